"""Two samples, or a known date: one p-value, by kind."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import graphshift as gs

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")


def noise(rows, p, seed=0):
    return np.random.default_rng(seed).standard_normal((rows, p))


@pytest.fixture(scope="module")
def dated():
    x = noise(400, 3)
    x[250:, 2] += 1
    return pd.DataFrame(x, pd.date_range("2020-01-01", periods=400), list("abc"))


@pytest.mark.parametrize("habit", [name for name in gs.simulate.HABITS if "step" not in name])
def test_samples_of_one_series_seldom_differ(habit):
    """At a rate of 5%, more than 6 alarms in 40 has a chance of 0.3%."""
    series = (gs.simulate.with_habit(habit, [500], 6, 0, seed)[0] for seed in range(40))
    assert sum(gs.compare(x[:350], x[350:]).p_values[0] < 0.05 for x in series) <= 6


def test_the_p_value_of_a_mean_is_welchs_for_a_few_independent_rows():
    first, second = noise(14, 1), 2 * noise(20, 1, 1) + 2
    table = gs.compare(first, second, order=0).changes(false_discovery_rate=1)
    expected = stats.ttest_ind(first[:, 0], second[:, 0], equal_var=False)
    mean = table[table["kind"] == "mean"].iloc[0]
    assert mean["score"] == pytest.approx(abs(expected.statistic), rel=1e-4)
    assert mean["p_value"] == pytest.approx(expected.pvalue, rel=0.05)


@pytest.mark.parametrize(
    ("kind", "alter"),
    [
        ("mean", lambda x: x + 0.5),
        ("variance", lambda x: x * 1.6),
        ("memory", lambda x: signal.lfilter([1], [1, -0.5], x, axis=0)),
        ("graph", lambda x: np.c_[0.8 * x[:, 0] + 0.6 * x[:, 1], x[:, 1:]]),
    ],
)
def test_each_kind_is_told_apart(kind, alter):
    results = [gs.compare(noise(400, 4, seed), alter(noise(300, 4, seed + 50))) for seed in range(10)]
    assert sum(result.kinds == [(kind,)] for result in results) >= 8
    assert max(result.p_values[0] for result in results) < 1e-6
    others = [name for name in ("mean", "variance", "memory", "graph") if name != kind]
    assert gs.compare(noise(400, 4), alter(noise(300, 4, 50)), kinds=others).p_values[0] > 1e-3


def test_equal_samples_are_still_two_segments_with_one_graph():
    x = gs.simulate.rewired([300], 6, 0, 0)[0]
    regimes = gs.compare(x, x)
    assert (regimes.change_points.tolist(), regimes.kinds, regimes.p_values[0]) == ([300], [()], 1)
    assert regimes.changes().empty
    assert "No difference can be shown" in regimes.summary()
    assert "No difference can be shown" in regimes._repr_html_()


def test_columns_are_matched_by_name(dated):
    first, second = dated[:250], dated[250:]
    expected = gs.compare(first, second).changes()
    assert expected.iloc[0][["kind", "source", "time"]].tolist() == ["mean", "c", dated.index[250]]
    with pytest.warns(gs.DataWarning, match="'z' are only in the second sample"):
        pd.testing.assert_frame_equal(
            gs.compare(first, second[["c", "a", "b"]].assign(z=1.0)).changes(), expected
        )
    assert gs.compare(first.to_numpy(), second).columns == list("abc")
    assert gs.compare(second, first).index is None  # They make no line of time.


@pytest.mark.parametrize("at", [250, np.int64(250), [250], "2020-09-07", pd.Timestamp("2020-09-06 12:00")])
def test_a_known_place_is_a_row_or_a_label(dated, at):
    assert gs.compare(dated, at=at).summary() == gs.compare(dated, at=[250]).summary()
    assert gs.compare(dated, at=at).change_times.equals(gs.compare(dated[:250], dated[250:]).change_times)


def test_units_and_threads_change_nothing():
    x = gs.simulate.with_habit("gappy", [300, 200], 20, 6, 0)[0]
    plain = gs.compare(x, at=300)
    np.testing.assert_equal(vars(gs.compare(x, at=300, n_jobs=3)), vars(plain))
    scaled = gs.compare(x * np.logspace(-9, 9, 20), at=300)
    np.testing.assert_allclose(scaled.changes()["score"], plain.changes()["score"], rtol=1e-3)
    np.testing.assert_allclose(scaled.partial_correlations, plain.partial_correlations, atol=1e-6)


def test_samples_with_nothing_in_common_say_so():
    first, second = noise(50, 2), noise(50, 2, 1)
    first[:, 0] = second[:, 1] = np.nan
    with pytest.warns(gs.DataWarning, match="nothing could be tested at row 50"):
        assert gs.compare(first, second).p_values[0] == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: gs.compare(x), "either a second sample"),
        (lambda x: gs.compare(x, x, at=5), "either a second sample"),
        (lambda x: gs.compare(x, x.add_prefix("_")), "share no column name"),
        (lambda x: gs.compare(x, x.set_axis(list("aab"), axis=1)), "'a' twice"),
        (lambda x: gs.compare(x, noise(9, 2)), "A has 3 columns, and B has 2"),
        (lambda x: gs.compare(x, x[:1]), "B has 1 sample"),
        (lambda x: gs.compare(x, at=399), "each side needs"),
        (lambda x: gs.compare(x, at=[]), "empty"),
        (lambda x: gs.compare(x, at="soon"), "not a label"),
        (lambda x: gs.compare(x.rename(index="day {}".format)[::-1], at="2020-09-07"), "ascending"),
        (lambda x: gs.compare(x.to_numpy(), at="2020-09-07"), "row number"),
        (lambda x: gs.compare(x, x, kinds="colour"), "kinds must be"),
        (lambda x: gs.compare(x, x, kinds="memory", order=0), "none of these kinds"),
    ],
)
def test_bad_input_is_named(dated, call, message):
    with pytest.raises(ValueError, match=message):
        call(dated)
