#include "series/stretch_models.hpp"

#include "core/require.hpp"
#include "glasso/em.hpp"
#include "linalg/dense.hpp"
#include "series/own_lags.hpp"

namespace graphshift {
namespace {

/// Forward selection of one variable's lagged predictors, by the extended BIC. The Gram matrix is only ever
/// formed on the columns chosen, so a sparse answer is cheap at any width.
class LagSelection {
 public:
  /// Row k * p + j of `lags` is variable j at lag k + 1, centred and without gaps.
  LagSelection(const Matrix& lags, const Vector& response) : lags_(lags), mask_(response.size()) {
    Vector target(response.size());
    for (Index t = 0; t < response.size(); ++t) {
      mask_[t] = !std::isnan(response[t]);
      target[t] = mask_[t] > 0 ? response[t] : 0;
    }
    rows_ = linalg::total(mask_);
    means_ = products(mask_) / std::max(rows_, 1.0);
    target -= linalg::total(target) / std::max(rows_, 1.0) * mask_;
    error_ = target.squaredNorm();
    correlation_ = products(target);
    norm_.resize(lags.rows());
    for (Index c = 0; c < lags.rows(); ++c) norm_[c] = centred(c).squaredNorm();
    least_norm_ = 1e-8 * norm_;
  }

  /// `thresholds` is the gain in deviance that each predictor must bring.
  Vector select(const Vector& thresholds) {
    constexpr Index kRowsPerPredictor = 8;
    // The series has a variance of 1, so the second term is what rounding leaves of a constant stretch.
    const double least_error = 1e-10 * error_ + 1e-26 * rows_;
    std::vector<Vector> basis;  // The columns of a pivoted Cholesky factor.
    std::vector<double> weights;
    Indices chosen;
    while ((count(chosen) + 1) * kRowsPerPredictor <= rows_ && error_ > least_error) {
      Index best = -1;
      double margin = 0;
      for (Index c = 0; c < norm_.size(); ++c) {
        if (!(norm_[c] > least_norm_[c])) continue;
        const double share = std::min(correlation_[c] * correlation_[c] / (norm_[c] * error_), 1 - 1e-12);
        const double gain = -(rows_ - count(chosen) - 2) * std::log1p(-share);
        if (gain <= thresholds[c] || gain <= margin) continue;
        margin = gain;
        best = c;
      }
      if (best < 0) break;
      Vector column = products(centred(best));
      for (const Vector& earlier : basis) column -= earlier[best] * earlier;
      const double pivot = std::sqrt(norm_[best]), weight = correlation_[best] / pivot;
      column /= pivot;
      correlation_ -= weight * column;
      norm_ -= column.cwiseAbs2();
      error_ -= weight * weight;
      chosen.push_back(best);
      weights.push_back(weight);
      basis.push_back(std::move(column));
    }
    Vector coefficients = Vector::Zero(norm_.size());
    for (Index a = count(chosen) - 1; a >= 0; --a)
      coefficients[chosen[a]] = (weights[a] - basis[a].dot(coefficients)) / basis[a][chosen[a]];
    return coefficients;
  }

 private:
  Vector centred(Index c) const { return (lags_.row(c).transpose().array() - means_[c]) * mask_.array(); }

  Vector products(const Vector& x) const {
    Vector result(lags_.rows());
    linalg::multiply_vector(lags_, x, result);
    return result;
  }

  const Matrix& lags_;
  Vector mask_, means_, correlation_, norm_, least_norm_;
  double rows_, error_;
};

/// Replaces `rows` by their innovations, and returns a row of coefficients per variable, laid out as the
/// lags.
Matrix remove_lags(Matrix& rows, Index order, std::optional<Index> given_order, Runtime& runtime) {
  constexpr double kMaterialLag = 0.3;
  const Index n = rows.rows(), p = rows.cols();
  Matrix coefficients = Matrix::Zero(p, order * p);
  if (order == 0 || n <= 2 * order) return coefficients;
  const Matrix filled = OwnLags(rows, given_order, runtime).filled(rows);
  Matrix lags(order * p, n - order);
  for (Index k = 0; k < order; ++k)
    lags.middleRows(k * p, p) = filled.middleRows(order - 1 - k, n - order).transpose();
  const double base = std::log(static_cast<double>(n)) + 2 * std::log(static_cast<double>(order * p));
  runtime.parallel_for(p, 10.0 * p * lags.size(), [&](Index i) {
    Vector thresholds = Vector::Constant(order * p, base + 2 * std::log(static_cast<double>(p)));
    for (Index k = 0; k < order; ++k) thresholds[k * p + i] = base;
    coefficients.row(i) = LagSelection(lags, rows.col(i).tail(n - order)).select(thresholds);
  });
  for (Index i = 0; i < p; ++i) {
    if (coefficients.row(i).isZero(0)) continue;
    for (Index t = n - 1; t >= 0; --t) {  // After a gap, the error spans more than one step.
      if (t < order || (std::isnan(rows(t - 1, i)) && std::abs(coefficients(i, i)) > kMaterialLag))
        rows(t, i) = kMissing;
    }
    for (Index c = 0; c < order * p; ++c) {
      if (coefficients(i, c) != 0)
        rows.col(i).tail(n - order) -= coefficients(i, c) * lags.row(c).transpose();
    }
  }
  return coefficients;
}

}  // namespace

StretchModels fit_stretches(const WorkingSeries& series, const Indices& change_rows,
                            std::optional<Index> given_order, Runtime& runtime) {
  constexpr Index kMostLagCells = 20000000;
  const Index segments = count(change_rows) + 1, n = series.values.rows(), p = series.values.cols();
  const Index width = series.width(), cells = width * width;
  const Index affordable =
      std::clamp<Index>(kMostLagCells * segments / series.values.size(), 2, OwnLags::kLargestOrder);
  const Index order = given_order.value_or(affordable);
  runtime.require_memory((order + 1.0) * (cells * segments + p * n), "Lower the order, or raise min_size.");
  StretchModels models;
  models.segments = series.blank_models(segments);
  Matrix coefficients = Matrix::Zero(segments, order * cells);
  runtime.parallel_for(segments, kInfinity, [&](Index k) {
    const Interval interval{k > 0 ? change_rows[k - 1] : 0, k + 1 < segments ? change_rows[k] : n};
    Matrix rows = series.values.middleRows(interval.start, interval.size());
    const Matrix lagged = remove_lags(rows, order, given_order, runtime);
    for (Index lag = 0; lag < order; ++lag) {
      Eigen::Map<Matrix>(&coefficients(k, lag * cells), width, width) = series.widen_matrix(
          series.scaling.restore_coefficients(lagged.middleCols(lag * p, p)), Vector::Zero(width));
    }
    const Indices variables = Moments(rows).seen(std::min<Index>(5, interval.size()));
    Matrix precision;
    if (!variables.empty()) {
      if (count(variables) < p) rows = linalg::take_columns(rows, variables);
      const MatrixView view = rows;
      GlassoEm em(view, kInfinity, runtime);
      em.fit_for_recovery();
      precision = em.model().precision;
    }
    series.describe(k, interval, variables, precision, models.segments);
  });
  models.order = order;
  while (!given_order && models.order > 0 &&
         coefficients.middleCols((models.order - 1) * cells, cells).isZero(0))
    --models.order;
  models.lag_coefficients = coefficients.leftCols(models.order * cells);
  return models;
}

}  // namespace graphshift
