#include "states/splits.hpp"

#include "core/indices.hpp"
#include "graphshift/covariance/scaling.hpp"
#include "linalg/dense.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/packed.hpp"
#include "series/float_rows.hpp"

namespace graphshift {
namespace {

/// Features are averaged over blocks of rows: short ones, unless that makes too many blocks or numbers.
constexpr Index kShortestBlock = 4, kMostBlocks = 2048, kMostNumbers = 4000000;
/// Blocks on each side that count as neighbours, for brief visits and for long ones.
constexpr Index kNearReach = 2, kFarReach = 16;
/// A direction that stands out has converged by then, and EM does the rest.
constexpr int kPowerSteps = 10;

/// Over the blocks within `reach` of each, itself included.
Vector window_sums(const Vector& values, Index reach) {
  const Index n = values.size();
  Vector running = Vector::Zero(n + 1), sums(n);
  for (Index b = 0; b < n; ++b) running[b + 1] = running[b] + values[b];
  for (Index b = 0; b < n; ++b)
    sums[b] = running[std::min(b + reach + 1, n)] - running[std::max<Index>(b - reach, 0)];
  return sums;
}

/// The centred `features` along the leading eigenvector of their covariance with their neighbours, smoothed.
Vector lasting_component(const Matrix& features, Index reach, Random& random, bool smoothed = true) {
  const Index blocks = features.rows(), size = features.cols();
  Vector scores(blocks), direction(size);
  for (double& score : scores) score = static_cast<double>(random.below(2)) - 0.5;
  for (int step = 0; step < kPowerSteps; ++step) {
    const Vector neighbours = window_sums(scores, reach) - scores;
    direction.setZero();
    for (Index b = 0; b < blocks; ++b) linalg::axpy(neighbours[b], &features(b, 0), direction.data(), size);
    direction /= std::max(direction.cwiseAbs().maxCoeff(), 1e-300);
    linalg::multiply_vector(features, direction, scores);
  }
  if (!smoothed) return scores;
  return window_sums(scores, reach).cwiseQuotient(window_sums(Vector::Ones(blocks), reach));
}

/// The cut with the least squared error in its two groups.
double two_means_cut(Vector values) {
  std::sort(values.begin(), values.end());
  const Index n = values.size();
  const double mean = linalg::total(values) / n;
  double cut = values[0], most = 0, sum = 0;
  for (Index i = 1; i < n; ++i) {
    sum += values[i - 1] - mean;
    if (sum * sum / (i * (n - i)) > most) most = sum * sum / (i * (n - i)), cut = values[i - 1];
  }
  return cut;
}

/// The block at which one step in time explains most of the centred `features`.
Index best_step(const Matrix& features) {
  const Index n = features.rows();
  Vector sum = Vector::Zero(features.cols());
  Index best = 0;
  double most = 0;
  for (Index b = 1; b < n; ++b) {
    sum += features.row(b - 1);
    const double explained = linalg::dot(sum.data(), sum.data(), sum.size()) / (b * (n - b));
    if (explained > most) most = explained, best = b;
  }
  return best;
}

class Proposer {
 public:
  Proposer(Index rows, Index variables, Index fewest, Random& random)
      : rows_(rows), fewest_(fewest), random_(random) {
    const Index most = std::clamp<Index>(kMostNumbers / linalg::packed_size(variables), 2, kMostBlocks);
    length_ = std::max(kShortestBlock, (rows + most - 1) / most);
  }

  /// `add` adds the `size` features of one row.
  template <class Add>
  Matrix block_means(Index size, const Add& add) const {
    Matrix means = Matrix::Zero((rows_ + length_ - 1) / length_, size);
    for (Index i = 0; i < rows_; ++i) add(i, &means(i / length_, 0));
    for (Index b = 0; b < means.rows(); ++b)
      means.row(b) /= static_cast<double>(std::min(length_, rows_ - b * length_));
    return means;
  }

  void propose(Matrix features, std::initializer_list<Index> reaches) {
    features.rowwise() -=
        (linalg::column_totals(features) / static_cast<double>(features.rows())).transpose();
    for (const Index reach : reaches) {
      if (features.rows() <= 4 * reach) continue;
      Runtime::poll_current();
      const Vector component = lasting_component(features, reach, random_);
      const double cut = two_means_cut(component);
      keep([&](Index i) { return component[i / length_] > cut; });
    }
    keep([first = length_ * best_step(features)](Index i) { return i >= first; });
  }

  template <class Side>
  void keep(const Side& side) {
    Indices labels(rows_);
    for (Index i = 0; i < rows_; ++i) labels[i] = side(i) != side(0);
    const Index ones = std::count(labels.begin(), labels.end(), 1);
    if (std::min(ones, rows_ - ones) >= fewest_ &&
        std::find(splits.begin(), splits.end(), labels) == splits.end())
      splits.push_back(std::move(labels));
  }

  std::vector<Indices> splits;

 private:
  Index rows_, fewest_, length_;
  Random& random_;
};

/// The rows' values in their own standard deviations, with 0 in the gaps.
Matrix standard_levels(const Sample& sample, const Indices& rows, const Vector& least_variance) {
  Matrix levels = linalg::take_rows(sample.values(), rows);
  const Scaling scaling = Scaling::standard(levels);
  levels = Scaling{scaling.center, scaling.scale.cwiseMax(least_variance.cwiseSqrt())}.apply(levels);
  return levels.array().isNaN().select(0, levels);
}

}  // namespace

Indices propose_levels(const Sample& sample, const Indices& rows, const StateRules& rules, Index states,
                       Index fewest) {
  const Matrix levels = standard_levels(sample, rows, rules.least_variance);
  Indices labels(rows.size());
  struct Cut {
    double gain = 0;
    Indices beyond{};
  };
  const auto cut_of = [&](Index state) {
    Indices members;
    for (Index i = 0; i < count(labels); ++i) {
      if (labels[i] == state) members.push_back(i);
    }
    Matrix own = linalg::take_rows(levels, members);
    own.rowwise() -= (linalg::column_totals(own) / static_cast<double>(own.rows())).transpose();
    Random random(0, state);
    const Vector component = lasting_component(own, 1, random);
    const double limit = two_means_cut(component);
    Cut cut;
    Vector sum = Vector::Zero(own.cols());
    for (Index i = 0; i < own.rows(); ++i) {
      if (component[i] > limit) cut.beyond.push_back(members[i]), sum += own.row(i);
    }
    const Index size = count(cut.beyond), rest = own.rows() - size;
    if (std::min(size, rest) >= fewest) cut.gain = linalg::total(sum.cwiseAbs2()) * own.rows() / size / rest;
    return cut;
  };
  for (std::vector<Cut> cuts{cut_of(0)}; count(cuts) < states;) {
    const auto best = std::max_element(cuts.begin(), cuts.end(),
                                       [](const Cut& a, const Cut& b) { return a.gain < b.gain; });
    if (best->gain == 0) break;
    for (const Index i : best->beyond) labels[i] = count(cuts);
    *best = cut_of(best - cuts.begin());
    cuts.push_back(cut_of(count(cuts)));
  }
  return labels;
}

std::vector<Indices> propose_splits(const Sample& sample, const Indices& rows, const State& state,
                                    const StateRules& rules, Index fewest, Random& random) {
  const Index n = count(rows), p = sample.variables();
  const Matrix white = state.white_errors(sample, rows, rules.degrees);
  Proposer proposer(n, p, fewest, random);
  if (rules.kinds.has(Kind::graph) && p > 1) {
    const auto add = [&](Index i, double* out) { linalg::add_packed_outer(&white(i, 0), p, out); };
    proposer.propose(proposer.block_means(linalg::packed_size(p), add), {kNearReach, kFarReach});
  }
  if (rules.kinds.has(Kind::mean)) {
    const Matrix levels = standard_levels(sample, rows, rules.least_variance);
    const auto add = [&](Index i, double* out) { linalg::axpy(1, &levels(i, 0), out, p); };
    proposer.propose(proposer.block_means(p, add), {kNearReach});
    // The briefest visits show only in single rows.
    const Vector component = lasting_component(levels, 1, random, false);
    proposer.keep([&, cut = two_means_cut(component)](Index i) { return component[i] > cut; });
  }
  if (rules.kinds.has(Kind::variance)) {
    constexpr double kLeastSquare = 0.01;  // As the least variance of a state is.
    const auto add = [&](Index i, double* out) {
      for (Index j = 0; j < p; ++j) out[j] += white(i, j) * white(i, j);
    };
    proposer.propose(linalg::logs(proposer.block_means(p, add).array() + kLeastSquare), {kNearReach});
  }
  if (state.order() > 0) {
    const bool across = p <= kWidestCrossLags;
    const auto add = [&](Index i, double* out) {
      for (Index j = 0; j < p && i > 0; ++j)
        linalg::axpy(white(i, j), &white(i - 1, across ? 0 : j), out + j * (across ? p : 1), across ? p : 1);
    };
    proposer.propose(proposer.block_means(across ? p * p : p, add), {2 * kNearReach});
  }
  proposer.keep([n](Index i) { return 2 * i >= n; });
  return std::move(proposer.splits);
}

}  // namespace graphshift
