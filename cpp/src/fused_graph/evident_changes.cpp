#include "fused_graph/evident_changes.hpp"

#include "core/indices.hpp"
#include "core/random.hpp"
#include "linalg/packed.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {
namespace {

/// Blocks place a change to a fiftieth of a stretch, and keep short memory from passing for one.
constexpr Index kMostBlocks = 48;
/// Fewer blocks have too few orders for a contrast to beat all the shuffles by anything but luck.
constexpr Index kFewestBlocks = 8;
/// With three statistics, a stretch with no change is cut once in a hundred times.
constexpr int kShuffles = 299;
/// Blocks on each side of the narrowest window. Windows keep changes that undo each other from cancelling.
constexpr Index kNarrowestWindow = 6;
/// The peak of a faint change can be this many blocks off.
constexpr Index kPlacingBlocks = 4;

/// Of a contrast with the variance `spread`, in a stretch of `all` rows. Narrow windows are many and noisy,
/// and would set the bar for the wide ones, in which a fused fit can show a change.
double weight_of(double all, double spread) { return 1 / std::sqrt(all * spread); }

struct Peak {
  double height = 0;
  Index first = 0, split = 0, last = 0;  ///< In blocks.
};

/// The scatter of each block, less its share of the whole, with each entry in units of its spread over
/// blocks.
class BlockScatters {
 public:
  BlockScatters(const ScatterSeries& series, Index first, Index last, Runtime& runtime)
      : series_(series),
        size_(std::min(last - first, kMostBlocks)),
        counts_(size_),
        sums_(size_, linalg::packed_size(series.variables())),
        gram_(size_, size_) {
    for (Index b = 0; b <= size_; ++b) starts_.push_back(first + b * (last - first) / size_);
    for (Index b = 0; b < size_; ++b) {
      runtime.poll();
      series.add_scatter(starts_[b], starts_[b + 1], sums_.row(b).setZero().data());
      counts_[b] = linalg::total(series.counts().segment(starts_[b], starts_[b + 1] - starts_[b]));
    }
    const Vector mean = linalg::column_totals(sums_) / linalg::total(counts_);
    Vector squares = Vector::Zero(mean.size());
    for (Index b = 0; b < size_; ++b) {
      runtime.poll();
      sums_.row(b) -= counts_[b] * mean.transpose();
      squares += sums_.row(b).cwiseAbs2().transpose() / counts_[b];
    }
    constexpr double kRounding = 1e-20;  // An entry that varies by less, for its size, is constant.
    units_ = (squares.array() > kRounding * mean.array().square()).select(squares.array().rsqrt(), 0);
    runtime.poll();
    sums_.array().rowwise() *= units_.transpose().array();
    // No block counts for more than the usual one, or a few loud ones would set the peak of every shuffle.
    Vector norms(size_);
    for (Index b = 0; b < size_; ++b)
      norms[b] = std::sqrt(linalg::total(sums_.row(b).cwiseAbs2()) / counts_[b]);
    const double limit = typical_value(norms);
    for (Index b = 0; b < size_; ++b) sums_.row(b) *= norms[b] > limit ? limit / norms[b] : 1;
    runtime.poll();
    const Vector rest = linalg::column_totals(sums_) / linalg::total(counts_);
    for (Index b = 0; b < size_; ++b) sums_.row(b) -= counts_[b] * rest.transpose();
    linalg::multiply_a_bt(sums_, sums_, gram_, &runtime);
    usual_ = linalg::total(gram_.diagonal().cwiseQuotient(counts_)) / (size_ - 1);
  }

  Index size() const { return size_; }

  /// The window whose sides differ most in all entries together, with the blocks in that order.
  Peak overall_peak(const Indices& order) const {
    Matrix running = Matrix::Zero(size_ + 1, size_ + 1);  // Inner products of the running sums.
    Vector counts = Vector::Zero(size_ + 1);
    for (Index a = 0; a < size_; ++a) {
      counts[a + 1] = counts[a] + counts_[order[a]];
      double row = 0;
      for (Index b = 0; b < size_; ++b)
        running(a + 1, b + 1) = running(a, b + 1) + (row += gram_(order[a], order[b]));
    }
    Peak peak;
    for (Index width = kNarrowestWindow; width < 2 * size_; width *= 2) {
      for (Index s = 1; s < size_; ++s) {
        const Index f = std::max<Index>(s - width, 0), l = std::min(s + width, size_);
        const double a = 1 / (counts[s] - counts[f]), b = 1 / (counts[l] - counts[s]), c = -(a + b);
        const double square = a * a * running(f, f) + c * c * running(s, s) + b * b * running(l, l) +
                              2 * (a * c * running(f, s) + a * b * running(f, l) + c * b * running(s, l));
        const double height = (square / (a + b) - usual_) * weight_of(counts[size_], a + b);
        if (height > peak.height) peak = {height, f, s, l};
      }
    }
    return peak;
  }

  /// How alike blocks are that lie near each other. Many changes raise this, though none has a wide window.
  Peak likeness(const Indices& order) const {
    Peak peak;
    for (Index a = 0; a < size_; ++a) {
      for (Index b = a + 1; b < std::min(a + kNarrowestWindow, size_); ++b)
        peak.height += (kNarrowestWindow - (b - a)) * gram_(order[a], order[b]);
    }
    return peak;
  }

  /// The split whose sides differ most in one entry.
  Peak entry_peak(const Indices& order) const {
    Vector running = Vector::Zero(sums_.cols());
    const double all = linalg::total(counts_);
    double left = 0;
    Peak peak;
    for (Index s = 1; s < size_; ++s) {
      running += sums_.row(order[s - 1]).transpose();
      left += counts_[order[s - 1]];
      const double spread = all / (left * (all - left));
      const double height = running.cwiseAbs2().maxCoeff() * spread * weight_of(all, spread);
      if (height > peak.height) peak = {height, 0, s, size_};
    }
    return peak;
  }

  /// The time point near the peak's split that best parts the two sides, along their difference.
  Index place(const Peak& peak) const {
    const auto side_mean = [&](Index first, Index last) -> Vector {
      return linalg::column_totals(sums_.middleRows(first, last - first)) /
             linalg::total(counts_.segment(first, last - first));
    };
    // Cubing weights the entries that surely differ.
    const Vector weights =
        (side_mean(peak.split, peak.last) - side_mean(peak.first, peak.split)).array().cube() *
        units_.array();
    const Index first = starts_[std::max(peak.split - kPlacingBlocks, peak.first)];
    const Index n = starts_[std::min(peak.split + kPlacingBlocks, peak.last)] - first;
    Vector scatter(weights.size()), scores(n);
    for (Index t = 0; t < n; ++t) {
      Runtime::poll_current();
      series_.add_scatter(first + t, scatter.setZero().data());
      scores[t] = linalg::dot(weights.data(), scatter.data(), scatter.size()) / series_.counts()[first + t];
    }
    scores = normal_scores(scores);  // Products have long tails.
    const double mean = linalg::total(scores) / n;
    Index best = starts_[peak.split];
    double sum = 0, most = 0;
    for (Index t = 1; t < n; ++t) {
      sum += mean - scores[t - 1];
      const double height = sum / std::sqrt(static_cast<double>(t) * (n - t));
      if (height > most) most = height, best = first + t;
    }
    return best;
  }

 private:
  const ScatterSeries& series_;
  Index size_;
  Indices starts_;
  Vector counts_, units_;
  Matrix sums_, gram_;
  double usual_ = 0;  ///< The mean of a squared contrast in all entries, over shuffles.
};

/// The time point at which to cut, or 0.
Index evident_cut(const BlockScatters& blocks, Runtime& runtime) {
  constexpr double kTie = 1e-9;
  for (const auto find_peak :
       {&BlockScatters::overall_peak, &BlockScatters::likeness, &BlockScatters::entry_peak}) {
    Indices order = index_range(0, blocks.size());
    const Peak peak = (blocks.*find_peak)(order);
    Random random(0);
    int beaten = 0;
    for (; beaten < kShuffles; ++beaten) {
      runtime.poll();
      random.shuffle(order);
      if (!((blocks.*find_peak)(order).height < peak.height - kTie * std::abs(peak.height))) break;
    }
    if (beaten == kShuffles)
      return blocks.place(peak.split > 0 ? peak : blocks.overall_peak(index_range(0, blocks.size())));
  }
  return 0;
}

}  // namespace

Indices evident_changes(const ScatterSeries& series, Runtime& runtime) {
  Indices cuts;
  for (std::vector<std::pair<Index, Index>> open{{0, series.size()}}; !open.empty();) {
    const auto [first, last] = open.back();
    open.pop_back();
    const Index cut = last - first < kFewestBlocks ? 0 : evident_cut({series, first, last, runtime}, runtime);
    if (cut == 0) continue;
    cuts.push_back(cut);
    open.insert(open.end(), {{first, cut}, {cut, last}});
  }
  std::sort(cuts.begin(), cuts.end());
  // A cut that was made among other changes is tested and placed again between its neighbours.
  for (Index k = 0; k < count(cuts) && count(cuts) > 1;) {
    const Index first = k > 0 ? cuts[k - 1] : 0, last = k + 1 < count(cuts) ? cuts[k + 1] : series.size();
    if (last - first >= kFewestBlocks) cuts[k] = evident_cut({series, first, last, runtime}, runtime);
    if (cuts[k] == 0) {
      cuts.erase(cuts.begin() + k);
    } else {
      ++k;
    }
  }
  return cuts;
}

}  // namespace graphshift
