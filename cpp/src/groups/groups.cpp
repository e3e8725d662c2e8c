#include "graphshift/groups/groups.hpp"

#include <utility>

#include "compare/intake.hpp"
#include "core/require.hpp"
#include "groups/group_result.hpp"
#include "series/content_key.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

using Views = std::vector<RecordingView>;

Views views_of(const std::vector<Matrix>& recordings) {
  Views views;
  for (const Matrix& recording : recordings)
    views.emplace_back(recording.data(), recording.rows(), recording.cols());
  return views;
}

Views rows_of(const MatrixView& table) {
  Views views;
  for (Index t = 0; t < table.rows(); ++t) views.emplace_back(table.row(t).data(), 1, table.cols());
  return views;
}

/// Notes on the columns that no subject shows, that one group does not, and that some subjects do not.
void note_lacking(const std::vector<Subject>& subjects, const Design& design, const Indices& copies,
                  bool people, std::vector<Note>& notes) {
  Note empty{Topic::empty_columns, {}, {}}, constant{Topic::constant_columns, {}, {}},
      one_sided{Topic::one_sided, {}, {}}, lacking{Topic::lacking_subjects, {}, {}},
      outliers{Topic::outlying_subjects, {}, {}};
  const Index p = subjects[0].means.size();
  for (Index j = 0; j < p; ++j) {
    if (std::find(copies.begin(), copies.end(), j) != copies.end()) continue;
    Index seen[2] = {};
    Indices still;
    bool differ = false;
    double usual = kMissing;
    for (Index s = 0; s < count(subjects); ++s) {
      const Subject& own = subjects[s];
      if (std::isnan(own.variances[j]) && !people) still.push_back(design.subjects()[s]);
      if (own.seen[j] == 0) continue;
      ++seen[design.is_second(s)];
      differ = differ || std::abs(own.means[j] - std::exchange(usual, own.means[j])) > 0;
    }
    if (seen[0] + seen[1] == 0) {
      empty.columns.push_back(j);
    } else if (std::min(seen[0], seen[1]) < 2) {
      one_sided.columns.push_back(j);
    } else if (!differ && (people || count(still) == count(subjects))) {
      constant.columns.push_back(j);
    } else {
      std::sort(still.begin(), still.end());
      for (const Index s : still) lacking.rows.push_back(s), lacking.columns.push_back(j);
    }
  }
  for (Index s = 0; s < count(subjects); ++s) {
    if (subjects[s].outliers > 0) outliers.rows.push_back(design.subjects()[s]);
  }
  std::sort(outliers.rows.begin(), outliers.rows.end());
  for (const Note& note : {empty, constant, one_sided, lacking, outliers}) {
    if (!note.columns.empty() || !note.rows.empty()) notes.push_back(note);
  }
}

/// A subject's levels and scales are less sure where it has gaps, which weakens all its edges a little.
void note_uneven_gaps(const std::vector<Subject>& subjects, const Design& design, std::vector<Note>& notes) {
  constexpr double kLeastGapDifference =
      0.03;  // Less did not show in the edges of 116 regions of real scans.
  Vector shares(count(subjects)), residuals;
  for (Index s = 0; s < shares.size(); ++s) shares[s] = subjects[s].gap_share;
  const ItemTest test = design.fit(shares, residuals);
  if (std::abs(test.after.value - test.before.value) > kLeastGapDifference &&
      student_surprise(test.score, design.units() - 1) > -std::log(kUsualRate))
    notes.push_back({Topic::uneven_gaps, {}, {}});
}

class Study {
 public:
  Study(const Views& first, const Views& second, bool people, const GroupOptions& options,
        const Control& control)
      : recordings_(first), first_size_(count(first)), people_(people), options_(options), runtime_(control) {
    for (const RecordingView& recording : second) recordings_.push_back(recording);
    require(!recordings_.empty(), "both groups are empty");
    const Index width = recordings_[0].cols();
    for (Index s = 0; s < count(recordings_); ++s) {
      require(recordings_[s].cols() == width, "subject ", s, " has ", recordings_[s].cols(),
              " columns, and subject 0 has ", width);
      require(recordings_[s].size() > 0, "subject ", s, " has no values");
      require_no_infinity(recordings_[s], concatenate("subject ", s).c_str());
    }
    require(!people || (options.conditions.empty() && options.order.value_or(0) == 0),
            "a table with a row for each person has no lags or conditions; give covariates instead");
    require(options.permutations.value_or(1) > 0, "permutations must be at least 1");
    p_ = count(variable_columns(options.conditions, width));
    order_ = options.order.value_or(people ? 0 : 1);
    Index longest = 0;
    for (const RecordingView& recording : recordings_) longest = std::max(longest, recording.rows());
    check_explanation({}, order_, longest);
    require_testable(options.kinds, order_, p_);
    // The products, the edges, their residuals, and those that are returned.
    runtime_.require_memory((1.5 * count(recordings_) + 2.0 * order_) * p_ * p_, "Use fewer variables.");
  }

  GroupComparison run() {
    constexpr Index kStages = 2;
    std::vector<std::uint64_t> keys;
    for (const RecordingView& recording : recordings_) keys.push_back(content_key(recording));
    std::vector<Note> notes;
    const Design design(keys, first_size_, options_,
                        p_ + count(options_.conditions.given) + count(options_.conditions.cycles), notes);
    runtime_.report({"comparing subjects", 0, kStages});
    const auto no_graphs = [&] { return SubjectGraphs(count(recordings_), p_, people_ ? 0 : order_ + 0.5); };
    SubjectGraphs graphs = no_graphs();
    Indices copies;
    if (const Indices pairs = describe_subjects(design, copies, graphs); !pairs.empty()) {
      notes.push_back({Topic::duplicate_columns, {}, pairs});
      for (Index k = 0; k < count(pairs); k += 2) copies.push_back(pairs[k]);
      describe_subjects(design, copies, graphs = no_graphs());
    }
    note_lacking(subjects_, design, copies, people_, notes);
    note_uneven_gaps(subjects_, design, notes);
    for (const std::vector<Note>& own : condition_notes_) notes.insert(notes.end(), own.begin(), own.end());
    const StudyItems study = list_items(subjects_, graphs, design.units(), people_, runtime_);
    runtime_.report({"comparing subjects", 1, kStages});
    const GroupTests tests = test_groups(study, design, options_, runtime_);
    require(
        !std::isnan(tests.p_value),
        "nothing of those kinds can be compared: the subjects have too few values, or do not differ at all");
    GroupComparison result =
        describe_groups(subjects_, graphs, study, design, tests, options_.order.value_or(0));
    result.regimes.notes = std::move(notes);
    return result;
  }

 private:
  /// Without the `blank` columns. Returns the pairs of columns that are copies.
  Indices describe_subjects(const Design& design, const Indices& blank, SubjectGraphs& graphs) {
    const Index n = count(recordings_);
    const auto blanked = [&](Matrix rows) {
      for (const Index j : blank) rows.col(j).setConstant(kMissing);
      return rows;
    };
    subjects_.resize(n), condition_notes_.assign(n, {});
    if (people_) {
      Matrix table(n, p_);
      for (Index s = 0; s < n; ++s) table.row(s) = recordings_[design.subjects()[s]];
      subjects_ = describe_people(blanked(std::move(table)), design);
    }
    runtime_.parallel_for(n, 1.0 * n * recordings_[0].size() * (p_ + 100), [&](Index s) {
      runtime_.poll();
      if (const Index number = design.subjects()[s]; !people_) {
        const Adjustment adjustment(recordings_[number], options_.conditions, runtime_);
        adjustment.add_notes(condition_notes_[number]);
        for (Note& note : condition_notes_[number]) note.recording = number;
        subjects_[s] = blank.empty() ? describe_recording(adjustment.rows(), order_)
                                     : describe_recording(blanked(adjustment.rows()), order_);
      }
      graphs.add(s, std::move(subjects_[s].shocks));
    });
    return graphs.pool(runtime_);
  }

  Views recordings_;
  const Index first_size_;
  const bool people_;
  const GroupOptions& options_;
  Runtime runtime_;
  Index p_ = 0, order_ = 0;
  std::vector<Subject> subjects_;
  std::vector<std::vector<Note>> condition_notes_;
};

}  // namespace

GroupComparison compare_groups(const Views& first, const Views& second, const GroupOptions& options,
                               const Control& control) {
  return Study(first, second, false, options, control).run();
}

GroupComparison compare_groups(const std::vector<Matrix>& first, const std::vector<Matrix>& second,
                               const GroupOptions& options, const Control& control) {
  return compare_groups(views_of(first), views_of(second), options, control);
}

GroupComparison compare_people(const MatrixView& first, const MatrixView& second, const GroupOptions& options,
                               const Control& control) {
  return Study(rows_of(first), rows_of(second), true, options, control).run();
}

}  // namespace graphshift
