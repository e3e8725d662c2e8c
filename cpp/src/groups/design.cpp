#include "groups/design.hpp"

#include <tuple>

#include "core/random.hpp"
#include "core/require.hpp"
#include "evidence/null.hpp"
#include "linalg/dense.hpp"
#include "series/content_key.hpp"
#include "stats/averages.hpp"

namespace graphshift {
namespace {

/// Of a vector's length. Less is what rounding leaves of one that the others determine.
constexpr double kRoundingShare = 1e-9;

double product(const Vector& a, const Vector& b) { return linalg::dot(a.data(), b.data(), a.size()); }

/// Returns whether anything is left.
bool project_out(const std::vector<Vector>& basis, Vector& values) {
  const double before = product(values, values);
  for (const Vector& direction : basis) values -= product(direction, values) * direction;
  const bool left = product(values, values) > kRoundingShare * kRoundingShare * before;
  if (!left) values.setZero();
  return left;
}

bool extend(std::vector<Vector>& basis, Vector direction) {
  if (!project_out(basis, direction) || !project_out(basis, direction)) return false;
  basis.push_back(direction / std::sqrt(product(direction, direction)));
  return true;
}

/// With each unit multiplied by its entry of `seen`.
std::vector<Vector> restricted(const std::vector<Vector>& whole, const Vector& seen) {
  std::vector<Vector> basis;
  for (const Vector& direction : whole) extend(basis, direction.cwiseProduct(seen));
  return basis;
}

Indices sorted_subjects(std::vector<std::uint64_t> keys, const Matrix& covariates, Index pairs) {
  for (Index s = 0; s < covariates.rows(); ++s) keys[s] = content_key(covariates.row(s), keys[s]);
  const auto rank = [&](Index s) {
    return pairs > 0 ? std::tuple(keys[s % pairs] + keys[s % pairs + pairs], s % pairs, keys[s])
                     : std::tuple(keys[s], Index{0}, keys[s]);
  };
  Indices subjects = index_range(0, count(keys));
  std::stable_sort(subjects.begin(), subjects.end(), [&](Index a, Index b) { return rank(a) < rank(b); });
  return subjects;
}

/// The divisions of the subjects that a two-sided test tells apart.
double distinct_divisions(Index first, Index second, bool paired) {
  double number = paired || first == second ? 0.5 : 1;
  for (Index k = 1; k <= first; ++k) number *= paired ? 2 : static_cast<double>(second + k) / k;
  return std::round(number);
}

}  // namespace

Design::Design(const std::vector<std::uint64_t>& keys, Index first_size, const GroupOptions& options,
               Index first_column, std::vector<Note>& notes)
    : first_size_(first_size), paired_(options.paired) {
  const Index all = count(keys), second_size = all - first_size;
  require(options.covariates.size() == 0 || options.covariates.rows() == all,
          "the covariates need a row for each of the ", all, " subjects, got ", options.covariates.rows());
  require_finite(options.covariates, "the covariates");
  if (const double ways = distinct_divisions(first_size, second_size, paired_); ways * kUsualRate < 1)
    notes.push_back({Topic::few_subjects, {first_size, second_size, static_cast<Index>(ways)}, {}});

  subjects_ = sorted_subjects(keys, options.covariates, paired_ ? first_size : 0);
  labels_.resize(paired_ ? first_size : all);
  for (Index u = 0; u < units(); ++u) labels_[u] = paired_ ? 2.0 * is_second(2 * u + 1) - 1 : is_second(u);
  roots_.setOnes(units());
  if (!paired_) extend(basis_, Vector::Ones(all));
  project_out(basis_, regressor_ = labels_);
  add_covariates(options, first_column, notes);
}

void Design::add_covariates(const GroupOptions& options, Index first_column, std::vector<Note>& notes) {
  Note idle{Topic::idle_covariates, {}, {}}, separating{Topic::separating_covariates, {}, {}};
  for (Index c = 0; c < options.covariates.cols() && options.covariates.size() > 0; ++c) {
    const auto of = [&](Index s) { return options.covariates(subjects_[s], c); };
    Vector values(units());
    for (Index u = 0; u < units(); ++u) values[u] = paired_ ? of(2 * u + 1) - of(2 * u) : of(u) - of(0);
    if (values.isZero(0)) idle.columns.push_back(first_column + c);
    if (!extend(basis_, values)) continue;
    require(count(basis_) + 2 <= units(), "too few subjects for so many covariates: ", units(),
            paired_ ? " pairs" : " subjects", " allow for ", units() - 2 - !paired_,
            " at most, and each category but the first counts as one");
    const std::string name =
        c < count(options.covariate_names) ? options.covariate_names[c] : std::to_string(c);
    require(project_out(basis_, regressor_ = labels_), "the covariate ", name, " separates the groups",
            c > 0 ? ", alone or with those before it" : "",
            ", so its effect cannot be told from theirs. Leave it out, or add subjects in which the groups "
            "overlap");
    const auto first = options.covariates.col(c).head(first_size_),
               second = options.covariates.col(c).tail(count(subjects_) - first_size_);
    if (first.maxCoeff() < second.minCoeff() || second.maxCoeff() < first.minCoeff())
      separating.columns.push_back(first_column + c);
  }
  for (const Note& note : {idle, separating}) {
    if (!note.columns.empty()) notes.push_back(note);
  }
}

bool Design::balanced() const {
  return count(basis_) == !paired_ && 2 * first_size_ == count(subjects_) &&
         roots_.minCoeff() == roots_.maxCoeff();
}

Design Design::weighted(const Vector& deviations) const {
  Design design = *this;
  design.roots_ = deviations.cwiseInverse();
  design.basis_ = restricted(basis_, design.roots_);
  project_out(design.basis_, design.regressor_ = labels_.cwiseProduct(design.roots_));
  return design;
}

Matrix Design::divisions(Interval numbers, std::uint64_t seed) const {
  Matrix labels(units(), numbers.size());
  for (Index b = 0; b < numbers.size(); ++b) {
    Random random(seed, numbers.start + b);
    Indices order = index_range(0, units());
    if (!paired_) random.shuffle(order);
    for (Index u = 0; u < units(); ++u)
      labels(u, b) = paired_ && random.uniform() < 0.5 ? -regressor_[u] : regressor_[order[u]];
  }
  if (numbers.start == 0) labels.col(0) = labels_;
  return labels;
}

Vector Design::kept_shares() const {
  Vector shares = Vector::Ones(units());
  for (const Vector& direction : basis_) shares -= direction.cwiseAbs2();
  return shares;
}

Matrix Design::regressors(Matrix divisions) const {
  divisions.array().colwise() *= roots_.array();
  for (const Vector& direction : basis_) {
    Vector along = Vector::Zero(divisions.cols());
    for (Index u = 0; u < units(); ++u) along += direction[u] * divisions.row(u);
    for (Index u = 0; u < units(); ++u) divisions.row(u) -= direction[u] * along;
  }
  const Vector lengths = linalg::column_totals(divisions.cwiseAbs2()).cwiseSqrt();
  const Vector scales =
      (lengths.array() > kRoundingShare * roots_.maxCoeff()).select(lengths.cwiseInverse(), 0);
  return divisions * scales.asDiagonal();
}

ItemTest Design::fit(const Vector& values, Vector& residuals) const {
  const auto of_pairs = [&](Index k) {
    return Eigen::Map<const Vector, 0, Eigen::InnerStride<2>>(values.data() + k, units());
  };
  Vector levels, known, own_regressor;
  if (paired_) levels = (of_pairs(0) + of_pairs(1)) / 2;
  const Vector& own = paired_ ? levels : values;
  const bool complete = !std::isnan(linalg::total(own));
  if (!complete) known = (own.array() == own.array()).cast<double>();
  const auto sum = [&](const auto& terms) {
    return complete ? linalg::total(terms) : linalg::total((known.array() > 0).select(terms, 0));
  };
  const auto weights = roots_.array().square();
  const double seen = complete ? units() : linalg::total(known),
               seconds = paired_ ? seen / 2 : sum(labels_.array()), weight = sum(weights),
               centre = sum(weights * own.array()) / weight,
               share = paired_ ? 0.5 : sum(weights * labels_.array()) / weight;
  if (paired_) residuals = (of_pairs(1) - of_pairs(0)).cwiseProduct(roots_);
  // Pairs that agree to single precision differ by rounding, which need not be even-handed.
  if (paired_ && sum(residuals.array().square()) < std::pow(std::numeric_limits<float>::epsilon(), 2) *
                                                       sum(weights * (own.array() - centre).square()) *
                                                       units())
    residuals *= 0;
  if (!paired_) residuals = (values.array() - centre) * roots_.array();
  std::vector<Vector> own_basis;
  if (!complete) {
    residuals = (known.array() > 0).select(residuals, 0);
    own_basis = restricted(basis_, known);
    project_out(own_basis, own_regressor = labels_.cwiseProduct(roots_).cwiseProduct(known));
  }
  const std::vector<Vector>& basis = complete ? basis_ : own_basis;
  const Vector& x = complete ? regressor_ : own_regressor;
  const double squares = product(x, x), spare = seen - count(basis) - 1;
  ItemTest test{0, 0, 0, {centre}, {centre}};
  if (!project_out(basis, residuals) || !(squares > 0) || spare < 1 ||
      std::min(seconds, seen - seconds) < (paired_ ? 1 : 2))
    return test;
  // Each unit's own square allows for groups that differ in their spread.
  const double difference = product(x, residuals) / squares;
  const double variance = linalg::total(x.cwiseProduct(residuals - difference * x).cwiseAbs2()) * seen /
                          spare / (squares * squares);
  test.before = {centre - share * difference, share * variance};
  test.after = {centre + (1 - share) * difference, (1 - share) * variance};
  test.score = std::min(std::abs(difference) / std::sqrt(variance), kLargestScore);
  return test;
}

Vector Design::without_covariates(const Vector& values) const {
  const Vector known = (values.array() == values.array()).cast<double>();
  Vector residuals = (known.array() > 0).select(values.array() - observed_mean(values), 0);
  if (!paired_) project_out(restricted(basis_, known), residuals);
  return residuals + 0 * values;
}

}  // namespace graphshift
