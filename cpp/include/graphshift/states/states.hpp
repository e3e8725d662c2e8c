// A few states to which a series returns, each with its own mean, lags and sparse graph.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "graphshift/compare/compare.hpp"
#include "graphshift/series/recordings.hpp"

namespace graphshift {

struct StatesOptions {
  std::optional<Index> n_states{};  ///< Unset: from 1 to `max_states`, by the criterion.
  Index max_states = 12;
  /// The log-likelihood that a switch must gain. Unset: the transitions are learnt.
  std::optional<double> switch_cost{};
  Kinds kinds = Kinds::all();    ///< The ways in which states may differ.
  std::optional<Index> order{};  ///< The most lags; 0 for none. Unset: up to 2.
  /// Whether each recording is centred and scaled by itself, as subjects need, and may keep its own graph.
  /// Unset: by the criterion.
  std::optional<bool> own_units{};
  std::uint64_t seed = 0;  ///< Of the surrogates.
  /// New rows are adjusted as those of one recording were. Several recordings are each adjusted by
  /// themselves, as subjects need, and so are new ones then.
  Conditions conditions{};
};

/// What labels new rows. It is immutable, so threads may share it.
class StateModel {
 public:
  struct Parts;
  explicit StateModel(std::shared_ptr<const Parts> parts) : parts_(std::move(parts)) {}

  Index n_states() const;
  /// Of the variables. Rows have the columns of their conditions too.
  Index width() const;

  /// For each row, the probability of each state given its whole recording.
  Matrix predict_proba(const Recordings& recordings, const Control& control = {}) const;
  /// The same given only the rows so far, as a StateFilter gives it.
  Matrix filter(const Recordings& recordings, const Control& control = {}) const;
  /// The state that is most probable given the whole recording.
  Indices predict(const Recordings& recordings, const Control& control = {}) const;
  /// The mean log-density of a row's observed values, given the rows before it.
  double score(const Recordings& recordings, const Control& control = {}) const;

  /// The visits of one state, with an empty row between each two, as `compare` should see them. They are
  /// cleaned as for the fit if that took out means or units.
  Matrix rows_of(const Recordings& recordings, const Indices& labels, Index state,
                 const Control& control = {}) const;

  /// In a versioned format. `load` throws InvalidArgument for damaged bytes.
  std::string save() const;
  static StateModel load(std::string_view bytes);

 private:
  friend class StateFilter;
  std::shared_ptr<const Parts> parts_;
};

/// Follows one recording as it arrives, in constant memory and constant time a row.
class StateFilter {
 public:
  explicit StateFilter(const StateModel& model);
  ~StateFilter();
  StateFilter(StateFilter&&) noexcept;
  StateFilter& operator=(StateFilter&&) noexcept;

  /// The probability of each state at this row, given it and the rows before.
  Vector next(const Vector& row);

 private:
  struct Stream;
  std::unique_ptr<Stream> stream_;
};

struct GraphStates {
  StateModel model;
  /// For each row of the recordings in turn. States are numbered by first appearance, and none is empty.
  Indices labels{};
  SegmentModels
      states{};     ///< One row for each. With lags, the precision matrices are those of the innovations.
  Index order = 0;  ///< The highest lag that a state uses.
  Matrix lag_coefficients{};  ///< Per state, laid out as in Regimes.

  Matrix transitions{};        ///< The share of each state's rows that each state follows.
  Matrix transition_counts{};  ///< Per recording, a flattened matrix of the steps from row to row.
  Matrix occupancy{};          ///< Per recording, the share of its rows in each state.
  Matrix dwell_times{};        ///< Per recording, the mean rows in a visit; NaN for a state never visited.

  double switch_cost = 0;  ///< As given, or of the usual switch.
  double dispersion = 1;   ///< The rows that are worth one independent row.
  double degrees = 0;      ///< Of the errors' Student law.
  bool own_units = false;
  Vector criteria{};  ///< The best found for 1, 2, ... states, less that for one. Higher is better.
  std::vector<Note> notes{};
  Matrix adjusted{};          ///< With conditions, the rows without them. The states describe these.
  double p_value = kMissing;  ///< For more than one state, against stationary series with the same spectra.
  bool own_graphs = false;    ///< Whether each recording was whitened by itself.

  Index n_states() const { return model.n_states(); }
};

/// No switch is counted, and no lag reaches, from one recording to the next.
GraphStates fit_states(const Recordings& recordings, const StatesOptions& options = {},
                       const Control& control = {});

}  // namespace graphshift
