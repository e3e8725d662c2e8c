#include "monitor/watch.hpp"

#include "core/archive.hpp"
#include "linalg/packed.hpp"
#include "monitor/thresholds.hpp"
#include "stats/memory.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {
namespace {

/// Levels and sizes must pass for so many rows running, which a lone odd row does not.
constexpr Index kColumnPatience = 3;
/// Products across rows are clipped here. Three large shocks in a row make two that are far larger.
constexpr float kLargestProduct = 4;
/// The simulation has so many stretches, or fewer where they would take over so many features in all.
constexpr Index kMostStretches = 400, kFewestStretches = 60;
constexpr double kMostSimulated = 2e8;

bool of_columns(Kind kind) { return kind == Kind::mean || kind == Kind::variance; }

Index feature_count(Kind kind, Index p) {
  if (kind == Kind::memory) return (p <= kWidestCrossLags ? p * p : p) + p;
  return kind == Kind::graph ? linalg::pair_count(p) : p;
}

/// A level or size that takes longer to show is as likely to be drift. Products have less noise to fear, and
/// their changes are fainter.
std::vector<float> spans_for(Kind kind) {
  if (kind == Kind::graph) return {16, 32, 64, 128};
  return kind == Kind::memory ? std::vector<float>{24, 96} : std::vector<float>{8, 40};
}

Sources rows_before(const FloatRows& rows, Index t) {
  return {&rows(t, 0), &rows(std::max<Index>(t - 1, 0), 0), &rows(std::max<Index>(t - 2, 0), 0)};
}

/// Writes whole groups, so `out` needs room beyond the `size` products.
void write_products(float factor, const float* values, Index size, float* out) {
  for (Index j = 0; j < size; j += kGroup) group_at(out + j) = factor * group_at(values + j);
}

}  // namespace

Watch::Watch(Kind kind, Index variables)
    : kind_(static_cast<int>(kind)),
      variables_(variables),
      averages_(feature_count(kind, variables), spans_for(kind), of_columns(kind)),
      features_(FloatRows::Zero(1, padded(averages_.features()) + kGroup)),
      scaled_(FloatRows::Zero(1, padded(variables))) {
  center_.setZero(1, padded(kind == Kind::graph ? variables : averages_.features()));
  gain_.setOnes(1, center_.cols());
}

void Watch::gather(Sources sources) {
  const Index p = variables_;
  float* out = features_.data();
  if (kind() == Kind::graph) {
    float* scaled = scaled_.data();
    for (Index j = 0; j < p; j += kGroup)
      group_at(scaled + j) = group_at(sources.now + j) * group_at(gain_.data() + j);
    for (Index i = 1; i < p; out += i++) write_products(scaled[i], scaled, i, out);
  } else if (kind() == Kind::memory) {
    for (Index j = 0; j < p; ++j) *out++ = sources.now[j] * sources.earlier[j];
    for (Index j = 0; j < p && p > kWidestCrossLags; ++j) *out++ = sources.now[j] * sources.before[j];
    for (Index i = 0; i < p && p <= kWidestCrossLags; ++i, out += p)
      write_products(sources.now[i], sources.before, p, out);
    for (float* product = features_.data(); product < out; ++product)
      *product = std::min(std::max(*product, -kLargestProduct), kLargestProduct);
  } else {
    out = std::copy_n(sources.now, p, out);
  }
  group_at(out).setZero();
}

void Watch::standardize(float rate) {
  if (kind() == Kind::graph) return;
  float* __restrict feature = features_.data(), * __restrict center = center_.data();
  const float* gain = gain_.data();
  for (Index first = 0; first < center_.cols(); first += kGroup) {
#pragma omp simd
    for (Index j = first; j < first + kGroup; ++j) {
      const float deviation = feature[j] == feature[j] ? feature[j] - center[j] : 0.0f;
      center[j] += rate * deviation;
      feature[j] = gain[j] * deviation + kNearZero;
    }
  }
}

Watch::Evidence Watch::next(Sources sources, float rate) {
  // Noise is known far less well than a mean, and so is learnt more slowly.
  constexpr float kNoiseSlowness = 2;
  // Levels and sizes that depend on each other mostly do so for longer than the runs that the thresholds were
  // set on.
  constexpr float kCaution = 0.4f;
  if (kind() == Kind::graph && std::isnan(*sources.now)) return Evidence::usual;
  gather(sources);
  standardize(rate);
  const Averages::Statistics statistics =
      averages_.add(features_.data(), rate / kNoiseSlowness, of_columns(kind()) ? kCaution : 0);
  float most = 1;
  bool suspicious = false;
  for (Index i = 0; i < count(thresholds_); ++i) {
    suspicious |= statistics[i] > suspicions_[i];
    if (statistics[i] > most * thresholds_[i]) most = statistics[i] / thresholds_[i], leading_ = i;
  }
  passed_ = most > 1 ? passed_ + 1 : 0;
  if (passed_ >= (of_columns(kind()) ? kColumnPatience : 1)) return Evidence::alarming;
  return suspicious || passed_ > 0 ? Evidence::suspicious : Evidence::usual;
}

void Watch::clear() {
  averages_.clear();
  passed_ = 0;
}

double Watch::leaning(Sources sources) {
  if (kind() == Kind::graph && std::isnan(*sources.now)) return 0;
  gather(sources);
  standardize(0);
  const float* means = averages_.means(leading_ / 2);
  double sum = 0;
  // The cube lets the features that changed outweigh the many that did not.
  for (Index j = 0; j < averages_.features(); ++j) sum += features_(0, j) * means[j] * means[j] * means[j];
  return sum;
}

void Watch::learn_moments(const FloatRows& sources) {
  // A feature that hardly moved in the reference is not taken to be this much surer than a usual one.
  constexpr double kLeastVariance = 0.02;
  const Index size = averages_.features();
  Matrix sums = Matrix::Zero(3, size);
  for (Index t = 2; t < sources.rows(); ++t) {
    Runtime::poll_current();
    gather(rows_before(sources, t));
    for (Index j = 0; j < size; ++j) {
      const double x = features_(0, j);
      if (x == x) sums(0, j) += 1, sums(1, j) += x, sums(2, j) += x * x;
    }
  }
  const auto variance = [&](double seen, double mean, double squares) {
    constexpr double kPriorRows = 4;  // Of variance 1, for a feature that was seldom seen.
    return std::max((squares - seen * mean * mean + kPriorRows) / (seen + kPriorRows), kLeastVariance);
  };
  if (kind() == Kind::graph) {
    gain_.setConstant(static_cast<float>(
        std::pow(variance(linalg::total(sums.row(0)), 0, linalg::total(sums.row(2))), -0.25)));
    return;
  }
  for (Index j = 0; j < size; ++j) {
    center_(0, j) = static_cast<float>(sums(1, j) / std::max(sums(0, j), 1.0));
    gain_(0, j) = static_cast<float>(1 / std::sqrt(variance(sums(0, j), center_(0, j), sums(2, j))));
  }
}

void Watch::draw(const FloatRows& sources, Index t, const std::vector<float>& signs, Random& random) {
  if (kind() == Kind::graph) {
    for (Index j = 0; j < variables_; ++j) scaled_(0, j) = signs[j] * sources(t, j);
    return gather({scaled_.data(), nullptr, nullptr});
  }
  gather(rows_before(sources, t));
  for (Index j = 0; j < averages_.features(); ++j) {
    const float deviation = gain_(0, j) * (features_(0, j) - center_(0, j));
    features_(0, j) = deviation == deviation ? signs[0] * deviation : random.bell();
  }
}

// Runs of rows are drawn with random signs: one for each variable in a graph, and otherwise one for all
// features. That keeps their tails, their overlap and their brief dependence, and removes every mean. Gaps
// are filled, as the stream may have fewer.
Matrix Watch::simulate(const FloatRows& sources, Runtime& runtime) const {
  constexpr Index kParts = 4, kUnusedStretches = 4;  // In the first few it learns the noise.
  // Longer runs would only repeat the reference, whose rarest events are far commoner than false alarms.
  constexpr Index kMeanRun = 12;
  Indices usable;
  for (Index t = 0; t < sources.rows(); ++t) {
    if (!sources.row(t).head(variables_).array().isNaN().all()) usable.push_back(t);
  }
  if (count(usable) < kMeanRun) {  // Too few rows show anything, so normal ones stand in.
    Random random(0);
    FloatRows noise = FloatRows::Zero(kStretchRows, sources.cols());
    for (float& value : noise.leftCols(variables_).reshaped()) value = random.bell();
    return simulate(noise, runtime);
  }
  const double affordable = kMostSimulated / kStretchRows / averages_.features();
  const Index each =
      static_cast<Index>(std::clamp<double>(affordable, kFewestStretches, kMostStretches)) / kParts;
  Matrix largest = Matrix::Zero(kParts * each, 2 * averages_.spans());
  runtime.parallel_for(kParts, kInfinity, [&](Index part) {
    Watch copy = *this;
    Random random(kind_, part);
    std::vector<float> signs(kind() == Kind::graph ? variables_ : 1);
    for (Index t = 0, at = -1; t < (each + kUnusedStretches) * kStretchRows; ++t) {
      if (t % kStretchRows == 0) runtime.poll();
      if (at < 0 || ++at == count(usable) || random.below(kMeanRun) == 0) {
        at = random.below(count(usable));
        for (float& sign : signs) sign = random.below(2) ? 1 : -1;
      }
      copy.draw(sources, usable[at], signs, random);
      const Averages::Statistics statistics =
          copy.averages_.add(copy.features_.data(), 1 / static_cast<float>(t + 1));
      if (t < kUnusedStretches * kStretchRows) continue;
      double* row = &largest(part * each + t / kStretchRows - kUnusedStretches, 0);
      for (Index i = 0; i < largest.cols(); ++i) row[i] = std::max<double>(row[i], statistics[i]);
    }
  });
  return largest;
}

void Watch::calibrate(const FloatRows& sources, double run_length, Runtime& runtime) {
  learn_moments(sources);
  if (kind() == Kind::graph) {
    // The products share one noise, so columns with more memory than the least are scaled down. The long-run
    // variance of a product is at most the geometric mean of those of its two squares.
    const Vector long_run =
        1 + 2 * linalg::column_totals(residual_memory(sources.leftCols(variables_)).cwiseAbs2()).array();
    constexpr double kLeastShare = 0.25;  // A low quantile, as the least itself would be chance.
    const double least = typical_value(long_run, kLeastShare);
    for (Index j = 0; j < variables_; ++j)
      gain_(0, j) *= static_cast<float>(std::pow(std::max(long_run[j] / least, 1.0), -0.25));
  }
  const Thresholds limits = thresholds_for(simulate(sources, runtime), run_length);
  Averages::Statistics last{};
  for (Index t = 2; t < sources.rows(); ++t) {
    if (t % kStretchRows == 0) runtime.poll();
    if (kind() == Kind::graph && std::isnan(sources(t, 0))) continue;
    gather(rows_before(sources, t));
    standardize(0);
    last = averages_.add(features_.data(), 1 / static_cast<float>(t));
  }
  thresholds_.assign(limits.alarm.begin(), limits.alarm.end());
  suspicions_.assign(limits.suspicion.begin(), limits.suspicion.end());
  // The stream starts from the reference's last averages, as it would later on, unless those are unusual.
  if (!std::equal(suspicions_.begin(), suspicions_.end(), last.begin(), std::greater_equal<>())) clear();
}

void Watch::fields(Archive& archive) {
  archive(kind_, variables_, center_, gain_, averages_, thresholds_, suspicions_, passed_, leading_);
  if (!archive.reading()) return;
  archive.expect(kind_ >= 0 && kind_ < count(kEveryKind) && variables_ > 0 && variables_ <= center_.size() &&
                 averages_.features() == feature_count(kind(), variables_));
  Watch blank(kind(), variables_);
  archive.expect(center_.rows() == 1 && gain_.rows() == 1 && center_.cols() == blank.center_.cols() &&
                 gain_.cols() == center_.cols() && count(thresholds_) == 2 * averages_.spans() &&
                 suspicions_.size() == thresholds_.size() && leading_ >= 0 && leading_ < count(thresholds_));
  features_ = std::move(blank.features_), scaled_ = std::move(blank.scaled_);
}

}  // namespace graphshift
