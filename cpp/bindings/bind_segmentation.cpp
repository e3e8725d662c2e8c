#include "convert.hpp"
#include "graphshift/segmentation/segmentation.hpp"

namespace graphshift::bindings {
namespace {

py::dict run_segmentation(const MatrixView& rows, const py::dict& given) {
  SegmentationOptions options;
  read_choice(given, "covariance",
              {{"loh_wainwright", CovarianceMethod::loh_wainwright},
               {"pairwise", CovarianceMethod::pairwise},
               {"average", CovarianceMethod::average}},
              options.covariance);
  read_choice(given, "likelihood", {{"marginal", Likelihood::marginal}, {"submatrix", Likelihood::submatrix}},
              options.likelihood);
  read_choice(given, "search",
              {{"optimistic", Search::optimistic},
               {"full", Search::full},
               {"advanced", Search::advanced},
               {"combined", Search::combined}},
              options.search);
  read_choice(given, "segmentation",
              {{"binary", Scheme::binary},
               {"seeded", Scheme::seeded},
               {"wild", Scheme::wild},
               {"exact", Scheme::exact}},
              options.scheme);
  read(given, "min_size", options.min_size);
  read(given, "lambda0", options.lambda0);
  read(given, "gamma", options.gamma);
  read(given, "n_changes", options.change_count);
  read(given, "min_observations", options.min_observations);
  read(given, "folds", options.folds);
  read(given, "n_intervals", options.wild_intervals);
  read(given, "seed", options.seed);
  read(given, "standardize", options.standardize);
  const Control control = control_from(given);
  SegmentationFit fit = without_gil([&] { return fit_segmentation(rows, options, control); });
  py::list tree;
  for (const SegmentNode& n : fit.tree) {
    tree.append(py::make_tuple(n.left, n.right, n.rows.start, n.rows.stop, n.lambda0, n.held_out_loss,
                               py::make_tuple(n.searched.start, n.searched.stop), to_array(n.splits),
                               to_array(n.gains), n.split, n.gain, n.improvement));
  }
  return py::dict("change_points"_a = to_array(fit.change_points), "tree"_a = tree,
                  "notes"_a = worded(fit.notes, given), **segments_dict(fit.segments));
}

}  // namespace

void bind_segmentation(py::module_& module) { module.def("fit_segmentation", &run_segmentation); }

}  // namespace graphshift::bindings
