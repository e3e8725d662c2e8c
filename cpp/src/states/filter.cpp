#include "core/require.hpp"
#include "series/stream_adjustment.hpp"
#include "states/model.hpp"
#include "states/stream_preparation.hpp"

namespace graphshift {

struct StateFilter::Stream {
  explicit Stream(std::shared_ptr<const StateModel::Parts> fitted)
      : parts(std::move(fitted)),
        preparation(parts->preparation),
        belief(parts->chain.first_belief()),
        recent(0, count(parts->preparation.kept())) {
    require(parts->conditions.empty() || !parts->responses.empty(),
            "each fitted recording had its conditions taken out by itself, which needs all its rows; use "
            "predict_proba");
    if (!parts->responses.empty()) adjustment.emplace(parts->responses);
  }

  std::shared_ptr<const StateModel::Parts> parts;
  std::optional<StreamAdjustment> adjustment;
  StreamPreparation preparation;
  Vector belief;
  Matrix recent;  ///< The last prepared rows.
};

StateFilter::StateFilter(const StateModel& model) : stream_(std::make_unique<Stream>(model.parts_)) {}
StateFilter::~StateFilter() = default;
StateFilter::StateFilter(StateFilter&&) noexcept = default;
StateFilter& StateFilter::operator=(StateFilter&&) noexcept = default;

Vector StateFilter::next(const Vector& row) {
  constexpr Index kBridgedRows = 8;  // Before the lags, for the forecasts that stand in for gaps.
  auto& [parts, adjustment, preparation, belief, recent] = *stream_;
  const Index width = adjustment ? adjustment->model().regressors.width() : parts->preparation.width(),
              order = parts->states[0].order();
  require(row.size() == width, "the row has ", row.size(), " columns, and the states were fitted to ", width);
  require_no_infinity(row.transpose(), "the row");
  const Index kept = std::min(recent.rows(), order > 0 ? order + kBridgedRows : 0);
  Matrix rows(kept + 1, recent.cols());
  rows.topRows(kept) = recent.bottomRows(kept);
  rows.row(kept) = preparation.next(adjustment ? adjustment->next(row.data()) : row.data());
  recent = rows;
  const Sample::Batch batch =
      Sample(std::move(rows), {0, kept + 1}, parts->gaps, order > 0).batch(&kept, 1, order);
  Vector chances(count(parts->states));
  for (Index k = 0; k < chances.size(); ++k)
    chances[k] = student_log_densities(parts->states[k].terms(batch), parts->degrees)[0];
  parts->chain.advance(belief, chances);
  return chances;
}

Matrix StateModel::filter(const Recordings& recordings, const Control& control) const {
  Runtime runtime(control);
  Matrix chances(recordings.rows().rows(), n_states());
  runtime.parallel_for(recordings.size(), 1e3 * chances.size(), [&](Index r) {
    StateFilter filter(*this);
    for (Index t = recordings.span(r).start; t < recordings.span(r).stop; ++t) {
      runtime.poll();
      chances.row(t) = filter.next(recordings.rows().row(t));
    }
  });
  return chances;
}

}  // namespace graphshift
