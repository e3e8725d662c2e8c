#include "monitor/whitener.hpp"

#include "core/archive.hpp"
#include "linalg/dense.hpp"
#include "linalg/spectral.hpp"

namespace graphshift {

Whitener::Whitener(Index variables)
    : map_(FloatRows::Identity(variables, padded(variables))),
      blurred_(variables),
      trend_(FloatRows::Zero(1, map_.cols())),
      basis_(map_) {}

// What the missing shocks can add spans a subspace. The rest of the row does not depend on them, and within
// the subspace the row is white noise.
void Whitener::draw_gaps(const float* shocks, float* white) {
  const Index size = map_.cols();
  for (Index j = 0, used = 0; j < variables(); ++j) {
    if (shocks[j] == shocks[j]) continue;
    float* direction = &basis_(used, 0);
    std::copy_n(&map_(j, 0), size, direction);
    for (Index k = 0; k < used; ++k)
      padded_add(-padded_dot(direction, &basis_(k, 0), size), &basis_(k, 0), direction, size);
    const float square = padded_dot(direction, direction, size);
    if (!(square > 0)) continue;
    basis_.row(used++) *= 1 / std::sqrt(square);
    padded_add(random_.bell() - padded_dot(direction, white, size), direction, white, size);
  }
}

bool Whitener::next(const float* shocks, float rate, float* white) {
  const Index p = variables(), size = map_.cols();
  const Index gaps = std::count_if(shocks, shocks + p, [](float shock) { return shock != shock; });
  if (p - gaps < 2) return false;
  std::fill_n(white, size, 0.0f);
  const float blur = std::sqrt(static_cast<float>(kWhiteningRidge));
  for (Index j = 0; j < p; ++j) {
    if (shocks[j] == shocks[j])
      padded_add(shocks[j] + (blurred_[j] ? blur * random_.bell() : 0), &map_(j, 0), white, size);
  }
  if (gaps > 0) draw_gaps(shocks, white);
  const float plain = padded_dot(white, white, size), weight = static_cast<float>(row_weight(p, plain));
  for (Index j = 0; j < size; j += kGroup) group_at(white + j) *= weight;

  // A step in level makes successive rows alike, and so looks like a correlation until the local mean has
  // caught up. A row that follows the last few as one in 500 does by chance is left out.
  constexpr float kTrendRate = 1.0f / 3, kMostAlike = 2.9f;
  const float alike = padded_dot(white, trend_.data(), size);
  for (Index j = 0; j < size; j += kGroup)
    group_at(trend_.data() + j) += kTrendRate * (group_at(white + j) - group_at(trend_.data() + j));
  if (alike > kMostAlike * std::sqrt(p * kTrendRate / (2 - kTrendRate))) return false;

  // The covariance of the results becomes (1 - rate) I + rate w w', and the map takes in its inverse root.
  const float growth = 1 / std::sqrt(1 - rate), odds = rate / (1 - rate);
  const float root = std::sqrt(1 + odds * plain * weight * weight),
              shrinkage = growth * odds / (root * (1 + root));
  for (Index j = 0; j < p; ++j) {
    float* row = &map_(j, 0);
    const float along = shrinkage * padded_dot(row, white, size);
    for (Index k = 0; k < size; k += kGroup)
      group_at(row + k) = growth * group_at(row + k) - along * group_at(white + k);
  }
  return true;
}

bool Whitener::blur_determined(float most_precision) {
  bool found = false;
  for (Index j = 0; j < variables(); ++j) {
    if (!blurred_[j] && !(padded_dot(&map_(j, 0), &map_(j, 0), map_.cols()) < most_precision))
      blurred_[j] = found = true;
  }
  if (found) map_.setIdentity();
  return found;
}

void Whitener::symmetrize() {
  const Index p = variables();
  const linalg::Spectrum precision =
      linalg::eigen_decomposition(linalg::gram(Matrix(map_.leftCols(p).transpose().cast<double>())));
  map_.leftCols(p) =
      linalg::compose(precision.vectors, precision.values.cwiseMax(0).cwiseSqrt()).cast<float>();
}

void Whitener::fields(Archive& archive) {
  archive(map_, trend_, blurred_, random_.state());
  archive.expect(map_.cols() == padded(variables()) && count(blurred_) == variables() &&
                 trend_.size() == map_.cols());
  basis_.resize(map_.rows(), map_.cols());
}

}  // namespace graphshift
