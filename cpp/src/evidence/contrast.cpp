#include "evidence/contrast.hpp"

#include <utility>

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

constexpr double kRootTwo = 1.4142135623730951;
/// A side's own variance is averaged with the whole series', which counts as this many values.
constexpr double kPriorCells = 30;
/// The same for contrasts of levels and sizes, of which a step spoils some.
constexpr double kPriorContrasts = 60;
/// A product counts on a side where it has a value in one row of this many, or has this many values. With
/// fewer, one value of a column that is mostly missing would set all its products at once.
constexpr double kLeastProducts = 8;
/// Below this many standard deviations a sum decides no test, and a parabola stands in for its surprise.
constexpr double kOrdinarySum = 2;
/// That parabola has the normal tail's slope at zero, and stays below it.
constexpr double kTailSlope = 0.8, kTailBend = 0.2;
/// Within two standard deviations, the tail of a mean of products is normal enough.
constexpr double kLeastNormalized = 4;

}  // namespace

Contrast::Contrast(const Family& family)
    : family_(family),
      first_(family.features),
      split_(family.features),
      last_(family.features),
      differences_(family.features.layout().size),
      precisions_(differences_.size()),
      squares_(differences_.size()) {}

const NoiseAtWidth& Contrast::noise_at(double width) const {
  const Index octave = std::ilogb(std::max(kRootTwo * width / family_.narrowest, 1.0));
  return family_.noise[std::min(octave, count(family_.noise) - 1)];
}

void Contrast::variance_at(double width, Vector& variance) const {
  const double ratio = std::max(width / family_.narrowest, 1.0);
  if (!family_.wanders()) {
    variance = family_.noise[0].variance * (1 - family_.products.lag_rows / (ratio * family_.narrowest));
    return;
  }
  const Index below = std::min<Index>(std::ilogb(ratio), count(family_.noise) - 2);
  const double share = std::ldexp(ratio, static_cast<int>(-below)) - 1;
  variance = (1 - share) * family_.noise[below].variance + share * family_.noise[below + 1].variance;
}

double Contrast::local_variance(Index first, Index last) const {
  const LocalNoise& local = family_.local;
  if (local.squares.size() == 0) return 1;
  const Index from = quotient(first, local.step), to = quotient(last + local.step - 1, local.step);
  const double prior = family_.wanders() ? kPriorContrasts : kPriorCells;
  const double share =
      (local.squares[to] - local.squares[from] + prior) / (local.cells[to] - local.cells[from] + prior);
  // A level may wander as far where narrow windows are quiet.
  return family_.wanders() ? std::max(share, 1.0) : share;
}

void Contrast::compare(Window window, const Vector& left_variance, const Vector& right_variance) {
  const auto& [first, split, last] = totals_;
  totals_[0] = first_.before(window.first);
  totals_[1] = split_.before(window.split);
  totals_[2] = last_.before(window.last);
  // Levels and sizes share one factor, which is too coarse to say where a change is.
  const double left_factor = local_variance(window.first, family_.wanders() ? window.last : window.split);
  const double right_factor = family_.wanders() ? left_factor : local_variance(window.split, window.last);
  const Index size = differences_.size();
  if (!family_.features.layout().uneven) {
    const double left = *split.counts - *first.counts, right = *last.counts - *split.counts;
    present_ = std::min(left, right) > 0 ? size : 0;
    const bool any = present_ > 0;
    const double to_left = any ? 1 / left : 0, to_right = any ? 1 / right : 0;
    const double precision = precisions_[0] =
        any ? 1 / (left_factor * left_variance[0] / left + right_factor * right_variance[0] / right) : 0;
    double* __restrict difference = differences_.data(), * __restrict square = squares_.data();
    const double *a = first.sums, *s = split.sums, *b = last.sums;
    for (Index j = 0; j < size; ++j) {
      const double value = (b[j] - s[j]) * to_right - (s[j] - a[j]) * to_left;
      difference[j] = value, square[j] = value * value * precision;
    }
    return;
  }
  const auto least = [&](Index rows) {
    return family_.wanders() ? kLeastWeight : std::min(rows / kLeastProducts, kLeastProducts);
  };
  const double least_left = least(window.split - window.first),
               least_right = least(window.last - window.split);
  const auto run = [&](const auto& left_noise, const auto& right_noise) {
    double* __restrict difference = differences_.data(), * __restrict precision = precisions_.data(),
                       present = 0;
    const Features::Totals a = totals_[0], s = totals_[1], b = totals_[2];
#pragma omp simd reduction(+ : present)
    for (Index j = 0; j < size; ++j) {
      const double left = s.counts[j] - a.counts[j], right = b.counts[j] - s.counts[j], both = left * right;
      const double spread = left_factor * left_noise(j) * right + right_factor * right_noise(j) * left;
      const bool seen = left > least_left && right > least_right && spread < kInfinity;
      const double inverse = 1 / (both * spread);
      const double cross = (b.sums[j] - s.sums[j]) * left - (s.sums[j] - a.sums[j]) * right;
      difference[j] = seen ? cross * spread * inverse : 0;
      precision[j] = seen ? both * both * inverse : 0;
      present += seen ? 1 : 0;
    }
    present_ = present;
    squares_ = differences_.cwiseAbs2().cwiseProduct(precisions_);
  };
  const double *left = left_variance.data(), *right = right_variance.data();
  if (left_variance.size() == size)
    return run([=](Index j) { return left[j]; }, [=](Index j) { return right[j]; });
  run([value = *left](Index) { return value; }, [value = *right](Index) { return value; });
}

void Contrast::compare(Window window, double left_width, double right_width) {
  if (std::exchange(left_width_, left_width) != left_width) variance_at(left_width, left_variance_);
  if (std::exchange(right_width_, right_width) != right_width) variance_at(right_width, right_variance_);
  compare(window, left_variance_, right_variance_);
}

const Vector& Contrast::every_precision() {
  if (!family_.features.layout().uneven) precisions_.setConstant(double{precisions_[0]});
  return precisions_;
}

const Vector& Contrast::scores(Window window, const Vector& variance) {
  compare(window, variance, variance);
  return squares_ = differences_.cwiseProduct(every_precision().cwiseSqrt());
}

// Without a branch, which would be mispredicted at each of them.
Index Contrast::list_above(double least) {
  listed_.resize(squares_.size());
  const double* square = squares_.data();
  Index *listed = listed_.data(), found = 0;
  for (Index j = 0, size = squares_.size(); j < size; ++j) {
    listed[found] = j;
    found += square[j] > least;
  }
  return found;
}

// A mean of few values is far from normal. This divisor matches the first terms of the cumulant expansion of
// its tail, and turns exponential beyond them, as the tail of a product of two shocks does.
Index Contrast::normalize_tails(double least) {
  const Index found = list_above(least);
  normalized_.resize(squares_.size());
  const Features::Totals first = totals_[0], split = totals_[1], last = totals_[2];
  const double *centers = family_.products.center.data(), *scales = family_.products.scale.data(),
               *thirds = family_.third.data(), *fourths = family_.fourth.data(),
               *differences = differences_.data(), *squares = squares_.data(),
               *precisions = precisions_.data();
  const auto run = [&](auto are_products, const auto& counted_at) {
    const Index* listed = listed_.data();
    double* __restrict normalized = normalized_.data();
#pragma omp simd
    for (Index i = 0; i < found; ++i) {
      const Index feature = listed[i], j = counted_at(feature);
      const double left = split.counts[j] - first.counts[j], right = last.counts[j] - split.counts[j];
      const double a = 1 / left, b = 1 / right, weight = precisions[j] * precisions[j];
      double square = squares[feature];
      if (are_products) {  // A product of unit normal variables with mean m has variance 1 + m^2.
        const double center = centers[feature];
        const double mean =
            center + (last.sums[feature] - first.sums[feature]) / ((left + right) * scales[feature]);
        const double ratio = (1 + center * center) / (1 + (mean * mean < 1 ? mean * mean : 1));
        square *= ratio < 1 ? ratio : 1;
      }
      const double third = thirds[feature] * ((b * b - a * a) * weight / 3) * differences[feature];
      const double fourth = fourths[feature] * ((a * a * a + b * b * b) * weight / 6) * square;
      normalized[i] = square / (std::sqrt(1 + (fourth > 0 ? fourth : 0)) + (third > 0 ? third : 0));
    }
  };
  const bool uneven = family_.features.layout().uneven;
  if (!uneven && !family_.wanders()) {  // The many features of a complete series.
    run(std::true_type(), [](Index) { return 0; });
  } else {
    run(!family_.wanders(), [uneven](Index feature) { return uneven ? feature : 0; });
  }
  return found;
}

std::pair<double, double> Contrast::redundancies(const NoiseAtWidth& noise, Window window) const {
  if (!family_.comovement) return {noise.redundancy, noise.third_redundancy};
  // Sizes and products are correlated by the square of what their columns are.
  const double raised = family_.comovement->raised(window.first, window.last),
               p = family_.comovement->columns();
  const double shared = family_.kind == Kind::mean ? raised : raised * raised;
  return {std::max(noise.redundancy, 1 + (p - 1) * shared * shared),
          std::max(noise.third_redundancy, std::pow(1 + (p - 1) * shared, 3) / p)};
}

double Contrast::surprise(Window window) {
  compare(window, window.split - window.first, window.last - window.split);
  if (present_ == 0) return 0;
  const NoiseAtWidth& noise = noise_at(window.width());
  // Below this a square is no surprise, and its tail needs no care.
  const double ordinary = 2 * std::log(present_) + 2;
  double total = linalg::total(squares_), peak = squares_.maxCoeff();
  const double standard = (total - present_) / std::sqrt(2 * present_ * std::min(noise.redundancy, present_));
  if (peak < ordinary && standard < kOrdinarySum)
    return std::log(2.0) + (standard > 0 ? standard * (kTailSlope + kTailBend * standard) : 0);
  // Products are many and their noise is well known, so only those that stand out need care.
  const double least = family_.wanders() ? 1 : ordinary;
  if (peak > least) {
    peak = least;
    for (Index i = 0, found = normalize_tails(least); i < found; ++i) {
      const Index j = listed_[i];
      const double uncertainty = family_.wanders() ? noise.uncertainty[j] : noise.common_uncertainty;
      const double square = std::max(normal_square(normalized_[i], uncertainty), least);
      total -= squares_[j] - square, peak = std::max(peak, square);
    }
  }
  const auto [local, local_third] = redundancies(noise, window);
  const double redundancy = std::min(local, present_);
  const double variance = 2 * present_ * redundancy + noise.common_uncertainty * present_ * (present_ - 1);
  const double third =
      std::max(8 * present_ * std::min(local_third, present_ * present_), 2 * variance * variance / present_);
  double many = skewed_surprise(total - present_, variance, third);
  if (!family_.wanders()) {  // Where a few common factors make up the sum, it has the tail of their products.
    const double factors = 8 * std::pow(variance, 3) / (third * third);
    many /= std::sqrt(1 + many * (1 - 1 / redundancy) / (window.width() * std::max(factors, 1.0)));
  }
  const double few = normal_surprise(std::sqrt(peak)) - std::log(2 * present_);
  return std::max(many, few);
}

double Contrast::log_likelihood(Window window, double width) {
  compare(window, width, width);
  if (present_ == 0) return 0;
  // A few large products beside an edge would otherwise draw the change there.
  if (!family_.wanders()) {
    for (Index i = 0, found = normalize_tails(kLeastNormalized); i < found; ++i)
      squares_[listed_[i]] = std::max(normalized_[i], kLeastNormalized);
  }
  const double ratio = std::max(linalg::total(squares_) / present_, 1.0), entry_cost = std::log(present_) + 1;
  // With the differences drawn from a normal law of the best variance, or each zero unless it pays its entry.
  const double many = present_ / 2 * (ratio - 1 - std::log(ratio));
  const double few = linalg::total((squares_.array() / 2 - entry_cost).max(0));
  return std::max(many, few) / noise_at(width).redundancy;
}

bool Contrast::is_step(Window window) {
  // A quarter of the window keeps all of a step, a quarter of a ramp, and up to 0.6 of a wave. A real level
  // takes some rows to move, while a size swells in waves. Twice the window doubles a ramp; the limit lies a
  // little below halfway there.
  constexpr Index kNarrowing = 4;
  constexpr double kLeastKeptLevel = 0.5, kLeastKeptSize = 0.65, kMostGained = 0.4;
  const double least_kept = family_.kind == Kind::variance ? kLeastKeptSize : kLeastKeptLevel;
  constexpr double kLeastWidening = 0.5;  // Near an end the window cannot grow, and noise still needs room.
  const Index left = window.split - window.first, right = window.last - window.split;
  compare(window, left, right);
  // Features count by how surely they differ.
  const Vector direction = differences_.cwiseProduct(every_precision()).cwiseProduct(squares_);
  const Vector parts = direction.cwiseProduct(differences_);
  // The difference in another window as a multiple of this one's, among the features that it holds.
  const auto multiple = [&](Window other) {
    compare(other, left, right);
    const double own = linalg::total((every_precision().array() > 0).select(parts, 0));
    return own > linalg::total(parts) / 2
               ? linalg::dot(direction.data(), differences_.data(), direction.size()) / own
               : 1;
  };
  const Window narrow{window.split - (left - 1) / kNarrowing - 1, window.split,
                      window.split + (right - 1) / kNarrowing + 1};
  const Window wide{std::max<Index>(window.first - left, 0), window.split,
                    std::min(window.last + right, family_.features.layout().rows)};
  const double ramp = static_cast<double>(wide.last - wide.first) / (left + right);
  return multiple(narrow) > least_kept &&
         multiple(wide) < 1 + kMostGained * std::max(ramp - 1, kLeastWidening);
}

double Contrast::squared_distance(Window window) {
  compare(window, window.split - window.first, window.last - window.split);
  const auto excess = differences_.array().square() - every_precision().array().inverse();
  return std::max(linalg::total((precisions_.array() > 0).select(excess, 0)), 0.0);
}

}  // namespace graphshift
