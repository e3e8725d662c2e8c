#pragma once

#include <map>

#include "core/runtime.hpp"
#include "fused/penalty.hpp"
#include "regression/design.hpp"

namespace graphshift {

/// The first two levels of Degras's algorithm, which move one row or one chain of equal rows while the rest
/// stay. `values` has one row per row.
class ChainDescent {
 public:
  ChainDescent(const Design& design, const fused::Penalty& penalty, const Vector& ridge, Matrix& values,
               Runtime& runtime)
      : design_(design), penalty_(penalty), ridge_(ridge), values_(values), runtime_(runtime) {}

  /// Algorithm 1, in the order of `sweep`. Returns the fall in the objective.
  double descend_rows(const Indices& sweep);

  /// Algorithm 2: moves a chain at its first row, and tries to fuse it with the next at its last.
  double descend_chains(const Indices& sweep);

 private:
  double smooth_part(Index first, Index last, const Vector& x, Vector& gradient) const;
  double lipschitz(Index first, Index last);
  double current_cost(Index first, Index last) const;
  double optimise(Index first, Index last);
  Index chain_end(Index row) const;

  const Design& design_;
  const fused::Penalty& penalty_;
  const Vector& ridge_;
  Matrix& values_;
  Runtime& runtime_;
  std::map<std::pair<Index, Index>, double> lipschitz_;
};

}  // namespace graphshift
