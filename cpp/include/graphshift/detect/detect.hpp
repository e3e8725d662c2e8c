// The main job: the change points that a person would report, and a sparse model of each segment.
#pragma once

#include "graphshift/compare/compare.hpp"
#include "graphshift/segmentation/segmentation.hpp"
#include "graphshift/series/recordings.hpp"

namespace graphshift {

/// Where candidate change points come from. All are then tested, relocated and refitted alike.
enum class Candidates { scan, segmentation, group_fused, independent_fused };

struct DetectOptions {
  /// Rows, or a share of the rows when below 1. Unset: chosen from the length, and an unmistakable change may
  /// make a shorter segment.
  std::optional<double> min_size;
  std::optional<Index> order;      ///< Lags in the segments' models; 0 for independent rows. Unset: up to 4.
  double false_alarm_rate = 0.05;  ///< The chance of reporting any change in a series that has none.
  Candidates candidates = Candidates::scan;
  std::uint64_t seed = 0;            ///< Has no effect: nothing is drawn at random.
  Kinds kinds = Kinds::all();        ///< What counts as a change.
  std::optional<Index> n_changes{};  ///< The best so many, whatever their p-values.
  /// Changes with a smaller effect are left out; 0 keeps all. Unset: those that are slight beside the others
  /// of their kind. It has no say where n_changes is given.
  std::optional<double> min_effect{};
  std::optional<Index> factors{};  ///< Hidden factors in the segments' models. Unset: as many as they show.
  Conditions conditions{};
};

/// NaN marks a missing value. Empty, constant and duplicated columns, and combinations of others, come back
/// as isolated nodes.
Regimes detect(const MatrixView& rows, const DetectOptions& options = {}, const Control& control = {});

/// The changes that recordings of one length share, as subjects in one experiment do. Each is centred and
/// scaled by itself, and the segments' models are in those units. Candidates come from the scan.
Regimes detect_shared(const Recordings& recordings, const DetectOptions& options = {},
                      const Control& control = {});

/// `regimes` with only its `count` changes of largest effect, explained and refitted from the `rows` that it
/// came from. Where effects are unknown, the evidence ranks. Of the options, only `order`, `factors` and
/// `conditions` count.
Regimes strongest(const MatrixView& rows, const Regimes& regimes, Index count,
                  const DetectOptions& options = {}, const Control& control = {});
/// The same for a result of detect_shared.
Regimes strongest_shared(const Recordings& recordings, const Regimes& regimes, Index count,
                         const DetectOptions& options = {}, const Control& control = {});

}  // namespace graphshift
