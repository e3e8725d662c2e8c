import numpy as np
import pandas as pd
import pytest

import graphshift as gs

SEEDS = range(20)
MOST = 16  # Of the seeds. A test that holds with a chance of 95% holds in fewer with a chance of 0.3%.


def named_series(seed=0):
    """At row 300 an edge a-b appears, the mean of c rises, and the variance of d rises."""
    x = np.random.default_rng(seed).standard_normal((600, 5))
    x[300:, 1] = 0.8 * x[300:, 0] + 0.6 * x[300:, 1]
    x[300:, 2] += 1.5
    x[300:, 3] *= 2
    return pd.DataFrame(x, columns=list("abcde"), index=pd.date_range("2020-01-01", periods=600))


@pytest.mark.parametrize("method", ["auto", "segmentation", "group_fused", "independent_fused"])
@pytest.mark.parametrize("share", [0, 0.2])
def test_every_method_reports_each_change_once(method, share):
    right = 0
    for seed in range(8):
        x, truth = gs.simulate.gappy_series("chain", "mcar", share, seed, sizes=(200, 150, 250), p=12)
        regimes = gs.detect(x, min_size=40, method=method)
        right += regimes.change_points == pytest.approx(truth, abs=10) and np.all(regimes.p_values < 0.01)
    assert right >= 6


@pytest.mark.parametrize("share", [0, 0.2])
def test_changes_are_named_dated_and_ranked(share):
    results = []
    for seed in SEEDS:
        frame = named_series(seed)
        frame[:] = gs.simulate.random_gaps(frame, share, seed)
        results.append(gs.detect(frame))
    results = [
        r for r in results if r.n_segments == 2 and abs(r.change_times[0] - frame.index[300]).days <= 5
    ]
    assert len(results) >= MOST
    for regimes in results:
        changes = regimes.changes()
        assert set(changes[["kind", "source", "target"]].head(3).itertuples(index=False, name=None)) == {
            ("appeared", "a", "b"),
            ("mean", "c", "c"),
            ("variance", "d", "d"),
        }
        assert changes["score"].is_monotonic_decreasing
        assert regimes.edges(1).iloc[0].tolist() == ["a", "b", 0, pytest.approx(0.8, abs=0.1)]
        assert regimes.means[1, 2] == pytest.approx(1.5, abs=0.25)
        assert regimes.segments()["rows"].sum() == 600
        assert "edge a -- b appeared" in regimes.summary()
    assert np.mean([len(regimes.edges(0)) for regimes in results]) < 0.5


def test_no_change_gives_empty_tables():
    regimes = gs.detect(gs.simulate.stationary_series("independent", 300, 4, 0), false_alarm_rate=0.001)
    assert regimes.change_points.tolist() == []
    assert regimes.changes().empty
    assert len(regimes.segments()) == regimes.n_segments == 1


@pytest.mark.parametrize("share", [0, 0.3])
def test_the_final_graphs_recover_the_edges(share):
    scores, errors = [], []
    for seed in range(5):
        x, cuts, precisions = gs.simulate.graph_series([2000, 2000], 20, seed=seed)
        regimes = gs.detect(gs.simulate.random_gaps(x, share, seed))
        found, true = (
            regimes.precisions[regimes.labels[::100]],
            gs.simulate.expand(precisions, cuts, 4000)[::100],
        )
        scores.append(gs.metrics.edge_f_score(found, true))
        errors.append(np.median(np.abs(found - true).max(axis=(1, 2))))
    assert np.mean(scores) > 0.93
    assert np.median(errors) < 0.25


def test_incomplete_rows_are_used_without_bias():
    """The second column is missing whenever the first is high, which biases pairwise estimates but not EM."""
    x = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 6000)
    x[x[:, 0] > 0.5, 1] = np.nan
    covariance = np.linalg.inv(gs.detect(x, min_size=6000, order=0).precisions[0])
    np.testing.assert_allclose(covariance, [[1, 0.8], [0.8, 1]], atol=0.06)


def test_half_of_a_wide_series_may_be_missing():
    series = (gs.simulate.gappy_series("chain", "mcar", 0.5, seed) for seed in range(5))
    scores = [
        gs.metrics.adjusted_rand(gs.detect(x, min_size=50).change_points, truth, 500) for x, truth in series
    ]
    assert np.median(scores) > 0.9


def test_blocks_of_gaps_are_no_change():
    """At a rate of 5%, more than 6 alarms in 40 has a chance of 0.3%."""
    series = (
        gs.simulate.gappy_series("chain", "block", 0.4, seed, sizes=[400], p=12)[0] for seed in range(40)
    )
    assert sum(len(gs.detect(x).change_points) > 0 for x in series) <= 6


def test_empty_rows_and_columns_and_pairs_never_seen_together():
    frame = named_series().assign(empty=np.nan)
    frame.iloc[100:110] = np.nan
    frame.iloc[::2, 3] = frame.iloc[1::2, 4] = np.nan
    with pytest.warns(gs.DataWarning, match="'empty' has no observed value"):
        results = [gs.detect(frame), gs.GraphSegmentation().fit(frame).regimes_]
    for regimes in results:
        assert regimes.change_points == pytest.approx([300], abs=4)
        assert np.linalg.eigvalsh(regimes.precisions).min() > 0


def test_min_size_as_rows_or_as_a_share():
    x = np.random.default_rng(0).standard_normal(400)
    x[30:] += 5
    assert gs.detect(x).change_points.tolist() == [30]
    assert (
        gs.detect(x, min_size=0.25).change_points.tolist()
        == gs.detect(x, min_size=100).change_points.tolist()
    )
    assert gs.detect(x, min_size=100).bounds[1] >= 100
    assert gs.detect(x, min_size=1000).n_segments == 1


def test_threads_and_repeats_give_the_same_answer():
    x = gs.simulate.gappy_series("random", "block", 0.2, 0, sizes=(150, 150), p=25)[0]
    serial, threaded = gs.detect(x), gs.detect(x, n_jobs=3)
    assert np.array_equal(serial.precisions, threaded.precisions)
    assert np.array_equal(serial.p_values, threaded.p_values)


def test_the_fused_estimators_give_regimes_too():
    for fuse_diagonal in (True, False):
        model = gs.GroupFusedGraphicalLasso(0.1, 60, fuse_diagonal=fuse_diagonal)
        regimes = model.fit(named_series().to_numpy().reshape(30, 20, 5)).regimes_
        assert 15 in regimes.change_points
        assert len(regimes.change_points) <= 3
        assert regimes.observed.sum() == 3000
        assert np.linalg.eigvalsh(regimes.precisions).min() > 0
        assert regimes.edges(-1).iloc[0].tolist()[:2] == [0, 1]


@pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
def test_stock_returns_with_holidays_show_the_crisis_of_2008(data):
    closes = pd.read_csv(data / "stock_indices.csv", index_col=0, parse_dates=True)
    regimes = gs.detect(np.log(closes).diff())
    # The month in which Lehman Brothers failed. So few changes would meet it by chance once in ten times.
    assert any("2008-09-01" <= str(time) < "2008-10-10" for time in regimes.change_times)
    assert regimes.n_segments <= 25
    assert np.linalg.eigvalsh(regimes.precisions).min() > 0


@pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
def test_stations_with_no_complete_row(data):
    regimes = gs.detect(pd.read_csv(data / "pm10_stations.csv", index_col=0, parse_dates=True), n_jobs=2)
    assert np.linalg.eigvalsh(regimes.precisions).min() > 0
    assert np.isfinite(regimes.changes()["score"]).all()
    assert regimes.segments()["edges"].iloc[-1] > 20


@pytest.mark.parametrize(
    "options", [{"method": "magic"}, {"min_size": -1}, {"order": -1}, {"false_alarm_rate": 0}]
)
def test_bad_settings_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        gs.detect(named_series(), **options)


@pytest.mark.parametrize("seed", range(2))
def test_a_change_is_placed_in_a_series_whose_noise_is_summed_in_steps(seed):
    x = gs.simulate.rewired([70_001, 80_000], 5, 3, seed)[0]
    assert gs.detect(x, false_alarm_rate=0.001).change_points == pytest.approx([70_001], abs=100)
