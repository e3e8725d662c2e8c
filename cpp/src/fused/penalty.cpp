#include "fused/penalty.hpp"

#include "core/indices.hpp"
#include "core/memory.hpp"
#include "core/ranges.hpp"
#include "linalg/dense.hpp"

namespace graphshift::fused {

using Span = Eigen::Map<const Vector>;

Blocks Penalty::blocks(Indices starts) const {
  const Index size = count(starts) - 1;
  Blocks result{std::move(starts), Vector(size), Vector::Zero(size + 1)};
  for (Index k = 0; k < size; ++k) {
    const Index first = result.starts[k];
    result.weight[k] = linalg::total(row_weight.segment(first, result.starts[k + 1] - first));
    if (k > 0) result.radius[k] = radius[first - 1];
  }
  return result;
}

double Penalty::jump_size(const double* before, const double* after) const {
  const Span a(before, fused), b(after, fused);
  return grouped() ? (b - a).norm() : (b - a).cwiseAbs().dot(entrywise);
}

double Penalty::dual_norm(const double* v) const {
  if (fused == 0) return 0;
  if (grouped()) return std::sqrt(linalg::dot(v, v, fused));
  return Span(v, fused).cwiseAbs().cwiseQuotient(entrywise).maxCoeff();
}

double Penalty::value(const Blocks& blocks, const Matrix& values, Runtime& runtime) const {
  return sum_over_ranges(runtime, blocks.size(), kEntryFlops * width(), [&](Index first, Index last) {
    double total = 0;
    for (Index k = first; k < last; ++k) {
      total += blocks.weight[k] * values.row(k).cwiseAbs().dot(l1.transpose());
      if (k > 0) total += blocks.radius[k] * jump_size(&values(k - 1, 0), &values(k, 0));
    }
    return total;
  });
}

void Penalty::make_feasible(const Blocks& blocks, Dual& dual, Runtime& runtime) const {
  for_each_range(runtime, blocks.size(), kEntryFlops * width(), [&](Index first, Index last) {
    for (Index k = first; k < last; ++k) {
      const double weight = blocks.weight[k], limit = blocks.radius[k];
      dual.u.row(k) = dual.u.row(k).cwiseMin(weight * l1.transpose()).cwiseMax(-weight * l1.transpose());
      auto v = dual.v.row(k).head(fused);
      if (!grouped()) {
        v = v.cwiseMin(limit * entrywise.transpose()).cwiseMax(-limit * entrywise.transpose());
      } else if (const double norm = v.norm(); norm > limit) {
        v *= limit / norm;
      }
    }
  });
}

Indices Penalty::required_starts() const {
  Indices starts{0};
  for (Index t = 1; t < rows(); ++t) {
    if (fused < width() || radius[t - 1] == 0) starts.push_back(t);
  }
  starts.push_back(rows());
  return starts;
}

Indices every_row(Index rows) { return index_range(0, rows + 1); }

Indices joined(const Indices& a, const Indices& b) {
  Indices all;
  std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(all));
  return all;
}

Piecewise resample(const Piecewise& source, Indices starts) {
  Matrix values = large_matrix(count(starts) - 1, source.values.cols());
  for (Index k = 0, from = 0; k < values.rows(); ++k) {
    while (source.starts[from + 1] <= starts[k]) ++from;
    values.row(k) = source.values.row(from);
  }
  return {std::move(starts), std::move(values)};
}

Matrix expand(const Piecewise& source) { return resample(source, every_row(source.starts.back())).values; }

Indices jump_rows(const Piecewise& source, Index columns) {
  Indices rows;
  for (Index k = 1; k < source.values.rows(); ++k) {
    if (source.values.row(k).head(columns) != source.values.row(k - 1).head(columns)) {
      rows.push_back(source.starts[k]);
    }
  }
  return rows;
}

Piecewise merge_equal(const Piecewise& source) {
  Indices starts = jump_rows(source, source.values.cols());
  starts.insert(starts.begin(), 0);
  starts.push_back(source.starts.back());
  return resample(source, std::move(starts));
}

}  // namespace graphshift::fused
