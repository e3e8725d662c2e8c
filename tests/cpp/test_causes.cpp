#include <numeric>

#include "check.hpp"
#include "graphshift/detect/detect.hpp"
#include "graphshift/monitor/monitor.hpp"
#include "linalg/excess.hpp"
#include "series/error_filter.hpp"
#include "series/step_regression.hpp"

using namespace graphshift;

namespace {

/// Column 1 is a load, which goes on and off every 200 rows and moves the others by 3.
Matrix rows_under_load(Index rows, unsigned seed) {
  Matrix values = check::noise(rows, 4, seed);
  for (Index t = 0; t < rows; ++t) {
    values.row(t).array() += 3.0 * (t / 200 % 2);
    values(t, 1) = static_cast<double>(t / 200 % 2);
  }
  return values;
}

}  // namespace

TEST(the_excess_of_a_factor_model_is_its_loadings) {
  const Vector loadings = Vector::LinSpaced(40, 0.5, 2), own = Vector::LinSpaced(40, 3, 1);
  const Matrix precision = own.cwiseInverse().asDiagonal();
  const Matrix covariance = Matrix(own.asDiagonal()) + loadings.lazyProduct(loadings.transpose());
  const linalg::Excess excess = linalg::refine_excess(covariance, precision, check::noise(2, 40, 1));
  CHECK(excess.above(1 + 1e-9) == 1);
  CHECK((excess.loadings(1).cwiseAbs() - loadings.transpose()).norm() < 1e-8);
}

TEST(a_rise_of_all_correlations_is_one_item_and_one_factor) {
  Matrix rows = check::noise(1000, 20, 1);
  const Matrix common = check::noise(1000, 1, 2);
  for (Index t = 0; t < 1000; ++t) rows.row(t).array() += (t < 500 ? 0.5 : 1.0) * common(t, 0);
  const Regimes regimes = compare_at(rows, {500}, {0, Kind::graph});
  CHECK(regimes.n_factors == 1 && regimes.loadings.cols() == 20);
  CHECK(std::abs((regimes.correlation(0).sum() - 20) / 380 - 0.2) < 0.05);
  CHECK(std::abs((regimes.correlation(1).sum() - 20) / 380 - 0.5) < 0.05);
  const std::vector<Difference> listed = regimes.changes.at(0).explanation.changes(1e-4);
  CHECK(std::count_if(listed.begin(), listed.end(), [](const Difference& item) {
          return item.what == Difference::What::correlation && item.source == -1 && item.after > item.before;
        }) == 1);
  CHECK(compare_at(rows, {500}, {0, Kind::graph, 0}).sparse_precisions.size() == 0);
}

TEST(the_filter_of_errors_finds_a_drift_under_noise) {
  const Matrix noise = check::noise(8000, 1, 3);
  Vector errors(8000);
  double expected = 0;
  for (Index t = 0; t < 8000; ++t) errors[t] = expected + noise(t, 0), expected += 0.1 * noise(t, 0);
  Indices rows(8000);
  std::iota(rows.begin(), rows.end(), 0);
  const ErrorFilter filter = ErrorFilter::fit(errors, rows, Vector::Ones(8000));
  CHECK(filter.persistence > 0.99 && std::abs(filter.gain - 0.1) < 0.02);
  CHECK((Whitening(rows, Vector::Ones(8000), {1, 0.1})(errors) - noise.col(0)).norm() < 1e-9);
}

TEST(a_regression_finds_the_exact_steps_of_values_without_noise) {
  Matrix rows = check::noise(600, 2, 4);
  for (Index t = 0; t < 600; ++t) rows(t, 0) = 1e-6 * rows(t, 0) + (t < 250 ? 2 : 5) * rows(t, 1);
  std::vector<Note> notes;
  const Regressors regressors(rows, {{1}}, notes);
  RegressorMemory memory = regressors.memory_before(0);
  const Matrix terms = regressors.terms(rows, memory);
  Indices used;
  for (Index t = 0; t < 600; ++t) {
    if (t % 7 != 3) used.push_back(t);
  }
  StepRegression regression(regressors, terms, used);
  const Vector values = rows(used, 0);
  regression.fit(values, Whitening(used, Vector::Ones(values.size()), {0.9, 0.4}), false,
                 StepRegression::Steps::all);
  CHECK(regression.response_steps().size() == 1 && regression.response_steps().at(0).row == 250);
  CHECK((regression.fitted() - values).cwiseAbs().maxCoeff() < 1e-4);
}

TEST(results_number_the_variables_and_then_the_conditions) {
  Matrix rows = rows_under_load(2000, 5);
  rows.col(3).tail(900) += 2 * rows.col(1).tail(900);
  rows(7, 1) = kMissing;
  DetectOptions options;
  options.conditions.given = {1};
  const Regimes regimes = detect(rows, options);
  CHECK(regimes.adjusted.cols() == 3 && regimes.changes.size() == 1);
  CHECK(regimes.notes.at(0).topic == Topic::condition_gaps && regimes.notes.at(0).columns == Indices{3});
  const std::vector<Difference> listed = regimes.changes.at(0).explanation.changes();
  CHECK(std::any_of(listed.begin(), listed.end(), [](const Difference& item) {
    return item.what == Difference::What::response && item.source == 0 && item.target == 2;
  }));
  options.conditions.categories = {2};
  CHECK(check::throws<InvalidArgument>([&] { detect(rows, options); }, "not given"));
}

TEST(a_saved_monitor_keeps_its_conditions) {
  Matrix rows = rows_under_load(4000, 6);
  rows.col(0).tail(500).array() += 3;
  Monitor monitor({1e6, Kinds::all(), 1000, {{1}, {1}}});
  CHECK(monitor.update(rows.topRows(3000)).empty());
  Monitor loaded = Monitor::load(monitor.save());
  const std::vector<Alarm> alarms = loaded.update(rows.bottomRows(1000));
  CHECK(loaded.width() == 4 && alarms.size() == 1);
  CHECK(alarms.at(0).row == monitor.update(rows.bottomRows(1000)).at(0).row);
  CHECK(loaded.save() == monitor.save());
}
