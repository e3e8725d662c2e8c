#include "states/chain.hpp"

#include "core/archive.hpp"
#include "core/indices.hpp"
#include "core/runtime.hpp"
#include "linalg/dense.hpp"
#include "linalg/entrywise.hpp"

namespace graphshift {
namespace {

/// A term this far below another, in its logarithm, is lost in their sum.
constexpr double kNegligible = 37;
/// Chances that are this small in their logarithm can still be squared.
constexpr double kLargestRestart = 200;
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

/// One step of a chain with a given cost, in logarithms, which no cost can underflow. Its matrix is
/// symmetric, so it serves in both directions.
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

void gather(const Densities& densities, Index t, Vector& row) {
  if (t % kPolledRows == 0) Runtime::poll_current();
  for (Index k = 0; k < row.size(); ++k) row[k] = densities[k][t];
}

}  // namespace

Chain::Chain(Index states, double switch_cost, double dispersion)
    : states_(states), switch_cost_(switch_cost), dispersion_(dispersion) {}

Chain::Chain(const Matrix& steps, double dispersion, double restart)
    : states_(steps.rows()), dispersion_(dispersion) {
  // One more stay and one more switch for each state keep every step possible.
  transitions_ = steps.array() + 1.0 / std::max<Index>(states_ - 1, 1);
  const Vector stays = steps.diagonal().array() + 1;
  transitions_.diagonal() = stays;
  const double moves = linalg::total(transitions_) - linalg::total(stays);
  switch_cost_ =
      states_ > 1 ? restart + dispersion * std::log(linalg::total(stays) * (states_ - 1) / moves) : 0;
  transitions_ *= std::exp(-std::min(restart / dispersion, kLargestRestart));
  transitions_.diagonal() = stays;
  transitions_.array().colwise() /= linalg::column_totals(transitions_.transpose()).array();
}

void Chain::renumber(const Indices& places) {
  if (!is_learnt()) return;
  Indices order(states_);
  for (Index k = 0; k < states_; ++k) order[places[k]] = k;
  transitions_ = linalg::take(transitions_, order, order);
}

Vector Chain::first_belief() const {
  return Vector::Constant(states_, is_learnt() ? 1.0 / states_ : -std::log(static_cast<double>(states_)));
}

double Chain::advance(Vector& belief, Vector& densities) const {
  if (!is_learnt()) {
    belief += densities / dispersion_;
    const double total = normalize(belief);
    densities = linalg::exps(belief);
    Transition(states_, switch_cost_ / dispersion_).advance(belief);
    return total;
  }
  const double top = densities.maxCoeff();
  double sum = 0;
  for (Index k = 0; k < states_; ++k) {
    const double behind = (densities[k] - top) / dispersion_;
    sum += densities[k] = behind == 0                                   ? belief[k]
                          : behind > -kLargestRestart - 2 * kNegligible ? belief[k] * std::exp(behind)
                                                                        : 0;
    belief[k] = 0;
  }
  for (Index k = 0; k < states_; ++k)
    linalg::axpy(densities[k] /= sum, &transitions_(k, 0), belief.data(), states_);
  return top / dispersion_ + std::log(sum);
}

Vector Chain::log_likelihoods(const Densities& densities, const Indices& bounds) const {
  Vector result(bounds.back()), row(states_);
  for (Index r = 0; r + 1 < count(bounds); ++r) {
    Vector belief = first_belief();
    for (Index t = bounds[r]; t < bounds[r + 1]; ++t)
      gather(densities, t, row), result[t] = advance(belief, row);
  }
  return result;
}

Posterior Chain::smooth(const Densities& densities, const Indices& bounds) const {
  if (states_ == 1)
    return {Matrix::Ones(bounds.back(), 1), Matrix::Zero(1, 1), linalg::total(densities[0]) / dispersion_};
  if (!is_learnt()) return smooth_at_cost(densities, bounds);
  Posterior posterior{Matrix(bounds.back(), states_), Matrix::Zero(states_, states_)};
  Matrix& chances = posterior.chances;
  Vector row(states_), ratios(states_);
  for (Index r = 0; r + 1 < count(bounds); ++r) {
    Vector belief = first_belief();
    for (Index t = bounds[r]; t < bounds[r + 1]; ++t) {
      gather(densities, t, row);
      posterior.log_likelihood += advance(belief, row);
      std::copy_n(row.data(), states_, &chances(t, 0));
    }
    // The next row's chances over those that were predicted for it say all that later rows add.
    for (Index t = bounds[r + 1] - 2; t >= bounds[r]; --t) {
      if (t % kPolledRows == 0) Runtime::poll_current();
      double* own = &chances(t, 0);
      std::fill_n(ratios.data(), states_, 0.0);
      for (Index k = 0; k < states_; ++k) linalg::axpy(own[k], &transitions_(k, 0), ratios.data(), states_);
      for (Index k = 0; k < states_; ++k) ratios[k] = own[states_ + k] / ratios[k];
      for (Index k = 0; k < states_; ++k) {
        if (own[k] == 0) continue;
        linalg::axpy(own[k], ratios.data(), &posterior.steps(k, 0), states_);
        own[k] *= linalg::dot(&transitions_(k, 0), ratios.data(), states_);
      }
    }
  }
  posterior.steps.array() *= transitions_.array();
  return posterior;
}

Posterior Chain::smooth_at_cost(const Densities& densities, const Indices& bounds) const {
  Posterior posterior{Matrix(bounds.back(), states_), {}};
  Matrix& result = posterior.chances;
  const Transition transition(states_, switch_cost_ / dispersion_);
  Vector row(states_), both(states_);
  for (Index r = 0; r + 1 < count(bounds); ++r) {
    Vector logs = first_belief();
    for (Index t = bounds[r]; t < bounds[r + 1]; ++t) {
      gather(densities, t, row);
      posterior.log_likelihood += normalize(logs += row / dispersion_);
      result.row(t) = logs;
      transition.advance(logs);
    }
    logs.setZero();
    for (Index t = bounds[r + 1] - 1; t >= bounds[r]; --t) {
      both = result.row(t).transpose() + logs;
      const double top = both.maxCoeff();
      double sum = 0;
      for (Index k = 0; k < states_; ++k) sum += result(t, k) = std::exp(both[k] - top);
      result.row(t) /= sum;
      gather(densities, t, row);
      normalize(logs += row / dispersion_);
      transition.advance(logs);
    }
  }
  return posterior;
}

void Chain::fields(Archive& archive) {
  archive(states_, switch_cost_, dispersion_, transitions_);
  archive.expect(dispersion_ > 0 &&
                 (!is_learnt() || (transitions_.rows() == states_ && transitions_.cols() == states_ &&
                                   transitions_.minCoeff() > 0)));
}

Indices most_probable(const Matrix& probabilities) {
  Indices labels(probabilities.rows());
  for (Index t = 0; t < count(labels); ++t) {
    const double* row = &probabilities(t, 0);
    labels[t] = std::max_element(row, row + probabilities.cols()) - row;
  }
  return labels;
}

}  // namespace graphshift
