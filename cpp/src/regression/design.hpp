#pragma once

#include <memory>

#include "core/runtime.hpp"
#include "graphshift/regression/regression.hpp"

namespace graphshift {

/// The squared loss of each time point, as a function of one vector of coefficients and intercepts.
class Design {
 public:
  /// Checks the shapes and values. `x` and `y` must outlive the result.
  static std::unique_ptr<Design> make(const MatrixView& x, const MatrixView& y, RegressionModel model,
                                      bool intercept, Runtime& runtime);
  virtual ~Design() = default;

  Index rows() const { return y_.rows(); }
  Index responses() const { return y_.cols(); }
  Index width() const { return penalised_.size(); }
  /// 1 for a coefficient and 0 for an intercept.
  const Vector& penalised() const { return penalised_; }
  /// The number of responses that are not missing.
  double observed() const { return observed_; }

  /// Returns the loss of the rows [first, last), and adds its gradient. Threads must ask for different rows.
  virtual double add_gradient(Index first, Index last, const double* values, double* gradient) const = 0;

  /// Adds the diagonal of their Gram matrix.
  virtual void add_squares(Index first, Index last, double* squares) const = 0;

  /// Rows of their Gram matrix, for ascending `coordinates`. It is block diagonal: that of coordinate j is
  /// given from column j - j % span() on.
  virtual Matrix gram_rows(Index first, Index last, const Indices& coordinates) const = 0;
  Index span() const { return span_; }

  /// The Gram matrix over `coordinates`.
  Matrix gram(Index first, Index last, const Indices& coordinates) const;

  /// A vector s for which their Gram matrix less s s' is semidefinite and much better conditioned. Empty if
  /// the design has no common factor, or does not look for one.
  virtual Vector spike(Index /*first*/, Index /*last*/) const { return {}; }

  /// Multiplications in the loss of one row.
  double row_cost() const { return static_cast<double>(responses()) * span_; }

 protected:
  static constexpr Index kGramChunk = 256;  // Equations per matrix product.

  explicit Design(const MatrixView& y)
      : y_(y), observed_(static_cast<double>(y.size() - y.array().isNaN().count())) {}

  const MatrixView& y_;
  double observed_;
  Vector penalised_;
  Index span_ = 0;
};

}  // namespace graphshift
