// From rows to alarms: cleans each row, tests each kind, and learns the regime as it goes.
#pragma once

#include <optional>

#include "graphshift/monitor/monitor.hpp"
#include "monitor/watch.hpp"
#include "monitor/whitener.hpp"
#include "series/backward_cleaning.hpp"

namespace graphshift {

struct Trigger {
  Kind kind;
  Index rows;  ///< Since the change, the latest included.
};

class Detector {
 public:
  Detector() = default;
  /// `wandering` are among the caller's columns.
  Detector(const MatrixView& reference, const Indices& wandering, const MonitorOptions& options,
           Runtime& runtime);

  /// A row at the caller's width.
  std::optional<Trigger> next(const double* row);

  bool watching() const;
  /// Whether it reads nothing beyond a row of that width.
  bool fits(Index width) const;

  void fields(Archive& archive);

 private:
  /// Rows of each kind's sources that are kept, to look back for the start of a change.
  static constexpr Index kKeptRows = 512;

  /// Writes the sources of the next row. Returns whether it holds any evidence.
  bool clean(const double* row, LearningRates rates, float graph_rate);
  void learn(const MatrixView& reference, Runtime& runtime,
             std::array<FloatRows, kEveryKind.size()>& sources);
  float* source(Kind kind, Index back);
  Sources sources(Kind kind, Index back);
  Index settling_rows(Kind kind) const;
  float rate(Kind kind) const;
  Index rows_since_change(Watch& watch);
  void admit_returning_columns();
  void blur_young_graph();
  /// Gives the latest row to each watch, with the rates by kind. Returns the one that raises an alarm.
  Watch* judge(const float* rates);
  void relearn(std::initializer_list<Kind> kinds);

  Indices kept_;
  std::vector<char> reported_;  ///< By kind.
  std::vector<ColumnTracker> columns_;
  Whitener whitener_;  ///< Of no variables, unless the graph is watched.
  std::vector<Watch> watches_;
  Indices ages_;  ///< By kind: the rows that its regime has been learnt from.
  /// For each column: the rows since its last shock, and whether it has come back once since the last alarm.
  Indices absences_;
  std::vector<char> returned_;
  FloatRows ring_;                     ///< For each kind, kKeptRows rows.
  Index newest_ = 0, clear_rows_ = 0;  ///< The position in the ring, and the rows since the last alarm.
  Index waited_ = 0;                   ///< The rows for which an alarm has been held back.
};

}  // namespace graphshift
