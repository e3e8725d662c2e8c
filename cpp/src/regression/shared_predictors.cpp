#include "core/require.hpp"
#include "linalg/dense.hpp"
#include "regression/design_kinds.hpp"

namespace graphshift {
namespace {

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
            linalg::dot(x_.row(t).data(), values + at, m_) + (intercept_ ? values[at + m_] : 0) - y_(t, i);
        linalg::axpy(residual, x_.row(t).data(), gradient + at, m_);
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
    Matrix chunk(kGramChunk, span_);
    while (first < last) {
      Index n = 0;
      for (; first < last && n < kGramChunk; ++first) {
        if (std::isnan(y_(first, response))) continue;
        chunk(n, span_ - 1) = 1;
        chunk.row(n++).head(m_) = x_.row(first);
      }
      linalg::add_product(linalg::take_columns(chunk.topRows(n), picked), chunk.topRows(n), result);
    }
    return result;
  }

  const MatrixView& x_;
  Index m_;
  bool intercept_;
};

}  // namespace

std::unique_ptr<Design> shared_predictors(const MatrixView& x, const MatrixView& y, bool intercept) {
  require_finite(x, "X");
  return std::make_unique<SharedPredictors>(x, y, intercept);
}

}  // namespace graphshift
