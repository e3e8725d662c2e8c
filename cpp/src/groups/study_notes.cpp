#include "groups/study_notes.hpp"

#include <utility>

#include "core/indices.hpp"
#include "evidence/null.hpp"
#include "stats/tails.hpp"

namespace graphshift {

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

}  // namespace graphshift
