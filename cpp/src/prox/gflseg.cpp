#include "prox/gflseg.hpp"

#include "linalg/dense.hpp"

namespace graphshift {
namespace {

constexpr Index kSweepsPerCheck = 200;

}  // namespace

GflSeg::GflSeg(Index rows, Index columns, Runtime& runtime)
    : runtime_(runtime),
      jumps_(Matrix::Zero(rows, columns)),
      correlations_(Matrix::Zero(rows, columns)),
      values_(rows, columns),
      multipliers_(Matrix::Zero(rows + 1, columns)) {}

// The Gram matrix of the centred steps at rows a <= b is a (T - b) / T, so two running sums give each
// product.
double GflSeg::sweep(const Vector& radius) {
  const double length = static_cast<double>(jumps_.rows());
  Vector before = Vector::Zero(jumps_.cols()), after = before, pull(jumps_.cols());
  for (const Index t : active_) after += (length - t) * jumps_.row(t).transpose();
  double largest = 0;
  for (const Index t : active_) {
    auto jump = jumps_.row(t).transpose();
    const double share = t / length, gram = share * (length - t);
    after -= (length - t) * jump;
    pull = correlations_.row(t).transpose() - (1 - share) * before - share * after;
    const double norm = pull.norm();
    pull *= norm > radius[t - 1] ? (1 - radius[t - 1] / norm) / gram : 0;
    largest = std::max(largest, gram * (pull - jump).norm());
    jump = pull;
    before += t * jump;
  }
  return largest;
}

void GflSeg::rebuild(const MatrixView& signal) {
  const Index length = signal.rows();
  values_.row(0) = mean_;
  for (const Index t : active_) values_.row(0) -= static_cast<double>(length - t) / length * jumps_.row(t);
  for (Index t = 1; t < length; ++t) {
    values_.row(t) = values_.row(t - 1) + jumps_.row(t);
    multipliers_.row(t) = multipliers_.row(t - 1) + values_.row(t - 1) - signal.row(t - 1);
  }
}

// Drops jumps that are zero, adds the worst violator between each two that remain, and returns the largest
// violation of the optimality conditions.
double GflSeg::activate(const Vector& radius, double tolerance) {
  active_.clear();
  double largest = 0, peak = 0;
  for (Index t = 1; t < jumps_.rows(); ++t) {
    if (const double size = jumps_.row(t).norm(); size > 0) {
      largest = std::max(largest, (multipliers_.row(t) - radius[t - 1] / size * jumps_.row(t)).norm());
      active_.push_back(t);
      peak = 0;
    } else if (const double excess = multipliers_.row(t).norm() - radius[t - 1];
               excess > std::max(peak, tolerance)) {
      if (peak == 0) active_.emplace_back();
      active_.back() = t;
      peak = excess;
      largest = std::max(largest, excess);
    }
  }
  return largest;
}

Index GflSeg::solve(const MatrixView& signal, const Vector& radius, double tolerance, Index max_sweeps) {
  mean_ = linalg::column_totals(signal) / signal.rows();
  for (Index t = 1; t < signal.rows(); ++t) {
    correlations_.row(t) = correlations_.row(t - 1) + mean_.transpose() - signal.row(t - 1);
  }
  for (Index sweeps = 0;;) {
    rebuild(signal);
    const double violation = activate(radius, tolerance);
    if (violation <= tolerance || sweeps >= max_sweeps) return sweeps;
    for (Index i = 0; i < kSweepsPerCheck && sweeps < max_sweeps; ++i) {
      runtime_.poll();
      ++sweeps;
      if (sweep(radius) <= 0.01 * violation) break;
    }
  }
}

}  // namespace graphshift
