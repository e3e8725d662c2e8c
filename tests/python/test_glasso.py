import warnings

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

import graphshift as gs
import reference


def chain_rows(rows, p, seed):
    rng = np.random.default_rng(seed)
    return rng.multivariate_normal(np.zeros(p), gs.simulate.chain_covariance(p, rng), rows)


@pytest.mark.parametrize(("rows", "alpha"), [(60, 0.1), (5, 0.05), (60, 0.0), (60, 5.0), (30, 0.45)])
def test_matches_cvxpy(rows, alpha):
    x = chain_rows(rows, 8, rows) * np.linspace(0.5, 2, 8)
    covariance = x.T @ x / rows
    fit = gs.GraphicalLasso(alpha, standardize=False).fit(x)
    reference.assert_optimal(fit.objective_, fit.duality_gap_, reference.glasso_optimum(covariance, alpha))
    assert reference.glasso_objective(fit.precision_, covariance, alpha) == pytest.approx(fit.objective_)
    np.testing.assert_allclose(fit.covariance_ @ fit.precision_, np.eye(8), atol=1e-9)
    assert np.array_equal(fit.precision_, fit.precision_.T)


@pytest.mark.parametrize("rows", [5, 40])
def test_matrix_penalty_with_unpenalised_entries(rows):
    covariance = np.cov(chain_rows(rows, 7, 1).T)
    alpha = np.random.default_rng(0).uniform(0.05, 0.3, (7, 7))
    alpha = np.minimum(alpha, alpha.T)
    alpha[0, 1] = alpha[1, 0] = 0
    found = reference.glasso_objective(gs.graphical_lasso(covariance, alpha)[1], covariance, alpha)
    assert found == pytest.approx(reference.glasso_optimum(covariance, alpha), rel=1e-6, abs=1e-6)


def test_infinite_penalty_gives_the_maximum_likelihood_on_a_graph():
    covariance = np.cov(chain_rows(50, 6, 2).T)
    band = np.abs(np.subtract.outer(range(6), range(6))) <= 1
    fitted, precision = gs.graphical_lasso(covariance, np.where(band, 0, np.inf), tol=1e-12)
    assert np.all(precision[~band] == 0)
    np.testing.assert_allclose(fitted[band], covariance[band], atol=1e-5)


def test_components_are_solved_apart():
    blocks = [np.corrcoef(chain_rows(40, 5, seed).T) for seed in range(2)]
    joint = np.block([[blocks[0], np.full((5, 5), 0.01)], [np.full((5, 5), 0.01), blocks[1]]])
    precision = gs.graphical_lasso(joint, 0.1, tol=1e-12, n_jobs=2)[1]
    assert not precision[:5, 5:].any()
    np.testing.assert_allclose(precision[5:, 5:], gs.graphical_lasso(blocks[1], 0.1, tol=1e-12)[1], atol=1e-5)


def test_warm_start_reaches_the_same_optimum_sooner():
    x = chain_rows(120, 60, 3)
    warm = gs.GraphicalLasso(0.102, warm_start=True).fit(x).set_params(alpha=0.1).fit(x)
    cold = gs.GraphicalLasso(0.1).fit(x)
    assert warm.objective_ == pytest.approx(cold.objective_, rel=1e-6)
    assert warm.n_iter_ < cold.n_iter_


def test_automatic_penalty_predicts_better_than_the_extremes():
    x = chain_rows(660, 30, 4)
    scores = [gs.GraphicalLasso(alpha).fit(x[:60]).score(x[60:]) for alpha in ("auto", 0.005, 0.6)]
    assert scores[0] > max(scores[1:])


@pytest.mark.parametrize("max_iter", [1, 3, 1000])
@pytest.mark.parametrize("kind", ["wide", "graded"])
def test_ill_conditioned_input_stays_positive_definite_and_honest(kind, max_iter):
    rng = np.random.default_rng(0)
    if kind == "wide":
        x = rng.standard_normal((30, 1)) + 0.1 * rng.standard_normal((30, 150))
    else:
        x = (
            rng.standard_normal((200, 20))
            * np.logspace(0, -6, 20)
            @ np.linalg.qr(rng.standard_normal((20, 20)))[0]
        )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = gs.GraphicalLasso(1e-3, max_iter=max_iter).fit(x)
    assert np.linalg.eigvalsh(fit.precision_)[0] > 0
    assert fit.duality_gap_ >= 0
    assert fit.converged_ != any(w.category is ConvergenceWarning for w in caught)
    assert fit.converged_ or max_iter < 1000


@pytest.mark.parametrize(
    ("matrix", "alpha", "message"),
    [
        ([[1, 0.5], [0.1, 1]], 0.1, "not symmetric.*nearest_positive_semidefinite"),
        ([[1, 2], [2, 1]], 0.1, "indefinite.*nearest_positive_semidefinite"),
        ([[1, 1], [1, 1]], 0, "singular"),
        ([[1, 0], [0, 0]], 0.1, "variable 1 has zero variance"),
        (np.eye(2), -1, "alpha"),
        (np.eye(2), [[0, 1], [2, 0]], "symmetric"),
        (np.ones((2, 3)), 0.1, "square"),
    ],
)
def test_bad_covariances_are_named(matrix, alpha, message):
    with pytest.raises(ValueError, match=message):
        gs.graphical_lasso(matrix, alpha)


@pytest.mark.parametrize("seed", range(3))
def test_one_dominant_factor_needs_few_sweeps(seed):
    rng = np.random.default_rng(seed)
    fit = gs.GraphicalLasso(0.5).fit(rng.standard_normal((30, 1)) + 0.15 * rng.standard_normal((30, 100)))
    assert fit.converged_
    assert fit.n_iter_ <= 30


def assert_stationary(covariance, alpha, precision, tolerance):
    """The optimality conditions: the inverse is within alpha of the covariance, and at that bound on each edge."""
    pull = np.linalg.inv(precision) - covariance
    np.testing.assert_allclose(np.diag(pull), 0, atol=tolerance)
    edges = (precision != 0) & ~np.eye(len(precision), dtype=bool)
    np.testing.assert_allclose(pull[edges], alpha * np.sign(precision[edges]), atol=tolerance)
    assert np.abs(pull).max() <= alpha + tolerance


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("rows", "alpha"), [(300, 0.002), (300, 1e-4), (25, 0.005)])
def test_dense_graphs_of_random_walks_are_optimal(rows, alpha, seed):
    correlation = np.corrcoef(np.random.default_rng(seed).standard_normal((rows, 40)).cumsum(axis=0).T)
    precision = gs.graphical_lasso(correlation, alpha, tol=1e-12)[1]
    assert 0.4 < np.mean(precision != 0) < 1
    assert_stationary(correlation, alpha, precision, 0.02 * alpha)


@pytest.mark.parametrize("seed", range(2))
def test_a_wide_connected_graph_is_optimal_and_alike_for_any_threads(seed):
    rng = np.random.default_rng(seed)
    correlation = np.corrcoef((chain_rows(300, 240, seed) + 0.7 * rng.standard_normal((300, 1))).T)
    one, three = (gs.graphical_lasso(correlation, 0.1, tol=1e-11, n_jobs=n) for n in (1, 3))
    assert np.array_equal(one, three)
    assert_stationary(correlation, 0.1, one[1], 1e-5)
