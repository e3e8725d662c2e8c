#include "evidence/families.hpp"
#include "linalg/dense.hpp"
#include "series/float_rows.hpp"
#include "stats/averages.hpp"
#include "stats/memory.hpp"
#include "stats/quantiles.hpp"
#include "stats/sampling.hpp"

namespace graphshift {
namespace {

/// Scores have a variance of 1, of which a column with two regimes keeps about this much within each.
constexpr double kLeastScoreVariance = 0.6;
/// The shortest median that leaves normal noise nearly normal, and enough of them for a fourth moment.
constexpr Index kSpan = 9, kMostSpans = 1024;

/// Of each column of nine rows, by a network of comparisons that serves all columns at once.
FloatRows medians_of_nine(FloatRows rows) {
  constexpr int kPairs[][2] = {{1, 2}, {4, 5}, {7, 8}, {0, 1}, {3, 4}, {6, 7}, {1, 2}, {4, 5}, {7, 8}, {0, 3},
                               {5, 8}, {4, 7}, {3, 6}, {1, 4}, {2, 5}, {4, 7}, {4, 2}, {6, 4}, {4, 2}};
  for (const auto& [low, high] : kPairs) {
    float* __restrict a = &rows(low, 0), * __restrict b = &rows(high, 0);
    for (Index j = 0; j < rows.cols(); ++j) {
      const float x = a[j], y = b[j];
      a[j] = x < y ? x : y, b[j] = x < y ? y : x;
    }
  }
  return rows.row(4);
}

/// The median of a column's middle row and as many observed rows on each side of it, so that a step cannot be
/// the median's side. NaN if there are none.
float balanced_median(const FloatRows& values, const FloatRows& weights, Index j) {
  const Index middle = kSpan / 2;
  float seen[kSpan] = {values(middle, j)};
  Index number = 1;
  for (Index before = middle - 1, after = middle + 1; weights(middle, j) > 0; --before, ++after) {
    while (before >= 0 && !(weights(before, j) > 0)) --before;
    while (after < kSpan && !(weights(after, j) > 0)) ++after;
    if (before < 0 || after >= kSpan) break;
    seen[number++] = values(before, j);
    seen[number++] = values(after, j);
  }
  std::nth_element(seen, seen + number / 2, seen + number);
  return number > 1 ? seen[number / 2] : NAN;
}

/// Its cumulants are taken about a running median, which follows steps.
Family column_family(Kind kind, const Features::Layout& layout, const Features::Fill& fill,
                     ColumnTraits traits, Runtime& runtime) {
  const Index size = layout.size, starts = layout.rows - kSpan + 1, spans = std::min(starts, kMostSpans);
  FloatRows values(kSpan, size), weights(kSpan, size);
  Matrix sums = Matrix::Zero(4, size);
  for (Index s = 0; s < spans; ++s) {
    runtime.poll();
    for (Index t = 0; t < kSpan; ++t) fill(s * starts / spans + t, &values(t, 0), &weights(t, 0));
    const FloatRows medians = medians_of_nine(values), least_weights = weights.colwise().minCoeff();
    for (Index j = 0, middle = kSpan / 2; j < size; ++j) {
      const float median = least_weights(0, j) > 0 ? medians(0, j) : balanced_median(values, weights, j);
      if (std::isnan(median)) continue;
      const double x = weights(middle, j) * (values(middle, j) - median);
      sums(0, j) += weights(middle, j), sums(1, j) += x * x, sums(2, j) += x * x * x,
          sums(3, j) += x * x * x * x;
    }
  }
  sums.bottomRows(3).array().rowwise() /= sums.row(0).array().max(1e-300);
  return {kind, Features(layout, fill, runtime), sums.row(2), sums.row(3) - 3 * sums.row(1).cwiseAbs2(),
          std::move(traits)};
}

Family score_family(Kind kind, const FloatColumns& scores, ColumnTraits traits, Runtime& runtime) {
  const Index p = scores.cols();
  const auto fill = [p, rows = by_rows(scores)](Index t, float* values, float* weights) {
    std::copy_n(&(*rows)(t, 0), p, values);
    mark_gaps(values, p, weights);
  };
  return column_family(kind, choose_layout(scores.rows(), p, p, true), fill, std::move(traits), runtime);
}

}  // namespace

Family level_family(const Cleaning& cleaning, const Levels& levels, Runtime& runtime) {
  // Quiet stretches have less noise than their weights allow for, which lowers the measured noise. Only about
  // half of that carries over to wide windows, where wandering dominates.
  constexpr double kLeastQuietness = 0.1;
  constexpr Index kMostlyStuckDivisor =
      4;  // A shorter run leaves the quantiles of the contrasts much as they were.
  const Index n = levels.values.rows(), p = levels.values.cols();
  // On the scale of its usual move, a column's noise is about 1 even if its rows are independent.
  ColumnTraits traits{1, levels.quietness.cwiseMax(kLeastQuietness).cwiseSqrt()};
  for (const Repeats& repeats : cleaning.repeats()) {
    const auto is_long = [n](Interval rows) { return rows.size() > n / kMostlyStuckDivisor; };
    traits.mostly_stuck.push_back(std::any_of(repeats.stuck.begin(), repeats.stuck.end(), is_long));
  }
  const SharedRows rows = by_rows(levels.values), precisions = by_rows(levels.weights);
  const auto fill = [=](Index t, float* values, float* weights) {
    std::copy_n(&(*rows)(t, 0), p, values);
    for (Index j = 0; j < p; ++j) weights[j] = values[j] == values[j] ? (*precisions)(t, j) : 0.0f;
  };
  return column_family(Kind::mean, choose_layout(n, p, p, true), fill, std::move(traits), runtime);
}

Family combination_family(FloatColumns products, Runtime& runtime) {
  for (Index j = 0; j < products.cols(); ++j) {
    runtime.poll();
    Vector column = products.col(j).cast<double>();
    column.array() -= observed_mean(column);
    products.col(j) = (column / std::sqrt(observed_mean(column.cwiseAbs2()))).cast<float>();
  }
  return score_family(Kind::graph, products, {kLeastScoreVariance}, runtime);
}

Family size_family(const Cleaning& cleaning, const FloatColumns& errors, Runtime& runtime) {
  // The sizes of two normal values correlate by at most this times the square of the values' own correlation.
  constexpr double kSizeCorrelation = 0.88;
  constexpr Index kLags = 128;  // A narrow band rings for about this long.
  constexpr double kChanceSquare = 4, kLeastNarrowNoise = 0.2;
  const Index n = errors.rows();
  const Matrix sizes = kSizeCorrelation * (autocorrelations(errors, kLags).array().square() -
                                           kChanceSquare / std::min(n, kMostSampledRows))
                                              .max(0);
  // The noise of wide windows, over that of the contrast (1, 1, -1, -1).
  const Vector narrow = (0.5 * sizes.row(0) - sizes.row(1) - 0.5 * sizes.row(2)).array() + 1;
  ColumnTraits traits{kLeastScoreVariance};
  traits.persistence = (1 + 2 * linalg::column_totals(sizes).array()) / narrow.array().max(kLeastNarrowNoise);
  return score_family(Kind::variance, cleaning.sizes(errors), std::move(traits), runtime);
}

}  // namespace graphshift
