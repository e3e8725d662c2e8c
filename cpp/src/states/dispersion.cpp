#include "states/dispersion.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"

namespace graphshift {

void Dispersion::add(const State& state, const Sample& sample, Indices rows, double degrees) {
  // Dependence that lasts longer is what states are made of.
  constexpr Index kLags = 6;
  constexpr Index kMostRows = 4096;
  rows.resize(std::min(count(rows), kMostRows));
  const Index n = count(rows), p = sample.variables();
  const Index lags = std::min(kLags, n / 4);  // So that the distant rows below are not among the near.
  const Matrix white = state.white_errors(sample, rows, degrees);
  Vector squares(n);
  for (Index i = 0; i < n; ++i) squares[i] = linalg::dot(&white(i, 0), &white(i, 0), p);
  // The inner product of two rows' scores, which are u for the mean and (u u' - I) / sqrt 2 for the rest.
  const auto inner = [&](Index a, Index b) {
    const double product = linalg::dot(&white(a, 0), &white(b, 0), p);
    return product + (product * product - squares[a] - squares[b] + p) / 2;
  };
  // Distant rows share only the scores' mean, which is not zero where the graph leaves out faint edges.
  for (Index i = 0; i < n; ++i) {
    variance_ += inner(i, i);
    for (Index lag = 1; lag <= std::min(lags, i) && rows[i - lag] == rows[i] - lag; ++lag)
      covariances_ += inner(i, i - lag) - inner(i, (i + n / 2 - lag) % n);
  }
}

double Dispersion::value() const {
  return variance_ > 0 ? std::max(1 + 2 * covariances_ / variance_, 1.0) : 1;
}

}  // namespace graphshift
