#include "check.hpp"
#include "graphshift/autoregressive/autoregressive.hpp"
#include "graphshift/detect/detect.hpp"
#include "graphshift/fused_graph/fused_graph.hpp"
#include "graphshift/series/columns.hpp"
#include "graphshift/static_graph/graphical_lasso.hpp"

using namespace graphshift;

namespace {

/// Four columns with memory and a change, and a table that also has a constant column 0 and, as column 3, a
/// copy of column 1 in other units.
struct PaddedTable {
  Matrix plain = check::changing_series(300, 4, 150, 5), padded{300, 6};
  const Indices kept{1, 2, 4, 5};

  PaddedTable() {
    for (Index t = 1; t < plain.rows(); ++t) plain.row(t) += 0.5 * plain.row(t - 1);
    padded(Eigen::indexing::all, kept) = plain;
    padded.col(0).setConstant(7);
    padded.col(3) = 32 - 1.8 * plain.col(0).array();
  }

  double copy_mean() const { return padded.col(3).mean(); }
  double copy_variance() const { return (padded.col(3).array() - copy_mean()).square().mean(); }

  /// Whether `wide` is `narrow` with two isolated nodes of the given diagonal. Either may be flattened.
  bool embeds(const Matrix& wide, const Matrix& narrow, double constant, double copy) const {
    if (wide.size() != 36 || narrow.size() != 16) return false;
    Matrix expected = Matrix::Zero(6, 6);
    expected(kept, kept) = Eigen::Map<const Matrix>(narrow.data(), 4, 4);
    expected(0, 0) = constant;
    expected(3, 3) = copy;
    return (Eigen::Map<const Matrix>(wide.data(), 6, 6) - expected).norm() < 1e-9;
  }

  bool embeds_means(const Vector& wide, const Vector& narrow) const {
    return wide(kept) == narrow && wide[0] == 7 && std::abs(wide[3] - copy_mean()) < 1e-9;
  }

  bool embeds(const SegmentModels& wide, const SegmentModels& narrow) const {
    bool all = wide.means.rows() == narrow.means.rows();
    for (Index k = 0; all && k < wide.means.rows(); ++k) {
      all = embeds(wide.precisions.row(k), narrow.precisions.row(k), 1, 1 / copy_variance()) &&
            embeds_means(wide.means.row(k), narrow.means.row(k)) && wide.observed(k, 3) == 0 &&
            std::abs(wide.variances(k, 3) - copy_variance()) < 1e-9;
    }
    return all;
  }
};

bool tells_of_padding(const std::vector<Note>& notes) {
  return notes.size() >= 2 && describe(notes[0]) == "column 0 is constant: left out of the fit" &&
         describe(notes[1]) == "column 3 duplicates column 1: left out of the fit";
}

}  // namespace

TEST(screening_tells_copies_from_near_copies) {
  Matrix rows = check::noise(50, 7, 0);
  rows(4, 0) = kMissing;
  rows.col(1).setConstant(kMissing);
  rows.col(2) = 1e-6 * rows.col(0);
  rows.col(3) = rows.col(0);
  rows(9, 3) = kMissing;
  rows.col(5) = rows.col(4);
  rows(49, 5) += 1e-8;
  rows.col(6) = 5 - rows.col(0).array();
  const Columns columns = screen_columns(rows);
  CHECK(columns.kept == Indices{0, 3, 4, 5} && columns.notes.size() == 2);
  CHECK(columns.notes[0].topic == Topic::empty_columns && columns.notes[0].columns == Indices{1});
  CHECK(columns.notes[1].topic == Topic::duplicate_columns &&
        columns.notes[1].columns == Indices{2, 0, 6, 0});
  CHECK(screen_columns(rows, Duplicates::retain).kept.size() == 6);
  CHECK(screen_columns(rows.topRows(7)).kept.size() == 6);
}

TEST(sparse_columns_are_copies_only_where_they_are_equal) {
  Matrix rows = Matrix::Zero(600, 3000);
  for (Index j = 0; j < rows.cols(); ++j) rows(j % 600, j) = 1.0 + j;
  CHECK(screen_columns(rows).kept.size() == 600);
  Control capped;
  capped.memory_limit = 1e9;  // Enough for the 600 columns, but the refusal precedes the search.
  CHECK(check::throws<TooLarge>([&] { detect(rows, {}, capped); }, "3000 columns"));
}

TEST(segmenting_puts_unusable_columns_back_as_isolated_nodes) {
  const PaddedTable table;
  const Regimes wide = detect(table.padded), narrow = detect(table.plain);
  CHECK(table.embeds(wide.segments, narrow.segments) && tells_of_padding(wide.notes));
  CHECK(wide.order == narrow.order && wide.order > 0);
  CHECK(table.embeds(wide.lag_coefficients.row(0).head(36), narrow.lag_coefficients.row(0).head(16), 0, 0));
  const SegmentationFit fit = fit_segmentation(table.padded);
  CHECK(table.embeds(fit.segments, fit_segmentation(table.plain).segments) && tells_of_padding(fit.notes));
}

TEST(the_fused_graph_puts_unusable_columns_back) {
  const PaddedTable table;
  const auto padded = ScatterSeries::from_rows(table.padded), plain = ScatterSeries::from_rows(table.plain);
  FusedGraphOptions options;
  options.lambda1 = 0.1;
  options.lambda2 = 30;
  const FusedGraphFit wide = fit_fused_graph(padded, options), narrow = fit_fused_graph(plain, options);
  CHECK(wide.change_points == narrow.change_points && tells_of_padding(wide.notes));
  CHECK(table.embeds(wide.precisions.row(0), narrow.precisions.row(0), 1, 1 / table.copy_variance()));
  CHECK(table.embeds_means(wide.location, narrow.location));
  CHECK(fused_graph_lambda2_max(padded, options) == fused_graph_lambda2_max(plain, options));
  FusedGraphPathOptions path;
  path.lambda2s = {30};
  CHECK(fused_graph_path(padded, options, path)[0].precisions == wide.precisions);
}

TEST(the_autoregression_puts_unusable_columns_back) {
  const PaddedTable table;
  AutoregressiveOptions options;
  options.order = 2;
  options.graph = Matrix::Ones(6, 6);
  options.graph(1, 4) = options.graph(4, 1) = 0;
  const AutoregressiveFit wide = fit_autoregressive(table.padded, options);
  options.graph = Matrix(options.graph(table.kept, table.kept));
  const AutoregressiveFit narrow = fit_autoregressive(table.plain, options);
  CHECK(table.embeds(wide.process.coefficients.rightCols(6), narrow.process.coefficients.rightCols(4), 0, 0));
  CHECK(
      table.embeds(wide.process.noise_covariance, narrow.process.noise_covariance, 1, table.copy_variance()));
  CHECK(table.embeds(wide.adjacency, narrow.adjacency, 0, 0));
  CHECK(table.embeds(wide.partial_coherence, narrow.partial_coherence, 1, 1));
  CHECK(table.embeds_means(wide.process.mean, narrow.process.mean) && tells_of_padding(wide.notes));
}

TEST(the_graphical_lasso_isolates_constants_and_retains_copies) {
  const PaddedTable table;
  GlassoOptions options;
  options.alpha_matrix = Matrix::Constant(6, 6, 0.1);
  const GlassoFit wide = fit_graphical_lasso(table.padded, options);
  options.alpha_matrix = Matrix::Constant(5, 5, 0.1);
  const GlassoFit narrow = fit_graphical_lasso(table.padded.rightCols(5), options);
  CHECK(wide.precision.bottomRightCorner(5, 5) == narrow.precision && wide.precision(1, 3) > 0);
  CHECK(wide.precision.row(0) == Matrix::Identity(1, 6) && wide.location[0] == 7);
  CHECK(describe(wide.notes.at(1)) == "column 3 duplicates column 1: only the penalty keeps the fit finite");
}

TEST(outliers_are_named_in_the_callers_numbering) {
  PaddedTable table;
  table.padded(40, 5) = table.plain(40, 3) = 1e4;
  const SegmentationFit fit = fit_segmentation(table.padded);
  CHECK(fit.outliers == 1 &&
        describe(fit.notes.at(2)) == "1 gross outlier(s) were treated as missing. Found at row 40, column 5");
  auto series = ScatterSeries::from_rows(table.plain);
  CHECK(series.repair_outliers() == 1 && std::abs(series.rows()(40, 3)) < 1);
}

TEST(notes_use_the_callers_names_and_list_ten_at_most) {
  const Namer letter = [](Index j) { return std::string(1, static_cast<char>('a' + j)); };
  const Namer hour = [](Index t) { return std::to_string(t) + "h"; };
  const auto starts = [&](const Note& note, const char* text) {
    return describe(note, letter, hour).find(text) == 0;
  };
  CHECK(starts({Topic::wandering, {}, {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}},
               "column(s) a, b, c, d, e, f, g, h, i, j, and 2 more trend"));
  CHECK(starts({Topic::drift, {}, {1}}, "column(s) b drift smoothly"));
  CHECK(starts({Topic::held, {}, {1}}, "column(s) b repeat or interpolate"));
  CHECK(starts({Topic::faint_changes, {3, 8}, {}}, "the changes at row(s) 3h, 8h are too faint"));
  CHECK(starts({Topic::stuck, {1, 2, 5, 9}, {0, 2}},
               "column a does not move from row 1h to row 2h; column c does not move from row 5h to row 9h"));
  CHECK(starts({Topic::min_size_binds, {3, 8}, {}}, "changes near row(s) 3h, 8h were moved"));
  CHECK(starts({Topic::nothing_tested, {200, 150}, {}},
               "nothing could be tested, as two segments of min_size (150 rows) do not fit in 200 rows"));
  CHECK(check::throws<InvalidArgument>([] { describe({Topic::stuck, {1}, {0}}); }, "too few"));
}
