#include "stats/autoregression.hpp"

#include "core/archive.hpp"
#include "core/indices.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

/// A lag is fitted only with this many rows for each coefficient.
constexpr double kRowsPerLag = 8;
/// The recursion ends after this many lags in a row that each gain less than chance does once in 600.
constexpr Index kPatience = 64;
constexpr double kUsefulGain = 10;
/// White noise of this share of the first order's error variance is taken to lie under the series. Without
/// it, the bands that a filter emptied would be amplified until rounding and the ends filled the errors.
constexpr double kNoiseFloor = 0.1;
/// An error whose variance is larger by more than this, for want of lags, is not used.
constexpr double kMostErrorInflation = 2;
/// Rows beyond this many no longer improve a fit of a few coefficients.
constexpr Index kMostLatticeRows = 16384, kLatticePieces = 16;

/// The series, or evenly spread pieces of it with breaks between them.
Vector lattice_rows(const Vector& series) {
  if (series.size() <= kMostLatticeRows) return series;
  constexpr Index kPiece = kMostLatticeRows / kLatticePieces;
  Vector rows(kMostLatticeRows);
  for (Index i = 0; i < kLatticePieces; ++i) {
    rows.segment(i * kPiece, kPiece) =
        series.segment(i * (series.size() - kPiece) / (kLatticePieces - 1), kPiece);
    rows[i * kPiece] = kMissing;
  }
  return rows;
}

}  // namespace

Autoregression::Autoregression(const Vector& series, Index largest_order) {
  // At order k, forward[t + k] and backward[t] are the errors of predicting rows t + k and t from those
  // between.
  Vector forward = lattice_rows(series), backward = forward, filter = Vector::Ones(1);
  double floor = 0;
  Index last_useful = 0;
  for (Index k = 1; k <= largest_order && k < forward.size() && k <= last_useful + kPatience; ++k) {
    double *ahead = forward.data() + k, *behind = backward.data(), cross = 0, squares = 0, rows = 0;
    const Index length = forward.size() - k;
    constexpr Index kLanes = 4;  // Fixed, so that the sums do not depend on the processor or on alignment.
    double sums[3][kLanes] = {};
    const auto add = [&](Index t, Index lane) {
      const double product = ahead[t] * behind[t];
      const bool seen = product == product;
      sums[0][lane] += seen ? product : 0;
      sums[1][lane] += seen ? ahead[t] * ahead[t] + behind[t] * behind[t] : 0;
      sums[2][lane] += seen ? 1 : 0;
    };
    for (Index t = 0; t + kLanes <= length; t += kLanes) {
      for (Index lane = 0; lane < kLanes; ++lane) add(t + lane, lane);
    }
    for (Index t = length - length % kLanes; t < length; ++t) add(t, 0);
    for (Index lane = 0; lane < kLanes; ++lane)
      cross += sums[0][lane], squares += sums[1][lane], rows += sums[2][lane];
    if (rows < kRowsPerLag * k || !(squares > 0)) return;

    filter.conservativeResize(k + 1);
    filter[k] = 0;
    const Vector reversed = filter.reverse();
    const double power = squares / (2 * rows) + floor * linalg::dot(filter.data(), filter.data(), k + 1);
    const double reflection =
        (cross / rows + floor * linalg::dot(filter.data(), reversed.data(), k + 1)) / power;
    const double kept = std::max(1 - reflection * reflection, 1e-12);
    filter -= reflection * reversed;
    for (Index t = 0; t < length; ++t) {
      const double error = ahead[t];
      ahead[t] -= reflection * behind[t];
      behind[t] -= reflection * error;
    }
    if (k == 1) floor = kNoiseFloor * power * kept;
    coefficients_.emplace_back(-filter.tail(k));
    gains_.push_back(-rows * std::log(kept));
    if (gains_.back() > kUsefulGain) last_useful = k;
    variances_.push_back(variances_.back() * kept);
  }
}

Vector Autoregression::errors(const Vector& series, Index order) const {
  order = std::min(order, largest_order());
  const Index n = series.size();
  Vector result = series;
  for (Index lag = 1; lag <= std::min(order, n); ++lag)
    result.tail(n - lag) -= coefficients_[order][lag - 1] * series.head(n - lag);
  for (Index t = 0, known = 0; t < n && order > 0; known = std::isnan(series[t++]) ? 0 : known + 1) {
    if (known >= order) continue;
    double error = series[t];
    for (Index lag = 1; lag <= known; ++lag) error -= coefficients_[known][lag - 1] * series[t - lag];
    result[t] = rescaled(error, known, order);
  }
  return result;
}

double Autoregression::error(double value, const double* lags, Index known) const {
  const double result = value - linalg::dot(coefficients_[known].data(), lags, known);
  return known == largest_order() ? result : rescaled(result, known, largest_order());
}

double Autoregression::rescaled(double error, Index known, Index order) const {
  const double inflation = variances_[known] / variances_[order];
  return inflation > kMostErrorInflation ? kMissing : error / std::sqrt(inflation);
}

void Autoregression::fields(Archive& archive) {
  archive(coefficients_, gains_, variances_);
  archive.expect(!gains_.empty() && coefficients_.size() == gains_.size() &&
                 variances_.size() == gains_.size());
  for (Index k = 0; k <= largest_order(); ++k) archive.expect(coefficients_[k].size() == k);
}

Indices choose_orders(const std::vector<Autoregression>& fits, Index rows) {
  const double p = count(fits), log_rows = std::log(static_cast<double>(rows));
  // A column's own lag must pass the BIC, allowing for the number of columns. A shared lag must pass it on
  // the scale of a chi-square with p degrees, in which no column counts for more than would pass alone.
  const double own_cost = log_rows + 2 * std::log(p),
               shared_cost = p + log_rows + std::sqrt(2 * p * log_rows);
  const auto best_order = [](Index largest, const auto& net_gain) {
    Index best = 0;
    double sum = 0, most = 0;
    for (Index k = 1; k <= largest; ++k) {
      if ((sum += net_gain(k)) > most) best = k, most = sum;
    }
    return best;
  };
  Index largest = 0;
  for (const Autoregression& fit : fits) largest = std::max(largest, fit.largest_order());
  const Index shared = best_order(largest, [&](Index k) {
    double sum = 0;
    for (const Autoregression& fit : fits) sum += std::min(fit.gain(k), own_cost);
    return sum - shared_cost;
  });
  Indices orders;
  for (const Autoregression& fit : fits)
    orders.push_back(std::max(shared, best_order(largest, [&](Index k) { return fit.gain(k) - own_cost; })));
  return orders;
}

}  // namespace graphshift
