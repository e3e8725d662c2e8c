#include "states/state.hpp"

#include "core/archive.hpp"
#include "core/require.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

void set_terms(const RowTerms& part, const Indices& positions, RowTerms& whole) {
  for (Index i = 0; i < count(positions); ++i) {
    whole.observed[positions[i]] = part.observed[i];
    whole.log_det[positions[i]] = part.log_det[i];
    whole.distance[positions[i]] = part.distance[i];
  }
}

}  // namespace

State::State(Gaussian error, Matrix lags, Gaussian opening)
    : error_(std::move(error)), opening_(std::move(opening)), lags_(std::move(lags)) {
  derive();
}

State State::standard(Index variables, Index order) {
  const Gaussian white{Vector::Zero(variables), Matrix::Identity(variables, variables)};
  return {white, Matrix::Zero(variables, order * variables), white};
}

void State::derive() {
  const Index p = variables();
  Matrix factor = error_.precision;
  require(linalg::cholesky(factor), "a state's precision matrix is not numerically positive definite");
  log_det_ = linalg::factor_log_det(factor);
  map_.resize(p, p + lags_.cols());
  map_.leftCols(p) = Matrix(factor.triangularView<Eigen::Lower>()).transpose();
  if (order() > 0) linalg::multiply(map_.leftCols(p), Matrix(-lags_), map_.rightCols(lags_.cols()));
  shift_.resize(p);
  linalg::multiply_vector(map_.leftCols(p), error_.mean, shift_);
}

double State::information() const {
  return std::max(log_det_ - linalg::log_det(opening_.precision), 0.0) / 2;
}

Matrix State::without_lags(const Sample::Batch& batch, const Indices& positions) const {
  const Matrix design = linalg::take_rows(batch.design, positions);
  Matrix forecast = Matrix::Zero(design.rows(), variables());
  if (!lags_.isZero(0)) linalg::multiply_a_bt(design.rightCols(lags_.cols()), lags_, forecast);
  return design.leftCols(variables()) - forecast;
}

RowTerms State::terms(const Sample::Batch& batch) const {
  const Index n = batch.design.rows(), p = variables(), used = lags_.isZero(0) ? p : map_.cols();
  RowTerms terms{Vector::Constant(n, static_cast<double>(p)), Vector::Constant(n, log_det_), Vector::Zero(n)};
  Matrix white(p, n);
  linalg::multiply_a_bt(map_.leftCols(used), batch.design.leftCols(used), white);
  for (Index j = 0; j < p; ++j)
    terms.distance.array() += (white.row(j).transpose().array() - shift_[j]).square();
  if (!batch.partial.empty())
    set_terms(row_terms(error_, without_lags(batch, batch.partial)), batch.partial, terms);
  if (!batch.opening.empty())
    set_terms(row_terms(opening_, linalg::take_rows(batch.design.leftCols(p), batch.opening)), batch.opening,
              terms);
  return terms;
}

RowTerms State::terms(const Sample& sample, const Indices& rows, Runtime& runtime) const {
  const Index n = count(rows);
  RowTerms all{Vector(n), Vector(n), Vector(n)};
  runtime.parallel_for((n + kBatchRows - 1) / kBatchRows, 2.0 * n * map_.size(), [&](Index b) {
    runtime.poll();
    const Index first = b * kBatchRows, size = std::min(kBatchRows, n - first);
    const RowTerms part = terms(sample.batch(&rows[first], size, order()));
    all.observed.segment(first, size) = part.observed;
    all.log_det.segment(first, size) = part.log_det;
    all.distance.segment(first, size) = part.distance;
  });
  return all;
}

Matrix State::white_errors(const Sample& sample, const Indices& rows, double degrees) const {
  const Index n = count(rows), p = variables();
  const Sample::Batch batch = sample.batch(rows.data(), n, order());
  Matrix errors = without_lags(batch, index_range(0, n)), white(n, p);
  if (errors.hasNaN()) complete_rows(error_, errors);
  errors.rowwise() -= error_.mean.transpose();
  linalg::multiply_a_bt(errors, map_.leftCols(p), white);
  for (Index i = 0; i < n; ++i) {
    const double distance = linalg::dot(&white(i, 0), &white(i, 0), p);
    white.row(i) *= std::sqrt(student_weight(degrees, static_cast<double>(p), distance));
  }
  for (const Index i : batch.opening) white.row(i).setZero();
  return white;
}

void State::fields(Archive& archive) {
  archive(error_.mean, error_.precision, lags_, opening_.mean, opening_.precision);
  if (!archive.reading()) return;
  const Index p = variables();
  archive.expect(p > 0 && lags_.cols() % p == 0);
  for (const Gaussian* law : {&error_, &opening_})
    archive.expect(law->mean.size() == p && law->precision.rows() == p && law->precision.cols() == p);
  derive();
}

Vector student_log_densities(const RowTerms& terms, double degrees) {
  constexpr double kPi = 3.141592653589793;
  // log Gamma((degrees + m) / 2) - log Gamma(degrees / 2) - m log(pi degrees) / 2, by a recurrence in m, as
  // std::lgamma writes a global. The first step is a series for large arguments, moved down to this one.
  constexpr int kShift = 16;
  const double half = degrees / 2, far = half + kShift;
  double step = std::log(far) / 2 - 1 / (8 * far) + 1 / (192 * far * far * far);
  for (int i = 0; i < kShift; ++i) step -= std::log1p(0.5 / (half + i));
  const Index n = terms.observed.size(), most = n > 0 ? static_cast<Index>(terms.observed.maxCoeff()) : 0;
  Vector constants = Vector::Zero(most + 1);
  for (Index m = 0; m < most; step = std::log(half + m++ / 2.0) - step)
    constants[m + 1] = constants[m] + step - std::log(kPi * degrees) / 2;
  Vector densities(n);
  for (Index t = 0; t < n; ++t) {
    const double m = terms.observed[t];
    densities[t] = constants[static_cast<Index>(m)] +
                   (terms.log_det[t] - (degrees + m) * std::log(1 + terms.distance[t] / degrees)) / 2;
  }
  return densities;
}

double best_degrees(const RowTerms& terms) {
  constexpr double kChoices[] = {kNormalDegrees, 50, 20, 10, 6, 4, 3};
  constexpr Index kMostRows = 2048;
  constexpr int kScaleSteps = 3;
  const Index stride = 1 + terms.observed.size() / kMostRows, n = terms.observed.size() / stride;
  RowTerms some{Vector(n), Vector::Zero(n), Vector(n)};
  for (Index i = 0; i < n; ++i)
    some.observed[i] = terms.observed[i * stride], some.distance[i] = terms.distance[i * stride];
  double best = kChoices[0], most = -kInfinity;
  for (const double degrees : kChoices) {
    for (int step = 0; step < kScaleSteps; ++step) {
      const Vector weights = (degrees + some.observed.array()) / (degrees + some.distance.array());
      const double scale = weights.dot(some.distance) / weights.dot(some.observed);
      if (!(scale > 0)) return best;
      some.distance /= scale;
      some.log_det -= std::log(scale) * some.observed;
    }
    const double likelihood = linalg::total(student_log_densities(some, degrees));
    if (likelihood > most) most = likelihood, best = degrees;
  }
  return best;
}

}  // namespace graphshift
