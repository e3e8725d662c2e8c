#include "evidence/noise.hpp"

#include <iterator>
#include <utility>

#include "core/indices.hpp"
#include "evidence/quiet_windows.hpp"
#include "linalg/dense.hpp"
#include "linalg/entrywise.hpp"
#include "stats/averages.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {
namespace {

/// Windows that give a variance to within a tenth.
constexpr Index kMostWindows = 512;
/// With fewer, the noise of wide windows would depend on where the first of them happens to start.
constexpr Index kSplitsPerSide = 4;
/// The noise keeps to what is expected unless it departs from that by this many standard errors. Too little
/// noise costs false alarms, so a rise is accepted sooner than a fall.
constexpr double kErrorsToRise = 1.5, kErrorsToFall = 2;

/// The share of a departure to believe, given the variance of its measurement: the non-negative garrote.
double garrote(double departure, double variance, double errors_to_rise = kErrorsToRise) {
  const double errors = departure > 0 ? errors_to_rise : kErrorsToFall;
  return std::max(1 - errors * errors * variance / std::max(departure * departure, 1e-300), 0.0);
}

/// Follows each feature's noise from the narrowest windows to the widest. At each width it expects the growth
/// of the last doubling to go on, and corrects that as far as the contrasts show otherwise, for all features
/// together and then for each. White noise so keeps a precise variance at widths that the series holds twice.
class WanderingNoise {
 public:
  WanderingNoise(Family& family, const Indices& bounds)
      : family_(family),
        traits_(family.columns),
        bounds_(bounds),
        size_(family.features.layout().size),
        contrast_(family),
        noise_{Vector::Constant(size_, kInfinity), Vector::Zero(size_)},
        narrowest_(noise_),
        within_regime_(noise_),
        growth_(Vector::Ones(size_)) {}

  void measure(const Assumptions& assumptions, Index widest) {
    // The share of a growth that is uncertain when it is carried to the next width, and the most uncertainty:
    // that of four contrasts.
    constexpr double kGrowthUncertainty = 0.1, kMostUncertainty = 0.5;
    family_.narrowest = std::max<Index>(family_.features.layout().bin, 2);
    for (Index width = family_.narrowest; count(family_.noise) < 2 || width < 2 * bounds_.back();
         width *= 2) {
      const Vector before = noise_.variance;
      const Vector floor = assumptions.cautious ? growth_beyond_sight(width) : Vector::Zero(size_);
      growth_ = growth_.cwiseMax(floor);
      noise_.variance.array() *= growth_.array();
      const Vector expected = noise_.variance;
      noise_.uncertainty.array() =
          (noise_.uncertainty.array().sqrt() + kGrowthUncertainty * linalg::logs(growth_)).square();
      if (width <= widest || !before.allFinite())
        correct(before, observe(width, before, width <= widest), width);
      for (Index j = 0; j < size_; ++j) {
        if (!std::isfinite(noise_.variance[j])) continue;
        if (floor[j] > 0) noise_.variance[j] = std::max(noise_.variance[j], expected[j]);
        peak_[j] = std::max(peak_[j], noise_.variance[j]);
      }
      noise_.uncertainty = noise_.uncertainty.cwiseMin(kMostUncertainty);
      limit_volatility(width, assumptions.min_size);
      noise_.common_uncertainty =
          linalg::total(noise_.uncertainty) / size_ * std::min(noise_.redundancy / size_, 1.0);
      family_.noise.push_back(noise_);
    }
    measure_stretches();
  }

 private:
  /// The least growth of each level's noise at that width, or 0. A segment holds too few wide windows to show
  /// a slow swing, so one that narrower windows have begun to show is taken to go on.
  Vector growth_beyond_sight(Index width) const {
    constexpr Index kFewestWidths = 8, kNarrowestUnseen = 16;
    constexpr double kLeastRise = 3, kGrowth = 2;
    const Index usual_segment = bounds_.back() / (count(bounds_) - 1);
    if (family_.kind != Kind::mean || width < kNarrowestUnseen || kFewestWidths * width <= usual_segment)
      return Vector::Zero(size_);
    return (peak_.array() > kLeastRise * narrowest_.variance.array())
        .select(Vector::Constant(size_, kGrowth), 0);
  }

  /// A change of scale or memory leaves one stretch noisier than another, in all its features.
  void measure_stretches() {
    constexpr Index kWidth = 8;  // The narrowest that shows most of a short memory.
    // Squared scores beyond the first for each feature, and the second in all, come from a step.
    constexpr double kMostEach = 3, kMostMore = 8;
    const Index octave =
        std::min<Index>(std::ilogb(std::max<Index>(kWidth / family_.narrowest, 1)), count(family_.noise) - 1);
    const Index width = family_.narrowest << octave, rows = bounds_.back(),
                blocks = (rows + width - 1) / width;
    LocalNoise local{width, Vector::Zero(blocks + 1), Vector::Zero(blocks + 1)};
    for (Index b = 1; b < blocks; ++b) {
      const Window window{(b - 1) * width, b * width, std::min((b + 1) * width, rows)};
      const double total = contrast_.scores(window, family_.noise[octave].variance).squaredNorm();
      const bool quiet = total <= kMostEach * contrast_.present() + kMostMore;
      local.squares[b + 1] = local.squares[b] + (quiet ? total : 0);
      local.cells[b + 1] = local.cells[b] + (quiet ? contrast_.present() : 0);
    }
    if (!(local.squares[blocks] > 0)) return;
    // Noise that was set above what narrow windows show is already on the safe side.
    local.squares *= std::min(local.cells[blocks] / local.squares[blocks], 1.0);
    family_.local = std::move(local);
  }

  /// The mean of squared scores, without those that changes made.
  double trimmed_mean(std::vector<double> squares, Index feature, Index width) const {
    // A chi-square has the second value as its quantile of the first. A series may be quiet for most of its
    // rows, so the median would not do.
    constexpr double kShare = 0.8, kQuantile = 1.64;
    // Three standard deviations, and more in narrow windows, whose means have longer tails.
    constexpr double kTrim = 9, kNarrowTrim = 64;
    constexpr double kStill = 1e-12,
                     kLeastMovingShare = 0.15;  // With less, the moves are the steps themselves.
    if (!traits_.mostly_stuck.empty() && traits_.mostly_stuck[feature]) {
      const auto still =
          std::stable_partition(squares.begin(), squares.end(), [](double x) { return x > kStill; });
      if (still - squares.begin() > kLeastMovingShare * count(squares)) {
        squares.erase(still, squares.end());
      } else if (std::isfinite(narrowest_.variance[feature])) {
        return kMissing;  // Only the stuck stretch holds windows this wide, and it says nothing of the rest.
      }
    }
    constexpr Index kEnoughForQuantile = 64;
    std::vector<double> sample;
    for (Index i = 0, step = 1 + count(squares) / (2 * kEnoughForQuantile); i < count(squares); i += step)
      sample.push_back(squares[i]);
    const double limit = (kTrim + kNarrowTrim / width) *
                         std::max(quantile(sample, kShare) / kQuantile, traits_.least_variance);
    double sum = 0, kept = 0;
    for (const double square : squares) sum += square <= limit ? square : 0, kept += square <= limit ? 1 : 0;
    return sum / kept;
  }

  /// What the windows of that width show: NaN for a feature with too few. Only the features that have no
  /// noise yet are measured unless `all` are wanted.
  NoiseAtWidth observe(Index width, const Vector& before, bool all) {
    // With fewer contrasts, in all or for each feature, the changes themselves would be taken for the noise.
    // A feature with no noise yet takes what there is.
    constexpr double kLeastInAll = 100, kFewestEach = 6, kEnoughEach = 20, kLeastAtFirst = 4;
    // Fewer serve between known changes, unless they come from a small part of the series, which may hold an
    // unknown one.
    constexpr double kFewestBetweenCuts = 2, kLeastShareOfRows = 0.5;
    Index covered = 0;
    for (Index k = 1; k < count(bounds_); ++k)
      covered += bounds_[k] - bounds_[k - 1] > 2 * width ? bounds_[k] - bounds_[k - 1] : 0;
    const double needed = count(bounds_) > 2 && covered > kLeastShareOfRows * bounds_.back()
                              ? kFewestBetweenCuts
                              : std::clamp(kLeastInAll / size_, kFewestEach, kEnoughEach);
    const QuietWindows quiet(bounds_, width, std::max(width / kSplitsPerSide, family_.features.layout().bin),
                             kMostWindows);
    const Vector ones = Vector::Ones(size_);
    std::vector<std::vector<double>> squares(size_);
    for (std::vector<double>& own : squares) own.reserve(quiet.windows.size());
    for (const Window& window : quiet.windows) {
      const Vector& scores = contrast_.scores(window, ones);
      for (Index j = 0; j < size_; ++j) {
        if (contrast_.holds(j)) squares[j].push_back(scores[j] * scores[j]);
      }
    }
    NoiseAtWidth seen{Vector::Constant(size_, kMissing), Vector::Constant(size_, kMissing)};
    for (Index j = 0; j < size_; ++j) {
      const double contrasts = quiet.worth * count(squares[j]);
      if (std::isinf(before[j]) ? contrasts < kLeastAtFirst : contrasts < needed || !all) continue;
      const double share = traits_.understatement.size() > 0 ? traits_.understatement[j] : 1;
      const double mean = trimmed_mean(std::move(squares[j]), j, width);
      if (std::isnan(mean)) continue;
      seen.variance[j] = std::max(mean / share, traits_.least_variance);
      seen.uncertainty[j] = 2 / contrasts;
    }
    return seen;
  }

  void correct(const Vector& before, const NoiseAtWidth& seen, Index width) {
    // A doubling of the width multiplies the noise of a random walk by 4, and that of a cycle by no less than
    // half.
    constexpr double kMostGrowth = 4, kLeastGrowth = 0.5;
    if (seen.variance.array().isNaN().all()) return;
    measure_redundancy(contrast_, bounds_, width, seen.variance, noise_);
    // The logarithm of a chi-square falls short by half its variance.
    const Vector departures =
        (linalg::logs(seen.variance.cwiseQuotient(noise_.variance)) + seen.uncertainty.array() / 2)
            .unaryExpr([](double x) { return std::isfinite(x) ? x : kMissing; });
    const double known = (departures.array() == departures.array()).count();
    const double common = known > 2 ? typical_value(departures) : known > 0 ? observed_mean(departures) : 0;
    const double common_uncertainty =
        typical_value(seen.uncertainty) * std::min(noise_.redundancy / known, 1.0);
    const double common_shrinkage = garrote(common, common_uncertainty);
    for (Index j = 0; j < size_; ++j) {
      double &variance = noise_.variance[j], &uncertainty = noise_.uncertainty[j];
      if (std::isnan(seen.variance[j])) continue;
      if (std::isinf(before[j])) {
        variance = narrowest_.variance[j] = seen.variance[j];
        uncertainty = seen.uncertainty[j];
        continue;
      }
      const double own = departures[j] - common_shrinkage * common,
                   own_shrinkage = garrote(own, seen.uncertainty[j]);
      variance = std::max({variance * std::exp(common_shrinkage * common + own_shrinkage * own),
                           kLeastGrowth * before[j], traits_.least_variance});
      uncertainty =
          std::max(std::min(uncertainty + common_shrinkage * common_uncertainty, seen.uncertainty[j]),
                   own_shrinkage * seen.uncertainty[j]);
      growth_[j] = std::clamp(variance / before[j], 1.0, kMostGrowth);
    }
  }

  /// Changes of variance every few dozen rows look like strong volatility. So the noise of wider windows
  /// grows no faster than that of daily returns does, beyond those that fit well within a segment.
  void limit_volatility(Index width, Index min_size) {
    constexpr double kGrowthPerRow = 0.04;  // About that of a GARCH(1, 1) with weights 0.08 and 0.9.
    constexpr Index kWindowsPerRegime = 3;
    for (Index j = 0; j < traits_.persistence.size(); ++j) {
      if (std::isinf(within_regime_.variance[j]) || kWindowsPerRegime * width <= min_size) {
        within_regime_.variance[j] = noise_.variance[j];
        within_regime_.uncertainty[j] = noise_.uncertainty[j];
      }
      const double first = narrowest_.variance[j];
      const double most = std::max(within_regime_.variance[j], first * traits_.persistence[j]) +
                          first * kGrowthPerRow * width;
      if (!(noise_.variance[j] > most)) continue;
      noise_.variance[j] = most;
      noise_.uncertainty[j] = within_regime_.uncertainty[j];
    }
  }

  Family& family_;
  const ColumnTraits& traits_;
  const Indices& bounds_;
  const Index size_;
  Contrast contrast_;
  NoiseAtWidth noise_, narrowest_, within_regime_;
  Vector growth_;
  Vector peak_ = Vector::Zero(size_);  ///< The most noise at any width so far.
};

/// The shocks' autocorrelation predicts a noise of 1. That stands unless windows too narrow to hold a segment
/// show otherwise.
void measure_products(Family& family, const Indices& bounds, Index min_size) {
  // Few such windows cross an unknown change, and the allowance for autocorrelation in them is a quarter at
  // most.
  constexpr double kWindowsPerSegment = 4, kLagRowsMultiple = 4;
  // An excess comes from memory that the prediction missed, of which a narrow window shows only part.
  constexpr double kExcessPower = 1.5, kErrorsToExcess = 0.75;
  constexpr double kLeastNoise = 0.25;
  // Cleaning leaves the mean of very many squared scores uncertain by this share.
  constexpr double kModelUncertainty = 0.015;
  const Index bin = family.features.layout().bin;
  const double wanted =
      std::max({min_size / kWindowsPerSegment, kLagRowsMultiple * family.products.lag_rows, 2.0});
  const Index width = family.narrowest = round_up(static_cast<Index>(std::ceil(wanted)), bin);
  const Vector predicted = Vector::Constant(1, 1 - family.products.lag_rows / width);
  Contrast contrast(family);
  NoiseAtWidth noise;
  const Index plentiful = round_up(std::max<Index>(bounds.back() / kMostRedundancyWindows, 2), bin);
  measure_redundancy(contrast, bounds, std::min(width, plentiful), predicted, noise);
  const QuietWindows quiet(bounds, width, round_up(width / 2, bin), kMostWindows);
  double total = 0, present = 0;
  for (const Window& window : quiet.windows) {
    total += contrast.scores(window, predicted).squaredNorm();
    present += contrast.present();
  }
  const double uncertainty = present > 0 ? 2 * noise.redundancy / (present * quiet.worth) : 0;
  const double departure = present > 0 ? std::log(std::max(total / present, kLeastNoise)) : 0;
  const double kept = garrote(departure, uncertainty, kErrorsToExcess);
  noise.variance = Vector::Constant(1, std::exp(kept * departure * (departure > 0 ? kExcessPower : 1)));
  noise.common_uncertainty = kept * uncertainty + kModelUncertainty * kModelUncertainty;
  family.noise.push_back(noise);
}

}  // namespace

void measure_noise(Family& family, const Indices& cuts, const Assumptions& assumptions, Index widest) {
  Indices steps;
  std::set_union(cuts.begin(), cuts.end(), family.steps.begin(), family.steps.end(),
                 std::back_inserter(steps));
  const Indices bounds = bounds_of(steps, family.features.layout().rows);
  const std::tuple with{bounds, widest, assumptions.cautious && family.kind == Kind::mean};
  if (std::exchange(family.measured_with, with) == with) return;
  ++family.measurements;
  family.noise.clear();
  if (!family.wanders()) return measure_products(family, bounds, assumptions.min_size);
  family.local = {};
  WanderingNoise(family, bounds).measure(assumptions, assumptions.independent_rows ? 0 : widest);
}

}  // namespace graphshift
