#include "covariance/gaussian.hpp"

#include <string_view>

#include "core/ranges.hpp"
#include "core/require.hpp"
#include "kernels/kernels.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

constexpr Index kPatternChunk = 4096;
constexpr Index kPolledWidth = 200;  // Narrower rows take too little time to look at the clock for each.

/// Some rows, centred with zeros in their gaps, and those times the precision.
struct CentredRows {
  Matrix centred, pulled;
  std::string gaps;

  CentredRows(const Gaussian& model, const MatrixView& rows)
      : centred(rows.rowwise() - model.mean.transpose()),
        pulled(rows.rows(), rows.cols()),
        gaps(rows.size(), 0) {
    double* cell = centred.data();
    char* gap = gaps.data();
    if (const Index size = centred.size(); std::isnan(linalg::total(centred))) {
      for (Index i = 0; i < size; ++i) gap[i] = std::isnan(cell[i]);
      for (Index i = 0; i < size; ++i) cell[i] = cell[i] == cell[i] ? cell[i] : 0;
    }
    linalg::multiply(centred, model.precision, pulled);
  }

  double distance(Index t) const { return linalg::dot(&centred(t, 0), &pulled(t, 0), centred.cols()); }

  /// Calls visit(missing variables, rows) for each pattern of gaps.
  void for_each_pattern(const std::function<void(const Indices&, const Indices&)>& visit) const {
    const Index p = centred.cols();
    const auto pattern = [&](Index t) { return std::string_view(gaps).substr(t * p, p); };
    Indices order = index_range(0, centred.rows()), missing, members;
    if (gaps.find('\1') != std::string::npos) {
      std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return pattern(a) < pattern(b); });
    }
    for (std::size_t next = 0; next < order.size();) {
      const std::string_view current = pattern(order[next]);
      if (p >= kPolledWidth) Runtime::poll_current();
      missing.clear();
      members.clear();
      for (Index j = 0; j < p; ++j) {
        if (current[j]) missing.push_back(j);
      }
      while (next < order.size() && pattern(order[next]) == current) members.push_back(order[next++]);
      visit(missing, members);
    }
  }
};

/// The Cholesky factor U, with U' U a block of some matrix. The next block reuses its memory.
class BlockFactor {
 public:
  void factor(const Matrix& matrix, const Indices& variables) {
    const Index m = count(variables);
    numbers_.resize(std::max<Index>(m * m, count(numbers_)));
    upper_ = {numbers_.data(), m, m, m, 1};
    for (Index a = 0; a < m; ++a) {
      const double* source = &matrix(variables[a], 0);
      for (Index b = a; b < m; ++b) numbers_[a * m + b] = source[variables[b]];
    }
    require(kernels::factor_upper(upper_), "the precision matrix is not numerically positive definite");
  }

  double log_det() const { return linalg::twice_log_product(upper_.data, upper_.rows, upper_.rows + 1); }

  /// x' (U' U)^-1 x. It overwrites x.
  double inverse_form(double* x) const {
    double sum = 0;
    for (Index a = 0, m = upper_.rows; a < m; ++a) {
      const double solved = x[a] * (1 / upper_(a, a));
      linalg::axpy(-solved, &upper_(a, a) + 1, x + a + 1, m - a - 1);
      sum += solved * solved;
    }
    return sum;
  }

  /// Overwrites the factor with the block's inverse.
  Eigen::Map<const Matrix> invert() {
    kernels::invert_factor(upper_.transposed());
    return {upper_.data, upper_.rows, upper_.rows};
  }

 private:
  kernels::View<double> upper_{};
  std::vector<double> numbers_;
};

/// Sets the gaps of `chunk.centred` to their expectations, except in rows that are all gaps. Adds the
/// conditional covariances to the lower triangle of `scatter`, and calls `visit` for each row that it used.
template <class Visit>
void complete(const Gaussian& model, CentredRows& chunk, Matrix& scatter, const Visit& visit) {
  const Index p = chunk.centred.cols();
  BlockFactor block;
  Vector pull(p);
  chunk.for_each_pattern([&](const Indices& missing, const Indices& members) {
    const Index m = count(missing);
    if (m == p) return;
    block.factor(model.precision, missing);
    const auto spread = block.invert();
    for (Index a = 0; a < m; ++a) {
      for (Index b = 0; b <= a; ++b) scatter(missing[a], missing[b]) += count(members) * spread(a, b);
    }
    for (const Index t : members) {
      for (Index a = 0; a < m; ++a) pull[a] = chunk.pulled(t, missing[a]);
      for (Index a = 0; a < m; ++a) {
        chunk.centred(t, missing[a]) = -linalg::dot(spread.row(a).data(), pull.data(), m);
      }
      visit(t);
    }
  });
}

/// Of rows about the model's mean, with their gaps filled in by their expectations.
struct CompletedSums {
  Vector shift;
  Matrix scatter;  // Its lower triangle.
  double used = 0;

  explicit CompletedSums(Index p = 0) : shift(Vector::Zero(p)), scatter(Matrix::Zero(p, p)) {}

  void operator+=(const CompletedSums& other) {
    shift += other.shift;
    scatter += other.scatter;
    used += other.used;
  }

  void add(const Gaussian& model, const MatrixView& rows) {
    CentredRows chunk(model, rows);
    complete(model, chunk, scatter, [&](Index t) {
      linalg::axpy(1, &chunk.centred(t, 0), shift.data(), rows.cols());
      ++used;
    });
    linalg::add_gram_lower(chunk.centred, 1, scatter);
  }
};

}  // namespace

RowTerms row_terms(const Gaussian& model, const MatrixView& rows, Likelihood likelihood) {
  const Index n = rows.rows(), p = rows.cols();
  RowTerms terms{Vector::Zero(n), Vector::Zero(n), Vector::Zero(n)};
  if (p == 0) return terms;
  const bool marginal = likelihood == Likelihood::marginal;
  BlockFactor block;
  block.factor(model.precision, index_range(0, p));
  const double log_det = block.log_det();
  const Matrix covariance = marginal ? Matrix() : block.invert();
  Vector pull(p);
  for (Index first = 0; first < n; first += kPatternChunk) {
    const CentredRows chunk(model, rows.middleRows(first, std::min(kPatternChunk, n - first)));
    chunk.for_each_pattern([&](const Indices& missing, const Indices& members) {
      const Index m = count(missing);
      if (m == p) return;
      block.factor(marginal ? model.precision : covariance, missing);
      const double pattern_log_det = log_det + (marginal ? -1 : 1) * block.log_det();
      for (const Index t : members) {
        for (Index a = 0; a < m; ++a) pull[a] = chunk.pulled(t, missing[a]);
        const double distance = chunk.distance(t) - (marginal ? block.inverse_form(pull.data()) : 0);
        terms.observed[first + t] = static_cast<double>(p - m);
        terms.log_det[first + t] = pattern_log_det;
        terms.distance[first + t] = std::max(distance, 0.0);
      }
    });
  }
  return terms;
}

Matrix complete_rows(const Gaussian& model, Matrix& rows) {
  Matrix spread = Matrix::Zero(rows.cols(), rows.cols());
  CentredRows chunk(model, rows);
  complete(model, chunk, spread, [](Index) {});
  rows = chunk.centred.rowwise() + model.mean.transpose();
  return spread;
}

Expectation expected_moments(const Gaussian& model, const MatrixView& rows, Runtime& runtime) {
  const Index n = rows.rows(), p = rows.cols(),
              parts = std::clamp<Index>(n / std::max<Index>(p, 256) / 2 * 2, 1, 8);
  auto [shift, scatter, used] = sum_over_parts(runtime, parts, 3.0 * n * p * p, [&](Index part) {
    CompletedSums sums(p);
    for (Index first = n * part / parts, last = n * (part + 1) / parts; first < last; first += kPatternChunk)
      sums.add(model, rows.middleRows(first, std::min(kPatternChunk, last - first)));
    return sums;
  });
  shift /= used;
  for (Index i = 0; i < p; ++i) linalg::axpy(-used * shift[i], shift.data(), &scatter(i, 0), i + 1);
  linalg::mirror_lower(scatter);
  return {model.mean + shift, scatter / used};
}

}  // namespace graphshift
