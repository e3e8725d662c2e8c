#include "glasso/column_box.hpp"

#include "linalg/dense.hpp"

namespace graphshift {
namespace {

/// Each update of the inverse loses as many digits as its diagonal has.
constexpr double kLargestInverse = 1e7;
/// These cost about what ColumnLasso takes for a dense column.
constexpr int kMostBoxSweeps = 100;

}  // namespace

bool ColumnBox::start(const Matrix& w) {
  inverse_ = w;
  pending_.setZero(w.rows());
  return std::isfinite(linalg::invert(inverse_)) && inverse_.diagonal().maxCoeff() < kLargestInverse;
}

void ColumnBox::leave_out(Index column) {
  const Index p = inverse_.rows();
  column_ = column;
  b_ = inverse_.row(column).transpose() + pending_[column] * pending_;
  variance_ = 1 / b_[column];
  const double* __restrict own = b_.data(), * __restrict pending = pending_.data();
  for (Index i = 0; i < p; ++i) {
    double* __restrict row = &inverse_(i, 0);
    const double gained = pending[i], lost = -variance_ * own[i];
    for (Index j = 0; j < p; ++j)
      row[j] = linalg::madd(lost, own[j], linalg::madd(gained, pending[j], row[j]));
  }
  inverse_.row(column).setZero();
  inverse_.col(column).setZero();
  b_ *= -variance_;
  b_[column] = 0;
}

bool ColumnBox::solve(const double* w, const double* s, const double* alpha, double tolerance,
                      double* coefficients) {
  const Index p = inverse_.rows();
  fitted_ = Vector::Map(w, p);
  const auto rests = [&](Index i) {
    return (fitted_[i] == s[i] - alpha[i] && b_[i] >= 0) || (fitted_[i] == s[i] + alpha[i] && b_[i] <= 0);
  };
  for (int sweep = 0; sweep < kMostBoxSweeps; ++sweep) {
    double largest = 0;
    for (Index i = 0; i < p; ++i) {
      if (i == column_ || rests(i)) continue;
      const double stiffness = inverse_(i, i);
      const double next = std::clamp(fitted_[i] - b_[i] / stiffness, s[i] - alpha[i], s[i] + alpha[i]);
      const double move = next - fitted_[i];
      fitted_[i] = next;
      variance_ -= move * (2 * b_[i] + move * stiffness);
      largest = std::max(largest, std::abs(move) * stiffness);
      linalg::axpy(move, &inverse_(i, 0), b_.data(), p);
    }
    if (largest > tolerance) continue;
    for (Index i = 0; i < p; ++i) coefficients[i] = i != column_ && rests(i) ? b_[i] : 0;
    return true;
  }
  return false;
}

void ColumnBox::put_back() { put_back(b_.data(), variance_); }

void ColumnBox::put_back(const double* coefficients, double variance) {
  pending_ = Vector::Map(coefficients, pending_.size());
  pending_[column_] = -1;
  pending_ /= std::sqrt(variance);
}

}  // namespace graphshift
