#include "autoregressive/elimination.hpp"

#include "autoregressive/pairs.hpp"
#include "core/ranges.hpp"
#include "core/rounding.hpp"
#include "kernels/kernels.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

template <class Real>
class EliminationIn final : public Elimination {
  using Dense = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor | Eigen::DontAlign>;

 public:
  EliminationIn(const Matrix& covariance, Index p, Runtime& runtime)
      : covariance_(covariance),
        runtime_(runtime),
        p_(p),
        size_(covariance.rows()),
        lags_(size_ / p),
        factor_(size_, size_),
        filter_(size_, p),
        wide_(p, size_),
        terms_(size_, p) {}

  bool find_value(AutoregressiveDual::Point& point) override {
    constexpr double kLeastPivot = 450 * std::numeric_limits<Real>::epsilon();
    runtime_.poll();
    for_each_range(runtime_, p_, 4.0 * lags_ * size_,
                   [&](Index first, Index last) { fill(point.z, first, last); });
    if (!kernels::factor_upper(kernels::view(factor_), &runtime_)) return false;
    const Index past = size_ - p_;
    const Vector diagonal = factor_.diagonal().template cast<double>();
    const Vector pivots = diagonal.cwiseAbs2().cwiseQuotient(covariance_.diagonal());
    point.past_pivot = past > 0 ? pivots.head(past).minCoeff() : 1;
    point.value = p_ + linalg::twice_log_product(&diagonal[past], p_);
    return pivots.minCoeff() >= kLeastPivot;
  }

  // The filter is the last block column of the factor's inverse. With its blocks side by side, each sum along
  // a block diagonal of X is one product.
  bool find_gradient(AutoregressiveDual::Point& point) override {
    filter_.setZero().bottomRows(p_).diagonal().setOnes();
    kernels::solve_upper(kernels::view(factor_), kernels::view(filter_), &runtime_);
    if constexpr (std::is_same_v<Real, double>) {
      point.filter = filter_;
      // A small pivot magnifies the rounding of the later ones, so a singular matrix can pass their test.
      point.inflation = covariance_.diagonal().dot(point.filter.rowwise().squaredNorm());
      if (!(point.inflation < kSingularInflation)) return false;
    }
    for (Index k = 0; k < lags_; ++k) wide_.middleCols(k * p_, p_) = filter_.middleRows(k * p_, p_);
    runtime_.parallel_for(lags_, static_cast<double>(size_) * size_ * p_, [&](Index k) {
      const Index depth = size_ - k * p_;
      kernels::add_product<Real>(2, kernels::view(wide_.rightCols(depth)),
                                 kernels::view(wide_.leftCols(depth)).transposed(),
                                 kernels::view(terms_.middleRows(k * p_, p_).setZero()),
                                 k == 0 ? kernels::Part::lower : kernels::Part::whole);
    });
    point.inverse_variances = terms_.diagonal().template cast<double>() / 2;
    point.gradient.resize(point.z.rows(), point.z.cols());
    runtime_.parallel_for(point.z.rows(), 4.0 * point.z.size(), [&](Index row) {
      const kernels::View<Real> term = kernels::view(terms_).block((row + 1) / 2 * p_, 0, p_, p_);
      const kernels::View<Real> source = row > 0 && row % 2 == 0 ? term.transposed() : term;
      double* gradient = point.gradient.data() + row * point.z.cols();
      for_each_pair(p_, [&](Index pair, Index i, Index j) { gradient[pair] = source(i, j); });
    });
    return std::isfinite(linalg::total(point.inverse_variances));
  }

  OwnInverses own_inverses() override {
    Dense inverse = Dense::Identity(size_, size_);
    kernels::solve_upper(kernels::view(factor_), kernels::view(inverse), &runtime_);
    OwnInverses own{Matrix(p_, lags_ * lags_), Matrix(p_, lags_ * lags_)};
    Matrix rows(lags_, size_);
    const Index past = size_ - p_;
    for (Index i = 0; i < p_; ++i) {
      for (Index a = 0; a < lags_; ++a) rows.row(a) = inverse.row(a * p_ + i).template cast<double>();
      for (Index a = 0; a < lags_; ++a) {
        for (Index b = 0; b < lags_; ++b) {
          own.past(i, a * lags_ + b) = linalg::dot(&rows(a, 0), &rows(b, 0), past);
          own.present(i, a * lags_ + b) = linalg::dot(&rows(a, past), &rows(b, past), p_);
        }
      }
    }
    return own;
  }

 private:
  /// Those rows of every block of C + T(Z), from the diagonal on. Block k above the diagonal holds Z_k'.
  void fill(const Matrix& z, Index first, Index last) {
    Vector shift = Vector::Zero(size_);
    for (Index a = first; a < last; ++a) {
      for (Index k = 0; k < lags_; ++k) {
        double* block = &shift[k * p_];
        for (Index b = 0; b < a && k > 0; ++b) block[b] = z(2 * k, pair_index(a, b));
        block[a] = 0;
        for (Index b = a + 1; b < p_; ++b) block[b] = z(std::max<Index>(2 * k - 1, 0), pair_index(b, a));
      }
      for (Index i = a; i < size_; i += p_) {
        const double *own = &covariance_(i, i), *added = &shift[a];
        Real* row = &factor_(i, i);
        for (Index j = 0; j < size_ - i; ++j) row[j] = static_cast<Real>(own[j] + added[j]);
      }
    }
  }

  const Matrix& covariance_;
  Runtime& runtime_;
  Index p_, size_, lags_;
  Dense factor_, filter_, wide_, terms_;
};

}  // namespace

std::unique_ptr<Elimination> Elimination::make(const Matrix& covariance, Index variables, bool rough,
                                               Runtime& runtime) {
  if (rough) return std::make_unique<EliminationIn<float>>(covariance, variables, runtime);
  return std::make_unique<EliminationIn<double>>(covariance, variables, runtime);
}

}  // namespace graphshift
