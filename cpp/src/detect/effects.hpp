// What a cut is a change of, and how large: free of units and of the segments' lengths.
#pragma once

#include "detect/cuts.hpp"

namespace graphshift {

class Effects {
 public:
  /// Keeps the references. `values` are the columns that the evidence was made from, of so many `recordings`.
  Effects(const Evidence& evidence, const Matrix& values, Index recordings)
      : evidence_(evidence), values_(values), recordings_(recordings) {}

  /// The strongest, and those that would pass if the row had been named in advance.
  Kinds kinds(const Cut& cut) const;
  /// In all those kinds together, and in one recording.
  double size(const Cut& cut, Window sides) const;
  /// The scatter that the means of the two sides explain.
  double scatter(Window sides) const;

 private:
  bool counts(const Finding& finding, const Cut& cut) const;

  const Evidence& evidence_;
  const Matrix& values_;
  Index recordings_;
};

}  // namespace graphshift
