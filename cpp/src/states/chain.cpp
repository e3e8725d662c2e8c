#include "states/chain.hpp"

#include "core/indices.hpp"
#include "core/runtime.hpp"

namespace graphshift {
namespace {

/// A term this far below another, in its logarithm, is lost in their sum.
constexpr double kNegligible = 37;
constexpr Index kPolledRows = 4096;

/// Subtracts the logarithm of the sum of their exponentials, and returns it.
double normalize(Vector& logs) {
  const double top = logs.maxCoeff();
  double sum = 0;
  for (const double value : logs)
    sum += value == top ? 1 : value > top - kNegligible ? std::exp(value - top) : 0;
  const double total = top + std::log(sum);
  logs.array() -= total;
  return total;
}

/// One step of the chain, in logarithms, which no cost can underflow. Its matrix is symmetric, so it serves
/// in both directions.
class Transition {
 public:
  Transition(Index states, double switch_cost)
      : move_(-switch_cost - std::log1p((states - 1) * std::exp(-switch_cost))),
        stay_(move_ + switch_cost + std::log1p(-std::exp(-switch_cost))) {}

  /// `logs` are normalized.
  void advance(Vector& logs) const {
    for (double& value : logs) {
      const double high = std::max(value + stay_, move_), low = std::min(value + stay_, move_);
      value = low > high - kNegligible ? high + std::log(1 + std::exp(low - high)) : high;
    }
  }

 private:
  double move_, stay_;  ///< The chance of any given state, and what staying adds to it.
};

/// Calls visit(row, its normalized forward logarithms), and returns the log-likelihood.
template <class Visit>
double forward_pass(const Densities& densities, const Indices& bounds, double switch_cost, double dispersion,
                    const Visit& visit) {
  const Index states = count(densities);
  const Transition transition(states, switch_cost / dispersion);
  Vector logs(states);
  double total = 0;
  for (Index r = 0; r + 1 < count(bounds); ++r) {
    logs.setConstant(-std::log(static_cast<double>(states)));
    for (Index t = bounds[r]; t < bounds[r + 1]; ++t) {
      if (t % kPolledRows == 0) Runtime::poll_current();
      for (Index k = 0; k < states; ++k) logs[k] += densities[k][t] / dispersion;
      total += normalize(logs);
      visit(t, logs);
      transition.advance(logs);
    }
  }
  return total;
}

}  // namespace

Indices best_path(const Densities& densities, const Indices& bounds, double switch_cost) {
  const Index states = count(densities), n = bounds.back();
  Indices path(n);  // At first, the best state in which to end at each row.
  std::vector<char> entered(n * states);
  std::vector<double> behind(states);  // How far the best path to each state falls short of the best of all.
  for (Index r = 0; r + 1 < count(bounds); ++r) {
    std::fill(behind.begin(), behind.end(), 0.0);
    double top = 0;
    for (Index t = bounds[r]; t < bounds[r + 1]; ++t) {
      double next_top = -kInfinity;
      for (Index k = 0; k < states; ++k) {
        entered[t * states + k] = behind[k] - top < -switch_cost;
        behind[k] = std::max(behind[k] - top, -switch_cost) + densities[k][t];
        if (behind[k] > next_top) next_top = behind[k], path[t] = k;
      }
      top = next_top;
    }
    for (Index t = bounds[r + 1] - 1; t > bounds[r]; --t) {
      if (!entered[t * states + path[t]]) path[t - 1] = path[t];
    }
  }
  return path;
}

Matrix state_probabilities(const Densities& densities, const Indices& bounds, double switch_cost,
                           double dispersion) {
  const Index states = count(densities);
  Matrix result = Matrix::Ones(bounds.back(), states);
  if (states == 1) return result;
  forward_pass(densities, bounds, switch_cost, dispersion,
               [&](Index t, const Vector& logs) { result.row(t) = logs; });
  const Transition transition(states, switch_cost / dispersion);
  Vector later(states), both(states);
  for (Index r = 0; r + 1 < count(bounds); ++r) {
    later.setZero();
    for (Index t = bounds[r + 1] - 1; t >= bounds[r]; --t) {
      if (t % kPolledRows == 0) Runtime::poll_current();
      both = result.row(t).transpose() + later;
      const double top = both.maxCoeff();
      double sum = 0;
      for (Index k = 0; k < states; ++k) sum += result(t, k) = std::exp(both[k] - top);
      result.row(t) /= sum;
      for (Index k = 0; k < states; ++k) later[k] += densities[k][t] / dispersion;
      normalize(later);
      transition.advance(later);
    }
  }
  return result;
}

Indices most_probable(const Matrix& probabilities) {
  Indices labels(probabilities.rows());
  for (Index t = 0; t < count(labels); ++t) {
    const double* row = &probabilities(t, 0);
    labels[t] = std::max_element(row, row + probabilities.cols()) - row;
  }
  return labels;
}

double chain_log_likelihood(const Densities& densities, const Indices& bounds, double switch_cost) {
  return forward_pass(densities, bounds, switch_cost, 1, [](Index, const Vector&) {});
}

}  // namespace graphshift
