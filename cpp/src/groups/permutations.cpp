#include "groups/permutations.hpp"

#include <mutex>

#include "core/indices.hpp"
#include "evidence/null.hpp"
#include "kernels/kernels.hpp"
#include "linalg/dense.hpp"
#include "linalg/entrywise.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {
namespace {

/// The products of so many items and divisions stay in the cache.
constexpr Index kTile = 256;
/// Squared scores are counted in bins, which makes an item's p-value too large by 2% at most. The last bin is
/// at 22 standard errors, where a likelihood ratio still fits in single precision.
constexpr Index kBinsPerUnit = 32, kBins = 500 * kBinsPerUnit;
/// Statistics closer than this are those of one division, in another order of rounding.
constexpr double kTieWidth = 1e-3;

using Counts = std::vector<Index>;

/// Of one list, in some divisions.
struct ListSums {
  explicit ListSums(Index divisions) : squares(Vector::Zero(divisions)), ratios(squares) {}
  Vector squares, ratios;
};

FloatRows product(const Eigen::Ref<const FloatRows>& a, const FloatRows& b) {
  FloatRows out = FloatRows::Zero(a.rows(), b.cols());
  kernels::add_product(1.0f, kernels::view(a), kernels::view(b), kernels::view(out));
  return out;
}

/// A score that rests on n units cannot pass the root of n, and weights make n differ between divisions. So
/// its square s is stretched towards a normal one, by the first terms of -n log(1 - s / n), and scaled to a
/// mean of 1.
class Divisions {
 public:
  Divisions(const Design& design, const Matrix& labels) {
    const Matrix regressors = design.regressors(labels);
    regressors_ = regressors.cast<float>();
    const Vector kept = design.kept_shares();
    if (design.balanced()) {
      variances_.setConstant(1, labels.cols(), static_cast<float>(1 / linalg::total(kept)));
    } else {
      // A unit with a category of its own keeps nothing, and has no part in any regressor.
      const Vector inflations = (kept.array() > kTieWidth).select(kept.cwiseInverse(), 0);
      squares_ = (inflations.asDiagonal() * regressors.cwiseAbs2()).cast<float>();
    }
    const Vector inverse_units = linalg::column_totals(regressors.array().square().square().matrix());
    inverse_units_ = inverse_units.cast<float>();
    scales_ = inverse_units
                  .unaryExpr([](double k) { return 1 / (1 + k / (1 + 2 * k) * (1.5 + 5 * k / (1 + 4 * k))); })
                  .cast<float>();
  }

  /// A row for each item, and a column for each division.
  FloatRows squared_scores(const Eigen::Ref<const FloatRows>& residuals) const {
    constexpr float kLargest = (kBins - 1.0f) / kBinsPerUnit, kTiny = 1e-20f;
    FloatRows scores = product(residuals, regressors_);
    const bool balanced = squares_.size() == 0;
    const FloatRows variances = balanced ? variances_ : product(FloatRows(residuals.cwiseAbs2()), squares_);
    const float *inverse_units = inverse_units_.data(), *scale = scales_.data();
    for (Index i = 0; i < scores.rows(); ++i) {
      float* __restrict row = &scores(i, 0);
      const float* variance = &variances(balanced ? 0 : i, 0);
      for (Index b = 0; b < scores.cols(); ++b) {
        const float square = row[b] * row[b] / (variance[b] + kTiny), share = square * inverse_units[b];
        const float normal = square * scale[b] * (1 + share * (0.5f + share * (1.0f / 3)));
        row[b] = normal < kLargest ? normal : kLargest;
      }
    }
    return scores;
  }

 private:
  FloatRows regressors_;
  FloatRows squares_,
      variances_;  ///< The first gives each item's variances, unless all items have the second.
  FloatRows inverse_units_, scales_;
};

void add_scores(const FloatRows& scores, ListSums& sums, Index first, Counts& counts) {
  const Index width = scores.cols();
  float squares[kTile] = {}, ratios[kTile] = {};
  int bins[kTile];
  for (Index i = 0; i < scores.rows(); ++i) {
    const float* row = &scores(i, 0);
    for (Index b = 0; b < width; ++b) {
      float ratio = 1 + row[b] / 64;  // Its 32nd power stands in for exp(score^2 / 2).
      ratio *= ratio, ratio *= ratio, ratio *= ratio, ratio *= ratio;
      squares[b] += row[b], ratios[b] += ratio * ratio;
      bins[b] = static_cast<int>(row[b] * kBinsPerUnit);
    }
    for (Index b = 0; b < width; ++b) ++counts[bins[b]];
  }
  for (Index b = 0; b < width; ++b)
    sums.squares[first + b] += squares[b], sums.ratios[first + b] += ratios[b];
}

/// On the scale of a surprise, as if the tail were exponential through two quantiles. That shares out the
/// error rate as ranks would, and still tells apart the divisions that lead their lists.
Vector tail_scale(const Vector& statistics) {
  constexpr double kLow = 0.75, kHigh = 0.95;
  std::vector<double> sample(statistics.begin(), statistics.end());
  const double low = quantile(sample, kLow), spread = std::max(quantile(sample, kHigh) - low, kTieWidth);
  return (statistics.array() - low) * (std::log((1 - kLow) / (1 - kHigh)) / spread) - std::log(1 - kLow);
}

/// Beyond the largest permuted score, the tail goes on as a normal one.
std::vector<double> item_surprises(const std::vector<float>& scores, Counts counts) {
  std::partial_sum(counts.rbegin(), counts.rend(), counts.rbegin());
  const double largest = static_cast<double>(std::find(counts.begin(), counts.end(), 0) - counts.begin());
  std::vector<double> surprises;
  for (const float score : scores) {
    const auto bin = static_cast<Index>(std::max(score - kTieWidth, 0.0) * kBinsPerUnit);
    surprises.push_back(std::log((counts[0] + 1.0) / (counts[bin] + 1.0)) +
                        std::max(score - largest / kBinsPerUnit, 0.0) / 2);
  }
  return surprises;
}

}  // namespace

Permutations::Permutations(const std::vector<ItemList>& lists, const Design& design, Index number,
                           std::uint64_t seed, Runtime& runtime)
    : evidence_(count(lists), number + 1) {
  std::vector<ListSums> sums(lists.size(), ListSums(number + 1));
  std::vector<Counts> counts(lists.size(), Counts(kBins));
  std::vector<std::vector<float>> observed(lists.size());
  std::mutex counting;
  const auto divide = [&](Interval numbers) {
    const Matrix labels = design.divisions(numbers, seed);
    for (Index l = 0; l < count(lists); ++l) {
      const FloatRows& residuals = lists[l].residuals;
      const Divisions divisions(lists[l].design, labels);
      Counts own(kBins);
      for (Index i = 0; i < residuals.rows(); i += kTile) {
        runtime.poll();
        const FloatRows scores =
            divisions.squared_scores(residuals.middleRows(i, std::min(kTile, residuals.rows() - i)));
        add_scores(scores, sums[l], numbers.start, own);
        if (numbers.start == 0)
          observed[l].insert(observed[l].end(), scores.data(), scores.data() + scores.size());
      }
      const std::lock_guard<std::mutex> lock(counting);
      for (Index bin = 0; bin < kBins && numbers.start > 0; ++bin) counts[l][bin] += own[bin];
    }
  };
  divide({0, 1});
  // Very many units take fewer divisions at a time.
  const Index width = std::clamp<Index>(kTile * kBins / design.units(), 1, kTile);
  runtime.parallel_for((number + width - 1) / width, kInfinity,
                       [&](Index k) { divide({1 + k * width, 1 + std::min((k + 1) * width, number)}); });
  for (Index l = 0; l < count(lists); ++l) {
    kinds_.push_back(lists[l].kind);
    evidence_.row(l) =
        tail_scale(sums[l].squares).cwiseMax(tail_scale(linalg::logs(sums[l].ratios))).array() +
        std::log(lists[l].share * share_of(lists[l].kind, Kinds::all()));
    surprises_.push_back(item_surprises(observed[l], std::move(counts[l])));
  }
}

Indices Permutations::lists_of(Kinds kinds) const {
  Indices lists;
  for (Index l = 0; l < count(kinds_); ++l) {
    if (kinds.has(kinds_[l])) lists.push_back(l);
  }
  return lists;
}

double Permutations::chance(const Indices& lists, double level) const {
  double reached = 0;
  for (Index b = 0; b < evidence_.cols(); ++b)
    reached += std::any_of(lists.begin(), lists.end(),
                           [&](Index l) { return evidence_(l, b) >= level - kTieWidth; });
  return reached / evidence_.cols();
}

double Permutations::p_value(Kinds kinds, Kinds among) const {
  double level = kMissing;
  for (const Index l : lists_of(kinds)) level = std::fmax(level, evidence_(l, 0));
  return std::isnan(level) ? kMissing : chance(lists_of(among), level);
}

std::vector<double> Permutations::adjusted_p_values() const {
  Indices left = lists_of(Kinds::all());
  std::stable_sort(left.begin(), left.end(),
                   [&](Index a, Index b) { return evidence_(a, 0) < evidence_(b, 0); });
  std::vector<double> p_values(left.size());
  for (double most = 0; !left.empty(); left.pop_back())
    p_values[left.back()] = most = std::max(most, chance(left, evidence_(left.back(), 0)));
  return p_values;
}

}  // namespace graphshift
