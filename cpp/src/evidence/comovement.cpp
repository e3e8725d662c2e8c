#include "evidence/comovement.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"

namespace graphshift {
namespace {

/// With fewer columns, the test of the largest score decides anyway.
constexpr Index kFewestComoving = 8;
constexpr Index kComovementBlock = 16;
/// Blocks on each side of a window that count with it. Its correlation is then known to about a seventh.
constexpr Index kComovementReach = 2;
/// A stretch stands out if its correlation is this many times the usual, and this high. Less raises no tail.
constexpr double kLeastRaisedRatio = 1.3;
constexpr double kLeastRaised = 0.2;

/// Writes -1, 0 or 1 for each column, and returns how many moved.
double move_signs(const Matrix& values, Index row, double* signs) {
  const double *now = &values(row, 0), *before = &values(row - 1, 0);
  double moved = 0;
  for (Index j = 0; j < values.cols(); ++j) {
    signs[j] = (now[j] > before[j] ? 1.0 : 0.0) - (now[j] < before[j] ? 1.0 : 0.0);
    moved += signs[j] * signs[j];
  }
  return moved;
}

/// Which way each column follows the leading factor, by the power method on a sample of the rows.
Vector orientation(const Matrix& values) {
  constexpr Index kRows = 512, kPowerSteps = 6;
  const Index n = std::min(kRows, values.rows() - 1), p = values.cols();
  Matrix signs(n, p);
  for (Index i = 0; i < n; ++i) move_signs(values, 1 + i * (values.rows() - 1) / n, &signs(i, 0));
  Vector direction = linalg::column_totals(signs), next(p);
  for (Index step = 0; step < kPowerSteps; ++step, direction.swap(next)) {
    next.setZero();
    for (Index i = 0; i < n; ++i)
      linalg::axpy(linalg::dot(&signs(i, 0), direction.data(), p) / n, &signs(i, 0), next.data(), p);
  }
  return direction.cwiseSign();
}

}  // namespace

std::shared_ptr<const Comovement> Comovement::of(const Matrix& values) {
  const Index n = values.rows(), p = values.cols(), blocks = round_up(n, kComovementBlock) / kComovementBlock;
  if (p < kFewestComoving || blocks <= 2 * kComovementReach) return {};
  const Vector turned = orientation(values);
  const auto own = std::make_shared<Comovement>();
  own->columns_ = p;
  own->agreements_.setZero(blocks + 1), own->pairs_.setZero(blocks + 1);
  Vector signs(p);
  for (Index t = 1; t < n; ++t) {
    const double moved = move_signs(values, t, signs.data()),
                 sum = linalg::dot(signs.data(), turned.data(), p);
    own->agreements_[1 + t / kComovementBlock] += sum * sum - moved;
    own->pairs_[1 + t / kComovementBlock] += moved * (moved - 1);
  }
  for (Vector* sums : {&own->agreements_, &own->pairs_})
    std::partial_sum(sums->begin(), sums->end(), sums->begin());
  own->least_ = std::max(kLeastRaisedRatio * own->correlation(0, blocks), kLeastRaised);
  for (Index t = 0; t < n; t += kComovementBlock) {
    if (own->raised(t, t + 1) > 0) return own;
  }
  return {};
}

// Normal values with a correlation r agree in sign by 2 / pi asin(r).
double Comovement::correlation(Index from, Index to) const {
  constexpr double kRightAngle = 1.5707963267948966;
  return std::sin(kRightAngle * (agreements_[to] - agreements_[from]) /
                  std::max(pairs_[to] - pairs_[from], 1.0));
}

double Comovement::raised(Index first, Index last) const {
  const double local =
      correlation(std::max<Index>(first / kComovementBlock - kComovementReach, 0),
                  std::min((last - 1) / kComovementBlock + 1 + kComovementReach, pairs_.size() - 1));
  return local > least_ ? local : 0;
}

}  // namespace graphshift
