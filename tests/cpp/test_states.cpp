#include "check.hpp"
#include "graphshift/detect/detect.hpp"
#include "graphshift/states/states.hpp"
#include "states/chain.hpp"
#include "stats/surrogate.hpp"

using namespace graphshift;

TEST(the_chain_agrees_with_a_sum_over_all_paths) {
  constexpr Index kRows = 6, kStates = 3, kPaths = 729;
  constexpr double kCost = 1.3;
  const Matrix logs = 2 * check::noise(kStates, kRows, 4),
               counts = 5 * check::noise(kStates, kStates, 5).cwiseAbs();
  const Densities densities{logs.row(0), logs.row(1), logs.row(2)};
  for (const bool learnt : {false, true}) {
    Matrix steps =
        std::exp(-kCost) * (learnt ? Matrix(counts.array() + 0.5) : Matrix::Ones(kStates, kStates));
    steps.diagonal() = learnt * counts.diagonal().array() + 1;
    Matrix shares = Matrix::Zero(kRows, kStates), moves = Matrix::Zero(kStates, kStates);
    double total = 0;
    for (Index code = 0; code < kPaths; ++code) {
      Indices path;
      double chance = 1;
      for (Index t = 0, rest = code; t < kRows; ++t, rest /= kStates) {
        path.push_back(rest % kStates);
        chance *= t % 4 == 0 ? 1.0 / kStates : steps(path[t - 1], path[t]) / steps.row(path[t - 1]).sum();
        chance *= std::exp(logs(path[t], t));
      }
      for (Index t = 0; t < kRows; ++t) {
        shares(t, path[t]) += chance;
        if (t % 4 > 0) moves(path[t - 1], path[t]) += chance;
      }
      total += chance;
    }
    const Chain chain = learnt ? Chain(counts, 1, kCost) : Chain(kStates, kCost, 1);
    const Posterior posterior = chain.smooth(densities, {0, 4, kRows});
    CHECK(std::abs(posterior.log_likelihood - std::log(total)) < 1e-12);
    CHECK(std::abs(chain.log_likelihoods(densities, {0, 4, kRows}).sum() - std::log(total)) < 1e-12);
    CHECK((posterior.chances - shares / total).cwiseAbs().maxCoeff() < 1e-12);
    CHECK(!learnt || (posterior.steps - moves / total).cwiseAbs().maxCoeff() < 1e-12);
  }
}

TEST(a_surrogate_keeps_the_covariances_at_each_lag) {
  Matrix rows = check::noise(3000, 2, 1);
  for (Index t = 1; t < rows.rows(); ++t) rows(t, 1) += 0.8 * rows(t - 1, 0) + 0.5 * rows(t - 1, 1);
  Random random(0);
  const Matrix other = surrogate(rows, random);
  const auto lagged = [](const Matrix& x, Index a, Index b) {
    return x.col(a).head(2999).dot(x.col(b).tail(2999)) / 2999;
  };
  for (const auto& [a, b] : {std::pair(0, 1), std::pair(1, 0), std::pair(1, 1)})
    CHECK(std::abs(lagged(other, a, b) - lagged(rows, a, b)) < 0.1);
  CHECK(std::abs(other.col(0).dot(rows.col(0))) < 300);
}

TEST(a_filter_follows_the_state_row_by_row) {
  const Matrix rows = check::changing_series(400, 6, 200, 1), later = check::changing_series(100, 6, 50, 2);
  const GraphStates fit = fit_states(rows);
  CHECK(fit.p_value < 0.01);
  StateFilter filter(fit.model);
  const Matrix all = fit.model.filter(later);
  for (Index t = 0; t < later.rows(); ++t) CHECK(filter.next(later.row(t)) == all.row(t).transpose());
  CHECK(all(45, 0) > 0.9 && all(60, 1) > 0.9);
  CHECK(check::throws<InvalidArgument>([&] { filter.next(Vector::Zero(5)); }, "5 columns"));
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
