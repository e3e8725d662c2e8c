#include "segmentation/search.hpp"

#include <utility>

#include "core/require.hpp"

namespace graphshift {
namespace {

constexpr Index kScannedSplits = 5;

class Prober {
 public:
  explicit Prober(const Gains& gains) : gains_(gains) {}

  void evaluate(Indices splits) {
    std::sort(splits.begin(), splits.end());
    splits.erase(std::unique(splits.begin(), splits.end()), splits.end());
    splits.erase(std::remove_if(splits.begin(), splits.end(), [&](Index s) { return curve.count(s) > 0; }),
                 splits.end());
    if (splits.empty()) return;
    const Vector values = gains_(splits);
    for (Index i = 0; i < values.size(); ++i) curve[splits[i]] = values[i];
  }

  /// Narrows [low, high] round `best` by probing the middle of its longer side.
  void bisect(Index low, Index best, Index high) {
    while (high - low >= kScannedSplits) {
      const Index probe = high - best > best - low ? (best + high + 1) / 2 : (low + best) / 2;
      evaluate({probe});
      const Index worse = curve[probe] > curve[best] ? std::exchange(best, probe) : probe;
      (worse < best ? low : high) = worse;
    }
    evaluate(index_range(low, high + 1));
  }

  void naive(Index first, Index last) {
    const Index one = first + (last - first) / 3, two = last - (last - first) / 3;
    evaluate({one, two});
    if (curve[one] >= curve[two]) return bisect(first, one, two);
    bisect(one, two, last);
  }

  void advanced(Index first, Index last) {
    Indices probes{first, last};
    for (Index reach = (last - first) / 2; reach > 1; reach /= 2)
      probes.insert(probes.end(), {first + reach, last - reach});
    std::sort(probes.begin(), probes.end());
    evaluate(probes);
    const auto best =
        std::max_element(probes.begin(), probes.end(), [&](Index a, Index b) { return curve[a] < curve[b]; });
    const auto above = std::upper_bound(best, probes.end(), *best + 1);
    bisect(best == probes.begin() ? first : best[-1], *best, above == probes.end() ? last : *above);
  }

  GainCurve curve;

 private:
  const Gains& gains_;
};

}  // namespace

GainCurve search_splits(Search search, Index first, Index last, const Gains& gains) {
  Prober prober(gains);
  if (search == Search::full || last - first < kScannedSplits) {
    prober.evaluate(index_range(first, last + 1));
    return prober.curve;
  }
  if (search != Search::advanced) prober.naive(first, last);
  if (search != Search::optimistic) prober.advanced(first, last);
  return prober.curve;
}

}  // namespace graphshift
