#include "glasso/component.hpp"

#include "core/indices.hpp"
#include "glasso/column_box.hpp"
#include "glasso/column_lasso.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

/// A column is solved to this share of the last sweep's movement. A common factor magnifies a column's error,
/// and at twenty times this the sweeps then undo each other for hundreds of rounds.
constexpr double kColumnShare = 0.001;
/// A smaller conditional variance is rounding.
constexpr double kLeastConditional = 1e-14;
/// ColumnBox is the quicker once a variable has edges to this share of the others. It never leaves its
/// bounds, so it may be this much less exact.
constexpr double kDenseDegree = 0.4, kBoxSlack = 30;
/// Fewer columns are too quick to share. Of more, a batch takes one in so many, which leaves few to solve
/// again.
constexpr Index kLeastBatched = 200, kColumnsPerBatched = 40, kLargestBatch = 32;
/// Roughly, for each variable and for each pair of its neighbours.
constexpr double kColumnFlops = 100;

}  // namespace

GlassoComponent::GlassoComponent(Matrix correlation, Matrix alpha)
    : s_(std::move(correlation)),
      alpha_(std::move(alpha)),
      coefficients_(Matrix::Zero(s_.rows(), s_.rows())),
      diagonal_(Vector::Ones(s_.rows())) {
  s_.diagonal().setOnes();
  alpha_.diagonal().setZero();
  shrinkage_ = std::min((alpha_.array() > 0).select(alpha_.array() / s_.array().abs(), 1).minCoeff(), 1.0);
  tolerance_ = std::clamp(0.1 * shrinkage_, 1e-4, 1e-2);
  // With unpenalised entries only S itself is sure to be feasible, and serves if it is safely definite.
  constexpr double kLeastEigenvalue = 1e-6;
  const Index p = s_.rows();
  if ((alpha_.array() == 0).count() > p &&
      std::isfinite(linalg::log_det(s_ - kLeastEigenvalue * Matrix::Identity(p, p))))
    shrinkage_ = 0;
}

Matrix GlassoComponent::feasible(const Matrix& w) const {
  return w.cwiseMin(s_ + alpha_).cwiseMax(s_ - alpha_);
}

// Shrinking every correlation by one factor makes a semidefinite matrix definite. Unpenalised entries cannot
// shrink; they start infeasible, and the sweeps put them back.
Matrix GlassoComponent::cold_dual() const {
  Matrix w = (1 - shrinkage_) * s_;
  w.diagonal().setOnes();
  return w;
}

void GlassoComponent::warm_start(const Matrix& precision, const Matrix& covariance) {
  const Index p = s_.rows();
  w_ = feasible(covariance);
  for (Index i = 0; i < p; ++i) {
    const double scale = -1 / precision(i, i);
    for (Index j = 0; j < p; ++j) {
      if (i == j || precision(i, j) == 0 || std::isinf(alpha_(i, j))) continue;
      coefficients_(i, j) = scale * precision(i, j);
      w_(i, j) = s_(i, j) + std::copysign(alpha_(i, j), precision(i, j));
    }
  }
  for (int attempt = 0; !std::isfinite(linalg::log_det(w_)); ++attempt) {
    if (attempt == 3) return w_.resize(0, 0);
    w_ = (w_ + cold_dual()) / 2;
  }
}

// Returns the column's conditional variance, or NaN if it has no update that keeps W definite.
double GlassoComponent::regress(ColumnLasso& lasso, Index j) {
  // An error as large as the conditional variance could cost W its definiteness.
  for (double accuracy = tolerance_ / diagonal_[j];; accuracy *= 1e-3) {
    lasso.solve(w_, j, &s_(j, 0), &alpha_(j, 0), std::max(accuracy, 1e-15), &coefficients_(j, 0));
    const double variance = 1 - lasso.explained();
    if (!(variance > kLeastConditional) && accuracy < 1e-15) return kMissing;
    if (variance > kLeastConditional && (variance * diagonal_[j] >= 0.1 || accuracy <= tolerance_ * variance))
      return variance;
  }
}

// Returns the squared movement of W, weighted so that it is on the scale of the duality gap.
double GlassoComponent::store(Index j, const Vector& fitted, double variance) {
  diagonal_[j] = 1 / variance;
  w_(j, j) = fitted[j];
  const double moved = (w_.row(j).transpose() - fitted).cwiseAbs2().dot(diagonal_) * diagonal_[j];
  for (Index i = 0; i < fitted.size(); ++i) w_(j, i) = w_(i, j) = fitted[i];
  w_(j, j) = 1;
  return moved;
}

// Removes the first columns, up to `most`, of which no two have an edge.
Indices GlassoComponent::take_strangers(Indices& columns, Index most) const {
  Indices taken;
  auto kept = columns.begin(), next = kept;
  for (; next != columns.end() && count(taken) < most; ++next) {
    const Index j = *next;
    const auto linked = [&](Index i) { return coefficients_(j, i) != 0 || coefficients_(i, j) != 0; };
    std::any_of(taken.begin(), taken.end(), linked) ? void(*kept++ = j) : taken.push_back(j);
  }
  columns.erase(kept, next);
  return taken;
}

// Whether a column's answer still holds, now that the columns `stored` have changed.
bool GlassoComponent::catch_up(ColumnLasso& lasso, Index j, const Indices& stored) const {
  return std::all_of(stored.begin(), stored.end(), [&](Index i) {
    return coefficients_(j, i) == 0 && std::abs(s_(j, i) - lasso.refit(w_, i, &coefficients_(j, 0))) <=
                                           alpha_(j, i) + tolerance_ / diagonal_[j];
  });
}

// A column's regression does not read the columns that it leaves out. So those without an edge between them
// are solved side by side, and one is solved again only if it turns out to want another of its batch.
double GlassoComponent::sweep_in_batches(Index batch, double flops, Runtime& runtime) {
  const Index p = s_.rows();
  std::vector<ColumnLasso> lassos(batch, ColumnLasso(p));
  Vector variances(batch);
  Indices stored;
  double moved = 0;
  for (Indices waiting = index_range(0, p); !waiting.empty(); stored.clear()) {
    const Indices columns = take_strangers(waiting, batch);
    runtime.poll();
    runtime.parallel_for(count(columns), flops * count(columns),
                         [&](Index a) { variances[a] = regress(lassos[a], columns[a]); });
    for (Index a = 0; a < count(columns); ++a) {
      const Index j = columns[a];
      if (!catch_up(lassos[a], j, stored)) variances[a] = regress(lassos[a], j);
      if (std::isnan(variances[a])) return kMissing;
      moved += store(j, lassos[a].fitted(), variances[a]);
      stored.push_back(j);
    }
  }
  return moved;
}

double GlassoComponent::sweep_with_inverse(ColumnBox& box, Runtime& runtime) {
  const Index p = s_.rows();
  ColumnLasso lasso(p);
  double moved = 0;
  for (Index j = 0; j < p; ++j) {
    if (j % 16 == 0) runtime.poll();
    box.leave_out(j);
    if (box.solve(&w_(j, 0), &s_(j, 0), &alpha_(j, 0), kBoxSlack * tolerance_ * std::sqrt(box.variance()),
                  &coefficients_(j, 0)) &&
        box.variance() > kLeastConditional) {
      moved += store(j, box.fitted(), box.variance());
      box.put_back();
      continue;
    }
    const double variance = regress(lasso, j);
    if (std::isnan(variance)) return kMissing;
    moved += store(j, lasso.fitted(), variance);
    box.put_back(&coefficients_(j, 0), variance);
  }
  return moved;
}

// Returns the sum of the columns' movements, or NaN if one has no update.
double GlassoComponent::sweep(Runtime& runtime) {
  const Index p = s_.rows();
  double degree = static_cast<double>((coefficients_.array() != 0).count()) / p;
  if (ColumnLasso lasso(p); degree == 0 && !std::isnan(regress(lasso, 0)))  // One column stands for all.
    degree = static_cast<double>((coefficients_.row(0).array() != 0).count());
  if (ColumnBox box; degree > kDenseDegree * p && box.start(w_)) return sweep_with_inverse(box, runtime);
  const Index batch = p < kLeastBatched ? 1 : std::min(p / kColumnsPerBatched, kLargestBatch);
  return sweep_in_batches(batch, kColumnFlops * (p + degree * degree), runtime);
}

void GlassoComponent::certify(Runtime& runtime) {
  const Index p = s_.rows();
  Matrix candidate(p, p);
  double linear = 0;  // The off-diagonal part of the trace and the penalty.
  for (Index i = 0; i < p; ++i) {
    for (Index j = 0; j < i; ++j) {
      double entry = 0;
      if (coefficients_(i, j) != 0 && coefficients_(i, j) * coefficients_(j, i) > 0) {
        entry = -(coefficients_(i, j) * diagonal_[i] + coefficients_(j, i) * diagonal_[j]) / 2;
        linear += 2 * (entry * s_(i, j) + std::abs(entry) * alpha_(i, j));
      }
      candidate(i, j) = entry;
    }
  }
  // Far from the optimum the columns disagree, and only a heavier diagonal makes them a definite matrix.
  for (double boost = 0; boost < 1e30; boost = std::max(10 * boost, 1e-8)) {
    candidate.diagonal() = (1 + boost) * diagonal_;
    const double objective = linear + candidate.trace() - linalg::log_det(candidate, &runtime);
    if (objective < status_.objective) {
      status_.objective = objective;
      linalg::mirror_lower(candidate);
      precision_ = candidate;
    }
    if (std::isfinite(objective)) break;
  }
  if (!(status_.objective <= p)) {
    status_.objective = static_cast<double>(p);
    precision_.setIdentity(p, p);
  }
  bound_ = std::max(bound_, linalg::log_det(feasible(w_), &runtime) + p);
  status_.duality_gap = std::max(status_.objective - bound_, 0.0);
}

void GlassoComponent::solve(double gap, Index max_sweeps, Runtime& runtime) {
  const double p = static_cast<double>(s_.rows());
  if (w_.size() == 0) w_ = cold_dual();
  double check_below = 30 * gap;
  for (Index since_check = 1; status_.duality_gap > gap && status_.iterations < max_sweeps; ++since_check) {
    const double moved = sweep(runtime);
    if (std::isnan(moved)) {
      // Earlier columns were left too far outside their bounds: start again, more exactly.
      const bool hopeless = tolerance_ <= 1e-14 || ++status_.iterations == max_sweeps;
      tolerance_ = std::max(1e-3 * tolerance_, 1e-14);
      coefficients_.setZero();
      diagonal_.setOnes();
      w_ = cold_dual();
      if (hopeless) return certify(runtime);
      continue;
    }
    const bool still = moved <= 1e-28 * p && tolerance_ <= 1e-14;
    tolerance_ = std::clamp(kColumnShare * std::sqrt(moved / p), 1e-14, tolerance_);
    if (++status_.iterations < max_sweeps && moved > check_below && !still && since_check < 20) continue;
    certify(runtime);
    since_check = 0;
    runtime.report({"graphical lasso", status_.iterations, 0, kMissing, status_.duality_gap});
    if (still) return;
    check_below = moved * std::clamp(gap / status_.duality_gap, 1e-3, 1.0);
  }
}

}  // namespace graphshift
