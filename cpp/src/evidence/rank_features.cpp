#include "evidence/rank_features.hpp"

#include "series/float_rows.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {
namespace {

/// Doubling lags of the values and of their moves, and octaves of speed. They reach back about 16 rows.
constexpr Index kValueLags = 5, kMoveLags = 4, kMostOctaves = 4;
/// An octave needs this many of its periods.
constexpr Index kFewestPeriods = 16;

/// The rank of each move's size, from 0 to 1, with the move's sign.
Vector move_ranks(const Vector& column) {
  Vector moves(column.size());
  double before = column[0];
  for (Index t = 0; t < column.size(); ++t) {
    moves[t] = column[t] - before;
    before = std::isnan(column[t]) ? before : column[t];
  }
  return (centred_ranks(moves.cwiseAbs()).array() + 1) / 2 * moves.array().sign();
}

/// Smooths `column` over so many rows on each side, and returns the ranks of the sizes of what that took
/// away.
Vector peel_octave(Vector& column, Index reach) {
  const Index n = column.size();
  Vector quick(n);
  for (Index t = 0; t < n; ++t) {
    const Index after = t + reach < n ? t + reach : 2 * n - 2 - t - reach;
    quick[t] = (2 * column[t] - column[std::abs(t - reach)] - column[after]) / 4;
  }
  column -= quick;
  return centred_ranks(quick.cwiseAbs());
}

}  // namespace

std::vector<FeatureSet> RankFeatures::sets() const {
  std::vector<FeatureSet> all;
  for (const auto& [kind, features] : sets_) all.push_back({kind, &features});
  return all;
}

RankFeatures::RankFeatures(const Cleaning& cleaning, Kinds kinds, Runtime& runtime) {
  if (!kinds.has(Kind::mean)) return;
  const bool all = kinds == Kinds::all();
  const FloatColumns measurements = cleaning.measurements();
  const Index n = measurements.rows(), p = measurements.cols();
  const Index octaves =
      std::clamp<Index>(std::ilogb(static_cast<double>(n) / kFewestPeriods), 1, kMostOctaves);
  FloatColumns values(n, p), moves(n, all ? p : 0), swings(n, all ? octaves * p : 0);
  runtime.parallel_for(p, 100.0 * values.size(), [&](Index j) {
    runtime.poll();
    Vector column = measurements.col(j).cast<double>();
    values.col(j) = centred_ranks(column).cast<float>();
    if (!all) return;
    moves.col(j) = move_ranks(column).cast<float>();
    for (Index k = 0; k < octaves; ++k)
      swings.col(k * p + j) = peel_octave(column, Index{1} << k).cast<float>();
  });
  const bool uneven = measurements.hasNaN();
  const auto add = [&](Kind kind, Index each, const auto& make) {
    const auto fill = [=](Index t, float* out, float* weights) {
      make(t, out);
      mark_gaps(out, uneven ? each * p : 1, weights);
    };
    sets_.emplace_back(kind, Features({n, each * p, Partition::usual_step(n), uneven}, fill, runtime));
  };
  const auto add_plain = [&](Kind kind, const SharedRows& rows) {
    add(kind, rows->cols() / p, [=](Index t, float* out) { std::copy_n(&(*rows)(t, 0), rows->cols(), out); });
  };
  const auto add_lags = [&](Kind kind, const SharedRows& rows, Index lags) {
    add(kind, lags, [=](Index t, float* out) {
      for (Index k = 0; k < lags; ++k) {
        const Index lag = Index{1} << k,
                    last = std::clamp(t + lag / 2, std::min(lag, n - 1), n - 1);  // Centred on t.
        const float *now = &(*rows)(last, 0), *then = &(*rows)(std::max<Index>(last - lag, 0), 0);
        for (Index j = 0; j < p; ++j) *out++ = now[j] * then[j];
      }
    });
  };
  const SharedRows ranks = by_rows(values);
  add_plain(Kind::mean, ranks);
  if (!all) return;
  // Three cosines of the rank, each over the root of its frequency.
  add(Kind::mean, 3, [=](Index t, float* out) {
    for (Index j = 0; j < p; ++j) {
      const float u = (*ranks)(t, j), c = u * (1.5f - 0.5f * u * u);
      out[j] = c, out[p + j] = 0.707f * (2 * c * c - 1), out[2 * p + j] = 0.577f * c * (4 * c * c - 3);
    }
  });
  add_lags(Kind::mean, ranks, kValueLags);
  add_lags(Kind::memory, by_rows(moves), kMoveLags);
  add_plain(Kind::variance, by_rows(moves.cwiseAbs()));
  add_plain(Kind::variance, by_rows(swings));
}

}  // namespace graphshift
