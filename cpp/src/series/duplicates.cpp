#include "series/duplicates.hpp"

#include "core/indices.hpp"
#include "core/random.hpp"
#include "covariance/column_moments.hpp"

namespace graphshift {
namespace {

constexpr double kValuesToTellCopies = 8;  // With fewer, unrelated columns are often proportional.
// Of a column's largest deviation. It allows for a change of units whose offset costs five of the 16 digits.
constexpr double kCopyTolerance = 1e-11;

/// The columns, centred and divided by their largest deviation. Copies are then equal or opposite.
class UnitColumns {
 public:
  explicit UnitColumns(const MatrixView& rows) : rows_(rows) {
    const Index p = rows.cols();
    Runtime serial({});
    center_ = column_means(rows, serial);
    peak_ = seen_ = projection_ = Vector::Zero(p);
    Random random(0);
    for (Index t = 0; t < rows.rows(); ++t) {
      const double weight = std::ldexp(static_cast<double>(random.next() >> 11), -52) - 1;  // In [-1, 1).
      const double *row = rows.row(t).data(), *center = center_.data();
      double *peak = peak_.data(), *seen = seen_.data(), *projection = projection_.data();
#pragma omp simd
      for (Index j = 0; j < p; ++j) {
        const double value = row[j] - center[j], deviation = value == value ? value : 0;
        seen[j] += value == value ? 1 : 0;
        peak[j] = std::abs(deviation) > peak[j] ? std::abs(deviation) : peak[j];
        projection[j] += weight * deviation;
      }
    }
  }

  bool comparable(Index j) const { return seen_[j] >= kValuesToTellCopies && peak_[j] > 0; }

  /// A random projection, on which copies agree to kCopyTolerance. It takes in every row, since sparse
  /// columns look alike in a sample.
  double signature(Index j) const { return std::abs(projection_[j]) / peak_[j] / rows_.rows(); }

  bool are_copies(Index i, Index j) const {
    bool equal = true, opposite = true;
    for (Index t = 0; t < rows_.rows() && (equal || opposite); ++t) {
      const double a = (rows_(t, i) - center_[i]) / peak_[i], b = (rows_(t, j) - center_[j]) / peak_[j];
      if (std::isnan(a) && std::isnan(b)) continue;
      equal = equal && std::abs(a - b) < kCopyTolerance;
      opposite = opposite && std::abs(a + b) < kCopyTolerance;
    }
    return equal || opposite;
  }

 private:
  const MatrixView& rows_;
  Vector center_, peak_, seen_, projection_;
};

}  // namespace

std::map<Index, Index> find_duplicates(const MatrixView& rows, const Indices& candidates) {
  const UnitColumns unit(rows);
  std::vector<std::pair<double, Index>> sorted;
  for (const Index j : candidates) {
    if (unit.comparable(j)) sorted.emplace_back(unit.signature(j), j);
  }
  std::sort(sorted.begin(), sorted.end());
  std::map<Index, Index> original_of;
  for (Index next = 0; next < count(sorted);) {
    Indices alike{sorted[next++].second}, originals;
    while (next < count(sorted) && sorted[next].first - sorted[next - 1].first <= kCopyTolerance)
      alike.push_back(sorted[next++].second);
    std::sort(alike.begin(), alike.end());
    for (const Index j : alike) {
      const auto original =
          std::find_if(originals.begin(), originals.end(), [&](Index i) { return unit.are_copies(i, j); });
      if (original == originals.end()) {
        originals.push_back(j);
      } else {
        original_of[j] = *original;
      }
    }
  }
  return original_of;
}

}  // namespace graphshift
