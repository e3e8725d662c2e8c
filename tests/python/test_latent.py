import cvxpy as cp
import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

import graphshift as gs
import reference


def optimum(covariance, alpha, beta):
    p = len(covariance)
    sparse, low_rank = cp.Variable((p, p), symmetric=True), cp.Variable((p, p), PSD=True)
    loss = cp.trace(covariance @ (sparse - low_rank)) - cp.log_det(sparse - low_rank)
    penalty = alpha * cp.sum(cp.abs(cp.multiply(1 - np.eye(p), sparse))) + beta * cp.trace(low_rank)
    return cp.Problem(cp.Minimize(loss + penalty)).solve(cp.CLARABEL)


def rows(n, p, factors, seed):
    return gs.simulate.with_factors([n], p, 0, factors, seed).values


@pytest.mark.parametrize(
    ("n", "alpha", "beta"), [(200, 0.1, 0.3), (200, 0.02, 0.1), (6, 0.1, 0.4), (6, 0.03, 0.1), (60, 2, 0.05)]
)
def test_matches_cvxpy(n, alpha, beta):
    x = rows(n, 10, 2, n)
    covariance, fit = x.T @ x / n, gs.LatentGraphicalLasso(alpha, beta, standardize=False).fit(x)
    reference.assert_optimal(fit.objective_, fit.duality_gap_, optimum(covariance, alpha, beta))
    penalty = (
        alpha * np.abs(fit.sparse_ - np.diag(fit.sparse_.diagonal())).sum() + beta * fit.low_rank_.trace()
    )
    loss = np.sum(covariance * fit.precision_) - np.linalg.slogdet(fit.precision_)[1]
    assert loss + penalty == pytest.approx(fit.objective_)
    assert np.linalg.matrix_rank(fit.low_rank_, hermitian=True) == fit.n_factors_ > 0


def test_the_gap_bounds_an_unfinished_fit():
    x = rows(200, 10, 2, 0)
    with pytest.warns(ConvergenceWarning):
        fit = gs.LatentGraphicalLasso(0.02, 0.1, max_iter=2).fit(x)
    assert fit.n_iter_ == 2
    assert 0 < fit.objective_ - optimum(np.corrcoef(x.T), 0.02, 0.1) <= fit.duality_gap_ < np.inf


def test_a_high_beta_gives_the_graphical_lasso():
    x = rows(200, 30, 1, 1)
    fit = gs.LatentGraphicalLasso(0.1, 50, tol=1e-10).fit(x)
    assert fit.loadings_.shape == (30, 0)
    np.testing.assert_allclose(fit.precision_, gs.GraphicalLasso(0.1, tol=1e-10).fit(x).precision_, atol=1e-4)


@pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
@pytest.mark.parametrize("seed", range(12))
def test_awkward_problems_are_certified(seed):
    rng = np.random.default_rng(seed)
    x = rows(rng.choice([10, 40, 300]), rng.choice([2, 15, 45]), seed % 4, seed)
    x += 4 * (seed % 3 == 0) * rng.standard_normal((len(x), 1))
    alpha = rng.choice([0.02, 0.1, 0.4])
    assert gs.LatentGraphicalLasso(alpha, alpha * rng.choice([0.3, 3, 15])).fit(x).converged_


def test_a_factor_in_one_of_two_unrelated_blocks_is_found():
    x = np.zeros((400, 60))
    x[:200, :50], x[200:, 50:] = rows(200, 50, 0, 0), gs.simulate.market([200], [0.5], 10, 0)[0]
    fit = gs.LatentGraphicalLasso(0.2, 1.1, standardize=False).fit(x)
    assert fit.converged_
    assert fit.loadings_[50:].any()


def test_the_parts_fit_together_in_the_units_of_the_data():
    x = np.c_[rows(500, 12, 2, 2) * np.geomspace(0.01, 100, 12) + 7, np.ones(500)]
    with pytest.warns(gs.DataWarning, match="column 12 is constant"):
        fit = gs.LatentGraphicalLasso().fit(x)
    np.testing.assert_allclose(fit.precision_, fit.sparse_ - fit.low_rank_)
    np.testing.assert_allclose(np.linalg.inv(fit.sparse_) + fit.loadings_ @ fit.loadings_.T, fit.covariance_)
    np.testing.assert_allclose(fit.covariance_.diagonal()[:12], x.var(axis=0)[:12], rtol=1e-3)


@pytest.mark.parametrize(("p", "factors"), [(30, 0), (20, 1), (50, 3)])
def test_automatic_penalties_find_the_factors_and_most_of_the_graph(p, factors):
    scores = []
    for seed in range(4):
        x, _, (truth,) = gs.simulate.with_factors([700], p, 0, factors, seed)
        fit = gs.LatentGraphicalLasso().fit(x)
        found, true = np.triu(fit.sparse_, 1) != 0, np.triu(truth, 1) != 0
        scores.append(2 * (found & true).sum() / (found.sum() + true.sum()))
        assert fit.n_factors_ == factors
    assert np.mean(scores) > 0.6


def test_chosen_penalties_give_the_same_fit_on_any_threads():
    x = rows(300, 40, 2, 3)
    one, two = (gs.LatentGraphicalLasso(n_jobs=threads).fit(x) for threads in (1, 2))
    given = gs.LatentGraphicalLasso(one.alpha_, one.beta_).fit(x)
    assert np.array_equal(one.precision_, two.precision_)
    assert np.array_equal(one.precision_, given.precision_)
    assert gs.LatentGraphicalLasso(alpha=0.125).fit(x).alpha_ == 0.125


@pytest.mark.parametrize("options", [{"alpha": 0}, {"beta": -1}, {"beta": np.inf}, {"alpha": "best"}])
def test_bad_penalties_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        gs.LatentGraphicalLasso(**options).fit(rows(50, 4, 1, 0))
