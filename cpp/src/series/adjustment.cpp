#include "series/adjustment.hpp"

#include "core/archive.hpp"
#include "core/require.hpp"
#include "linalg/dense.hpp"
#include "series/confounding.hpp"
#include "series/outliers.hpp"

namespace graphshift {
namespace {

/// Fewer rows with all their conditions show no effect.
constexpr Index kFewestKnownRows = 20;

auto unowned(const MatrixView& rows) {
  return Eigen::Map<const Matrix, 0, Eigen::OuterStride<>>(rows.data(), rows.rows(), rows.cols(),
                                                           Eigen::OuterStride<>(rows.outerStride()));
}

/// One far value would set a slope. Notes have the numbering of conditions.hpp.
Index remove_far_values(Matrix& rows, const Conditions& conditions, std::vector<Note>& notes) {
  Indices columns = variable_columns(conditions, rows.cols()), names = index_range(0, count(columns));
  const Index variables = count(columns);
  for (Index c = 0; c < count(conditions.given); ++c) {
    const Indices& categories = conditions.categories;
    if (std::find(categories.begin(), categories.end(), conditions.given[c]) != categories.end()) continue;
    columns.push_back(conditions.given[c]), names.push_back(variables + c);
  }
  Matrix numbers = linalg::take_columns(rows, columns);
  const Index removed = remove_gross_outliers(numbers, false, names, notes);
  for (Index k = 0; k < count(columns); ++k) rows.col(columns[k]) = numbers.col(k);
  return removed;
}

void note_gaps(const Matrix& rows, const Regressors& regressors, const Matrix& terms,
               std::vector<Note>& notes) {
  const Index unknown = terms.cols() > 0 ? terms.col(0).array().isNaN().count() : 0;
  require(rows.rows() - unknown >= kFewestKnownRows, "only ", rows.rows() - unknown,
          " rows have a value for every condition, and at least ", kFewestKnownRows, " are needed");
  if (unknown == 0) return;
  Note& note = notes.emplace_back(Note{Topic::condition_gaps, {unknown}, {}});
  const Indices& given = regressors.conditions().given;
  for (Index c = 0; c < count(given); ++c) {
    if (regressors.spans()[c].plain > 0 && rows.col(given[c]).hasNaN())
      note.columns.push_back(count(regressors.variables()) + c);
  }
}

}  // namespace

void ConditionModel::fields(Archive& archive) {
  archive(regressors, responses);
  archive.expect(responses.size() == regressors.variables().size());
  for (const Response& response : responses) {
    for (const auto* pieces : {&response.level, &response.scale}) {
      for (const Piece& piece : *pieces) archive.expect(piece.coefficients.size() == regressors.size());
    }
  }
}

Adjustment::Recording Adjustment::fit(Matrix rows, const Conditions& conditions, bool steady,
                                      Runtime& runtime) {
  outliers_ += remove_far_values(rows, conditions, notes_);
  Recording recording{{Regressors(rows, conditions, notes_), {}}, {}, {}};
  const Regressors& regressors = recording.model.regressors;
  const Index p = count(regressors.variables());
  constexpr double kDesigns = 8, kStepColumns = 50;  // As two threads hold them.
  runtime.require_memory(rows.rows() * (kDesigns * (regressors.size() + kStepColumns) + 3.0 * p),
                         "Give fewer conditions or cycles, or fewer rows.");
  recording.terms = regressors.terms(rows, recording.ending.terms = regressors.memory_before(0));
  recording.values = linalg::take_columns(rows, regressors.variables());
  note_gaps(rows, regressors, recording.terms, notes_);
  std::vector<Response>& responses = recording.model.responses;
  responses.resize(p);
  runtime.parallel_for(p, 1e3 * rows.size(), [&](Index j) {
    responses[j] = Response(recording.values.col(j), regressors, recording.terms, steady);
  });
  Note explained{Topic::explained_columns, {}, {}}, resting{Topic::resting_columns, {}, {}};
  for (Index j = 0; j < p; ++j) {
    if (responses[j].explained) explained.columns.push_back(j);
    if (!std::isnan(responses[j].rest)) resting.columns.push_back(j);
    for (const Index t : responses[j].interpolated) recording.values(t, j) = kMissing;
  }
  require(count(explained.columns) < p,
          "the conditions determine every variable, so nothing is left to analyse");
  for (const Note& note : {explained, resting}) {
    if (!note.columns.empty()) notes_.push_back(note);
  }
  for (Note& note : note_confounding(rows, regressors, recording.terms)) notes_.push_back(std::move(note));
  return recording;
}

void Adjustment::adjust(Recording& recording, Index first_row) {
  for (Index j = 0; j < adjusted_.cols(); ++j) {
    ResponseMemory& memory = recording.ending.responses.emplace_back();
    memory.dither = j;
    adjusted_.col(j).segment(first_row, recording.values.rows()) =
        recording.model.responses[j].adjusted(recording.values.col(j), recording.terms, memory);
  }
}

Adjustment::Adjustment(const MatrixView& rows, const Indices& bounds, const Conditions& conditions,
                       Runtime& runtime, bool steady)
    : given_(unowned(rows)) {
  if (conditions.empty() && conditions.categories.empty()) return;
  require_series(rows, true);
  adjusted_.resize(rows.rows(), count(variable_columns(conditions, rows.cols())));
  for (Index r = 0; r + 1 < count(bounds); ++r) {
    runtime.report({"taking out conditions", r, count(bounds) - 1});
    const Index n = bounds[r + 1] - bounds[r], noted = count(notes_);
    require(n >= kFewestKnownRows, "conditions need at least ", kFewestKnownRows,
            " rows in a recording, got ", n);
    Recording& own =
        recordings_.emplace_back(fit(rows.middleRows(bounds[r], n), conditions, steady, runtime));
    for (Index k = noted; k < count(notes_) && count(bounds) > 2; ++k) notes_[k].recording = r;
    adjust(own, bounds[r]);
  }
}

Adjustment::Adjustment(const MatrixView& rows, const ConditionModel& model, Index first_row)
    : given_(unowned(rows)) {
  if (model.empty()) return;
  const Regressors& regressors = model.regressors;
  require(rows.cols() == regressors.width(), "the rows have ", rows.cols(),
          " columns, and those of the fit had ", regressors.width(), " with their conditions");
  Matrix usual = rows;
  remove_far_values(usual, regressors.conditions(), notes_);
  for (Index t = 0; t < rows.rows() && !first_unseen_; ++t) {
    if (regressors.unseen(&usual(t, 0)) >= 0) first_unseen_ = t;
  }
  RegressorMemory before = regressors.memory_before(first_row);
  Recording& own = recordings_.emplace_back(
      Recording{model, linalg::take_columns(usual, regressors.variables()), regressors.terms(usual, before)});
  adjusted_.resize(rows.rows(), own.values.cols());
  adjust(own, 0);
}

void Adjustment::add_notes(std::vector<Note>& others, Index first_row) const {
  const auto is_explained = [&](Index j) {
    return std::all_of(recordings_.begin(), recordings_.end(),
                       [&](const Recording& own) { return own.model.responses[j].explained; });
  };
  for (Note& note : others) {
    if (note.topic == Topic::empty_columns && !empty())
      note.columns.erase(std::remove_if(note.columns.begin(), note.columns.end(), is_explained),
                         note.columns.end());
  }
  const auto says_nothing = [](const Note& note) {
    return note.topic == Topic::empty_columns && note.columns.empty();
  };
  others.erase(std::remove_if(others.begin(), others.end(), says_nothing), others.end());
  others.insert(others.begin(), notes_.begin(), notes_.end());
  for (Index k = 0; k < count(notes_); ++k) {
    for (Index& row : others[k].rows) row += names_rows(others[k].topic) ? first_row : 0;
  }
}

Index Adjustment::outliers_in(Index variable) const {
  Index found = 0;
  for (const Note& note : notes_)
    found +=
        note.topic == Topic::outliers ? std::count(note.columns.begin(), note.columns.end(), variable) : 0;
  return found;
}

std::vector<ResponseTest> Adjustment::test_responses(Kind kind, Interval span, Index cut) const {
  std::vector<ResponseTest> all;
  for (const auto& [model, values, terms, ending] : recordings_) {
    for (Index j = 0; j < values.cols(); ++j) {
      Runtime::poll_current();
      for (ResponseTest& test :
           test_response(model.responses[j], values.col(j), model.regressors, terms, kind, span, cut))
        test.variable = j, all.push_back(test);
    }
  }
  return all;
}

std::vector<ResponseChange> Adjustment::response_changes() const {
  std::vector<ResponseChange> changes;
  for (const auto& [model, values, terms, ending] : recordings_) {
    const double searches = 2.0 * count(recordings_) * values.cols() * count(model.regressors.directions());
    for (Index j = 0; j < values.cols(); ++j) {
      for (const Kind kind : {Kind::mean, Kind::variance}) {
        const Response& response = model.responses[j];
        const std::vector<ResponseStep>& steps =
            kind == Kind::mean ? response.level_steps : response.scale_steps;
        for (const ResponseStep& step : steps) {
          Runtime::poll_current();
          Interval span{0, values.rows()};
          for (const ResponseStep& other : steps) {
            if (other.latest < step.earliest) span.start = std::max(span.start, other.row);
            if (other.earliest > step.latest) span.stop = std::min(span.stop, other.row);
          }
          for (const ResponseTest& test :
               test_response(response, values.col(j), model.regressors, terms, kind, span, step.row)) {
            // The tail of the largest value of a Brownian bridge, over that of one value.
            const double rows_tried = 2 + 2 * test.surprise * std::log(span.size());
            if (test.condition == step.condition)
              changes.push_back({step, kind, test.surprise - std::log(rows_tried * searches), test.effect});
          }
        }
      }
    }
  }
  return changes;
}

}  // namespace graphshift
