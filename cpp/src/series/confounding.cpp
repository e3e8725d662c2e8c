#include "series/confounding.hpp"

#include <set>

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "series/least_squares.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {
namespace {

/// If the terms explain this share of a step, a test of it has a twentieth of its information left.
constexpr double kConfoundedShare = 0.95;
/// A number steps where it moves by this many usual moves.
constexpr double kLeastOwnStep = 8;
/// A briefer stretch would not be reported as a segment.
constexpr Index kShortestConfounded = 10;

}  // namespace

std::vector<Note> note_confounding(const MatrixView& rows, const Regressors& regressors,
                                   const Matrix& terms) {
  const Conditions& conditions = regressors.conditions();
  Indices known;
  for (Index t = 0; t < terms.rows() && terms.cols() > 0; ++t) {
    if (!std::isnan(terms(t, 0))) known.push_back(t);
  }
  const Index n = count(known);
  std::vector<Note> notes;
  for (Index c = 0; c < count(conditions.given) && n > 2 * kShortestConfounded; ++c) {
    const Regressors::Span span = regressors.spans()[c];
    if (span.plain == 0) continue;
    Matrix design(n, 1 + span.last - span.first);
    design << Vector::Ones(n), linalg::take(terms, known, index_range(span.first, span.last));
    Matrix sums = orthonormal_columns(design, fit_columns(design, Vector::Zero(n), design.cols()));
    for (Index i = 1; i < n; ++i) sums.row(i) += sums.row(i - 1);
    // The share of the stretch's indicator that the terms explain. The first column is its mean.
    const auto share = [&](Index first, Index last) {
      const double size = last - first;
      if (std::min<double>(size, n - size) < kShortestConfounded) return 0.0;
      const Vector sum =
          first > 0 ? Vector(sums.row(last - 1) - sums.row(first - 1)) : Vector(sums.row(last - 1));
      return linalg::total(sum.tail(sum.size() - 1).cwiseAbs2()) / (size * (1 - size / n));
    };
    const Vector values = rows(known, conditions.given[c]),
                 moves = (values.tail(n - 1) - values.head(n - 1)).cwiseAbs();
    const double least = kLeastOwnStep * typical_value(moves);
    Indices steps;
    Index best = 1;
    double most = 0;
    for (Index i = 1; i < n; ++i) {
      if (moves[i - 1] > least) steps.push_back(i);
      if (const double own = share(0, i); own > most) most = own, best = i;
    }
    std::set<Index> found;
    const Indices bounds = bounds_of(steps, n);
    for (Index k = 0; k + 1 < count(bounds); ++k) {
      if (share(bounds[k], bounds[k + 1]) > kConfoundedShare) found.insert({bounds[k], bounds[k + 1]});
    }
    found.erase(0), found.erase(n);
    if (found.empty() && most > kConfoundedShare) found.insert(best);  // It may take its time over the step.
    Note note{Topic::confounded, {}, {count(regressors.variables()) + c}};
    for (const Index i : found) note.rows.push_back(known[i]);
    if (!found.empty()) notes.push_back(std::move(note));
  }
  return notes;
}

}  // namespace graphshift
