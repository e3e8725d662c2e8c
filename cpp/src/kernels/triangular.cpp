// Large triangles are halved until they fit in the cache. There the work goes down a padded copy, a tile's
// height at a time: take off the rows that are finished, then substitute within the few that are not.
#include <cmath>
#include <limits>

#include "kernels/strips.hpp"
#include "kernels/tile.hpp"

namespace graphshift::kernels {
namespace {

constexpr Index kLargestTiny = 12;
constexpr Index kLargestSolve = 120;
constexpr Index kLargestFactor = 192;

Index first_half(Index n) { return round_up(n / 2, 48); }

template <class Real>
bool is_pivot(Real value) {
  return value >= std::numeric_limits<Real>::min() && value <= std::numeric_limits<Real>::max();
}

/// An odd number of vectors spreads the rows over the cache.
template <class Real>
Index padded_step(Index n) {
  return round_up(n, kLanes<Real>) | kLanes<Real>;
}

/// A lower triangle of up to kTileRows rows.
template <class Real>
struct Corner {
  Real negated[kTileRows][kTileRows] = {};
  Real reciprocal[kTileRows] = {};

  void read(const View<Real>& lower) {
    for (Index r = 0; r < lower.rows; ++r) {
      for (Index s = 0; s < r; ++s) negated[r][s] = -lower(r, s);
      reciprocal[r] = 1 / lower(r, r);
    }
  }

  void write(const View<Real> lower) const {
    for (Index r = 0; r < lower.rows; ++r) {
      for (Index s = 0; s < r; ++s) lower(r, s) = -negated[r][s];
      lower(r, r) = 1 / reciprocal[r];
    }
  }

  /// Becomes the Cholesky factor of the upper triangle of `a`. No square root lies between two pivots.
  bool factor(const View<Real>& a) {
    Real rest[kTileRows][kTileRows];
    for (Index s = 0; s < kTileRows; ++s) {
      for (Index r = s; r < kTileRows; ++r) rest[s][r] = r < a.rows ? a(s, r) : r == s;
    }
    bool definite = true;
    for (Index s = 0; s < kTileRows; ++s) {
      definite &= is_pivot(rest[s][s]);
      const Real inverse = 1 / rest[s][s];
      reciprocal[s] = std::sqrt(inverse);
      for (Index r = s + 1; r < kTileRows; ++r) {
        negated[r][s] = -rest[s][r] * reciprocal[s];
        for (Index t = r; t < kTileRows; ++t) rest[r][t] -= rest[s][r] * inverse * rest[s][t];
      }
    }
    return definite;
  }

  /// Overwrites padded rows with its inverse times them.
  void substitute(const View<Real> rows) const {
    for (Index j = 0; j < rows.columns; j += kLanes<Real>) {
      Packet<Real> done[kTileRows];
      for (Index r = 0; r < kTileRows; ++r) {
        Real* place = rows.data + std::min(r, rows.rows - 1) * rows.row_step + j;
        done[r] = simd::ploadu<Packet<Real>>(place);
        for (Index s = 0; s < r; ++s)
          done[r] = simd::pmadd(simd::pset1<Packet<Real>>(negated[r][s]), done[s], done[r]);
        done[r] = simd::pmul(done[r], simd::pset1<Packet<Real>>(reciprocal[r]));
        if (r < rows.rows) simd::pstoreu(place, done[r]);
      }
    }
  }
};

/// add_tile, across any number of columns.
template <class Real>
void add_tiles(Real scale, const View<Real>& weights, const View<Real>& rows, const View<Real>& out) {
  for (Index j = 0; j < out.columns && weights.columns > 0; j += kTileWidth<Real>) {
    const Index width = std::min(kTileWidth<Real>, out.columns - j);
    add_tile(scale, weights, rows.block(0, j, rows.rows, width), out.block(0, j, out.rows, width));
  }
}

template <class Real>
void solve_in_cache(const View<Real>& lower, const View<Real>& sides) {
  const Index n = lower.rows;
  Scratch<Real> scratch(n * kTileWidth<Real>);
  std::vector<Corner<Real>> corners(round_up(n, kTileRows) / kTileRows);
  for (Index i = 0; i < n; i += kTileRows) {
    const Index height = std::min(kTileRows, n - i);
    corners[i / kTileRows].read(lower.block(i, i, height, height));
  }
  for (Index j = 0; j < sides.columns; j += kTileWidth<Real>) {
    const Index width = std::min(kTileWidth<Real>, sides.columns - j);
    const View<Real> work = scratch.matrix(n, kTileWidth<Real>);
    copy_padded(sides.block(0, j, n, width), work);
    for (Index i = 0; i < n; i += kTileRows) {
      const View<Real> next = work.block(i, 0, std::min(kTileRows, n - i), width);
      add_tile<Real>(-1, lower.block(i, 0, next.rows, i), work, next);
      corners[i / kTileRows].substitute(next);
    }
    for (Index i = 0; i < n; ++i) copy_row(&work(i, 0), 1, &sides(i, j), sides.column_step, width);
  }
}

template <class Real>
void solve_by_halves(const View<Real>& lower, const View<Real>& sides) {
  if (lower.rows <= kLargestSolve) return solve_in_cache(lower, sides);
  const Index a = first_half(lower.rows), b = lower.rows - a;
  const View<Real> top = sides.block(0, 0, a, sides.columns), bottom = sides.block(a, 0, b, sides.columns);
  solve_by_halves(lower.block(0, 0, a, a), top);
  if (const View<Real> link = lower.block(a, 0, b, a); link.row_step > 0) {
    add_product<Real>(-1, link, top, bottom);
  } else {
    add_product<Real>(-1, link.reversed(), top.upside_down(), bottom.upside_down());
  }
  solve_by_halves(lower.block(a, a, b, b), bottom);
}

// As U' D^-1 U, so that no square root lies between two pivots.
template <class Real>
bool factor_tiny(const View<Real> a) {
  Real reciprocal[kLargestTiny], scaled[kLargestTiny];
  for (Index j = 0; j < a.rows; ++j) {
    for (Index i = 0; i <= j; ++i) {
      Real entry = a(i, j);
      for (Index k = 0; k < i; ++k) entry -= a(k, i) * scaled[k];
      a(i, j) = entry;
      if (i < j) scaled[i] = entry * reciprocal[i];
    }
    if (!is_pivot(a(j, j))) return false;
    reciprocal[j] = 1 / a(j, j);
  }
  for (Index i = 0; i < a.rows; ++i) {
    const Real scale = std::sqrt(reciprocal[i]);
    for (Index j = i; j < a.rows; ++j) a(i, j) *= scale;
  }
  return true;
}

// What whole vectors leave below the diagonal is never read.
template <class Real>
bool factor_in_cache(const View<Real>& a) {
  const Index n = a.rows, step = padded_step<Real>(n);
  Scratch<Real> scratch(n * step);
  const View<Real> work = scratch.matrix(n, step);
  const auto first_vector = [](Index row) {
    return row / kTileRows * kTileRows / kLanes<Real> * kLanes<Real>;
  };
  for (Index i = 0; i < n; ++i) {
    for (Index j = first_vector(i); j < i; j += kLanes<Real>)
      simd::pstoreu(&work(i, j), simd::pset1<Packet<Real>>(0));
    simd::pstoreu(&work(i, round_up(n, kLanes<Real>) - kLanes<Real>), simd::pset1<Packet<Real>>(0));
    copy_row(&a(i, i), a.column_step, &work(i, i), 1, n - i);
  }
  for (Index i = 0; i < n; i += kTileRows) {
    const Index height = std::min(kTileRows, n - i), start = first_vector(i);
    const View<Real> next = work.block(i, start, height, n - start);
    add_tiles<Real>(-1, work.block(0, i, i, height).transposed(), work.block(0, start, i, n - start), next);
    Corner<Real> corner;
    if (!corner.factor(work.block(i, i, height, height))) return false;
    if (i + height < n) corner.substitute(next);
    corner.write(work.block(i, i, height, height).transposed());
  }
  for (Index i = 0; i < n; ++i) copy_row(&work(i, i), 1, &a(i, i), a.column_step, n - i);
  return true;
}

/// Writes the inverse of the lower triangle into `inverse`, which is padded and holds the identity.
void invert_in_cache(const View<double>& lower, const View<double>& inverse) {
  constexpr Index kWidth = kTileWidth<double>;
  for (Index i = 0; i < lower.rows; i += kTileRows) {
    const Index height = std::min(kTileRows, lower.rows - i);
    for (Index j = 0; j < i; j += kWidth) {
      const Index width = std::min(kWidth, i - j);
      add_tile(-1.0, lower.block(i, j, height, i - j), inverse.block(j, j, i - j, width),
               inverse.block(i, j, height, width));
    }
    Corner<double> corner;
    corner.read(lower.block(i, i, height, height));
    corner.substitute(inverse.block(i, 0, height, i + height));
  }
}

/// Writes rows of the lower triangle from `first` on, and their mirror images.
void put_symmetric(const View<double>& rows, Index first, const View<double>& out) {
  for (Index r = 0; r < rows.rows; ++r) {
    copy_row(&rows(r, 0), 1, &out(first + r, 0), out.column_step, first + r + 1);
    copy_row(&rows(r, 0), 1, &out(0, first + r), out.row_step, first + r);
  }
}

/// As invert_factor, by bands of columns and then of rows. `inverse` holds the identity.
void invert_in_bands(const View<double>& factor, const View<double>& inverse, Runtime* runtime) {
  constexpr Index kBand = 96;
  const Index n = factor.rows, bands = round_up(n, kBand) / kBand;
  const auto for_each_band = [&](const auto& task) {
    const auto run = [&](Index band) {
      Runtime::poll_current();
      task(band * kBand, std::min(kBand, n - band * kBand));
    };
    if (runtime != nullptr) return runtime->parallel_for(bands, 1.0 * n * n * n, run);
    for (Index band = 0; band < bands; ++band) run(band);
  };
  for_each_band([&](Index j, Index width) {
    solve_lower(factor.block(j, j, n - j, n - j), inverse.block(j, j, n - j, width));
  });
  for_each_band([&](Index i, Index height) {
    const Index width = i + height, step = padded_step<double>(width);
    Scratch<double> scratch(height * step);
    const View<double> sums = scratch.matrix(height, step).block(0, 0, height, width);
    std::fill_n(sums.data, height * step, 0.0);
    add_product(1.0, inverse.block(i, i, n - i, height).transposed(), inverse.block(i, 0, n - i, width),
                sums);
    put_symmetric(sums, i, factor);
  });
}

}  // namespace

template <class Real>
void solve_lower(View<Real> lower, View<Real> sides, Runtime* runtime) {
  if (sides.rows == 0 || sides.columns == 0) return;
  const double flops = static_cast<double>(lower.rows) * lower.rows * sides.columns;
  for_each_strip(sides.columns, 384, flops, runtime, [&](Index first, Index last) {
    solve_by_halves(lower, sides.block(0, first, sides.rows, last - first));
  });
}

template <class Real>
bool factor_upper(View<Real> a, Runtime* runtime) {
  if (a.rows <= kLargestTiny) return factor_tiny(a);
  if (a.rows <= kLargestFactor) return factor_in_cache(a);
  const Index top = first_half(a.rows), rest = a.rows - top;
  const View<Real> first = a.block(0, 0, top, top), link = a.block(0, top, top, rest),
                   last = a.block(top, top, rest, rest);
  if (!factor_upper(first, runtime)) return false;
  Runtime::poll_current();
  solve_lower(first.transposed(), link, runtime);
  add_product<Real>(-1, link.transposed(), link, last, Part::upper, runtime);
  return factor_upper(last, runtime);
}

// With M the inverse of L, rows i and on of M' M need only those rows of M.
void invert_factor(View<double> factor, Runtime* runtime) {
  const Index n = factor.rows, step = padded_step<double>(n);
  Scratch<double> scratch((n + kTileRows) * step);
  const View<double> inverse = scratch.matrix(n + kTileRows, step);
  std::fill_n(inverse.data, n * step, 0.0);
  for (Index i = 0; i < n; ++i) inverse(i, i) = 1;
  if (n > kLargestFactor) return invert_in_bands(factor, inverse, runtime);
  invert_in_cache(factor, inverse);
  for (Index i = 0; i < n; i += kTileRows) {
    const Index height = std::min(kTileRows, n - i), width = i + height;
    const View<double> sums = inverse.block(n, 0, height, width);
    std::fill_n(sums.data, height * step, 0.0);
    add_tiles(1.0, inverse.block(i, i, n - i, height).transposed(), inverse.block(i, 0, n - i, width), sums);
    put_symmetric(sums, i, factor);
  }
}

template void solve_lower(View<float>, View<float>, Runtime*);
template void solve_lower(View<double>, View<double>, Runtime*);
template bool factor_upper(View<float>, Runtime*);
template bool factor_upper(View<double>, Runtime*);

}  // namespace graphshift::kernels
