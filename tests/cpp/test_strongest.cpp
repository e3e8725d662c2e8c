#include "check.hpp"
#include "graphshift/detect/detect.hpp"

using namespace graphshift;

TEST(the_strongest_changes_are_kept_and_their_segments_refitted) {
  const Matrix rows = check::noise(400, 3, 1);
  Regimes all;
  all.changes.resize(3);
  for (Index k = 0; k < 3; ++k) all.changes[k].row = 100 * (k + 1);
  CHECK(check::throws<InvalidArgument>([&] { strongest(rows, all, 1); }, "nothing to rank"));
  for (Index k = 0; k < 3; ++k) all.changes[k].evidence = 9.0 - k;
  CHECK(strongest(rows, all, 1).changes.at(0).row == 100);
  for (Index k = 0; k < 3; ++k) all.changes[k].effect = 1.0 + k;
  const Regimes two = strongest(rows, all, 2);
  CHECK(two.changes.size() == 2 && two.changes[0].row == 200 && two.changes[1].evidence == 7);
  CHECK(std::abs(two.segments.means(0, 1) - rows.col(1).head(200).mean()) < 1e-12);
  CHECK(strongest(rows, all, 0).segments.means.rows() == 1 && strongest(rows, all, 9).changes.size() == 3);
  CHECK(check::throws<InvalidArgument>([&] { strongest(rows, all, -1); }, "negative"));
  CHECK(check::throws<InvalidArgument>([&] { strongest(rows.topRows(250), all, 1); }, "row 300"));
}
