// Who is in which group, what is known of them, and how else they might have been divided.
#pragma once

#include "evidence/item_tests.hpp"
#include "graphshift/groups/groups.hpp"

namespace graphshift {

/// A unit is a subject, or the difference within a pair. The groups are one regressor of the units' values,
/// and the covariates are the others.
class Design {
 public:
  /// `keys` depend on each subject's data alone, in the caller's order. Notes go to `notes`, with the first
  /// covariate as column `first_column`.
  Design(const std::vector<std::uint64_t>& keys, Index first_size, const GroupOptions& options,
         Index first_column, std::vector<Note>& notes);

  /// The caller's number of each subject, sorted by key, so that no order of the input changes a result. All
  /// other values for the subjects are in this order. The two of a pair are neighbours.
  const Indices& subjects() const { return subjects_; }
  bool is_second(Index subject) const { return subjects_[subject] >= first_size_; }
  Index first_size() const { return first_size_; }
  Index units() const { return labels_.size(); }
  bool paired() const { return paired_; }
  /// Whether the regressors have the same size in all units.
  bool balanced() const;

  /// The same design for units with those standard deviations.
  Design weighted(const Vector& deviations) const;

  /// A column for each of those divisions of the subjects. Number 0 is the true one. The others permute what
  /// the covariates leave of it, and so are as evenly spread over the units.
  Matrix divisions(Interval numbers, std::uint64_t seed) const;
  /// Such columns less what the covariates explain, each with a length of 1.
  Matrix regressors(Matrix divisions) const;

  /// Of each unit's variance, in what the covariates leave: one less its leverage.
  Vector kept_shares() const;

  /// The groups' weighted means of one value for each subject, at equal covariates. Their variances add up to
  /// that of the difference, and are infinite if it cannot be tested. `residuals` gets what the covariates
  /// leave of each unit, and 0 where that is missing.
  ItemTest fit(const Vector& values, Vector& residuals) const;

  /// What the covariates leave of the values, about their mean. Pairs keep theirs.
  Vector without_covariates(const Vector& values) const;

 private:
  void add_covariates(const GroupOptions& options, Index first_column, std::vector<Note>& notes);

  Indices subjects_;
  Index first_size_;
  bool paired_;
  Vector labels_, regressor_;  ///< A label is 1 or 0, or the sign of a pair's difference.
  Vector roots_;  ///< Of the weights. The regressor, the basis and all residuals are multiplied by them.
  std::vector<Vector> basis_;  ///< Orthonormal, of the covariates and any constant.
};

}  // namespace graphshift
