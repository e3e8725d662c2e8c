// Forward selection of a response's predictors, from sums of products.
#pragma once

#include <functional>

#include "core/runtime.hpp"

namespace graphshift {

/// The sums of a regression of centred values.
struct SelectionSums {
  double rows, response_squares;
  Vector squares;   ///< Of each predictor. One with none is never chosen.
  Vector products;  ///< Of each predictor with the response.
  /// Of one predictor with all. It is asked only for those chosen, so a sparse answer is cheap at any width.
  std::function<Vector(Index)> products_with;
};

struct Selection {
  Indices chosen;
  Vector coefficients;  ///< Of those.
};

/// `thresholds` is the gain in deviance that each predictor must bring.
Selection select_forwards(SelectionSums sums, const Vector& thresholds);

/// For each variable, the others that predict it, from the covariance of that many rows.
std::vector<Selection> select_neighbourhoods(const Matrix& covariance, double rows, double threshold,
                                             Runtime& runtime);

}  // namespace graphshift
