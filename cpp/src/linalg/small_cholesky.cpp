// Every step is a combination of rows, summed in registers, on a copy whose rows are padded to whole vectors.
#include "linalg/small_cholesky.hpp"

#include <memory>

namespace graphshift::linalg {
namespace {

constexpr Index kVector = 4;

Index round_down(Index n) { return n / kVector * kVector; }
Index round_up(Index n) { return round_down(n + kVector - 1); }

/// A square of zeros, on the stack if it is tiny.
class Padded {
 public:
  explicit Padded(Index n)
      : stride(round_up(n) | kVector) {  // An odd number of vectors spreads over the cache.
    if (n * stride > kOnStack) heap_.reset(new double[n * stride]);
    data_ = heap_ ? heap_.get() : stack_;
    std::fill_n(data_, n * stride, 0.0);
  }

  double* operator[](Index row) { return data_ + row * stride; }
  const Index stride;

 private:
  static constexpr Index kOnStack = 1024;
  double stack_[kOnStack];
  std::unique_ptr<double[]> heap_;
  double* data_;
};

struct Combination {
  const double* weights;
  Index weight_stride;
  const double* rows;
  Index stride;
  double scale;

  /// out += scale * sum over k in [from, to) of weight k times row k, in kWidth columns.
  template <int kWidth>
  void add(Index from, Index to, Index column, double* out) const {
    using Eigen::internal::pmadd;
    using Packet = Eigen::internal::find_best_packet<double, kVector>::type;
    constexpr int kSize = Eigen::internal::unpacket_traits<Packet>::size, kCount = kWidth / kSize;
    Packet sums[kCount];
    for (Packet& sum : sums) sum = Eigen::internal::pset1<Packet>(0);
    for (Index k = from; k < to; ++k) {
      const Packet weight = Eigen::internal::pset1<Packet>(weights[k * weight_stride]);
      const double* row = rows + k * stride + column;
      for (int i = 0; i < kCount; ++i)
        sums[i] = pmadd(weight, Eigen::internal::ploadu<Packet>(row + i * kSize), sums[i]);
    }
    for (int i = 0; i < kCount; ++i) {
      double* place = out + column + i * kSize;
      Eigen::internal::pstoreu(place, pmadd(Eigen::internal::pset1<Packet>(scale), sums[i],
                                            Eigen::internal::ploadu<Packet>(place)));
    }
  }

  /// Over the columns [first, last). With `lower`, row k is zero beyond column k.
  void add(Index from, Index to, Index first, Index last, bool lower, double* out) const {
    for (Index column = round_down(first), end = round_up(last); column < end;) {
      const Index start = lower ? std::max(from, column) : from, left = end - column;
      if (left >= 32) {
        add<32>(start, to, column, out);
      } else if (left >= 16) {
        add<16>(start, to, column, out);
      } else if (left >= 12) {
        add<12>(start, to, column, out);
      } else if (left >= 8) {
        add<8>(start, to, column, out);
      } else {
        add<4>(start, to, column, out);
      }
      column += left >= 32 ? 32 : std::min<Index>(left, 16);
    }
  }
};

}  // namespace

// As U' D^-1 U, whose rows need no scaling before the next one can use them.
bool small_cholesky(MatrixRef a) {
  const Index n = a.rows();
  Padded upper(n);
  double reciprocal[kLargestSmall], weights[kLargestSmall];
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j <= i; ++j) upper[j][i] = a(i, j);
  }
  for (Index j = 0; j < n; ++j) {
    for (Index k = 0; k < j; ++k) weights[k] = upper[k][j] * reciprocal[k];
    Combination{weights, 1, upper[0], upper.stride, -1}.add(0, j, j, n, false, upper[j]);
    if (!(upper[j][j] > 0 && upper[j][j] < kInfinity)) return false;
    reciprocal[j] = 1 / upper[j][j];
  }
  for (Index j = 0; j < n; ++j) reciprocal[j] = std::sqrt(reciprocal[j]);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j <= i; ++j) a(i, j) = upper[j][i] * reciprocal[j];
  }
  return true;
}

void small_factor_invert(MatrixRef factor) {
  const Index n = factor.rows();
  Padded inverse(n);
  for (Index i = 0; i < n; ++i) {
    const double reciprocal = 1 / factor(i, i);
    Combination{&factor(i, 0), 1, inverse[0], inverse.stride, -reciprocal}.add(0, i, 0, i, true, inverse[i]);
    inverse[i][i] = reciprocal;
  }
  double row[kLargestSmall];
  for (Index i = 0; i < n; ++i) {
    std::fill_n(row, round_up(i + 1), 0.0);
    Combination{inverse[0] + i, inverse.stride, inverse[0], inverse.stride, 1}.add(i, n, 0, i + 1, false,
                                                                                   row);
    for (Index j = 0; j <= i; ++j) factor(i, j) = factor(j, i) = row[j];
  }
}

}  // namespace graphshift::linalg
