#include "linalg/graph_pattern.hpp"

#include "core/indices.hpp"
#include "kernels/kernels.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

/// Above this share of the entries, matrix products that also multiply the zeros are quicker.
constexpr double kDenseShare = 0.3;

}  // namespace

GraphPattern::GraphPattern(Index variables, const std::vector<GraphLink>& links)
    : starts_(variables + 1, 1), size_(variables), link_count_(count(links)) {
  starts_[0] = 0;
  for (const GraphLink& link : links) ++starts_[link.a + 1], ++starts_[link.b + 1];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  columns_.resize(starts_.back()), links_.resize(starts_.back());
  Indices next = starts_;
  const auto add = [&](Index row, Index column, Index link) {
    columns_[next[row]] = static_cast<int>(column);
    links_[next[row]++] = static_cast<int>(link);
  };
  for (Index a = 0; a < variables; ++a) add(a, a, -1);
  for (Index e = 0; e < count(links); ++e) add(links[e].a, links[e].b, e), add(links[e].b, links[e].a, e);
}

template <class Real>
std::vector<Real> GraphPattern::by_entry(const OnGraph& matrix, double factor) const {
  std::vector<Real> values(columns_.size());
  for (Index a = 0; a < size_; ++a) {
    values[starts_[a]] = static_cast<Real>(factor * matrix.diagonal[a]);
    for (Index e = starts_[a] + 1; e < starts_[a + 1]; ++e)
      values[e] = static_cast<Real>(factor * matrix.links[links_[e]]);
  }
  return values;
}

double& GraphPattern::result_at(Index row, Index entry, OnGraph& result) const {
  return links_[entry] < 0 ? result.diagonal[row] : result.links[links_[entry]];
}

template <class Dense>
OnGraph GraphPattern::dense_sandwich(const Dense& outer, const std::vector<typename Dense::Scalar>& values,
                                     double scale) const {
  using Real = typename Dense::Scalar;
  using kernels::view;
  Dense whole = Dense::Zero(size_, size_), half = whole;
  for (Index a = 0; a < size_; ++a) {
    for (Index e = starts_[a]; e < starts_[a + 1]; ++e) whole(a, columns_[e]) = values[e];
  }
  kernels::add_product<Real>(1, view(whole), view(outer), view(half));
  kernels::add_product<Real>(1, view(outer).transposed(), view(half), view(whole.setZero()),
                             kernels::Part::lower);
  OnGraph result{Vector(link_count_), Vector(size_)};
  for (Index a = 0; a < size_; ++a) {
    for (Index e = starts_[a]; e < starts_[a + 1]; ++e) {
      if (columns_[e] <= a) result_at(a, e, result) = scale * whole(a, columns_[e]);
    }
  }
  return result;
}

template <class Dense>
OnGraph GraphPattern::sandwich(const Dense& outer, const OnGraph& inner) const {
  using Real = typename Dense::Scalar;
  constexpr Index kPanel = 128 / sizeof(Real);  // Columns of V A that are summed at once, in registers.
  using Sums = Eigen::Matrix<Real, kPanel, 1>;
  // Scaled, so that single precision neither overflows nor underflows.
  const double scale = std::max({std::numeric_limits<double>::min(), inner.links.lpNorm<Eigen::Infinity>(),
                                 inner.diagonal.lpNorm<Eigen::Infinity>()});
  const std::vector<Real> values = by_entry<Real>(inner, 1 / scale);
  if (count(values) > kDenseShare * size_ * size_) return dense_sandwich(outer, values, scale);
  OnGraph result{Vector(link_count_), Vector(size_)};
  Dense panel = Dense::Zero(size_, kPanel), columns(kPanel, size_);
  for (Index first = 0; first < size_; first += kPanel) {
    const Index width = std::min(kPanel, size_ - first);
    panel.leftCols(width) = outer.middleCols(first, width);
    for (Index a = 0; a < size_; ++a) {
      Sums sums = Sums::Zero();
      for (Index e = starts_[a]; e < starts_[a + 1]; ++e)
        sums += values[e] * Eigen::Map<const Sums>(&panel(columns_[e], 0));
      columns.col(a) = sums;
    }
    for (Index b = first; b < first + width; ++b) {
      for (Index e = starts_[b]; e < starts_[b + 1]; ++e) {
        if (columns_[e] <= b)
          result_at(b, e, result) = scale * columns.row(b - first).dot(outer.row(columns_[e]));
      }
    }
  }
  return result;
}

template OnGraph GraphPattern::sandwich(const Matrix&, const OnGraph&) const;
template OnGraph GraphPattern::sandwich(const FloatRows&, const OnGraph&) const;

OnGraph GraphPattern::sparse_sandwich(const Matrix& outer, const OnGraph& inner) const {
  const std::vector<double> values = by_entry<double>(inner, 1);
  std::vector<double> outers(values.size());
  for (Index a = 0; a < size_; ++a) {
    for (Index e = starts_[a]; e < starts_[a + 1]; ++e) outers[e] = outer(a, columns_[e]);
  }
  OnGraph result{Vector(link_count_), Vector(size_)};
  Vector row(size_);  // Of A V.
  for (Index a = 0; a < size_; ++a) {
    row.setZero();
    for (Index e = starts_[a]; e < starts_[a + 1]; ++e) {
      for (Index f = starts_[columns_[e]]; f < starts_[columns_[e] + 1]; ++f)
        row[columns_[f]] += outers[e] * values[f];
    }
    for (Index e = starts_[a]; e < starts_[a + 1]; ++e) {
      if (columns_[e] > a) continue;
      double sum = 0;
      for (Index f = starts_[columns_[e]]; f < starts_[columns_[e] + 1]; ++f)
        sum += row[columns_[f]] * outers[f];
      result_at(a, e, result) = sum;
    }
  }
  return result;
}

}  // namespace graphshift
