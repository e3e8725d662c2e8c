#include "check.hpp"
#include "evidence/contrast.hpp"
#include "evidence/noise.hpp"
#include "evidence/null.hpp"
#include "evidence/partition.hpp"
#include "graphshift/detect/clean.hpp"

using namespace graphshift;

namespace {

/// The columns themselves, with sums at every `bin` rows.
Features features_of(const Matrix& values, Index bin, Runtime& runtime) {
  const auto fill = [values](Index t, float* out, float* weights) {
    for (Index j = 0; j < values.cols(); ++j) out[j] = static_cast<float>(values(t, j));
    mark_gaps(out, values.cols(), weights);
  };
  return Features({values.rows(), values.cols(), bin, true}, fill, runtime);
}

Family measured_family(const Matrix& values, Runtime& runtime) {
  const Vector normal = Vector::Zero(values.cols());
  Family family{Kind::mean, features_of(values, 1, runtime), normal, normal};
  measure_noise(family, {}, {50, false, 1, false}, values.rows());
  return family;
}

double scatter_between(const Matrix& values, const Indices& bounds) {
  double total = 0;
  for (std::size_t k = 1; k < bounds.size(); ++k) {
    const Matrix part = values.middleRows(bounds[k - 1], bounds[k] - bounds[k - 1]);
    total += (part.rowwise() - part.colwise().mean()).squaredNorm();
  }
  return total;
}

}  // namespace

TEST(a_contrast_is_the_difference_of_means_over_its_standard_error) {
  Runtime runtime({});
  Matrix values = check::noise(100, 2, 1);
  values.block(20, 1, 5, 1).setConstant(kMissing);
  const Family family{Kind::mean, features_of(values, 8, runtime), Vector::Zero(2), Vector::Zero(2)};
  const Vector scores = Contrast(family).scores({3, 43, 70}, Vector::Constant(2, 4));
  for (const Index j : {0, 1}) {
    const Vector left = values.col(j).segment(3, 40);
    const double seen = 40 - 5 * j, before = left.array().isNaN().select(0, left).sum() / seen;
    const double expected = (values.col(j).segment(43, 27).mean() - before) / std::sqrt(4 / seen + 4.0 / 27);
    CHECK(std::abs(scores[j] - expected) < 1e-5);
  }
}

TEST(the_noise_of_an_autoregression_matches_its_closed_form) {
  Runtime runtime({});
  for (const double memory : {0.0, 0.5, 0.9}) {
    Matrix values = check::noise(20000, 8, 2);
    for (Index t = 1; t < values.rows(); ++t) values.row(t) += memory * values.row(t - 1);
    const Family family = measured_family(values, runtime);
    for (const int octave : {0, 2, 5}) {
      const double w = family.narrowest << octave, lost = 1 - std::pow(memory, w);
      // The width times the variance of a mean, less its covariance with the next window's.
      const double expected =
          ((1 + memory) / (1 - memory) - memory * lost * (2 + lost) / w / std::pow(1 - memory, 2)) /
          (1 - memory * memory);
      CHECK(std::abs(family.noise[octave].variance.mean() / expected - 1) < 0.15);
    }
  }
}

TEST(surprises_in_noise_are_no_more_common_than_they_claim_nor_far_less) {
  Runtime runtime({});
  const Family family = measured_family(check::noise(80000, 5, 3), runtime);
  Contrast contrast(family);
  Index surprising = 0;
  for (Index t = 20; t < 80000; t += 40)
    surprising += contrast.surprise({t - 20, t, t + 20}) > -std::log(0.05);
  CHECK(surprising > 50 && surprising < 150);  // 100 for one test, and it is the better of two alike.
}

TEST(p_values_invert_thresholds) {
  for (const Index rows : {100, 5000}) {
    const SearchNull null(rows);
    for (const double rate : {1e-6, 0.05, 0.2, 0.6})
      CHECK(std::abs(null.p_value(null.threshold(rate)) / rate - 1) < 1e-9);
  }
}

TEST(a_partition_is_the_best_that_brute_force_finds) {
  Runtime runtime({});
  for (unsigned seed = 0; seed < 5; ++seed) {
    const Matrix values = check::noise(30, 2, seed);
    const Features features = features_of(values, 1, runtime);
    const Indices found = Partition({{Kind::mean, &features}}, 3, runtime).best_of(3, 3);
    double least = kInfinity;
    for (Index a = 3; a <= 21; ++a) {
      for (Index b = a + 3; b <= 24; ++b) {
        for (Index c = b + 3; c <= 27; ++c)
          least = std::min(least, scatter_between(values, {0, a, b, c, 30}));
      }
    }
    CHECK(found.size() == 3 && scatter_between(values, {0, found[0], found[1], found[2], 30}) < least + 1e-4);
  }
}

TEST(clean_takes_a_step_out_of_the_shocks) {
  Matrix rows = check::noise(600, 3, 4);
  rows.bottomRows(200).array() += 10;
  rows.col(2).setOnes();
  const Cleaned cleaned = clean(rows);
  CHECK(cleaned.level_steps == Indices{400} && cleaned.columns[1].used && !cleaned.columns[2].used);
  CHECK(std::abs(cleaned.shocks.bottomLeftCorner(150, 2).mean()) < 0.2 && cleaned.shocks.col(2).hasNaN());
}
