// Whitens each row of shocks by the rows before it. While the graph stays, the products of the results have a
// mean of zero however few those rows were, which allows for the error of the fit.
#pragma once

#include "core/random.hpp"
#include "monitor/lanes.hpp"

namespace graphshift {

class Archive;

class Whitener {
 public:
  Whitener() = default;
  explicit Whitener(Index variables);

  Index variables() const { return map_.rows(); }

  /// Writes a padded row, and learns from it at that rate. A gap is drawn from its law given the other
  /// shocks, so it is evidence of nothing. Returns false if the row says nothing of the graph.
  bool next(const float* shocks, float rate, float* white);

  /// Adds noise from now on to each column that the others all but determine, as the ridge of `whiten` does.
  /// Returns whether there was a new one. It then forgets what it has learnt.
  bool blur_determined(float most_precision);

  /// Of the maps that whiten, takes the one under which each column stays close to its variable.
  void symmetrize();

  void fields(Archive& archive);

 private:
  void draw_gaps(const float* shocks, float* white);

  FloatRows map_;  ///< Row j is what shock j adds to the result.
  std::vector<char> blurred_;
  Random random_{0};
  FloatRows trend_;  ///< The mean of the last few results.
  FloatRows basis_;  ///< Work space.
};

}  // namespace graphshift
