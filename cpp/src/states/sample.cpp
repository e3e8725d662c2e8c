#include "states/sample.hpp"

#include "core/indices.hpp"

namespace graphshift {

GapRule::GapRule(const Matrix& values, const Indices& bounds) {
  // As in Autoregression::errors: the missing lag would have halved the variance.
  constexpr double kLeastExplained = 0.5;
  // A column that is seldom seen twice running would lose most of its values.
  constexpr double kLeastPairedShare = 0.5;
  const Index p = values.cols();
  Vector products = Vector::Zero(p), squares = products, pairs = products, seen = products;
  for (Index r = 0; r + 1 < count(bounds); ++r) {
    for (Index t = bounds[r] + 1; t < bounds[r + 1]; ++t) {
      for (Index j = 0; j < p; ++j) {
        const double now = values(t, j), before = values(t - 1, j);
        seen[j] += now == now;
        if (now * before != now * before) continue;
        products[j] += now * before, squares[j] += (now * now + before * before) / 2, ++pairs[j];
      }
    }
  }
  persistence = (squares.array() > 0).select(products.cwiseQuotient(squares), 0);
  needs_lag =
      (persistence.array().square() > kLeastExplained && pairs.array() > kLeastPairedShare * seen.array())
          .cast<double>();
}

Sample::Sample(Matrix values, const Indices& bounds, const GapRule& gaps, bool lagged)
    : bounds_(bounds), values_(std::move(values)), earlier_(rows()), partial_(rows()) {
  for (Index r = 0; r + 1 < count(bounds); ++r) {
    for (Index t = bounds[r]; t < bounds[r + 1]; ++t)
      earlier_[t] = static_cast<std::uint8_t>(std::min<Index>(t - bounds[r], UINT8_MAX));
  }
  if (!values_.hasNaN()) return;
  if (lagged) {
    filled_ = values_;
    for (Index t = rows() - 1; t > 0; --t) {
      for (Index j = 0; j < variables() && earlier_[t] > 0; ++j) {
        if (gaps.needs_lag[j] > 0 && std::isnan(filled_(t - 1, j))) values_(t, j) = kMissing;
      }
    }
    for (Index t = 0; t < rows(); ++t) {
      for (Index j = 0; j < variables(); ++j) {
        if (std::isnan(filled_(t, j)))
          filled_(t, j) = earlier_[t] > 0 ? gaps.persistence[j] * filled_(t - 1, j) : 0;
      }
    }
  }
  for (Index t = 0; t < rows(); ++t) partial_[t] = values_.row(t).hasNaN();
}

Sample::Batch Sample::batch(const Index* rows, Index size, Index order) const {
  const Index p = variables();
  const Matrix& past = filled_.size() > 0 ? filled_ : values_;
  Batch batch{Matrix(size, (order + 1) * p), {}, {}};
  double* out = batch.design.data();
  // Rows are mostly narrow, and a call or a vector loop would cost more than copying in pairs.
  const auto append = [&](const double* row) {
    for (Index j = 0; j + 1 < p; j += 2) Eigen::Array2d::Map(out + j) = Eigen::Array2d::Map(row + j);
    out[p - 1] = row[p - 1];
    out += p;
  };
  for (Index i = 0; i < size; ++i) {
    const Index t = rows[i];
    append(&values_(t, 0));
    for (Index lag = 1; lag <= order; ++lag) append(&past(t - std::min<Index>(lag, earlier_[t]), 0));
    if (order > 0 && earlier_[t] == 0) {
      batch.opening.push_back(i);
    } else if (partial_[t]) {
      batch.partial.push_back(i);
    }
  }
  return batch;
}

Indices Sample::chain_bounds(const Indices& rows) const {
  Indices bounds;
  for (Index i = 0; i < count(rows); ++i) {
    if (i == 0 || rows[i] != rows[i - 1] + 1 || earlier_[rows[i]] == 0) bounds.push_back(i);
  }
  bounds.push_back(count(rows));
  return bounds;
}

}  // namespace graphshift
