#include "graphshift/segmentation/segmentation.hpp"

#include "core/require.hpp"
#include "segmentation/glasso_loss.hpp"
#include "segmentation/schemes.hpp"
#include "segmentation/tree.hpp"
#include "series/working_series.hpp"

namespace graphshift {
namespace {

std::vector<SegmentNode> grow_tree(const GlassoLoss& loss, Index rows, const SegmentationOptions& options,
                                   Runtime& runtime) {
  require(!(options.gamma && options.change_count), "give gamma or the number of change points, not both");
  if (options.gamma) require_non_negative(*options.gamma, "gamma");
  if (options.lambda0) require_positive(*options.lambda0, "lambda0");
  require(options.min_observations >= 2, "min_observations must be at least 2, got ",
          options.min_observations);
  require(options.folds >= 2, "cross-validation needs at least 2 folds, got ", options.folds);
  require(options.wild_intervals >= 0, "the number of wild intervals must not be negative");
  SchemeContext context(loss, options, rows, runtime);
  return options.scheme == Scheme::exact ? partition_exactly(context) : split_greedily(context);
}

}  // namespace

std::vector<SegmentNode> segment(const Matrix& values, const SegmentationOptions& options, Runtime& runtime) {
  return grow_tree(GlassoLoss(values, options, runtime), values.rows(), options, runtime);
}

Indices kept_splits(const std::vector<SegmentNode>& tree) {
  Indices rows;
  for (const SegmentNode& node : tree) {
    if (node.left >= 0) rows.push_back(node.split);
  }
  std::sort(rows.begin(), rows.end());
  return rows;
}

SegmentationFit fit_segmentation(const MatrixView& rows, const SegmentationOptions& options,
                                 const Control& control) {
  Runtime runtime(control);
  const WorkingSeries series(rows, options.standardize, Duplicates::retain, runtime);
  const GlassoLoss loss(series.values, options, runtime);
  SegmentationFit fit;
  fit.outliers = series.outliers;
  fit.notes = series.notes;
  fit.tree = grow_tree(loss, rows.rows(), options, runtime);
  fit.change_points = kept_splits(fit.tree);
  const Indices& points = fit.change_points;
  fit.segments = series.blank_models(count(points) + 1);
  runtime.parallel_for(count(fit.tree), kInfinity, [&](Index i) {
    const SegmentNode& node = fit.tree[i];
    if (node.left >= 0) return;
    const GlassoLoss::Model model = loss.fit(node.rows, node.lambda0);
    const Index k = std::upper_bound(points.begin(), points.end(), node.rows.start) - points.begin();
    series.describe(k, series.values.middleRows(node.rows.start, node.rows.size()), model.variables,
                    model.fit.precision, fit.segments);
  });
  return fit;
}

}  // namespace graphshift
