#include "compare/graph_pattern.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"

namespace graphshift {

GraphPattern::GraphPattern(Index variables, const std::vector<GraphLink>& links)
    : starts_(variables + 1, 1), size_(variables), link_count_(count(links)) {
  starts_[0] = 0;
  for (const GraphLink& link : links) ++starts_[link.a + 1], ++starts_[link.b + 1];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  columns_.resize(starts_.back()), links_.resize(starts_.back());
  Indices next = starts_;
  const auto add = [&](Index row, Index column, Index link) {
    columns_[next[row]] = column;
    links_[next[row]++] = link;
  };
  for (Index a = 0; a < variables; ++a) add(a, a, -1);
  for (Index e = 0; e < count(links); ++e) add(links[e].a, links[e].b, e), add(links[e].b, links[e].a, e);
}

std::vector<double> GraphPattern::by_entry(const OnGraph& matrix) const {
  std::vector<double> values(columns_.size());
  for (Index e = 0; e < count(values); ++e)
    values[e] = links_[e] < 0 ? matrix.diagonal[columns_[e]] : matrix.links[links_[e]];
  return values;
}

double& GraphPattern::result_at(Index row, Index entry, OnGraph& result) const {
  return links_[entry] < 0 ? result.diagonal[row] : result.links[links_[entry]];
}

template <class Dense>
OnGraph GraphPattern::sandwich(const Dense& outer, const OnGraph& inner) const {
  using Real = typename Dense::Scalar;
  constexpr Index kPanel = 128 / sizeof(Real);  // Columns of V A that are summed at once, in registers.
  using Sums = Eigen::Matrix<Real, kPanel, 1>;
  // Scaled, so that single precision neither overflows nor underflows.
  const std::vector<double> exact = by_entry(inner);
  double scale = std::numeric_limits<double>::min();
  for (const double value : exact) scale = std::max(scale, std::abs(value));
  std::vector<Real> values(exact.size());
  for (Index e = 0; e < count(values); ++e) values[e] = static_cast<Real>(exact[e] / scale);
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
template OnGraph GraphPattern::sandwich(const Rounded&, const OnGraph&) const;

OnGraph GraphPattern::sparse_sandwich(const Matrix& outer, const OnGraph& inner) const {
  const std::vector<double> values = by_entry(inner);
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
