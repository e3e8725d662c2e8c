#include "compare/explain.hpp"

#include "compare/joint_graphs.hpp"
#include "compare/joint_lags.hpp"
#include "compare/lag_selection.hpp"
#include "compare/permuted_rows.hpp"
#include "compare/response_items.hpp"
#include "compare/spread_tests.hpp"
#include "core/indices.hpp"
#include "evidence/level_tests.hpp"
#include "series/float_rows.hpp"
#include "series/own_lags.hpp"

namespace graphshift {
namespace {

/// The lagged values that a segment's selection may hold; a wider series gets a lower order.
constexpr Index kMostLagCells = 20000000;
/// Two sides that are cleaned by different autoregressions in vain may seem to differ in their graphs, so
/// that needs more evidence than a listed change does.
constexpr double kMemoryStepRate = 0.01;
/// The surprise of a p-value of about a third.
constexpr double kLeastDirected = 1;
/// Matrices of p x p that each segment holds while the graphs are fitted.
constexpr double kMatricesPerSegment = 6;

/// A search also names the kinds that only seem to change at its row. Where some kind has items to list, a
/// mean or a variance that has none is no kind of the change.
void keep_listed_kinds(const DiscoveriesByKind& found, Kinds& kinds) {
  Kinds kept;
  bool any_listed = false;
  for (const Kind kind : kEveryKind) {
    const auto lists = [](const auto& items) {
      return std::any_of(items.begin(), items.end(),
                         [](const auto& item) { return item.q_value <= kUsualDiscoveryRate; });
    };
    const Discoveries& own = found[static_cast<int>(kind)];
    const bool listed = kinds.has(kind) && (lists(own.items) || lists(own.further));
    if (listed || (kinds.has(kind) && (kind == Kind::memory || kind == Kind::graph))) kept.add(kind);
    any_listed = any_listed || listed;
  }
  if (any_listed) kinds = kept;
}

/// The value at which the rising function from `values` to `features` reaches `level`, between the nearest
/// two.
double value_at_feature(const float* features, const Vector& values, double level) {
  double below = -kInfinity, above = kInfinity, low = kMissing, high = kMissing;
  for (Index t = 0; t < values.size(); ++t) {
    const double feature = std::isnan(values[t]) ? kMissing : features[t];
    if (feature <= level && feature > below) below = feature, low = values[t];
    if (feature > level && feature < above) above = feature, high = values[t];
  }
  return std::isnan(low + high) ? std::fmax(low, high)
                                : low + (high - low) * (level - below) / (above - below);
}

class Explainer {
 public:
  Explainer(const WorkingSeries& series, const Cleaning& cleaning, const ModelOptions& options,
            Runtime& runtime, Regimes& regimes)
      : series_(series),
        cleaning_(cleaning),
        runtime_(runtime),
        regimes_(regimes),
        options_(options),
        p_(series.values.cols()) {
    for (const ChangePoint& change : regimes.changes) cuts_.push_back(change.row);
    bounds_ = bounds_of(cuts_, series.values.rows());
    order_ = options.order.value_or(
        std::clamp<Index>(kMostLagCells * segments() / series.values.size(), 2, OwnLags::kLargestOrder));
    if (order_ > 0) testable_.add(Kind::memory);
    for (Index k = 0; k < count(cuts_) && order_ == 0; ++k)
      permuted_.emplace_back(series.values, around(k), cuts_[k]);
    if (p_ > 1) testable_.add(Kind::graph);
    const double cells = static_cast<double>(series.width()) * series.width();
    runtime.require_memory(
        (order_ + kMatricesPerSegment) * cells * segments() + (order_ + 1.0) * series.values.size(),
        "Lower the order, or raise min_size.");
  }

  std::vector<DiscoveriesByKind> run() {
    constexpr Index kStages = 3;
    runtime_.report({"refitting", 0, kStages});
    if (!cuts_.empty()) test_means();
    Matrix innovations;
    FloatColumns errors = remove_memory(innovations);
    if (!cuts_.empty()) test_variances(errors);
    runtime_.report({"refitting", 1, kStages});
    errors = shocks_of(errors);
    const EdgeEstimates edges(errors, bounds_, order_ == 0, options_.factors, runtime_);
    test_graphs(edges, errors);
    errors.resize(0, 0);
    runtime_.report({"refitting", 2, kStages});
    regimes_.n_factors = edges.factors().factors;
    keep_graphs(fit_joint_graphs(innovations, bounds_, edges, found(Kind::graph), runtime_), series_, bounds_,
                runtime_, regimes_);

    std::vector<DiscoveriesByKind> by_change(cuts_.size());
    for (Index change = 0; change < count(cuts_); ++change) {
      for (const Kind kind : kEveryKind) {
        if (!found(kind).empty()) by_change[change][static_cast<int>(kind)] = std::move(found(kind)[change]);
      }
      regimes_.changes[change].explanation = explanation_of(by_change[change], series_, regimes_, change);
      keep_listed_kinds(by_change[change], regimes_.changes[change].kinds);
    }
    return by_change;
  }

 private:
  Index segments() const { return count(cuts_) + 1; }
  Interval rows(Index segment) const { return {bounds_[segment], bounds_[segment + 1]}; }
  Interval around(Index change) const { return {bounds_[change], bounds_[change + 2]}; }
  std::vector<Discoveries>& found(Kind kind) { return found_[static_cast<int>(kind)]; }

  /// Whether the search that found a change has shown it to be of that kind.
  bool established(Index change, Kind kind) const {
    return regimes_.changes[change].kinds.has(kind) && regimes_.changes[change].p_value <= kUsualRate;
  }

  KindTests bounded(Kind kind, Index change, KindTests tests) {
    if (order_ == 0) permuted_[change].bound(kind, tests);
    return tests;
  }

  using Further = std::vector<FurtherTest>;

  /// `more` has a `reserved` part of the rate, and is given what the usual items of a change have shown.
  void test_each_change(Kind kind, const std::function<KindTests(Index)>& test, double reserved = 0,
                        const std::function<Further(Index, const Discoveries&)>& more = {}) {
    found(kind).resize(cuts_.size());
    runtime_.parallel_for(count(cuts_), kInfinity, [&](Index change) {
      runtime_.poll();
      const double share = share_of(kind, testable_);
      Discoveries& own = found(kind)[change] =
          discover(test(change), p_, share * (1 - reserved), established(change, kind));
      if (more) discover_further(more(change, own), established(change, kind) ? 1 : share, own);
    });
  }

  /// Each item's estimates come back as the values of `raw` that they stand for. Its features rise with
  /// those.
  void test_features(Kind kind, const FloatColumns& features,
                     const std::function<Vector(Index, Interval)>& raw) {
    const auto test = [&](Index change) {
      // Separate recordings may have wandered apart, as far as over their own length. With no limit, a faint
      // drift that cannot be ruled out would hide every difference.
      const Succession succession{order_ == 0, !options_.separate,
                                  options_.separate && kind == Kind::mean ? around(change).size() : 0};
      return bounded(
          kind, change,
          test_levels(features, rows(change), rows(change + 1), succession, established(change, kind)));
    };
    if (options_.responses) {
      test_each_change(kind, test, kResponseShare, [&](Index change, const Discoveries&) {
        return response_items(options_.responses(kind, change), kind, series_.kept);
      });
    } else {
      test_each_change(kind, test);
    }
    runtime_.parallel_for(count(cuts_), 10.0 * features.size(), [&](Index change) {
      const Interval both = around(change);
      for (ItemTest& item : found(kind)[change].items) {
        // An item with no evidence has no direction to keep.
        if (item.surprise < kLeastDirected) {
          item.before.value = item.after.value = kMissing;
          continue;
        }
        const Vector values = raw(item.target, both);
        for (Estimate* side : {&item.before, &item.after})
          side->value = value_at_feature(&features(both.start, item.target), values, side->value);
      }
    });
  }

  void test_means() {
    test_features(Kind::mean, cleaning_.measurements(), [&](Index j, Interval span) -> Vector {
      return series_.values.col(j).segment(span.start, span.size());
    });
  }

  void test_variances(const FloatColumns& errors) {
    test_features(Kind::variance, cleaning_.sizes(errors), [&](Index j, Interval span) -> Vector {
      return errors.col(j).segment(span.start, span.size()).cwiseAbs().cast<double>();
    });
  }

  void test_graphs(const EdgeEstimates& edges, const FloatColumns& shocks) {
    const auto spread = [&](Index change, const Discoveries& listed) {
      Further tests;
      if (const auto [factors, stands_out] = edges.factors(); stands_out)
        tests = test_factors(shocks, rows(change), rows(change + 1), factors, order_ == 0);
      for (const FurtherTest& test :
           test_strength(edges, change, listed, order_ == 0 ? &permuted_[change] : nullptr))
        tests.push_back(test);
      return tests;
    };
    test_each_change(
        Kind::graph, [&](Index change) { return bounded(Kind::graph, change, edges.test(change)); },
        kStrengthShare + (edges.factors().stands_out ? kFactorShare : 0), spread);
  }

  /// Fits and tests the lags. Gives what they leave of the values, and returns the cleaned errors.
  FloatColumns remove_memory(Matrix& innovations) {
    LagData data(
        p_, bounds_, [&](Index j) { return cleaning_.where_moving(j, series_.values.col(j)); }, runtime_);
    std::vector<LagModel> models;
    if (order_ > 0) {
      data.fill_gaps(options_.order, runtime_);
      models = fit_lags(data);
    }
    const bool crosses = keep_lags(models);
    Indices memory_steps;
    for (Index change = 0; change < count(found(Kind::memory)); ++change) {
      if (found(Kind::memory)[change].surprise >
          -std::log(kMemoryStepRate * share_of(Kind::memory, testable_)))
        memory_steps.push_back(cuts_[change]);
    }
    // Once the other variables' pasts are out, a column's own long autoregression takes the rest.
    if (crosses) remove_cross_lags(data, models, innovations = series_.values);
    FloatColumns errors =
        Cleaning(cleaning_, crosses ? innovations : series_.values).errors(cuts_, memory_steps, order_ > 0);
    innovations.resize(0, 0);
    innovations = innovations_of(data, models);
    return errors;
  }

  FloatColumns shocks_of(const FloatColumns& errors) const {
    FloatColumns shocks = cleaning_.shocks(errors, cuts_);
    relink_shocks(errors, cuts_, nearly_determined(shocks, runtime_), shocks);
    return shocks;
  }

  std::vector<LagModel> fit_lags(const LagData& data) {
    const std::vector<std::vector<LaggedVariable>> selected = select_lags(data, order_, runtime_);
    std::vector<LagEquation> equations(p_);
    std::vector<LagModel> models(p_);
    const auto for_each_variable = [&](const std::function<void(Index)>& task) {
      runtime_.parallel_for(p_, 50.0 * series_.values.size(), [&](Index i) {
        runtime_.poll();
        task(i);
      });
    };
    {
      const LagData tested(p_, bounds_, [&](Index j) { return cleaning_.without_drift(j, cuts_); }, runtime_);
      for_each_variable([&](Index i) { equations[i] = estimate_lags(tested, i, selected[i]); });
    }
    test_each_change(Kind::memory, [&](Index change) { return test_lags(equations, change, order_); });
    for_each_variable(
        [&](Index i) { models[i] = fit_joint_lags(data, i, equations[i], found(Kind::memory), order_); });
    return models;
  }

  /// Returns whether any variable follows another's past.
  bool keep_lags(const std::vector<LagModel>& models) {
    const Index width = series_.width();
    bool crosses = false;
    regimes_.order = options_.order.value_or(0);
    for (Index i = 0; i < count(models); ++i) {
      for (Index c = 0; c < count(models[i].lagged); ++c) {
        if (models[i].coefficients.col(c).isZero(0)) continue;
        regimes_.order = std::max(regimes_.order, models[i].lagged[c].lag);
        crosses = crosses || models[i].lagged[c].source != i;
      }
    }
    regimes_.lag_coefficients.setZero(segments(), regimes_.order * width * width);
    for (Index i = 0; i < count(models); ++i) {
      for (Index c = 0; c < count(models[i].lagged); ++c) {
        const auto [j, lag] = models[i].lagged[c];
        if (lag > regimes_.order) continue;
        regimes_.lag_coefficients.col(((lag - 1) * width + series_.kept[i]) * width + series_.kept[j]) =
            models[i].coefficients.col(c) * (series_.scaling.scale[i] / series_.scaling.scale[j]);
      }
    }
    return crosses;
  }

  const WorkingSeries& series_;
  const Cleaning& cleaning_;
  Runtime& runtime_;
  Regimes& regimes_;
  const ModelOptions& options_;
  const Index p_;
  Index order_ = 0;  ///< The most lags that are tried.
  Indices cuts_, bounds_;
  std::vector<PermutedRows> permuted_;  ///< For each change, if the rows are independent.
  Kinds testable_{Kind::mean, Kind::variance};
  std::array<std::vector<Discoveries>, kEveryKind.size()> found_;  ///< By kind, then by change.
};

}  // namespace

ModelOptions model_options(std::optional<Index> order, std::optional<Index> factors,
                           const Adjustment& adjustment, const Regimes& regimes) {
  if (adjustment.empty()) return {order, factors};
  Indices cuts;
  for (const ChangePoint& change : regimes.changes) cuts.push_back(change.row);
  return {order, factors,
          [&adjustment, bounds = bounds_of(cuts, adjustment.length())](Kind kind, Index change) {
            return adjustment.test_responses(kind, {bounds[change], bounds[change + 2]}, bounds[change + 1]);
          }};
}

std::vector<DiscoveriesByKind> explain(const WorkingSeries& series, const Cleaning& cleaning,
                                       const ModelOptions& options, Runtime& runtime, Regimes& regimes) {
  check_factors(options.factors, series.values.cols());
  return Explainer(series, cleaning, options, runtime, regimes).run();
}

}  // namespace graphshift
