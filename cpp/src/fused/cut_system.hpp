#pragma once

#include "fused/jump_hessian.hpp"
#include "fused/newton_model.hpp"
#include "linalg/dense.hpp"

namespace graphshift::fused {

/// The diagonal of a Hessian once each block has lost the term s s' of its row of `spikes`. It stays
/// positive.
inline Matrix without_spikes(const Matrix& curvature, const Matrix& spikes) {
  constexpr double kLeastShare = 1e-6;
  return (curvature - spikes.cwiseAbs2()).cwiseMax(kLeastShare * curvature);
}

/// A NewtonModel whose loss has, in each block, a diagonal Hessian plus at most one spike s s'. Its columns
/// are tridiagonal chains, coupled only by the bends and spikes, which Woodbury's formula takes in.
/// Matrices here have only the columns that are in some block's support, and are zero off the support.
class CutSystem {
 public:
  /// `spikes` has a row for each block, zero where there is none, or is empty.
  CutSystem(const NewtonModel& model, const Matrix& curvature, const Matrix& spikes, Runtime& runtime);

  /// False unless the system is positive definite.
  [[nodiscard]] bool factor();

  /// From all columns to the kept ones.
  Matrix narrow(const Matrix& all) const;
  /// Where each of all columns lies among the kept ones.
  const Indices& positions() const { return positions_; }

  /// Adds the product of x with the model's own terms, which leave out the loss.
  void add_product(const Matrix& x, Matrix& out) const;

  /// A solve has two passes over the columns. The first calls prepare(first, n) before it reads those columns
  /// of `force`, and returns force' M^-1 force. The second calls use(first, those columns of M^-1 force).
  double begin_solve(const Matrix& force, const std::function<void(Index, Index)>& prepare);
  void end_solve(const Matrix& force, const std::function<void(Index, const Matrix&)>& use) const;

  /// Entry (a, b) is how far the minimiser without the spikes moves along that of block a, under a force
  /// along that of block b.
  Matrix spike_responses() const;

 private:
  /// The bend of the cut before a block, or the block's spike.
  struct Term {
    Index block;
    bool spike;
  };

  double column_flops() const;
  JumpHessian term_responses(Index first, Index n) const;
  void solve_chains(Index first, Matrix& x) const;
  Vector along_terms(Index first, const MatrixView& x) const;
  void add_terms(const Vector& weights, Index first, linalg::MatrixRef out) const;

  const NewtonModel& model_;
  Runtime& runtime_;
  Index size_;
  Indices columns_, positions_;
  Matrix stiffness_, bend_, spike_, inverse_pivot_;
  std::vector<Term> terms_;  // In the order of the rows.
  Indices bends_, spikes_;   // Their places among the terms.
  // The capacitance is definite with opposite signs on the bends and on the spikes, so each has a factor.
  Matrix bend_factor_, coupling_, responses_, spike_factor_;
  Vector weights_;  // Of the terms, between the passes of a solve.
};

}  // namespace graphshift::fused
