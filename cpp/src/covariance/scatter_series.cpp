#include "graphshift/covariance/scatter_series.hpp"

#include "core/require.hpp"
#include "covariance/column_moments.hpp"
#include "graphshift/covariance/nearest.hpp"
#include "linalg/packed.hpp"

namespace graphshift {
namespace {

// From this many rows on, one matrix product beats separate outer products.
constexpr Index kProductRows = 8;

double kernel_weight(Kernel kernel, double distance) {
  if (kernel == Kernel::gaussian) return std::exp(-distance * distance / 2);
  return kernel == Kernel::boxcar ? 1 : std::max(1 - distance * distance, 0.0);
}

}  // namespace

ScatterSeries ScatterSeries::from_rows(const MatrixView& rows, Indices starts) {
  require_series(rows, false);
  ScatterSeries series;
  series.variables_ = rows.cols();
  series.data_ = rows;
  series.counts_.setOnes(starts.empty() ? rows.rows() : count(starts));
  if (starts.empty()) return series;
  starts.push_back(rows.rows());
  for (Index t = 0; t < series.size(); ++t) {
    require(starts[0] == 0 && starts[t] < starts[t + 1],
            "the first rows of the time points must rise from 0 and stay below ", rows.rows());
    series.counts_[t] = static_cast<double>(starts[t + 1] - starts[t]);
  }
  series.starts_ = std::move(starts);
  return series;
}

ScatterSeries ScatterSeries::from_covariances(const MatrixView& stack, Vector counts) {
  const Index p = std::lround(std::sqrt(static_cast<double>(stack.cols()))), size = stack.rows();
  require(size >= 1 && p >= 1 && p * p == stack.cols(), "the stack needs at least 1 square covariance");
  if (counts.size() == 0) counts.setOnes(size);
  require(counts.size() == size, "counts needs one value per covariance: ", size, ", got ", counts.size());
  ScatterSeries series;
  series.variables_ = p;
  series.packed_ = true;
  series.data_.resize(size, linalg::packed_size(p));
  for (Index t = 0; t < size; ++t) {
    require_positive(counts[t], "each count");
    const Eigen::Map<const Matrix> covariance(stack.row(t).data(), p, p);
    require_covariance(covariance, concatenate("covariance ", t).c_str());
    linalg::pack(counts[t] / 2 * (covariance + covariance.transpose()), &series.data_(t, 0));
  }
  series.counts_ = std::move(counts);
  return series;
}

Scaling ScatterSeries::standardize() {
  if (!packed_) {
    Runtime serial({});
    Scaling scaling = standard_scaling(data_, serial);
    rescale(data_, scaling, serial);
    return scaling;
  }
  Scaling scaling = Scaling::identity(variables_);
  const Vector variances = linalg::column_totals(data_.rightCols(variables_)) / linalg::total(counts_);
  scaling.scale = (variances.array() > 0).select(variances.cwiseSqrt(), 1);
  for (Index t = 0; t < size(); ++t) {
    linalg::pack(scaling.restore_precision(linalg::unpack(&data_(t, 0), variables_)), &data_(t, 0));
  }
  return scaling;
}

void ScatterSeries::keep_columns(const Indices& columns) {
  require(!packed_ && !columns.empty(), "keeping columns needs a series of rows, and at least 1 column");
  for (const Index j : columns) require(j >= 0 && j < variables_, "there is no column ", j);
  data_ = linalg::take_columns(data_, columns);
  variables_ = count(columns);
}

ScatterSeries ScatterSeries::subset(const Indices& times) const {
  ScatterSeries part;
  part.variables_ = variables_;
  part.packed_ = packed_;
  Indices rows;
  for (const Index t : times) {
    require(t >= 0 && t < size(), "time point ", t, " is outside a series of ", size());
    if (!starts_.empty()) part.starts_.push_back(count(rows));
    for (Index row = first_row(t); row < first_row(t + 1); ++row) rows.push_back(row);
  }
  if (!starts_.empty()) part.starts_.push_back(count(rows));
  part.data_ = linalg::take_rows(data_, rows);
  part.counts_ = counts_(times);
  return part;
}

ScatterSeries ScatterSeries::smoothed(double bandwidth, Kernel kernel) const {
  require_positive(bandwidth, "bandwidth");
  const double support =
      kernel == Kernel::gaussian ? 8.5 * bandwidth : bandwidth;  // Beyond it, below rounding.
  const Index reach = static_cast<Index>(std::min<double>(support, size())),
              width = linalg::packed_size(variables_);
  ScatterSeries result;
  result.variables_ = variables_;
  result.packed_ = true;
  result.counts_ = counts_;
  result.data_.setZero(size(), width);
  Vector mass = Vector::Zero(size()), scatter(width);
  for (Index s = 0; s < size(); ++s) {
    scatter.setZero();
    add_scatter(s, scatter.data());
    for (Index t = std::max<Index>(s - reach, 0); t < std::min(s + reach + 1, size()); ++t) {
      const double weight = kernel_weight(kernel, (t - s) / bandwidth);
      linalg::axpy(weight, scatter.data(), &result.data_(t, 0), width);
      mass[t] += weight * counts_[s];
    }
  }
  for (Index t = 0; t < size(); ++t) result.data_.row(t) *= counts_[t] / mass[t];
  return result;
}

Matrix ScatterSeries::covariance(Index first, Index last) const {
  require(0 <= first && first < last && last <= size(), "[", first, ", ", last,
          ") is not a range of time points");
  Vector scatter = Vector::Zero(linalg::packed_size(variables_));
  add_scatter(first, last, scatter.data());
  return linalg::unpack(scatter.data(), variables_) / linalg::total(counts_.segment(first, last - first));
}

void ScatterSeries::add_scatter(Index time, double* packed) const { add_scatter(time, time + 1, packed); }

void ScatterSeries::add_scatter(Index first, Index last, double* packed) const {
  const Index begin = first_row(first), end = first_row(last), width = linalg::packed_size(variables_);
  if (packed_) {
    for (Index t = first; t < last; ++t) linalg::axpy(1, &data_(t, 0), packed, width);
  } else if (end - begin < kProductRows) {
    for (Index row = begin; row < end; ++row) linalg::add_packed_outer(&data_(row, 0), variables_, packed);
  } else {
    Matrix scatter(variables_, variables_);
    linalg::unpack_lower(packed, scatter);
    linalg::add_gram_lower(data_.middleRows(begin, end - begin), 1, scatter);
    linalg::pack(scatter, packed);
  }
}

}  // namespace graphshift
