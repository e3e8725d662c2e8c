import functools

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso

import graphshift as gs
import reference

Model = gs.SparseGroupFusedLasso
PLAIN = {"rows": 20, "d": 4, "p": 6, "lambda1": 0.4, "lambda2": 4.0, "l1_ratio": 1.0, "fit_intercept": False}
CASES = {
    "plain": {},
    "intercept": {"fit_intercept": True},
    "elastic net": {"l1_ratio": 0.6, "fit_intercept": True},
    "ridge": {"l1_ratio": 0.0},
    "lambda1 = 0": {"lambda1": 0.0, "fit_intercept": True},
    "lambda2 = 0": {"lambda2": 0.0, "rows": 6},
    "many jumps": {"lambda2": 0.5},
    "correlated": {"shared_part": 5.0},
    "wide": {"rows": 6, "d": 2, "p": 80, "lambda2": 1.0},
    "missing responses": {"gaps": 0.3, "fit_intercept": True},
    "many responses": {"rows": 12, "d": 30, "lambda1": 2.0, "lambda2": 20.0, "shared_part": 1.0},
    "many responses, with gaps": {
        "rows": 8,
        "d": 42,
        "p": 20,
        "lambda1": 3.0,
        "lambda2": 30.0,
        "gaps": 0.1,
        "fit_intercept": True,
    },
    "common factor": {"rows": 10, "d": 20, "p": 14, "lambda1": 2.0, "lambda2": 10.0, "shared_part": 8.0},
    "common factor, elastic net": {
        "rows": 8,
        "d": 40,
        "p": 20,
        "l1_ratio": 0.5,
        "shared_part": 8.0,
        "gaps": 0.1,
        "fit_intercept": True,
    },
    "shared predictors": {
        "shared": True,
        "d": 3,
        "p": 4,
        "fit_intercept": True,
        "lambda1": 0.1,
        "lambda2": 2.0,
    },
    "shared, with gaps": {"shared": True, "d": 2, "p": 4, "gaps": 0.3, "lambda1": 0.1, "lambda2": 2.0},
    "single response": {"shared": True, "d": 1, "p": 3, "rows": 40, "lambda1": 0.05, "lambda2": 2.0},
}


@functools.cache
def solved_case(name):
    case, rng = PLAIN | CASES[name], np.random.default_rng(len(name))
    rows, d, p = case["rows"], case["d"], case["p"]
    x = rng.standard_normal((rows, d, p)) + case.get("shared_part", 0) * rng.standard_normal((rows, d, 1))
    design = np.array([np.kron(np.eye(d), row) for row in x[:, 0]]) if case.get("shared") else x
    truth = rng.standard_normal((2, design.shape[2])) * (rng.random((2, design.shape[2])) < 0.5)
    y = np.einsum("tdp,tp->td", design, np.repeat(truth, rows // 2, axis=0)) + 0.3 * rng.standard_normal(
        (rows, d)
    )
    y = gs.simulate.random_gaps(y + case["fit_intercept"], case.get("gaps", 0), rng)
    if case.get("gaps"):
        y[3] = np.nan
    options = {key: case[key] for key in ("lambda1", "lambda2", "l1_ratio", "fit_intercept")}
    options["weights"] = rng.uniform(0.5, 1.5, rows - 1)
    problem = design, y, case["lambda1"], case["l1_ratio"], case["lambda2"] * options["weights"]
    beta = cp.Variable((rows, design.shape[2]))
    intercepts = cp.Variable((rows, d)) if case["fit_intercept"] else np.zeros((rows, d))
    optimum = reference.minimum(reference.regression_objective(beta, intercepts, *problem))
    return (x[:, 0] if case.get("shared") else x), y, options, problem, optimum, beta.value


@pytest.mark.parametrize(
    "solver", [{}, {"solver": "hybrid"}, {"solver": "hybrid", "sweep": "random"}], ids=str
)
@pytest.mark.parametrize("name", CASES)
def test_matches_cvxpy_with_exact_segments_and_zeros(name, solver):
    x, y, options, problem, optimum, expected = solved_case(name)
    fit = Model(**options, **solver).fit(x, y)
    reference.assert_optimal(fit.objective_, fit.duality_gap_, optimum)
    beta, intercepts = (
        gs.simulate.expand(part, fit.change_points_, len(y)).reshape(len(y), -1)
        for part in (fit.coefs_, fit.intercepts_)
    )
    assert reference.regression_objective(beta, intercepts, *problem).value == pytest.approx(fit.objective_)
    assert np.all(beta[np.abs(expected) < 1e-10] == 0)
    assert np.all(np.diff(beta, axis=0)[np.abs(np.diff(expected, axis=0)).max(axis=1) < 1e-10] == 0)


@pytest.mark.parametrize("solver", ["auto", "hybrid"])
@pytest.mark.parametrize("name", ["many jumps", "intercept", "elastic net", "lambda1 = 0"])
def test_the_gap_bounds_the_error_of_an_unfinished_fit(name, solver):
    x, y, options, _, optimum, _ = solved_case(name)
    with pytest.warns(ConvergenceWarning):
        fit = Model(**options, solver=solver, max_iter=1, tol=1e-14).fit(x, y)
    assert fit.objective_ - optimum <= fit.duality_gap_ + 1e-7


def test_an_exact_fit_without_lambda1_is_certified():
    x, y, _ = gs.simulate.regression_series(2, 60, [4], 8, seed=0)
    assert Model(0, 1).fit(x, y).objective_ < 1e-6


def test_the_known_optimum():
    x, y, _ = gs.simulate.regression_series(100, 500, range(20, 200, 20), 200, 0.9, 0.25, 0.25, 2)
    fit = Model(20, 2000, fit_intercept=False).fit(x, y)
    assert fit.objective_ == pytest.approx(261067.0354, rel=1e-6)
    assert fit.change_points_.tolist() == list(range(20, 200, 20))
    assert np.array_equal(fit.coefs_, Model(20, 2000, fit_intercept=False, n_jobs=2).fit(x, y).coefs_)


@pytest.mark.parametrize(
    "name", ["plain", "intercept", "elastic net", "lambda1 = 0", "wide", "shared, with gaps"]
)
def test_lambda2_max_is_where_the_first_change_appears(name):
    x, y, options, *_ = solved_case(name)
    model = Model(**options, tol=1e-9)
    largest = model.lambda2_max(x, y)
    assert len(model.set_params(lambda2=largest).fit(x, y).change_points_) == 0
    assert len(model.set_params(lambda2=0.995 * largest).fit(x, y).change_points_) > 0


@pytest.mark.parametrize("name", ["plain", "elastic net"])
def test_lambda1_max_is_where_the_first_coefficient_appears(name):
    x, y, options, *_ = solved_case(name)
    model = Model(**options).set_params(lambda2=1e6)
    largest = model.lambda1_max(x, y)
    assert not model.set_params(lambda1=1.0001 * largest).fit(x, y).coefs_.any()
    assert model.set_params(lambda1=0.99 * largest).fit(x, y).coefs_.any()


def test_the_path_equals_cold_fits_and_stops_at_too_many_segments():
    x, y, *_ = solved_case("plain")
    fits = Model(0.3).path(x, y, max_segments=4)
    assert len(fits[0].coefs_) == 1
    assert len(fits[-2].coefs_) <= 4 < len(fits[-1].coefs_)
    for fit in fits:
        assert fit.objective_ == pytest.approx(Model(0.3, fit.lambda2).fit(x, y).objective_, rel=1e-6)
        assert fit.rss_ == pytest.approx(np.sum((y - fit.predict(x)) ** 2))
        assert fit.bic_ == pytest.approx(80 * np.log(fit.rss_) + np.log(80) * fit.n_parameters_)
        assert fit.hbic_ - fit.aic_ == pytest.approx((2 * np.log(6) - 2) * fit.n_parameters_)


def frame_with_one_change(rows=300, seed=0):
    rng = np.random.default_rng(seed)
    x = pd.DataFrame(
        rng.standard_normal((rows, 4)), columns=list("abcd"), index=pd.date_range("2021", periods=rows)
    )
    return x, np.where(np.arange(rows) < 153, 2 * x["a"], 1 - 2 * x["b"]) + 0.2 * rng.standard_normal(rows)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("options", [{}, {"two_step": True}, {"refit": True, "min_size": 20}], ids=str)
def test_automatic_penalties_give_a_sensible_fit(options, seed):
    x, y = frame_with_one_change(seed=seed)
    fit = Model(**options).fit(x, y)
    assert gs.metrics.change_point_error([153], fit.change_points_) <= 3
    assert len(fit.change_points_) <= 10
    assert fit.score(x, y) > 0.95
    assert fit.coefficients().iloc[-1].to_dict() == pytest.approx(
        {"a": 0, "b": -2, "c": 0, "d": 0, "intercept": 1}, abs=0.3
    )


@pytest.mark.parametrize("seed", range(3))
def test_automatic_penalties_find_no_change_where_there_is_none(seed):
    x, y = frame_with_one_change(150, seed)
    assert Model().fit(x, y).change_points_.tolist() == []


def test_two_steps_are_a_segmentation_and_then_a_lasso_in_each_segment():
    x, y = frame_with_one_change()
    fit = Model(0.1, 150, two_step=True, tol=1e-9).fit(x, y)
    assert fit.change_points_.tolist() == Model(0, 150, tol=1e-9).fit(x, y).change_points_.tolist()
    first = fit.change_points_[0]
    np.testing.assert_allclose(
        fit.coefs_[0], Lasso(0.1, tol=1e-12).fit(x[:first], y[:first]).coef_, atol=1e-5
    )


def test_the_refit_merges_short_segments_and_is_least_squares_on_the_support():
    x, y = frame_with_one_change()
    fit = Model(0.2, 4, refit=True, min_size=30).fit(x, y)
    assert np.diff([0, *fit.change_points_, 300]).min() >= 30
    assert len(fit.change_points_) < len(Model(0.2, 4).fit(x, y).change_points_)
    last, support = fit.change_points_[-1], fit.coefs_[-1] != 0
    design = np.column_stack([x.to_numpy()[last:, support], np.ones(300 - last)])
    assert not support.all()
    np.testing.assert_allclose(
        [*fit.coefs_[-1, support], fit.intercepts_[-1]], np.linalg.lstsq(design, y[last:])[0]
    )


def test_prediction_for_fitted_and_for_new_rows():
    x, y = frame_with_one_change()
    fit = Model(0.01, 20).fit(x, y)
    np.testing.assert_allclose(fit.predict(x[:5], rows=range(5)), fit.predict(x)[:5])
    np.testing.assert_allclose(fit.predict(x[:5]), fit.predict(x)[:5])  # By their dates.
    for undated in (x[:5].reset_index(drop=True), x[::-1].reset_index(drop=True)):
        np.testing.assert_allclose(fit.predict(undated), undated @ fit.coefs_[-1] + fit.intercepts_[-1])
    assert fit.score(x, y, rows="new") < 0.5 < fit.score(x[200:], y[200:])
    assert fit.coefficients().index.tolist() == x.index[[0, *fit.change_points_]].tolist()


def test_a_time_varying_autoregression_counts_the_rows_of_its_series():
    series = np.random.default_rng(0).standard_normal((400, 2))
    for t in range(2, 400):
        series[t, 1] += (2 if t < 200 else -2) * series[t - 2, 0]
    series[50, 0] = np.nan
    fit = Model(0.05, 100).fit_autoregression(pd.DataFrame(series, columns=["u", "v"]), order=2)
    assert gs.metrics.change_point_error([200], fit.change_points_) <= 2
    assert len(fit.change_points_) <= 10
    assert fit.coefs_.shape[1:] == (2, 4)
    assert fit.coefficients()["v", "u[t-2]"].iloc[[0, -1]].tolist() == pytest.approx([1.5, -1.5], abs=0.4)


def test_units_change_nothing_but_the_coefficients():
    x, y = frame_with_one_change()
    fits = [Model(fit_intercept=False).fit(x * a, y * b) for a, b in ((1, 1), (1e-6, 1e6), (1e6, 1))]
    assert (
        fits[0].change_points_.tolist() == fits[1].change_points_.tolist() == fits[2].change_points_.tolist()
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x, y: (x, y[:-1], {}), r"y needs 20 rows"),
        (lambda x, y: (x, y[:, :2], {}), r"y must have shape \(20, 4\)"),
        (
            lambda x, y: (np.where(x == x[2, 1, 3], np.nan, x), y, {}),
            r"missing value \(NaN\) at position \(2, 1, 3\)",
        ),
        (lambda x, y: (x, y * np.inf, {}), "y has an infinite value"),
        (lambda x, y: (x, y * np.nan, {}), "every response is missing"),
        (lambda x, y: (x[:1, 0], y[:1], {}), "at least 2 rows"),
        (lambda x, y: (x, y, {"weights": -np.ones(19)}), "weights must be finite and not negative"),
        (lambda x, y: (x, y, {"l1_ratio": 2}), "l1_ratio"),
        (lambda x, y: (x, y, {"min_size": 5}), "refit"),
    ],
)
def test_bad_input_is_named(change, message):
    x, y, options = change(*solved_case("plain")[:2])
    with pytest.raises(ValueError, match=message):
        Model(0.1, 1, **options).fit(x, y)


@pytest.mark.parametrize("seed", range(3))
def test_a_huge_offset_in_the_response_leaves_the_certified_optimum(seed):
    x, y, _ = gs.simulate.regression_series(5, 12, [15], 40, 0.6, seed=seed)
    fit, shifted = (gs.SparseGroupFusedLasso(0.5, 10).fit(x, y + offset) for offset in (0, 1e6))
    assert shifted.objective_ - shifted.duality_gap_ <= fit.objective_ * (1 + 1e-8)
    assert shifted.objective_ == pytest.approx(fit.objective_, rel=2e-6)


@pytest.mark.parametrize("seed", range(3))
def test_predictors_far_from_zero_need_few_iterations(seed):
    x, _, coefs = gs.simulate.regression_series(40, 100, [15, 30], 45, seed=seed)
    y = np.einsum("tdp,tp->td", x + 3, gs.simulate.expand(coefs, [15, 30], 45))
    fit = Model(4, 200, fit_intercept=False).fit(x + 3, y)
    assert {15, 30} <= set(fit.change_points_)
    assert fit.n_iter_ < 60


@pytest.mark.parametrize("correlation", [0, 0.25])
def test_automatic_penalties_cross_the_ridge_of_the_first_jumps(correlation):
    truth, right = range(10, 80, 10), 0
    for seed in range(4):
        x, y, _ = gs.simulate.regression_series(40, 100, truth, 80, 0.9, 0.25, correlation, seed)
        found = Model().fit(x, y).change_points_
        right += gs.metrics.hausdorff(found, truth) <= 1 and len(found) <= 10
    assert right >= 3
