#include "core/require.hpp"

#include <cmath>

namespace graphshift {
namespace {

// Beyond this, sums of squares overflow.
constexpr double kLargestValue = 1e140;

void require_bounded(const MatrixView& values, const char* name, bool allow_missing) {
  for (Index i = 0; i < values.rows(); ++i) {
    for (Index j = 0; j < values.cols(); ++j) {
      const double value = values(i, j);
      if (std::abs(value) <= kLargestValue || (allow_missing && std::isnan(value))) continue;
      require(false, name, " has the value ", value, " at row ", i, ", column ", j,
              "; values must be finite and below ", kLargestValue, " in size");
    }
  }
}

}  // namespace

void require_finite(const MatrixView& values, const char* name) { require_bounded(values, name, false); }

void require_no_infinity(const MatrixView& values, const char* name) { require_bounded(values, name, true); }

void require_non_negative(double value, const char* name) {
  require(std::isfinite(value) && value >= 0, name, " must be finite and not negative, got ", value);
}

void require_positive(double value, const char* name) {
  require(std::isfinite(value) && value > 0, name, " must be finite and positive, got ", value);
}

void require_stopping_rule(double tol, Index max_iterations) {
  require_non_negative(tol, "tol");
  require(max_iterations >= 1, "the iteration limit must be at least 1, got ", max_iterations);
}

Vector cut_weights(const Vector& weights, Index rows) {
  if (weights.size() == 0) return Vector::Ones(rows - 1);
  require(weights.size() == rows - 1, "weights needs one value per cut: ", rows - 1, " for ", rows,
          " time points, got ", weights.size());
  for (Index t = 0; t < weights.size(); ++t) {
    require(std::isfinite(weights[t]) && weights[t] >= 0, "weights must be finite and not negative, got ",
            weights[t], " at position ", t);
  }
  return weights;
}

}  // namespace graphshift
