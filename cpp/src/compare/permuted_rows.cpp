#include "compare/permuted_rows.hpp"

#include "core/require.hpp"
#include "evidence/null.hpp"
#include "linalg/dense.hpp"
#include "series/repeats.hpp"
#include "stats/averages.hpp"
#include "stats/permutation_tail.hpp"
#include "stats/quantiles.hpp"
#include "stats/sampling.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

bool has_ties(const Vector& values) {
  constexpr Index kMostRows = 256;  // They show one tie in ten.
  const Interval rows = middle_rows(values.size(), kMostRows);
  double seen = 0, pairs = 0;
  for (const auto& [value, number] : tally(values.segment(rows.start, rows.size())))
    seen += number, pairs += number * (number - 1.0);
  return pairs > kLeastTieChance * seen * (seen - 1);
}

/// One function of the value on both sides. The means of its squares and products still differ as the two
/// sides' variances and covariances do.
Vector about_midpoint(const Vector& values, Index first) {
  const Vector scores = normal_scores(values);
  return scores.array() -
         (observed_mean(scores.head(first)) + observed_mean(scores.tail(scores.size() - first))) / 2;
}

Vector unit_sized(const Vector& values) { return values / std::sqrt(observed_mean(values.cwiseAbs2())); }

}  // namespace

PermutedRows::PermutedRows(const Matrix& values, Interval span, Index cut)
    : rows_(&values(span.start, 0), span.size(), values.cols()), first_(cut - span.start) {
  for (Index j = 0; j < rows_.cols(); ++j) tied_.push_back(has_ties(rows_.col(j)));
}

Vector PermutedRows::influences(Index i, Index j) {
  if (scores_.size() == 0) {
    scores_.resizeLike(rows_), pulls_.resizeLike(rows_);
    for (Index k = 0; k < rows_.cols(); ++k)
      scores_.col(k) = unit_sized(about_midpoint(rows_.col(k), first_));
    const Matrix filled = scores_.array().isNaN().select(0, scores_);
    precision_ = linalg::gram(filled);
    precision_.diagonal().array() += rows_.cols();  // A row for each variable, so that the inverse exists.
    require(std::isfinite(linalg::invert(precision_)), "the correlations could not be inverted");
    linalg::multiply(filled, precision_, pulls_);
  }
  Runtime::poll_current();
  const Vector a = unit_sized(pulls_.col(i) - precision_(i, j) * scores_.col(j)),
               b = unit_sized(pulls_.col(j) - precision_(i, j) * scores_.col(i));
  return a.cwiseProduct(b) - observed_mean(a.cwiseProduct(b)) / 2 * (a.cwiseAbs2() + b.cwiseAbs2());
}

void PermutedRows::bound(Kind kind, KindTests& tests) {
  for (ItemTest& item : tests.items) {
    // Edges are many, and only those that would be significant are worth the time.
    if (!(tied_[item.source] || tied_[item.target]) ||
        (kind == Kind::graph && item.surprise < -std::log(kUsualRate)))
      continue;
    if (kind == Kind::variance) {
      // The usual test measures sizes from each side's own median, which ties throw from one value to the
      // next.
      item.surprise =
          permutation_surprise(about_midpoint(rows_.col(item.target), first_).cwiseAbs2(), first_);
      item.score = two_sided_deviate(item.surprise), item.after = item.before;
      continue;
    }
    const Vector scores =
        kind == Kind::graph ? influences(item.source, item.target) : normal_scores(rows_.col(item.target));
    // A permutation misjudges groups that differ in spread alone, which yes or no answers cannot.
    const bool suffices = kind == Kind::mean && count(tally(scores)) == 2;
    item.surprise = std::min(suffices ? kInfinity : item.surprise, permutation_surprise(scores, first_));
  }
}

double PermutedRows::most_surprise(const std::vector<SignedPair>& edges) {
  if (std::none_of(edges.begin(), edges.end(),
                   [&](const SignedPair& edge) { return tied_[edge.i] || tied_[edge.j]; }))
    return kInfinity;
  Vector sums = Vector::Zero(rows_.rows());
  for (const auto& [i, j, sign] : edges) {
    const Vector own = influences(i, j);
    sums += sign * own.array().isNaN().select(0, own).matrix();
  }
  return permutation_surprise(sums, first_);
}

}  // namespace graphshift
