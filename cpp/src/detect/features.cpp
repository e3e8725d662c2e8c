#include "detect/features.hpp"

#include "core/require.hpp"
#include "covariance/gaussian.hpp"
#include "graphshift/covariance/scaling.hpp"
#include "linalg/dense.hpp"
#include "linalg/spectral.hpp"

namespace graphshift {
namespace {

constexpr double kFeatureDegrees = 4;
constexpr double kClip = 2.5;

/// Calls for the features of each row in turn, NaN where one is unobserved, and sums them over the bins.
FeatureFamily accumulate(Index width, const Indices& bins, const std::function<void(Index, float*)>& features,
                         Runtime& runtime) {
  using Row = Eigen::Array<float, 1, Eigen::Dynamic>;
  const Index size = count(bins) - 1;
  FeatureMatrix sums = FeatureMatrix::Zero(size, width), counts = sums;
  Vector total = Vector::Zero(width), squares = total, seen = total;
  Row row(width), bin_squares(width);
  for (Index b = 0; b < size; ++b) {
    runtime.poll();
    float *sum = &sums(b, 0), *rows = &counts(b, 0), *square = bin_squares.setZero().data();
    for (Index t = bins[b]; t < bins[b + 1]; ++t) {
      features(t, row.data());
      const float* value = row.data();
#pragma omp simd
      for (Index j = 0; j < width; ++j) {
        const float present = value[j] == value[j] ? 1.0f : 0.0f, x = value[j] == value[j] ? value[j] : 0.0f;
        sum[j] += x;
        square[j] += x * x;
        rows[j] += present;
      }
    }
    for (Index j = 0; j < width; ++j) {
      total[j] += sum[j];
      squares[j] += square[j];
      seen[j] += rows[j];
    }
  }
  Row mean(width), scale(width);
  for (Index j = 0; j < width; ++j) {
    const double rows = std::max(seen[j], 1.0), variance = squares[j] / rows - std::pow(total[j] / rows, 2);
    mean[j] = static_cast<float>(total[j] / rows);
    scale[j] = variance > 1e-4 * squares[j] / rows + 1e-12 ? static_cast<float>(1 / std::sqrt(variance)) : 0;
  }
  // Pairs that are never seen together are dropped.
  Indices live;
  for (Index j = 0; j < width; ++j) {
    if (seen[j] > 0) live.push_back(j);
  }
  const Index padded =
      (count(live) + kernels::kWindowPadding - 1) / kernels::kWindowPadding * kernels::kWindowPadding;
  FeatureFamily family{FeatureMatrix::Zero(size, padded), FeatureMatrix::Zero(size, padded), count(live)};
  bool uniform = !live.empty();
  for (Index b = 0; b < size; ++b) {
    for (Index a = 0; a < count(live); ++a) {
      const Index j = live[a];
      family.sums(b, a) = (sums(b, j) - counts(b, j) * mean[j]) * scale[j];
      family.counts(b, a) = counts(b, j);
      uniform &= counts(b, j) == counts(b, live[0]);
    }
  }
  if (uniform) family.counts = family.counts.leftCols(1).eval();
  return family;
}

void add_families(const FeatureMatrix& z, const Indices& bins, const DetectContext& context,
                  std::vector<FeatureFamily>& families) {
  const Index p = z.cols();
  const auto add = [&](Index width, const std::function<void(Index, float*)>& features) {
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

/// Whitens the complete rows symmetrically, so that each column stays close to its variable.
Matrix whiten(Matrix rows) {
  constexpr int kReweightings = 3;
  constexpr Index kMostFittedRows = 20000;
  const Index n = rows.rows(), p = rows.cols();
  Indices sample;
  for (Index t = 0; t < n; t += 1 + n / kMostFittedRows) sample.push_back(t);
  const Matrix fitted = linalg::take_rows(rows, sample);
  // Directions that this many rows cannot resolve are not blown up.
  const double ridge = 1e-6 + std::pow(static_cast<double>(p) / n, 2);
  Gaussian model{Vector::Zero(p), Matrix::Identity(p, p)};
  Matrix scatter;
  for (int step = 0; step < kReweightings; ++step) {
    Expectation expected = expected_moments(model, fitted, kFeatureDegrees);
    expected.covariance.diagonal() = (1 + ridge) * expected.covariance.diagonal().array() + 1e-12;
    model = {expected.mean, scatter = expected.covariance};
    linalg::invert(model.precision);
  }
  const Vector deviation = scatter.diagonal().cwiseSqrt();
  const linalg::Spectrum spectrum =
      linalg::eigen_decomposition(scatter.cwiseQuotient(deviation.lazyProduct(deviation.transpose())));
  rows.rowwise() -= model.mean.transpose();
  rows.array().rowwise() /= deviation.transpose().array();
  Matrix components(n, p);
  linalg::multiply_a_bt(rows, spectrum.vectors, components);
  components.array().rowwise() /= spectrum.values.cwiseMax(1e-9).cwiseSqrt().transpose().array();
  linalg::multiply(components, spectrum.vectors, rows);
  return rows;
}

}  // namespace

std::vector<FeatureFamily> change_features(Matrix innovations, const Indices& bins,
                                           const DetectContext& context) {
  const Index n = innovations.rows(), p = innovations.cols();
  innovations = Scaling::standard(innovations).apply(innovations);
  Indices complete;
  for (Index t = 0; t < n; ++t) {
    if (!innovations.row(t).hasNaN()) complete.push_back(t);
  }
  std::vector<FeatureFamily> families;
  const bool few_gaps = count(complete) + OwnLags::kLargestOrder >= 0.98 * n && count(complete) >= 2;
  if (!few_gaps) {
    const FeatureMatrix clipped =
        innovations.unaryExpr([](double x) { return static_cast<float>(std::clamp(x, -kClip, kClip)); });
    add_families(clipped, bins, context, families);
    if (count(complete) < std::max(2 * context.min_size, n / 4)) return families;
  }
  if (count(complete) < n) innovations = linalg::take_rows(innovations, complete);
  const Matrix white = whiten(std::move(innovations));
  FeatureMatrix z = FeatureMatrix::Constant(n, p, std::nanf("")),
                size = FeatureMatrix::Constant(n, 1, std::nanf(""));
  for (Index i = 0; i < white.rows(); ++i) {
    const double distance = white.row(i).squaredNorm();
    z.row(complete[i]) =
        (white.row(i) * std::sqrt((kFeatureDegrees + p) / (kFeatureDegrees + distance))).cast<float>();
    size(complete[i], 0) = static_cast<float>(std::log(distance / p + 0.1));
  }
  add_families(z, bins, context, families);
  families.push_back(accumulate(1, bins, [&](Index t, float* out) { *out = size(t, 0); }, context.runtime));
  return families;
}

}  // namespace graphshift
