#include "series/sequence.hpp"

#include "core/indices.hpp"

namespace graphshift {
namespace {

/// Gaps are usual where all but one in this many measurements follow one. Then as many are bridged.
constexpr Index kOneException = 10;

Index usual_spacing(const Indices& seen, Index rows) {
  if (2 * count(seen) > rows + 1 || count(seen) < 2) return 1;
  Indices gaps;
  for (Index i = 1; i < count(seen); ++i) gaps.push_back(seen[i] - seen[i - 1]);
  std::sort(gaps.begin(), gaps.end());
  return gaps[count(gaps) / kOneException] > 1 ? gaps[count(gaps) * (kOneException - 1) / kOneException] : 1;
}

}  // namespace

Sequence::Sequence(const Vector& column, Interval span, const Indices& breaks, bool irregular) {
  Indices seen;
  seen.reserve(span.size());
  double sum = 0;
  for (Index t = span.start; t < span.stop; ++t) {
    if (std::isnan(column[t])) continue;
    seen.push_back(t);
    sum += column[t];
  }
  spacing = irregular ? span.size() : usual_spacing(seen, span.size());
  rows.reserve(seen.size());
  auto next_break = breaks.begin();
  for (Index i = 0; i < count(seen); ++i) {
    bool broken = i > 0 && seen[i] - seen[i - 1] > spacing;
    for (; next_break != breaks.end() && *next_break <= seen[i]; ++next_break) broken = i > 0;
    if (broken) rows.push_back(-1);
    rows.push_back(seen[i]);
  }
  const double mean = sum / std::max<Index>(count(seen), 1);
  values.resize(count(rows));
  for (Index i = 0; i < count(rows); ++i) values[i] = rows[i] < 0 ? kMissing : column[rows[i]] - mean;
}

}  // namespace graphshift
