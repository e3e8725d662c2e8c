#include "evidence/pooling.hpp"

#include "stats/averages.hpp"

namespace graphshift {
namespace {

/// Their sums take some 300 MB, and only a change of very many of them would stand out.
constexpr Index kMostFeaturesApart = 200000;

/// The mean is scaled by the root of the number of recordings, so that its noise is that of one.
Family pooled(const Family& all, Index recordings, Index each, Runtime& runtime) {
  const Features::Layout wide = all.features.layout();
  const Index size = wide.size / recordings;
  const Index columns = all.wanders() ? size : static_cast<Index>(std::sqrt(2.0 * size)) * recordings;
  const float root = std::sqrt(static_cast<float>(recordings));
  const auto fill = [=, fill_all = all.features.fill()](Index t, float* values, float* weights) {
    std::vector<float> buffer(2 * wide.size);
    const float *value = buffer.data(), *weight = value + wide.size;
    fill_all(t, buffer.data(), buffer.data() + wide.size);
    if (!wide.uneven) std::fill(buffer.begin() + wide.size + 1, buffer.end(), *weight);
    std::fill_n(values, size, 0.0f);
    std::fill_n(weights, size, 0.0f);
    for (Index run = 0; run < wide.size / each; ++run, value += each, weight += each) {
      float *sum = values + run / recordings * each, *total = weights + run / recordings * each;
      for (Index j = 0; j < each; ++j)
        sum[j] += weight[j] > 0 ? weight[j] * value[j] : 0, total[j] += weight[j];
    }
    for (Index j = 0; j < size; ++j)
      values[j] *= root / weights[j], weights[j] /= static_cast<float>(recordings);
  };
  const auto mean = [&](const Vector& of_all) {
    Vector means(of_all.size() > 0 ? size : 0);
    for (Index j = 0; j < means.size(); ++j) {
      const double* first = &of_all[j / each * each * recordings + j % each];
      means[j] = observed_mean(
          Eigen::Map<const Vector, 0, Eigen::InnerStride<>>(first, recordings, Eigen::InnerStride<>(each)));
    }
    return means;
  };
  return {all.kind,
          Features(choose_layout(wide.rows, columns, size, wide.uneven), fill, runtime),
          mean(all.third) / root,
          mean(all.fourth) / static_cast<double>(recordings),
          {all.columns.least_variance, mean(all.columns.understatement), {}, mean(all.columns.persistence)},
          {mean(all.products.center), root * mean(all.products.scale), all.products.lag_rows},
          all.local,
          all.auxiliary,
          all.follows_memory,
          all.reach};
}

}  // namespace

bool tested_apart(Index features, Index recordings) {
  return recordings == 1 || features <= kMostFeaturesApart;
}

void add_with_pooled(Family family, Index recordings, Index each, Runtime& runtime,
                     std::vector<Family>& families) {
  if (recordings > 1) families.push_back(pooled(family, recordings, each, runtime));
  // Each recording has its own spells of volatility, which a short one cannot tell from a step.
  if (recordings > 1 && family.kind == Kind::variance) return;
  if (tested_apart(family.features.layout().size, recordings)) families.push_back(std::move(family));
}

}  // namespace graphshift
