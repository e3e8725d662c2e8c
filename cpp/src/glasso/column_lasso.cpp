#include "glasso/column_lasso.hpp"

#include "core/require.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

constexpr int kExpansions = 30;
constexpr int kNewtonSteps = 20;

}  // namespace

inline void ColumnLasso::subtract_row(Index a, double weight) {
  using Quad = Eigen::Map<Eigen::Array4d>;
  double *residual = residual_.data(), *row = &gram_[a * stride_];
  for (Index c = 0, end = stride_; c < end; c += 4) Quad(residual + c) -= weight * Quad(row + c);
}

void ColumnLasso::gather(const Matrix& w, const double* s, const double* alpha, const double* coefficients) {
  const Index n = count(active_);
  stride_ = (n + 3) / 4 * 4;
  gram_.resize(n * stride_);
  residual_.assign(stride_, 0);
  b_.resize(n);
  alpha_.resize(n);
  for (Index a = 0; a < n; ++a) {
    const Index i = active_[a];
    const double* source = &w(i, 0);
    double* row = &gram_[a * stride_];
    std::fill_n(row + stride_ - 4, 4, 0.0);
    for (Index c = 0; c < n; ++c) row[c] = source[active_[c]];
    residual_[a] = s[i];
    b_[a] = coefficients[i];
    alpha_[a] = alpha[i];
  }
  for (Index a = 0; a < n; ++a) subtract_row(a, b_[a]);
}

bool ColumnLasso::descend(double tolerance, Index sweeps) {
  const Index n = count(active_);
  for (Index sweep = 0; sweep < sweeps; ++sweep) {
    double largest = 0;
    for (Index a = 0; a < n; ++a) {
      const double next = linalg::shrink(b_[a] + residual_[a], alpha_[a]), move = next - b_[a];
      b_[a] = next;
      largest = std::max(largest, std::abs(move));
      subtract_row(a, move);
    }
    if (largest <= tolerance) return true;
  }
  return false;
}

// Coordinate descent crawls when W is ill-conditioned. This solves for the current signs, and moves as far
// as they hold; a coefficient that reaches zero is left there and the rest are solved again.
void ColumnLasso::newton_step() {
  const Index n = count(active_);
  const Eigen::Map<const Matrix> gram(gram_.data(), n, stride_);
  for (int attempt = 0; attempt < kNewtonSteps; ++attempt) {
    Indices support;
    for (Index a = 0; a < n; ++a) {
      if (b_[a] != 0) support.push_back(a);
    }
    Matrix factor = linalg::take(gram, support, support);
    if (!linalg::cholesky(factor)) return;
    Vector step(count(support));
    for (Index i = 0; i < step.size(); ++i) {
      step[i] = residual_[support[i]] - std::copysign(alpha_[support[i]], b_[support[i]]);
    }
    linalg::factor_solve(factor, step);
    double length = 1;
    Index blocking = -1;
    for (Index i = 0; i < step.size(); ++i) {
      const double b = b_[support[i]];
      if (alpha_[support[i]] == 0 || b * (b + length * step[i]) > 0) continue;
      length = -b / step[i];
      blocking = i;
    }
    for (Index i = 0; i < step.size(); ++i) {
      const double move = i == blocking ? -b_[support[i]] : length * step[i];
      b_[support[i]] += move;
      subtract_row(support[i], move);
    }
    if (blocking < 0) return;
  }
}

void ColumnLasso::solve(const Matrix& w, Index column, const double* s, const double* alpha, double tolerance,
                        double* coefficients) {
  const Index p = w.rows();
  double* fitted = fitted_.data();
  active_.resize(p);
  Index n = 0;
  for (Index i = 0; i < p; ++i) {
    active_[n] = i;
    n += coefficients[i] != 0;
  }
  active_.resize(n);
  const auto excess = (Vector::Map(s, p) - fitted_).cwiseAbs() - Vector::Map(alpha, p);
  for (int expansion = 0; expansion < kExpansions; ++expansion) {
    if (n > 0) gather(w, s, alpha, coefficients);
    for (int step = 0; n > 0 && step < kNewtonSteps && !descend(tolerance, 8 + n / 3); ++step) newton_step();
    Index held = 0;
    for (Index a = 0; a < n; ++a) {
      coefficients[active_[held] = active_[a]] = b_[a];
      held += b_[a] != 0;
    }
    active_.resize(held);
    linalg::add_rows(w, active_.data(), held, coefficients, fitted_.setZero().data());
    excess_ = excess;
    excess_[column] = 0;
    for (const Index i : active_) excess_[i] = 0;
    if (excess_.maxCoeff() <= tolerance) break;
    for (Index i = 0; i < p; ++i) {
      if (excess_[i] > tolerance) active_.push_back(i);
    }
    n = count(active_);
  }
  explained_ = 0;
  for (const Index i : active_) explained_ += coefficients[i] * fitted[i];
}

}  // namespace graphshift
