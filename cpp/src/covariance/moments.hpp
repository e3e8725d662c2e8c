#pragma once

#include "graphshift/covariance/incomplete.hpp"

namespace graphshift {

/// Sums over rows with missing values, from which every covariance estimate follows. They add and subtract.
struct Moments {
  double rows = 0;
  Matrix pairs;     ///< Rows that observe both i and j.
  Matrix sums;      ///< Of variable i over those rows.
  Matrix products;  ///< Of variables i and j.

  explicit Moments(Index variables);
  explicit Moments(const MatrixView& values);

  Moments& add(const Moments& other, double sign = 1);

  /// The variables observed at least `least` times.
  Indices seen(Index least) const;
  Vector mean(const Indices& variables) const;
  /// Not yet positive semidefinite.
  /// Loh and Wainwright assume that variables go missing independently, and inflate the covariance of two
  /// that go missing together. With `joint_gaps`, such a pair is corrected by its own count of rows.
  Matrix covariance(CovarianceMethod method, const Indices& variables, bool joint_gaps = false) const;
  /// The pairwise covariance, made positive semidefinite: a start for EM.
  Matrix starting_covariance(const Indices& variables) const;
};

/// The moments of any run of rows, from checkpoints that take about as much memory as the rows.
class RunningMoments {
 public:
  explicit RunningMoments(const Matrix& values);
  Moments between(Index first, Index last) const;

 private:
  const Matrix& values_;
  Index stride_;
  std::vector<Moments> checkpoints_;
};

}  // namespace graphshift
