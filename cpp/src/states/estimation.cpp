#include "states/estimation.hpp"

#include "core/indices.hpp"
#include "core/ranges.hpp"
#include "glasso/solver.hpp"
#include "linalg/dense.hpp"
#include "stats/selection.hpp"

namespace graphshift {
namespace {

/// Weighted sums over the rows of a design.
struct DesignSums {
  Vector first;
  Matrix second;  ///< Its lower triangle.
  double weight = 0, rows = 0;

  void operator+=(const DesignSums& other) {
    first += other.first, second += other.second, weight += other.weight, rows += other.rows;
  }

  void add(Sample::Batch batch, const double* chances, const double* distances, const State& previous,
           double degrees) {
    const Index p = previous.variables();
    const Index n = batch.design.rows();
    RowTerms terms = distances && batch.partial.empty()
                         ? RowTerms{Vector::Constant(n, p), {}, Eigen::Map<const Vector>(distances, n)}
                         : previous.terms(batch);
    if (!batch.partial.empty()) {
      Matrix rest = previous.without_lags(batch, batch.partial);
      double usual = 0;
      for (const Index i : batch.partial) usual += chances[i] / rest.rows();
      second.topLeftCorner(p, p) += usual * complete_rows(previous.error(), rest);
      for (Index i = 0; i < rest.rows(); ++i) {
        double* row = &batch.design(batch.partial[i], 0);
        for (Index j = 0, width = previous.lags().cols(); j < p; ++j) {
          if (std::isnan(row[j]))
            row[j] = rest(i, j) + linalg::dot(previous.lags().data() + j * width, row + p, width);
        }
      }
    }
    for (const Index i : batch.opening) terms.observed[i] = 0;
    for (Index i = 0; i < batch.design.rows(); ++i) {
      const double seen = terms.observed[i];
      if (seen == 0) {
        batch.design.row(i).setZero();
        continue;
      }
      const double share = chances[i] * student_weight(degrees, seen, terms.distance[i]);
      linalg::axpy(share, &batch.design(i, 0), first.data(), first.size());
      batch.design.row(i) *= std::sqrt(share);
      weight += share, rows += chances[i] * seen * seen / (p * p);
    }
    linalg::add_gram_lower(batch.design, 1, second);
  }
};

/// The gain in deviance that an edge or a lag must bring: the BIC's, and more for being one of few among
/// many.
double entry_threshold(double rows, Index candidates, const StateRules& rules) {
  return rules.dispersion * (std::log(std::max(rows / rules.dispersion, 2.0)) +
                             (rules.white ? 0 : std::log(static_cast<double>(candidates))));
}

/// The maximum likelihood fit on the edges that either of their ends selects.
Matrix sparse_precision(Matrix correlation, double rows, const StateRules& rules, Runtime& runtime) {
  // Independent columns count as so many rows, and as no less than this share, which keeps the fit finite.
  constexpr double kPriorRows = 1, kLeastRidge = 1e-3;
  // A thousandth of a nat for each row moves no label.
  constexpr GlassoLimits kLimits{0, 2e-3, 30};
  const Index p = correlation.rows();
  correlation *= 1 - std::max(kPriorRows / (rows + kPriorRows), kLeastRidge);
  correlation.diagonal().setOnes();
  Matrix penalty = Matrix::Constant(p, p, 2);  // No two correlations differ by more.
  const std::vector<Selection> selections =
      select_neighbourhoods(correlation, rows, entry_threshold(rows, p, rules), runtime);
  for (Index i = 0; i < p; ++i) {
    for (const Index j : selections[i].chosen) penalty(i, j) = penalty(j, i) = 0;
  }
  const Runtime::Quiet quiet(runtime);
  return solve_glasso(correlation, penalty, kLimits, {}, runtime).precision;
}

Matrix rescaled(const Matrix& matrix, const Vector& factors) {
  return matrix.cwiseProduct(factors.lazyProduct(factors.transpose()));
}

State assemble(const StateMoments& moments, Matrix precision) {
  Gaussian opening{moments.mean, precision};
  if (!moments.lags.isZero(0)) {
    Matrix scatter = precision;
    if (std::isfinite(linalg::invert(scatter)) &&
        std::isfinite(linalg::invert(scatter += moments.forecast_scatter)))
      opening.precision = std::move(scatter);
  }
  return {{moments.intercept, std::move(precision)}, moments.lags, std::move(opening)};
}

}  // namespace

StateMoments state_moments(const Sample& sample, const Members& members, const State& previous,
                           const StateRules& rules, Runtime& runtime) {
  constexpr Index kMostParts = 8;
  const Indices& rows = members.rows;
  const Index n = count(rows), p = sample.variables(), lagged = previous.lags().cols(), size = p + lagged;
  const Index parts = std::clamp<Index>(n / kBatchRows, 1, kMostParts);
  DesignSums sums = sum_over_parts(runtime, parts, 3.0 * n * size * size, [&](Index part) {
    DesignSums own{Vector::Zero(size), Matrix::Zero(size, size)};
    for (Index first = n * part / parts, last = n * (part + 1) / parts; first < last; first += kBatchRows) {
      runtime.poll();
      own.add(sample.batch(&rows[first], std::min(kBatchRows, last - first), previous.order()),
              &members.chances[first], members.distances.empty() ? nullptr : &members.distances[first],
              previous, rules.degrees);
    }
    return own;
  });
  if (sums.weight == 0) return {};
  const Vector mean = sums.first * (rules.kinds.has(Kind::mean) / sums.weight);
  linalg::mirror_lower(sums.second);
  const Matrix scatter = sums.second / sums.weight - mean.lazyProduct(mean.transpose());

  StateMoments moments{
      mean.head(p), mean.head(p), Matrix::Zero(p, lagged), scatter.topLeftCorner(p, p), Matrix::Zero(p, p),
      sums.weight,  sums.rows};
  if (lagged == 0) return moments;
  // Rounding leaves this much scatter in a lag that does not vary.
  constexpr double kLeastScatter = 1e-12;
  const Vector diagonal = scatter.diagonal().tail(lagged);
  const Vector squares = (diagonal.array() > kLeastScatter).select(diagonal, 0);
  const Vector thresholds = Vector::Constant(lagged, entry_threshold(sums.rows, lagged, rules));
  for (Index i = 0; i < p; ++i) {
    if (!(scatter(i, i) > rules.least_variance[i])) continue;
    const Selection selection =
        select_forwards({sums.rows, scatter(i, i), squares, scatter.row(i).tail(lagged),
                         [&](Index c) -> Vector { return scatter.row(p + c).tail(lagged); }},
                        thresholds);
    for (Index c = 0; c < count(selection.chosen); ++c)
      moments.lags(i, selection.chosen[c]) = selection.coefficients[c];
    moments.intercept[i] -= linalg::dot(&moments.lags(i, 0), &mean[p], lagged);
  }
  Matrix explained(p, size);
  linalg::multiply(moments.lags, scatter.bottomRows(lagged), explained);
  linalg::multiply_a_bt(explained.rightCols(lagged), moments.lags, moments.forecast_scatter);
  moments.scatter += moments.forecast_scatter - explained.leftCols(p) - explained.leftCols(p).transpose();
  linalg::mirror_lower(moments.scatter);
  return moments;
}

void fit_states_to(const std::vector<StateMoments>& moments, const StateRules& rules, Runtime& runtime,
                   std::vector<State>& states) {
  const Index p = rules.least_variance.size();
  const auto inverse_deviations = [&](const Matrix& scatter) -> Vector {
    return scatter.diagonal().cwiseMax(rules.least_variance).cwiseSqrt().cwiseInverse();
  };
  const auto correlation = [&](const Matrix& scatter) {
    return rescaled(scatter, inverse_deviations(scatter));
  };
  Matrix pooled_scatter = Matrix::Zero(p, p), pooled_correlation = pooled_scatter, shared_graph;
  double weight = 0, rows = 0;
  for (const StateMoments& own : moments) {
    if (own.weight == 0 || !are_tied(rules.kinds)) continue;
    pooled_scatter += own.weight * own.scatter;
    pooled_correlation += own.weight * correlation(own.scatter);
    weight += own.weight, rows += own.rows;
  }
  if (weight > 0 && !rules.kinds.has(Kind::graph))
    shared_graph = sparse_precision(pooled_correlation / weight, rows, rules, runtime);
  runtime.parallel_for(count(states), 100.0 * count(states) * p * p * p, [&](Index k) {
    const StateMoments& own = moments[k];
    if (own.weight == 0) return;
    const Matrix graph = rules.kinds.has(Kind::graph)
                             ? sparse_precision(correlation(own.scatter), own.rows, rules, runtime)
                             : shared_graph;
    states[k] = assemble(own, rescaled(graph, inverse_deviations(rules.kinds.has(Kind::variance)
                                                                     ? own.scatter
                                                                     : Matrix(pooled_scatter / weight))));
  });
}

double parameter_count(const std::vector<State>& states, Kinds kinds) {
  double total = 0;
  for (const State& state : states) {
    const bool first = &state == &states[0];
    total += (state.lags().array() != 0).count() + (kinds.has(Kind::graph) || first) * state.edges() +
             (kinds.has(Kind::mean) + (kinds.has(Kind::variance) || first)) * state.variables();
  }
  return total;
}

}  // namespace graphshift
