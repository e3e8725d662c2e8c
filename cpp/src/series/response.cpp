#include "series/response.hpp"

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
constexpr int kResponseRounds = 3;
/// A copy in single precision leaves less than this share of a variance.
constexpr double kLeastUnexplained = 1e-11;
/// The conditions may make the noise a thousand times larger or smaller than usual.
constexpr double kLargestLogScale = 7;
/// What rescaled noise adds to later errors fades at least this fast. In a slow error it would otherwise pile
/// up, and take the level away from the one that was measured.
constexpr double kLongestRescaling = 0.98;
/// Adjusting a tied column costs it its ties, so the effect must be this clear.
constexpr double kTiedEffectRate = 1e-3;

/// A column rests on a value that it has in this share of its rows and comes back to this often, and that is
/// this many times as common as any other. One that stays there once is stuck, which is a change.
constexpr double kRestingShare = 0.1;
constexpr Index kFewestRests = 3, kLeastRestingRatio = 5;
/// The logarithm is tried on positive values whose largest is this many times their least. It is a line for
/// others.
constexpr double kLeastLogRange = 2;

/// NaN if there is none.
double resting_value(const Vector& values) {
  const std::map<double, Index> counts = tally(values);
  if (count(counts) <= kFewestFittedRows) return kMissing;
  const auto [commonest, rows] =
      *std::max_element(counts.begin(), counts.end(), [](auto a, auto b) { return a.second < b.second; });
  const Index seen = (values.array() == values.array()).count();
  Index rests = 0;
  double before = kMissing;
  for (const double value : values) {
    rests += value == commonest && before != commonest;
    if (!std::isnan(value)) before = value;
  }
  Index second = 0;
  for (const auto& [value, own] : counts) second = std::max(second, value == commonest ? 0 : own);
  return rows > kRestingShare * seen && rests >= kFewestRests && rows > kLeastRestingRatio * second
             ? commonest
             : kMissing;
}

/// The usual distance between two neighbouring values.
double resolution_of(const Vector& values) {
  std::vector<double> gaps;
  double before = kMissing;
  for (const auto& entry : tally(values)) {
    if (!std::isnan(before)) gaps.push_back(entry.first - before);
    before = entry.first;
  }
  return quantile(gaps, 0.5);
}

bool is_explained(Vector values, const Indices& rows, const Regressors& regressors, const Matrix& terms) {
  values = (values.array() - typical_value(values)) / (values.maxCoeff() - values.minCoeff());
  StepRegression regression(regressors, terms, rows);
  regression.fit(values, Whitening(rows, Vector::Ones(count(rows)), {}), false, StepRegression::Steps::none);
  return linalg::total((values - regression.fitted()).cwiseAbs2()) <
         kLeastUnexplained * linalg::total(values.cwiseAbs2());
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
  const double resting = resting_value(values);
  Vector fresh = values;
  for (const Index t : repeats.filled) fresh[t] = kMissing;
  for (const Interval run : repeats.stuck) fresh.segment(run.start, run.size()).setConstant(kMissing);
  fresh = (values.array() == resting).select(values, fresh);
  Indices rows;
  for (Index t = 0; t < values.size() && terms.cols() > 0; ++t) {
    if (!std::isnan(fresh[t] + terms(t, 0))) rows.push_back(t);
  }
  if (count(rows) < kFewestFittedRows || fresh(rows).minCoeff() == fresh(rows).maxCoeff()) return;
  if (explained = is_explained(fresh(rows), rows, regressors, terms); explained) return;
  if (repeats.tied || !std::isnan(resting)) {
    resolution = std::isnan(resting) ? resolution_of(fresh(rows)) : 0;
    fit(fresh(rows), rows, regressors, terms, Steps::level, 1);
    if (surprise_ < -std::log(kTiedEffectRate)) {
      *this = {};
      return;
    }
  }
  rest = resting, held = repeats.held || !repeats.stuck.empty();
  rows.erase(std::remove_if(rows.begin(), rows.end(), [&](Index t) { return fresh[t] == rest; }), rows.end());
  for (const Index t : repeats.filled) {
    if (t > 0 && values[t] != values[t - 1]) interpolated.push_back(t);
  }
  const Vector y = fresh(rows);
  if (y.size() < kFewestFittedRows || y.minCoeff() == y.maxCoeff()) {
    *this = {};
    return;
  }
  if (const double lowest = y.minCoeff() - resolution / 2;
      lowest > 0 && y.maxCoeff() > kLeastLogRange * lowest) {
    const double plain = fit(y, rows, regressors, terms, Steps::none, 1);
    least = lowest;
    if (!(fit(y, rows, regressors, terms, Steps::none, 1) < plain)) least = 0;
  }
  fit(y, rows, regressors, terms, steady ? Steps::level : Steps::all, kResponseRounds);
  if (steady) level = averaged(level, values.size()), scale = averaged(scale, values.size());
}

double Response::modelled(double value, std::uint64_t& dither) const {
  if (resolution > 0) {
    Random random(dither);
    dither = random.next();
    value += resolution * (random.uniform() - 0.5);
  }
  return least == 0 ? value : value >= least ? std::log(value / least) : value / least - 1;
}

double Response::fit(Vector y, const Indices& rows, const Regressors& regressors, const Matrix& terms,
                     Steps steps, int rounds) {
  const Index n = count(rows);
  std::uint64_t dither = 0;
  for (double& value : y) value = modelled(value, dither);
  const double stretch = least > 0 ? linalg::total(y) + n * std::log(least) : 0;
  // Sums of squares need values near zero, in units near one.
  const double center = typical_value(y), unit = y.maxCoeff() - y.minCoeff();
  y = (y.array() - center) / unit;

  const Vector even = Vector::Ones(n);
  StepRegression of_level(regressors, terms, rows), of_scale(regressors, terms, rows);
  of_level.fit(y, Whitening(rows, even, {}), false, Steps::none);
  Vector weights = even, noise;
  for (int round = 0; round < rounds; ++round) {
    of_errors = ErrorFilter::fit(y - of_level.fitted(), rows, weights);
    of_level.fit(y, Whitening(rows, weights, of_errors), round > 0, steps);
    noise = Whitening(rows, even, of_errors)(y - of_level.fitted());
    const Vector sizes = log_sizes(noise);
    if (round == 0) of_scale.fit(sizes, Whitening(rows, even, {}), false, Steps::none);
    of_sizes = ErrorFilter::fit(scored(sizes - of_scale.fitted()), rows, even);
    of_scale.fit(sizes, Whitening(rows, even, of_sizes), round > 0, steps);
    const Vector logs = of_scale.fitted().array() - typical_value(of_scale.fitted());
    weights = linalg::exps(-logs.cwiseMax(-kLargestLogScale).cwiseMin(kLargestLogScale));
  }
  surprise_ = std::max(of_level.surprise(), of_scale.surprise());
  level = of_level.pieces(), scale = of_scale.pieces();
  for (Piece& piece : level)
    piece = {piece.row, unit * piece.coefficients, center + unit * piece.base, unit * piece.offset};
  level_steps = of_level.response_steps(), scale_steps = of_scale.response_steps();
  return n * (std::log(linalg::total(noise.cwiseProduct(weights).cwiseAbs2())) + 2 * std::log(unit)) +
         2 * (stretch - linalg::total(linalg::logs(weights)));
}

double Response::error(double value, const double* terms, const Piece& piece, ResponseMemory& memory) const {
  if (value == rest || (held && value == memory.value)) return kMissing;
  return modelled(value, memory.dither) - piece.base - piece.effect(terms);
}

double Response::weight(const double* terms, const Piece& piece) {
  return std::exp(-std::clamp(piece.effect(terms), -kLargestLogScale, kLargestLogScale));
}

double Response::finish(double value, double error, double noise, const Piece& piece,
                        ResponseMemory& memory) const {
  if (std::isnan(error)) {
    memory.expected *= of_errors.persistence, memory.plain_expected *= of_errors.persistence;
    return held && value == memory.value ? memory.adjusted : kMissing;
  }
  const double plain = memory.plain_expected + noise, adjusted = piece.base + plain;
  memory.expected = of_errors.next(memory.expected, error);
  const double apart = of_errors.next(memory.plain_expected, plain) - memory.expected;
  memory.plain_expected =
      memory.expected + apart * kLongestRescaling / std::max(of_errors.persistence, kLongestRescaling);
  memory.value = value;
  constexpr double kLargestExponent = 200;  // Far beyond any fault, and far from overflow.
  return memory.adjusted = least > 0 ? least * std::exp(std::min(adjusted, kLargestExponent)) : adjusted;
}

Vector Response::adjusted(const Vector& values, const Matrix& terms, ResponseMemory& memory) const {
  if (explained) return Vector::Constant(values.size(), kMissing);
  if (level.empty()) return values;
  Vector result(values.size());
  for (Index t = 0; t < values.size(); ++t) {
    const Piece& piece = piece_at(level, t);
    const double own = error(values[t], &terms(t, 0), piece, memory);
    result[t] = finish(values[t], own, (own - memory.expected) * weight(&terms(t, 0), piece_at(scale, t)),
                       piece, memory);
  }
  return result;
}

void Response::keep_last_pieces() {
  if (!level.empty()) level = {level.back()}, scale = {scale.back()};
  interpolated.clear(), level_steps.clear(), scale_steps.clear();
}

void ResponseMemory::fields(Archive& archive) { archive(value, adjusted, expected, plain_expected, dither); }

void Response::fields(Archive& archive) {
  archive(level, scale, of_errors.persistence, of_errors.gain, of_sizes.persistence, of_sizes.gain, least,
          resolution, rest, held, explained);
  archive.expect(level.empty() == scale.empty());
}

}  // namespace graphshift
