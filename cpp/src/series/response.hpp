// How one variable, or its logarithm, follows its conditions:
//
//     value = base + effect + error,   error = what earlier errors foretell + exp(effect on the scale) *
//     noise
//
// Without the conditions, it is the base plus the error that the same noise would have made.
#pragma once

#include "series/step_regression.hpp"

namespace graphshift {

/// What adjusting a value needs to know of those before it.
struct ResponseMemory {
  double value = kMissing, adjusted = kMissing;
  double expected = 0, plain_expected = 0;  ///< Of the error, with the conditions and without.
  std::uint64_t dither = 0;

  void fields(Archive& archive);
};

struct Response {
  Response() = default;
  /// With `steady`, the response has no steps, and its one piece serves for any rows.
  Response(const Vector& values, const Regressors& regressors, const Matrix& terms, bool steady);

  /// The next value's error, given the piece of the `level` that holds. NaN if it has none.
  double error(double value, const double* terms, const Piece& piece, ResponseMemory& memory) const;
  /// What brings noise to its usual size, given the piece of the `scale` that holds.
  static double weight(const double* terms, const Piece& piece);
  /// The value without the conditions, given its `noise` at the usual size. It completes the row.
  double finish(double value, double error, double noise, const Piece& piece, ResponseMemory& memory) const;

  /// The three in turn, for all rows.
  Vector adjusted(const Vector& values, const Matrix& terms, ResponseMemory& memory) const;

  /// Forgets all but the last pieces, for rows that follow those of the fit.
  void keep_last_pieces();

  void fields(Archive& archive);

  std::vector<Piece> level, scale;  ///< Empty for a variable that is left as it is.
  ErrorFilter of_errors, of_sizes;
  double least = 0;       ///< If positive, the model is of the logarithm, which goes on as a line below this.
  double resolution = 0;  ///< Of tied values. They are spread over it, or the effects would order them.
  double rest =
      kMissing;  ///< A value on which it often rests. No level and scale describe that, so it is missing.
  bool held = false;       ///< A value that repeats the last is no measurement.
  bool explained = false;  ///< The conditions leave nothing of it.

  /// These are of the rows that it was fitted to.
  Indices interpolated;
  std::vector<ResponseStep> level_steps, scale_steps;

 private:
  using Steps = StepRegression::Steps;

  /// Returns the deviance of the `values`, with what the logarithm does to their density.
  double fit(Vector values, const Indices& rows, const Regressors& regressors, const Matrix& terms,
             Steps steps, int rounds);
  double modelled(double value, std::uint64_t& dither) const;

  double surprise_ = 0;  ///< Of the conditions having no effect.
};

/// The one that holds at a row.
const Piece& piece_at(const std::vector<Piece>& pieces, Index row);

/// The logarithms of the sizes of some noise, as the scale is fitted to them.
Vector log_sizes(const Vector& noise);

}  // namespace graphshift
