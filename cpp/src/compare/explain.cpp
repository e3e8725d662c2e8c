#include "compare/explain.hpp"

#include "compare/joint_graphs.hpp"
#include "compare/joint_lags.hpp"
#include "compare/lag_selection.hpp"
#include "core/indices.hpp"
#include "core/require.hpp"
#include "evidence/level_tests.hpp"
#include "series/float_rows.hpp"
#include "series/own_lags.hpp"
#include "series/sensors.hpp"

namespace graphshift {
namespace {

constexpr Index kLargestGivenOrder = 100;
/// The lagged values that a segment's selection may hold; a wider series gets a lower order.
constexpr Index kMostLagCells = 20000000;
/// Two sides that are cleaned by different autoregressions in vain may seem to differ in their graphs, so
/// that needs more evidence than a listed change does.
constexpr double kMemoryStepRate = 0.01;
/// Matrices of p x p that each segment holds while the graphs are fitted.
constexpr double kMatricesPerSegment = 6;

/// A search also names the kinds that only seem to change at its row. Where some kind has items to list, a
/// mean or a variance that has none is no kind of the change.
void keep_listed_kinds(const DiscoveriesByKind& found, Kinds& kinds) {
  Kinds kept;
  bool any_listed = false;
  for (const Kind kind : kEveryKind) {
    const std::vector<ItemTest>& items = found[static_cast<int>(kind)].items;
    const auto is_listed = [](const ItemTest& item) { return item.q_value <= kUsualDiscoveryRate; };
    const bool listed = kinds.has(kind) && std::any_of(items.begin(), items.end(), is_listed);
    if (listed || (kinds.has(kind) && (kind == Kind::memory || kind == Kind::graph))) kept.add(kind);
    any_listed = any_listed || listed;
  }
  if (any_listed) kinds = kept;
}

class Explainer {
 public:
  Explainer(const WorkingSeries& series, const Cleaning& cleaning, std::optional<Index> order,
            Runtime& runtime, Regimes& regimes)
      : series_(series),
        cleaning_(cleaning),
        runtime_(runtime),
        regimes_(regimes),
        given_order_(order),
        p_(series.values.cols()) {
    for (const ChangePoint& change : regimes.changes) cuts_.push_back(change.row);
    bounds_ = bounds_of(cuts_, series.values.rows());
    order_ = order.value_or(
        std::clamp<Index>(kMostLagCells * segments() / series.values.size(), 2, OwnLags::kLargestOrder));
    if (order_ > 0) testable_.add(Kind::memory);
    if (p_ > 1) testable_.add(Kind::graph);
    const double cells = static_cast<double>(series.width()) * series.width();
    runtime.require_memory(
        (order_ + kMatricesPerSegment) * cells * segments() + (order_ + 1.0) * series.values.size(),
        "Lower the order, or raise min_size.");
  }

  std::vector<DiscoveriesByKind> run() {
    constexpr Index kStages = 3;
    runtime_.report({"refitting", 0, kStages});
    if (!cuts_.empty()) test_features(Kind::mean, cleaning_.measurements());
    Matrix innovations;
    FloatColumns errors = remove_memory(innovations);
    if (!cuts_.empty()) test_features(Kind::variance, cleaning_.sizes(errors));
    runtime_.report({"refitting", 1, kStages});
    errors = shocks_of(errors);
    const EdgeEstimates edges(errors, bounds_, order_ == 0, runtime_);
    errors.resize(0, 0);
    test_each_change(Kind::graph, [&](Index change) { return edges.test(change); });
    runtime_.report({"refitting", 2, kStages});
    keep_graphs(fit_joint_graphs(innovations, bounds_, edges, found(Kind::graph), runtime_));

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
  std::vector<Discoveries>& found(Kind kind) { return found_[static_cast<int>(kind)]; }

  /// Whether the search that found a change has shown it to be of that kind.
  bool established(Index change, Kind kind) const {
    return regimes_.changes[change].kinds.has(kind) && regimes_.changes[change].p_value <= kUsualRate;
  }

  void test_each_change(Kind kind, const std::function<KindTests(Index)>& test) {
    found(kind).resize(cuts_.size());
    runtime_.parallel_for(count(cuts_), kInfinity, [&](Index change) {
      runtime_.poll();
      found(kind)[change] = discover(test(change), p_, share_of(kind, testable_), established(change, kind));
    });
  }

  void test_features(Kind kind, const FloatColumns& features) {
    test_each_change(kind, [&](Index change) {
      return test_levels(features, rows(change), rows(change + 1), order_ == 0, established(change, kind));
    });
  }

  /// Fits and tests the lags. Gives what they leave of the values, and returns the cleaned errors.
  FloatColumns remove_memory(Matrix& innovations) {
    LagData data(
        p_, bounds_, [&](Index j) { return cleaning_.where_moving(j, series_.values.col(j)); }, runtime_);
    std::vector<LagModel> models;
    if (order_ > 0) {
      data.fill_gaps(given_order_, runtime_);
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
    regimes_.order = given_order_.value_or(0);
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

  void keep_graphs(const std::vector<SegmentGraph>& graphs) {
    regimes_.segments = series_.blank_models(segments());
    runtime_.parallel_for(segments(), 10.0 * series_.values.size(), [&](Index k) {
      const Vector inverse = graphs[k].sample.deviations.cwiseInverse();
      series_.describe(
          k, series_.values.middleRows(rows(k).start, rows(k).size()), graphs[k].sample.variables,
          graphs[k].precision().cwiseProduct(inverse.lazyProduct(inverse.transpose())), regimes_.segments);
    });
  }

  const WorkingSeries& series_;
  const Cleaning& cleaning_;
  Runtime& runtime_;
  Regimes& regimes_;
  const std::optional<Index> given_order_;
  const Index p_;
  Index order_ = 0;  ///< The most lags that are tried.
  Indices cuts_, bounds_;
  Kinds testable_{Kind::mean, Kind::variance};
  std::array<std::vector<Discoveries>, kEveryKind.size()> found_;  ///< By kind, then by change.
};

}  // namespace

void check_explanation(const Regimes& regimes, std::optional<Index> order, Index rows) {
  require(order.value_or(0) >= 0 && order.value_or(0) <= kLargestGivenOrder && order.value_or(0) < rows,
          "order must be from 0 to ", kLargestGivenOrder, " and below the number of rows, got ",
          order.value_or(0));
  Index previous = 0;
  for (const ChangePoint& change : regimes.changes) {
    require(previous < change.row && change.row < rows, "the changes must ascend and lie inside the ", rows,
            " rows; got one at row ", change.row);
    previous = change.row;
  }
}

void require_testable(Kinds kinds, std::optional<Index> order, Index variables) {
  require(!kinds.empty(), "kinds must name at least one of mean, variance, memory and graph");
  require(
      kinds.has(Kind::mean) || kinds.has(Kind::variance) || (kinds.has(Kind::memory) && order != 0) ||
          (kinds.has(Kind::graph) && variables > 1),
      "none of these kinds can be tested: graph needs two columns that vary, and memory an order above 0");
}

void keep_screening(const MatrixView& rows, const WorkingSeries& series, Regimes& regimes) {
  regimes.outliers = series.outliers;
  regimes.notes = series.notes;
  for (Note& note : note_sensors(rows, series.kept)) regimes.notes.push_back(std::move(note));
}

void keep_habits(std::vector<Note> habits, const WorkingSeries& series, Regimes& regimes) {
  for (Note& habit : habits) {
    habit.columns = series.callers_columns(habit.columns);
    if (habit.topic == Topic::wandering) regimes.wandering = habit.columns;
    regimes.notes.push_back(std::move(habit));
  }
}

std::vector<DiscoveriesByKind> explain(const WorkingSeries& series, const Cleaning& cleaning,
                                       std::optional<Index> order, Runtime& runtime, Regimes& regimes) {
  return Explainer(series, cleaning, order, runtime, regimes).run();
}

}  // namespace graphshift
