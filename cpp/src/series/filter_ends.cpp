#include "series/filter_ends.hpp"

#include "core/indices.hpp"
#include "stats/autoregression.hpp"
#include "stats/averages.hpp"
#include "stats/quantiles.hpp"
#include "stats/sampling.hpp"

namespace graphshift {
namespace {

/// The power of a column near the highest frequency, over that in the upper half of the band. It is 1 for
/// white noise and 0.4 for a twice summed one. A filter that passes no high frequencies leaves a hundredth or
/// less.
double top_power(Vector column) {
  // Differences of the second and eighth order, and what they multiply the variance of white noise by.
  constexpr double kSecondGain = 6, kEighthGain = 12870;
  double upper = kMissing;
  for (Index order = 1; order <= 8; ++order) {
    column = (column.tail(column.size() - 1) - column.head(column.size() - 1)).eval();
    if (order == 2) upper = observed_mean(column.cwiseAbs2()) / kSecondGain;
  }
  return observed_mean(column.cwiseAbs2()) / kEighthGain / upper;
}

Index filter_start_up(const Matrix& values, Runtime& runtime) {
  constexpr Index kRows = 1024;  // An empty band shows in this many.
  // The power at the lowest frequency is over that of the errors of prediction, which is the whole band's.
  constexpr double kMostTopPower = 0.1, kMostBottomPower = 0.4;
  constexpr Index kBottomLags = 32;
  // A start-up lasts a little longer than the autoregression that undoes the filter.
  constexpr double kRowsPerLag = 1.5;
  constexpr Index kLongestStartUp = 100, kLeastRowsPerStartUp = 16;
  const Interval rows = middle_rows(values.rows(), kRows);
  const Index longest = std::min(values.rows() / kLeastRowsPerStartUp, kLongestStartUp);
  if (longest == 0) return 0;
  const auto column = [&](Index j) -> Vector {
    const Vector own = values.col(j).segment(rows.start, rows.size());
    return own.array() - observed_mean(own);
  };
  const auto mostly = [&](const auto& holds) {
    Index yes = 0, no = 0;
    for (Index j = 0; 2 * std::max(yes, no) <= values.cols() && j < values.cols(); ++j) {
      runtime.poll();
      ++(holds(column(j)) ? yes : no);
    }
    return yes > no;
  };
  const auto lacks_bottom = [&](const Vector& x) {
    return std::pow(1 - Autoregression(x, kBottomLags).coefficients(kBottomLags).sum(), -2) <
           kMostBottomPower;
  };
  if (!mostly([](const Vector& x) { return top_power(x) < kMostTopPower; }))
    return mostly(lacks_bottom) ? longest : 0;  // Cutting off only the slowest waves takes long.
  std::vector<Autoregression> fits(values.cols());
  runtime.parallel_for(values.cols(), 8.0 * longest * rows.size() * values.cols(), [&](Index j) {
    runtime.poll();
    fits[j] = Autoregression(column(j), longest);
  });
  const Indices orders = choose_orders(fits, rows.size());
  return std::min(static_cast<Index>(kRowsPerLag * *std::min_element(orders.begin(), orders.end())), longest);
}

Matrix without_ends(Index rows, Matrix values) {
  constexpr double kLargestStartUp = 20;  // Median distances from the median: 13 standard deviations.
  for (Index j = 0; j < values.cols(); ++j) {
    const double middle = typical_value(values.col(j));
    const Vector distances = (values.col(j).array() - middle).abs();
    const double limit = kLargestStartUp * typical_value(distances);
    for (const Index first : {Index{0}, values.rows() - rows}) {
      if (!(distances.segment(first, rows).array() > limit).any())
        values.col(j).segment(first, rows).setConstant(kMissing);
    }
  }
  return values;
}

}  // namespace

WithoutFilterEnds::WithoutFilterEnds(const Cleaning& whole, bool memory, Runtime& runtime)
    : start_up_(memory ? filter_start_up(whole.values(), runtime) : 0),
      inner_(start_up_ > 0 ? without_ends(start_up_, whole.values()) : Matrix()),
      cleaning_(whole, start_up_ > 0 ? inner_ : whole.values()) {}

}  // namespace graphshift
