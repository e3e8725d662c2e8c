#include "core/require.hpp"

#include <cmath>
#include <numeric>

namespace graphshift {
namespace {

// Beyond this, sums of squares overflow.
constexpr double kLargestValue = 1e140;

void require_bounded(const MatrixView& values, const char* name, bool allow_missing) {
  for (Index i = 0; i < values.rows(); ++i) {
    if (values.cols() > 16 && values.row(i).squaredNorm() <= kLargestValue * kLargestValue) continue;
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

Index minimum_rows(double min_size, Index rows) {
  require_positive(min_size, "min_size");
  require(min_size < 1 || min_size == std::floor(min_size),
          "min_size must be a whole number of rows, or a share below 1; got ", min_size);
  const double size = min_size < 1 ? std::ceil(min_size * rows - 1e-9) : std::min<double>(min_size, rows);
  return std::max<Index>(static_cast<Index>(size), 2);
}

void require_series(const MatrixView& rows, bool allow_missing) {
  require(rows.rows() >= 2 && rows.cols() >= 1, "the series needs at least 2 rows and 1 column, got ",
          rows.rows(), " x ", rows.cols());
  require_bounded(rows, "the series", allow_missing);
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
