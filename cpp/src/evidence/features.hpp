// Features are functions of a row whose means are constant unless the series changes in one way.
#pragma once

#include "core/runtime.hpp"
#include "graphshift/series/models.hpp"
#include "linalg/float_matrix.hpp"

namespace graphshift {

/// Rows [first, split) against rows [split, last).
struct Window {
  Index first, split, last;

  /// The side of the even window that is as informative.
  double width() const { return 2.0 * (split - first) * (last - split) / (last - first); }
};

/// Counts are differences of running sums, so one below this is rounding.
inline constexpr double kLeastWeight = 1e-7;

/// The running sums of some features, kept at every `bin` rows so that they take no more memory than the
/// series.
class Features {
 public:
  /// Writes the features of a row and their weights. A weight of 0 marks a value that is missing or NaN.
  using Fill = std::function<void(Index row, float* values, float* weights)>;

  /// Adds the even features of the rows [first, last) to their sums at once, and returns their count.
  using AddMany = std::function<Index(Index first, Index last, double* sums)>;

  struct Layout {
    Index rows, size;
    Index bin;    ///< For a scan, a power of two.
    bool uneven;  ///< Whether the weights differ within a row. Otherwise only the first is written.
  };

  /// Sums from the first row. There is one count for each feature if they are uneven, and otherwise one.
  struct Totals {
    const double *sums, *counts;
  };

  /// The totals before any row. It is quickest on a multiple of the bin, and then when moving forwards.
  class Cursor {
   public:
    explicit Cursor(const Features& features) : features_(features) {}
    Totals before(Index row);

   private:
    const Features& features_;
    Index row_ = -1;
    Vector sums_, counts_;
    std::vector<float> buffer_;
  };

  Features(const Layout& layout, Fill fill, Runtime& runtime, AddMany add_many = {});

  const Layout& layout() const { return layout_; }
  const Fill& fill() const { return fill_; }

 private:
  void add_rows(Index first, Index last, std::vector<float>& buffer, double* sums, double* counts) const;

  Layout layout_;
  Fill fill_;
  AddMany add_many_;
  Matrix sums_, counts_;
};

/// For that many features of a series with those rows and columns.
Features::Layout choose_layout(Index rows, Index columns, Index features, bool uneven);

/// Sets each weight to 1, or to 0 where its value is NaN.
inline void mark_gaps(const float* values, Index size, float* weights) {
  for (Index j = 0; j < size; ++j) weights[j] = values[j] == values[j] ? 1.0f : 0.0f;
}

}  // namespace graphshift
