#include "detect/relocation.hpp"

#include <utility>

#include "core/indices.hpp"
#include "core/ranges.hpp"
#include "covariance/column_moments.hpp"
#include "glasso/em.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

constexpr double kModelDegrees = 8;
constexpr Index kLeastSeen = 5;
constexpr Index kMostTrainingRows = 20000;
constexpr double kIntervalDrop = 3.7;  // In log-likelihood, for 95% (Siegmund 1988).

/// The log-likelihood ratios of rows, under models trained on either side of them.
class SideComparison {
 public:
  SideComparison(Interval sides, const DetectContext& context) : offset_(sides.start), context_(context) {
    rows_ = standardized(context.innovations(sides), context.runtime);
    const Index n = rows_.rows(), p = rows_.cols();
    if (!context.models_lags() || p > DetectContext::kWidestCrossLags) return;
    Matrix stacked(n, 2 * p);
    for_each_range(context.runtime, n, 8.0 * p, [&](Index first, Index last) {
      for (Index t = first; t < last; ++t)
        stacked.row(t) << rows_.row(t), rows_.row(std::max<Index>(t - 1, 0));
    });
    stacked.topRightCorner(1, p).setZero();
    rows_ = std::move(stacked);
  }

  /// Positive where a row of `held` looks like the earlier side.
  Vector ratios(Interval held) const {
    const Index first = held.start - offset_, last = held.stop - offset_;
    const Interval training[] = {{std::max<Index>(first - kMostTrainingRows, 0), first},
                                 {last, std::min(last + kMostTrainingRows, rows_.rows())}};
    Indices columns;
    for (Index j = 0; j < rows_.cols(); ++j) {
      const auto seen = [&](Interval side) {
        Index found = 0;
        for (Index t = side.start; t < side.stop && found < kLeastSeen; ++t)
          found += !std::isnan(rows_(t, j));
        return found == kLeastSeen;
      };
      if (seen(training[0]) && seen(training[1])) columns.push_back(j);
    }
    if (columns.empty()) return Vector::Zero(held.size());
    Vector deviance[2];
    context_.runtime.parallel_for(2, 1e3 * count(columns) * count(columns), [&](Index side) {
      deviance[side] = deviances(training[side], {first, last}, columns);
    });
    return (deviance[1] - deviance[0]) / 2;
  }

 private:
  Vector deviances(Interval training, Interval held, const Indices& columns) const {
    Matrix fitted = linalg::take_columns(rows_.middleRows(training.start, training.size()), columns);
    Matrix scored = linalg::take_columns(rows_.middleRows(held.start, held.size()), columns);
    const Index p = context_.values.cols();
    if (context_.models_lags() && rows_.cols() == p) remove_own_lags(fitted, scored);
    const MatrixView view = fitted;
    GlassoEm em(view, kModelDegrees, context_.runtime);
    em.fit(0.65 * std::sqrt(std::log(count(columns) + 1.0)), 2);
    const Gaussian model = em.model();
    RowTerms terms = row_terms(model, scored);
    const Index present = std::lower_bound(columns.begin(), columns.end(), p) - columns.begin();
    if (present < count(columns)) {  // Condition on the row before.
      scored.leftCols(present).setConstant(kMissing);
      const RowTerms past = row_terms(model, scored);
      terms = {terms.observed - past.observed, terms.log_det - past.log_det,
               (terms.distance - past.distance).cwiseMax(0)};
    }
    return terms.student_deviance(kModelDegrees);
  }

  void remove_own_lags(Matrix& fitted, Matrix& scored) const {
    const Matrix phi = OwnLags(fitted, std::nullopt, context_.runtime).coefficients();
    for (Matrix* rows : {&fitted, &scored}) {
      for (Index t = rows->rows() - 1; t > 0 && phi.cols() > 0; --t) {
        rows->row(t) -= phi.col(0).transpose().cwiseProduct(
            rows->row(t - 1).unaryExpr([](double x) { return std::isnan(x) ? 0 : x; }));
      }
    }
  }

  Index offset_;
  const DetectContext& context_;
  Matrix rows_;
};

/// The best allowed row in `held`, and those whose profile likelihood is close to it.
ChangePoint profile(const Vector& ratios, Interval held, Interval allowed, Index current) {
  Vector path = Vector::Zero(ratios.size() + 1);
  for (Index i = 0; i < ratios.size(); ++i) path[i + 1] = path[i] + ratios[i];
  const Index first = std::max(held.start, allowed.start), last = std::min(held.stop, allowed.stop);
  const auto at = [&](Index row) { return path[row - held.start]; };
  ChangePoint change;
  change.row = current;
  for (Index row = first; row <= last; ++row) {
    if (at(row) > at(change.row)) change.row = row;
  }
  // Ratios of estimated models overstate their evidence. True ones have a variance of twice their drift.
  const double drift = (2 * at(change.row) - path[ratios.size()]) / ratios.size();
  const double variance = ratios.squaredNorm() / ratios.size() - drift * drift;
  const double drop = drift > 0 ? kIntervalDrop * std::max(variance / (2 * drift), 1.0) : kInfinity;
  change.earliest = change.latest = change.row;
  for (Index row = held.start; row <= held.stop; ++row) {
    if (at(row) < at(change.row) - drop) continue;
    change.earliest = std::min(change.earliest, row);
    change.latest = std::max(change.latest, row);
  }
  return change;
}

}  // namespace

ChangePoint relocate(Index row, Interval sides, Interval allowed, const DetectContext& context) {
  constexpr int kMoves = 4;
  constexpr Index kLeastReach = 6;
  const SideComparison comparison(sides, context);
  const auto around = [&](Index center, Index reach) {
    return Interval{center - std::min(reach, (center - sides.start) / 3),
                    center + std::min(reach, (sides.stop - center) / 3)};
  };
  const auto search = [&](Index center, Index reach) {
    const Interval held = around(center, reach);
    return held.size() > 0 ? profile(comparison.ratios(held), held, allowed, center)
                           : ChangePoint{center, kMissing, kMissing, center, center};
  };
  ChangePoint wide;
  for (int move = 0; move < kMoves; ++move) {
    const Index reach = std::max(kLeastReach, std::min(row - sides.start, sides.stop - row) / 3);
    const Interval held = around(row, reach);
    wide = search(row, reach);
    const bool central =
        4 * (wide.row - held.start) >= held.size() && 4 * (held.stop - wide.row) >= held.size();
    if (std::exchange(row, wide.row) == wide.row || central) break;
  }
  // With the change pinned down, the models can have most of the held rows back.
  const Index doubt = std::max(row - wide.earliest, wide.latest - row);
  ChangePoint change = search(row, std::max(kLeastReach, doubt + 2));
  change.earliest = std::min(change.earliest, wide.earliest);
  change.latest = std::max(change.latest, wide.latest);
  return change;
}

}  // namespace graphshift
