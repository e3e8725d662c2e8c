#include "series/step_regression.hpp"

#include "core/archive.hpp"
#include "core/indices.hpp"
#include "core/runtime.hpp"
#include "linalg/dense.hpp"
#include "stats/quantiles.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// A term that is left out must be far too faint for any test of a change, while one too many costs a row.
constexpr double kLeastTermGain = 6;
/// A step pays twice the logarithm of the rows, and a step of the response this much more.
constexpr double kResponsePrice = 6;
/// With more, a variable is wandering, and its memory protects the coefficients.
constexpr Index kMostSteps = 24;
/// Between two steps of the response lie at least so many rows, and this share of all. A slope from fewer
/// would only follow their noise, and be wild elsewhere.
constexpr Index kFewestResponseRows = 20;
constexpr double kLeastResponseShare = 0.025;
/// The fall of the deviance that bounds a 95% interval for a change (Siegmund).
constexpr double kIntervalDeviance = 7.35;
/// A step that keeps less than this share of its squares beside the other columns cannot be told from them.
constexpr double kLeastStepShare = 1e-6;

}  // namespace

Vector scored(const Vector& residuals) {
  const double reach = (typical_value(residuals, 0.75) - typical_value(residuals, 0.25)) / 8;
  if (!(reach > 0)) return residuals;
  const ScoreMap score(residuals);
  const double slope = linalg::total(score(residuals.array() + reach) - score(residuals.array() - reach)) /
                       (2 * reach * residuals.size());
  return score(residuals) / slope;
}

double Piece::effect(const double* terms) const {
  return linalg::dot(coefficients.data(), terms, coefficients.size()) - offset;
}

void Piece::fields(Archive& archive) { archive(row, coefficients, base, offset); }

StepRegression::StepRegression(const Regressors& regressors, const Matrix& terms, const Indices& rows)
    : regressors_(regressors), terms_(terms), rows_(rows) {
  for (const Regressors::Span& span : regressors.spans()) {
    for (Index term = span.first; term < span.last; ++term)
      (term < span.first + span.plain ? plain_ : others_).push_back(term);
  }
}

Vector StepRegression::along(const Vector& direction) const {
  Vector values(count(rows_));
  for (Index i = 0; i < values.size(); ++i)
    values[i] = linalg::dot(&terms_(rows_[i], 0), direction.data(), direction.size());
  return values;
}

// The columns are 1, each step of the level, the plain terms, each step's response (or zeros), and the chosen
// terms.
Matrix StepRegression::design(const Indices& chosen) const {
  const Index n = count(rows_), steps = count(steps_), responses = 1 + steps + count(plain_);
  Matrix columns = Matrix::Zero(n, responses + steps + count(chosen));
  for (Index i = 0; i < n; ++i) {
    const double* terms = terms_.data() + rows_[i] * terms_.cols();
    double* cell = &columns(i, 0);
    *cell++ = 1;
    for (const Step& step : steps_) *cell++ = i >= step.place;
    for (const Index term : plain_) *cell++ = terms[term];
    for (const Step& step : steps_)
      *cell++ = i >= step.place ? linalg::dot(terms, step.direction.data(), step.direction.size()) : 0;
    for (const Index term : chosen) *cell++ = terms[term];
  }
  return columns;
}

void StepRegression::solve(bool choose_terms) {
  Runtime::poll_current();
  const Indices offered = choose_terms ? others_ : chosen_;
  const Matrix columns = design(offered);
  const Index first = columns.cols() - count(offered);
  whitening_->apply(white_ = columns);
  fit_ = fit_columns(white_, target_, choose_terms ? first : columns.cols(), kLeastTermGain);
  fitted_.resize(columns.rows());
  linalg::multiply_vector(columns, fit_.coefficients, fitted_);
  coefficients_.setZero(terms_.cols());
  for (Index k = 0; k < count(plain_); ++k)
    coefficients_[plain_[k]] = fit_.coefficients[1 + count(steps_) + k];
  for (Index k = 0; k < count(offered); ++k) coefficients_[offered[k]] = fit_.coefficients[first + k];
  if (!choose_terms) return;
  chosen_.clear();
  for (const Index column : fit_.used) {
    if (column >= first) chosen_.push_back(offered[column - first]);
  }
}

// Tries `step` at every place. Its columns are a = 1 and b = the direction, from there on. Whitened, each is
// what the whole column would be, plus what that one expects at the place times an echo that fades by `kept`.
// So all their products are sums from the last row backwards.
void StepRegression::scan(const Matrix& basis, Step step, Step& best) const {
  const Index n = basis.rows(), k = basis.cols();
  const bool responds = step.direction.size() > 0;
  const Index margin = responds ? std::max<Index>(kFewestResponseRows, kLeastResponseShare * n) : 1;
  const Whitening& white = *whitening_;
  Vector u = responds ? along(step.direction) : Vector::Zero(n);
  u.array() -= linalg::total(u) / n;
  const Vector expects_a = white.expected(Vector::Ones(n)), expects_b = white.expected(u);
  // With the basis, and among the whole columns, the echo e and the residuals r.
  Vector whole_a = Vector::Zero(k), whole_b = whole_a, echo = whole_a, qa(k), qb(k), gains = Vector::Zero(n);
  double aa = 0, ab = 0, bb = 0, ar = 0, br = 0, ea = 0, eb = 0, er = 0, ee = 0;
  for (Index i = n - 1; i >= margin; --i) {
    const double w = white.weights[i], fade = i + 1 < n ? white.kept[i + 1] : 0, r = fit_.residuals[i];
    const double x = expects_a[i], y = expects_b[i], a = w * (1 - x), b = w * (u[i] - y);
    aa += a * a, ab += a * b, bb += b * b, ar += a * r, br += b * r;
    ea = w * a + fade * ea, eb = w * b + fade * eb, er = w * r + fade * er, ee = w * w + fade * fade * ee;
    const double* row = &basis(i, 0);
    for (Index c = 0; c < k; ++c) {
      echo[c] = w * row[c] + fade * echo[c], whole_a[c] += a * row[c], whole_b[c] += b * row[c];
      qa[c] = whole_a[c] + x * echo[c], qb[c] = whole_b[c] + y * echo[c];
    }
    const double all_a = aa + x * (2 * ea + x * ee), own_a = all_a - linalg::dot(qa.data(), qa.data(), k);
    const double inverse = own_a > kLeastStepShare * all_a ? 1 / own_a : 0, fits_a = ar + x * er;
    double gain = fits_a * fits_a * inverse;
    if (responds) {
      const double shared = ab + x * eb + y * ea + x * y * ee - linalg::dot(qa.data(), qb.data(), k);
      const double all_b = bb + y * (2 * eb + y * ee);
      const double own_b = all_b - linalg::dot(qb.data(), qb.data(), k) - shared * shared * inverse;
      if (own_b > kLeastStepShare * all_b)
        gain += std::pow(br + y * er - shared * inverse * fits_a, 2) / own_b;
    }
    if (i + margin <= n) gains[i] = gain / fit_.variance;
  }
  for (const Step& other : steps_) {
    const Index first = std::max<Index>(other.place - margin, 0);
    if (!responds || other.condition < 0) continue;
    const double with_it = gains[other.place];  // Two responses may change at once.
    gains.segment(first, std::min(other.place + margin, n) - first).setZero();
    gains[other.place] = with_it;
  }
  const double most = gains.maxCoeff(&step.place);
  step.merit = most - 2 * std::log(n) - (responds ? kResponsePrice : 0);
  if (!(step.merit > best.merit)) return;
  step.earliest = step.latest = step.place;
  for (Index i = 0; i < n; ++i) {
    if (gains[i] > most - kIntervalDeviance)
      step.earliest = std::min(step.earliest, i), step.latest = std::max(step.latest, i);
  }
  best = std::move(step);
}

StepRegression::Step StepRegression::best_step(Steps steps) const {
  Step best;
  if (!(fit_.variance > 0)) return best;
  const Matrix basis = orthonormal_columns(white_, fit_);
  scan(basis, {}, best);
  if (steps != Steps::all) return best;
  for (const Regressors::Direction& way : regressors_.directions()) {
    const Regressors::Span span = regressors_.spans()[way.condition];
    Vector direction = Vector::Zero(terms_.cols());
    if (way.term >= 0) {
      direction[way.term] = 1;
    } else {
      direction.segment(span.first, span.last - span.first) =
          coefficients_.segment(span.first, span.last - span.first);
    }
    if (!direction.isZero(0)) scan(basis, {0, way.condition, std::move(direction)}, best);
  }
  return best;
}

void StepRegression::fit(const Vector& values, const Whitening& whitening, bool ranked, Steps steps) {
  whitening_ = &whitening;
  target_ = ranked ? Vector(whitening(fitted_) + scored(whitening(values - fitted_))) : whitening(values);
  solve(true);
  if (steps == Steps::none) return;
  const auto add_best = [&] {
    Step best = best_step(steps);
    if (!(best.merit > 0)) return false;
    steps_.push_back(std::move(best));
    solve(false);
    return true;
  };
  // A step of the response is reported, so it is sought again now that the later steps and the scales are
  // known.
  const Index earlier = count(steps_);
  for (Index k = earlier - 1; k >= 0; --k) {
    if (steps_[k].condition < 0) continue;
    steps_.erase(steps_.begin() + k);
    solve(false);
    add_best();
  }
  while (count(steps_) < kMostSteps && add_best()) {
  }
  if (earlier + count(steps_) > 0) solve(true);
}

double StepRegression::surprise() const {
  double gain = 0, terms = 0;
  for (Index k = 0; k < count(fit_.used); ++k) {
    if (fit_.used[k] > count(steps_)) gain += fit_.gains[k] / fit_.variance, ++terms;
  }
  // The chosen terms are the best of all the others.
  gain -= count(chosen_) * 2 * std::log(count(others_) + 1);
  return terms > 0 && gain > 0 ? chi_square_surprise(gain / terms, terms) : 0;
}

std::vector<Piece> StepRegression::pieces() const {
  const Index n = count(rows_), steps = count(steps_);
  const double usual = terms_.cols() > 0 ? linalg::total(along(coefficients_)) / n : 0;
  std::vector<Piece> all{{0, coefficients_, fit_.coefficients[0] + usual, usual}};
  Indices order = index_range(0, steps);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return steps_[a].place < steps_[b].place; });
  for (const Index k : order) {
    const Step& step = steps_[k];
    Piece piece = all.back();
    piece.row = rows_[step.place];
    piece.base += fit_.coefficients[1 + k];
    if (step.direction.size() > 0) {
      const Vector change = fit_.coefficients[1 + steps + count(plain_) + k] * step.direction;
      // Between the conditions just before the step and just after it, those where the two responses differ
      // least.
      const Vector changes = along(change);
      const double before =
                       linalg::total(changes.segment(step.place - kFewestResponseRows, kFewestResponseRows)) /
                       kFewestResponseRows,
                   after =
                       linalg::total(changes.segment(step.place, kFewestResponseRows)) / kFewestResponseRows;
      const double there =
          std::clamp(-fit_.coefficients[1 + k], std::min(before, after), std::max(before, after));
      piece.coefficients += change, piece.offset += there, piece.base += there;
    }
    all.push_back(std::move(piece));
  }
  return all;
}

std::vector<ResponseStep> StepRegression::response_steps() const {
  std::vector<ResponseStep> found;
  for (const Step& step : steps_) {
    if (step.condition >= 0)
      found.push_back({rows_[step.place], step.condition, rows_[step.earliest], rows_[step.latest]});
  }
  return found;
}

}  // namespace graphshift
