#pragma once

#include "compare/explain.hpp"
#include "series/working_series.hpp"

namespace graphshift {

/// Recordings of one length, each centred and scaled by itself.
class Panel {
 public:
  /// They lie between the `bounds` of `rows`.
  Panel(const MatrixView& rows, const Indices& bounds, Runtime& runtime);

  Index rows() const { return rows_; }
  const WorkingSeries& stacked() const { return stacked_; }
  const std::vector<Note>& notes() const { return notes_; }

  /// The kept columns of each recording in turn.
  Matrix side_by_side() const;
  /// Adds notes on those columns to `regimes`, in the caller's terms.
  void keep_habits(const std::vector<Note>& habits, Regimes& regimes) const;

  /// As `explain`, with the rows that all recordings have in each segment.
  void explain(const ModelOptions& options, Runtime& runtime, Regimes& regimes) const;

 private:
  Index recordings_, rows_;
  std::vector<Note> notes_;
  Matrix standard_;  ///< Stacked, at the caller's width.
  WorkingSeries stacked_;
};

}  // namespace graphshift
