import itertools

import numpy as np
import pytest

import graphshift as gs

SEARCHES = ["full", "optimistic", "advanced", "combined"]


def small_series(share=0.15, seed=0):
    return gs.simulate.gappy_series("chain", "mcar", share, seed, sizes=(60, 90, 75), p=10)


def deviance(rows, model_rows, n, lambda0):
    """Of `rows` under the paper's model of `model_rows`, from public building blocks."""
    covariance = gs.covariance.loh_wainwright(model_rows)
    scale = np.sqrt(covariance.diagonal())
    alpha = lambda0 * np.sqrt(n / np.mean(np.sum(~np.isnan(model_rows), axis=0))) * np.outer(scale, scale)
    precision = gs.graphical_lasso(covariance, alpha, tol=1e-10)[1]
    return -2 * gs.covariance.log_likelihood(rows, np.nanmean(model_rows, axis=0), precision).sum()


@pytest.mark.parametrize("share", [0, 0.2])
def test_gains_follow_their_definition(share):
    x = small_series(share)[0]
    root = gs.GraphSegmentation(search="full", lambda0=0.08, gamma=1e9, standardize=False).fit(x).tree_
    assert root.splits.tolist() == list(range(23, 203))
    for split in (23, 100, 202):
        parts = sum(deviance(part, part, 225, 0.08) for part in (x[:split], x[split:]))
        assert root.gains[split - 23] == pytest.approx((deviance(x, x, 225, 0.08) - parts) / 225, abs=0.01)


def test_the_held_out_loss_follows_its_definition():
    x = small_series()[0]
    root = gs.GraphSegmentation(lambda0=0.08, standardize=False).fit(x).tree_
    folds = [np.arange(225) % 10 == fold for fold in range(10)]
    expected = sum(deviance(x[held], x[~held], 225, 0.08) for held in folds) - np.log(2 * np.pi) * np.sum(
        x == x
    )
    assert root.held_out_loss == pytest.approx(expected / 225, abs=0.01)
    assert root.improvement == pytest.approx(root.held_out_loss - sum(c.held_out_loss for c in root.children))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("own", [1, 0.5, 0.3, 0.15])
def test_the_chosen_penalty_is_the_best_on_its_grid(own, seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((120, 3)) @ rng.standard_normal((3, 15)) + own * rng.standard_normal((120, 15))
    root = gs.GraphSegmentation().fit(x).tree_
    for factor in (10**-0.1, 10**0.1):
        beside = gs.GraphSegmentation(lambda0=root.lambda0 * factor).fit(x).tree_
        assert beside.held_out_loss > root.held_out_loss - 1e-3  # Each is solved to 1e-4 a variable.


def test_the_chosen_penalty_stops_falling_on_smooth_rows():
    x = gs.simulate.with_habit("interpolated", [80], 20, 0, seed=0)[0]
    nodes = [gs.GraphSegmentation().fit(x).tree_]
    for node in nodes:
        nodes.extend(node.children)
    penalties = [node.lambda0 * np.sqrt(80 / (node.stop - node.start)) for node in nodes]
    assert len(nodes) > 1
    assert 1e-4 / 10**0.1 < min(penalties) < 1.001e-4


@pytest.mark.parametrize("covariance", ["loh_wainwright", "pairwise", "average"])
@pytest.mark.parametrize(
    ("segmentation", "search"),
    [*itertools.product(["binary", "seeded", "wild"], SEARCHES), ("exact", "full")],
)
def test_every_combination_finds_the_changes(covariance, segmentation, search):
    x, truth = gs.simulate.gappy_series("chain", "mcar", 0.1, 1, sizes=(50, 60, 50), p=12)
    options = {"covariance": covariance, "segmentation": segmentation, "search": search, "n_intervals": 10}
    fit = gs.GraphSegmentation(min_size=40, **options).fit(x)
    assert gs.metrics.hausdorff(fit.change_points_, truth) <= 4
    assert np.linalg.eigvalsh(fit.precisions_).min() > 0


def test_exact_segmentation_equals_brute_force():
    x = gs.simulate.random_gaps(np.random.default_rng(0).standard_normal((44, 2)), 0.05, 0)
    options = {"segmentation": "exact", "min_size": 9, "lambda0": 0.05, "standardize": False}
    cost = {(a, b): deviance(x[a:b], x[a:b], 44, 0.05) / 44 for a in range(36) for b in range(a + 9, 45)}
    totals = {
        cuts: sum(cost.get(pair, np.inf) for pair in itertools.pairwise([0, *cuts, 44]))
        for size in range(4)
        for cuts in itertools.combinations(range(9, 36), size)
    }
    for gamma in (0.01, 0.15, 1):
        best = min(totals, key=lambda cuts, gamma=gamma: totals[cuts] + gamma * len(cuts))
        assert tuple(gs.GraphSegmentation(gamma=gamma, **options).fit(x).change_points_) == best
    best = min((cuts for cuts in totals if len(cuts) == 2), key=totals.get)
    assert tuple(gs.GraphSegmentation(n_changes=2, **options).fit(x).change_points_) == best


def test_optimistic_search_evaluates_few_splits():
    x = np.random.default_rng(0).standard_normal((5000, 3))
    x[1234:] += 2
    fit = gs.GraphSegmentation().fit(x)
    assert len(fit.tree_.splits) < 30
    assert fit.tree_.split == pytest.approx(1234, abs=2)
    np.testing.assert_allclose(fit.means_[-1], 2, atol=0.15)


def test_a_known_number_or_a_threshold_replaces_cross_validation():
    x, truth = small_series()
    assert len(gs.GraphSegmentation(n_changes=4).fit(x).change_points_) == 4
    assert gs.GraphSegmentation(gamma=1e3).fit(x).change_points_.tolist() == []
    assert gs.metrics.hausdorff(gs.GraphSegmentation(n_changes=2).fit(x).change_points_, truth) <= 4


def test_the_gain_does_not_jump_at_the_edge_of_a_missing_block():
    x = gs.simulate.stationary_series("independent", 300, 10, 0)
    x[:150, :5] = np.nan
    fits = [gs.GraphSegmentation(search="full", standardize=False).fit(units * x) for units in (1, 100)]
    assert fits[0].change_points_.tolist() == []
    # Comparing likelihoods over different cells would make the gain depend on the units.
    np.testing.assert_allclose(fits[0].tree_.gains, fits[1].tree_.gains, atol=1e-3)


def test_the_tree_lists_and_prints_its_segments():
    fit = gs.GraphSegmentation(n_jobs=2).fit(small_series()[0])
    assert sorted(node.split for node in fit.tree_ if node.children) == fit.change_points_.tolist()
    assert str(fit.tree_).count("kept") == len(fit.change_points_) > 0
    assert np.array_equal(fit.precisions_, gs.GraphSegmentation().fit(small_series()[0]).precisions_)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_changes": 30}, "do not fit"),
        ({"n_changes": 1, "gamma": 1}, "not both"),
        ({"min_size": 2.5}, "whole number"),
        ({"search": "fast"}, "search must be one of"),
        ({"lambda0": 0}, "lambda0"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        gs.GraphSegmentation(**options).fit(small_series()[0])
