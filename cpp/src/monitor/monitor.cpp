#include "graphshift/monitor/monitor.hpp"

#include "compare/explain.hpp"
#include "core/require.hpp"
#include "graphshift/detect/detect.hpp"
#include "monitor/alarm.hpp"
#include "monitor/detector.hpp"
#include "monitor/history.hpp"
#include "series/sensors.hpp"
#include "series/stream_adjustment.hpp"

namespace graphshift {
namespace {

constexpr Archive::Format kMonitorFormat{"graphshift-monitor", 2, "monitor"};
/// Relearning after an alarm takes a hundred rows, so a shorter run length would mean nothing.
constexpr double kLeastRunLength = 100;
constexpr Index kFewestReferenceRows = 20, kLongestWarmUp = 1000000;
/// Only the end of a longer reference is used, since what is learnt fades over half as many.
constexpr Index kMostReferenceRows = 32768;
/// A reference should have this many rows, and this many for each column.
constexpr Index kAmpleRows = 300, kAmpleRowsPerColumn = 5;
/// Rows that an alarm is compared with: enough that the few after it decide the power.
constexpr Index kHistoryRows = 1536;
/// Looking for silent columns this seldom costs a row next to nothing.
constexpr Index kRowsBetweenRollCalls = 64;
/// A false warning costs part of the reference.
constexpr double kReferenceAlarmRate = 0.01;

void check(const MonitorOptions& options) {
  require(options.run_length >= kLeastRunLength && std::isfinite(options.run_length),
          "run_length must be finite and at least ", kLeastRunLength, ", got ", options.run_length);
  require(options.warm_up >= kFewestReferenceRows && options.warm_up <= kLongestWarmUp,
          "warm_up must be from ", kFewestReferenceRows, " to ", kLongestWarmUp, ", got ", options.warm_up);
  require_testable(options.kinds, {}, 2);
}

Index observed_rows(const MatrixView& rows) { return (!rows.array().isNaN()).rowwise().any().count(); }

void pass_kinds(Archive& archive, Kinds& kinds) {
  Kinds stored;
  for (const Kind kind : kEveryKind) {
    bool has = kinds.has(kind);
    archive(has);
    if (has) stored.add(kind);
  }
  if (archive.reading()) kinds = stored;
}

void pass_notes(Archive& archive, std::vector<Note>& notes) {
  Indices topics;
  for (const Note& note : notes) topics.push_back(static_cast<Index>(note.topic));
  archive(topics);
  notes.resize(topics.size());
  for (Index i = 0; i < count(notes); ++i) {
    archive(notes[i].rows, notes[i].columns, notes[i].retained);
    if (archive.reading()) notes[i].topic = static_cast<Topic>(topics[i]);
    archive.expect(notes[i].topic != Topic::absent || !(notes[i].rows.empty() || notes[i].columns.empty()));
  }
}

}  // namespace

struct Monitor::State {
  MonitorOptions options;
  Index rows_seen = 0;
  bool fitted = false;
  History history{};  ///< Of the present regime, or of the warm-up.
  Detector detector{};
  std::vector<Note> notes{};
  /// With conditions, and once it is fitted: `history` has the adjusted variables, and `given` the same rows
  /// as they came.
  StreamAdjustment adjustment{};
  History given{};

  bool adjusts() const { return !adjustment.model().empty(); }

  /// Changes nothing if it throws. The reference's rows are numbered from `first_row` in the notes.
  void learn(const MatrixView& given_reference, Index first_row, bool continues, const Control& control);
  void warm_up();
  /// Keeps a note on each column that has fallen silent, until it speaks again.
  void note_silence();
  /// The variables of the next row, without their conditions. Notes the first row of each sort that cannot be
  /// adjusted.
  const double* adjusted(const double* row);
  Alarm raise(const Trigger& trigger);

  void fields(Archive& archive) {
    archive(options.run_length, options.warm_up, rows_seen, fitted, history);
    pass_kinds(archive, options.kinds);
    pass_notes(archive, notes);
    if (fitted) archive(detector);
    archive.expect(detector.fits(history.width()));
    if (archive.version() < 2) return;
    pass_conditions(archive, options.conditions);
    if (!fitted || options.conditions.empty()) return;
    archive(adjustment, given);
    archive.expect(given.width() == adjustment.model().regressors.width() && given.size() == history.size() &&
                   history.width() == count(adjustment.model().responses));
  }
};

void Monitor::State::learn(const MatrixView& given_reference, Index first_row, bool continues,
                           const Control& control) {
  require_series(given_reference, true);
  std::optional<Runtime> adjusting(control);
  const Adjustment fit(given_reference, options.conditions, *adjusting);
  adjusting.reset();
  const MatrixView reference = fit.rows();
  require(observed_rows(reference) >= kFewestReferenceRows, "the reference needs at least ",
          kFewestReferenceRows, " rows with values, got ", observed_rows(reference));
  const Index n = reference.rows(), width = reference.cols(),
              ample = std::max(kAmpleRows, kAmpleRowsPerColumn * width);
  Index start = std::max<Index>(n - kMostReferenceRows, 0);
  DetectOptions search;
  search.kinds = options.kinds, search.false_alarm_rate = kReferenceAlarmRate, search.min_effect = 0;
  const Regimes regimes = detect(reference.bottomRows(n - start), search, control);
  std::vector<Note> found;
  for (const Note& note : regimes.notes) {
    const Topic topic = note.topic;
    if (topic != Topic::min_size_binds && topic != Topic::faint_changes && topic != Topic::nothing_tested &&
        topic != Topic::drift && topic != Topic::unsteady)
      found.push_back(note);
  }
  Note changes{Topic::changing_reference, {}, {}};
  for (const ChangePoint& change : regimes.changes) changes.rows.push_back(change.row);
  Index last_start = start;
  if (!changes.rows.empty()) {
    last_start += changes.rows.back();
    const auto last = reference.bottomRows(n - last_start);
    // It must also move in every column that the whole does.
    const auto moving = [](const MatrixView& rows) {
      return (rows.array().isNaN().select(kInfinity, rows).colwise().minCoeff().array() <
              rows.array().isNaN().select(-kInfinity, rows).colwise().maxCoeff().array())
          .count();
    };
    changes.retained = observed_rows(last) < ample || moving(last) < moving(reference);
    found.push_back(changes);
  }
  for (Note& note : found) {
    for (Index& row : note.rows) row += first_row + start;
  }
  fit.add_notes(found, first_row);
  const auto used = reference.bottomRows(n - (changes.retained ? start : last_start));
  if (observed_rows(used) < ample)
    found.push_back({Topic::short_reference, {observed_rows(used), ample}, {}});

  Runtime runtime(control);
  Detector learnt(used, regimes.wandering, options, runtime);
  const auto latest = [&](const MatrixView& rows) {
    History kept(kHistoryRows, rows.cols());
    for (Index t = n - std::min(used.rows(), kHistoryRows); t < n; ++t) kept.add(rows.row(t).data());
    if (!continues) kept.add(Vector::Constant(rows.cols(), kMissing).eval().data());
    return kept;
  };
  History kept = latest(reference);
  if (!fit.empty()) adjustment = StreamAdjustment(fit), given = latest(given_reference);
  detector = std::move(learnt), history = std::move(kept), notes = std::move(found), fitted = true;
}

void Monitor::State::warm_up() {
  try {
    learn(history.rows(), rows_seen - history.size(), true, {});
  } catch (const InvalidArgument&) {  // Too little has moved so far.
    notes = {{options.conditions.empty() ? Topic::idle_warm_up : Topic::unfit_warm_up, {rows_seen - 1}, {}}};
    history.keep_latest(options.warm_up / 2);
  }
}

void Monitor::State::note_silence() {
  for (Index j = 0; j < history.width(); ++j) {
    const auto names_it = [j](const Note& note) {
      return note.topic == Topic::absent && note.retained && note.columns[0] == j;
    };
    const auto noted = std::find_if(notes.begin(), notes.end(), names_it);
    if (noted == notes.end() && !std::isnan(history.before_latest(0, j))) continue;
    Attendance seen;
    for (Index age = history.size() - 1; age >= 0; --age) {
      if (!std::isnan(history.before_latest(age, j))) seen.add(rows_seen - 1 - age);
    }
    if (noted != notes.end()) {
      if (seen.values > 0 && seen.last >= noted->rows[0]) notes.erase(noted);
    } else if (seen.is_absence(rows_seen - 1 - seen.last) &&
               !seen.is_absence(-seen.last)) {  // Else the fit said it.
      notes.push_back({Topic::absent, {std::max<Index>(seen.last + 1, 0), rows_seen - 1}, {j}, true});
    }
  }
}

const double* Monitor::State::adjusted(const double* row) {
  given.add(row);
  const double* values = adjustment.next(row);
  const auto note_once = [&](Topic topic, Index condition) {
    const Index column = history.width() + condition;
    const auto same = [&](const Note& note) {
      return note.topic == topic &&
             (condition < 0 || (count(note.columns) == 1 && note.columns[0] == column));
    };
    if (std::none_of(notes.begin(), notes.end(), same))
      notes.push_back({topic, {rows_seen}, condition < 0 ? Indices{} : Indices{column}});
  };
  const Conditions& conditions = options.conditions;
  if (conditions.clock >= 0 && std::isnan(row[conditions.clock])) note_once(Topic::assumed_time, -1);
  if (adjustment.known()) return values;
  const Regressors& regressors = adjustment.model().regressors;
  if (const Index unseen = regressors.unseen(row); unseen >= 0) note_once(Topic::unseen_condition, unseen);
  for (Index c = 0; c < count(conditions.given); ++c) {
    if (regressors.spans()[c].plain > 0 && std::isnan(row[conditions.given[c]]))
      note_once(Topic::unknown_condition, c);
  }
  return values;
}

Alarm Monitor::State::raise(const Trigger& trigger) {
  Alarm alarm{rows_seen - 1, rows_seen - trigger.rows, trigger.kind, history.rows()};
  const Matrix as_given = given.rows();
  explain_alarm(options.kinds, Adjustment(as_given, adjustment.model(), adjustment.rows() - given.size()),
                alarm);
  // Rows from before the responses are learnt again would differ from those after.
  const bool relearns = adjusts() && !options.conditions.given.empty() &&
                        (alarm.kinds.has(Kind::mean) || alarm.kinds.has(Kind::variance));
  if (relearns) adjustment.relearn();
  for (History* own : {&history, &given}) own->keep_latest(relearns ? 0 : trigger.rows);
  return alarm;
}

Monitor::Monitor(const MonitorOptions& options) : state_(new State{options}) { check(options); }
Monitor::Monitor(const Monitor& other) : state_(new State(*other.state_)) {}
Monitor::~Monitor() = default;

Monitor& Monitor::operator=(const Monitor& other) {
  state_ = std::make_unique<State>(*other.state_);
  return *this;
}

Monitor& Monitor::fit(const MatrixView& reference, const Control& control) {
  state_->learn(reference, 0, false, control);
  state_->rows_seen = 0;
  return *this;
}

std::vector<Alarm> Monitor::update(const MatrixView& rows) {
  State& state = *state_;
  require(rows.cols() > 0 && (width() == 0 || rows.cols() == width()), "a row must have ",
          std::max<Index>(width(), 1), " values, got ", rows.cols());
  for (Index t = 0; t < rows.rows(); ++t) {
    for (Index j = 0; j < rows.cols(); ++j) {
      if (std::isinf(rows(t, j)))
        throw InvalidArgument(concatenate("row ", t, " of those given has an infinite value in column ", j,
                                          "; none was taken"));
    }
  }
  if (width() == 0 && rows.rows() > 0) {
    variable_columns(state.options.conditions, rows.cols());
    for (const double period : state.options.conditions.cycles)
      require(state.options.conditions.clock >= 0 || 2 * period <= state.options.warm_up,
              "warm_up must hold each cycle twice, and one lasts ", period, " rows");
    constexpr double kCopies = 10, kMatrices = 120;  // As learning them will take.
    Runtime({}).require_memory((kCopies * state.options.warm_up + kMatrices * rows.cols()) * rows.cols(),
                               "Lower warm_up, or select fewer columns.");
    state.history = History(state.options.warm_up, rows.cols());
  }
  std::vector<Alarm> alarms;
  for (Index t = 0; t < rows.rows(); ++t) {
    const double* row = rows.data() + t * rows.outerStride();
    if (state.adjusts()) row = state.adjusted(row);
    state.history.add(row);
    ++state.rows_seen;
    if (state.fitted && state.rows_seen % kRowsBetweenRollCalls == 0) state.note_silence();
    if (!state.fitted) {
      if (state.history.full()) state.warm_up();
    } else if (const std::optional<Trigger> trigger = state.detector.next(row)) {
      alarms.push_back(state.raise(*trigger));
    }
  }
  return alarms;
}

const MonitorOptions& Monitor::options() const { return state_->options; }
Index Monitor::width() const { return (state_->adjusts() ? state_->given : state_->history).width(); }
Index Monitor::rows_seen() const { return state_->rows_seen; }
bool Monitor::fitted() const { return state_->fitted; }
bool Monitor::watching() const {
  return fitted() && state_->detector.watching() && state_->adjustment.known();
}
const std::vector<Note>& Monitor::notes() const { return state_->notes; }

std::string Monitor::save() const {
  Archive archive(kMonitorFormat);
  State copy = *state_;
  archive(copy);
  return archive.finish();
}

Monitor Monitor::load(std::string_view bytes) {
  Archive archive(kMonitorFormat, bytes);
  Monitor monitor;
  archive(*monitor.state_);
  archive.finish();
  check(monitor.options());
  return monitor;
}

}  // namespace graphshift
