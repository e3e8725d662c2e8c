#pragma once

#include <optional>

#include "evidence/location.hpp"

namespace graphshift {

struct SearchRules {
  Assumptions assumptions;
  double false_alarm_rate;
  std::optional<Index> change_count{};
  std::optional<Indices> candidates{};  ///< The only splits from which a significant change may be found.
};

struct Cut {
  Place place;
  Verdict verdict;      ///< Between the cuts on either side.
  bool nudged = false;  ///< Whether it was moved to keep min_size.

  double surprise() const { return verdict.overall.surprise; }
};

struct SearchResult {
  std::vector<Cut> cuts;
  Indices crowded_out;  ///< Significant changes that min_size moved or left out.
  Indices faint;        ///< The cuts that pass only together.

  Indices rows() const;
};

/// Cuts the series wherever a window is significant, places each cut between its neighbours, and drops those
/// that then fail. It measures the noise again between the cuts, and repeats until nothing is added.
SearchResult search(const Evidence& evidence, const SearchRules& rules);

/// The steps to take out of a series: the same search, but each cut must pass alone, and min_size always
/// yields.
///
/// Many steps raise the noise of a family that wanders until none stands out. So its search starts from the
/// cuts that the noise of narrow windows allows, and keeps those that hold against the noise between them. If
/// that noise grows with the width, it also starts from the narrowest alone.
Indices find_steps(const Evidence& evidence, const Assumptions& assumptions, double false_alarm_rate);

}  // namespace graphshift
