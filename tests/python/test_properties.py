"""What must hold of every estimator on any data."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

import graphshift as gs
import problems_at_random

# Each maps rows and a number of threads to a fit with an objective.
CONVEX = {
    "glasso": lambda x, n=1: gs.GraphicalLasso(0.1, tol=1e-9, n_jobs=n).fit(x),
    "group": lambda x, n=1: gs.GroupFusedGraphicalLasso(0.1, 25, tol=1e-9, n_jobs=n).fit(x),
    "independent": lambda x, n=1: gs.IndependentFusedGraphicalLasso(0.1, 8, tol=1e-9, n_jobs=n).fit(x),
    "autoregressive": lambda x, n=1: gs.AutoregressiveGraph(2, 0.1, tol=1e-9, n_jobs=n).fit(x),
}
seeds = pytest.mark.parametrize("seed", range(3))


def series(seed):
    return gs.simulate.gappy_series("chain", "mcar", 0, seed, sizes=(90, 110), p=7)[0]


def graphs(fit):
    return next(
        getattr(fit, name)
        for name in ("precisions_", "precision_", "partial_coherence_")
        if hasattr(fit, name)
    )


@pytest.mark.parametrize("first", range(0, 360, 60))
def test_awkward_problems_are_fitted_soundly_or_refused(first):
    outcomes = {seed: problems_at_random.check(seed)[1] for seed in range(first, first + 60)}
    assert {
        seed: result for seed, result in outcomes.items() if result not in ("fitted", "warned", "refused")
    } == {}
    # About a tenth are unbounded or too short, and 1 in 100 is singular to rounding.
    assert list(outcomes.values()).count("fitted") >= 42
    assert list(outcomes.values()).count("warned") <= 4


@pytest.mark.parametrize(
    "seed", [2018, 2439, 2577, 3459, 5259, 7778, 9351, 11538, 1106215, 1142600, 1202390, 3085466, 3111140]
)
def test_the_gap_allows_for_rounding_on_nearly_singular_data(seed):
    assert problems_at_random.check(seed)[1] in ("fitted", "warned")


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    ("model", "weight"),
    [
        (gs.GraphicalLasso(1e-30), 1),
        (gs.GroupFusedGraphicalLasso(0, 1e9), 4),
        (gs.GroupFusedGraphicalLasso(0, 1e9, solver="admm"), 4),
        (gs.IndependentFusedGraphicalLasso(0, 1e9), 4),
    ],
)
def test_the_gap_covers_the_exact_optimum_of_two_nearly_equal_columns(model, weight, seed):
    x = np.random.default_rng(seed).standard_normal((4, 2)) @ [[1, 1], [0, 2e-6]]
    exact = np.vectorize(Fraction)(x)
    (a, b), (_, c) = exact.T @ exact / 4
    with pytest.warns(ConvergenceWarning):
        model.set_params(standardize=False, max_iter=50).fit(x)
    assert abs(model.objective_ - weight * (np.log(float(a * c - b * b)) + 2)) <= model.duality_gap_


@pytest.mark.parametrize("seed", [1076091, 1107057])
def test_an_autoregression_is_not_chosen_for_a_covariance_that_only_rounding_makes_definite(seed):
    _, model, data = problems_at_random.problem(seed)
    if problems_at_random.outcome(model, data) == "refused":
        with pytest.raises(ValueError, match=r"singular|collinear"):
            model.fit(*data)
    else:
        assert problems_at_random.check(seed)[1] == "fitted"


@pytest.mark.parametrize("seed", [3271, 11251])
def test_a_fit_that_rounding_has_stalled_warns_before_its_iteration_limit(seed):
    _, model, data = problems_at_random.problem(seed)
    assert problems_at_random.outcome(model.set_params(max_iter=50_000), data) == "warned"
    assert model.n_iter_ < 20_000


def test_the_objective_is_exact_between_collinear_predictors():
    _, model, (x, y) = problems_at_random.problem(2018)
    seen = ~np.isnan(y)
    least = np.linalg.lstsq(x[seen], y[seen], rcond=None)[1][0] / 2
    assert model.set_params(tol=1e-9).fit(x, y).objective_ == pytest.approx(least, rel=5e-9)


@seeds
@pytest.mark.parametrize("name", CONVEX)
def test_permuting_and_rescaling_columns(name, seed):
    x, order, units = series(seed), np.random.default_rng(seed).permutation(7), np.logspace(-3, 3, 7)
    fit, other = CONVEX[name](x), CONVEX[name](x[:, order] * units + 100)
    assert other.objective_ == pytest.approx(fit.objective_, rel=1e-8)
    scale = 1 if name == "autoregressive" else np.outer(units, units)
    np.testing.assert_allclose(graphs(other) * scale, graphs(fit)[..., order, :][..., order], atol=2e-3)


@seeds
@pytest.mark.parametrize("name", CONVEX)
def test_reversing_time(name, seed):
    fit, other = CONVEX[name](series(seed)), CONVEX[name](series(seed)[::-1])
    assert other.objective_ == pytest.approx(fit.objective_, rel=1e-8)
    assert list(getattr(other, "change_points_", [])) == [
        200 - row for row in getattr(fit, "change_points_", [])[::-1]
    ]


@seeds
def test_the_regression_under_permutation_and_reversal(seed):
    x, y, _ = gs.simulate.regression_series(5, 12, [15], 40, 0.6, seed=seed)
    fit, other = (
        gs.SparseGroupFusedLasso(0.5, 10, tol=1e-9).fit(*data)
        for data in ((x, y), (x[::-1, :, ::-1], y[::-1]))
    )
    np.testing.assert_allclose(other.coefs_, fit.coefs_[::-1, ::-1], atol=1e-4)


@seeds
@pytest.mark.parametrize(
    "find",
    [lambda x: gs.detect(x).change_points, lambda x: gs.GraphSegmentation(min_size=40).fit(x).change_points_],
)
def test_found_changes_under_permutation_and_reversal(find, seed):
    x = gs.simulate.random_gaps(series(seed), 0.1, seed)
    assert len(find(x)) == 1
    assert find(x[:, ::-1]).tolist() == find(x).tolist()
    assert 200 - find(x[::-1])[::-1] == pytest.approx(find(x), abs=4)


def answers(seed, n_jobs=2):
    x = gs.simulate.gappy_series("chain", "mcar", 0, seed, sizes=(90, 110), p=16)[0]
    regression = gs.SparseGroupFusedLasso(0.05, 20, n_jobs=n_jobs).fit(x[:, 4:], x[:, :4])
    fitted = [graphs(fit(x, n_jobs)) for fit in CONVEX.values()] + [
        gs.detect(x, n_jobs=n_jobs).precisions,
        regression.coefs_,
    ]
    return [array.tobytes() for array in fitted]


def test_concurrent_fits_give_the_serial_answers():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answers, range(4))) == [answers(seed, 1) for seed in range(4)]


@pytest.mark.skipif(sys.platform != "linux", reason="fork is safe only on Linux")
def test_fits_after_fork_give_the_serial_answers():
    expected = answers(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(answers, [0]).get(120) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="needs an enforced limit on the address space")
def test_under_a_memory_cap_large_problems_are_refused_and_small_ones_run():
    script = """
import resource, numpy as np, graphshift as gs
wide = np.random.default_rng(0).standard_normal((40, 20_000))
long = np.random.default_rng(0).standard_normal((100_000, 2))
estimators = gs.GraphicalLasso, gs.GroupFusedGraphicalLasso, gs.GraphSegmentation, gs.AutoregressiveGraph
calls = [lambda e=e: e().fit(wide) for e in estimators] + [lambda: gs.detect(wide)]
calls += [lambda: gs.GraphSegmentation(segmentation="exact", lambda0=0.1, gamma=1).fit(long)]
calls += [lambda: gs.SparseGroupFusedLasso(0.1, 1).fit_autoregression(wide)]
resource.setrlimit(resource.RLIMIT_AS, (6 * 10**9, 6 * 10**9))
for call in calls:
    try:
        call()
    except gs.TooLargeError as error:
        print(error)
print(gs.detect(long[:300]).n_rows)
"""
    *refusals, rows = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.splitlines()
    assert len(refusals) == 7
    assert all("GB can be used" in refusal for refusal in refusals)
    assert rows == "300"


def test_all_cores_means_a_workers_share_under_joblib(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")  # As joblib sets it in its workers.
    assert gs._engine.control.thread_count(-1) == 1
