// The evidence of all families, on one scale that allows for every place, width and family tried.
#pragma once

#include "evidence/contrast.hpp"

namespace graphshift {

struct Finding {
  /// Minus the logarithm of the p-value, adjusted for a search of the whole series. Negative where that
  /// adjustment would take the p-value above 1.
  double surprise = -kInfinity;
  Window window{};
  Index family = 0;  ///< The one that shows most.
};

/// The best window at one split.
struct Verdict {
  Finding overall;
  std::vector<Finding> by_family;
};

class Evidence {
 public:
  Evidence(std::vector<Family>& families, Runtime& runtime);

  const std::vector<Family*>& families() const { return families_; }
  Runtime& runtime() const { return runtime_; }

  /// The windows in `rows` with at least that surprise. Their widths double from a few rows to the whole, and
  /// their splits lie on a grid, or else are among `splits`.
  std::vector<Finding> scan(Interval rows, double least, const Indices* splits = nullptr) const;

  /// Tries the windows at that split which stay within `sides`. A level or size that slopes in a window,
  /// rather than steps, does not count there.
  Verdict weigh(Window sides) const;

  /// A finding's surprise if its place had been named in advance.
  double surprise_in_place(const Finding& finding) const;

  /// The surprise at which a change passes, and its inverse.
  double threshold(double false_alarm_rate) const;
  double p_value(double surprise) const;

  /// How many separate places in a long series of white noise reach that surprise.
  static double expected_by_chance(double surprise);

  /// A surprise as standard deviations of a normal variable, counted from the cost of the widest window.
  double deviations(double surprise) const;

 private:
  class WindowTests;

  double cost(double width) const;
  double spare_margin() const;

  std::vector<Family*> families_;
  std::vector<double> share_costs_;  ///< Minus the logarithm of each family's share of the false alarm rate.
  Index rows_ = 0;
  Runtime& runtime_;
};

}  // namespace graphshift
