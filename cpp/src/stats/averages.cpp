#include "stats/averages.hpp"

#include "core/indices.hpp"

namespace graphshift {

Vector moving_mean(const Vector& values, Index back, Index ahead, const Indices& bounds) {
  Vector means(values.size()), sums(values.size() + 1), seen(values.size() + 1);
  for (Index k = 0; k + 1 < count(bounds); ++k) {
    const Index start = bounds[k], rows = bounds[k + 1] - start, length = std::min(back + ahead + 1, rows);
    double sum = sums[0] = 0, number = seen[0] = 0;
    for (Index t = 0; t < rows; ++t) {
      const double value = values[start + t];
      sums[t + 1] = sum += value == value ? value : 0;
      seen[t + 1] = number += value == value ? 1 : 0;
    }
    const Index windows = rows - length + 1, lead = std::min(back, rows - windows);
    auto inner = means.segment(start + lead, windows);
    inner = (sums.segment(length, windows) - sums.head(windows))
                .cwiseQuotient(seen.segment(length, windows) - seen.head(windows));
    means.segment(start, lead).setConstant(inner[0]);
    means.segment(start + lead + windows, rows - lead - windows).setConstant(inner[windows - 1]);
  }
  return means;
}

double observed_mean(const Vector& values) {
  double sum = 0, seen = 0;
  for (const double value : values) {
    sum += value == value ? value : 0;
    seen += value == value ? 1 : 0;
  }
  return sum / seen;
}

}  // namespace graphshift
