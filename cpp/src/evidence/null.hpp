// What a search of a whole series finds where nothing changes. Tests are carried as surprises: minus the
// logarithm of a p-value.
#pragma once

#include "graphshift/core/types.hpp"
#include "graphshift/series/kinds.hpp"

namespace graphshift {

/// The rate at which a caller who gives none is answered.
inline constexpr double kUsualRate = 0.05;

/// The kind's share of an error rate, among `kinds`.
double share_of(Kind kind, Kinds kinds);

class SearchNull {
 public:
  explicit SearchNull(Index rows) : rows_(static_cast<double>(rows)) {}

  /// What a window of that width pays for all the others that are tried.
  double cost(double width) const;

  /// The surprise, after that cost, at which a change passes alone, and its inverse.
  double threshold(double false_alarm_rate) const;
  double p_value(double surprise) const;

  /// The surprise at which that many changes pass together. It falls with their number, as in a step-up
  /// rule: chance may give one faint change, but hardly ten.
  double threshold(double false_alarm_rate, Index changes, Index min_size) const;

  /// A surprise as standard deviations of a normal variable, counted from the cost of the widest window.
  double deviations(double surprise) const;

 private:
  double spare_margin() const;

  double rows_;
};

}  // namespace graphshift
