#include "autoregressive/pair_metric.hpp"
#include "autoregressive/pairs.hpp"
#include "core/indices.hpp"
#include "core/ranges.hpp"

namespace graphshift {
namespace {

/// Steps between two measurements of the blocks, each of which costs several steps.
constexpr Index kStepsPerBlocks = 25;
/// Added to a block's diagonal, relatively, so that rounding cannot make it indefinite.
constexpr double kBlockRidge = 1e-10;
/// A pair whose size is within this share of its radius is on its ball.
constexpr double kOnBall = 1 - 1e-12;

/// How far the multiplier in that row lies above the diagonal of its pair's Toeplitz matrix.
Index offset_of(Index row) { return row % 2 == 0 ? row / 2 : -(row + 1) / 2; }

/// One pair's quadratic, on a face of the ball: the entries that are not zero, with their signs.
class PairFace {
 public:
  explicit PairFace(Index size)
      : size_(size), factor_(size, size), normal_(size), side_(size), signs_(size) {}

  /// Minimises z' block z / 2 - linear' z over the ball, by active sets from the feasible `z`.
  void minimise(const double* block, const Vector& linear, double radius, Vector& z) {
    block_ = block;
    take_face(z, radius);
    for (Index round = 0; round < 4 * size_; ++round) {
      const Index n = factor();
      whiten(linear);
      const double excess = radius < kInfinity ? linalg::dot(normal_.data(), side_.data(), n) - radius : 0;
      const double multiplier = excess > 0 ? excess / linalg::dot(normal_.data(), normal_.data(), n) : 0;
      for (Index a = n - 1; a >= 0; --a) {
        side_[a] = (side_[a] - multiplier * normal_[a]) * factor_(a, a);
        linalg::axpy(-side_[a], &factor_(a, 0), side_.data(), a);
      }
      if (move_within_face(radius, z) && (n == size_ || !enter(linear, multiplier, z))) return;
    }
  }

  /// y' block^-1 y, within the face that holds z.
  double dual_square(const double* block, const Vector& y, double radius, const Vector& z) {
    block_ = block;
    const bool on_ball = size_of(z) >= kOnBall * radius;
    take_face(z, on_ball ? radius : kInfinity);
    const Index n = factor();
    whiten(y);
    const double across = on_ball ? linalg::dot(normal_.data(), side_.data(), n) : 0;
    return linalg::dot(side_.data(), side_.data(), n) -
           (across != 0 ? across * across / linalg::dot(normal_.data(), normal_.data(), n) : 0);
  }

  static double size_of(const Vector& z) { return std::abs(z[0]) + linalg::total(z.cwiseAbs()); }

 private:
  static double weight_of(Index row) { return row == 0 ? 2 : 1; }

  void take_face(const Vector& z, double radius) {
    for (Index k = 0; k < size_; ++k) signs_[k] = z[k] < 0 ? -1 : z[k] > 0 || radius == kInfinity;
  }

  /// Cholesky's, with the inverses of its diagonal. Returns the number of entries.
  Index factor() {
    face_.clear();
    for (Index k = 0; k < size_; ++k) {
      if (signs_[k] != 0) face_.push_back(k);
    }
    for (Index a = 0; a < count(face_); ++a) {
      for (Index b = 0; b <= a; ++b) {
        const double rest =
            block_[face_[a] * size_ + face_[b]] - linalg::dot(&factor_(a, 0), &factor_(b, 0), b);
        factor_(a, b) = b < a ? rest * factor_(b, b) : 1 / std::sqrt(rest);
      }
    }
    return count(face_);
  }

  void whiten(const Vector& side) {
    for (Index a = 0; a < count(face_); ++a) {
      const Index k = face_[a];
      side_[a] = (side[k] - linalg::dot(&factor_(a, 0), side_.data(), a)) * factor_(a, a);
      normal_[a] =
          (weight_of(k) * signs_[k] - linalg::dot(&factor_(a, 0), normal_.data(), a)) * factor_(a, a);
    }
  }

  /// Towards `side_`. False if an entry reached zero first, and left.
  bool move_within_face(double radius, Vector& z) {
    double length = 1;
    Index leaving = -1;
    for (Index a = 0; a < count(face_) && radius < kInfinity; ++a) {
      const Index k = face_[a];
      if (signs_[k] * (z[k] + length * (side_[a] - z[k])) >= 0) continue;
      length = z[k] / (z[k] - side_[a]);
      leaving = k;
    }
    for (Index a = 0; a < count(face_); ++a) z[face_[a]] += length * (side_[a] - z[face_[a]]);
    if (leaving >= 0) z[leaving] = signs_[leaving] = 0;
    return leaving < 0;
  }

  /// Adds the entry that most wants to leave zero, if any does.
  bool enter(const Vector& linear, double multiplier, const Vector& z) {
    Index entering = -1;
    double strongest = 0;
    for (Index k = 0; k < size_; ++k) {
      if (signs_[k] != 0) continue;
      const double pull = (linear[k] - linalg::dot(block_ + k * size_, z.data(), size_)) / weight_of(k);
      if (std::abs(pull) > std::max(multiplier, std::abs(strongest))) strongest = pull, entering = k;
    }
    if (entering >= 0) signs_[entering] = std::copysign(1.0, strongest);
    return entering >= 0;
  }

  const Index size_;
  const double* block_ = nullptr;
  Indices face_;
  Matrix factor_;
  Vector normal_, side_, signs_;
};

class BlockMetric final : public PairMetric {
 public:
  BlockMetric(const Vector& radii, Runtime& runtime) : radii_(radii), runtime_(runtime) {}

  // With X and P the two parts of the inverse, a change D has the curvature tr(X D X D) + 2 tr(X D P D). For
  // one pair this keeps the terms in which each variable meets only itself.
  void adapt(const Point& point, Elimination& elimination) override {
    if (steps_++ % kStepsPerBlocks != 0) return;
    const OwnInverses own = elimination.own_inverses();
    const Matrix whole = own.present + own.past;
    const Index p = own.present.rows(), size = point.z.rows(), lags = (size + 1) / 2;
    blocks_.resize(point.z.cols(), size * size);
    runtime_.parallel_for(p, static_cast<double>(lags) * lags * blocks_.size(), [&](Index i) {
      for (Index j = 0; j < i; ++j) {
        if (radii_[pair_index(i, j)] == 0) continue;
        Eigen::Map<Matrix> block(&blocks_(pair_index(i, j), 0), size, size);
        for (Index r = 0; r < size; ++r) {
          for (Index c = 0; c <= r; ++c) {
            const Index k = offset_of(r), l = offset_of(c), width = lags - std::abs(l);
            double sum = 0;
            for (Index a = std::max<Index>(-k, 0); a < lags - std::max<Index>(k, 0); ++a) {
              const Index left = a * lags + std::max<Index>(-l, 0), right = left + k * lags + l;
              sum += linalg::dot(&own.present(i, left), &whole(j, right), width) +
                     linalg::dot(&own.past(i, left), &own.present(j, right), width);
            }
            block(r, c) = block(c, r) = 2 * sum;
          }
        }
        block.diagonal().array() += kBlockRidge * block.trace();
      }
    });
  }

  void step(const Point& from, double stiffness, Point& to) const override {
    const Index size = from.z.rows();
    to.z.setZero(size, from.z.cols());
    for_each_range(runtime_, from.z.cols(), flops(size), [&](Index first, Index last) {
      PairFace face(size);
      Vector z(size), linear(size);
      for (Index a = first; a < last; ++a) {
        if (radii_[a] == 0) continue;
        z = from.z.col(a);
        for (Index k = 0; k < size; ++k)
          linear[k] = linalg::dot(&blocks_(a, k * size), z.data(), size) + from.gradient(k, a) / stiffness;
        face.minimise(&blocks_(a, 0), linear, radii_[a], z);
        to.z.col(a) = z * std::min(radii_[a] / PairFace::size_of(z), 1.0);
      }
    });
  }

  linalg::StepSums measure(const Point& from, const Point& to) const override {
    const Index size = from.z.rows();
    return sum_over_ranges(runtime_, from.z.cols(), flops(size), [&](Index first, Index last) {
      PairFace face(size);
      Vector z(size), s(size), y(size);
      linalg::StepSums sums;
      for (Index a = first; a < last; ++a) {
        if (radii_[a] == 0) continue;
        z = to.z.col(a), s = z - from.z.col(a), y = from.gradient.col(a) - to.gradient.col(a);
        for (Index k = 0; k < size; ++k) {
          sums.ss += s[k] * linalg::dot(&blocks_(a, k * size), s.data(), size);
          sums.gs -= s[k] * from.gradient(k, a);
          sums.ys += s[k] * y[k];
        }
        sums.yy += face.dual_square(&blocks_(a, 0), y, radii_[a], z);
      }
      return sums;
    });
  }

 private:
  static double flops(Index size) { return kFlopsPerMultiplier * size * size; }

  const Vector& radii_;
  Runtime& runtime_;
  Matrix blocks_;  // One row for each pair.
  Index steps_ = 0;
};

}  // namespace

std::unique_ptr<PairMetric> block_metric(const Vector& radii, Runtime& runtime) {
  return std::make_unique<BlockMetric>(radii, runtime);
}

}  // namespace graphshift
