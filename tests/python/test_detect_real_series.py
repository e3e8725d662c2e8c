"""`detect` on series with memory, heavy tails and trends."""

import numpy as np
import pytest

import graphshift as gs


@pytest.mark.parametrize("kind", ["independent", "autocorrelated", "heavy_tailed"])
def test_false_alarms_are_rare(kind):
    """At a rate of 5%, more than 8 alarms in 60 has a chance of 0.3%."""
    series = (gs.simulate.stationary_series(kind, 400, 6, seed) for seed in range(60))
    assert sum(gs.detect(x, min_size=30).n_segments > 1 for x in series) <= 8


def test_a_higher_rate_gives_more_alarms():
    series = [gs.simulate.stationary_series("independent", 200, 3, seed) for seed in range(100)]
    assert 20 <= sum(gs.detect(x, false_alarm_rate=0.4).n_segments > 1 for x in series) <= 54


def test_declaring_autocorrelated_rows_independent_gives_false_changes():
    x = gs.simulate.stationary_series("autocorrelated", 600, 10, 0)
    assert gs.detect(x, order=0).n_segments > 1
    assert gs.detect(x, order=0).order == 0


@pytest.mark.parametrize("share", [0, 0.1])
def test_changes_of_graph_are_found_under_memory_and_their_intervals_cover(share):
    scores, covered = [], []
    for seed in range(10):
        x, truth = gs.simulate.fused_series(900, 10, 3, seed)
        regimes = gs.detect(
            gs.simulate.random_gaps(gs.simulate.autocorrelate(x, 0.9), share, seed), min_size=30
        )
        scores.append(gs.metrics.change_point_f1(regimes.change_points, truth, 10))
        covered += [any(first <= row <= last for first, last in regimes.intervals) for row in truth]
        np.testing.assert_allclose(
            regimes.lag_coefs[np.diff(regimes.bounds).argmax(), 0].diagonal().mean(), 0.9, atol=0.05
        )
    assert np.mean(scores) > 0.85
    assert np.mean(covered) >= 0.8


@pytest.mark.parametrize("share", [0, 0.2])
def test_a_cross_lag_that_flips_its_sign_is_found_and_named(share):
    x = np.random.default_rng(0).standard_normal((800, 4))
    x[1:, 1] = 0.6 * x[1:, 1] + np.where(np.arange(799) < 399, 0.8, -0.8) * x[:-1, 0]
    regimes = gs.detect(gs.simulate.random_gaps(x, share, 0))
    assert regimes.change_points == pytest.approx([400], abs=8)
    top = regimes.changes().iloc[0]
    assert (top["kind"], top["source"], top["target"], top["lag"]) == ("moved", 0, 1, 1)
    assert (top["before"], top["after"]) == pytest.approx((0.8, -0.8), abs=0.12)


def test_a_wide_series_uses_own_lags():
    x = np.random.default_rng(0).standard_normal((400, 100))
    for t in range(1, 400):
        x[t] += (0.5 if t < 230 else -0.5) * x[t - 1]
    regimes = gs.detect(x, min_size=50)
    assert regimes.change_points == pytest.approx([230], abs=2)
    assert regimes.lag_coefs[:, 0].diagonal(axis1=1, axis2=2).mean(axis=1) == pytest.approx(
        [0.5, -0.5], abs=0.06
    )


@pytest.mark.parametrize("step", [3, 30, 1e4])
def test_a_step_in_level_is_not_mistaken_for_a_random_walk(step):
    x = np.random.default_rng(0).standard_normal((600, 3))
    x[200:400, 0] += step
    assert gs.detect(x).change_points == pytest.approx([200, 400], abs=2)


@pytest.mark.parametrize(
    "trend", [np.linspace(0, 200, 600), np.random.default_rng(1).standard_normal(600).cumsum()]
)
def test_a_trend_or_a_random_walk_draws_a_warning(trend):
    x = np.random.default_rng(0).standard_normal((600, 3))
    x[:, 2] = trend + 0.3 * x[:, 2]
    with pytest.warns(gs.DataWarning, match=r"column\(s\) 2 .*differencing"):
        gs.detect(x)


@pytest.mark.parametrize(
    "run",
    [
        *("01", "04", "05", "07", "11"),
        pytest.param(
            "06",
            marks=pytest.mark.xfail(strict=True, reason="its noise is measured after the plant has stopped"),
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
def test_a_plant_s_first_change_is_its_fault(data, run):
    assert gs.detect(np.load(data / "plant" / f"fault_{run}.npz")["X"]).change_points[0] == pytest.approx(
        160, abs=10
    )


def test_changes_every_few_dozen_rows_are_found():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((1200, 2)) * np.repeat([[1, 1], [4, 4]] * 15, 40, axis=0)
    assert gs.metrics.change_point_f1(gs.detect(x, min_size=15).change_points, range(40, 1200, 40), 8) > 0.7
