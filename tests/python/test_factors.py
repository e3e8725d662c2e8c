import json
import pickle
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

import graphshift as gs
from graphshift.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
EDGES = ["appeared", "vanished", "moved"]


def mean_correlation(matrix):
    return matrix[np.triu_indices(len(matrix), 1)].mean()


def pairs(table):
    return set(zip(table["source"], table["target"], strict=True))


def true_pairs(matrix):
    return set(zip(*np.nonzero(np.triu(matrix, 1)), strict=True))


@pytest.fixture(scope="module")
def market():
    return gs.detect(gs.simulate.market([750, 250], [0.2, 0.6], 60, 0)[0])


@pytest.mark.parametrize("seed", range(6))
def test_a_market_has_one_change_and_each_side_its_correlation(seed):
    x, _ = gs.simulate.market([750, 250], [0.2, 0.6], 60, seed)
    regimes = gs.detect(x)
    assert (regimes.n_segments, regimes.n_factors) == (2, 1)
    for fitted, rows in zip(regimes.correlations, np.split(x, regimes.change_points), strict=True):
        assert mean_correlation(fitted) == pytest.approx(mean_correlation(np.corrcoef(rows.T)), abs=0.02)
    item = regimes.changes().query("kind == 'correlation'").iloc[0]
    assert (item.source, item.target) == ("all", "all")
    assert (item.before, item.after) == pytest.approx((0.2, 0.6), abs=0.08)


def test_the_parts_of_a_model_fit_together_in_any_units():
    x = gs.simulate.with_factors([400, 400], 24, 6, 2, 0).values * np.geomspace(1e-4, 1e4, 24)
    regimes = gs.detect(np.c_[np.ones(800), x])
    assert regimes.loadings.shape == (2, 25, 2)
    assert not regimes.loadings[:, 0].any()
    scale = np.sqrt(regimes.variances.clip(1e-30))
    scale[:, 0] = 1
    for k, units in enumerate(scale[:, :, None] * scale[:, None, :]):
        own = np.linalg.inv(regimes.graph_precisions[k] * units)
        common = regimes.loadings[k] @ regimes.loadings[k].T / units
        np.testing.assert_allclose(own + common, regimes.covariances[k] / units, atol=1e-8)
        np.testing.assert_allclose(regimes.covariances[k].diagonal()[1:], regimes.variances[k, 1:], rtol=0.06)
    assert regimes.segments()["edges"].tolist() == [len(regimes.edges(k).query("lag == 0")) for k in (0, 1)]


@pytest.mark.parametrize(("p", "factors", "gaps"), [(20, 1, 0), (50, 3, 0), (30, 1, 0.15)])
def test_edges_are_those_given_the_factors(p, factors, gaps):
    scores, false = [], []
    for seed in range(5):
        x, _, (before, after) = gs.simulate.with_factors([700, 700], p, 6, factors, seed)
        regimes = gs.compare(gs.simulate.random_gaps(x, gaps, seed), at=700) if gaps else gs.detect(x)
        found, truth = pairs(regimes.edges(0).query("lag == 0")), true_pairs(before)
        listed = pairs(regimes.changes().query("kind in @EDGES"))
        scores.append(2 * len(found & truth) / (len(found) + len(truth)))
        false.append(len(listed - true_pairs(before != after)) / len(listed))
        assert regimes.n_factors == factors
    assert np.mean(scores) > 0.9
    assert np.mean(false) < 0.2


def test_a_sparse_graph_has_no_factor():
    shapes = [(100, 8), (400, 10), (300, 30)]
    found = [
        gs.compare(gs.simulate.rewired([n, n], p, 4, seed).values, at=n).n_factors
        for seed, (n, p) in enumerate(shapes * 10)
    ]
    assert np.count_nonzero(found) <= 1


@pytest.mark.parametrize(("p", "factors"), [(10, 1), (12, 2), (30, 2)])
def test_the_graph_keeps_its_rate_beside_factors(p, factors):
    p_values = np.array(
        [
            gs.compare(
                gs.simulate.with_factors([800], p, 0, factors, seed).values, at=400, factors=factors
            ).kind_p_values[0, 3]
            for seed in range(60)
        ]
    )
    assert np.sum(p_values < 0.05) <= 7
    assert np.sum(p_values < 0.5) >= 6


def test_a_few_rewired_edges_are_no_spread():
    tables = [gs.detect(gs.simulate.rewired([400] * 4, 30, 8, seed).values).changes() for seed in range(6)]
    assert sum(table["target"].eq("all").any() for table in tables) <= 1


def test_twin_sensors_give_no_false_spread():
    draws = (gs.simulate.with_habit("collinear", [1000], 20, 0, seed).values for seed in range(12))
    assert sum(gs.compare(x, at=500).kind_p_values[0, 3] < 0.05 for x in draws) <= 2


def test_variables_that_leave_the_factor_are_named():
    x = pd.DataFrame(gs.simulate.decoupled(900, 16, 0)[0]).add_prefix("s")
    regimes = gs.detect(x)
    assert pairs(regimes.changes().query("q_value < 0.01")) == {
        ("the common factor", "s0"),
        ("the common factor", "s1"),
    }
    assert "s1 left the common factor" in regimes.summary()
    assert set(regimes.variables().head(2)["variable"]) == {"s0", "s1"}


def test_a_variable_that_moves_to_another_factor_is_named():
    rng = np.random.default_rng(0)
    factors, group = rng.standard_normal((1000, 2)), np.tile(np.arange(30) >= 18, (1000, 1)).astype(int)
    group[500:, 4] = 1
    x = np.take_along_axis(factors, group, 1) + rng.standard_normal((1000, 30))
    listed = gs.compare(x, at=500).changes().query("q_value < 0.001").sort_values("source")
    assert listed[["kind", "source", "target"]].to_numpy().tolist() == [
        ["loading", "factor 1", 4],
        ["loading", "factor 2", 4],
    ]
    assert np.sign(listed["after"] - listed["before"]).tolist() == [-1, 1]


def test_a_rise_of_every_edge_is_an_item_and_is_not_tied_away():
    rng, chain = np.random.default_rng(0), np.eye(60, k=1) + np.eye(60, k=-1)
    sides = [
        rng.multivariate_normal(np.zeros(60), np.linalg.inv(np.eye(60) - w * chain), 400) for w in (0.22, 0.3)
    ]
    regimes = gs.compare(*sides)
    assert re.search(r"edges grew stronger, from 0.2\d to 0.[23]\d on average", regimes.summary())
    assert [np.diag(partial, 1).mean() for partial in regimes.partial_correlations] == pytest.approx(
        [0.22, 0.3], abs=0.02
    )


def test_no_factors_give_the_plain_graph_and_keep_the_rise():
    regimes = gs.compare(gs.simulate.market([600, 600], [0.2, 0.6], 8, 0)[0], at=600, factors=0)
    assert (regimes.n_factors, regimes.loadings.shape) == (0, (2, 8, 0))
    assert regimes.graph_precisions is regimes.precisions
    assert "correlations rose" in regimes.summary()
    assert list(map(mean_correlation, regimes.correlations)) == pytest.approx([0.2, 0.6], abs=0.08)


def test_a_segment_with_no_factor_has_zeros_and_a_given_number_is_kept():
    x = gs.simulate.market([500, 500], [0, 0.5], 20, 1)[0]
    regimes = gs.compare(x, at=500, factors=2)
    assert regimes.n_factors == 2
    assert not regimes.loadings[0].any()
    assert (regimes.loadings[1] ** 2).mean(axis=0) == pytest.approx([0.5, 0], abs=0.06)
    assert regimes.strongest(0).n_factors == 2


@pytest.mark.parametrize("factors", [-1, 5, 1.5, "many"])
def test_bad_factors_are_refused(factors):
    with pytest.raises(ValueError, match="factors"):
        gs.detect(np.random.default_rng(0).standard_normal((100, 5)), factors=factors)


def test_signs_order_and_threads_do_not_matter(market):
    rng = np.random.default_rng(0)
    order, signs = rng.permutation(60), rng.choice([-1, 1], 60)
    turned = gs.compare(market.data[:, order] * signs, at=market.change_points)
    restored = market.correlations[:, order][:, :, order] * np.outer(signs, signs)
    np.testing.assert_allclose(turned.correlations, restored, atol=1e-3)
    assert turned.changes().query("kind == 'correlation'")["after"].item() == pytest.approx(0.6, abs=0.08)
    assert np.array_equal(
        gs.detect(market.data, n_jobs=1).precisions, gs.detect(market.data, n_jobs=2).precisions
    )


def test_an_edge_reads_as_it_was_tested():
    def side(usual, wild, seed):
        x = np.random.default_rng(seed).standard_normal((1500, 5))
        rho = np.where(np.arange(1500) // 100 == 7, wild, usual)
        x[:, 1] = rho * x[:, 0] + np.sqrt(1 - rho**2) * x[:, 1]
        x[700:800] *= 6
        return x

    edge = gs.compare(side(0.3, 0.6, 0), side(0.7, 0.42, 1), kinds="graph").changes().iloc[0]
    assert (edge.source, edge.target) == (0, 1)
    assert (edge.before, edge.after) == pytest.approx((0.3, 0.7), abs=0.06)


def test_a_variance_reads_as_it_was_tested():
    x = np.random.default_rng(0).standard_normal((2000, 2))
    x[1000:, 0] *= 1.6
    x[500:530, 0] *= 12
    regimes = gs.compare(x, at=1000, order=0)
    item = regimes.changes().query("kind == 'variance' and target == 0").iloc[0]
    assert regimes.variances[0, 0] > regimes.variances[1, 0]
    assert item.after / item.before == pytest.approx(1.6**2, rel=0.25)


def test_the_words_and_the_report_show_the_spread(market):
    assert "Edges are given 1 common factor." in market.summary()
    assert "given 1 common factor" in market.edges(0).attrs["notes"][0]
    page = market.to_html()
    assert re.search(r"Correlations rose, from 0.\d\d to 0.\d\d on average", page)
    view = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])["views"][0]
    assert np.diff([np.mean(matrix) for matrix in view["correlations"]]) > 0.3
    for draw in (gs.plot.graph, gs.plot.difference, gs.plot.matrix):
        assert draw(market).figure.axes


def test_the_opening_keeps_to_the_kinds_that_were_asked_for():
    x = pd.DataFrame(gs.simulate.market([500, 500], [0.2, 0.5], 20, 0)[0]).add_prefix("s")
    x.iloc[500:, 7] *= 30
    regimes = gs.detect(x, kinds="graph")
    assert regimes.changes()["kind"][0] == "variance"
    opening = re.search(r'id="answer">(.*?)</section>', regimes.to_html(), re.DOTALL)[1]
    assert "Correlations rose" in opening
    assert "s7" not in opening


def test_factors_are_optional_members_of_the_file(market, tmp_path):
    market.save(tmp_path / "whole", data=False)
    for loaded in gs.load(tmp_path / "whole"), pickle.loads(pickle.dumps(market)):
        assert loaded.summary() == market.summary()
        assert np.array_equal(loaded.item_tests, market.item_tests)
        assert np.array_equal(loaded.loadings, market.loadings)
    with zipfile.ZipFile(tmp_path / "whole") as archive:
        assert json.loads(archive.read("header.json"))["version"] == 2
        assert np.load(archive.open("item_tests.npy"))[:, 1].max() < 5


def test_the_command_takes_factors(market, tmp_path, capsys):
    np.savetxt(path := tmp_path / "market.csv", market.data[:, :12], delimiter=",")
    for command, expected in (["detect"], 1), (["compare", "--at", "750", "--factors", "0"], 0):
        assert main([*command, str(path), "--json"]) == 0
        document = json.loads(capsys.readouterr().out)
        assert (document["n_factors"], document["changes"][0]["kind"]) == (expected, "correlation")


def test_ftse_in_february_2020(data):
    returns = np.log(pd.read_csv(data / "ftse_prices.csv.gz", index_col=0, parse_dates=True)).diff()[
        "2018-11":"2020-10"
    ]
    regimes = gs.compare(returns, at="2020-02-19", kinds="graph")
    assert list(map(mean_correlation, regimes.correlations)) == pytest.approx([0.28, 0.47], abs=0.07)
    assert "correlations rose" in regimes.summary()
