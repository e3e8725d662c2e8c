// The first step of cleaning: takes out what known conditions explain.
#pragma once

#include <optional>

#include "core/runtime.hpp"
#include "series/response_tests.hpp"

namespace graphshift {

/// How all variables follow their conditions.
struct ConditionModel {
  Regressors regressors;
  std::vector<Response> responses;

  bool empty() const { return responses.empty(); }
  void fields(Archive& archive);
};

/// A step in how one variable follows one condition, with its test.
struct ResponseChange {
  ResponseStep step;
  Kind kind;
  double surprise;  ///< It allows for the search.
  double effect;
};

/// What the rows leave for one that follows them.
struct Ending {
  RegressorMemory terms;
  std::vector<ResponseMemory> responses;
};

class Adjustment {
 public:
  /// Fits each recording between the `bounds` by itself. Without conditions, it only refers to the `rows`.
  /// With `steady`, no response has a step, and the model serves for other rows too.
  Adjustment(const MatrixView& rows, const Indices& bounds, const Conditions& conditions, Runtime& runtime,
             bool steady = false);
  Adjustment(const MatrixView& rows, const Conditions& conditions, Runtime& runtime)
      : Adjustment(rows, {0, rows.rows()}, conditions, runtime) {}
  /// Applies a model to one recording, which starts so many rows after the one that it was fitted to did.
  Adjustment(const MatrixView& rows, const ConditionModel& model, Index first_row);

  bool empty() const { return recordings_.empty(); }
  /// The variables as they would have been under the usual conditions.
  MatrixView rows() const { return empty() ? MatrixView(given_) : MatrixView(adjusted_); }

  /// Puts its notes before the `others`, and takes out those that only repeat them. Its rows count from
  /// `first_row`.
  void add_notes(std::vector<Note>& others, Index first_row = 0) const;
  Index outliers() const { return outliers_; }
  Index outliers_in(Index variable) const;
  /// The first row whose conditions an applied model has not seen. Such rows are missing.
  std::optional<Index> first_unseen() const { return first_unseen_; }

  /// These are of the first recording.
  Index length() const { return recordings_[0].terms.rows(); }
  const ConditionModel& model() const { return recordings_[0].model; }
  const Ending& ending() const { return recordings_[0].ending; }

  /// For the means or the variances, in all recordings.
  std::vector<ResponseTest> test_responses(Kind kind, Interval span, Index cut) const;
  std::vector<ResponseChange> response_changes() const;

 private:
  struct Recording {
    ConditionModel model;
    Matrix values, terms;
    Ending ending{};
  };

  void adjust(Recording& recording, Index first_row);

  Recording fit(Matrix rows, const Conditions& conditions, bool steady, Runtime& runtime);

  Eigen::Map<const Matrix, 0, Eigen::OuterStride<>> given_;
  Matrix adjusted_;
  std::vector<Recording> recordings_;
  std::vector<Note> notes_;
  Index outliers_ = 0;
  std::optional<Index> first_unseen_;
};

}  // namespace graphshift
