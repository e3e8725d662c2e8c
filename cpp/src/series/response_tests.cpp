#include "series/response_tests.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "linalg/entrywise.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// Fewer values on a side show no slope.
constexpr Index kFewestSlopeRows = 8;
/// They measure the factor that memory adds to within a quarter.
constexpr Index kPlaceboShifts = 32;

/// The variance of the sum of weights times errors. Each row's own square allows for changing variance.
/// Sliding the weights along the errors shows what their memories add together.
double robust_variance(const Vector& weights, const ColumnFit& fit) {
  const Index n = weights.size();
  const Vector& errors = fit.residuals;
  const double plain = linalg::total(weights.cwiseAbs2()) * fit.variance;
  double slid = 0;
  for (Index k = 1; k <= kPlaceboShifts; ++k) {
    const Index shift = k * n / (kPlaceboShifts + 1);
    slid += std::pow(linalg::dot(weights.data(), errors.data() + shift, n - shift) +
                         linalg::dot(weights.data() + n - shift, errors.data(), shift),
                     2) /
            kPlaceboShifts;
  }
  return std::max(plain, linalg::total(weights.cwiseProduct(errors).cwiseAbs2())) *
         std::max(slid / plain, 1.0);
}

double deviation(const Vector& values) {
  return std::sqrt(linalg::total((values.array() - linalg::total(values) / values.size()).square()) /
                   values.size());
}

/// The rows of a span that have an error, with what the test regresses there.
struct Tested {
  Indices rows;
  Vector values, weights;
};

Tested tested_rows(const Response& response, const Vector& values, const Matrix& terms, Kind kind,
                   Interval span) {
  Indices rows;
  std::vector<double> kept, logs;
  ResponseMemory memory;
  for (Index t = span.start; t < span.stop; ++t) {
    const Piece &level = piece_at(response.level, t), &scale = piece_at(response.scale, t);
    const double error = response.error(values[t], &terms(t, 0), level, memory);
    if (!std::isnan(error)) {
      rows.push_back(t);
      kept.push_back(kind == Kind::mean ? error + level.base + level.effect(&terms(t, 0))
                                        : error - memory.expected);
      logs.push_back(scale.base + scale.effect(&terms(t, 0)) - response.scale[0].base);
    }
    response.finish(values[t], error, 0, level, memory);
  }
  const Eigen::Map<const Vector> own(kept.data(), count(kept)), scales(logs.data(), count(logs));
  if (kind == Kind::mean) return {rows, own, linalg::exps(-scales)};
  return {rows, rows.empty() ? Vector() : log_sizes(own), Vector::Ones(count(rows))};
}

}  // namespace

std::vector<ResponseTest> test_response(const Response& response, const Vector& values,
                                        const Regressors& regressors, const Matrix& terms, Kind kind,
                                        Interval span, Index cut) {
  if (response.level.empty()) return {};
  const std::vector<Piece>& pieces = kind == Kind::mean ? response.level : response.scale;
  const auto [rows, y, weights] = tested_rows(response, values, terms, kind, span);
  const Index n = count(rows), place = std::lower_bound(rows.begin(), rows.end(), cut) - rows.begin();
  const std::vector<Regressors::Direction> ways = regressors.directions();
  if (std::min(place, n - place) < kFewestSlopeRows + count(ways)) return {};

  // The columns are 1, the steps of the level, each direction, and each direction from the cut on.
  Indices steps{span.start, cut};
  for (const Piece& piece : pieces) {
    if (piece.row > span.start && piece.row < span.stop) steps.push_back(piece.row);
  }
  const Index first = count(steps), later = first + count(ways);
  Matrix design = Matrix::Zero(n, later + count(ways));
  for (Index i = 0; i < n; ++i) {
    for (Index k = 0; k < first; ++k) design(i, k) = rows[i] >= steps[k];
  }
  const Vector usual = (piece_at(pieces, (span.start + cut) / 2).coefficients +
                        piece_at(pieces, (cut + span.stop) / 2).coefficients) /
                       2;
  const auto effect_of = [&, &own = rows](Index condition) {
    const Regressors::Span part = regressors.spans()[condition];
    Vector effect(n);
    for (Index i = 0; i < n; ++i)
      effect[i] = linalg::dot(&terms(own[i], part.first), &usual[part.first], part.last - part.first);
    return effect;
  };
  Vector rest = y;
  for (Index i = 0; i < n; ++i) rest[i] -= linalg::dot(&terms(rows[i], 0), usual.data(), usual.size());
  rest.array() -= linalg::total(rest) / n;
  Vector slopes(count(ways)), spreads(count(ways));
  for (Index k = 0; k < count(ways); ++k) {
    const Vector effect = effect_of(ways[k].condition);
    Vector u = ways[k].term >= 0 ? Vector(terms(rows, ways[k].term))
                                 : Vector(effect / std::max(deviation(effect), 1e-300));
    u.array() -= linalg::total(u) / n;
    spreads[k] = deviation(u);
    const bool dummy = ways[k].term >= 0 && regressors.spans()[ways[k].condition].plain > 1;
    slopes[k] = dummy
                    ? usual[ways[k].term]
                    : linalg::total(u.cwiseProduct(effect)) / std::max(linalg::total(u.cwiseAbs2()), 1e-300);
    design.col(first + k) = u, design.col(later + k).tail(n - place) = u.tail(n - place);
  }
  const Whitening whitening(rows, weights, kind == Kind::mean ? response.of_errors : response.of_sizes);
  whitening.apply(design);
  const ColumnFit fit = fit_columns(design, whitening(rest), design.cols());
  const Matrix used = linalg::take_columns(design, fit.used);
  const double noise = deviation(rest);
  // A slope of the logarithm is given where the values usually are.
  const double units =
      kind == Kind::mean && response.least > 0 ? response.least * std::exp(linalg::total(y) / n) : 1;

  std::vector<ResponseTest> tests;
  for (Index a = 0; a < count(fit.used) && fit.variance > 0; ++a) {
    const Index k = fit.used[a] - later;
    if (k < 0) continue;
    Vector row = Vector::Unit(count(fit.used), a), influence(n);
    linalg::factor_solve(fit.factor, row);
    linalg::multiply_vector(used, row, influence);
    const double before = slopes[k] + fit.coefficients[first + k], change = fit.coefficients[later + k];
    const double score = std::abs(change) / std::sqrt(robust_variance(influence, fit));
    tests.push_back({0, ways[k].condition, units * before / ways[k].unit,
                     units * (before + change) / ways[k].unit, score,
                     student_surprise(score, std::min(place, n - place) - count(ways) - 1),
                     std::abs(change) * spreads[k] / (kind == Kind::mean ? noise : 1)});
  }
  return tests;
}

}  // namespace graphshift
