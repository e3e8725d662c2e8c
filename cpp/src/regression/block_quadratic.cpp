#include "regression/block_quadratic.hpp"

#include "core/require.hpp"
#include "linalg/dense.hpp"

namespace graphshift {

BlockQuadratic::BlockQuadratic(const Design& design, Index first, Index last)
    : design_(&design),
      first_(first),
      last_(last),
      squares_(Vector::Zero(design.width())),
      flops_(pass_flops()) {
  design.add_squares(first, last, squares_.data());
}

// A pass waits on memory, and so is several times slower per operation than a matrix product.
double BlockQuadratic::pass_flops() const { return 20 * (last_ - first_) * design_->row_cost(); }

double BlockQuadratic::row_flops() const {
  return 3 * (last_ - first_) * design_->row_cost() * design_->span() / design_->width();
}

// Makes sure of the Gram rows of `coordinates`, if they are worth their time and memory.
bool BlockQuadratic::cover(const Indices& coordinates, bool eager) {
  constexpr double kMostOfData = 0.3;
  Indices lacking;
  for (const Index j : coordinates) {
    if (slot_.empty() || slot_[j] < 0) lacking.push_back(j);
  }
  if (lacking.empty()) return true;
  const double length = static_cast<double>(last_ - first_), span = static_cast<double>(design_->span());
  if ((rows_.rows() + count(lacking)) * span > kMostOfData * length * design_->row_cost()) return false;
  if (!eager && credit_ < pass_flops() + row_flops() * count(lacking)) return false;
  credit_ = 0;
  slot_.resize(design_->width(), -1);
  for (Index a = 0; a < count(lacking); ++a) slot_[lacking[a]] = rows_.rows() + a;
  rows_.conservativeResize(rows_.rows() + count(lacking), design_->span());
  rows_.bottomRows(count(lacking)) = design_->gram_rows(first_, last_, lacking);
  return true;
}

void BlockQuadratic::add_rows(const Indices& coordinates, const Vector& weights, double* out) const {
  const Index span = design_->span();
  for (Index a = 0; a < count(coordinates); ++a) {
    const Index j = coordinates[a];
    linalg::axpy(weights[a], &rows_(slot_[j], 0), out + (j - j % span), span);
  }
}

double BlockQuadratic::evaluate(const double* values, double* gradient) {
  const Eigen::Map<const Vector> point(values, design_->width());
  Eigen::Map<Vector> result(gradient, design_->width());
  Indices moved;
  for (Index j = 0; j < anchor_.size(); ++j) {
    if (point[j] != anchor_[j]) moved.push_back(j);
  }
  if (anchor_.size() > 0 && cover(moved, false)) {
    result = anchor_gradient_;
    add_rows(moved, point(moved) - anchor_(moved), gradient);
    if (!moved.empty()) flops_ = 8.0 * count(moved) * design_->span();
    const double loss = anchor_loss_ + (result + anchor_gradient_).dot(point - anchor_) / 2;
    // The expansion is dropped where its terms cancel, as they do along a move between collinear predictors.
    const double reach = (point - anchor_).cwiseAbs().dot(squares_.cwiseSqrt());
    if (loss >= 0.01 * anchor_loss_ && loss >= 1e-5 * reach * reach) return loss;
  }
  anchor_ = point;
  anchor_loss_ = design_->add_gradient(first_, last_, values, result.setZero().data());
  anchor_gradient_ = result;
  credit_ += flops_ = pass_flops();
  return anchor_loss_;
}

double BlockQuadratic::gram_flops(const double* values) const {
  Index lacking = 0;
  for (Index j = 0; j < design_->width(); ++j) lacking += values[j] != 0 && (slot_.empty() || slot_[j] < 0);
  return lacking * row_flops();
}

Matrix BlockQuadratic::gram(const Indices& support) {
  if (!cover(support, true)) return design_->gram(first_, last_, support);
  Matrix result(count(support), count(support));
  Vector row = Vector::Zero(design_->width());
  for (Index a = 0; a < result.rows(); ++a) {
    add_rows({support[a]}, Vector::Ones(1), row.setZero().data());
    result.row(a) = row(support);
  }
  return result;
}

Vector BlockQuadratic::times(const Indices& support, const Vector& x) {
  Vector product = Vector::Zero(design_->width());
  if (cover(support, false)) {
    add_rows(support, x, product.data());
    return product(support);
  }
  credit_ += pass_flops();
  // The difference of two gradients, over a step long enough not to drown in their rounding.
  const double stretch = (anchor_.norm() + 1) / std::max(x.norm(), 1e-300);
  Vector moved = anchor_;
  moved(support) += stretch * x;
  design_->add_gradient(first_, last_, moved.data(), product.data());
  return (product(support) - anchor_gradient_(support)) / stretch;
}

}  // namespace graphshift
