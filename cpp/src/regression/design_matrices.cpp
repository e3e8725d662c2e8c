#include "core/ranges.hpp"
#include "core/require.hpp"
#include "linalg/dense.hpp"
#include "regression/design_kinds.hpp"

namespace graphshift {
namespace {

/// The p coefficients, then an intercept per response.
///
/// A pass over the data waits on memory. With many responses, a row's gradient is small beside its data, so
/// the last one is kept: the scan for cuts, and the new blocks that it leads to, all ask at the same point.
class DesignMatrices final : public Design {
 public:
  DesignMatrices(const MatrixView& x, const MatrixView& y, bool intercept, Runtime& runtime)
      : Design(y), x_(x), p_(x.cols() / y.cols()), intercept_(intercept), runtime_(runtime) {
    span_ = p_ + (intercept ? responses() : 0);
    penalised_.setZero(span_);
    penalised_.head(p_).setOnes();
    if (12 * span_ <= x.cols()) start_keeping();
    // Finite squares of every equation save a pass over the data.
    if (!keeps() || y.hasNaN() || !(squares_.array() < 1e280).all()) require_finite(x, "X");
    if (keeps()) find_common_factor();
  }

  double add_gradient(Index first, Index last, const double* values, double* gradient) const override {
    double loss = 0;
    if (!keeps()) {
      for (Index t = first; t < last; ++t) loss += add_row_gradient(t, values, gradient);
      return loss;
    }
    for_each_range(runtime_, last - first, 2 * row_cost(), [&](Index from, Index to) {
      for (Index t = first + from; t < first + to; ++t) {
        if (std::equal(values, values + span_, &points_(t, 0))) continue;
        std::copy_n(values, span_, &points_(t, 0));
        losses_[t] = add_row_gradient(t, values, gradients_.row(t).setZero().data());
      }
    });
    for (Index t = first; t < last; ++t) {
      linalg::axpy(1, &gradients_(t, 0), gradient, span_);
      loss += losses_[t];
    }
    return loss;
  }

  void add_squares(Index first, Index last, double* squares) const override {
    for (Index t = first; t < last; ++t)
      keeps() ? linalg::axpy(1, &squares_(t, 0), squares, span_) : add_row_squares(t, squares);
  }

  Matrix gram_rows(Index first, Index last, const Indices& coordinates) const override {
    constexpr Index kLongestPart = 4096;  // Equations.
    const Index parts = std::min<Index>({(last - first) * responses() / kLongestPart + 1, last - first, 8});
    return sum_over_parts(runtime_, parts, 2 * (last - first) * row_cost() * count(coordinates),
                          [&](Index i) {
                            return gram_part(first + (last - first) * i / parts,
                                             first + (last - first) * (i + 1) / parts, coordinates);
                          });
  }

  // Nystroem's approximation from the probe, which is exact along it.
  Vector spike(Index first, Index last) const override {
    if (probe_.size() == 0) return {};
    const Vector image = linalg::column_totals(images_.middleRows(first, last - first));
    const double energy = image.dot(probe_);
    return energy > 1e-8 * (last - first) / rows() * energy_ ? Vector(image / std::sqrt(energy))
                                                             : Vector::Zero(span_);
  }

 private:
  bool keeps() const { return squares_.size() > 0; }
  const double* equation(Index t, Index i) const { return x_.row(t).data() + i * p_; }

  void start_keeping() {
    squares_ = points_ = gradients_ = Matrix::Zero(rows(), span_);
    losses_.resize(rows());
    for_each_range(runtime_, rows(), 2 * row_cost(), [&](Index first, Index last) {
      for (Index t = first; t < last; ++t) {
        losses_[t] = add_row_gradient(t, &points_(t, 0), &gradients_(t, 0));
        add_row_squares(t, &squares_(t, 0));
      }
    });
  }

  // A common factor dominates the rows' gradients at zero, so their first singular vector is close to it. One
  // pass then gives every row's Gram matrix times that probe.
  void find_common_factor() {
    constexpr int kPowerSteps = 6;
    constexpr double kLeastStiffness = 5;  // Relative to the diagonal.
    const Vector squares = linalg::column_totals(squares_),
                 inverse = (squares.array() > 0).select(squares.cwiseInverse(), 0);
    Index longest = 0;
    const double size = (gradients_.cwiseAbs2().array().rowwise() * inverse.transpose().array())
                            .rowwise()
                            .sum()
                            .maxCoeff(&longest);
    if (!(size > 1e-100 && size < 1e100)) return;
    Vector probe = gradients_.row(longest).transpose().cwiseProduct(inverse), along(rows());
    for (int step = 0; step < kPowerSteps; ++step) {
      linalg::multiply_vector(gradients_, probe, along);
      along /= along.norm();
      probe.setZero();
      for (Index t = 0; t < rows(); ++t) linalg::axpy(along[t], &gradients_(t, 0), probe.data(), span_);
      probe.array() *= inverse.array();
    }
    // Its fitted values get the size of the responses, so that neither drowns in a difference of gradients.
    probe *= std::sqrt(linalg::total(losses_) / probe.cwiseAbs2().dot(squares));
    Matrix images = -gradients_;
    for_each_range(runtime_, rows(), 2 * row_cost(), [&](Index first, Index last) {
      for (Index t = first; t < last; ++t) add_row_gradient(t, probe.data(), &images(t, 0));
    });
    const Vector image = linalg::column_totals(images);
    energy_ = image.dot(probe);
    if (!(energy_ > 0 && image.cwiseAbs2().dot(inverse) > kLeastStiffness * energy_)) return;
    probe_ = std::move(probe);
    images_ = std::move(images);
  }

  double add_row_gradient(Index t, const double* values, double* gradient) const {
    double loss = 0;
    const auto residual = [&](Index i, double fitted) {
      const double error = std::isnan(y_(t, i)) ? 0 : fitted + (intercept_ ? values[p_ + i] : 0) - y_(t, i);
      if (intercept_) gradient[p_ + i] += error;
      loss += error * error / 2;
      return error;
    };
    const Index quarter = responses() / 4;  // Four streams that lie apart draw more from memory than one.
    for (Index i = 0; i < quarter; ++i) {
      double errors[4];
      linalg::dot_four(equation(t, i), quarter * p_, p_, values, errors);
      for (Index a = 0; a < 4; ++a) errors[a] = residual(i + a * quarter, errors[a]);
      linalg::add_four(equation(t, i), quarter * p_, p_, errors, gradient);
    }
    for (Index i = 4 * quarter; i < responses(); ++i)
      linalg::axpy(residual(i, linalg::dot(equation(t, i), values, p_)), equation(t, i), gradient, p_);
    return loss;
  }

  void add_row_squares(Index t, double* squares) const {
    for (Index i = 0; i < responses(); ++i) {
      if (std::isnan(y_(t, i))) continue;
      const double* x = equation(t, i);
      for (Index j = 0; j < p_; ++j) squares[j] += x[j] * x[j];
      if (intercept_) ++squares[p_ + i];
    }
  }

  // The equations are read in place. An intercept's entries are plain sums, and need no product.
  Matrix gram_part(Index first, Index last, const Indices& coordinates) const {
    const Index d = responses(),
                most = x_.outerStride() == x_.cols() ? std::max<Index>(kGramChunk / d, 1) : 1;
    const Indices picked(coordinates.begin(), std::lower_bound(coordinates.begin(), coordinates.end(), p_));
    Matrix result = Matrix::Zero(count(coordinates), span_),
           sums = Matrix::Zero(intercept_ ? d : 0, count(picked));
    for (Index begin = first; begin < last; begin += most) {
      runtime_.poll();
      const Index end = std::min(begin + most, last);
      const Eigen::Map<const Matrix> equations(equation(begin, 0), (end - begin) * d, p_);
      Matrix columns = linalg::take_columns(equations, picked);
      for (Index e = 0; e < equations.rows(); ++e) {
        if (std::isnan(y_(begin + e / d, e % d))) columns.row(e).setZero();
        if (intercept_) sums.row(e % d) += columns.row(e);
      }
      linalg::add_product(columns, equations, result.topLeftCorner(count(picked), p_));
      for (Index a = count(picked); a < result.rows(); ++a) {
        for (Index t = begin, i = coordinates[a] - p_; t < end; ++t) {
          if (std::isnan(y_(t, i))) continue;
          linalg::axpy(1, equation(t, i), &result(a, 0), p_);
          ++result(a, coordinates[a]);
        }
      }
    }
    result.topRightCorner(count(picked), sums.rows()) = sums.transpose();
    return result;
  }

  const MatrixView& x_;
  Index p_;
  bool intercept_;
  Runtime& runtime_;
  Matrix squares_, images_;
  Vector probe_;
  double energy_ = 0;  // The probe times its image, over all rows.
  mutable Matrix points_, gradients_;
  mutable Vector losses_;
};

}  // namespace

std::unique_ptr<Design> design_matrices(const MatrixView& x, const MatrixView& y, bool intercept,
                                        Runtime& runtime) {
  require(x.cols() % y.cols() == 0, "each row of X must hold a matrix of ", y.cols(),
          " rows, one per response");
  return std::make_unique<DesignMatrices>(x, y, intercept, runtime);
}

}  // namespace graphshift
