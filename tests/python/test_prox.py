import cvxpy as cp
import numpy as np
import pytest

import graphshift as gs
import reference


def noisy_steps(seed, rows=24, columns=4):
    rng = np.random.default_rng(seed)
    levels = rng.standard_normal((3, columns)) * (rng.random((3, columns)) < 0.6)
    weights = rng.uniform(0.5, 1.5, rows - 1)
    weights[rng.integers(rows - 1)] = seed % 2  # Odd seeds have no free cut.
    return np.repeat(levels, rows // 3, axis=0) + 0.4 * rng.standard_normal((rows, columns)), weights


def test_soft_threshold_keeps_shape_and_gives_exact_zeros():
    assert gs.prox.soft_threshold([[-3, 0.5], [1, 2.5]], 1).tolist() == [[-2, 0], [0, 1.5]]
    assert gs.prox.soft_threshold(2.0, 0.5) == 1.5


@pytest.mark.parametrize("size", [1e-3, 1.0, 1e9])
def test_likelihood_step_is_stationary(size):
    rng = np.random.default_rng(0)
    covariance, anchor = (
        size * np.cov(rng.standard_normal((5, 20))),
        np.cov(rng.standard_normal((5, 9))) - 0.5,
    )
    precision = gs.prox.likelihood(covariance, anchor, 3.0)
    np.testing.assert_allclose(
        np.linalg.inv(precision), covariance + 3 * (precision - anchor), atol=1e-9 * size + 1e-9
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("lambda1", "lambda2"), [(0, 0.7), (0.3, 0.5), (0.2, 0), (0.1, 50), (5, 1)])
def test_total_variation_matches_cvxpy(seed, lambda1, lambda2):
    signal, weights = noisy_steps(seed)
    expected, optimum = reference.signal_prox(signal, lambda1, lambda2, weights, 1)
    found = gs.prox.total_variation(signal, lambda2, lambda1=lambda1, weights=weights)
    assert reference.signal_objective(found, signal, lambda1, lambda2, weights, 1) <= optimum + 1e-8
    np.testing.assert_allclose(found, expected, atol=1e-3)


def test_total_variation_comes_before_soft_thresholding():
    signal = np.random.default_rng(0).integers(-3, 4, 500).astype(float)
    composed = gs.prox.soft_threshold(gs.prox.total_variation(signal, 1), 0.5)
    np.testing.assert_allclose(gs.prox.total_variation(signal, 1, lambda1=0.5), composed, atol=1e-12)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("lambda1", "lambda2"), [(0, 1.5), (0, 0.1), (0.2, 1.0), (0.4, 0.2), (0.2, 0), (0.1, 50)]
)
def test_group_fused_solvers_match_cvxpy(seed, lambda1, lambda2):
    signal, weights = noisy_steps(seed)
    expected, optimum = reference.signal_prox(signal, lambda1, lambda2, weights, 2)
    results = [
        solve(signal, lambda1, lambda2, weights=weights) for solve in (gs.prox.newton, gs.prox.dykstra)
    ]
    if lambda1 == 0:
        results.append(gs.prox.gflseg(signal, lambda2, weights=weights))
    for found in results:
        assert reference.signal_objective(found, signal, lambda1, lambda2, weights, 2) <= optimum + 1e-7
        np.testing.assert_allclose(found, expected, atol=1e-3)
        jumps = np.linalg.norm(np.diff(found, axis=0), axis=1)
        assert np.all(jumps[np.linalg.norm(np.diff(expected, axis=0), axis=1) < 1e-9] == 0)


def test_newton_prox_with_hundreds_of_jumps_equals_total_variation_in_one_column():
    signal = np.random.default_rng(1).standard_normal(3000).cumsum() / 10
    exact = gs.prox.total_variation(signal, 0.5, lambda1=0.3)
    assert np.count_nonzero(np.diff(exact)) > 300
    np.testing.assert_allclose(gs.prox.newton(signal, 0.3, 0.5), exact, atol=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gs.prox.newton(np.ones((4, 2)), -1, 1), "lambda1"),
        (lambda: gs.prox.gflseg(np.ones((4, 2)), 1, weights=[1, 1]), "one value per cut"),
        (lambda: gs.prox.total_variation([1, np.nan], 1), "row 1"),
        (lambda: gs.prox.total_variation([], 1), "at least 1 row"),
        (lambda: gs.prox.likelihood(np.eye(2), np.eye(3), 1), "one size"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("radii", [[0.3, 0.5], [3.0, 0.2], [1.5, 1.5], [0, 0]])
def test_the_soft_thresholding_fixed_point_matches_cvxpy(seed, radii):
    point, *anchors = np.random.default_rng(seed).standard_normal((3, 6))
    x = cp.Variable(6)
    ties = sum(radius * cp.norm(x - anchor) for radius, anchor in zip(radii, anchors, strict=True))
    reference.minimum(cp.sum_squares(x - point) / 2 + 0.4 * cp.norm1(x) + ties)
    np.testing.assert_allclose(
        gs.prox.iterative_soft_threshold(point, 0.4, anchors, radii), x.value, atol=2e-4
    )


@pytest.mark.parametrize("known_curvature", [True, False])
def test_fista_solves_the_lasso(known_curvature):
    from sklearn.linear_model import Lasso

    rng = np.random.default_rng(0)
    x, y = rng.standard_normal((40, 12)), rng.standard_normal(40)
    found = gs.prox.fista(
        lambda b: x.T @ (x @ b - y),
        lambda b, step: gs.prox.soft_threshold(b, 4 * step),
        np.zeros(12),
        lipschitz=np.linalg.norm(x, 2) ** 2 if known_curvature else None,
    )
    np.testing.assert_allclose(found, Lasso(0.1, fit_intercept=False, tol=1e-12).fit(x, y).coef_, atol=1e-7)
    with pytest.raises(ValueError, match="gradient must return the shape"):
        gs.prox.fista(lambda b: b[:3], lambda b, _: b, np.ones(12))
