// The terms through which conditions may act on a variable.
#pragma once

#include "graphshift/series/conditions.hpp"
#include "graphshift/series/notes.hpp"

namespace graphshift {

class Archive;

void pass_conditions(Archive& archive, Conditions& conditions);

/// The other columns of so many. Throws InvalidArgument unless the conditions make sense, and leave one.
Indices variable_columns(const Conditions& conditions, Index width);

/// What the terms of a row need to know of the rows before it.
struct RegressorMemory {
  double time = kMissing;
  Vector lagged{};  ///< The terms of the last row that had any.

  void fields(Archive& archive);
};

/// A number has a line, a natural spline and some delayed copies of itself. A category has a term for each of
/// its values but the commonest. A cycle has harmonics, and a sawtooth for each phase at which the variables
/// jump.
class Regressors {
 public:
  /// The terms [first, last) of one condition. The first `plain` of them are always fitted, and the rest
  /// where they are needed.
  struct Span {
    Index first = 0, plain = 0, last = 0;
  };
  /// A way in which a variable's response may change: by one term, or else by all that the condition does.
  struct Direction {
    Index condition, term = -1;
    double unit = 1;  ///< The condition's own units in one of the term's.
  };

  Regressors() = default;
  /// Learns from the caller's `rows`, and notes the conditions that say nothing.
  Regressors(const MatrixView& rows, const Conditions& conditions, std::vector<Note>& notes);

  const Conditions& conditions() const { return conditions_; }
  const Indices& variables() const { return variables_; }
  Index width() const { return width_; }
  Index size() const { return spans_.empty() ? 0 : spans_.back().last; }
  const std::vector<Span>& spans() const { return spans_; }
  std::vector<Direction> directions() const;

  /// The first given condition of a row whose value is a new category, or far beyond those learnt from; or
  /// -1.
  Index unseen(const double* row) const;
  /// Writes the terms of the next row. They are all NaN, and it returns false, if a condition is missing.
  bool next(const double* row, RegressorMemory& memory, double* terms) const;
  /// Of successive rows.
  Matrix terms(const MatrixView& rows, RegressorMemory& memory) const;
  /// For a row that comes so many after the first that was learnt from.
  RegressorMemory memory_before(Index row) const {
    return {origin_ + (row - 1) * step_, Vector::Constant(size(), kMissing)};
  }

  void fields(Archive& archive);

 private:
  struct Given {
    bool category = false;
    double center = 0, scale = 1, lowest = 0, highest = 0;
    std::vector<double> knots{};  ///< In standard deviations; or the categories, the commonest first.

    /// The terms that have delayed copies.
    Index delayed() const;
    Index size() const;
    void write(double value, double* terms) const;
    void fields(Archive& archive);
  };
  struct Cycle {
    Index harmonics = 0;
    Index multiple = 0;           ///< Of the shortest cycle, if it is a whole one.
    std::vector<double> jumps{};  ///< As shares of the period.

    /// Whether the shortest cycle has that harmonic already. Its terms are then zero.
    bool repeats(Index harmonic) const;
    void fields(Archive& archive);
  };

  void learn_cycles(const MatrixView& rows);
  void set_spans();

  Conditions conditions_;
  Index width_ = 0;
  Indices variables_;
  double origin_ = 0, step_ = 1;  ///< The time of the first row, and the usual time between two.
  std::vector<Given> given_;
  std::vector<Cycle> cycles_;
  std::vector<Span> spans_;
};

}  // namespace graphshift
