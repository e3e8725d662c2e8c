#include "check.hpp"
#include "graphshift/monitor/monitor.hpp"

using namespace graphshift;

static Indices alarm_rows(const std::vector<Alarm>& alarms) {
  Indices rows;
  for (const Alarm& alarm : alarms) rows.push_back(alarm.row);
  return rows;
}

/// The graph changes at row 1300, and some cells are missing.
static Matrix gappy_stream(unsigned seed = 3) {
  Matrix rows = check::changing_series(2000, 6, 1300, seed);
  for (Index t = 0; t < rows.rows(); t += 7) rows(t, t % 6) = kMissing;
  return rows;
}

// Standard libraries draw different normal values from one seed, so no single stream can be sure to be quiet.
TEST(one_change_gives_one_explained_alarm) {
  std::size_t false_alarms = 0, warnings = 0;
  for (unsigned seed = 0; seed < 6; ++seed) {
    const Matrix rows = gappy_stream(seed);
    Monitor monitor({1e5});
    const std::vector<Alarm> alarms = monitor.fit(rows.topRows(1000)).update(rows.bottomRows(1000));
    CHECK(!alarms.empty() && alarms[0].row > 300 && alarms[0].row < 360);
    CHECK(std::abs(alarms[0].change_point - 300) < 20 && alarms[0].kinds.has(Kind::graph));
    CHECK(alarms[0].comparison.changes.size() == 1 && (alarms.size() > 1 || monitor.watching()));
    false_alarms += alarms.size() - 1, warnings += monitor.notes().size();
  }
  CHECK(false_alarms <= 1 && warnings <= 1);  // Each comes by chance in one stream of a hundred.
}

TEST(batches_copies_and_restarts_make_no_difference) {
  const Matrix rows = gappy_stream();
  Monitor whole({1e5}), pieces = whole;
  const Indices expected = alarm_rows(whole.update(rows));
  Indices found;
  for (Index t = 0; t < rows.rows(); ++t) {
    if (t % 165 == 0) pieces = Monitor::load(pieces.save());
    for (const Index row : alarm_rows(pieces.update(rows.row(t)))) found.push_back(row);
  }
  CHECK(expected.size() == 1 && found == expected && pieces.save() == whole.save());
}

TEST(refused_rows_and_damaged_states_change_nothing) {
  Monitor monitor;
  monitor.fit(check::noise(400, 3, 1));
  const std::string saved = monitor.save();
  Matrix rows = check::noise(5, 3, 2);
  rows(4, 1) = kInfinity;
  CHECK(check::throws<InvalidArgument>([&] { monitor.update(rows); }, "infinite"));
  CHECK(check::throws<InvalidArgument>([&] { monitor.update(rows.topLeftCorner(2, 2)); }, "3 values"));
  CHECK(check::throws<InvalidArgument>([&] { monitor.fit(Matrix::Ones(100, 3)); }));
  CHECK(monitor.save() == saved);
  for (const std::size_t place : {std::size_t{0}, std::size_t{20}, saved.size() / 2, saved.size() - 1}) {
    std::string damaged = saved;
    damaged[place] ^= 1;
    CHECK(check::throws<InvalidArgument>([&] { Monitor::load(damaged); }, "damaged"));
    CHECK(check::throws<InvalidArgument>([&] { Monitor::load(saved.substr(0, place)); }, "damaged"));
  }
}

// GRAPHSHIFT_STREAM_ROWS=10000000 makes it a soak test.
TEST(a_long_rough_stream_keeps_its_size_and_its_eyes) {
  constexpr Index kRegime = 10000;
  const char* given = std::getenv("GRAPHSHIFT_STREAM_ROWS");
  const Index regimes = (given ? std::atol(given) : 4 * kRegime) / kRegime;
  Monitor monitor({1e6});
  const std::size_t size = monitor.fit(check::noise(2000, 10, 0)).save().size();
  Index caught = 0, alarms = 0;
  for (Index k = 0; k < regimes; ++k) {
    Matrix rows = check::changing_series(kRegime, 10, k % 2 ? kRegime : 0, static_cast<unsigned>(k + 1));
    rows.col(k % 10).segment(3000, 500).setConstant(kMissing);
    rows(5000, k % 10) = 1e200;
    const Indices found = alarm_rows(monitor.update(rows));
    caught += !found.empty() && found[0] % kRegime < 150;
    alarms += static_cast<Index>(found.size());
  }
  CHECK(caught >= regimes - regimes / 100 && alarms <= regimes + 1 + regimes / 20 &&
        monitor.save().size() == size);
}

// The sanitizers bring their own malloc.
#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__) && \
    !defined(__clang__)
static thread_local long allocations = 0;

extern "C" void* __libc_malloc(std::size_t);
extern "C" void* malloc(std::size_t size) noexcept {
  ++allocations;
  return __libc_malloc(size);
}

TEST(only_a_row_with_an_alarm_allocates) {
  const Matrix rows = gappy_stream();
  Monitor monitor({1e5});
  monitor.fit(rows.topRows(1000));
  for (Index t = 1000; t < rows.rows(); ++t) {
    const long before = allocations;
    const bool alarm = !monitor.update(rows.row(t)).empty();
    CHECK(alarm == (allocations > before));
  }
}

TEST(conditions_cost_a_quiet_row_no_allocation) {
  Matrix rows = check::noise(3000, 4, 5);
  rows.col(1) += 2 * rows.col(0);
  rows.col(2).tail(1500).array() += 3;
  Monitor monitor({1e5, Kinds::all(), 1000, {{0}, {}, {24}}});
  monitor.fit(rows.topRows(1000));
  Index alarms = 0;
  for (Index t = 1000; t < rows.rows(); ++t) {
    const long before = allocations;
    const bool alarm = !monitor.update(rows.row(t)).empty();
    CHECK(alarm == (allocations > before));
    alarms += alarm;
  }
  CHECK(alarms == 1);
}
#endif
