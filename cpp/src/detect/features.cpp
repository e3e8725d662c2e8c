#include "detect/features.hpp"

#include "core/indices.hpp"
#include "core/ranges.hpp"
#include "covariance/column_moments.hpp"
#include "covariance/gaussian.hpp"
#include "linalg/dense.hpp"
#include "linalg/spectral.hpp"

namespace graphshift {
namespace {

constexpr double kFeatureDegrees = 4;
constexpr double kClip = 2.5;

/// Writes the features of a row, with NaN where one is unobserved.
using Features = std::function<void(Index row, float* out)>;

/// Sums the features over each bin and counts them. Returns three rows of totals over the bins: those two,
/// and the squares.
Matrix sum_over_bins(const Indices& bins, const Features& features, FeatureFamily& family, Runtime& runtime) {
  constexpr Index kParts = 8;
  const Index size = family.sums.rows(), width = family.features;
  const Index parts = std::clamp<Index>(bins.back() * width / 20000, 1, kParts);
  return sum_over_parts(runtime, parts, 8.0 * bins.back() * width, [&](Index part) {
    Matrix total = Matrix::Zero(3, width);
    FeatureMatrix work = FeatureMatrix::Zero(2, family.sums.cols());
    for (Index b = size * part / parts; b < size * (part + 1) / parts; ++b) {
      runtime.poll();
      float *sum = family.sums.row(b).setZero().data(), *rows = family.counts.row(b).setZero().data();
      float *value = &work(0, 0), *square = work.row(1).setZero().data();
      for (Index t = bins[b]; t < bins[b + 1]; ++t) {
        features(t, value);
#pragma omp simd
        for (Index j = 0; j < work.cols(); ++j) {
          const float present = value[j] == value[j] ? 1.0f : 0.0f,
                      x = value[j] == value[j] ? value[j] : 0.0f;
          sum[j] += x;
          square[j] += x * x;
          rows[j] += present;
        }
      }
      for (Index j = 0; j < width; ++j) {
        total(0, j) += sum[j];
        total(1, j) += rows[j];
        total(2, j) += square[j];
      }
    }
    return total;
  });
}

FeatureFamily accumulate(Index width, const Indices& bins, const Features& features, Runtime& runtime) {
  const Index size = count(bins) - 1, padded = round_up(width, kernels::kWindowPadding);
  FeatureFamily family{FeatureMatrix(size, padded), FeatureMatrix(size, padded), width};
  const Matrix totals = sum_over_bins(bins, features, family, runtime);
  Indices live;  // Pairs that are never seen together are dropped.
  std::vector<float> means, scales;
  for (Index j = 0; j < width; ++j) {
    if (totals(1, j) == 0) continue;
    const double mean = totals(0, j) / totals(1, j), square = totals(2, j) / totals(1, j),
                 variance = square - mean * mean;
    live.push_back(j);
    means.push_back(static_cast<float>(mean));
    scales.push_back(variance > 1e-4 * square + 1e-12 ? static_cast<float>(1 / std::sqrt(variance)) : 0);
  }
  family.features = count(live);
  const Index unlike = sum_over_ranges(runtime, size, 8.0 * width, [&](Index first, Index last) {
    Index differing = 0;
    for (Index b = first; b < last; ++b) {
      float *sum = &family.sums(b, 0), *rows = &family.counts(b, 0);
      for (Index a = 0; a < family.features; ++a) {
        sum[a] = (sum[live[a]] - rows[live[a]] * means[a]) * scales[a];
        rows[a] = rows[live[a]];
        differing += rows[a] != rows[0];
      }
      std::fill(sum + family.features, sum + padded, 0.0f);
      std::fill(rows + family.features, rows + padded, 0.0f);
    }
    return differing;
  });
  if (unlike == 0) family.counts = family.counts.leftCols(1).eval();
  return family;
}

void add_families(const FeatureMatrix& z, const Indices& bins, const DetectContext& context,
                  std::vector<FeatureFamily>& families) {
  const Index p = z.cols();
  const auto add = [&](Index width, const Features& features) {
    if (width > 0) families.push_back(accumulate(width, bins, features, context.runtime));
  };
  const auto scale = [](const float* __restrict x, float factor, Index n, float* __restrict out) {
    for (Index j = 0; j < n; ++j) out[j] = factor * x[j];
  };
  add(p, [&](Index t, float* out) { std::copy_n(&z(t, 0), p, out); });
  add(p, [&](Index t, float* out) {
    std::transform(&z(t, 0), &z(t, 0) + p, out, [](float x) { return std::abs(x); });
  });
  add(p * (p - 1) / 2, [&](Index t, float* out) {
    for (Index i = 1; i < p; out += i++) scale(&z(t, 0), z(t, i), i, out);
  });
  if (!context.models_lags()) return;
  const bool cross = p <= DetectContext::kWidestCrossLags;
  add(cross ? p * p : p, [&](Index t, float* out) {
    for (Index i = 0; i < p; ++i) {
      const float before = t > 0 ? z(t - 1, i) : 0;
      scale(&z(t, cross ? 0 : i), before, cross ? p : 1, cross ? out + i * p : out + i);
    }
  });
}

/// The mean of the complete rows, and the symmetric map that whitens them, under which each column stays
/// close to its variable.
std::pair<Vector, Matrix> whitening(const Matrix& rows, const Indices& complete, Runtime& runtime) {
  constexpr int kReweightings = 3;
  constexpr Index kMostFittedRows = 20000;
  const Index n = count(complete), p = rows.cols();
  Indices sample;
  for (Index t = 0; t < n; t += 1 + n / kMostFittedRows) sample.push_back(complete[t]);
  const Matrix fitted = linalg::take_rows(rows, sample);
  // Directions that this many rows cannot resolve are not blown up.
  const double ridge = 1e-6 + std::pow(static_cast<double>(p) / n, 2);
  Gaussian model{Vector::Zero(p), Matrix::Identity(p, p)};
  Matrix scatter;
  for (int step = 0; step < kReweightings; ++step) {
    Expectation expected = expected_moments(model, fitted, kFeatureDegrees, runtime);
    expected.covariance.diagonal() = (1 + ridge) * expected.covariance.diagonal().array() + 1e-12;
    model = {expected.mean, scatter = expected.covariance};
    linalg::invert(model.precision);
  }
  const Vector deviation = scatter.diagonal().cwiseSqrt();
  const linalg::Spectrum spectrum =
      linalg::eigen_decomposition(scatter.cwiseQuotient(deviation.lazyProduct(deviation.transpose())));
  Matrix map = linalg::compose(spectrum.vectors, spectrum.values.cwiseMax(1e-9).cwiseSqrt().cwiseInverse());
  map.array().colwise() /= deviation.array();
  return {model.mean, map};
}

/// Each complete row whitened and weighted, and the logarithm of its size. Other rows are NaN.
std::pair<FeatureMatrix, FeatureMatrix> scores(const Matrix& rows, const Indices& complete,
                                               Runtime& runtime) {
  const Index p = rows.cols();
  const std::pair<Vector, Matrix> white = whitening(rows, complete, runtime);
  FeatureMatrix z(rows.rows(), p), size(rows.rows(), 1);
  for_each_range(runtime, rows.rows(), 250, [&](Index first, Index last) {
    const Matrix centred = rows.middleRows(first, last - first).rowwise() - white.first.transpose();
    Matrix part(last - first, p);
    linalg::multiply(centred, white.second, part);
    for (Index t = first; t < last; ++t) {
      const double distance = part.row(t - first).squaredNorm();
      z.row(t) = (part.row(t - first) * std::sqrt((kFeatureDegrees + p) / (kFeatureDegrees + distance)))
                     .cast<float>();
      size(t, 0) = static_cast<float>(std::log(distance / p + 0.1));
    }
  });
  return {std::move(z), std::move(size)};
}

}  // namespace

std::vector<FeatureFamily> change_features(Matrix innovations, const Indices& bins,
                                           const DetectContext& context) {
  const Index n = innovations.rows();
  innovations = standardized(std::move(innovations), context.runtime);
  Indices complete;
  for (Index t = 0; t < n; ++t) {
    if (!std::isnan(innovations.row(t).squaredNorm())) complete.push_back(t);
  }
  std::vector<FeatureFamily> families;
  const bool few_gaps = count(complete) + OwnLags::kLargestOrder >= 0.98 * n && count(complete) >= 2;
  if (!few_gaps) {
    const FeatureMatrix clipped =
        innovations.unaryExpr([](double x) { return static_cast<float>(std::clamp(x, -kClip, kClip)); });
    add_families(clipped, bins, context, families);
    if (count(complete) < std::max(2 * context.min_size, n / 4)) return families;
  }
  const std::pair<FeatureMatrix, FeatureMatrix> scored = scores(innovations, complete, context.runtime);
  innovations.resize(0, 0);
  add_families(scored.first, bins, context, families);
  families.push_back(
      accumulate(1, bins, [&](Index t, float* out) { *out = scored.second(t, 0); }, context.runtime));
  return families;
}

}  // namespace graphshift
