#include "regimes.hpp"

namespace graphshift::bindings {
namespace {

/// Rows of numbers, one after the other.
struct FlatTable {
  template <class... Numbers>
  void add(Numbers... numbers) {
    (cells.push_back(static_cast<double>(numbers)), ...);
  }
  py::array array() const { return py::array_t<double>(static_cast<Index>(cells.size()), cells.data()); }

  std::vector<double> cells;
};

}  // namespace

py::tuple names_of(Kinds kinds) {
  py::list names;
  for (const Kind kind : kEveryKind) {
    if (kinds.has(kind)) names.append(name_of(kind));
  }
  return names;
}

Kinds kinds_named(const std::vector<std::string>& names) {
  Kinds kinds;
  for (const std::string& name : names) {
    const auto kind =
        std::find_if(kEveryKind.begin(), kEveryKind.end(), [&](Kind each) { return name == name_of(each); });
    if (kind == kEveryKind.end()) {
      throw InvalidArgument("kinds must be 'all', or any of 'mean', 'variance', 'memory' and 'graph'; got '" +
                            name + "'");
    }
    kinds.add(*kind);
  }
  return kinds;
}

Conditions conditions_from(const py::dict& options) {
  Conditions conditions;
  py::dict given;
  read(options, "conditions", given);
  read(given, "given", conditions.given);
  read(given, "categories", conditions.categories);
  read(given, "cycles", conditions.cycles);
  read(given, "clock", conditions.clock);
  return conditions;
}

py::dict regimes_dict(Regimes& regimes, const py::dict& options) {
  FlatTable changes, items, variables, by_kind;
  py::list kinds;
  for (const ChangePoint& c : regimes.changes) {
    changes.add(c.row, c.earliest, c.latest, c.p_value, c.evidence, c.effect);
    kinds.append(names_of(c.kinds));
    for (const Difference& d : c.explanation.tested)
      items.add(c.row, d.what, d.source, d.target, d.lag, d.before, d.after, d.score, d.p_value, d.q_value);
    for (const Involvement& v : c.explanation.variables) variables.add(v.kind, v.score, v.p_value, v.q_value);
    for (const double p_value : c.explanation.p_values) by_kind.add(p_value);
  }
  return py::dict("changes"_a = changes.array(), "kinds"_a = kinds, "item_tests"_a = items.array(),
                  "variable_tests"_a = variables.array(), "kind_p_values"_a = by_kind.array(),
                  "curve"_a = to_array(regimes.curve), "order"_a = regimes.order,
                  "lag_coefs"_a = to_array(std::move(regimes.lag_coefficients)),
                  "loadings"_a = to_array(std::move(regimes.loadings)),
                  "sparse_precisions"_a = to_array(std::move(regimes.sparse_precisions)),
                  "adjusted"_a = to_array(std::move(regimes.adjusted)),
                  "notes"_a = worded(regimes.notes, options), **segments_dict(regimes.segments));
}

}  // namespace graphshift::bindings
