// Takes conditions out of a stream, row by row, with what was learnt from a reference.
#pragma once

#include "series/adjustment.hpp"

namespace graphshift {

class StreamAdjustment {
 public:
  StreamAdjustment() = default;
  /// The stream follows on from the rows that were `fitted`.
  explicit StreamAdjustment(const Adjustment& fitted);
  /// The stream is a recording of its own.
  explicit StreamAdjustment(ConditionModel model);

  const ConditionModel& model() const { return model_; }
  /// The rows since the start of the reference.
  Index rows() const { return rows_; }

  /// The adjusted variables of a row, until the next call. They are NaN where its conditions are missing or
  /// were never seen. It does not allocate.
  const double* next(const double* row);
  /// Whether the last row's conditions were known.
  bool known() const { return known_; }

  /// After a change, each variable's level and its slopes on the given columns are learnt again, by recursive
  /// least squares. A row counts only for what earlier ones have not foretold, so the first new shift is no
  /// alarm.
  void relearn();

  void fields(Archive& archive);

 private:
  /// What one variable has learnt since a change. The first entry is its level.
  struct Correction {
    Vector coefficients{},
        expected{};       ///< The second is what the filter of its errors expects of each input.
    Matrix covariance{};  ///< Over the variance of the noise.

    void fields(Archive& archive);
  };

  double corrected(Correction& correction, double noise, double weight, ErrorFilter filter);
  void prepare();

  ConditionModel model_;
  RegressorMemory terms_memory_;
  std::vector<ResponseMemory> memories_;
  std::vector<Correction> corrections_;
  Index rows_ = 0;
  bool known_ = true;
  Indices slopes_;  ///< The terms that are learnt again.
  Vector terms_, adjusted_, inputs_, gain_;
};

}  // namespace graphshift
