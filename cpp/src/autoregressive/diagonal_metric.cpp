#include "autoregressive/pair_metric.hpp"
#include "autoregressive/pairs.hpp"
#include "core/ranges.hpp"

namespace graphshift {
namespace {

class DiagonalMetric final : public PairMetric {
 public:
  DiagonalMetric(const Vector& radii, bool plain, Runtime& runtime)
      : radii_(radii), weights_(Vector::Ones(radii.size())), plain_(plain), runtime_(runtime) {}

  void adapt(const Point& point, Elimination&) override {
    if (plain_) return;
    const Vector& y = point.inverse_variances;
    for_each_pair(y.size(), [&](Index pair, Index i, Index j) { weights_[pair] = 2 * y[i] * y[j]; });
  }

  void step(const Point& from, double stiffness, Point& to) const override {
    to.z.resize(from.z.rows(), from.z.cols());
    for_each_range(runtime_, from.z.cols(), 2 * kFlopsPerMultiplier * from.z.rows(),
                   [&](Index first, Index last) {
                     const Vector length = (stiffness * weights_.segment(first, last - first)).cwiseInverse();
                     for (Index row = 0; row < from.z.rows(); ++row) {
                       const double share = 1 / weight_of(row);
                       for (Index a = first; a < last; ++a)
                         to.z(row, a) = from.z(row, a) + share * length[a - first] * from.gradient(row, a);
                     }
                     project_pairs(to.z, first, last, radii_, weight_of(0));
                   });
  }

  linalg::StepSums measure(const Point& from, const Point& to) const override {
    return sum_over_ranges(
        runtime_, from.z.cols(), kFlopsPerMultiplier * from.z.rows(), [&](Index first, Index last) {
          linalg::StepSums sums;
          for (Index row = 0; row < from.z.rows() && first < last; ++row) {
            const auto [ss, yy, gs, ys] =
                linalg::measure_step(&from.z(row, first), &to.z(row, first), &from.gradient(row, first),
                                     &to.gradient(row, first), &weights_[first], last - first);
            sums += {weight_of(row) * ss, yy / weight_of(row), -gs, -ys};
          }
          return sums;
        });
  }

 private:
  /// Z_0ij is two entries of a symmetric matrix.
  double weight_of(Index row) const { return plain_ && row == 0 ? 2 : 1; }

  const Vector& radii_;
  Vector weights_;
  bool plain_;
  Runtime& runtime_;
};

}  // namespace

std::unique_ptr<PairMetric> plain_metric(const Vector& radii, Runtime& runtime) {
  return std::make_unique<DiagonalMetric>(radii, true, runtime);
}

std::unique_ptr<PairMetric> scaled_metric(const Vector& radii, Runtime& runtime) {
  return std::make_unique<DiagonalMetric>(radii, false, runtime);
}

}  // namespace graphshift
