#include "core/indices.hpp"
#include "core/ranges.hpp"
#include "evidence/families.hpp"
#include "evidence/pooling.hpp"
#include "kernels/kernels.hpp"
#include "linalg/dense.hpp"
#include "series/float_rows.hpp"
#include "stats/memory.hpp"
#include "stats/sampling.hpp"

namespace graphshift {
namespace {

/// As far back as the segments' models look.
constexpr Index kLastOwnLag = 4;
/// From this many columns on, a matrix product sums many rows faster than they can be taken one by one.
constexpr Index kNarrowestGram = 24;
/// Whitened products serve alone above the first share of complete rows, and are not worth a test below the
/// second.
constexpr double kMostlyComplete = 0.9, kSeldomComplete = 0.25;

/// Whether some row has both values and gaps.
bool has_partial_rows(const FloatRows& rows) {
  for (Index t = 0; t < rows.rows(); ++t) {
    const Index gaps = rows.row(t).array().isNaN().count();
    if (gaps > 0 && gaps < rows.cols()) return true;
  }
  return false;
}

/// Which shocks are multiplied: those of one column or of two, and how many rows apart.
struct Pairing {
  bool own;
  Index first_lag, last_lag;
  Index recordings = 1;
};

class Products {
 public:
  Products(SharedRows rows, Pairing pairing) : rows_(std::move(rows)), pairing_(pairing) {}

  Index size() const {
    const Index width = rows_->cols(), lags = pairing_.last_lag - pairing_.first_lag + 1;
    return pairing_.own ? lags * width
                        : width * (width / pairing_.recordings - 1) / (pairing_.last_lag == 0 ? 2 : 1);
  }

  /// Pairs the entries of `now` with those of earlier(lag).
  template <class Real, class Earlier>
  void multiply(const Real* now, const Earlier& earlier, Real* __restrict out) const {
    const Index width = rows_->cols(), p = width / pairing_.recordings;
    for (Index lag = pairing_.first_lag; lag <= pairing_.last_lag; ++lag) {
      const Real* then = earlier(lag);
      if (pairing_.own) {
        for (Index j = 0; j < width; ++j) *out++ = now[j] * then[j];
        continue;
      }
      for (Index first = 0, last = p; first < width; first += p, last += p) {
        for (Index i = first; i < last; ++i) {
          for (Index j = first; j < i; ++j) *out++ = now[i] * then[j];
          for (Index j = lag > 0 ? i + 1 : last; j < last; ++j) *out++ = now[i] * then[j];
        }
      }
    }
  }

  void operator()(Index t, float* out) const {
    if (t < pairing_.last_lag) {
      std::fill_n(out, size(), NAN);
      return;
    }
    multiply(&(*rows_)(t, 0), [&](Index lag) { return &(*rows_)(t - lag, 0); }, out);
  }

 private:
  SharedRows rows_;
  Pairing pairing_;
};

/// The number of each product's values and the means of their first four powers, from a sample of the rows.
Matrix product_moments(const Products& products, Index rows, Runtime& runtime) {
  constexpr Index kParts = 4;
  const Index size = products.size(), step = 1 + rows / kMostSampledRows;
  Matrix sums = sum_over_parts(runtime, kParts, 10.0 * size * rows / step, [&](Index part) {
    FloatRows powers = FloatRows::Zero(6, size);
    float *seen = &powers(0, 0), *one = seen + size, *two = one + size, *three = two + size,
          *four = three + size, *values = four + size;
    for (Index t = part * step; t < rows; t += kParts * step) {
      runtime.poll();
      products(t, values);
#pragma omp simd
      for (Index j = 0; j < size; ++j) {
        const float x = values[j] == values[j] ? values[j] : 0.0f, square = x * x;
        seen[j] += values[j] == values[j] ? 1.0f : 0.0f;
        one[j] += x, two[j] += square, three[j] += square * x, four[j] += square * square;
      }
    }
    return Matrix(powers.topRows(5).cast<double>());
  });
  sums.bottomRows(4).array().rowwise() /= sums.row(0).array().max(1);
  return sums;
}

/// Of a sample of these rows.
Matrix memory_within(const FloatRows& rows, Interval span) {
  const Interval middle = middle_rows(span.size());
  return residual_memory(rows.middleRows(span.start + middle.start, middle.size()));
}

/// The long-run variance of a usual product, over its variance.
double long_run_factor(const Matrix& memory) {
  double factor = 1;
  for (Index lag = 0; lag < memory.rows(); ++lag)
    factor += 2 * std::pow(linalg::total(memory.row(lag)) / memory.cols(), 2);
  return factor;
}

/// From the terms of single rows, which start at index 1.
LocalNoise running_sums(const LocalNoise& terms) {
  // More would outweigh a long narrow series, whose windows span dozens of these steps.
  constexpr Index kMostSums = 1 << 16;
  const Index n = terms.squares.size() - 1, step = 1 + n / kMostSums, size = round_up(n, step) / step + 1;
  LocalNoise sums{step, Vector::Zero(size), Vector::Zero(size)};
  for (Index t = 0, k = 1; k < size; ++k) {
    sums.squares[k] = sums.squares[k - 1], sums.cells[k] = sums.cells[k - 1];
    for (; t < std::min(k * step, n); ++t)
      sums.squares[k] += terms.squares[t + 1], sums.cells[k] += terms.cells[t + 1];
  }
  return sums;
}

/// The sums of the products within rows are a Gram matrix. Each row is complete or empty.
Features::AddMany gram_sums(const SharedRows& rows, const FloatRows& center, const FloatRows& scale) {
  return [=](Index first, Index last, double* __restrict sums) {
    constexpr Index kStrip = 48;  // Rows of the matrix that stay in the cache until they are added.
    const Index p = rows->cols();
    FloatRows present(last - first, p), strip(kStrip, p);
    Index used = 0;
    for (Index t = first; t < last; ++t) {
      if (!std::isnan((*rows)(t, 0))) present.row(used++) = rows->row(t);
    }
    const float *mean = center.data(), *unit = scale.data(), number = static_cast<float>(used);
    for (Index top = 0; top < p; top += kStrip) {
      const Index height = std::min(kStrip, p - top), width = top + height;
      const kernels::View<float> all = kernels::view(present);
      kernels::add_product(1.0f, all.block(0, top, used, height).transposed(), all.block(0, 0, used, width),
                           kernels::view(strip.topLeftCorner(height, width).setZero()));
      for (Index i = top; i < width; sums += i, mean += i, unit += i, ++i) {
        const float* products = &strip(i - top, 0);
        for (Index j = 0; j < i; ++j) sums[j] += (products[j] - number * mean[j]) * unit[j];
      }
    }
    return used;
  };
}

Family product_family(const SharedRows& rows, Pairing pairing, const Indices& memory_steps,
                      Runtime& runtime) {
  const Products products(rows, pairing);
  const Kind kind = pairing.last_lag == 0 ? Kind::graph : Kind::memory;
  const Index n = rows->rows(), size = products.size();
  using Array = Eigen::Array<double, Eigen::Dynamic, 1, Eigen::DontAlign>;
  const Matrix moments = product_moments(products, n, runtime);
  const Array mean = moments.row(1), two = moments.row(2), three = moments.row(3), four = moments.row(4);
  const Array variance = two - mean.square();
  constexpr double kLeastRelativeVariance = 1e-4;  // Single precision leaves nothing of less.
  const Array unit = (variance > kLeastRelativeVariance * two).select(variance.rsqrt(), kMissing);
  ProductTraits traits;
  const Array third = (three - 3 * mean * two + 2 * mean.cube()) * unit.cube();
  const Array fourth = (four - 4 * mean * three + 6 * mean.square() * two - 3 * mean.square().square()) *
                           unit.square().square() -
                       3;

  // The autocorrelation of a product of independent columns is the product of theirs.
  const Matrix own = memory_within(*rows, {0, n});
  Vector long_run = Vector::Ones(size), term(size);
  for (Index lag = 1; lag <= own.rows(); ++lag) {
    runtime.poll();
    products.multiply(&own(lag - 1, 0), [&](Index) { return &own(lag - 1, 0); }, term.data());
    long_run += 2 * term;
    traits.lag_rows += 3 * lag * linalg::total(term);
  }
  long_run = long_run.cwiseMax(1);
  traits.lag_rows = std::max(traits.lag_rows / linalg::total(long_run), 0.0);

  const FloatRows center = mean.transpose().cast<float>(), plain = unit.transpose().cast<float>(),
                  scale = (unit * long_run.array().rsqrt()).transpose().cast<float>();
  traits.center = mean, traits.scale = scale.transpose().cast<double>();
  LocalNoise local;
  local.squares.setZero(n + 1);
  local.cells.setZero(n + 1);
  for_each_range(runtime, n, 4.0 * size, [&](Index first, Index last) {
    runtime.poll();
    FloatRows row(1, size);
    for (Index t = first; t < last; ++t) {
      products(t, row.data());
      row = (row - center).cwiseProduct(plain).cwiseAbs2();
      local.squares[t + 1] = (row.array() == row.array()).select(row, 0).sum();
      local.cells[t + 1] = (row.array() == row.array()).count();
    }
  });
  // Cleaning leaves more memory in a stretch that was filtered than in one that was not.
  const Indices bounds = bounds_of(memory_steps, n);
  for (Index k = 0; k + 1 < count(bounds) && !memory_steps.empty(); ++k) {
    local.squares.segment(bounds[k] + 1, bounds[k + 1] - bounds[k]) *=
        long_run_factor(memory_within(*rows, {bounds[k], bounds[k + 1]})) / long_run_factor(own);
  }

  const bool uneven =
      has_partial_rows(*rows) || unit.hasNaN() || (pairing.first_lag < pairing.last_lag && rows->hasNaN());
  const auto fill = [=](Index t, float* values, float* weights) {
    products(t, values);
    for (Index j = 0; j < size; ++j) values[j] = (values[j] - center.data()[j]) * scale.data()[j];
    mark_gaps(values, uneven ? size : 1, weights);
  };
  const bool at_once =
      !uneven && kind == Kind::graph && rows->cols() >= kNarrowestGram && pairing.recordings == 1;
  Features::Layout layout = choose_layout(n, rows->cols(), size, uneven);
  if (!tested_apart(size, pairing.recordings)) layout.bin = Index{2} << std::ilogb(n);  // No sums are needed.
  return {kind,
          Features(layout, fill, runtime, at_once ? gram_sums(rows, center, scale) : Features::AddMany()),
          third,
          fourth,
          {},
          std::move(traits),
          running_sums(local)};
}

/// The shocks whose products are tested. Either may be absent.
struct PairSources {
  Whitened white;
  SharedRows plain;
};

PairSources pair_sources(const SharedRows& rows, Runtime& runtime) {
  const Index p = rows->cols();
  Indices complete;
  Index observed = 0;
  for (Index t = 0; t < rows->rows(); ++t) {
    const Index gaps = rows->row(t).array().isNaN().count();
    if (gaps <= kToleratedGaps * p) complete.push_back(t);
    observed += gaps + 1 < p;
  }
  PairSources sources;
  if (count(complete) > kSeldomComplete * observed) sources.white = whiten(*rows, complete, runtime);
  if (count(complete) < kMostlyComplete * observed) sources.plain = rows;
  return sources;
}

/// Those of each recording, side by side. A recording has NaN where it lacks a source that another has, and
/// gives only its first factor.
PairSources pair_sources(const SharedRows& shocks, Index recordings, Runtime& runtime) {
  if (recordings == 1) return pair_sources(shocks, runtime);
  const Index n = shocks->rows(), p = shocks->cols() / recordings;
  FloatRows white, own, factors, plain;
  for (Index r = 0; r < recordings; ++r) {
    const PairSources each =
        pair_sources(std::make_shared<const FloatRows>(shocks->middleCols(r * p, p)), runtime);
    const auto add = [&](const SharedRows& source, Index width, FloatRows& all) {
      if (!source) return;
      if (all.size() == 0) all.setConstant(n, recordings * width, NAN);
      all.middleCols(r * width, width) = source->rightCols(width);
    };
    add(each.white.rows, p, white), add(each.white.own, p, own), add(each.white.factors, 1, factors);
    add(each.plain, p, plain);
  }
  const auto shared = [](FloatRows& rows) {
    return rows.size() > 0 ? std::make_shared<const FloatRows>(std::move(rows)) : nullptr;
  };
  return {{shared(white), shared(own), shared(factors)}, shared(plain)};
}

}  // namespace

std::vector<Family> own_lag_families(const SharedRows& shocks, Runtime& runtime) {
  std::vector<Family> families;
  for (const Pairing pairing : {Pairing{true, 1, 1}, Pairing{true, 2, kLastOwnLag}})
    families.push_back(product_family(shocks, pairing, {}, runtime));
  return families;
}

std::vector<Family> pair_families(const SharedRows& shocks, Index recordings, const Indices& memory_steps,
                                  Kinds kinds, Runtime& runtime) {
  const Index p = shocks->cols() / recordings;
  std::vector<Pairing> wanted;
  if (kinds.has(Kind::graph)) wanted.push_back({false, 0, 0, recordings});
  if (kinds.has(Kind::memory) && p <= kWidestCrossLags) wanted.push_back({false, 1, 1, recordings});
  if (p < 2 || wanted.empty()) return {};
  auto [white, plain] = pair_sources(shocks, recordings, runtime);
  std::vector<Family> families;
  const auto add = [&](const SharedRows& source, Pairing pairing) {
    if (!source) return;
    Family family = product_family(source, pairing, memory_steps, runtime);
    const Index each = family.features.layout().size / recordings;
    add_with_pooled(std::move(family), recordings, each, runtime, families);
  };
  for (const Pairing pairing : wanted) add(white.rows, pairing), add(plain, pairing);
  if (!kinds.has(Kind::graph) || !white.own) return families;
  const auto add_auxiliary = [&](FloatColumns products) {
    const Index each = products.cols() / recordings;
    Family family = combination_family(std::move(products), runtime);
    family.auxiliary = true;
    add_with_pooled(std::move(family), recordings, each, runtime, families);
  };
  add_auxiliary(white.own->cwiseAbs2());
  add_auxiliary(white.factors->cwiseAbs2());
  // The score of each variable's loading. One that leaves the factor moves all its pairs, but each too
  // little.
  if (white.led) add_auxiliary(white.factors->rightCols(1).col(0).asDiagonal() * *white.own);
  return families;
}

}  // namespace graphshift
