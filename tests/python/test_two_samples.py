"""Two samples are separate recordings, or independent rows."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import graphshift as gs

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")


def noise(rows, p, seed=0):
    return np.random.default_rng(seed).standard_normal((rows, p))


def slow(rows, memory, seed):
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise(rows + 3000, 10, seed), axis=0)[3000:]


def items(rows, seed):
    return noise(rows, 9, seed) @ np.linalg.cholesky(0.4 ** np.abs(np.subtract.outer(range(9), range(9)))).T


def topics(result):
    return [note.topic for note in result.notes]


@pytest.mark.parametrize("memory", [0.98, 0.999])
def test_the_join_of_two_slow_recordings_is_no_step(memory):
    p_values = [
        gs.compare(slow(500, memory, 2 * k), slow(500, memory, 2 * k + 1)).p_values[0] for k in range(60)
    ]
    assert np.mean(np.less(p_values, 0.05)) < 0.12


def test_slow_recordings_far_apart_still_differ():
    assert gs.compare(slow(500, 0.9, 0), slow(500, 0.9, 1) + 3).kinds == [("mean",)]


@pytest.mark.parametrize("habit", ["plain", "gappy", "wandering", "band_passed", "mostly_zero", "volatile"])
def test_the_order_of_the_samples_does_not_matter(habit):
    x = gs.simulate.with_habit(habit, [1300, 500], 8, 4, 0)[0]
    x[100, 0], x[1200:1400, 1], x[1700:, 2] = 1e5, 0.5, np.nan
    forward, backward = gs.compare(x[:1300], x[1300:]), gs.compare(x[1300:], x[:1300])
    assert (forward.change_points[0], backward.change_points[0]) == (1300, 500)
    np.testing.assert_array_equal(backward.kind_p_values, forward.kind_p_values)
    for name in ("means", "variances", "observed", "precisions", "lag_coefs", "loadings"):
        np.testing.assert_array_equal(getattr(backward, name)[::-1], getattr(forward, name))
    turned = backward.changes().rename(columns={"before": "after", "after": "before"})
    turned["kind"] = turned["kind"].replace({"appeared": "vanished", "vanished": "appeared"})
    names = ["kind", "source", "target", "before", "after", "q_value"]
    pd.testing.assert_frame_equal(turned[names], forward.changes()[names])
    assert forward.observed[:, 0].tolist() == [
        np.isfinite(x[:1300, 0]).sum() - 1,
        np.isfinite(x[1300:, 0]).sum(),
    ]
    for result, shift in ((forward, 0), (backward, 500)):
        notes = {note.topic: note for note in result.notes}
        assert 100 + shift in notes["outliers"].rows
        assert notes["absent"].rows[-1] == (1799 + shift) % 1800


def test_conditions_follow_their_rows_either_way_round():
    x = gs.simulate.under_load([700, 500], 4, 2, 0, shift=60)[0]
    forward, backward = gs.compare(x[:700], x[700:], given=[4]), gs.compare(x[700:], x[:700], given=[4])
    np.testing.assert_array_equal(np.roll(backward.adjusted, 700, axis=0), forward.adjusted)
    assert (
        np.corrcoef(forward.adjusted[:, 0], x[:, 0] - np.polyval(np.polyfit(x[:, 4], x[:, 0], 2), x[:, 4]))[
            0, 1
        ]
        > 0.7
    )


@pytest.mark.parametrize("small", [10, 30])
@pytest.mark.parametrize("cuts", [[0, 0.7, 1.4], [0.8], [1.6]], ids=["ratings", "yes or no", "rare"])
def test_a_small_group_of_tied_answers_keeps_the_rate(cuts, small):
    samples = (
        [1.0 * np.digitize(items(rows, 2 * k + side), cuts) for side, rows in enumerate((small, 500))]
        for k in range(200)
    )
    p_values = np.array([gs.compare(*two, order=0).p_values[0] for two in samples])
    assert np.mean(p_values < 0.05) < 0.08
    assert np.mean(p_values < 0.001) <= 0.01


def test_tied_answers_still_show_each_kind():
    first, second = items(400, 0), items(400, 1)
    for kind, column in (
        ("mean", second[:, 3] + 0.5),
        ("variance", 2 * second[:, 3]),
        ("graph", second[:, 8] + second[:, 3]),
    ):
        altered = np.c_[second[:, :3], column, second[:, 4:]]
        result = gs.compare(
            *(1.0 * np.digitize(x, [-0.8, 0, 0.8]) for x in (first, altered)), order=0, kinds=kind
        )
        assert result.p_values[0] < 1e-3


@pytest.mark.parametrize(("yes", "size"), [(0, 30), (9, 30), (25, 30), (4, 4), (150, 1000)])
def test_yes_or_no_answers_get_fishers_exact_test(yes, size):
    first, second = np.arange(size) < yes, np.arange(1000) % 10 == 0
    table = gs.compare(1.0 * np.random.default_rng(0).permutation(first), 1.0 * second, order=0).changes(
        false_discovery_rate=1
    )
    exact = 2 * min(
        stats.fisher_exact([[yes, size - yes], [100, 900]], side).pvalue for side in ("less", "greater")
    )
    assert table.query("kind == 'mean'")["p_value"].iloc[0] == pytest.approx(exact, rel=0.15)


@pytest.mark.parametrize("order", [0, "auto"])
def test_coin_flips_do_not_drift(order):
    for seed in range(10):
        assert not gs.compare(
            1.0 * (noise(3000, 3, seed) > 0), 1.0 * (noise(3000, 3, seed + 99) > 0), order=order
        ).notes


@pytest.mark.parametrize("rows", [12, 400])
def test_a_column_that_one_side_lacks_is_told(rows):
    first, second = noise(rows, 4), noise(rows, 4, 1)
    second[:, 2] = np.nan
    for result in (
        gs.compare(first, second),
        gs.compare(second, first),
        gs.compare(np.vstack([first, second]), at=rows),
    ):
        assert [note.columns for note in result.notes] == [[2]]
    assert topics(gs.compare(first, second)) == ["one_sided"]


def test_a_sensor_that_dies_is_told_in_either_sample():
    first, second = noise(400, 4), noise(400, 4, 1)
    first[300:, 2] = np.nan
    assert [note.rows for note in gs.compare(first, second).notes] == [[300, 399]]
    assert [note.rows for note in gs.compare(second, first).notes] == [[700, 799]]


@pytest.mark.parametrize(
    "stack",
    [
        pytest.param(np.vstack, id="levels"),
        pytest.param(
            lambda scans: np.vstack([stats.zscore(x[k:]).round(4) for k, x in enumerate(scans)]),
            id="z-scores",
        ),
        pytest.param(
            lambda scans: np.vstack([noise(150, 6, k) * 30 ** (k % 2) for k in range(len(scans))]), id="gains"
        ),
        pytest.param(
            lambda scans: pd.concat([pd.DataFrame(noise(150, 6, k)) for k in range(len(scans))]), id="labels"
        ),
    ],
)
def test_stacked_recordings_draw_a_warning_that_names_the_right_call(stack):
    scans = gs.simulate.subjects(20, [150], 6, 0, 0)[0]
    with pytest.warns(gs.DataWarning, match=r"end to end.*compare\(\[a1, a2"):
        assert "stacked" in topics(gs.compare(stack(scans[:10]), stack(scans[10:])))


@pytest.mark.parametrize("habit", gs.simulate.HABITS)
def test_single_recordings_are_not_taken_for_stacks(habit):
    for seed in range(3):
        x = gs.simulate.with_habit(habit, [2000], 4, 0, seed)[0]
        assert "stacked" not in topics(gs.compare(x[:1000] - np.nanmean(x[:1000], axis=0), x[1000:]))
