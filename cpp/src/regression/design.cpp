#include "regression/design.hpp"

#include "core/require.hpp"
#include "fused/working_set.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

constexpr Index kGramChunk = 256;  // Equations per matrix product.

const double* row_start(const MatrixView& matrix, Index row) {
  return matrix.data() + row * matrix.outerStride();
}

/// Adds chunk[:, picked]' chunk to `rows`, for the chunks that `fill` writes. It returns their number of
/// rows.
void add_gram_rows(Index span, const Indices& picked, const std::function<Index(Matrix&)>& fill,
                   linalg::MatrixRef rows) {
  Matrix chunk(kGramChunk, span), product(count(picked), span);
  while (const Index n = fill(chunk)) {
    linalg::multiply_at_b(linalg::take_columns(chunk.topRows(n), picked), chunk.topRows(n), product);
    rows += product;
  }
}

/// The p coefficients, then an intercept per response.
class DesignMatrices final : public Design {
 public:
  DesignMatrices(const MatrixView& x, const MatrixView& y, bool intercept)
      : Design(y), x_(x), p_(x.cols() / y.cols()), intercept_(intercept) {
    constexpr Index kResponsesWorthCaching = 8;
    span_ = p_ + (intercept ? responses() : 0);
    penalised_.setZero(span_);
    penalised_.head(p_).setOnes();
    if (responses() >= kResponsesWorthCaching) {
      Matrix squares = Matrix::Zero(rows(), span_);
      for (Index t = 0; t < rows(); ++t) add_squares(t, t + 1, &squares(t, 0));
      squares_ = std::move(squares);
    }
    // Finite squares of every equation save a pass over the data.
    if (squares_.size() == 0 || y.hasNaN() || !(squares_.array() < 1e280).all()) require_finite(x, "X");
  }

  double add_gradient(Index first, Index last, const double* values, double* gradient) const override {
    constexpr Index kBatch = 16;  // Equations read together, and then again from the cache.
    const Index d = responses();
    double loss = 0, residuals[kBatch];
    for (Index t = first; t < last; ++t) {
      for (Index begin = 0; begin < d; begin += kBatch) {
        const Index n = std::min(kBatch, d - begin);
        const double* batch = row_start(x_, t) + begin * p_;
        linalg::dot_rows(batch, n, p_, values, residuals);
        for (Index a = 0, i = begin; a < n; ++a, ++i) {
          residuals[a] =
              std::isnan(y_(t, i)) ? 0 : residuals[a] + (intercept_ ? values[p_ + i] : 0) - y_(t, i);
          if (intercept_) gradient[p_ + i] += residuals[a];
          loss += residuals[a] * residuals[a] / 2;
        }
        linalg::add_rows(batch, n, p_, residuals, gradient);
      }
    }
    return loss;
  }

  void add_squares(Index first, Index last, double* squares) const override {
    for (Index t = first; t < last && squares_.size() > 0; ++t)
      linalg::axpy(1, &squares_(t, 0), squares, span_);
    if (squares_.size() > 0) return;
    for_each_equation(first, last, [&](const double* x, double, Index i) {
      for (Index j = 0; j < p_; ++j) squares[j] += x[j] * x[j];
      if (intercept_) ++squares[p_ + i];
    });
  }

  Matrix gram_rows(Index first, Index last, const Indices& coordinates) const override {
    Matrix result = Matrix::Zero(count(coordinates), span_);
    Index next = first * responses();
    const auto fill = [&](Matrix& chunk) {
      Index n = 0;
      for (; next < last * responses() && n < chunk.rows(); ++next) {
        const Index t = next / responses(), i = next % responses();
        if (std::isnan(y_(t, i))) continue;
        std::copy_n(row_start(x_, t) + i * p_, p_, &chunk(n, 0));
        if (intercept_) chunk.row(n).tail(responses()) = Vector::Unit(responses(), i);
        ++n;
      }
      return n;
    };
    add_gram_rows(span_, coordinates, fill, result);
    return result;
  }

 private:
  template <class Visit>
  void for_each_equation(Index first, Index last, const Visit& visit) const {
    for (Index t = first; t < last; ++t) {
      for (Index i = 0; i < responses(); ++i) {
        if (!std::isnan(y_(t, i))) visit(row_start(x_, t) + i * p_, y_(t, i), i);
      }
    }
  }

  const MatrixView& x_;
  Index p_;
  bool intercept_;
  Matrix squares_;
};

/// For each response in turn, its m coefficients and then its intercept.
class SharedPredictors final : public Design {
 public:
  SharedPredictors(const MatrixView& x, const MatrixView& y, bool intercept)
      : Design(y), x_(x), m_(x.cols()), intercept_(intercept) {
    span_ = m_ + intercept;
    penalised_.setOnes(responses() * span_);
    for (Index i = 0; i < responses() && intercept; ++i) penalised_[i * span_ + m_] = 0;
  }

  double add_gradient(Index first, Index last, const double* values, double* gradient) const override {
    double loss = 0;
    for (Index t = first; t < last; ++t) {
      for (Index i = 0, at = 0; i < responses(); ++i, at += span_) {
        if (std::isnan(y_(t, i))) continue;
        const double residual =
            linalg::dot(row_start(x_, t), values + at, m_) + (intercept_ ? values[at + m_] : 0) - y_(t, i);
        linalg::axpy(residual, row_start(x_, t), gradient + at, m_);
        if (intercept_) gradient[at + m_] += residual;
        loss += residual * residual / 2;
      }
    }
    return loss;
  }

  void add_squares(Index first, Index last, double* squares) const override {
    for (Index t = first; t < last; ++t) {
      for (Index i = 0, at = 0; i < responses(); ++i, at += span_) {
        if (std::isnan(y_(t, i))) continue;
        Eigen::Map<Vector>(squares + at, m_) += x_.row(t).cwiseAbs2();
        if (intercept_) ++squares[at + m_];
      }
    }
  }

  Matrix gram_rows(Index first, Index last, const Indices& coordinates) const override {
    Matrix result(count(coordinates), span_), whole;
    const bool same_for_all = !y_.middleRows(first, last - first).hasNaN() && count(coordinates) >= span_;
    if (same_for_all) whole = rows_for(first, last, 0, index_range(0, span_));
    for (Index a = 0; a < result.rows();) {
      const Index response = coordinates[a] / span_, begin = a;
      Indices picked;
      for (; a < result.rows() && coordinates[a] / span_ == response; ++a)
        picked.push_back(coordinates[a] % span_);
      result.middleRows(begin, a - begin) =
          same_for_all ? linalg::take_rows(whole, picked) : rows_for(first, last, response, picked);
    }
    return result;
  }

 private:
  Matrix rows_for(Index first, Index last, Index response, const Indices& picked) const {
    Matrix result = Matrix::Zero(count(picked), span_);
    const auto fill = [&](Matrix& chunk) {
      Index n = 0;
      for (; first < last && n < chunk.rows(); ++first) {
        if (std::isnan(y_(first, response))) continue;
        chunk(n, span_ - 1) = 1;
        chunk.row(n++).head(m_) = x_.row(first);
      }
      return n;
    };
    add_gram_rows(span_, picked, fill, result);
    return result;
  }

  const MatrixView& x_;
  Index m_;
  bool intercept_;
};

}  // namespace

std::unique_ptr<Design> Design::make(const MatrixView& x, const MatrixView& y, RegressionModel model,
                                     bool intercept, const Runtime& runtime) {
  require(x.rows() == y.rows(), "X has ", x.rows(), " time points and y has ", y.rows());
  require(x.rows() >= 2 && x.cols() >= 1 && y.cols() >= 1,
          "a regression needs at least 2 rows, 1 predictor and 1 response");
  fused::require_block_memory(
      2, model == RegressionModel::shared_predictors ? x.cols() * y.cols() : x.cols() / y.cols(), runtime);
  require_no_infinity(y, "y");
  require(!y.array().isNaN().all(), "every response is missing");
  if (model == RegressionModel::shared_predictors) {
    require_finite(x, "X");
    return std::make_unique<SharedPredictors>(x, y, intercept);
  }
  require(x.cols() % y.cols() == 0, "each row of X must hold a matrix of ", y.cols(),
          " rows, one per response");
  return std::make_unique<DesignMatrices>(x, y, intercept);
}

Matrix Design::gram(Index first, Index last, const Indices& coordinates) const {
  const Matrix rows = gram_rows(first, last, coordinates);
  Matrix result(rows.rows(), rows.rows());
  for (Index a = 0; a < result.rows(); ++a) {
    const Index offset = coordinates[a] - coordinates[a] % span_;
    for (Index b = 0; b < result.cols(); ++b) {
      const Index column = coordinates[b] - offset;
      result(a, b) = column >= 0 && column < span_ ? rows(a, column) : 0;
    }
  }
  return result;
}

LaggedSeries lagged_regression(const MatrixView& series, Index order) {
  const Index n = series.rows(), p = series.cols();
  require_series(series, true);
  require(order >= 1 && order < n, "order must be at least 1 and below the ", n, " rows, got ", order);
  LaggedSeries result{Matrix::Constant(n, order * p, kMissing), series};
  for (Index lag = 1; lag <= order; ++lag)
    result.x.block(lag, (lag - 1) * p, n - lag, p) = series.topRows(n - lag);
  for (Index t = 0; t < n; ++t) {
    if (!result.x.row(t).hasNaN()) continue;
    result.x.row(t).setZero();
    result.y.row(t).setConstant(kMissing);
  }
  return result;
}

}  // namespace graphshift
