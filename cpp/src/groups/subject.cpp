#include "groups/subject.hpp"

#include "compare/graph_sample.hpp"
#include "core/indices.hpp"
#include "linalg/column_sums.hpp"
#include "linalg/dense.hpp"
#include "series/cleaning.hpp"
#include "series/outliers.hpp"
#include "stats/averages.hpp"

namespace graphshift {
namespace {

using linalg::ColumnSums;

/// All columns side by side, which is far quicker for short recordings than one Autoregression each.
struct OwnModels {
  /// With `whiten`, `errors` are those of prediction from `order` lags. They lack the first rows.
  OwnModels(const MatrixView& rows, Index order, bool whiten) : memory(order, rows.cols()) {
    const Index p = rows.cols();
    const ColumnSums values(rows.rows(), p, [&](Index t, Index j) { return rows(t, j); });
    seen = values.seen, means = values.means();
    errors = rows.rowwise() - means.transpose();
    variances =
        ColumnSums(rows.rows(), p, [&](Index t, Index j) { return errors(t, j) * errors(t, j); }).means();
    for (Index j = 0; j < p; ++j) {
      // A sum of equal values is off by about this share of their number.
      const double rounding = seen[j] * std::numeric_limits<double>::epsilon() * means[j];
      if (seen[j] >= kFewestValues && variances[j] > rounding * rounding) continue;
      variances[j] = kMissing;
      errors.col(j).setConstant(kMissing);
    }
    Matrix backward;
    for (Index k = 0; k < order; ++k) {
      const Index n = std::max<Index>(errors.rows() - 1, 0);
      const auto ahead = errors.bottomRows(n), behind = (k > 0 ? backward : errors).topRows(n);
      const ColumnSums cross(n, p, [&](Index t, Index j) { return 2 * ahead(t, j) * behind(t, j); }),
          power(n, p,
                [&](Index t, Index j) { return ahead(t, j) * ahead(t, j) + behind(t, j) * behind(t, j); });
      // Burg's recursion. A column that is seldom seen twice running stays as it is.
      const Vector reflections =
          (cross.seen.array() >= kFewestValues).select(cross.sums.cwiseQuotient(power.sums), kMissing);
      memory.row(k) = reflections;
      if (k + 1 == order && !whiten) return;
      Matrix forward = ahead - behind * reflections.asDiagonal();
      for (Index j = 0; j < p; ++j) {
        if (std::isnan(reflections[j])) forward.col(j) = ahead.col(j);
      }
      if (k + 1 < order) backward = Matrix(behind - ahead * reflections.asDiagonal());
      errors = std::move(forward);
    }
  }

  Vector seen, means, variances;
  Matrix memory, errors;
};

/// Divides centred columns by their usual sizes, bounds them, and gives them a variance of 1.
void make_shocks(Matrix& errors) {
  const Index n = errors.rows(), p = errors.cols();
  const Vector units =
      kUsualShockSize *
      ColumnSums(n, p, [&](Index t, Index j) { return std::abs(errors(t, j)); }).means().cwiseInverse();
  for (Index t = 0; t < n; ++t) {
    for (Index j = 0; j < p; ++j)
      errors(t, j) = std::clamp(errors(t, j) * units[j], -kLargestShock, kLargestShock);
  }
  errors.rowwise() -= ColumnSums(n, p, [&](Index t, Index j) { return errors(t, j); }).means().transpose();
  const Vector squares =
      ColumnSums(n, p, [&](Index t, Index j) { return errors(t, j) * errors(t, j); }).means();
  errors.array().rowwise() *= squares.cwiseSqrt().cwiseInverse().transpose().array();
}

Matrix without_empty_rows(Matrix rows) {
  Indices used;
  for (Index t = 0; t < rows.rows(); ++t) {
    if (!rows.row(t).array().isNaN().all()) used.push_back(t);
  }
  return count(used) == rows.rows() ? std::move(rows) : linalg::take_rows(rows, used);
}

/// An estimate whose bias is inverse to the rows has twice as much in each half.
double jackknifed(double whole, double first, double second) {
  constexpr double kLargestBias = 0.5;  // More says that the halves differ.
  const double bias = (first + second) / 2 - whole;
  return std::isnan(bias) ? whole : whole - std::clamp(bias, -kLargestBias, kLargestBias);
}

Subject describe_sound(const MatrixView& rows, Index order) {
  const Index half = rows.rows() / 2, p = rows.cols();
  OwnModels whole(rows, order, true);
  const OwnModels first(rows.topRows(half), order, false),
      second(rows.bottomRows(rows.rows() - half), order, false);
  Subject subject{whole.seen, whole.means, whole.variances, Vector(p), Matrix(order, p), {}};
  for (Index j = 0; j < p; ++j) {
    subject.spreads[j] =
        jackknifed(std::log(whole.variances[j]), std::log(first.variances[j]), std::log(second.variances[j]));
    for (Index k = 0; k < order; ++k)
      subject.memory(k, j) = jackknifed(whole.memory(k, j), first.memory(k, j), second.memory(k, j));
  }
  make_shocks(whole.errors);
  subject.shocks = std::move(whole.errors);
  if (!std::isnan(linalg::total(subject.shocks))) return subject;
  subject.shocks = without_empty_rows(std::move(subject.shocks));
  const Vector seen =
      ColumnSums(subject.shocks.rows(), p, [&](Index t, Index j) { return subject.shocks(t, j); }).seen;
  subject.gap_share = 1 - observed_mean((seen.array() > 0).select(seen, kMissing)) / subject.shocks.rows();
  return subject;
}

/// For each column, the part of the groups' difference that all columns share or that chance cannot explain.
/// A level or a scale that differs must not pass for the graph. But taking out more would set the true
/// division apart from its permutations, which the many pairs of a wide table show.
Vector plain_differences(const Matrix& values, const Design& design) {
  constexpr double kChanceErrors = 3;
  Vector differences(values.cols()), errors(values.cols()), residuals;
  for (Index j = 0; j < values.cols(); ++j) {
    const ItemTest test = design.fit(values.col(j), residuals);
    differences[j] = test.after.value - test.before.value;
    errors[j] = test.before.known() ? std::sqrt(test.before.variance + test.after.variance) : kMissing;
  }
  const Vector scores = differences.cwiseQuotient(errors);
  // A difference with no noise at all says nothing of the other columns.
  const double shared = observed_mean((scores.array().abs() < kLargestScore).select(scores, kMissing));
  return differences.binaryExpr(errors, [shared](double difference, double error) {
    const double common = std::isfinite(shared) ? shared * error : 0;
    return std::isnan(error) ? 0 : common + linalg::shrink(difference - common, kChanceErrors * error);
  });
}

}  // namespace

Subject describe_recording(const MatrixView& rows, Index order) {
  const std::vector<Outlier> outliers = gross_outliers(rows);
  if (outliers.empty()) return describe_sound(rows, order);
  Matrix sound = rows;
  for (const Outlier& cell : outliers) sound(cell.row, cell.column) = kMissing;
  Subject subject = describe_sound(sound, order);
  subject.outliers = count(outliers);
  return subject;
}

std::vector<Subject> describe_people(Matrix rows, const Design& design) {
  const Index n = rows.rows(), p = rows.cols();
  std::vector<Subject> people(n);
  for (const Outlier& cell : gross_outliers(rows))
    rows(cell.row, cell.column) = kMissing, ++people[cell.row].outliers;
  Vector second(n);
  for (Index s = 0; s < n; ++s) second[s] = design.is_second(s);
  Matrix errors(n, p), squares(n, p);
  const Vector steps = plain_differences(rows, design);
  for (Index j = 0; j < p; ++j) {
    errors.col(j) = design.without_covariates(rows.col(j) - steps[j] * second);
    const Vector own = errors.col(j) + steps[j] * second;
    const auto about = [&](bool group) -> Vector {
      return own.array() - observed_mean((second.array() == group).select(own, kMissing));
    };
    // One function for both groups, whose mean in each is that group's variance.
    squares.col(j) = about(false).cwiseProduct(about(true));
  }
  const Vector rises = plain_differences(errors.cwiseAbs(), design);
  for (Index j = 0; j < p; ++j) {
    const Vector own = errors.col(j), sizes = observed_mean(own.cwiseAbs()) +
                                              rises[j] * (second.array() - observed_mean(second + 0 * own));
    errors.col(j) = own.cwiseQuotient((sizes.array() > 0).select(sizes, kMissing));
  }
  errors = OwnModels(errors, 0, false).errors;
  make_shocks(errors);
  for (Index s = 0; s < n; ++s) {
    Subject& person = people[s];
    person.means = rows.row(s);
    person.seen = (person.means.array() == person.means.array()).cast<double>();
    person.variances = person.spreads = squares.row(s);
    person.memory.resize(0, p);
    person.shocks = without_empty_rows(errors.row(s));
  }
  return people;
}

}  // namespace graphshift
