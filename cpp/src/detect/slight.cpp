#include "detect/slight.hpp"

#include <numeric>

namespace graphshift {
namespace {

/// The shares of the usual gain below which a cut is slight. People leave such changes unlabelled.
constexpr double kLeastOfWhole = 0.1, kLeastOfOwn = 0.75;
/// The same for scatter: that of a step a twentieth as tall.
constexpr double kLeastOfScatter = 0.0025;

}  // namespace

SlightChanges::Size SlightChanges::size_of(const Cut& cut, Window sides) const {
  if (min_effect_) return {{}, {}, effects_.size(cut, sides)};
  const ByKind gains = partition_.gains(sides);
  const double all = std::accumulate(gains.begin(), gains.end(), 0.0);
  const Kinds kinds = effects_.kinds(cut);
  Size size;
  if (kinds.has(Kind::mean)) size.scatter = effects_.scatter(sides);
  for (const Kind kind : kEveryKind) {
    if (!kinds.has(kind)) continue;
    const int k = static_cast<int>(kind);
    size.own[k] = gains[k];
    size.whole[k] = kind == Kind::mean ? all : all - gains[static_cast<int>(Kind::mean)];
  }
  return size;
}

double SlightChanges::standing(const Size& size) const {
  if (min_effect_) return *min_effect_ > 0 ? size.effect / *min_effect_ : kInfinity;
  const auto share = [](double part, double least) { return least > 0 ? part / least : kInfinity; };
  double most = 0;
  for (std::size_t k = 0; k < kEveryKind.size(); ++k) {
    if (size.whole[k] == 0) continue;
    double own = std::max(share(size.whole[k], kLeastOfWhole * usual_.whole[k]),
                          share(size.own[k], kLeastOfOwn * usual_.own[k]));
    if (kEveryKind[k] == Kind::mean)
      own = std::min(own, share(size.scatter, kLeastOfScatter * usual_.scatter));
    most = std::max(most, own);
  }
  return most > 0 ? most : kInfinity;  // A cut that shows in no gain cannot be judged.
}

Indices SlightChanges::remove_from(Cuts& cuts) {
  std::vector<Size> sizes;
  for (Index k = 0; k < cuts.size(); ++k) sizes.push_back(size_of(cuts.list[k], cuts.sides(k)));
  // That of the cut in which a random part of the total gain lies. Many slight cuts hardly lower it.
  const auto usual = [&](const auto& part) {
    double sum = 0, squares = 0;
    for (const Size& size : sizes) sum += part(size), squares += part(size) * part(size);
    return sum > 0 ? squares / sum : 0;
  };
  for (Indices removed;;) {
    usual_.scatter = usual([](const Size& size) { return size.scatter; });
    for (std::size_t k = 0; k < kEveryKind.size(); ++k) {
      usual_.whole[k] = usual([k](const Size& size) { return size.whole[k]; });
      usual_.own[k] = usual([k](const Size& size) { return size.own[k]; });
    }
    const auto slighter = [&](const Size& a, const Size& b) { return standing(a) < standing(b); };
    const auto least = std::min_element(sizes.begin(), sizes.end(), slighter);
    if (least == sizes.end() || standing(*least) >= 1) return removed;
    const Index gone = least - sizes.begin();
    removed.push_back(cuts.row(gone));
    cuts.remove(gone, false);
    ++cuts.demands.left_out;
    sizes.erase(least);
    for (Index k = std::max<Index>(gone - 1, 0); k < std::min(gone + 1, cuts.size()); ++k)
      sizes[k] = size_of(cuts.list[k], cuts.sides(k));
  }
}

}  // namespace graphshift
