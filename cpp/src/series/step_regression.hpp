// One variable's regression on its conditions, in a series that may change.
//
// A step that it did not allow for would bend the coefficients, and their error would come back as a false
// step at every shift. So it searches for steps of the level, which it leaves in the series, and for steps in
// how the variable responds to a condition.
#pragma once

#include "series/error_filter.hpp"
#include "series/least_squares.hpp"
#include "series/regressors.hpp"

namespace graphshift {

/// From `row` on, a value is expected to be  base + effect,  where  effect = coefficients . terms - offset.
struct Piece {
  Index row = 0;
  Vector coefficients{};
  double base = 0, offset = 0;

  double effect(const double* terms) const;
  void fields(Archive& archive);
};

struct ResponseStep {
  Index row, condition;
  Index earliest, latest;  ///< A 95% interval.
};

/// The residuals' normal scores, in the units that make one step of least squares a step of Newton's method.
Vector scored(const Vector& residuals);

class StepRegression {
 public:
  /// For those `rows` of `terms`. Keeps the references.
  StepRegression(const Regressors& regressors, const Matrix& terms, const Indices& rows);

  enum class Steps { none, level, all };

  /// Fits `values`, one for each of its rows, and adds the steps that they show. With `ranked`, it goes on
  /// from the last fit and lets the errors count by their normal scores, as in the tests of a change.
  void fit(const Vector& values, const Whitening& whitening, bool ranked, Steps steps);

  const Vector& fitted() const { return fitted_; }
  /// Of the conditions having no effect.
  double surprise() const;
  /// The effects have a mean of zero, but for their steps. The base does not jump at a step of the response,
  /// unless the values do.
  std::vector<Piece> pieces() const;
  std::vector<ResponseStep> response_steps() const;

 private:
  /// From the row at `place` on, the level differs; and so does the response, if there is a `direction`.
  struct Step {
    Index place = 0, condition = -1;
    Vector direction{};  ///< Coefficients of the terms.
    Index earliest = 0, latest = 0;
    double merit = 0;  ///< Its gain, less its price.
  };

  Matrix design(const Indices& chosen) const;
  void solve(bool choose_terms);
  Step best_step(Steps steps) const;
  void scan(const Matrix& basis, Step step, Step& best) const;
  Vector along(const Vector& direction) const;

  const Regressors& regressors_;
  const Matrix& terms_;
  const Indices& rows_;
  Indices plain_, others_, chosen_;  ///< Terms. The chosen ones are among the others.
  std::vector<Step> steps_;
  const Whitening* whitening_ = nullptr;  ///< During a fit.
  Vector target_, fitted_, coefficients_;
  Matrix white_;
  ColumnFit fit_;
};

}  // namespace graphshift
