#include "monitor/alarm.hpp"

#include "compare/explain.hpp"
#include "graphshift/core/errors.hpp"

namespace graphshift {

std::vector<Difference> Alarm::changes(double false_discovery_rate) const {
  return comparison.changes.empty() ? std::vector<Difference>()
                                    : comparison.changes[0].explanation.changes(false_discovery_rate);
}

void explain_alarm(Kinds watched, const Adjustment& adjustment, Alarm& alarm) {
  // The rows were chosen for being unusual, so a further kind needs more than the usual evidence.
  constexpr double kFurtherKindRate = 1e-4;
  const Index split = alarm.recent.rows() - (alarm.row + 1 - alarm.change_point);
  Regimes regimes;
  // A p-value of zero tells `explain` that these kinds are established.
  regimes.changes.push_back({split, 0, kMissing, split, split, kMissing, alarm.kinds});
  try {
    Runtime runtime({});
    const WorkingSeries series(alarm.recent, true, Duplicates::leave_out, runtime);
    check_explanation(regimes, {}, alarm.recent.rows());
    explain(series, Cleaning(series.values, runtime), model_options({}, {}, adjustment, regimes), runtime,
            regimes);
  } catch (const InvalidArgument&) {
    return;  // No column varies, or no row is left from before. The alarm stands.
  } catch (const TooLarge&) {
    return;
  }
  ChangePoint& change = regimes.changes[0];
  for (const Kind kind : kEveryKind) {
    if (watched.has(kind) && change.explanation.p_values[static_cast<int>(kind)] < kFurtherKindRate)
      alarm.kinds.add(kind);
  }
  change.p_value = kMissing, change.kinds = alarm.kinds;
  alarm.comparison = std::move(regimes);
}

}  // namespace graphshift
