import functools

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning

import graphshift as gs
import reference

ESTIMATORS = {2: gs.GroupFusedGraphicalLasso, 1: gs.IndependentFusedGraphicalLasso}
both = pytest.mark.parametrize("estimator", ESTIMATORS.values())

# rows, p, replicates, lambda1, lambda2, fuse_diagonal
CASES = {
    "few jumps": (16, 4, 1, 0.1, 3.0, True),
    "many jumps": (16, 3, 1, 0.1, 0.3, True),
    "p > T": (4, 7, 1, 0.2, 1.5, True),
    "lambda1 = 0": (12, 3, 1, 0.0, 2.0, True),
    "lambda2 = 0": (6, 3, 1, 0.3, 0.0, True),
    "no change": (10, 3, 1, 0.1, 100.0, True),
    "one column": (14, 1, 1, 0.1, 0.8, True),
    "free diagonal": (10, 3, 1, 0.1, 1.0, False),
    "replicates": (8, 4, 5, 0.1, 3.0, True),
    "replicates, free diagonal": (8, 4, 5, 0.05, 2.0, False),
}


@functools.cache
def solved_case(case, norm):
    rows, p, replicates, lambda1, lambda2, fuse_diagonal = CASES[case]
    x = gs.simulate.fused_series(rows * replicates, p, 2, seed=len(case))[0].reshape(rows, replicates, p)
    weights = np.random.default_rng(0).uniform(0.5, 1.5, rows - 1)
    covariances = np.einsum("tni,tnj->tij", x, x) / replicates
    problem = (covariances, np.full(rows, replicates), lambda1, lambda2 * weights, norm, fuse_diagonal)
    return x, weights, problem, reference.fused_optimum(*problem)


def per_row(fit, rows):
    if fit.fuse_diagonal:
        return gs.simulate.expand(fit.precisions_, fit.change_points_, rows)
    return fit.precisions_


@pytest.mark.parametrize("solver", ["auto", "admm"])
@pytest.mark.parametrize("norm", [2, 1])
@pytest.mark.parametrize("case", CASES)
def test_matches_cvxpy(case, norm, solver):
    rows, _, _, lambda1, lambda2, fuse_diagonal = CASES[case]
    x, weights, problem, optimum = solved_case(case, norm)
    options = {"fuse_diagonal": fuse_diagonal, "standardize": False, "weights": weights, "solver": solver}
    fit = ESTIMATORS[norm](lambda1, lambda2, **options).fit(x)
    reference.assert_optimal(fit.objective_, fit.duality_gap_, optimum)
    assert reference.fused_objective(per_row(fit, rows), *problem) == pytest.approx(fit.objective_, rel=1e-9)


@pytest.mark.parametrize("solver", ["auto", "admm"])
@pytest.mark.parametrize("max_iter", [1, 4])
def test_the_gap_bounds_the_error_of_an_unfinished_fit(solver, max_iter):
    x, weights, _, optimum = solved_case("many jumps", 2)
    model = gs.GroupFusedGraphicalLasso(
        0.1, 0.3, standardize=False, weights=weights, solver=solver, max_iter=max_iter
    )
    with pytest.warns(ConvergenceWarning):
        model.fit(x)
    assert not model.converged_
    assert 0 < model.objective_ - optimum <= model.duality_gap_


@pytest.mark.parametrize(
    ("shape", "lambda2", "optimum"), [((300, 30, 3), 216, 8773.028), ((1000, 30, 4), 100, 27550.30)]
)
def test_known_optima(shape, lambda2, optimum):
    fit = gs.GroupFusedGraphicalLasso(0.1, lambda2, standardize=False).fit(
        gs.simulate.fused_series(*shape, 0)[0]
    )
    assert fit.objective_ == pytest.approx(optimum, rel=1e-6)


def test_strongly_correlated_columns_agree_with_cvxpy():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((24, 1)) * np.repeat([[1], [3]], 12, axis=0) + 0.05 * rng.standard_normal((24, 4))
    fit = gs.GroupFusedGraphicalLasso(0.01, 1.0, standardize=False).fit(x)
    optimum = reference.fused_optimum(reference.outer_products(x), np.ones(24), 0.01, np.ones(23), 2, True)
    reference.assert_optimal(fit.objective_, fit.duality_gap_, optimum)


@both
def test_unequal_replicates_equal_their_covariances(estimator):
    counts = np.array([3, 9, 1, 6, 12, 4])
    x = gs.simulate.graph_series([13, 22], 4, seed=0).values * np.repeat([[1], [3]], [13, 22], axis=0)
    covariances = np.array([part.T @ part / len(part) for part in np.split(x, counts.cumsum()[:-1])])
    model = estimator(0.1, 4.0, standardize=False)
    objective, time_points = model.fit_covariances(covariances, counts).objective_, model.change_points_
    model.fit(x, times=np.repeat(np.arange(6), counts))
    assert model.objective_ == pytest.approx(objective, rel=1e-6)
    assert 13 in model.change_points_
    assert len(model.change_points_) <= 4
    assert model.change_points_.tolist() == counts.cumsum()[time_points - 1].tolist()


@pytest.mark.parametrize(
    ("kernel", "shape"),
    [
        ("gaussian", lambda u: np.exp(-(u**2) / 2)),
        ("epanechnikov", lambda u: np.maximum(1 - u**2, 0)),
        ("boxcar", lambda u: np.abs(u) <= 1),
    ],
)
def test_kernel_smoothing_is_equation_3(kernel, shape):
    x = gs.simulate.fused_series(40, 4, 2, 1)[0]
    weights = shape(np.subtract.outer(np.arange(40), np.arange(40)) / 3.5)
    smoothed = np.einsum(
        "ts,sij->tij", weights / weights.sum(axis=1, keepdims=True), reference.outer_products(x)
    )
    model = gs.GroupFusedGraphicalLasso(0.1, 2.0, standardize=False)
    expected = model.fit_covariances(smoothed).objective_
    assert model.set_params(bandwidth=3.5, kernel=kernel).fit(x).objective_ == pytest.approx(
        expected, rel=1e-6
    )


@both
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("lambda1", "fuse_diagonal"), [(0, True), (0.1, True), (0.4, True), (0.1, False)])
def test_lambda2_max_is_where_the_first_change_appears(estimator, lambda1, fuse_diagonal, seed):
    x = gs.simulate.fused_series(180, 6, 3, seed)[0].reshape(-1, 1 if fuse_diagonal else 6, 6)
    model = estimator(lambda1, fuse_diagonal=fuse_diagonal, tol=1e-10)
    largest = model.lambda2_max(x)
    assert len(model.set_params(lambda2=largest).fit(x).change_points_) == 0
    assert len(model.set_params(lambda2=0.995 * largest).fit(x).change_points_) > 0


@both
def test_path_starts_without_change_and_equals_cold_fits(estimator):
    x = gs.simulate.fused_series(150, 6, 3, 0)[0]
    fits = estimator().path(x, [0.2, 0.05], steps=4, ratio=0.2)
    assert [fit.lambda1_ for fit in fits] == [0.2] * 4 + [0.05] * 4
    assert [len(fit.change_points_) == 0 for fit in fits] == [True, False, False, False] * 2
    for fit in fits:
        assert fit.objective_ == pytest.approx(
            estimator(fit.lambda1, fit.lambda2).fit(x).objective_, rel=1e-6
        )
    short = estimator(0.1).path(x, max_segments=5)
    assert len(short[-2].precisions_) <= 5 < len(short[-1].precisions_)


def default_fits(estimator, sizes, p, seeds):
    """For each seed: the edge F1, the share of true edges kept, each jump's size, and its distance to each change."""
    for seed in range(seeds):
        x, truth, precisions = gs.simulate.graph_series(sizes, p, seed=seed)
        fit, expected = estimator().fit(x), gs.simulate.expand(precisions, truth, len(x))
        rows = per_row(fit, len(x))
        sizes_of_jumps = np.abs(np.diff(fit.precisions_, axis=0)).sum(axis=(1, 2))
        distances = np.abs(np.subtract.outer(fit.change_points_, truth))
        yield (
            gs.metrics.edge_f_score(rows, expected),
            np.mean(rows[expected != 0] != 0),
            sizes_of_jumps,
            distances,
        )


@pytest.mark.parametrize(("sizes", "p"), [([150, 150], 10), ([400, 400], 10), ([250] * 3, 20)])
def test_automatic_group_penalties_give_a_sparse_graph_and_a_few_jumps_at_each_change(sizes, p):
    scores, kept, _, distances = zip(*default_fits(gs.GroupFusedGraphicalLasso, sizes, p, 8), strict=True)
    assert np.mean(scores) > 0.7
    assert np.mean(kept) > 0.9
    assert sum(len(each) > 3 * (len(sizes) - 1) for each in distances) <= 1  # About 1 series in 100 has more.
    assert max(each.min(axis=0).max() for each in distances) <= 10


@pytest.mark.parametrize("sizes", [[150, 150], [400, 400]])
def test_automatic_independent_penalties_put_the_jumps_at_the_changes(sizes):
    scores, kept, jumps, distances = zip(
        *default_fits(gs.IndependentFusedGraphicalLasso, sizes, 10, 8), strict=True
    )
    assert np.mean(scores) > 0.5  # A complete graph has 0.36.
    assert np.mean(kept) > 0.85
    assert max(each.min() for each in distances) <= 10
    near = [size[each[:, 0] <= 15].sum() / size.sum() for size, each in zip(jumps, distances, strict=True)]
    assert np.mean(near) > 0.85


@both
def test_automatic_penalties_give_the_optimum_for_those_penalties(estimator):
    x = gs.simulate.fused_series(300, 10, 2, 0)[0]
    fit = estimator().fit(x)
    assert fit.duality_gap_ <= 1e-6 * fit.objective_
    assert fit.objective_ == pytest.approx(
        estimator(fit.lambda1_, fit.lambda2_, tol=1e-9).fit(x).objective_, rel=1e-6
    )


@both
def test_automatic_penalties_serve_replicates_and_covariances(estimator):
    x = gs.simulate.fused_series(1200, 6, 2, 1)[0].reshape(30, 40, 6)
    covariances = np.einsum("tri,trj->tij", x, x) / 40
    for fit in (estimator().fit(x), estimator().fit_covariances(covariances, np.full(30, 40))):
        sizes = np.abs(np.diff(fit.precisions_, axis=0)).sum(axis=(1, 2))
        assert sizes[abs(fit.change_points_ - 15) <= 2].sum() > 0.9 * sizes.sum()


@both
@pytest.mark.parametrize("seed", range(5))
def test_automatic_penalties_find_no_change_where_there_is_none(estimator, seed):
    assert estimator().fit(gs.simulate.fused_series(300, 8, 1, seed)[0]).change_points_.tolist() == []


def test_change_points_per_edge():
    frame = pd.DataFrame(gs.simulate.fused_series(200, 4, 2, 0)[0], columns=list("abcd"))
    fit = gs.IndependentFusedGraphicalLasso(0.1, 8.0).fit(frame)
    rows, edges = per_row(fit, 200), fit.edge_change_points()
    assert edges
    for i, j in zip(*np.triu_indices(4, 1), strict=True):
        expected = np.flatnonzero(np.diff(rows[:, i, j])) + 1
        assert list(edges.get(("abcd"[i], "abcd"[j]), [])) == list(expected)


def test_a_zero_weight_frees_its_cut():
    weights = np.ones(59)
    weights[19] = 0
    fit = gs.GroupFusedGraphicalLasso(0.1, 1e4, weights=weights).fit(gs.simulate.fused_series(60, 3, 1, 0)[0])
    assert fit.change_points_.tolist() == [20]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fuse_diagonal": False}, "unbounded.*variable 1 is exactly zero at time point 4"),
        ({"lambda1": 0, "lambda2": 0}, "unbounded"),
        ({"weights": -np.ones(9)}, "weights must be finite and not negative"),
        ({"weights": np.ones(3)}, "one value per cut"),
        ({"lambda2": -1}, "lambda2"),
        ({"lambda1": "big"}, "lambda1"),
        ({"solver": "newton"}, "solver must be one of 'auto', 'admm'"),
        ({"max_iter": 0}, "max_iter"),
    ],
)
def test_bad_settings_are_named(options, message):
    x = gs.simulate.fused_series(10, 3, 1, 0)[0]
    x[4, 1] = 0
    with pytest.raises(ValueError, match=message):
        gs.GroupFusedGraphicalLasso(0.1, 1.0, standardize=False).set_params(**options).fit(x)


def test_an_indefinite_covariance_in_a_stack_is_named():
    with pytest.raises(ValueError, match=r"covariance 1 is indefinite.*nearest_positive_semidefinite"):
        gs.GroupFusedGraphicalLasso(0.1, 1).fit_covariances([np.eye(2), [[1, 2], [2, 1]]])


def test_automatic_penalties_see_many_changes_and_look_past_loud_rows():
    x, truth = gs.simulate.fused_series(600, 5, 2, 0)
    loud = x * np.where(np.arange(600) % 97 == 0, 6, 1)[:, None]
    assert gs.metrics.change_point_error(truth, gs.GroupFusedGraphicalLasso().fit(loud).change_points_) <= 15
    alternating = x[:300].repeat(2, axis=0) * (1 + 2 * (np.arange(600) // 100 % 2))[:, None]
    found = gs.GroupFusedGraphicalLasso().fit(alternating).change_points_
    assert gs.metrics.change_point_error(range(100, 600, 100), found) <= 15
    assert len(found) < 600 / 5
