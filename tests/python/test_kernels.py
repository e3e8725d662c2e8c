"""The dense kernels beside LAPACK, through public calls, at sizes on both sides of each change of method."""

import numpy as np
import pytest

import graphshift as gs

SIZES = [1, 2, 5, 6, 7, 12, 13, 16, 17, 31, 33, 64, 120, 121, 192, 193, 290, 401]


def with_spectrum(values, seed=0):
    basis = np.linalg.qr(np.random.default_rng(seed).standard_normal((len(values), len(values))))[0]
    matrix = basis * values @ basis.T
    return (matrix + matrix.T) / 2


def clipped(matrix):
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.maximum(values, 0) @ vectors.T


@pytest.mark.parametrize("p", SIZES)
def test_inverse_and_determinant(p):
    matrix = with_spectrum(np.logspace(-3, 1, p))
    np.testing.assert_allclose(gs.graphical_lasso(matrix, 0)[1] @ matrix, np.eye(p), atol=1e-10)
    density = gs.covariance.log_likelihood(np.zeros((1, p)), np.zeros(p), matrix)
    assert 2 * density[0] == pytest.approx(np.linalg.slogdet(matrix / (2 * np.pi))[1], rel=1e-11)


@pytest.mark.parametrize("p", SIZES[2:])
def test_one_slightly_negative_eigenvalue_is_noticed(p):
    with pytest.raises(ValueError, match="indefinite"):
        gs.graphical_lasso(with_spectrum(np.r_[-0.01, np.ones(p - 1)]), 0.1)


@pytest.mark.parametrize("p", SIZES[:-1])
@pytest.mark.parametrize("lowest", [-0.2, -5])
def test_clipping_few_or_most_eigenvalues(p, lowest):
    matrix = with_spectrum(np.linspace(lowest, 1, p))
    np.testing.assert_allclose(
        gs.covariance.nearest_positive_semidefinite(matrix), clipped(matrix), atol=1e-12
    )


HARD = {
    "zero": np.zeros((9, 9)),
    "diagonal": np.diag([3.0, -1, 0, 2, -7]),
    "rank one": -np.ones((40, 40)),
    "exchange": np.eye(30)[::-1],
    "clusters": with_spectrum(np.repeat([-1, -1 + 1e-13, 0, 2], 15)),
    "graded": with_spectrum(np.logspace(0, -30, 60) * np.resize([1, -1], 60)),
    "graded entries": with_spectrum(np.resize([1, -1], 40)) * np.outer(*2 * [np.logspace(-100, 0, 40)]),
    "wilkinson": np.diag(np.abs(np.arange(-20.0, 21)) - 5) + np.eye(41, k=1) + np.eye(41, k=-1),
    "hollow": np.eye(50, k=1) + np.eye(50, k=-1),
}


@pytest.mark.parametrize("scale", [1e-130, 1, 1e130])
@pytest.mark.parametrize("name", HARD)
def test_hard_spectra(name, scale):
    found = gs.covariance.nearest_positive_semidefinite(scale * HARD[name]) / scale
    np.testing.assert_allclose(found, clipped(HARD[name]), atol=1e-13 * np.linalg.norm(HARD[name], 2))


@pytest.mark.parametrize("p", [3, 33, 130])
def test_the_whole_decomposition_solves_the_likelihood_step(p):
    covariance = with_spectrum(np.linspace(-2, 3, p))
    step = gs.prox.likelihood(covariance, np.zeros((p, p)), 0.5)
    np.testing.assert_allclose(np.linalg.inv(step) - 0.5 * step, covariance, atol=1e-11)


def test_a_large_autoregression_is_least_squares_and_the_same_on_any_threads():
    x = gs.simulate.autoregressive_series(1500, 110, 3, 0)[0]
    past = np.hstack([x[3 - k : -k] for k in (1, 2, 3)])
    fit = gs.AutoregressiveGraph(3, 0, windowed=False, standardize=False).fit(x)
    np.testing.assert_allclose(
        np.hstack(list(fit.coefs_)), np.linalg.lstsq(past, x[3:], rcond=None)[0].T, atol=1e-8
    )
    serial, threaded = (gs.AutoregressiveGraph(3, 0.2, n_jobs=n).fit(x) for n in (1, 3))
    assert np.array_equal(serial.coefs_, threaded.coefs_)
