// How one variable follows its conditions:
//
//     value = base + effect + error,   error = memory * the error before + exp(effect on the scale) * noise
//
// Without the conditions, it is the base plus the error that the same noise would have made.
#pragma once

#include "series/step_regression.hpp"

namespace graphshift {

/// What adjusting a value needs to know of those before it.
struct ResponseMemory {
  double value = kMissing, adjusted = kMissing;
  double error = 0, plain_error = 0;
  double carried = 0;  ///< The share of those errors that reaches the next row.
  std::uint64_t dither = 0;

  void fields(Archive& archive);
};

struct Response {
  Response() = default;
  /// With `steady`, the response has no steps, and its one piece serves for any rows.
  Response(const Vector& values, const Regressors& regressors, const Matrix& terms, bool steady);

  /// The next value's error, given the piece of the `level` that holds. NaN if it has none.
  double error(double value, const double* terms, const Piece& piece, ResponseMemory& memory) const;
  /// What is new in that error, at the usual scale.
  double noise(double error, const double* terms, const Piece& piece, const ResponseMemory& memory) const;
  /// The value without the conditions. It completes the row.
  double finish(double value, double error, double noise, const Piece& piece, ResponseMemory& memory) const;

  /// The three in turn, for all rows.
  Vector adjusted(const Vector& values, const Matrix& terms, ResponseMemory& memory) const;

  /// Forgets all but the last pieces, for rows that follow those of the fit.
  void keep_last_pieces();

  void fields(Archive& archive);

  std::vector<Piece> level, scale;  ///< Empty for a variable that is left as it is.
  double own_memory = 0;
  double resolution = 0;   ///< Of tied values. They are spread over it, or the effects would order them.
  bool held = false;       ///< A value that repeats the last is no measurement.
  bool explained = false;  ///< The conditions leave nothing of it.
  std::vector<ResponseStep> level_steps, scale_steps;
};

/// The one that holds at a row.
const Piece& piece_at(const std::vector<Piece>& pieces, Index row);

/// The logarithms of the sizes of some noise, as the scale is fitted to them.
Vector log_sizes(const Vector& noise);

}  // namespace graphshift
