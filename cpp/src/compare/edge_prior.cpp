#include "compare/edge_prior.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "linalg/entrywise.hpp"
#include "stats/quantiles.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// Sizes of edges start at this many usual standard errors, below which they could not be told from none.
/// Each is this multiple of the last, and spreads by this share of itself, so that together they leave no
/// hole.
constexpr double kSmallestErrors = 2.5, kSizeStep = 1.6, kSizeSpread = 0.25;
/// The weights of a mixture settle to a percent within this many steps of EM.
constexpr int kMixtureSteps = 40;
/// An edge is no evidence for itself, so one is taken off their number. This many remain at least, which
/// gives independent variables an edge about once in a hundred.
constexpr double kFewestEdges = 0.05;
/// A graph was rewired at large if this share of its edges differ, and this many.
constexpr double kRewiredShare = 0.4, kFewestRewired = 5;

/// The expected number of items in each part of a mixture. Row i of `likelihoods` holds the logarithms for
/// item i, and returns as its chances. `certain` more items belong to the first part.
Vector fit_mixture(Matrix& likelihoods, double certain) {
  for (Index i = 0; i < likelihoods.rows(); ++i)
    likelihoods.row(i) = linalg::exps((likelihoods.row(i).array() - likelihoods.row(i).maxCoeff()).max(-500));
  Vector numbers = Vector::Ones(likelihoods.cols());
  const auto chances = [&](Index i) {
    return likelihoods.row(i).cwiseProduct(numbers.transpose()) /
           linalg::dot(&likelihoods(i, 0), numbers.data(), numbers.size());
  };
  for (int step = 0; step < kMixtureSteps; ++step) {
    Vector next = Vector::Constant(numbers.size(), kFewestEdges);
    next[0] += certain;
    for (Index i = 0; i < likelihoods.rows(); ++i) next += chances(i).transpose();
    numbers = std::move(next);
  }
  for (Index i = 0; i < likelihoods.rows(); ++i) likelihoods.row(i) = chances(i).eval();
  return numbers;
}

}  // namespace

EdgePrior::EdgePrior(const std::vector<Estimate>& estimates, double number) {
  std::vector<double> variances, sizes;
  double largest = 0;
  for (const Estimate& estimate : estimates) {
    variances.push_back(estimate.variance);
    largest = std::max(largest, std::abs(estimate.value));
  }
  sizes.push_back(kSmallestErrors * std::sqrt(estimates.empty() ? 1 : quantile(variances, 0.5)));
  while (sizes.back() < largest) sizes.push_back(kSizeStep * sizes.back());
  sizes_ = Eigen::Map<const Vector>(sizes.data(), count(sizes));
  Matrix likelihoods = Matrix::Zero(count(estimates), 1 + sizes_.size());
  for (Index i = 0; i < count(estimates); ++i)
    likelihoods.row(i).tail(sizes_.size()) = log_ratios(estimates[i]);
  const Vector numbers = fit_mixture(likelihoods, number - count(estimates));
  const double edges = linalg::total(numbers.tail(sizes_.size()));
  log_shares_ = linalg::logs(numbers.tail(sizes_.size()) / edges);
  log_odds_ = std::log(std::max(edges - 1, kFewestEdges) / (numbers[0] + 1));
}

Vector EdgePrior::log_ratios(const Estimate& estimate) const {
  return sizes_.unaryExpr([&](double size) {
    const double variance = estimate.variance + std::pow(kSizeSpread * size, 2), value = estimate.value;
    const auto exponent = [&](double center) { return -std::pow(value - center, 2) / (2 * variance); };
    return log_sum(exponent(size), exponent(-size)) - std::log(4 * variance / estimate.variance) / 2 +
           value * value / (2 * estimate.variance);
  });
}

double EdgePrior::log_ratio(const Estimate& estimate) const {
  const Vector terms = log_ratios(estimate) + log_shares_;
  return std::accumulate(terms.begin(), terms.end(), -kInfinity, log_sum);
}

double EdgePrior::log_odds(const Estimate& estimate) const { return log_odds_ + log_ratio(estimate); }

std::vector<char> EdgePrior::rewired(const std::vector<Estimate>& before, const std::vector<Estimate>& after,
                                     double number) const {
  enum Part { none, tied, one_side, apart, kParts };
  Matrix chances = Matrix::Zero(count(before), kParts);
  for (Index i = 0; i < count(before); ++i) {
    const double first = log_ratio(before[i]), second = log_ratio(after[i]);
    chances(i, tied) = log_ratio(pool(before[i], after[i]));
    chances(i, one_side) = log_sum(first, second) - std::log(2.0);
    chances(i, apart) = first + second;
  }
  const Vector numbers = fit_mixture(chances, number - count(before));
  const double changed = numbers[one_side] + numbers[apart];
  std::vector<char> differs(before.size());
  if (changed < std::max(kRewiredShare * (changed + numbers[tied]), kFewestRewired)) return differs;
  for (Index i = 0; i < count(before); ++i)
    differs[i] = chances(i, one_side) + chances(i, apart) > chances(i, tied);
  return differs;
}

}  // namespace graphshift
