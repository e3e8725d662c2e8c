"""What counts as a change, and the habits of real series that do not."""

import numpy as np
import pytest
from scipy import stats

import graphshift as gs

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
SEEDS = range(20)
STATIONARY = [name for name in gs.simulate.HABITS if not name.endswith("_step")]


def most_alarms(rate, series):
    """More than this has a chance below 0.3%."""
    return stats.binom.isf(0.003, series, rate)


def changing(kind, seed):
    """One kind changes, at row 500."""
    x = np.random.default_rng(seed).standard_normal((1000, 4))
    if kind == "mean":
        x[500:, 0] += 2
    elif kind == "variance":
        x[500:, 1] *= 2.5
    elif kind == "memory":
        x[500:] = gs.simulate.autocorrelate(x[500:], 0.6)
    else:
        x[500:, 3] = 0.7 * x[500:, 2] + np.sqrt(0.51) * x[500:, 3]
    return x


@pytest.mark.parametrize("kinds", ["graph", "all"])
@pytest.mark.parametrize("habit", STATIONARY)
def test_a_habit_is_no_change(habit, kinds):
    series = (gs.simulate.with_habit(habit, [1000], 6, 4, seed)[0] for seed in SEEDS)
    assert sum(gs.detect(x, kinds=kinds).n_segments > 1 for x in series) <= most_alarms(0.05, len(SEEDS))


@pytest.mark.parametrize(
    "habit",
    [
        *(name for name in STATIONARY if name != "mostly_zero"),
        pytest.param(
            "mostly_zero", marks=pytest.mark.xfail(strict=True, reason="seven values in eight say nothing")
        ),
    ],
)
def test_a_change_of_graph_shows_through_a_habit(habit):
    series = (gs.simulate.with_habit(habit, [750, 750], 10, 6, seed)[0] for seed in SEEDS)
    found = [gs.detect(x, kinds="graph").change_points for x in series]
    assert np.mean([gs.metrics.matched_f1(points, [750], 50) for points in found]) >= 0.8


@pytest.mark.parametrize("kind", ["mean", "variance", "memory", "graph"])
def test_a_change_reports_its_kind_and_no_other_kind_sees_it(kind):
    others = {"mean", "variance", "memory", "graph"} - {kind}
    named = asked = blind = 0
    for seed in SEEDS:
        x = changing(kind, seed)
        named += gs.detect(x).kinds == [(kind,)]
        asked += gs.detect(x, kinds=kind).change_points.tolist() == pytest.approx([500], abs=25)
        blind += gs.detect(x, kinds=others).n_segments == 1
    assert min(named, asked, blind) >= 16


def test_the_graph_is_blind_to_a_filter_that_is_switched_on():
    alarms = 0
    for seed in SEEDS:
        x = gs.simulate.rewired([1500], 10, 6, seed)[0]
        x[750:] = gs.simulate.HABITS["band_passed"](x[750:], None)
        alarms += gs.detect(x, kinds="graph").n_segments > 1
    assert alarms <= most_alarms(0.05, len(SEEDS))


@pytest.mark.parametrize("kind", ["variance", "memory"])
def test_the_noisier_side_of_a_change_in_many_columns_has_no_false_ones(kind):
    extra = 0
    for seed in range(8):
        x = np.random.default_rng(seed).standard_normal((2000, 50))
        x[1000:] = 3 * x[1000:] if kind == "variance" else gs.simulate.autocorrelate(x[1000:], 0.5)
        extra += gs.detect(x).change_points.tolist() != pytest.approx([1000], abs=5)
    assert extra <= most_alarms(0.05, 8)


def test_twin_sensors_that_come_apart_are_a_change_of_graph():
    x = np.random.default_rng(0).standard_normal((1000, 5))
    x[:, 4] = x[:, 0] + np.where(np.arange(1000) < 600, 0.05, 0.3) * x[:, 4]
    assert gs.detect(x, kinds="graph").change_points.tolist() == pytest.approx([600], abs=10)


@pytest.mark.parametrize("habit", ["seasonal", "drifting", "band_passed"])
def test_a_step_in_level_shows_through_a_habit(habit):
    scores = []
    for seed in range(10):
        x = gs.simulate.with_habit(habit, [1500], 4, 2, seed)[0]
        x[600:] += 3
        scores.append(gs.metrics.matched_f1(gs.detect(x).change_points, [600], 10))
    assert np.mean(scores) >= 0.8


def test_skewed_rows_with_memory_are_no_change():
    rows = (np.random.default_rng(seed).standard_normal((1000, 4)) for seed in SEEDS)
    series = (np.exp(0.7 * gs.simulate.autocorrelate(x, 0.7)) for x in rows)
    assert sum(gs.detect(x).n_segments > 1 for x in series) <= most_alarms(0.05, len(SEEDS))


@pytest.mark.parametrize("name", ["plant", "resting_fmri", "walking"])
def test_surrogates_of_real_recordings_are_no_change(data, name):
    x = np.load(data / "steady" / f"{name}.npz")["X"]
    alarms = sum(gs.detect(gs.simulate.surrogate(x, seed)).n_segments > 1 for seed in SEEDS)
    assert alarms <= most_alarms(0.1, len(SEEDS))


@pytest.mark.parametrize("kinds", ["trend", ["mean", "graf"], [], 3, None])
def test_unknown_kinds_are_refused(kinds):
    with pytest.raises(ValueError, match="kinds must"):
        gs.detect(changing("mean", 0), kinds=kinds)


@pytest.mark.parametrize("options", [{"kinds": "graph"}, {"kinds": "memory", "order": 0}])
def test_kinds_that_cannot_be_tested_are_refused(options):
    with pytest.raises(ValueError, match="none of these kinds can be tested"):
        gs.detect(changing("mean", 0)[:, 0], **options)
