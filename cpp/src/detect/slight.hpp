// Which changes are too slight to report: those below a given effect, or else those that are slight beside
// the others of their kind.
#pragma once

#include "detect/effects.hpp"

namespace graphshift {

class SlightChanges {
 public:
  /// Keeps the references.
  SlightChanges(std::optional<double> min_effect, const Effects& effects, const Partition& partition)
      : min_effect_(min_effect), effects_(effects), partition_(partition) {}

  /// Removes the slightest cut until none is slight, and returns their rows.
  Indices remove_from(Cuts& cuts);

  /// Beside the cuts that `remove_from` last left.
  bool is_slight(const Cut& cut, Window sides) const { return standing(size_of(cut, sides)) < 1; }

 private:
  /// What a cut gains, as a change of each of its kinds; 0 for the other kinds. Real changes show in several
  /// kinds at once, so it is judged by all its gains, and may also stand by the kind's own. Only a change of
  /// the mean counts gains that a mean can make.
  struct Size {
    ByKind whole{}, own{};
    double effect = 0;
    double scatter = 0;  ///< Of a change of the mean. Ranks make a tall step look no larger than a clear one.
  };

  Size size_of(const Cut& cut, Window sides) const;
  /// Below 1 for a slight cut.
  double standing(const Size& size) const;

  const std::optional<double> min_effect_;
  const Effects& effects_;
  const Partition& partition_;
  Size usual_;
};

}  // namespace graphshift
