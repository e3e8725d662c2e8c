#pragma once

#include "graphshift/core/types.hpp"

namespace graphshift {

/// The map x -> (x - center) / scale of each column.
struct Scaling {
  Vector center;
  Vector scale;

  static Scaling identity(Index columns);

  /// The mean and standard deviation (divisor n) of each column's observed values. A column that does not
  /// vary gets scale 1.
  static Scaling standard(const MatrixView& rows);

  Matrix apply(const MatrixView& rows) const;
  Matrix restore_precision(const MatrixView& precision) const;
  Matrix restore_covariance(const MatrixView& covariance) const;
  /// Of a regression of the variables, by row, on the variables, by column.
  Matrix restore_coefficients(const MatrixView& coefficients) const;
};

}  // namespace graphshift
