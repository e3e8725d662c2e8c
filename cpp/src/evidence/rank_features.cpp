#include "evidence/rank_features.hpp"

#include <cstdint>
#include <memory>

#include "stats/quantiles.hpp"

namespace graphshift {
namespace {

/// Doubling lags of the values and of their moves, and octaves of speed. They reach back about 16 rows.
constexpr Index kValueLags = 5, kMoveLags = 4, kMostOctaves = 4;
/// An octave needs this many of its periods.
constexpr Index kFewestPeriods = 16;

/// Numbers from -1 to 1 by rows, in a byte each: a partition needs no more, and a long series has many.
class Ranks {
 public:
  Ranks(Index rows, Index columns) : columns_(columns), bytes_(rows * columns) {}

  Index columns() const { return columns_; }
  void set_column(Index j, const Vector& ranks) {
    for (Index t = 0; t < ranks.size(); ++t)
      bytes_[t * columns_ + j] = static_cast<std::int8_t>(
          ranks[t] == ranks[t] ? kOne * ranks[t] + std::copysign(0.5, ranks[t]) : kGap);
  }
  const std::int8_t* row(Index t) const { return bytes_.data() + t * columns_; }
  static float value(std::int8_t byte) { return byte == kGap ? NAN : byte * (1.0f / kOne); }

 private:
  static constexpr int kOne = 127, kGap = -128;
  Index columns_;
  std::vector<std::int8_t> bytes_;
};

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
  const Index n = cleaning.values().rows(), p = cleaning.values().cols();
  const Index octaves =
      std::clamp<Index>(std::ilogb(static_cast<double>(n) / kFewestPeriods), 1, kMostOctaves);
  const auto values = std::make_shared<Ranks>(n, p), moves = std::make_shared<Ranks>(n, all ? p : 0),
             swings = std::make_shared<Ranks>(n, all ? octaves * p : 0);
  std::vector<char> gaps(p);
  runtime.parallel_for(p, 100.0 * cleaning.values().size(), [&](Index j) {
    runtime.poll();
    Vector column = cleaning.measurements(j);
    gaps[j] = column.hasNaN();
    values->set_column(j, centred_ranks(column));
    if (!all) return;
    moves->set_column(j, move_ranks(column));
    for (Index k = 0; k < octaves; ++k) swings->set_column(k * p + j, peel_octave(column, Index{1} << k));
  });
  const bool uneven = std::count(gaps.begin(), gaps.end(), true) > 0;
  const auto add = [&](Kind kind, Index each, const auto& make) {
    const auto fill = [=](Index t, float* out, float* weights) {
      make(t, out);
      mark_gaps(out, uneven ? each * p : 1, weights);
    };
    sets_.emplace_back(kind, Features({n, each * p, Partition::usual_step(n), uneven}, fill, runtime));
  };
  const auto add_each = [&](Kind kind, const std::shared_ptr<Ranks>& ranks, const auto& of) {
    add(kind, ranks->columns() / p, [=](Index t, float* __restrict out) {
      const std::int8_t* row = ranks->row(t);
      for (Index j = 0, size = ranks->columns(); j < size; ++j) out[j] = of(Ranks::value(row[j]));
    });
  };
  const auto add_lags = [&](Kind kind, const std::shared_ptr<Ranks>& ranks, Index lags) {
    add(kind, lags, [=](Index t, float* __restrict out) {
      for (Index k = 0; k < lags; ++k, out += p) {  // Each product is centred on t.
        const Index lag = Index{1} << k, last = std::clamp(t + lag / 2, std::min(lag, n - 1), n - 1);
        const std::int8_t *now = ranks->row(last), *then = ranks->row(std::max<Index>(last - lag, 0));
        for (Index j = 0; j < p; ++j) out[j] = Ranks::value(now[j]) * Ranks::value(then[j]);
      }
    });
  };
  const auto itself = [](float rank) { return rank; };
  add_each(Kind::mean, values, itself);
  if (!all) return;
  // Three cosines of the rank, each over the root of its frequency.
  add(Kind::mean, 3, [=](Index t, float* __restrict out) {
    const std::int8_t* row = values->row(t);
    for (Index j = 0; j < p; ++j) {
      const float u = Ranks::value(row[j]), c = u * (1.5f - 0.5f * u * u);
      out[j] = c, out[p + j] = 0.707f * (2 * c * c - 1), out[2 * p + j] = 0.577f * c * (4 * c * c - 3);
    }
  });
  add_lags(Kind::mean, values, kValueLags);
  add_lags(Kind::memory, moves, kMoveLags);
  add_each(Kind::variance, moves, [](float rank) { return std::abs(rank); });
  add_each(Kind::variance, swings, itself);
}

}  // namespace graphshift
