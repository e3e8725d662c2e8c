// Eigen reduces the matrix to tridiagonal form. The QR iteration then finds the eigenvalues and only records
// its rotations. Replaying them on a few vectors at a time keeps those in the cache, and costs nothing for the
// vectors that are not wanted.
#include "linalg/spectral.hpp"

#include <Eigen/Eigenvalues>

#include "core/indices.hpp"
#include "linalg/dense.hpp"

namespace graphshift::linalg {
namespace {

constexpr Index kSweepsPerValue = 30;
constexpr int kPanel = 16;
using PanelRow = Eigen::Array<double, kPanel, 1>;

class Eigensolver {
 public:
  explicit Eigensolver(const MatrixView& a) : size_(a.rows()) {
    const double scale = std::max(a.cwiseAbs().maxCoeff(), std::numeric_limits<double>::min());
    reduction_.compute(Eigen::MatrixXd(a / scale));
    diagonal_ = reduction_.diagonal();
    beside_ = reduction_.subDiagonal();
    iterate();
    diagonal_ *= scale;
    order_ = index_range(0, size_);
    std::stable_sort(order_.begin(), order_.end(), [&](Index i, Index j) { return diagonal_[i] < diagonal_[j]; });
  }

  Vector values() const { return diagonal_(order_); }

  /// The eigenvectors of values [first, last), one per row.
  Matrix vectors(Index first, Index last) const {
    Matrix result(last - first, size_);
    std::vector<PanelRow> panel(size_);
    for (Index begin = first; begin < last; begin += kPanel) {
      const Index width = std::min<Index>(kPanel, last - begin);
      std::fill(panel.begin(), panel.end(), PanelRow::Zero());
      for (Index c = 0; c < width; ++c) panel[order_[begin + c]][c] = 1;
      rotate(panel);
      reflect(panel);
      for (Index i = 0; i < size_; ++i) {
        for (Index c = 0; c < width; ++c) result(begin - first + c, i) = panel[i][c];
      }
    }
    return result;
  }

 private:
  struct Rotation {
    double cosine, sine;
  };

  // The entries are at most the size of the matrix, so an absolute test is a test against its norm.
  bool splits_after(Index i) const {
    constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
    return !(std::abs(beside_[i]) > kEpsilon * (std::abs(diagonal_[i]) + std::abs(diagonal_[i + 1]) + kEpsilon));
  }

  void iterate() {
    rotations_.reserve(size_ * size_ * 5 / 4);
    for (Index last = size_ - 1; last > 0 && count(sweeps_) < kSweepsPerValue * size_;) {
      Index first = last;
      while (first > 0 && !splits_after(first - 1)) --first;
      if (first > 0) beside_[first - 1] = 0;
      if (first == last) {
        --last;
      } else {
        sweep(first, last);
      }
    }
  }

  /// One implicit QR step on rows first to last, with Wilkinson's shift.
  void sweep(Index first, Index last) {
    double *d = diagonal_.data(), *e = beside_.data();
    const double half = (d[last - 1] - d[last]) / 2, square = e[last - 1] * e[last - 1];
    const double shift = d[last] - square / (half + std::copysign(std::sqrt(half * half + square), half));
    // `lead` and `bulge` are what the next rotation takes to (its length, 0).
    double lead = d[first] - shift, bulge = e[first], here = d[first], link = e[first];
    for (Index k = first; k < last; ++k) {
      const double length = std::sqrt(madd(lead, lead, bulge * bulge));
      const bool turns = length > 1e-150;
      const double c = turns ? lead / length : 1, s = turns ? bulge / length : 0;
      if (k > first) e[k - 1] = length;
      const double moved = madd(s, d[k + 1] - here, 2 * c * link);
      d[k] = madd(s, moved, here);
      here = madd(-s, moved, d[k + 1]);
      lead = madd(c, moved, -link);
      const double next = k + 1 < last ? e[k + 1] : 0;
      bulge = s * next;
      link = c * next;
      rotations_.push_back({c, s});
    }
    d[last] = here;
    e[last - 1] = lead;
    sweeps_.emplace_back(first, last);
  }

  void rotate(std::vector<PanelRow>& panel) const {
    const Rotation* rotation = rotations_.data() + rotations_.size();
    for (auto rows = sweeps_.rbegin(); rows != sweeps_.rend(); ++rows) {
      PanelRow carried = panel[rows->second];
      for (Index k = rows->second - 1; k >= rows->first; --k) {
        const auto [c, s] = *--rotation;
        const PanelRow row = panel[k];
        panel[k + 1] = s * row + c * carried;
        carried = c * row - s * carried;
      }
      panel[rows->first] = carried;
    }
  }

  void reflect(std::vector<PanelRow>& panel) const {
    const auto weights = reduction_.householderCoefficients();
    for (Index k = size_ - 2; k >= 0; --k) {
      const double* normal = &reduction_.packedMatrix()(0, k);  // Its entry k + 1 is an implied 1.
      PanelRow along = panel[k + 1];
      for (Index i = k + 2; i < size_; ++i) along += normal[i] * panel[i];
      along *= weights[k];
      panel[k + 1] -= along;
      for (Index i = k + 2; i < size_; ++i) panel[i] -= normal[i] * along;
    }
  }

  Index size_;
  Eigen::Tridiagonalization<Eigen::MatrixXd> reduction_;
  Vector diagonal_, beside_;
  std::vector<Rotation> rotations_;
  std::vector<std::pair<Index, Index>> sweeps_;
  Indices order_;  // Of the diagonal, ascending.
};

}  // namespace

Spectrum eigen_decomposition(const MatrixView& a) {
  const Eigensolver solver(a);
  return {solver.values(), solver.vectors(0, a.rows())};
}

Matrix compose(const MatrixView& vectors, const Vector& values) {
  Matrix scaled = vectors;
  for (Index i = 0; i < scaled.rows(); ++i) scaled.row(i) *= std::sqrt(values[i]);
  return gram(scaled);
}

Matrix positive_part(Matrix a) {
  if (std::isfinite(log_det(a))) return a;
  const Eigensolver solver(a);
  const Vector values = solver.values();
  const Index size = a.rows(), kept = (values.array() > 0).count(), dropped = size - kept;
  // Cancelling the negative part is accurate unless it is the larger one.
  if (dropped >= kept || -values[0] > values[size - 1])
    return compose(solver.vectors(dropped, size), values.tail(kept));
  mirror_lower(a);
  return a + compose(solver.vectors(0, dropped), -values.head(dropped));
}

}  // namespace graphshift::linalg
