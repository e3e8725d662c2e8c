#include "check.hpp"
#include "graphshift/detect/detect.hpp"
#include "graphshift/states/states.hpp"
#include "states/chain.hpp"

using namespace graphshift;

TEST(the_chain_agrees_with_a_sum_over_all_paths) {
  constexpr Index kRows = 6, kStates = 3, kPaths = 729;
  constexpr double kCost = 1.3;
  const Matrix logs = 2 * check::noise(kStates, kRows, 4);
  const Densities densities{logs.row(0), logs.row(1), logs.row(2)};
  Matrix shares = Matrix::Zero(kRows, kStates);
  Indices best;
  double total = 0, most = 0;
  for (Index code = 0; code < kPaths; ++code) {
    Indices path;
    double chance = 1;
    for (Index t = 0, rest = code; t < kRows; ++t, rest /= kStates) {
      path.push_back(rest % kStates);
      const double step = t % 4 == 0
                              ? 1.0 / kStates
                              : std::exp(-kCost * (path[t] != path[t - 1])) / (1 + 2 * std::exp(-kCost));
      chance *= step * std::exp(logs(path[t], t));
    }
    for (Index t = 0; t < kRows; ++t) shares(t, path[t]) += chance;
    total += chance;
    if (chance > most) most = chance, best = path;
  }
  const Indices bounds{0, 4, kRows};
  CHECK(best_path(densities, bounds, kCost) == best);
  CHECK(std::abs(chain_log_likelihood(densities, bounds, kCost) - std::log(total)) < 1e-12);
  CHECK((state_probabilities(densities, bounds, kCost, 1) - shares / total).cwiseAbs().maxCoeff() < 1e-12);
}

TEST(recordings_share_states_that_survive_saving) {
  Matrix second = check::changing_series(250, 6, 100, 2);
  second.col(2).segment(30, 40).setConstant(kMissing);
  const Recordings recordings(std::vector<Matrix>{check::changing_series(400, 6, 200, 1), second});
  Control control;
  control.threads = 2;
  const GraphStates fit = fit_states(recordings, {}, control);
  CHECK(fit.n_states() == 2 && fit.labels[190] == 0 && fit.labels[399] == 1 && fit.labels[400] == 0);
  CHECK(fit.transitions(1, 0) == 0 && std::abs(fit.occupancy(1, 1) - 0.6) < 0.03);
  CHECK(fit_states(recordings).model.save() == fit.model.save());
  const StateModel model = StateModel::load(fit.model.save());
  CHECK(model.predict(recordings) == fit.labels && model.score(second) == fit.model.score(second));
  const Regimes difference =
      compare(model.rows_of(recordings, fit.labels, 0), model.rows_of(recordings, fit.labels, 1));
  CHECK(difference.changes[0].kinds.has(Kind::graph));
  CHECK(check::throws<InvalidArgument>([&] { model.predict(second.leftCols(5)); }, "5 columns"));
}

TEST(subjects_show_a_change_together) {
  std::vector<Matrix> subjects;
  for (unsigned seed = 0; seed < 12; ++seed)
    subjects.push_back((1.0 + seed) * check::changing_series(40, 4, 20, seed).array() + 5.0 * seed);
  const Regimes regimes = detect_shared(subjects);
  CHECK(regimes.changes.size() == 1 && std::abs(regimes.changes[0].row - 20) <= 2);
  subjects.push_back(check::noise(41, 4, 0));
  CHECK(check::throws<InvalidArgument>([&] { detect_shared(subjects); }, "GraphStates"));
}
