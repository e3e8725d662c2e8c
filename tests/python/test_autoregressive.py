import warnings

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import graphshift as gs
import reference

Model = gs.AutoregressiveGraph
SERIES, COEFS, GRAPH = gs.simulate.autoregressive_series(3000, 8, 2, seed=0)
SHORT = gs.simulate.autoregressive_series(120, 4, 2, seed=1)[0] * [1, 2, 0.5, 1]


def as_matrix(fit):
    taps = np.hstack([np.eye(fit.n_features_in_), *-fit.coefs_])
    matrix = taps.T @ np.linalg.solve(fit.noise_covariance_, taps)
    return (matrix + matrix.T) / 2


@pytest.mark.parametrize("windowed", [True, False])
@pytest.mark.parametrize("order", range(4))
@pytest.mark.parametrize("gamma", [0, 0.05, 0.5, 50])
def test_matches_cvxpy(order, windowed, gamma):
    covariance = reference.lagged_covariance(SHORT, order, windowed)
    np.testing.assert_allclose(gs.covariance.lagged(SHORT, order, windowed=windowed), covariance, atol=1e-12)
    optimum = reference.minimum(
        reference.autoregressive_problem(cp.Variable(covariance.shape, PSD=True), covariance, 4, gamma)[0]
    )
    for solver in ("auto", "gradient_projection"):
        fit = Model(order, gamma, windowed=windowed, standardize=False, solver=solver).fit(SHORT)
        reference.assert_optimal(fit.objective_, fit.duality_gap_, optimum)
        assert reference.autoregressive_problem(as_matrix(fit), covariance, 4, gamma)[
            0
        ].value == pytest.approx(fit.objective_)
        assert fit.relaxation_exact_


@pytest.mark.parametrize("order", [0, 2])
def test_maximum_likelihood_on_a_graph_matches_cvxpy(order):
    graph = np.abs(np.subtract.outer(range(4), range(4))) == 1
    absent = ~graph & ~np.eye(4, dtype=bool)
    covariance = reference.lagged_covariance(SHORT, order, True)
    objective, peak = reference.autoregressive_problem(
        cp.Variable(covariance.shape, PSD=True), covariance, 4, 0
    )
    fit = Model(order, graph=graph, standardize=False).fit(SHORT)
    reference.assert_optimal(
        fit.objective_, fit.duality_gap_, reference.minimum(objective, [peak[absent] <= 0])
    )
    assert np.array_equal(fit.adjacency_, graph)
    assert np.abs(fit.inverse_spectrum([0, 1, 2])[:, absent]).max() < 1e-5
    assert not fit.partial_coherence_[absent].any()


def test_order_zero_is_the_graphical_lasso_at_half_of_gamma():
    fit, lasso = (
        Model(0, 0.1, threshold=0, tol=1e-9).fit(SERIES),
        gs.GraphicalLasso(0.05, tol=1e-12).fit(SERIES),
    )
    np.testing.assert_allclose(fit.noise_covariance_, lasso.covariance_, atol=1e-5)
    assert np.array_equal(fit.adjacency_ | np.eye(8, dtype=bool), lasso.precision_ != 0)


def test_no_penalty_is_least_squares():
    fit = Model(2, 0, windowed=False, standardize=False).fit(SHORT)
    expected = np.linalg.lstsq(np.hstack([SHORT[1:-1], SHORT[:-2]]), SHORT[2:])[0].T
    np.testing.assert_allclose(np.hstack(list(fit.coefs_)), expected, atol=1e-10)


def test_the_toeplitz_operators_are_adjoint():
    rng = np.random.default_rng(0)
    row, matrix = rng.standard_normal((3, 9)), np.cov(rng.standard_normal((9, 20)))
    row[:, :3] += row[:, :3].T
    toeplitz = gs.covariance.block_toeplitz(row)
    assert np.array_equal(toeplitz[3:6, 3:], row[:, :6])
    assert np.sum(toeplitz * matrix) == pytest.approx(
        np.sum(row * gs.covariance.block_toeplitz_adjoint(matrix, 3))
    )


@pytest.mark.parametrize("criterion", ["bic", "aic", "aicc"])
def test_the_order_and_the_graph_are_found(criterion):
    fit = Model(criterion=criterion, n_jobs=2).fit(SERIES + 5)
    assert fit.order_ == 2
    assert gs.metrics.edge_f_score(fit.adjacency_, GRAPH) > 0.9
    np.testing.assert_allclose(fit.coefs_, COEFS, atol=0.08)
    assert fit.trade_off_.loc[fit.trade_off_[criterion].idxmin(), "edges"] == len(fit.edges())
    curve = fit.trade_off_.query("order == 2")
    assert curve["gamma"].is_monotonic_increasing
    assert curve["penalty"].is_monotonic_decreasing


def test_spectrum_stability_and_forecasts_follow_from_the_coefficients():
    fit = Model(2, 0.05).fit(SERIES + 5)
    first, second = fit.coefs_
    transfer = np.linalg.inv(np.eye(8) - first * np.exp(-0.7j) - second * np.exp(-1.4j))
    spectrum = transfer @ fit.noise_covariance_ @ transfer.conj().T
    np.testing.assert_allclose(fit.spectrum(0.7)[0], spectrum, atol=1e-9)
    np.testing.assert_allclose(fit.inverse_spectrum(0.7)[0] @ spectrum, np.eye(8), atol=1e-9)
    np.testing.assert_allclose(
        fit.partial_coherence(np.linspace(0, np.pi, 500)).max(axis=0), fit.partial_coherence_, atol=0.01
    )
    companion = np.block([[first, second], [np.eye(8), np.zeros((8, 8))]])
    assert fit.spectral_radius() == pytest.approx(np.abs(np.linalg.eigvals(companion)).max())
    assert fit.is_stable()
    state = (SERIES[[-1, -2]] + 5 - fit.location_).ravel()
    np.testing.assert_allclose(
        fit.forecast(3)[2], (np.linalg.matrix_power(companion, 3) @ state)[:8] + fit.location_
    )


def test_an_inexact_relaxation_is_reported_just_when_the_optimum_has_higher_rank():
    outcomes = set()
    for seed in range(12):
        x = np.random.default_rng(seed).standard_normal((11 + 30 * (seed % 2), 3))
        covariance, X = reference.lagged_covariance(x, 2, False), cp.Variable((9, 9), PSD=True)
        optimum = reference.minimum(reference.autoregressive_problem(X, covariance, 3, 1.0)[0])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit = Model(2, 1.0, windowed=False, standardize=False).fit(x)
        outcomes.add(exact := np.linalg.eigvalsh(X.value)[-4] < 1e-5)
        assert fit.relaxation_exact_ == exact == (not any("not exact" in str(w.message) for w in caught))
        assert fit.objective_ - optimum <= fit.duality_gap_ + 1e-6
    assert outcomes == {True, False}


@pytest.mark.parametrize("windowed", [True, False])
@pytest.mark.parametrize("end", [0, -1])
@pytest.mark.parametrize("order", range(7))
def test_a_huge_value_at_an_end_costs_the_lagged_covariance_no_digits(order, end, windowed):
    x = np.random.default_rng(order).uniform(1, 2, (7, 2))
    x[end, 0] = 1e9
    expected = reference.lagged_covariance(x, order, windowed)
    np.testing.assert_allclose(gs.covariance.lagged(x, order, windowed=windowed), expected, rtol=1e-14)


def test_few_rows_and_collinear_columns_get_a_fit_or_their_cause():
    collinear = np.column_stack([SHORT, SHORT[:, 0] + SHORT[:, 1]])
    for x in (SERIES[:12], collinear):
        assert Model(2, 0.3).fit(x).is_stable()
        with pytest.raises(ValueError, match=r"too few.*collinear"):
            Model(2, 0).fit(x)
    with pytest.raises(ValueError, match="order 9 needs at least 20 rows"):
        Model(9).fit(SERIES[:12])


def test_the_published_edges_between_markets(data):
    edges = Model().fit(pd.read_csv(data / "market_returns.csv")).edges()
    found = {frozenset(pair) for pair in edges[["source", "target"]].to_numpy()}
    assert {frozenset(pair.split("-")) for pair in ("US-CA", "UK-FR", "FR-GE", "FR-IT", "JA-HK")} <= found
    assert len(found) < 30


@pytest.mark.parametrize("unit", [1, 1e25])  # The second overflows the single precision start.
def test_a_large_problem_reaches_the_plain_solvers_optimum(unit):
    x = gs.simulate.autoregressive_series(1500, 135, 2, 0)[0]
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    plain = gs.AutoregressiveGraph(2, 0.3, solver="gradient_projection", tol=1e-7).fit(x)
    fit = gs.AutoregressiveGraph(2, 0.3 * unit**2, standardize=False, tol=1e-9).fit(x * unit)
    assert fit.objective_ - 2 * 135 * np.log(unit) == pytest.approx(plain.objective_, rel=1e-6)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_large_search_skips_orders_but_not_the_best(order):
    x, _, graph = gs.simulate.autoregressive_series(2500, 45, order, order)
    fit = gs.AutoregressiveGraph(max_order=4).fit(x)
    assert fit.order_ == order
    assert 4 not in fit.trade_off_["order"].tolist()
    assert gs.metrics.edge_f_score(fit.adjacency_, graph) > 0.8
    beside = [
        gs.AutoregressiveGraph(other).fit(x).trade_off_["bic"].min() for other in (order - 1, order + 1)
    ]
    assert fit.trade_off_["bic"].min() < min(beside)
