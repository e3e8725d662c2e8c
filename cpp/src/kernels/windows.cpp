#include "kernels/windows.hpp"

#include "core/indices.hpp"
#include "kernels/tile.hpp"

namespace graphshift::kernels {
namespace {

constexpr Index kColumnsAtOnce = 256;
using Floats = Packet<float>;

Floats all(float value) { return simd::pset1<Floats>(value); }

/// Running sums down some columns.
class RunningSums {
 public:
  RunningSums(Index rows, Index width)
      : scratch_((rows + 1) * width), sums_(scratch_.matrix(rows + 1, width)) {}

  void fill(const View<float> source, const Indices& order, Index first, Index width) {
    const View<float> sums = sums_;
    std::fill_n(sums.data, width, 0.0f);
    for (Index i = 0; i < source.rows; ++i) {
      const float *before = &sums(i, 0), *row = &source(order[i], first);
      float* next = &sums(i + 1, 0);
#pragma omp simd
      for (Index j = 0; j < width; ++j) next[j] = before[j] + row[j];
    }
  }

  const float* before(Index row) const { return &sums_(row, 0); }

 private:
  Scratch<float> scratch_;
  View<float> sums_;
};

/// The sums of both windows.
struct Sides {
  const float *first, *split, *last;

  Sides(const RunningSums& sums, const Windows& rows)
      : first(sums.before(rows.first)), split(sums.before(rows.split)), last(sums.before(rows.last)) {}
  Floats left(Index j) const {
    return simd::psub(simd::ploadu<Floats>(split + j), simd::ploadu<Floats>(first + j));
  }
  Floats right(Index j) const {
    return simd::psub(simd::ploadu<Floats>(last + j), simd::ploadu<Floats>(split + j));
  }
};

void score_alike(const Sides values, const Sides counts, Index width, WindowScores& scores) {
  const float left = *counts.split - *counts.first, right = *counts.last - *counts.split;
  if (std::min(left, right) < 2) return;
  const float unit = 1 / std::sqrt(left * right * (left + right));
  Floats total = all(0), peak = total;
  for (Index j = 0; j < width; j += kLanes<float>) {
    const Floats z =
        simd::pmadd(values.left(j), all(right * unit), simd::pmul(values.right(j), all(-left * unit)));
    const Floats square = simd::pmul(z, z);
    total = simd::padd(total, square);
    peak = simd::pmax(peak, square);
  }
  scores = {scores.total + simd::predux(total), scores.columns + width,
            std::max<double>(scores.peak, simd::predux_max(peak))};
}

// A z-score from a handful of values has long tails, which would set the peak, so it is shrunk there.
void score_each(const Sides values, const Sides counts, Index width, WindowScores& scores) {
  constexpr float kHandful = 12;
  Floats total = all(0), columns = total, peak = total;
  for (Index j = 0; j < width; j += kLanes<float>) {
    const Floats left = counts.left(j), right = counts.right(j), fewer = simd::pmin(left, right);
    const Floats difference =
        simd::psub(simd::pmul(values.left(j), right), simd::pmul(values.right(j), left));
    const Floats variance = simd::pmadd(simd::pmul(left, right), simd::padd(left, right), all(1e-20f));
    const Floats square = simd::pdiv(simd::pmul(difference, difference), variance);
    const Floats counted = simd::pand(simd::pcmp_le(all(2), fewer), all(1));
    total = simd::pmadd(counted, square, total);
    columns = simd::padd(columns, counted);
    peak = simd::pmax(peak, simd::pmul(square, simd::pmin(fewer, all(kHandful))));
  }
  scores = {scores.total + simd::predux(total), scores.columns + simd::predux(columns),
            std::max<double>(scores.peak, simd::predux_max(peak) / kHandful)};
}

}  // namespace

std::vector<WindowScores> compare_windows(View<float> sums, View<float> counts, Index columns,
                                          const Indices& order, const std::vector<Windows>& pairs) {
  const bool alike = counts.columns == 1;
  const Index widest = std::min(kColumnsAtOnce, sums.columns);
  std::vector<WindowScores> scores(pairs.size());
  RunningSums values(sums.rows, widest), numbers(sums.rows, alike ? 1 : widest);
  if (alike) numbers.fill(counts, order, 0, 1);
  for (Index first = 0; first < columns; first += widest) {
    const Index padded = std::min(widest, sums.columns - first), width = std::min(widest, columns - first);
    values.fill(sums, order, first, padded);
    if (!alike) numbers.fill(counts, order, first, padded);
    for (Index i = 0; i < count(pairs); ++i) {
      const Sides value_sides(values, pairs[i]), count_sides(numbers, pairs[i]);
      alike ? score_alike(value_sides, count_sides, width, scores[i])
            : score_each(value_sides, count_sides, width, scores[i]);
    }
  }
  return scores;
}

}  // namespace graphshift::kernels
