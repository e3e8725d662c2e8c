// The cuts of a search, each weighed between its neighbours, and the moves that a search makes on them.
#pragma once

#include <map>
#include <optional>

#include "evidence/location.hpp"

namespace graphshift {

/// Each round of a search can halve every segment, and most series need one or two.
inline constexpr Index kMostRounds = 12;

struct Cut {
  Place place;
  Verdict verdict{};      ///< Between the cuts on either side.
  bool proposed = false;  ///< By the partition.

  /// The three rows and the edition of the evidence with which it was last weighed, and last placed.
  std::array<Index, 4> weighed{}, placed{};

  double surprise() const { return verdict.overall.surprise; }
};

/// What a cut must show.
struct Demands {
  double rate;
  Index min_size;                ///< A cut with a shorter side needs more evidence, the shorter it is.
  bool together = false;         ///< Whether many cuts lower the threshold for each other.
  bool trusts_proposed = false;  ///< Whether the partition's cuts need less, above all for a short side.
  Index left_out = 0;     ///< Cuts that passed and are no longer listed. They still count for the rest.
  Index fewest_rows = 0;  ///< No evidence makes up for a side shorter than this and than min_size.
};

/// Whose noise is measured: that of every family, of those that may wander, or of the variance's alone.
enum class Noises { all, wandering, sizes };

class Cuts {
 public:
  /// The `guide`, if any, helps to place the cuts.
  Cuts(const Evidence& evidence, Demands asked, const Partition* guide = nullptr);

  Demands demands;
  std::vector<Cut> list;  ///< By ascending row.
  Indices crowded_out;    ///< Rows that pass alone, but not with so short a side.

  Index size() const { return static_cast<Index>(list.size()); }
  /// Beyond either end, the end of the series.
  Index row(Index k) const { return k < 0 ? 0 : k < size() ? list[k].place.row : evidence_.rows(); }
  Indices rows() const;
  Window sides(Index k) const { return {row(k - 1), row(k), row(k + 1)}; }
  /// Of the first cut at or after that row.
  Index position_of(Index split) const;

  Kind strongest_kind(const Cut& cut) const { return evidence_.families()[cut.verdict.overall.family]->kind; }
  /// A cut's surprise, less what a short side costs.
  double strength(const Cut& cut, Window sides) const;
  /// The strength that each of so many cuts needs.
  double threshold(Index cuts) const;

  /// Measures the noise in windows that cross none of `steps`.
  void measure(Noises which, const Indices& steps, const Assumptions& assumptions, Index widest);
  void weigh(Index k);
  void weigh();

  /// The windows within segments that have `least` surprise, from the strongest down. A segment is scanned
  /// once for each noise and each `least`.
  std::vector<Finding> scan(double least, const std::optional<Indices>& splits = {});
  /// The cut that a finding leads to, placed and weighed within its segment.
  Cut cut_at(const Finding& finding) const;
  /// Adds the cuts that pass among those that `found` leads to. Returns whether there were any.
  bool add(const std::vector<Finding>& found);
  void insert(Cut cut);
  /// Replaces the cuts by those `rows` of a partition, each refined between its neighbours. They are not
  /// weighed.
  void propose(const Partition& partition, const Indices& rows, Index shortest);

  /// Places a cut anew between its neighbours, or all of them.
  void place(Index k);
  void place();

  /// Gives a cut its interval, and leaves it where it is.
  void bound(Index k);

  /// With `replace`, the neighbours are placed anew.
  void remove(Index k, bool replace);
  /// The cut of least strength, unless it passes. Which it is does not depend on the rate.
  std::optional<Index> failing() const;
  /// Removes that cut until all pass.
  void prune(bool replace);
  /// Prunes by the noise between the cuts, until that settles or fewer than `fewest` are left.
  void settle(Noises which, const Assumptions& assumptions, Index fewest = 1);

 private:
  std::array<Index, 4> stamp(Window sides) const {
    return {sides.first, sides.split, sides.last, evidence_.edition()};
  }
  Cut placed(const Verdict& verdict, Interval rows) const;

  const Evidence& evidence_;
  const Partition* guide_;
  std::map<std::tuple<Index, Index, double, Index>, std::vector<Finding>> scanned_;
};

}  // namespace graphshift
