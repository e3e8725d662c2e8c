#include "glasso/column_lasso.hpp"

#include "core/require.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

/// A zero coefficient is tried if the last sweep left its entry of W within this share of its bound.
constexpr double kNearBound = 0.98;
constexpr int kExpansions = 30;
constexpr int kNewtonSteps = 20;

/// With one strong factor nearly every variable would enter at first, though a few of them then explain it.
Index most_entrants(Index held) { return 24 + held / 2; }

/// Sweeps of coordinate descent that cost as much as a Newton step on n coefficients.
Index sweeps_per_newton(Index n) { return 4 + n / 6; }

/// Under a common factor, sweeps in one fixed order crawl. A stride that shares no divisor with n visits each
/// coefficient once, and a new stride for each sweep serves as well as a random order.
Index stride_of_sweep(Index sweep, Index n) {
  constexpr int kPrimes[] = {101, 103, 107, 109, 113, 127, 131, 137, 139, 149, 151, 157, 163, 167, 173, 179};
  const Index stride = n > 4 ? kPrimes[sweep % std::size(kPrimes)] : 1;
  return n > 4 && n % stride != 0 ? stride % n : 1;
}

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
  residual_.resize(stride_);
  b_.resize(n);
  alpha_.resize(n);
  for (Index a = 0; a < n; ++a) {
    b_[a] = coefficients[active_[a]];
    alpha_[a] = alpha[active_[a]];
  }
  // W is symmetric, so four of its rows give four adjacent columns. The padding repeats the last.
  const Index* active = active_.data();
  const double* b = b_.data();
  for (Index a = 0, stride = stride_; a < n; a += 4) {
    const Index i0 = active[a], i1 = active[std::min(a + 1, n - 1)], i2 = active[std::min(a + 2, n - 1)],
                i3 = active[std::min(a + 3, n - 1)];
    const double *r0 = &w(i0, 0), *r1 = &w(i1, 0), *r2 = &w(i2, 0), *r3 = &w(i3, 0);
    double* column = &gram_[a];
    Eigen::Array4d residual(s[i0], s[i1], s[i2], s[i3]);
    for (Index c = 0; c < n; ++c) {
      const Index j = active[c];
      const Eigen::Array4d entries(r0[j], r1[j], r2[j], r3[j]);
      Eigen::Array4d::Map(column + c * stride) = entries;
      residual -= b[c] * entries;
    }
    Eigen::Array4d::Map(&residual_[a]) = residual;
  }
}

bool ColumnLasso::descend(double tolerance, Index sweeps) {
  const Index n = count(active_);
  for (Index sweep = 0; sweep < sweeps; ++sweep) {
    const Index jump = stride_of_sweep(sweep, n);
    // The next residual is also updated by itself, so that it need not wait for the whole row to be stored.
    double largest = 0, residual = residual_[0];
    for (Index a = 0, after, left = n; left > 0; --left, a = after) {
      const double next = linalg::shrink(b_[a] + residual, alpha_[a]), move = next - b_[a];
      after = a + jump >= n ? a + jump - n : a + jump;
      residual = residual_[after] - move * gram_[a * stride_ + after];
      if (move == 0) continue;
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

// W's own column is what the last sweep fitted. Where that touches its bound, a coefficient is likely to
// enter.
Index ColumnLasso::find_likely(const Matrix& w, Index column, const double* s, const double* alpha,
                               const double* coefficients) {
  const Index p = w.rows();
  const double* before = &w(column, 0);
  excess_.resize(p);
  double* likely = excess_.data();
  for (Index i = 0; i < p; ++i) {
    const double near = std::abs(s[i] - before[i]) >= kNearBound * alpha[i] ? 1 : 0;
    likely[i] = coefficients[i] != 0 ? 1 : near;
  }
  likely[column] = 0;
  active_.resize(p);
  Index n = 0;
  for (Index i = 0; i < p; ++i) {
    active_[n] = i;
    n += likely[i] > 0;
  }
  active_.resize(n);
  const auto is_held = [&](Index i) { return coefficients[i] != 0; };
  const Index held = std::count_if(active_.begin(), active_.end(), is_held);
  if (n <= held + most_entrants(held)) return n;
  std::partition(active_.begin(), active_.end(), is_held);
  for (const Index i : active_) likely[i] = std::abs(s[i]) - alpha[i];
  keep_likeliest(held, likely);
  return count(active_);
}

void ColumnLasso::keep_likeliest(Index held, const double* promise) {
  const Index most = held + most_entrants(held);
  if (count(active_) <= most) return;
  std::nth_element(active_.begin() + held, active_.begin() + most, active_.end(), [&](Index i, Index j) {
    return promise[i] > promise[j] || (promise[i] == promise[j] && i < j);
  });
  active_.resize(most);
  std::sort(active_.begin(), active_.end());
}

void ColumnLasso::solve(const Matrix& w, Index column, const double* s, const double* alpha, double tolerance,
                        double* coefficients) {
  const Index p = w.rows();
  double* fitted = fitted_.data();
  Index n = find_likely(w, column, s, alpha, coefficients);
  const auto excess = (Vector::Map(s, p) - fitted_).cwiseAbs() - Vector::Map(alpha, p);
  for (int expansion = 0; expansion < kExpansions; ++expansion) {
    if (n > 0) gather(w, s, alpha, coefficients);
    for (int step = 0; n > 0 && step < kNewtonSteps && !descend(tolerance, sweeps_per_newton(n)); ++step)
      newton_step();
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
    keep_likeliest(held, excess_.data());
    n = count(active_);
  }
  explained_ = 0;
  for (const Index i : active_) explained_ += coefficients[i] * fitted[i];
}

double ColumnLasso::refit(const Matrix& w, Index i, const double* coefficients) {
  double sum = 0;
  for (const Index j : active_) sum += w(i, j) * coefficients[j];
  return fitted_[i] = sum;
}

}  // namespace graphshift
