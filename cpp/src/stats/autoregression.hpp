#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

class Archive;

/// Autoregressions of one column on its own past, of every order up to a limit, by Burg's recursion. It uses
/// each run of observed values as far as its length allows, and every fit is stable.
class Autoregression {
 public:
  Autoregression() = default;
  /// `series` is centred, and NaN breaks it.
  Autoregression(const Vector& series, Index largest_order);

  Index largest_order() const { return static_cast<Index>(gains_.size()) - 1; }
  /// Twice the log-likelihood that this order adds to the one before; 0 beyond the largest.
  double gain(Index order) const { return order <= largest_order() ? gains_[order] : 0; }
  /// Of lags 1 to `order`.
  const Vector& coefficients(Index order) const { return coefficients_[std::min(order, largest_order())]; }

  /// The errors of prediction. After a break fewer lags are known: such an error is scaled to the variance of
  /// the rest, or is NaN if it is mostly what the missing lags would have predicted.
  Vector errors(const Vector& series, Index order) const;
  /// The same for one value and the largest order, given `known` lags of which the latest is first.
  double error(double value, const double* lags, Index known) const;

  void fields(Archive& archive);

 private:
  /// An error from `known` lags, on the scale of that order's.
  double rescaled(double error, Index known, Index order) const;

  std::vector<Vector> coefficients_{Vector()};
  std::vector<double> gains_{0}, variances_{1};
};

/// An order for each fit to `rows` rows. Columns that were filtered alike must be unfiltered alike, or
/// their correlation is lost, so all get the order that they support together; one may earn more by itself.
Indices choose_orders(const std::vector<Autoregression>& fits, Index rows);

}  // namespace graphshift
