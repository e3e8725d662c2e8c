#include "detect/cuts.hpp"

#include <set>

#include "core/indices.hpp"
#include "evidence/noise.hpp"

namespace graphshift {

Cuts::Cuts(const Evidence& evidence, Demands asked, const Partition* guide)
    : demands(asked), evidence_(evidence), guide_(guide) {}

Indices Cuts::rows() const {
  Indices all;
  for (const Cut& cut : list) all.push_back(cut.place.row);
  return all;
}

Index Cuts::position_of(Index split) const {
  const auto before = [](const Cut& cut, Index t) { return cut.place.row < t; };
  return std::lower_bound(list.begin(), list.end(), split, before) - list.begin();
}

double Cuts::strength(const Cut& cut, Window around) const {
  // A side half as long as min_size costs 0.7 times the price. Real series have brief upsets that reach a
  // surprise of 10, but a partition, whose features are bounded, passes them over.
  constexpr double kPrice = 25, kPriceIfTrusted = 2;
  constexpr double kTrust = 1;  // What a partition's support is worth.
  const bool trusted = cut.proposed && demands.trusts_proposed;
  const double own = cut.surprise() + (trusted ? kTrust : 0);
  const Index side = std::min(around.split - around.first, around.last - around.split);
  if (side >= demands.min_size) return own;
  if (side < demands.fewest_rows) return -kInfinity;
  return own - (trusted ? kPriceIfTrusted : kPrice) * std::log(static_cast<double>(demands.min_size) / side);
}

double Cuts::threshold(Index cuts) const {
  return evidence_.null().threshold(demands.rate, demands.together ? cuts + demands.left_out : 1,
                                    demands.min_size);
}

void Cuts::measure(Noises which, const Indices& steps, const Assumptions& assumptions, Index widest) {
  const std::vector<Family*>& families = evidence_.families();
  evidence_.runtime().parallel_for(count(families), kInfinity, [&](Index f) {
    if (which == Noises::sizes ? families[f]->kind == Kind::variance
                               : which == Noises::all || families[f]->wanders())
      measure_noise(*families[f], steps, assumptions, widest);
  });
}

void Cuts::weigh(Index k) {
  if (k < 0 || k >= size() || list[k].weighed == stamp(sides(k))) return;
  list[k].verdict = evidence_.weigh(sides(k)), list[k].weighed = stamp(sides(k));
}

void Cuts::weigh() {
  evidence_.runtime().parallel_for(size(), 1e5 * size(), [&](Index k) { weigh(k); });
}

std::vector<Finding> Cuts::scan(double least, const std::optional<Indices>& splits) {
  std::vector<Finding> found;
  decltype(scanned_) present;
  for (Index k = 0; k <= size(); ++k) {
    const std::tuple key{row(k - 1), row(k), least, evidence_.edition()};
    const auto known = scanned_.find(key);
    const std::vector<Finding>& part = present[key] =
        known != scanned_.end() ? std::move(known->second)
                                : evidence_.scan({row(k - 1), row(k)}, least, splits ? &*splits : nullptr);
    found.insert(found.end(), part.begin(), part.end());
  }
  scanned_ = std::move(present);
  std::stable_sort(found.begin(), found.end(),
                   [](const Finding& a, const Finding& b) { return a.surprise > b.surprise; });
  return found;
}

Cut Cuts::placed(const Verdict& verdict, Interval span) const {
  const Place place = locate(evidence_, verdict, span, guide_);
  const Window around{span.start, place.row, span.stop};
  return {place, evidence_.weigh(around), false, stamp(around)};
}

Cut Cuts::cut_at(const Finding& finding) const {
  const Index k = position_of(finding.window.split);
  Verdict verdict = evidence_.weigh({row(k - 1), finding.window.split, row(k)});
  verdict.overall = finding;
  return placed(verdict, {row(k - 1), row(k)});
}

bool Cuts::add(const std::vector<Finding>& found) {
  // The threshold is that of the most cuts that the separate places among the findings could support.
  const Indices before = rows();
  std::set<Index> taken(before.begin(), before.end());
  double least = threshold(size() + 1);
  for (const Finding& finding : found) {
    const Window window = finding.window;
    const auto next = taken.upper_bound(std::min(window.first, window.split - demands.min_size));
    if (next != taken.end() && *next < std::max(window.last, window.split + demands.min_size)) continue;
    taken.insert(window.split);
    if (finding.surprise >= threshold(count(taken))) least = threshold(count(taken));
  }
  std::set<std::pair<Index, Index>> failed;  // Family and row.
  for (const Finding& finding : found) {
    if (finding.surprise < least) break;
    // A window that holds a cut, or a row that was tried, has nothing new to show.
    const Window window = finding.window;
    const Index k = position_of(window.first + 1), reach = static_cast<Index>(window.width() / 2);
    const auto tried = failed.lower_bound({finding.family, window.split - reach});
    if (row(k) < window.last ||
        (tried != failed.end() && *tried <= std::pair{finding.family, window.split + reach}))
      continue;
    Cut cut = cut_at(finding);
    if (strength(cut, {row(k - 1), cut.place.row, row(k)}) >= least) {
      insert(std::move(cut));
      continue;
    }
    failed.insert({finding.family, window.split});
    if (cut.surprise() >= threshold(1)) crowded_out.push_back(cut.place.row);
  }
  return size() > count(before);
}

void Cuts::propose(const Partition& partition, const Indices& rows, Index shortest) {
  list.clear();
  for (const Index t : rows) list.push_back({{t, t, t}, {}, true});
  for (Index k = 0; k < size(); ++k) {
    const Index t = partition.refine(sides(k), shortest);
    list[k].place = {t, t, t};
  }
}

void Cuts::insert(Cut cut) {
  const Index k = position_of(cut.place.row);
  list.insert(list.begin() + k, std::move(cut));
}

void Cuts::place(Index k) {
  // A cut that would keep less than this share of its margin has been drawn to a few unusual rows, or to
  // another change.
  constexpr double kLeastKeptMargin = 0.5;
  if (k < 0 || k >= size()) return;
  weigh(k);
  Cut& cut = list[k];
  if (cut.placed == stamp(sides(k))) return;
  Cut moved = placed(cut.verdict, {row(k - 1), row(k + 1)});
  moved.proposed = cut.proposed;
  const double now = strength(cut, sides(k)) - threshold(size()),
               then = strength(moved, {row(k - 1), moved.place.row, row(k + 1)}) - threshold(size());
  // A partition's row is the steadier, where the tests allow it and are vague. But it blurs a few edges.
  constexpr Index kVagueRows = 20;
  const Place& place = moved.place;
  const bool seen = cut.proposed && strongest_kind(cut) != Kind::graph;
  const bool stays = seen && place.earliest <= row(k) && row(k) <= place.latest &&
                     place.latest - place.earliest >= kVagueRows;
  if (!stays && then >= std::min(now, kLeastKeptMargin * now)) {
    cut = std::move(moved);
  } else {
    cut.place = {row(k), std::min(row(k), moved.place.earliest), std::max(row(k), moved.place.latest)};
  }
  cut.placed = stamp(sides(k));
}

void Cuts::place() {
  for (Index k = 0; k < size(); ++k) place(k);
  weigh();
}

void Cuts::bound(Index k) {
  const Place place = locate(evidence_, list[k].verdict, {row(k - 1), row(k + 1)}, guide_);
  list[k].place = {row(k), std::min(row(k), place.earliest), std::max(row(k), place.latest)};
}

void Cuts::remove(Index k, bool replace) {
  list.erase(list.begin() + k);
  if (replace) place(k - 1), place(k), weigh(k - 2), weigh(k + 1);
  weigh(k - 1);
  if (!replace) weigh(k);
}

std::optional<Index> Cuts::failing() const {
  std::optional<Index> weakest;
  std::pair least{threshold(size()), -kInfinity};
  for (Index k = 0; k < size(); ++k) {
    if (const std::pair own{strength(list[k], sides(k)), list[k].surprise()}; own < least)
      least = own, weakest = k;
  }
  return weakest;
}

void Cuts::prune(bool replace) {
  while (const std::optional<Index> k = failing()) remove(*k, replace);
}

void Cuts::settle(Noises which, const Assumptions& assumptions, Index fewest) {
  for (Index before = size() + 1; fewest <= size() && size() < before;) {
    before = size();
    measure(which, rows(), assumptions, evidence_.rows());
    weigh();
    prune(false);
  }
}

}  // namespace graphshift
