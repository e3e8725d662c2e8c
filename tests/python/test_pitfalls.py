"""Kinds of input that break neighbouring libraries, tried on every estimator that they can reach."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning

import graphshift as gs


def detect(x):
    regimes = gs.detect(x)
    return regimes.change_points.tolist(), regimes.precisions


def autoregressive(x):
    fit = gs.AutoregressiveGraph().fit(x)
    return [], (np.linalg.inv(fit.noise_covariance_) * (fit.partial_coherence_ > 0))[None]


def fitted(estimator, **options):
    def run(x):
        fit = estimator(**options).fit(x)
        return fit.change_points_.tolist(), fit.precisions_

    return run


# Each maps a series to its change points and precision matrices.
FITS = {
    "glasso": lambda x: ([], gs.GraphicalLasso().fit(x).precision_[None]),
    "group": fitted(gs.GroupFusedGraphicalLasso),
    "independent": fitted(gs.IndependentFusedGraphicalLasso),
    "segmentation": fitted(gs.GraphSegmentation),
    "detect": detect,
    "autoregressive": autoregressive,
}
COMPLETE_ONLY = ["glasso", "group", "independent", "autoregressive"]
SEGMENTING = [name for name in FITS if name not in ("glasso", "autoregressive")]
every = pytest.mark.parametrize("name", FITS)
segmenting = pytest.mark.parametrize("name", SEGMENTING)

SERIES = gs.simulate.fused_series(600, 6, 2, 3)[0]
SERIES.flags.writeable = False


def assert_same_answer(found, expected):
    assert found[0] == expected[0]
    assert np.array_equal(found[1] != 0, expected[1] != 0)


def share_of_jumps_near(row, reach, fit):
    """By their size. An exact fused fit spreads a change over small jumps, and one at every row fails this."""
    sizes = np.abs(np.diff(fit[1], axis=0)).sum(axis=(1, 2))
    return sizes[np.abs(np.subtract(fit[0], row)) <= reach].sum() / sizes.sum()


@every
def test_units_and_offsets_change_nothing(name):
    expected = FITS[name](SERIES)
    assert np.count_nonzero(expected[1][0]) > 6  # There is a graph to keep.
    assert name not in SEGMENTING or gs.metrics.hausdorff(expected[0], [300]) <= 60
    for units in (1e-6, 1e6, np.logspace(-3, 3, 6)):
        found = FITS[name](SERIES * units)
        assert_same_answer(found, expected)
        np.testing.assert_allclose(found[1] * np.outer(units, units), expected[1], atol=1e-3)
    assert_same_answer(FITS[name](SERIES + 1e9), expected)


@every
def test_containers_and_layouts_change_nothing(name):
    whole = np.round(SERIES * 100)
    expected, before = FITS[name](whole), whole.copy()
    for form in (
        pd.DataFrame(whole),
        pd.DataFrame(whole).astype("Int64"),
        whole.astype(np.float32),
        whole.astype(int),
        whole.astype(object),
        whole.tolist(),
        np.asfortranarray(whole),
        np.repeat(whole, 2, axis=1)[:, ::2],
    ):
        assert np.array_equal(FITS[name](form)[1], expected[1])
    assert np.array_equal(whole, before)


@every
@pytest.mark.parametrize("value", [np.inf, "n/a", 1j])
def test_a_bad_cell_is_located(name, value):
    frame = pd.DataFrame(SERIES, columns=list("abcdef")).astype(type(value) if value != "n/a" else object)
    frame.iloc[7, 2] = value
    with pytest.raises(ValueError, match="row 7, column 'c'"):
        FITS[name](frame)
    with pytest.raises(ValueError, match="row 7, column 2"):
        FITS[name](frame.to_numpy().tolist())


@every
@pytest.mark.parametrize("rows", [0, 1])
def test_too_few_rows_give_the_minimum(name, rows):
    with pytest.raises(ValueError, match=r"at least \d+ rows"):
        FITS[name](SERIES[:rows])


@pytest.mark.parametrize("name", COMPLETE_ONLY)
def test_missing_values_point_to_an_estimator_that_handles_them(name):
    x = SERIES.copy()
    x[5, 1] = np.nan
    with pytest.raises(ValueError, match=r"row 5, column 1.*GraphSegmentation"):
        FITS[name](x)


@every
def test_one_column_is_valid(name):
    assert FITS[name](SERIES[:, :1])[1][0].item() == pytest.approx(1, abs=0.3)


@every
@pytest.mark.parametrize("extra", [np.full(600, 0.1), SERIES[:, 1], 32 - 1.8 * SERIES[:, 1]])
def test_a_constant_or_duplicated_column_is_named_and_harmless(name, extra):
    with pytest.warns(gs.DataWarning, match="column 'extra'"):
        change_points, precisions = FITS[name](pd.DataFrame(SERIES).assign(extra=extra))
    assert change_points == FITS[name](SERIES)[0]
    assert precisions.shape[1:] == (7, 7)
    assert np.linalg.eigvalsh(precisions).min() > 0


@every
@pytest.mark.parametrize("columns", [slice(None), 2])
def test_a_stretch_of_zeros_or_a_stuck_sensor_gives_a_finite_fit(name, columns):
    x = SERIES.copy()
    x[100:150, columns] = 0
    change_points, precisions = FITS[name](x)
    assert np.linalg.eigvalsh(precisions).min() > 0
    # The independent fusion gives each of the 21 entries its own jumps.
    assert len(change_points) <= (40 if name == "independent" else 10)


@segmenting
@pytest.mark.filterwarnings("ignore:.*gross outlier")
@pytest.mark.parametrize("columns", [slice(None), 2])
def test_one_huge_outlier_is_no_change(name, columns):
    found = []
    for seed in range(10):
        x = gs.simulate.fused_series(400, 6, 1, seed)[0]
        x[170, columns] = 1e3
        found.append(FITS[name](x)[0])
    assert sum(map(bool, found)) <= 2  # At a rate of 5%, more has a chance of 1%.
    assert not any(abs(row - 170) <= 5 for rows in found for row in rows)


@segmenting
def test_a_strong_change_is_found_at_its_row(name):
    found = []
    for seed in range(10):
        x = np.random.default_rng(seed).standard_normal((160, 8))
        x[53:] *= 6
        found.append(FITS[name](x))
    assert sum(53 in rows for rows, _ in found) >= 8
    reach = 15 if name == "independent" else 5  # Its exact optimum lets each entry jump at a row of its own.
    assert np.median([share_of_jumps_near(53, reach, fit) for fit in found]) > 0.8


@segmenting
@pytest.mark.parametrize(("rows", "p"), [(200, 2), (200, 50), (20_000, 2)])
def test_the_same_change_at_any_size(name, rows, p):
    x = np.random.default_rng(rows + p).standard_normal((rows, p))
    x[rows // 2 :] *= 3
    fit = FITS[name](x)
    assert gs.metrics.change_point_error([rows // 2], fit[0]) <= 5
    reach = max(15, rows // 500) if name == "independent" else 15  # Its entries jump apart, as above.
    assert share_of_jumps_near(rows // 2, reach, fit) > 0.9


@pytest.mark.parametrize("name", ["detect", "segmentation"])
def test_the_same_change_in_a_long_and_wide_series(name):
    x = np.random.default_rng(0).standard_normal((20_000, 50))
    x[10_000:] *= 3
    assert FITS[name](x)[0] == pytest.approx([10_000], abs=5)


@every
def test_a_transposed_table_is_refused_with_its_size(name):
    with pytest.raises(gs.TooLargeError, match=r"GB.*transpose"):
        FITS[name](np.random.default_rng(0).standard_normal((10, 100_000)))


@pytest.mark.parametrize(
    "model",
    [
        gs.GraphicalLasso(0.01),
        gs.GroupFusedGraphicalLasso(0.05, 8),
        gs.IndependentFusedGraphicalLasso(0.05, 3),
        gs.AutoregressiveGraph(2, 0.1),
    ],
)
def test_a_tolerance_beyond_rounding_ends(model):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        model.set_params(tol=1e-18).fit(np.random.default_rng(0).standard_normal((100, 6)))
    assert 0 <= model.duality_gap_ < 1e-8
    assert model.n_iter_ < model.max_iter


def test_wide_and_strongly_correlated_rows_are_certified():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((30, 1)) + 0.3 * rng.standard_normal((30, 60))
    model = gs.GroupFusedGraphicalLasso(0.02)
    model.set_params(lambda2=0.7 * model.lambda2_max(x)).fit(x)
    assert model.converged_
    assert np.linalg.eigvalsh(model.precisions_).min() > 0
