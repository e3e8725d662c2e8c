#pragma once

#include <sstream>
#include <string>

#include "core/indices.hpp"
#include "graphshift/core/errors.hpp"
#include "graphshift/core/types.hpp"

namespace graphshift {

template <class... Parts>
std::string concatenate(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

/// Throws InvalidArgument with the parts as its message.
template <class... Parts>
void require(bool condition, const Parts&... parts) {
  if (!condition) throw InvalidArgument(concatenate(parts...));
}

void require_finite(const MatrixView& values, const char* name);
/// As require_finite, but NaN may mark a missing value.
void require_no_infinity(const MatrixView& values, const char* name);
void require_non_negative(double value, const char* name);
void require_positive(double value, const char* name);
/// A tolerance and an iteration limit.
void require_stopping_rule(double tol, Index max_iterations);

/// One checked weight per cut of a series of `rows` rows; all ones if `weights` is empty.
Vector cut_weights(const Vector& weights, Index rows);

/// The least rows in a segment, from a count or a share of `rows`.
Index minimum_rows(double min_size, Index rows);

/// At least 2 rows and 1 column, and no infinity.
void require_series(const MatrixView& rows, bool allow_missing);

}  // namespace graphshift
