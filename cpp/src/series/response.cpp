#include "series/response.hpp"

#include "/tmp/x/knob.hpp"
#include "core/archive.hpp"
#include "core/indices.hpp"
#include "core/random.hpp"
#include "linalg/dense.hpp"
#include "linalg/entrywise.hpp"
#include "series/repeats.hpp"
#include "stats/quantiles.hpp"

namespace graphshift {
namespace {

/// Fewer values leave a variable as it is.
constexpr Index kFewestFittedRows = 10;
/// Rounds of fitting the level and then the scale. After the first, they go by ranks.
#define kRounds KNOB(RROUNDS, 3)
/// A copy in single precision leaves less than this share of a variance.
constexpr double kLeastUnexplained = 1e-11;
/// Short of a random walk, so that the base is still defined.
constexpr double kLargestMemory = 0.999;
/// The conditions may make the noise a thousand times larger or smaller than usual.
constexpr double kLargestLogScale = 7;
/// Adjusting a tied column costs it its ties, so the effect must be this clear.
constexpr double kTiedEffectRate = 1e-3;

double first_autocorrelation(const Vector& residuals, const Vector& weights, const Indices& rows) {
  double products = 0, squares = 0;
  for (Index i = 1; i < residuals.size(); ++i) {
    const double weighted = weights[i] * weights[i] * residuals[i - 1], gap = rows[i] - rows[i - 1];
    if (gap == 1) products += weighted * residuals[i], squares += weighted * residuals[i - 1];
  }
  return squares > 0 ? std::clamp(products / squares, -kLargestMemory, kLargestMemory) : 0;
}

/// The usual distance between two neighbouring values.
double resolution_of(const Vector& values) {
  std::vector<double> sorted, gaps;
  std::copy_if(values.begin(), values.end(), std::back_inserter(sorted), [](double x) { return x == x; });
  std::sort(sorted.begin(), sorted.end());
  for (Index i = 1; i < count(sorted); ++i) {
    if (sorted[i] > sorted[i - 1]) gaps.push_back(sorted[i] - sorted[i - 1]);
  }
  return gaps.empty() ? 0 : quantile(gaps, 0.5);
}

double spread_over(double resolution, std::uint64_t& state) {
  Random random(state);
  state = random.next();
  return resolution * (random.uniform() - 0.5);
}

/// One piece, with the mean of their bases.
std::vector<Piece> averaged(const std::vector<Piece>& pieces, Index rows) {
  Piece one = pieces[0];
  for (Index k = 1; k < count(pieces); ++k)
    one.base += (pieces[k].base - pieces[k - 1].base) * (rows - pieces[k].row) / rows;
  return {one};
}

}  // namespace

const Piece& piece_at(const std::vector<Piece>& pieces, Index row) {
  return *(std::upper_bound(pieces.begin() + 1, pieces.end(), row,
                            [](Index t, const Piece& piece) { return t < piece.row; }) -
           1);
}

Vector log_sizes(const Vector& noise) {
  constexpr double kLeastSizeShare = 0.02;  // Of the mean size. It keeps a zero finite.
  const Vector sizes = noise.cwiseAbs();
  return linalg::logs(sizes.array() +
                      std::max(kLeastSizeShare * linalg::total(sizes) / sizes.size(), 1e-300));
}

Response::Response(const Vector& values, const Regressors& regressors, const Matrix& terms, bool steady) {
  const Repeats repeats = find_repeats(values);
  Vector fresh = values;
  for (const Index t : repeats.filled) fresh[t] = kMissing;
  for (const Interval run : repeats.stuck) fresh.segment(run.start, run.size()).setConstant(kMissing);
  Indices rows;
  for (Index t = 0; t < values.size() && terms.cols() > 0; ++t) {
    if (!std::isnan(fresh[t] + terms(t, 0))) rows.push_back(t);
  }
  const Index n = count(rows);
  Vector y = fresh(rows), weights = Vector::Ones(n);
  if (n < kFewestFittedRows || y.minCoeff() == y.maxCoeff()) return;
  // Sums of squares need values near zero, in units near one.
  const double center = typical_value(y), unit = y.maxCoeff() - y.minCoeff();
  y = (y.array() - center) / unit;

  using Steps = StepRegression::Steps;
  const Whitening plain(rows, weights, 0);
  StepRegression of_level(regressors, terms, rows), of_scale(regressors, terms, rows);
  of_level.fit(y, plain, false, Steps::none);
  explained =
      linalg::total((y - of_level.fitted()).cwiseAbs2()) < kLeastUnexplained * linalg::total(y.cwiseAbs2());
  if (repeats.tied && !explained) {
    resolution = resolution_of(fresh);
    std::uint64_t state = 0;
    for (double& value : y) value += spread_over(resolution / unit, state);
  }
  for (int round = 0; round < kRounds && !explained; ++round) {
    const Steps steps = steady ? Steps::level : Steps::all;
    own_memory = first_autocorrelation(y - of_level.fitted(), weights, rows);
    of_level.fit(y, Whitening(rows, weights, own_memory), round > 0, steps);
    own_memory = first_autocorrelation(y - of_level.fitted(), weights, rows);
    of_scale.fit(log_sizes(Whitening(rows, Vector::Ones(n), own_memory)(y - of_level.fitted())), plain,
                 round > 0, steps);
    const Vector logs = of_scale.fitted().array() - typical_value(of_scale.fitted());
    weights = linalg::exps(-logs.cwiseMax(-kLargestLogScale).cwiseMin(kLargestLogScale));
  }
  if (explained ||
      (repeats.tied && std::max(of_level.surprise(), of_scale.surprise()) < -std::log(kTiedEffectRate)))
    return;
  held = repeats.held || !repeats.stuck.empty();
  level = of_level.pieces(), scale = of_scale.pieces();
  for (Piece& piece : level)
    piece = {piece.row, unit * piece.coefficients, center + unit * piece.base, unit * piece.offset};
  level_steps = of_level.response_steps(), scale_steps = of_scale.response_steps();
  if (steady) level = averaged(level, values.size()), scale = averaged(scale, values.size());
}

double Response::error(double value, const double* terms, const Piece& piece, ResponseMemory& memory) const {
  if (held && value == memory.value) return kMissing;
  return value + (resolution > 0 ? spread_over(resolution, memory.dither) : 0) - piece.base -
         piece.effect(terms);
}

double Response::noise(double error, const double* terms, const Piece& piece,
                       const ResponseMemory& memory) const {
  return (error - memory.carried * memory.error) *
         std::exp(-std::clamp(piece.effect(terms), -kLargestLogScale, kLargestLogScale));
}

double Response::finish(double value, double error, double noise, const Piece& piece,
                        ResponseMemory& memory) const {
  if (std::isnan(error)) {
    memory.carried *= own_memory;
    return held && value == memory.value ? memory.adjusted : kMissing;
  }
  memory.plain_error = memory.carried * memory.plain_error + noise;
  memory.error = error, memory.carried = own_memory, memory.value = value;
  return memory.adjusted = piece.base + memory.plain_error;
}

Vector Response::adjusted(const Vector& values, const Matrix& terms, ResponseMemory& memory) const {
  if (explained) return Vector::Constant(values.size(), kMissing);
  if (level.empty()) return values;
  Vector result(values.size());
  for (Index t = 0; t < values.size(); ++t) {
    const Piece& piece = piece_at(level, t);
    const double own = error(values[t], &terms(t, 0), piece, memory);
    result[t] = finish(values[t], own, noise(own, &terms(t, 0), piece_at(scale, t), memory), piece, memory);
  }
  return result;
}

void Response::keep_last_pieces() {
  if (!level.empty()) level = {level.back()}, scale = {scale.back()};
  level_steps.clear(), scale_steps.clear();
}

void ResponseMemory::fields(Archive& archive) {
  archive(value, adjusted, error, plain_error, carried, dither);
}

void Response::fields(Archive& archive) {
  archive(level, scale, own_memory, resolution, held, explained);
  archive.expect(level.empty() == scale.empty());
}

}  // namespace graphshift
