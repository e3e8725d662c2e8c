import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

import graphshift as gs
import reference

COMPLETE = gs.simulate.stationary_series("independent", 40, 6, 0) + 3
GAPPY = gs.simulate.random_gaps(COMPLETE, 0.45, 1)
ESTIMATORS = [gs.covariance.average_imputation, gs.covariance.loh_wainwright, gs.covariance.pairwise]


@pytest.mark.parametrize("estimate", ESTIMATORS)
def test_complete_rows_give_the_sample_covariance_at_any_offset(estimate):
    np.testing.assert_allclose(estimate(COMPLETE + 1e8), np.cov(COMPLETE.T, bias=True), atol=1e-6)


def test_the_estimates_follow_their_definitions():
    centred, seen = np.nan_to_num(GAPPY - np.nanmean(GAPPY, axis=0)), ~np.isnan(GAPPY)
    average, share = centred.T @ centred / 40, seen.mean(axis=0)
    correction = np.where(np.eye(6), share, np.outer(share, share))
    pairs = seen.T.astype(float) @ seen
    np.testing.assert_allclose(gs.covariance.average_imputation(GAPPY), average)
    np.testing.assert_allclose(gs.covariance.loh_wainwright(GAPPY, repair=False), average / correction)
    np.testing.assert_allclose(
        gs.covariance.pairwise(GAPPY, repair=False), pd.DataFrame(GAPPY).cov() * (1 - 1 / pairs)
    )
    assert np.linalg.eigvalsh(gs.covariance.pairwise(GAPPY, repair=False))[0] < 0
    assert np.linalg.eigvalsh(gs.covariance.pairwise(GAPPY))[0] > -1e-12


def test_a_pair_never_seen_together_has_zero_covariance():
    x = COMPLETE.copy()
    x[:20, 0] = x[20:, 1] = np.nan
    assert gs.covariance.pairwise(x, repair=False)[0, 1] == 0


@pytest.mark.parametrize("unit_diagonal", [False, True])
@pytest.mark.parametrize("size", [2, 7])
def test_nearest_matrices_match_cvxpy(unit_diagonal, size):
    matrix = np.random.default_rng(size).uniform(-2, 2, (size, size))
    nearest = cp.Variable((size, size), PSD=True)
    constraints = [cp.diag(nearest) == 1] if unit_diagonal else []
    distance = reference.minimum(cp.sum_squares(nearest - matrix), constraints)
    found = (
        gs.covariance.nearest_correlation if unit_diagonal else gs.covariance.nearest_positive_semidefinite
    )(matrix)
    assert np.sum((found - matrix) ** 2) == pytest.approx(distance, rel=1e-6)
    assert np.linalg.eigvalsh(found)[0] > -1e-12
    assert not unit_diagonal or np.all(found.diagonal() == 1)


@pytest.mark.parametrize("likelihood", ["marginal", "submatrix"])
def test_likelihood_of_incomplete_rows(likelihood):
    covariance, mean = gs.simulate.chain_covariance(6, 0), np.linspace(2, 4, 6)
    precision, rows = (
        np.linalg.inv(covariance),
        np.vstack([GAPPY, GAPPY[:3] + 1, COMPLETE[:2], np.full(6, np.nan)]),
    )
    expected = np.zeros(len(rows))
    for t, row in enumerate(rows):
        if (seen := ~np.isnan(row)).any():
            block = np.ix_(seen, seen)
            spread = covariance[block] if likelihood == "marginal" else np.linalg.inv(precision[block])
            expected[t] = multivariate_normal(mean[seen], spread).logpdf(row[seen])
    np.testing.assert_allclose(
        gs.covariance.log_likelihood(rows, mean, precision, likelihood=likelihood), expected
    )
