// Each subject's correlations and partial correlations. They borrow from all subjects alike, blind to the
// groups.
#pragma once

#include "core/runtime.hpp"
#include "covariance/gaussian.hpp"
#include "linalg/float_matrix.hpp"

namespace graphshift {

class SubjectGraphs {
 public:
  /// Fitting a subject's own scales and lags weakens its correlations as much as `fitted_rows` rows of noise
  /// would.
  SubjectGraphs(Index subjects, Index variables, double fitted_rows);

  /// Takes in a subject's shocks. Threads may add different subjects.
  void add(Index subject, Matrix shocks);

  /// From now on, subject k is the one that was added as `order`[k].
  void reorder(const Indices& order);

  /// After all were added: pools them, and fills their gaps by EM under the pooled graph. Returns the pairs
  /// of columns that are copies, the later first.
  Indices pool(Runtime& runtime);

  const Matrix& pooled() const { return pooled_; }

  /// Of the subjects' shocks with their gaps filled in, with a weight for each subject.
  Matrix mean_products(const std::vector<double>& weights) const;

  /// Each has an entry for every pair i > j, by rows, which is NaN where the subject does not show it.
  struct Pairs {
    Vector correlations, edges;
  };

  /// A subject with few rows for its variables is drawn towards the pooled graph before it is inverted, and
  /// its departure from that is then scaled back up. So a single value is noisy, and means over subjects are
  /// not shrunk.
  Pairs pairs(Index subject) const;

  /// The inverse of a mean of products, which exists however few rows there are.
  Matrix precision(Matrix products) const;

 private:
  void keep(Index subject, const Matrix& products);

  Index p_;
  double fitted_rows_;
  FloatRows packed_;           ///< A row for each subject: the lower triangle of its products.
  std::vector<Matrix> gappy_;  ///< The shocks of the subjects that have gaps.
  std::vector<double> rows_;
  Indices places_;  ///< Of each subject in `packed_`.
  double all_rows_ = 0, own_share_ = 0;
  Matrix pooled_;
  Pairs usual_;  ///< Of the pooled products.
};

}  // namespace graphshift
