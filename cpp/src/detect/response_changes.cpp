#include "detect/response_changes.hpp"

#include "core/indices.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// A slope on a given column is also a link between two columns, and so counts for the graph.
std::optional<Kind> counted_kind(const ResponseChange& change, const DetectOptions& options) {
  if (options.kinds.has(change.kind)) return change.kind;
  const bool links = change.kind == Kind::mean && change.step.condition < count(options.conditions.given);
  return links && options.kinds.has(Kind::graph) ? std::optional(Kind::graph) : std::nullopt;
}

}  // namespace

void add_response_changes(const Adjustment& adjustment, const DetectOptions& options, double rate,
                          Regimes& regimes) {
  std::vector<ResponseChange> found = adjustment.response_changes();
  std::stable_sort(found.begin(), found.end(),
                   [](const auto& a, const auto& b) { return a.surprise > b.surprise; });
  std::vector<ChangePoint>& changes = regimes.changes;
  const Index n = adjustment.length(), least = regimes.min_size;
  for (const ResponseChange& response : found) {
    const std::optional<Kind> kind = counted_kind(response, options);
    if (!kind || response.surprise < -std::log(rate)) continue;
    if (response.effect < options.min_effect.value_or(0) && !options.n_changes) continue;
    const ResponseStep& step = response.step;
    const Index row = options.min_size && n >= 2 * least ? std::clamp(step.row, least, n - least) : step.row;
    const auto distance = [&](const ChangePoint& change) { return std::abs(change.row - row); };
    auto own = std::min_element(changes.begin(), changes.end(),
                                [&](auto& a, auto& b) { return distance(a) < distance(b); });
    if (own == changes.end() ||
        (distance(*own) >= least && (own->latest < step.earliest || own->earliest > step.latest))) {
      if (options.min_size && n < 2 * least) continue;
      own = std::find_if(changes.begin(), changes.end(),
                         [&](const ChangePoint& change) { return change.row > row; });
      own = changes.insert(own, {row, 1, 0, std::min(step.earliest, row), std::max(step.latest, row), 0});
    }
    const double surprise = response.surprise + std::log(kResponseSearchShare);
    // A step of the same kind may be what the adjustment made of this one, at the row that it chose.
    if (own->kinds == *kind)
      own->earliest = std::min(own->earliest, step.earliest),
      own->latest = std::max(own->latest, step.latest);
    own->kinds.add(*kind);
    own->p_value = std::min(own->p_value, std::exp(-surprise));
    own->evidence = std::max(own->evidence, two_sided_deviate(surprise));
    own->effect = std::hypot(own->effect, response.effect);
    regimes.curve[own->row] = std::fmax(regimes.curve[own->row], own->evidence);
  }
  while (options.n_changes && count(changes) > *options.n_changes) {
    changes.erase(
        std::min_element(changes.begin(), changes.end(),
                         [](const ChangePoint& a, const ChangePoint& b) { return a.evidence < b.evidence; }));
  }
}

}  // namespace graphshift
