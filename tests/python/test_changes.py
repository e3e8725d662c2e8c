"""What changed: the listed items, their error rate, and the segments that are fitted together."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal

import graphshift as gs

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
EDGES = ["appeared", "vanished", "moved"]


def noise(rows, p, seed=0):
    return np.random.default_rng(seed).standard_normal((rows, p))


def listed_pairs(regimes):
    table = regimes.changes()
    return set(
        table.loc[table["kind"].isin(EDGES) & (table["lag"] == 0), ["source", "target"]].itertuples(
            False, None
        )
    )


def items(regimes):
    return list(regimes.changes()[["kind", "source", "target", "lag"]].itertuples(False, None))


@pytest.mark.parametrize(
    ("habit", "sizes", "p", "least_power"),
    [
        *(
            (habit, [750, 750], 10, 0.95)
            for habit in ("plain", "heavy_tailed", "skewed", "volatile", "band_passed", "gappy", "coupled")
        ),
        ("plain", [200, 200], 30, 0.8),
        ("plain", [400, 100], 30, 0.55),
    ],
)
def test_few_listed_edges_are_false_and_most_changed_ones_are_listed(habit, sizes, p, least_power):
    false, found = [], []
    for seed in range(25):
        x, cuts, precisions = gs.simulate.with_habit(habit, sizes, p, 6, seed)
        listed, truth = listed_pairs(gs.compare(x, at=cuts)), gs.metrics.changed_pairs(*precisions)
        false.append(len(listed - truth) / max(len(listed), 1))
        found.append(len(listed & truth) / 6)
    assert np.mean(false) <= 0.1
    assert np.mean(found) >= least_power


def test_many_means_that_move_let_in_no_edge():
    series = (gs.simulate.with_habit("level_step", [200], 30, 6, seed)[0] for seed in range(30))
    assert sum(bool(listed_pairs(gs.compare(x, at=60))) for x in series) <= 3


def test_one_mean_that_moves_is_all_that_is_listed_and_the_graph_stays():
    x = noise(1000, 20)
    x[:, 1:] += 0.4 * x[:, :-1].copy()
    x[900:, 0] += 3
    regimes = gs.detect(x)
    assert items(regimes) == [("mean", 0, 0, 0)]
    pd.testing.assert_frame_equal(regimes.edges(0), regimes.edges(1), check_exact=True)
    assert np.all(np.diagonal(regimes.precisions[1], 1) != 0)  # The short segment loses no edge.


@pytest.mark.parametrize("habit", ["wandering", "drifting", "seasonal", "band_passed"])
def test_a_tall_step_is_listed_in_a_column_that_wanders(habit):
    found = 0
    for seed in range(10):
        x = gs.simulate.with_habit(habit, [600], 4, 0, seed)[0]
        x[300:, 2] += 25
        found += ("mean", 2, 2, 0) in items(gs.compare(x, at=300))
    assert found >= 8


def test_a_lag_that_changes_is_listed_and_the_others_are_tied():
    x = noise(1200, 3)
    for t in range(1, 1200):
        x[t] += 0.5 * x[t - 1] + [0, 0.6 * (t >= 600) * x[t - 1, 0], 0.4 * x[t - 1, 1]]
    regimes = gs.compare(x, at=600)
    assert [item for item in items(regimes) if item[3] > 0] == [("appeared", 0, 1, 1)]
    before, after = regimes.lag_coefs[:, 0]
    assert np.argwhere(before != after).tolist() == [[1, 0]]
    np.testing.assert_allclose(after, [[0.5, 0, 0], [0.6, 0.5, 0], [0, 0.4, 0.5]], atol=0.08)


def test_an_edge_vanishes_only_with_evidence():
    def kind(later_rows, seed):
        x = noise(600 + later_rows, 2, seed)
        x[:600, 1] = 0.7 * x[:600, 0] + 0.71 * x[:600, 1]
        table = gs.compare(x, at=600, order=0).changes(false_discovery_rate=1)
        return table.loc[table["kind"].isin(EDGES), "kind"].item()

    assert [kind(600, seed) for seed in range(5)] == ["vanished"] * 5
    assert [kind(10, seed) for seed in range(5)] == ["moved"] * 5


def test_the_tied_fit_is_the_maximum_of_its_likelihood():
    x, cuts, _ = gs.simulate.rewired([400, 250], 5, 2, 0)
    x[400:, 0] *= 3
    regimes = gs.compare(x, at=cuts, order=0)
    rows, columns = np.triu_indices(5, 1)
    fitted = regimes.partial_correlations[:, rows, columns]
    values, places = np.unique(fitted, return_inverse=True)
    assert 0 < np.count_nonzero(fitted[0] != fitted[1]) < np.count_nonzero(fitted[0])

    def precisions(point):
        units = np.tile(np.eye(5), (2, 1, 1))
        weights = (point[10:] * (values != 0))[places.reshape(2, -1)]
        units[:, rows, columns] = units[:, columns, rows] = -weights
        scales = np.exp(point[:10].reshape(2, 5))
        return units * scales[:, :, None] * scales[:, None, :]

    def deviance(point):
        if np.linalg.eigvalsh(precisions(point)).min() <= 0:
            return 1e9
        parts = zip(np.split(x, cuts), precisions(point), strict=True)
        return sum(
            len(part) * (np.sum(np.cov(part.T, bias=True) * k) - np.linalg.slogdet(k)[1]) for part, k in parts
        )

    best = optimize.minimize(lambda point: deviance(point) / len(x), np.r_[np.zeros(10), values / 2])
    np.testing.assert_allclose(regimes.precisions, precisions(best.x), atol=2e-3)


def test_a_short_segment_does_not_tie_two_long_ones_that_differ():
    x = noise(1006, 3)
    x[:500, 1] += x[:500, 0]
    partial = gs.compare(x, at=[500, 506]).partial_correlations[:, 0, 1]
    assert partial[[0, 2]] == pytest.approx([0.71, 0], abs=0.06)


def test_a_variable_that_goes_missing_links_no_neighbours():
    x = noise(2000, 3)
    x[:, [0, 2]] += x[:, [1]]
    x[1000:, 1] = np.nan
    assert (0, 2) not in listed_pairs(gs.compare(x, at=1000))


@pytest.mark.parametrize(("rows", "p", "least"), [(100, 10, 0.59), (200, 20, 0.71)])
def test_graphs_from_short_segments(rows, p, least):
    series = (gs.simulate.graph_series([rows // 2] * 2, p, seed=seed) for seed in range(20))
    assert (
        np.mean(
            [gs.metrics.edge_f_score(gs.compare(x, at=cuts).precisions, truth) for x, cuts, truth in series]
        )
        > least
    )


@pytest.mark.parametrize("fit", [gs.detect, lambda x: gs.GraphSegmentation(n_changes=2).fit(x).regimes_])
@pytest.mark.parametrize("level", [0, 0.1, 1e6])
def test_a_constant_stretch_has_no_edges_and_no_absurd_number(fit, level):
    x = signal.lfilter([1], [1, -0.5], noise(400, 6), axis=0)
    x[:, 1] += x[:, 0]
    x[150:200] = 0
    regimes = fit(x + level)
    assert regimes.change_points.tolist() == [150, 200]
    assert regimes.edges(1).empty
    assert regimes.precisions.max() < 10
    for table in (regimes.changes(), dataclasses.replace(regimes, data=None, item_tests=None).changes()):
        assert set(table["kind"]) - {"mean"} == {"variance"}
        assert table["score"].max() <= 1000


def test_a_flow_that_stops_has_fallen_and_has_no_edge():
    x = signal.lfilter([1], [1, -0.9], noise(300, 3), axis=0) + np.array([20, 50, 30])
    x[150:, 2] = 0
    regimes = gs.detect(x)
    assert set(items(regimes)[:2]) == {("mean", 2, 2, 0), ("variance", 2, 2, 0)}
    assert 2 not in regimes.edges(1)[["source", "target"]].to_numpy()


def test_a_predictor_that_is_never_seen_beside_its_target_gets_no_weight(data):
    regimes = gs.compare(pd.read_csv(data / "pm10_stations.csv", index_col=0), at=2000)
    assert max(regimes.edges(k)["weight"].abs().max() for k in range(2)) < 2


def test_the_table_keeps_its_columns_and_follows_its_arguments():
    regimes = gs.detect(gs.simulate.rewired([750, 750], 10, 6, 0)[0])
    table, every = regimes.changes(), regimes.changes(false_discovery_rate=1)
    assert " ".join(table) == "change_point time kind source target lag before after score p_value q_value"
    assert (every["p_value"] <= every["q_value"]).all()
    assert len(every) > 45
    pd.testing.assert_frame_equal(table, every[every["q_value"] <= 0.1].reset_index(drop=True))
    pd.testing.assert_frame_equal(regimes.changes(6), table[table["score"] >= 6])
    for rate in (0, 1.5, np.nan, "a"):
        with pytest.raises(ValueError, match="false_discovery_rate"):
            regimes.changes(false_discovery_rate=rate)


def test_the_table_by_variable_names_the_few_to_look_at():
    frame = pd.DataFrame(noise(600, 100)).add_prefix("s")
    frame.loc[300:, "s7"] += 1
    frame.loc[300:, "s41"] = 0.8 * frame["s40"] + 0.6 * frame["s41"]
    table = gs.compare(frame, at=300).variables()
    assert len(table) == 100
    assert set(table[["variable", "kind", "changes"]].head(3).itertuples(False, None)) == {
        ("s7", "mean", 1),
        ("s40", "graph", 1),
        ("s41", "graph", 1),
    }
    assert table["q_value"][:3].max() < 1e-6 < table["q_value"][3:].min()


def test_a_change_that_no_single_item_shows_is_said_to_be_real():
    def summary(seed):
        x = noise(800, 60, seed)
        x[400:, :40] += 0.17 * np.tile([1, -1], 20)
        return gs.compare(x, at=400, order=0).summary(false_discovery_rate=1e-9)

    for seed in range(3):
        sentence = summary(seed).partition(
            "The change is real, but no single mean stands out. Most involved: "
        )[2]
        assert all(int(name) < 40 for name in sentence.splitlines()[0].rstrip(".").split(", "))


def test_an_estimator_with_its_series_is_tested_and_one_without_says_so():
    x = gs.simulate.fused_series(400, 5, 2, 0)[0]
    assert gs.GraphSegmentation().fit(x).regimes_.changes()["q_value"].max() <= 0.1
    fused = gs.GroupFusedGraphicalLasso().fit(x).regimes_
    assert fused.variables()["p_value"].isna().all()
    assert fused.variables()["score"].max() == fused.changes(0)["score"].max()
    assert "no tests" in fused.summary()


@pytest.mark.parametrize("seed", range(6))
def test_sparse_short_and_exact_columns_give_no_absurd_number(seed):
    rng = np.random.default_rng(seed)
    x = noise(80, 40, seed).cumsum(axis=0) * (rng.random((80, 40)) < 0.1)
    x[:, 0], x[:, 1] = np.arange(80), np.sin(np.arange(80))
    regimes = gs.compare(x, at=[26, 49, 67, 69], order=3)
    assert np.max(np.einsum("kii->ki", regimes.precisions) * regimes.variances) < 1e11
    assert np.isfinite(regimes.changes(false_discovery_rate=1).iloc[:, 6:]).all(axis=None)
