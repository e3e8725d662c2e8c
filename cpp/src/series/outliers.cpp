#include "series/outliers.hpp"

#include "core/require.hpp"
#include "graphshift/covariance/scatter_series.hpp"

namespace graphshift {

double quantile(std::vector<double>& values, double share) {
  if (values.empty()) return kMissing;
  const auto position = values.begin() + std::lround(share * (count(values) - 1));
  std::nth_element(values.begin(), position, values.end());
  return *position;
}

std::vector<Outlier> gross_outliers(const MatrixView& rows) {
  constexpr Index kNeighbours = 10, kSample = 4096;
  std::vector<Outlier> outliers;
  for (Index j = 0; j < rows.cols(); ++j) {
    std::vector<double> sample;
    for (Index t = 0; t < rows.rows(); t += 1 + rows.rows() / kSample) {
      if (!std::isnan(rows(t, j))) sample.push_back(rows(t, j));
    }
    if (count(sample) < kNeighbours) continue;
    const double median = quantile(sample, 0.5);
    for (double& value : sample) value = std::abs(value - median);
    const double limit = 8 * quantile(sample, 0.9);
    for (Index t = 0; t < rows.rows() && limit > 0; ++t) {
      const double distance = std::abs(rows(t, j) - median);
      if (!(distance > limit)) continue;
      Index alike = 0;
      for (Index s = std::max<Index>(t - kNeighbours, 0); s <= std::min(t + kNeighbours, rows.rows() - 1);
           ++s) {
        alike += 4 * std::abs(rows(s, j) - median) > distance;
      }
      if (alike <= 3) outliers.push_back({t, j, median});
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
