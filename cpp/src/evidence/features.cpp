#include "evidence/features.hpp"

#include <utility>

#include "core/indices.hpp"
#include "core/ranges.hpp"

namespace graphshift {

Features::Layout choose_layout(Index rows, Index columns, Index features, bool uneven) {
  // A search needs this many places to try, however many the features; more than the most gain nothing,
  // since every change is then placed row by row.
  constexpr Index kFewestBins = 48, kMostBins = 8192;
  // Sums that fit in a processor's cache cost nothing to keep. Beyond that they get a quarter of the series.
  constexpr Index kFreeSums = 1 << 16, kCellsPerSum = 4;
  const Index bins = std::min(std::max(kFreeSums, rows * columns / kCellsPerSum) / features, kMostBins);
  Index bin = 1;
  while (rows / bin > bins && rows / (2 * bin) >= kFewestBins) bin *= 2;
  return {rows, features, bin, uneven};
}

Features::Features(const Layout& layout, Fill fill, Runtime& runtime, AddMany add_many)
    : layout_(layout), fill_(std::move(fill)), add_many_(std::move(add_many)) {
  constexpr Index kPolledFeatures = 100000;
  const Index bins = (layout.rows + layout.bin - 1) / layout.bin;
  sums_.setZero(bins + 1, layout.size);
  counts_.setZero(bins + 1, layout.uneven ? layout.size : 1);
  for_each_range(runtime, bins, 4.0 * layout.bin * layout.size, [&](Index first, Index last) {
    runtime.poll();
    std::vector<float> buffer;
    for (Index b = first; b < last; ++b) {
      add_rows(b * layout.bin, std::min((b + 1) * layout.bin, layout.rows), buffer, &sums_(b + 1, 0),
               &counts_(b + 1, 0));
    }
  });
  for (Index b = 1; b <= bins; ++b) {
    if (layout.size > kPolledFeatures) runtime.poll();
    sums_.row(b) += sums_.row(b - 1);
    counts_.row(b) += counts_.row(b - 1);
  }
}

void Features::add_rows(Index first, Index last, std::vector<float>& buffer, double* __restrict sums,
                        double* __restrict counts) const {
  constexpr Index kFewestAtOnce = 3;
  if (add_many_ && last - first >= kFewestAtOnce) {
    counts[0] += static_cast<double>(add_many_(first, last, sums));
    return;
  }
  const Index size = layout_.size;
  buffer.resize(2 * size);
  float *values = buffer.data(), *weights = values + size;
  for (Index t = first; t < last; ++t) {
    fill_(t, values, weights);
    if (layout_.uneven) {
      for (Index j = 0; j < size; ++j) {
        sums[j] += weights[j] > 0 ? static_cast<double>(weights[j]) * values[j] : 0;
        counts[j] += weights[j];
      }
    } else if (weights[0] > 0) {
      for (Index j = 0; j < size; ++j) sums[j] += values[j];
      ++counts[0];
    }
  }
}

Features::Totals Features::Cursor::before(Index row) {
  const Layout& layout = features_.layout_;
  const Index bin = row == layout.rows ? features_.sums_.rows() - 1 : quotient(row, layout.bin);
  if (row == layout.rows || row == bin * layout.bin)
    return {&features_.sums_(bin, 0), &features_.counts_(bin, 0)};
  if (row_ > row || row_ < bin * layout.bin) {
    row_ = bin * layout.bin;
    sums_ = features_.sums_.row(bin);
    counts_ = features_.counts_.row(bin);
  }
  features_.add_rows(std::exchange(row_, row), row, buffer_, sums_.data(), counts_.data());
  return {sums_.data(), counts_.data()};
}

}  // namespace graphshift
