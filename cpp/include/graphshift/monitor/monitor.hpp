// Watches rows as they arrive, and raises an alarm soon after the series changes.
#pragma once

#include <string_view>

#include "graphshift/compare/compare.hpp"

namespace graphshift {

struct MonitorOptions {
  double run_length = 10000;   ///< The mean number of rows between false alarms; at least 100.
  Kinds kinds = Kinds::all();  ///< What counts as a change.
  Index warm_up = 1000;        ///< Without a call of `fit`, so many first rows are the reference.
  /// A row whose conditions are missing, or unlike any in the reference, is not watched. A note says so.
  Conditions conditions{};
};

struct Alarm {
  Index row = 0;           ///< That raised it. The rows given to `update` count from 0.
  Index change_point = 0;  ///< The estimated first row of the new regime.
  Kinds kinds{};
  /// Recent rows, up to `row`. If they reach back into the reference, an empty row follows that. They hold
  /// only the variables, without what conditions explain.
  Matrix recent{};
  /// Of `recent`, split where the new regime starts. It has no change if the rows could not be compared.
  Regimes comparison{};

  /// The differences that a test supports.
  std::vector<Difference> changes(double false_discovery_rate = kUsualDiscoveryRate) const;
};

/// Its memory is constant. One thread at a time may use it, and a copy goes on by itself.
class Monitor {
 public:
  explicit Monitor(const MonitorOptions& options = {});
  Monitor(const Monitor& other);
  Monitor& operator=(const Monitor& other);
  ~Monitor();

  /// Learns normal behaviour, and starts the count of rows again. The stream need not follow on from the
  /// reference. See `notes` afterwards.
  Monitor& fit(const MatrixView& reference, const Control& control = {});

  /// One row or many, in which NaN is missing. How they are batched makes no difference. If any has the wrong
  /// width or an infinity, it throws InvalidArgument and takes none. Once the reference is learnt, only a row
  /// with an alarm allocates.
  std::vector<Alarm> update(const MatrixView& rows);

  const MonitorOptions& options() const;
  /// Of a row, with its conditions. 0 before the first row or reference.
  Index width() const;
  Index rows_seen() const;
  /// Whether it has learnt a reference.
  bool fitted() const;
  /// Whether the next row could raise an alarm of every kind asked for. After an alarm it first learns again.
  bool watching() const;
  /// What was found in the reference.
  const std::vector<Note>& notes() const;

  /// The whole state, in a versioned format. `load` throws InvalidArgument for damaged bytes.
  std::string save() const;
  static Monitor load(std::string_view bytes);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace graphshift
