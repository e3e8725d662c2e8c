#include "compare/joint_lags.hpp"

#include "compare/lag_selection.hpp"
#include "core/indices.hpp"
#include "graphshift/compare/regimes.hpp"
#include "linalg/dense.hpp"
#include "stats/averages.hpp"

namespace graphshift {
namespace {

/// Segments are fitted in groups with about this many free coefficients at most, which bounds the time.
constexpr Index kMostTiedCoefficients = 400;
/// Added to each coefficient's information, so that an exact recursion still has a solution.
constexpr double kTiedRidge = 1e-12;
/// The same for other variables, whose near copies would otherwise get huge weights of opposite signs.
constexpr double kCrossRidge = 1e-4;
/// A segment's errors count as no smaller than this share of its variance, or it would set every tied weight.
constexpr double kLeastErrorVariance = 1e-10;
/// A segment has errors of its own with this many rows for each coefficient.
constexpr Index kRowsForOwnErrors = 4;
/// A predictor needs this many rows behind it, as in the selection.
constexpr double kFewestLagRows = 8;
/// After a gap in a variable with a first lag above this, the error spans more than one step.
constexpr double kMaterialLag = 0.3;

/// The sums of squares and products of a design, over its error variance.
Matrix weighted_gram(const Matrix& design) {
  const Index size = design.rows() - 1, n = design.cols();
  Matrix gram = Matrix::Zero(size + 1, size + 1);
  if (n < 2) return gram;
  linalg::multiply_a_bt(design, design, gram);
  if (!(gram(size, size) > 0)) return 0 * gram;
  Matrix factor = gram;
  for (Index c = 0; c <= size; ++c)
    factor(c, c) = gram(c, c) > 0 ? gram(c, c) * (1 + kLeastErrorVariance) : 1;
  const bool own = n >= kRowsForOwnErrors * size && linalg::cholesky(factor);
  return gram / (own ? std::pow(factor(size, size), 2) / (n - size - 1) : gram(size, size) / (n - 1));
}

/// Drops the weakest coefficient until all pass. `thresholds` are for their squared standard scores.
Vector eliminate_backwards(Matrix information, const Vector& moments, const Vector& thresholds) {
  const Index size = moments.size();
  for (Index a = 0; a < size; ++a)
    information(a, a) = information(a, a) > 0 ? information(a, a) * (1 + kTiedRidge) : 1;
  Matrix& covariance = information;
  Vector values = Vector::Zero(size);
  if (size == 0 || !std::isfinite(linalg::invert(covariance))) return values;
  linalg::multiply_vector(covariance, moments, values);
  for (Indices left = index_range(0, size); !left.empty();) {
    const auto strength = [&](Index a) { return values[a] * values[a] / covariance(a, a) / thresholds[a]; };
    const auto weakest = std::min_element(left.begin(), left.end(),
                                          [&](Index a, Index b) { return strength(a) < strength(b); });
    const Index dropped = *weakest;
    if (strength(dropped) > 1) break;
    left.erase(weakest);
    for (const Index a : left) {
      const double slope = covariance(a, dropped) / covariance(dropped, dropped);
      values[a] -= slope * values[dropped];
      linalg::axpy(-slope, &covariance(dropped, 0), &covariance(a, 0), size);
    }
    values[dropped] = 0;
  }
  return values;
}

class JointLags {
 public:
  JointLags(const LagData& data, Index target, const LagEquation& equation,
            const std::vector<Discoveries>& discoveries, Index order)
      : data_(data),
        target_(target),
        order_(order),
        inflation_(equation.inflation),
        model_{equation.lagged, {}} {
    const double items = static_cast<double>(order) * data.variables() * data.variables();
    for (Index c = 0; c < count(equation.lagged); ++c)
      runs_.push_back(tied_runs(equation.estimates[c], changed_at(equation.lagged[c], discoveries), items));
    // Memory too faint for any one segment may show in all together.
    for (Index lag = equation.lagged.back().lag + 1; lag <= order; ++lag) {
      model_.lagged.push_back({target, lag});
      runs_.push_back({0, data.segments()});
      inflation_.push_back(inflation_.back());
    }
    model_.coefficients.setZero(data.segments(), count(runs_));
  }

  LagModel fit() {
    for (Index first = 0; first < data_.segments();) first = fit_from(first);
    return std::move(model_);
  }

 private:
  Indices changed_at(LaggedVariable variable, const std::vector<Discoveries>& discoveries) const {
    const auto listed = [&](const ItemTest& item) {
      return item.q_value <= kUsualDiscoveryRate && item.target == target_ &&
             item.source == variable.source && item.lag == variable.lag;
    };
    Indices segments;
    for (Index change = 0; change < count(discoveries); ++change) {
      const std::vector<ItemTest>& items = discoveries[change].items;
      if (std::any_of(items.begin(), items.end(), listed)) segments.push_back(change + 1);
    }
    return segments;
  }

  /// Fits a group of segments, and returns the first that follows it.
  Index fit_from(Index first) {
    const Index size = count(runs_);
    std::vector<Indices> places;  // By segment and predictor: its free coefficient.
    Indices predictor_of;
    for (Index k = first;
         k < data_.segments() && (k == first || count(predictor_of) < kMostTiedCoefficients + size); ++k) {
      Indices own = k == first ? Indices(size) : places.back();
      for (Index c = 0; c < size; ++c) {
        if (k > first && !std::binary_search(runs_[c].begin(), runs_[c].end(), k)) continue;
        own[c] = count(predictor_of);
        predictor_of.push_back(c);
      }
      places.push_back(std::move(own));
    }
    const Index free = count(predictor_of);
    Matrix information = Matrix::Zero(free, free), informed(count(places), size);
    Vector moments = Vector::Zero(free), rows = Vector::Zero(free), thresholds(free);
    for (Index s = 0; s < count(places); ++s) {
      const Matrix design = data_.design(first + s, target_, model_.lagged), gram = weighted_gram(design);
      for (Index c = 0; c < size; ++c) {
        for (Index d = 0; d < size; ++d) information(places[s][c], places[s][d]) += gram(c, d);
        moments[places[s][c]] += gram(c, size);
        rows[places[s][c]] += informed(s, c) = gram(c, c) > 0 ? design.cols() : 0;
      }
    }
    for (Index a = 0; a < free; ++a) {
      const bool own = model_.lagged[predictor_of[a]].source == target_;
      if (!own) information(a, a) *= 1 + kCrossRidge;
      thresholds[a] = rows[a] < kFewestLagRows ? kInfinity
                                               : inflation_[predictor_of[a]] *
                                                     lag_threshold(rows[a], data_.variables(), order_, own);
    }
    const Vector values = eliminate_backwards(std::move(information), moments, thresholds);
    for (Index s = 0; s < count(places); ++s) {
      for (Index c = 0; c < size; ++c) {
        const double value = values[places[s][c]], own = data_.deviation(first + s, target_),
                     source = data_.deviation(first + s, model_.lagged[c].source);
        // A segment that had no say in a coefficient takes it only if it could fit there.
        if (std::min(own, source) > 0 && (informed(s, c) > 0 || std::abs(value) * source <= own))
          model_.coefficients(first + s, c) = value;
      }
    }
    return first + count(places);
  }

  const LagData& data_;
  const Index target_, order_;
  std::vector<double> inflation_;
  std::vector<Indices> runs_;  ///< By predictor.
  LagModel model_;
};

/// Subtracts the predictions of one variable in one segment from its `values` there. Rows whose past lies
/// before the segment become NaN.
void subtract_predictions(const LagData& data, const LagModel& model, Index segment, Index skipped_source,
                          Vector& values) {
  for (Index c = 0; c < count(model.lagged); ++c) {
    const auto [source, lag] = model.lagged[c];
    const double coefficient = model.coefficients(segment, c);
    if (coefficient == 0 || source == skipped_source) continue;
    const Index n = std::max<Index>(values.size() - lag, 0);
    values.head(values.size() - n).setConstant(kMissing);
    values.tail(n) -=
        coefficient * data.predictors().row(source).segment(data.rows(segment).start, n).transpose();
  }
}

}  // namespace

LagModel fit_joint_lags(const LagData& data, Index target, const LagEquation& equation,
                        const std::vector<Discoveries>& discoveries, Index order) {
  return JointLags(data, target, equation, discoveries, order).fit();
}

Matrix innovations_of(const LagData& data, const std::vector<LagModel>& models) {
  Matrix innovations = data.values().transpose();
  for (Index i = 0; i < count(models); ++i) {
    const LagModel& model = models[i];
    const Index first_lag = std::find_if(model.lagged.begin(), model.lagged.end(),
                                         [i](LaggedVariable variable) { return variable.source == i; }) -
                            model.lagged.begin();
    for (Index k = 0; k < data.segments(); ++k) {
      if (model.coefficients.row(k).isZero(0)) continue;
      const Interval rows = data.rows(k);
      const auto own = data.values().row(i).segment(rows.start, rows.size());
      Vector errors = own;
      subtract_predictions(data, model, k, -1, errors);
      for (Index t = 1; t < rows.size() && std::abs(model.coefficients(k, first_lag)) > kMaterialLag; ++t) {
        if (std::isnan(own[t - 1])) errors[t] = kMissing;
      }
      // An exact recursion, as of a counter, leaves only rounding.
      if (observed_mean(errors.cwiseAbs2()) < kLeastErrorVariance * std::pow(data.deviation(k, i), 2))
        errors.setConstant(kMissing);
      innovations.col(i).segment(rows.start, rows.size()) = errors;
    }
  }
  return innovations;
}

void remove_cross_lags(const LagData& data, const std::vector<LagModel>& models, Matrix& values) {
  for (Index i = 0; i < count(models); ++i) {
    for (Index k = 0; k < data.segments(); ++k) {
      auto column = values.col(i).segment(data.rows(k).start, data.rows(k).size());
      Vector rest = column;
      subtract_predictions(data, models[i], k, i, rest);
      column = rest;
    }
  }
}

}  // namespace graphshift
