#include "check.hpp"
#include "graphshift/detect/detect.hpp"

using namespace graphshift;

static Matrix gappy_series() {
  Matrix rows = check::changing_series(400, 8, 170, 3);
  for (Index i = 0; i < rows.size(); i += 7) rows.data()[i] = kMissing;
  return rows;
}

TEST(every_scheme_finds_a_change_among_gaps) {
  const Matrix rows = gappy_series().middleRows(110, 130);
  Control control;
  control.threads = 2;
  for (const Scheme scheme : {Scheme::binary, Scheme::seeded, Scheme::wild, Scheme::exact}) {
    SegmentationOptions options;
    options.scheme = scheme;
    options.min_size = 40;
    const SegmentationFit fit = fit_segmentation(rows, options, control);
    CHECK(fit.change_points.size() == 1 && std::abs(fit.change_points[0] - 60) <= 5);
    CHECK(fit.tree[0].improvement > 0);
  }
}

TEST(detect_finds_it_from_every_source_of_candidates) {
  Control control;
  control.threads = 2;
  for (const Candidates source :
       {Candidates::scan, Candidates::segmentation, Candidates::group_fused, Candidates::independent_fused}) {
    DetectOptions options;
    options.candidates = source;
    options.false_alarm_rate = 0.01;
    const Regimes regimes = detect(gappy_series(), options, control);
    CHECK(regimes.changes.size() == 1 && std::abs(regimes.changes[0].row - 170) <= 5);
    CHECK(regimes.segments.precisions(0, 1) == 0 && regimes.segments.precisions(1, 1) < -1);
  }
}
