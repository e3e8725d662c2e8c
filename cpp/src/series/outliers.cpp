#include "series/outliers.hpp"

#include "core/require.hpp"
#include "graphshift/covariance/scatter_series.hpp"
#include "linalg/column_sums.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {

namespace {

constexpr Index kNeighbours = 10;  // On each side. A column with fewer values has no outliers.
constexpr Index kSample = 4096;    // Rows enough to fix a quantile to a few percent.
constexpr double kBulk = 0.9;      // The share of values taken to be sound.
constexpr double kFarOut = 8;      // Times the reach of the bulk: 13 standard deviations of a Gaussian.

/// The commonest value, if the bulk cannot leave it out; otherwise NaN.
double resting_value(std::vector<double> sample) {
  std::sort(sample.begin(), sample.end());
  double commonest = kMissing, most = (1 - kBulk) * count(sample);
  for (auto first = sample.begin(); first != sample.end();) {
    const auto last = std::upper_bound(first, sample.end(), *first);
    if (last - first > std::max(most, 1.0)) {
      most = static_cast<double>(last - first);
      commonest = *first;
    }
    first = last;
  }
  return commonest;
}

/// The farthest that a sound value lies from `rest`, judged by the other departures from it.
double largest_departure(const MatrixView& rows, Index column, double rest) {
  // Of calling any of a column's departures gross, if they are exponential like amounts of rain.
  constexpr double kChance = 1e-6;
  std::vector<double> sizes;
  for (Index t = 0; t < rows.rows(); ++t) {
    if (std::abs(rows(t, column) - rest) > 0) sizes.push_back(std::abs(rows(t, column) - rest));
  }
  if (count(sizes) < 2) return kInfinity;
  const double all = count(sizes), beyond = std::ceil((1 - kBulk) * all);
  const auto edge = sizes.end() - 1 - static_cast<Index>(beyond);
  std::nth_element(sizes.begin(), edge, sizes.end());
  const double largest = *std::max_element(edge, sizes.end());
  // Few departures fix their edge poorly, so the factor grows. For exponential sizes, the expected number
  // above f times the edge is `beyond` times the product over 0 < i < f of (beyond + i) / (all + i).
  double factor = 1;
  for (double expected = beyond; (factor < kFarOut || expected > kChance) && factor * *edge < largest;
       ++factor)
    expected *= (beyond + factor) / (all + factor);
  return factor * *edge;
}

Index sample_step(const MatrixView& rows) { return 1 + rows.rows() / kSample; }

/// Beside a gross outlier, the bulk lies within an eighth of the range from the median. It cannot if too many
/// values lie that far to each side of the mean, and most columns then need no sorting.
Indices columns_with_narrow_bulk(const MatrixView& rows) {
  const Index p = rows.cols(), step = sample_step(rows), n = (rows.rows() + step - 1) / step;
  Vector lowest = Vector::Constant(p, kInfinity), highest = -lowest;
  for (Index t = 0; t < rows.rows(); ++t) {
    for (Index j = 0; j < p; ++j) {
      const double value = rows(t, j);
      lowest[j] = value < lowest[j] ? value : lowest[j], highest[j] = value > highest[j] ? value : highest[j];
    }
  }
  const linalg::ColumnSums values(n, p, [&](Index t, Index j) { return rows(t * step, j); });
  const Vector means = values.means(), reach = (highest - lowest) / kFarOut;
  const auto beyond = [&](double side) {
    return linalg::ColumnSums(
               n, p,
               [&](Index t, Index j) { return side * (rows(t * step, j) - means[j]) > reach[j] ? 1.0 : 0.0; })
        .sums;
  };
  const Vector fewer = beyond(1).cwiseMin(beyond(-1));
  Indices columns;
  for (Index j = 0; j < p; ++j) {
    if (fewer[j] <= (1 - kBulk) * values.seen[j] + 1) columns.push_back(j);
  }
  return columns;
}

bool is_lone(const MatrixView& rows, const Outlier& cell) {
  constexpr double kAlike = 4;     // A neighbour within this factor of the distance is alike.
  constexpr Index kMostAlike = 3;  // The value itself and two more. A longer run may be a regime.
  const double distance = std::abs(rows(cell.row, cell.column) - cell.median);
  const Index last = std::min(cell.row + kNeighbours, rows.rows() - 1);
  Index alike = 0;
  for (Index t = std::max<Index>(cell.row - kNeighbours, 0); t <= last; ++t)
    alike += kAlike * std::abs(rows(t, cell.column) - cell.median) > distance;
  return alike <= kMostAlike;
}

}  // namespace

std::vector<Outlier> gross_outliers(const MatrixView& rows) {
  std::vector<Outlier> outliers;
  for (const Index j : columns_with_narrow_bulk(rows)) {
    std::vector<double> sample;
    for (Index t = 0; t < rows.rows(); t += sample_step(rows)) {
      if (!std::isnan(rows(t, j))) sample.push_back(rows(t, j));
    }
    if (count(sample) < kNeighbours) continue;
    const double median = quantile(sample, 0.5);
    std::vector<double> distances = sample;
    for (double& value : distances) value = std::abs(value - median);
    const double limit = kFarOut * quantile(distances, kBulk);
    std::vector<Outlier> far;
    for (Index t = 0; t < rows.rows(); ++t) {
      if (std::abs(rows(t, j) - median) > limit && is_lone(rows, {t, j, median}))
        far.push_back({t, j, median});
    }
    if (far.empty()) continue;
    const double rest = resting_value(std::move(sample));
    const double departure = std::isnan(rest) ? kMissing : largest_departure(rows, j, rest);
    for (const Outlier& cell : far) {
      if (std::isnan(rest) || std::abs(rows(cell.row, j) - rest) > departure) outliers.push_back(cell);
    }
  }
  return outliers;
}

Index remove_gross_outliers(Eigen::Ref<Matrix> rows, bool repair, const Indices& names,
                            std::vector<Note>& notes) {
  std::vector<Outlier> outliers = gross_outliers(rows);
  std::stable_sort(outliers.begin(), outliers.end(),
                   [](const Outlier& a, const Outlier& b) { return a.row < b.row; });
  Note note{Topic::outliers, {}, {}, repair};
  for (const Outlier& cell : outliers) {
    rows(cell.row, cell.column) = repair ? cell.median : kMissing;
    note.rows.push_back(cell.row);
    note.columns.push_back(names[cell.column]);
  }
  if (!outliers.empty()) notes.push_back(std::move(note));
  return count(outliers);
}

Index ScatterSeries::repair_outliers() {
  std::vector<Note> notes;
  return remove_gross_outliers(rows(), true, index_range(0, variables_), notes);
}

}  // namespace graphshift
