#include "segmentation/glasso_loss.hpp"

#include "core/require.hpp"
#include "linalg/dense.hpp"
#include "linalg/spectral.hpp"

namespace graphshift {
namespace {

// Per variable. A gain is wanted to a small part of one row's deviance, not to six digits.
constexpr double kSearchGap = 1e-4;
constexpr double kLeastVariance = 1e-6;  // Relative to the whole series; keeps a stuck sensor finite.
constexpr double kPenaltyStep = 1.2589254117941673;  // 10^0.1
/// The range of a chosen penalty on a segment's correlations. Where rows are smooth, held-out rows follow
/// from their neighbours, and the loss would fall without end through ever slower fits.
constexpr double kLeastPenalty = 1e-4, kMostPenalty = 100;
/// Most walks end within so many steps. On smooth series they are long, and the strides then grow.
constexpr int kSingleSteps = 3;
/// A smaller fall in the held-out deviance of all rows is no gain.
constexpr double kLeastDeviance = 1e-3;

/// The last of the penalties on the grid from `start` to `end` at which the loss still falls.
SegmentLoss::Validation walk_downhill(const SegmentLoss::Validation& start, double end, double least_gain,
                                      const std::function<double(double)>& loss_at) {
  SegmentLoss::Validation best = start;
  const double factor = end < start.lambda0 ? 1 / kPenaltyStep : kPenaltyStep;
  constexpr double kOnGrid = 1e-6;  // In steps. Rounding must not add one to an end that lies on the grid.
  const int last = static_cast<int>(std::ceil(std::log(end / start.lambda0) / std::log(factor) - kOnGrid));
  int before = -1, at = 0, beyond = last + 1;  // The lowest loss lies strictly between.
  while (beyond - before > 2) {
    const int k = at == last                  ? at - 1
                  : beyond > last             ? std::min(at + std::max(at + 1 - kSingleSteps, 1), last)
                  : beyond - at > at - before ? (at + beyond) / 2
                                              : (before + at) / 2;
    const double lambda0 = start.lambda0 * std::pow(factor, k), loss = loss_at(lambda0);
    if (loss < best.loss + (k > at ? -least_gain : least_gain)) {
      (k > at ? before : beyond) = at;
      at = k;
      best = {lambda0, loss};
    } else {
      (k > at ? beyond : before) = k;
    }
  }
  return best;
}

}  // namespace

struct GlassoLoss::Baseline {
  Interval rows;
  Model model;
  Vector cumulative;  // Of the rows' deviances.
};

GlassoLoss::GlassoLoss(const Matrix& values, const SegmentationOptions& options, Runtime& runtime)
    : values_(values),
      options_(options),
      runtime_(runtime),
      running_(values),
      variance_(Scaling::standard(values).scale.cwiseAbs2()) {}

GlassoLoss::Model GlassoLoss::estimate(const Moments& moments) const {
  Model model;
  model.variables = moments.seen(options_.min_observations);
  if (model.variables.empty()) return model;
  model.mean = moments.mean(model.variables);
  model.covariance = moments.covariance(options_.covariance, model.variables, true);
  const Index p = count(model.variables);
  double cells = 0;
  for (const Index j : model.variables) cells += moments.pairs(j, j);
  if (options_.covariance != CovarianceMethod::average && cells < moments.rows * p) {
    model.covariance = linalg::positive_part(std::move(model.covariance));
  }
  for (Index a = 0; a < p; ++a) {
    model.covariance(a, a) = std::max(model.covariance(a, a), kLeastVariance * variance_[model.variables[a]]);
  }
  const Vector deviation = model.covariance.diagonal().cwiseSqrt();
  model.unit_penalty = deviation.lazyProduct(deviation.transpose()) * std::sqrt(values_.rows() * p / cells);
  return model;
}

void GlassoLoss::solve(Model& model, double lambda0, const Model& start, double tol) const {
  if (model.variables.empty()) return;
  const GlassoSolution cold;
  model.fit =
      solve_glasso(model.covariance, lambda0 * model.unit_penalty, {0, tol * count(model.variables), 200},
                   start.variables == model.variables ? start.fit : cold, runtime_);
}

GlassoLoss::Model GlassoLoss::fit(Interval rows, double lambda0) const {
  const Runtime::Quiet quiet(runtime_);
  Model model = estimate(running_.between(rows.start, rows.stop));
  solve(model, lambda0, {}, 1e-7);
  return model;
}

Vector GlassoLoss::deviances(const Model& model, const MatrixView& rows) const {
  if (count(model.variables) == rows.cols())
    return row_terms(model.gaussian(), rows, options_.likelihood).deviance();
  return row_terms(model.gaussian(), linalg::take_columns(rows, model.variables), options_.likelihood)
      .deviance();
}

double GlassoLoss::deviance(const Model& model, const Moments& moments, const MatrixView& rows) const {
  if (model.variables.empty()) return 0;
  if (moments.pairs.diagonal().minCoeff() < moments.rows) return linalg::total(deviances(model, rows));
  const Vector shift = moments.mean(model.variables) - model.mean;
  const Matrix scatter =
      moments.covariance(CovarianceMethod::average, model.variables) + shift.lazyProduct(shift.transpose());
  return moments.rows * (linalg::inner(scatter, model.fit.precision) - linalg::log_det(model.fit.precision));
}

// Section 3.2: the baseline is scored on just the cells that the part's model covers, or the gain would jump
// wherever a variable enters or leaves. Only the few rows that observe a left-out variable differ.
double GlassoLoss::baseline_deviance(const Baseline& baseline, const Indices& variables,
                                     Interval part) const {
  const auto cumulative = [&](Index row) { return baseline.cumulative[row - baseline.rows.start]; };
  double total = cumulative(part.stop) - cumulative(part.start);
  Indices left_out, affected;
  std::set_difference(baseline.model.variables.begin(), baseline.model.variables.end(), variables.begin(),
                      variables.end(), std::back_inserter(left_out));
  if (left_out.empty()) return total;
  for (Index t = part.start; t < part.stop; ++t) {
    if (std::all_of(left_out.begin(), left_out.end(), [&](Index j) { return std::isnan(values_(t, j)); }))
      continue;
    affected.push_back(t);
    total -= cumulative(t + 1) - cumulative(t);
  }
  if (affected.empty()) return total;
  Matrix rows = linalg::take_rows(values_, affected);
  for (const Index j : left_out) rows.col(j).setConstant(kMissing);
  return total + linalg::total(deviances(baseline.model, rows));
}

SegmentLoss::Improvement GlassoLoss::improvement_within(Interval whole, double lambda0) const {
  const auto baseline =
      std::make_shared<Baseline>(Baseline{whole, fit(whole, lambda0), Vector::Zero(whole.size() + 1)});
  const Vector rows = deviances(baseline->model, values_.middleRows(whole.start, whole.size()));
  for (Index t = 0; t < rows.size(); ++t) baseline->cumulative[t + 1] = baseline->cumulative[t] + rows[t];
  return [this, baseline, lambda0, last = Model()](Interval part) mutable {
    runtime_.poll();
    const Moments moments = running_.between(part.start, part.stop);
    Model model = estimate(moments);
    solve(model, lambda0, last, kSearchGap);
    last = std::move(model);
    return (baseline_deviance(*baseline, last.variables, part) -
            deviance(last, moments, values_.middleRows(part.start, part.size()))) /
           values_.rows();
  };
}

// A variable outside the model is scored by its variance over the whole series, so that the held-out losses
// of a segment and of its parts cover the same cells.
double GlassoLoss::held_out_deviance(const Model& model, const Moments& moments, const Matrix& rows) const {
  double total = deviance(model, moments, rows);
  for (Index j = 0; j < rows.cols(); ++j) {
    if (std::binary_search(model.variables.begin(), model.variables.end(), j)) continue;
    total += moments.products(j, j) / variance_[j] + moments.pairs(j, j) * std::log(variance_[j]);
  }
  return total;
}

SegmentLoss::Validation GlassoLoss::validate(Interval rows, double lambda0, bool tune) const {
  const Index folds = std::min(options_.folds, rows.size());
  const double flops = 2.0 * values_.cols() * values_.cols() * (rows.size() + 200 * folds);
  const Moments all = running_.between(rows.start, rows.stop);
  std::vector<Matrix> tests(folds);
  std::vector<Moments> held(folds, Moments(0));
  std::vector<Model> models(folds);
  runtime_.parallel_for(folds, flops, [&](Index f) {
    Indices members;
    for (Index t = rows.start + f; t < rows.stop; t += options_.folds) members.push_back(t);
    tests[f] = linalg::take_rows(values_, members);
    held[f] = Moments(tests[f]);
    models[f] = estimate(Moments(all).add(held[f], -1));
  });
  const auto loss_at = [&](double penalty) {
    Vector losses(folds);
    runtime_.parallel_for(folds, flops, [&](Index f) {
      solve(models[f], penalty, models[f], kSearchGap);
      losses[f] = held_out_deviance(models[f], held[f], tests[f]);
    });
    return linalg::total(losses) / values_.rows();
  };
  // The folds share most of their rows, so one's solution is a good start for the others.
  solve(models[0], lambda0, {}, kSearchGap);
  for (Index f = 1; f < folds; ++f) {
    if (models[f].variables == models[0].variables) models[f].fit = models[0].fit;
  }
  const Validation start{lambda0, loss_at(lambda0)};
  if (!tune) return start;
  const double least_gain = kLeastDeviance / values_.rows();
  const double least = kLeastPenalty * std::sqrt(static_cast<double>(rows.size()) / values_.rows());
  const Validation lower = walk_downhill(start, std::min(least, lambda0), least_gain, loss_at);
  return lower.lambda0 != lambda0 ? lower : walk_downhill(start, kMostPenalty, least_gain, loss_at);
}

}  // namespace graphshift
