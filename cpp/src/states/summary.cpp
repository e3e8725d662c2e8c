#include "states/summary.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"

namespace graphshift {

void count_visits(const Indices& bounds, GraphStates& fit) {
  const Index states = fit.n_states(), recordings = count(bounds) - 1;
  Matrix rows = Matrix::Zero(recordings, states), visits = rows;
  fit.transition_counts.setZero(recordings, states * states);
  fit.transitions.setZero(states, states);
  fit.occupancy.resize(recordings, states);
  for (Index r = 0; r < recordings; ++r) {
    for (Index t = bounds[r]; t < bounds[r + 1]; ++t) {
      const Index now = fit.labels[t], before = t > bounds[r] ? fit.labels[t - 1] : -1;
      ++rows(r, now);
      visits(r, now) += now != before;
      if (before >= 0) ++fit.transition_counts(r, before * states + now), ++fit.transitions(before, now);
    }
    fit.occupancy.row(r) = rows.row(r) / static_cast<double>(bounds[r + 1] - bounds[r]);
  }
  fit.dwell_times = (visits.array() > 0).select(rows.cwiseQuotient(visits), kMissing);
  for (Index k = 0; k < states; ++k) {
    if (fit.transitions.row(k).isZero(0)) fit.transitions(k, k) = 1;
    fit.transitions.row(k) /= fit.transitions.row(k).sum();
  }
}

void describe_states(const WorkingSeries& series, const Matrix& values, const Indices& labels,
                     const std::vector<State>& states, double degrees, GraphStates& fit) {
  const Index p = series.values.cols(), width = series.width();
  fit.order = 0;
  for (const State& state : states) {
    for (Index lag = fit.order + 1; lag <= state.order(); ++lag) {
      if (!state.lags().middleCols((lag - 1) * p, p).isZero(0)) fit.order = lag;
    }
  }
  fit.states = series.blank_models(fit.n_states());
  fit.lag_coefficients.resize(fit.n_states(), fit.order * width * width);
  for (Index k = 0; k < fit.n_states(); ++k) {
    const State& state = states[k];
    Indices members;
    for (Index t = 0; t < count(labels); ++t) {
      if (labels[t] == k) members.push_back(t);
    }
    // Student's law has this much more variance than scatter.
    const double inflation = degrees / (degrees - 2);
    series.describe(k, linalg::take_rows(values, members), index_range(0, p),
                    state.error().precision / inflation, fit.states);
    for (Index lag = 0; lag < fit.order; ++lag) {
      Eigen::Map<Matrix>(&fit.lag_coefficients(k, lag * width * width), width, width) = series.widen_matrix(
          series.scaling.restore_coefficients(state.lags().middleCols(lag * p, p)), Vector::Zero(width));
    }
  }
}

}  // namespace graphshift
