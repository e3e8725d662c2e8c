#include "detect/crowded.hpp"

#include "core/require.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

Index regressor_count(const DetectContext& context) {
  return 1 + (context.models_lags() ? context.values.cols() : 0);
}

/// Rows of (1, x_(t-1), e_t), where e are the whitened errors of one autoregression over the whole series,
/// with the longest of them shortened. A row with a gap is zero.
class Regression {
 public:
  explicit Regression(const DetectContext& context)
      : p_(context.values.cols()), q_(regressor_count(context)) {
    const Index n = context.values.rows();
    rows_.setOnes(n, q_ + p_);
    rows_.rightCols(p_) = context.values;
    if (q_ > 1) rows_.block(1, 1, n - 1, p_) = context.values.topRows(n - 1);
    for (Index t = 0; t < n; ++t) {
      if (rows_.row(t).hasNaN() || (t == 0 && q_ > 1)) rows_.row(t).setZero();
    }
    Matrix factor = linalg::gram(rows_, 1.0 / n), white = rows_;
    factor.diagonal().array() += 1e-9;
    linalg::cholesky(factor);
    linalg::factor_whiten_rows(factor, white);
    const double longest = std::sqrt(static_cast<double>(p_)) + 3;
    for (Index t = 0; t < n; ++t) {
      const auto error = white.row(t).tail(p_);
      rows_.row(t).tail(p_) = error * (longest / std::max(error.norm(), longest));
    }
  }

  double parameters() const { return p_ * q_ + p_ * (p_ + 1) / 2.0; }

  Matrix scatter(Index first, Index last) const {
    return linalg::gram(rows_.middleRows(first, last - first));
  }

  /// The deviance of a segment with that scatter. Half a row of prior keeps it finite.
  double cost(Matrix scatter) const {
    const double rows = scatter(0, 0);
    scatter.diagonal().head(q_).array() += 0.01;
    scatter.diagonal().tail(p_).array() += 0.5;
    if (!linalg::cholesky(scatter)) return kInfinity;
    return rows * (linalg::factor_log_det(scatter.bottomRightCorner(p_, p_)) - p_ * std::log(rows + 0.5));
  }

 private:
  Index p_, q_;
  Matrix rows_;
};

/// Optimal partitioning on a grid of rows, pruned as in PELT.
Indices best_bounds(const Regression& model, double penalty, const DetectContext& context) {
  constexpr std::size_t kMostStarts = 400;
  struct Start {
    Index cell;
    Matrix scatter;
    double total = -kInfinity;
  };
  const Index n = context.values.rows(), cells = n / std::max<Index>(context.min_size / 5, 1);
  const auto row = [&](Index cell) { return cell * n / cells; };
  Vector best = Vector::Zero(cells + 1);
  Indices previous(cells + 1);
  std::vector<Start> starts;
  for (Index cell = 1; cell <= cells; ++cell) {
    context.runtime.poll();
    const Matrix added = model.scatter(row(cell - 1), row(cell));
    if (std::isfinite(best[cell - 1])) starts.push_back({cell - 1, 0 * added});
    best[cell] = kInfinity;
    for (Start& start : starts) {
      start.scatter += added;
      if (row(cell) - row(start.cell) < context.min_size) continue;
      start.total = best[start.cell] + model.cost(start.scatter) + penalty;
      if (start.total >= best[cell]) continue;
      best[cell] = start.total;
      previous[cell] = start.cell;
    }
    const auto hopeless = [&](const Start& start) { return start.total > best[cell] + 2 * penalty; };
    starts.erase(std::remove_if(starts.begin(), starts.end(), hopeless), starts.end());
    const auto better = [](const Start& a, const Start& b) { return a.total < b.total; };
    if (starts.size() > kMostStarts) starts.erase(std::max_element(starts.begin(), starts.end(), better));
  }
  Indices bounds{n};
  for (Index cell = cells; cell > 0; cell = previous[cell]) bounds.push_back(row(previous[cell]));
  std::reverse(bounds.begin(), bounds.end());
  return bounds;
}

}  // namespace

bool can_partition(const DetectContext& context) {
  const Index complete = (!context.values.array().isNaN().rowwise().any()).count();
  return context.min_size >= 2 * (regressor_count(context) + context.values.cols()) &&
         complete >= 0.9 * context.values.rows();
}

std::vector<ChangePoint> partition_crowded(const DetectContext& context) {
  constexpr double kDevianceDrop = 7.4;
  const Regression model(context);
  // Laurent and Massart: a chi-square with k degrees exceeds k + 2 sqrt(k x) + 2 x with chance at most
  // exp(-x).
  const double k = model.parameters(), places = static_cast<double>(context.values.rows()) / context.min_size;
  const double x = std::log(places / context.options.false_alarm_rate);
  Indices bounds = best_bounds(model, k + 2 * std::sqrt(k * x) + 2 * x, context);
  std::vector<ChangePoint> changes;
  for (Index i = 1; i + 1 < count(bounds); ++i) {
    const Index first = bounds[i - 1] + context.min_size, last = bounds[i + 1] - context.min_size;
    const Matrix whole = model.scatter(bounds[i - 1], bounds[i + 1]);
    Matrix left = model.scatter(bounds[i - 1], first);
    Vector costs(last - first + 1);
    for (Index row = first; row <= last; ++row) {
      costs[row - first] = model.cost(left) + model.cost(whole - left);
      left += model.scatter(row, row + 1);
    }
    Index offset = 0;
    const double least = costs.minCoeff(&offset), gain = std::max(model.cost(whole) - least, k);
    bounds[i] = first + offset;
    const double root = (std::sqrt(2 * gain - k) - std::sqrt(k)) / 2;
    ChangePoint change{bounds[i], std::min(places * std::exp(-root * root), 1.0),
                       (gain - k) / std::sqrt(2 * k), bounds[i], bounds[i]};
    for (Index row = first; row <= last; ++row) {
      if (costs[row - first] > least + kDevianceDrop) continue;
      change.earliest = std::min(change.earliest, row);
      change.latest = std::max(change.latest, row);
    }
    changes.push_back(change);
  }
  return changes;
}

}  // namespace graphshift
