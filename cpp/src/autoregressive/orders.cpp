// Least squares takes one factorisation, and a curve of graphs hundreds. So on large problems least squares
// says which orders are worth a curve.
#include "autoregressive/orders.hpp"

#include <map>

#include "core/memory.hpp"
#include "core/require.hpp"

namespace graphshift {
namespace {

constexpr Index kRowsPerLag = 4;
/// The order rises until this many in a row bring nothing.
constexpr Index kIdleOrders = 2;
/// What chance can hide of the gain from more lags, in its standard deviations.
constexpr double kChanceDeviations = 3;

class OrderSearch {
 public:
  OrderSearch(const Matrix& rows, const AutoregressiveOptions& options, Runtime& runtime)
      : rows_(rows),
        options_(options),
        runtime_(runtime),
        n_(static_cast<double>(rows.rows())),
        p_(rows.cols()),
        price_(options.criterion == AutoregressiveCriterion::bic ? std::log(n_) : 2) {}

  GraphCandidate run(std::vector<TradeOffPoint>& all) {
    const Index first = options_.order.value_or(0);
    const Index last =
        options_.order.value_or(std::clamp<Index>(rows_.rows() / kRowsPerLag - 1, 0, options_.max_order));
    best_.summary.order = first;
    Indices postponed;
    for (Index order = first, top = first; order <= std::min(last, top + kIdleOrders); ++order) {
      runtime_.report({"comparing orders", order - first, last - first + 1});
      require_order_fits(order, rows_.rows(), p_, runtime_);
      if (order < last && is_large(order + 1, p_) && surely_needs_more(order)) {
        postponed.push_back(top = order);
        continue;
      }
      if (!is_large(order, p_) || !std::isfinite(best_.score) || may_gain(order)) score(order, all);
      top = std::max(top, best_.summary.order);
    }
    // No graph fits better than least squares, or has fewer parameters than the empty one.
    for (const Index order : postponed) {
      if (!(n_ * least_squares(order) + price_ * parameter_count(order, p_, 0) > best_.score))
        score(order, all);
    }
    std::stable_sort(all.begin(), all.end(), [](const auto& a, const auto& b) { return a.order < b.order; });
    return best_;
  }

 private:
  void score(Index order, std::vector<TradeOffPoint>& all) {
    if (effort_.spent() && std::isfinite(best_.score)) return;
    const AutoregressiveDual dual(rows_, order, options_, runtime_);
    for (const GraphCandidate& candidate : score_graphs(dual, rows_.rows(), options_, effort_, runtime_)) {
      all.push_back(candidate.summary);
      if (candidate.score <= best_.score && std::isfinite(candidate.score)) best_ = candidate;
    }
  }

  /// Its deviance for each row. NaN if the rows are too few for it to mean anything.
  double least_squares(Index order) {
    const auto [known, fresh] = least_squares_.try_emplace(order, kMissing);
    if (fresh && rows_.rows() >= 2 * (order + 1) * p_) {
      require_order_fits(order, rows_.rows(), p_, runtime_);
      const AutoregressiveDual dual(rows_, order, options_, runtime_);
      AutoregressiveDual::Point point;
      if (std::isfinite(dual.solve(Vector::Zero(dual.pairs()), options_.tol, point).objective))
        known->second = point.value;
    }
    return known->second;
  }

  /// The fall in deviance from more lags beyond what chance gives, plus so many of chance's standard
  /// deviations. With Bartlett's factor, that part is chi-squared.
  double gain(Index from, Index to, double deviations) {
    const double added = static_cast<double>(to - from) * p_ * p_, residual_rows = n_ - (to + 0.5) * p_;
    const double fall = residual_rows * (least_squares(from) - least_squares(to));
    return (fall - added + deviations * std::sqrt(2 * added)) * n_ / residual_rows;
  }

  /// Whether one more lag would pay even on a graph with this many edges for each variable.
  bool surely_needs_more(Index order) {
    constexpr Index kAmpleEdges = 3;
    return gain(order, order + 1, -kChanceDeviations) > price_ * (1 + 2 * kAmpleEdges) * p_;
  }

  /// Whether the lags beyond the best order could pay at least for each variable's own coefficients.
  bool may_gain(Index order) {
    const Index from = best_.summary.order;
    return !(gain(from, order, kChanceDeviations) < (price_ - 1) * (order - from) * p_);
  }

  const Matrix& rows_;
  const AutoregressiveOptions& options_;
  Runtime& runtime_;
  const double n_;
  const Index p_;
  const double price_;  // The least that a parameter costs.
  std::map<Index, double> least_squares_;
  GraphCandidate best_;
  SearchEffort effort_;
};

}  // namespace

void require_order_fits(Index order, Index rows, Index p, const Runtime& runtime) {
  const double size = (order + 1.0) * p;
  require(rows >= 2 * (order + 1), "order ", order, " needs at least ", 2 * (order + 1), " rows, got ", rows);
  runtime.require_memory((4 * size + 60.0 * p) * size + kSeriesCopies * rows * p,
                         wide_table_hint(rows, p) + " Or lower the order.");
}

GraphCandidate choose_model(const Matrix& rows, const AutoregressiveOptions& options,
                            std::vector<TradeOffPoint>& all, Runtime& runtime) {
  const GraphCandidate best = OrderSearch(rows, options, runtime).run(all);
  require(std::isfinite(best.score), "no model can be scored on ", rows.rows(), " rows of ", rows.cols(),
          " variables: there are too few rows for this order and criterion, or columns are collinear");
  return best;
}

}  // namespace graphshift
