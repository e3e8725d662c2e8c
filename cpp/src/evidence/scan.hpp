// The evidence of all families, on one scale that allows for every place, width and family tried.
#pragma once

#include <optional>

#include "evidence/contrast.hpp"
#include "evidence/null.hpp"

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
  Index rows() const { return rows_; }
  const SearchNull& null() const { return null_; }
  /// It changes whenever any noise does.
  Index edition() const;
  Runtime& runtime() const { return runtime_; }

  /// The windows in `rows` with at least that surprise. Their widths double from a few rows to the whole, and
  /// their splits lie on a grid, or else are among `splits`. For a picture of the rows `near`, the grid only
  /// just spans those, and windows too narrow to show are left out.
  std::vector<Finding> scan(Interval rows, double least, const Indices* splits = nullptr,
                            std::optional<Interval> near = {}) const;

  /// Tries the windows at that split which stay within `sides`. A level or size that slopes in a window,
  /// rather than steps, does not count there.
  Verdict weigh(Window sides) const;

  /// A finding's surprise if its place had been named in advance.
  double surprise_in_place(const Finding& finding) const;

 private:
  class WindowTests;

  std::vector<Family*> families_;
  std::vector<double> share_costs_;  ///< Minus the logarithm of each family's share of the false alarm rate.
  Index rows_;
  SearchNull null_;
  Runtime& runtime_;
};

}  // namespace graphshift
