"""Every entry point takes a table by the rules that a file is read by."""

import datetime
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit, cross_val_score

import graphshift as gs
from graphshift._engine.control import thread_count

X = np.random.default_rng(0).standard_normal((300, 4))
X[200:, 1] = 0.95 * X[200:, 0] + 0.3 * X[200:, 1]
X[200:, 2] += 2
TABLE = pd.DataFrame(X, pd.date_range("2020-01-01", periods=300, name="date"), list("abcd"))
FITS = {
    "detect": lambda x: gs.detect(x).means,
    "detect_many": lambda x: gs.detect_many([x])[0].means,
    "compare": lambda x: gs.compare(x, at=200).means,
    "compare two": lambda x: gs.compare(x, TABLE[:100]).means,
    "glasso": lambda x: gs.GraphicalLasso().fit(x).precision_,
    "group": lambda x: gs.GroupFusedGraphicalLasso(0.1, 40).fit(x).precisions_,
    "independent": lambda x: gs.IndependentFusedGraphicalLasso(0.1, 20).fit(x).precisions_,
    "segmentation": lambda x: gs.GraphSegmentation().fit(x).means_,
    "autoregressive": lambda x: gs.AutoregressiveGraph(1, 0.1).fit(x).coefs_,
    "varying autoregression": lambda x: gs.SparseGroupFusedLasso(0.1, 40).fit_autoregression(x).coefs_,
    "lagged": lambda x: gs.covariance.lagged(x, 1),
}
FLAT = TABLE.reset_index()
# Each with what its warning says, if it has one.
FORMS = {
    "newest first": (TABLE[::-1], "newest row came first"),
    "shuffled": (FLAT.sample(frac=1, random_state=0), "sorted by time"),
    "periods, newest first": (TABLE.to_period()[::-1], "newest row came first"),
    "text labels, newest first": (TABLE.set_axis(TABLE.index.astype(str))[::-1], "newest row came first"),
    "date labels, newest first": (TABLE.set_axis(TABLE.index.date)[::-1], "newest row came first"),
    "a label missing": (TABLE.set_axis(TABLE.index.where(X[:, 0] < 2)), "used as they are"),
    "dates in a column": (FLAT[[*"abcd", "date"]], None),
    "dates as text": (FLAT.assign(date=TABLE.index.strftime("%d/%m/%Y")), None),
    "date objects": (FLAT.assign(date=TABLE.index.date), None),
    "a counter and text": (
        FLAT.assign(record=range(300), site="north"),
        "'record' .a counter., 'site' .text.",
    ),
    "seconds": (FLAT.drop(columns="date").assign(time_s=np.arange(300) / 4), "'time_s' .the time."),
    "long": (FLAT.melt("date"), "pivoted"),
    "stacked": (TABLE.stack().to_frame("value"), "pivoted"),
    "dict": (FLAT.to_dict("list"), None),
    "list of dicts": (FLAT.to_dict("records"), None),
    "structured array": (FLAT.to_records(index=False), None),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("fit", FITS)
def test_each_form_gives_the_answer_of_the_tidy_table(fit, form):
    data, message = FORMS[form]
    with pytest.warns(gs.DataWarning, match=message) if message else warnings.catch_warnings():
        if not message:
            warnings.simplefilter("error", gs.DataWarning)
            warnings.filterwarnings("ignore", ".*drift smoothly")
        found = FITS[fit](data)
    np.testing.assert_array_equal(found, FITS[fit](TABLE))


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize("library", ["polars", "lazy polars", "arrow"])
def test_other_libraries_keep_their_names_dates_and_gaps(library, zone):
    table = TABLE.tz_localize(zone).mask(X > 2.5)
    other = pytest.importorskip("pyarrow").Table.from_pandas(table.reset_index())
    if library != "arrow":
        other = pytest.importorskip("polars").from_arrow(other)
    regimes = gs.detect(other.lazy() if library == "lazy polars" else other)
    assert regimes.summary() == gs.detect(table).summary()
    assert regimes.index.tolist() == table.index.tolist()


def test_a_path_is_read_and_its_notes_are_kept(tmp_path):
    TABLE[::-1].to_csv(path := tmp_path / "in.csv")
    with pytest.warns(gs.DataWarning, match="newest") as caught:
        regimes = gs.detect(path)
    assert regimes.notes == [str(warning.message) for warning in caught]
    assert regimes.change_times.tolist() == gs.detect(TABLE).change_times.tolist()
    assert "time is date" in regimes.settings["reading"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([[1, 2], [3, 4], [5]], r"item 0 has shape \(2,\), and item 2 has \(1,\)"),
        ({"a": [1, 2, 3], "b": [1, 2]}, "all of one length"),
        ({"a": X, "b": X[:, 0]}, "a whole series for each"),
        (iter(X), "must be an array"),
        (FLAT.assign(date=TABLE.index.where(X[:, 0] < 2)), "row .*, column 'date': the time is missing"),
    ],
)
def test_what_is_no_table_gets_one_line(data, message):
    with pytest.raises(ValueError, match=message) as caught:
        gs.detect(data)
    assert "\n" not in str(caught.value)


@pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
def test_what_the_caller_settled_stays_so():
    counted = TABLE.assign(step=range(300))
    assert gs.detect(gs.read_table(counted, columns=["a", "step"])).columns == ["a", "step"]
    assert (
        gs.SparseGroupFusedLasso(0.1, 50).fit(counted, X[:, 0]).n_features_in_ == 5
    )  # A trend is a predictor.
    assert np.isfinite(gs.GraphicalLasso(0.1).fit(counted).score(counted[:3]))
    assert gs.detect(TABLE.reset_index(drop=True)[::-1]).change_points == pytest.approx([100], abs=3)
    with pytest.raises(ValueError, match="text in column 'site'"):
        gs.SparseGroupFusedLasso().fit(TABLE.assign(site="north"), X[:, 0])


def test_the_regression_sorts_both_sides_and_predicts_in_the_callers_order():
    x, y = TABLE[["a", "d"]], TABLE["b"]
    with pytest.warns(gs.DataWarning, match="newest"):
        backwards = gs.SparseGroupFusedLasso(0.01, 20).fit(x[::-1], y[::-1])
    forwards = gs.SparseGroupFusedLasso(0.01, 20).fit(x, y)
    np.testing.assert_array_equal(backwards.coefs_, forwards.coefs_)
    np.testing.assert_allclose(backwards.predict(x[::-1]), forwards.predict(x)[::-1])
    with pytest.warns(gs.DataWarning, match="used as they are"):
        gs.SparseGroupFusedLasso(0.01, 20, weights=np.ones(299)).fit(x[::-1], y[::-1])


def test_a_change_of_spacing_is_noted_and_weekends_and_lost_rows_are_not():
    hours = pd.date_range("2020", periods=900, freq="60min")
    with pytest.warns(gs.DataWarning, match=r"spacing .* at row 120 .* from 06:00:00 to 01:00:00.*resample"):
        gs.detect(TABLE.set_axis(hours[:720:6].append(hours[720:])))
    steady = [pd.bdate_range("2020", periods=300), pd.date_range("2000", periods=300, freq="MS")]
    steady += [
        hours[np.sort(np.random.default_rng(seed).choice(600, 300, replace=False))] for seed in range(20)
    ]
    assert [gs.compare(TABLE.set_axis(index), at=200).notes for index in steady] == [[]] * len(steady)


@pytest.mark.parametrize(
    ("size", "frequency", "rows"),
    [
        ("30D", "D", 30),
        ("4W", "B", 20),
        (datetime.timedelta(hours=5), "10min", 30),
        (np.timedelta64(90, "s"), "3s", 30),
        ("2Y", "MS", 24),
        ("6M", "MS", 6),
    ],
)
def test_min_size_as_a_duration(size, frequency, rows):
    table = TABLE.set_axis(pd.date_range("2020", periods=300, freq=frequency))
    assert gs.detect(table, min_size=size).settings["min_size"] == rows


def test_durations_in_the_estimators_and_without_dates():
    assert repr(gs.GraphSegmentation(min_size="45D").fit(TABLE).tree_) == repr(
        gs.GraphSegmentation(min_size=45).fit(TABLE).tree_
    )
    for data, size, message in (
        (X, "30D", "no dates"),
        (TABLE, "30", "duration such as"),
        (TABLE, "0D", "positive"),
    ):
        with pytest.raises(ValueError, match=message):
            gs.detect(data, min_size=size)


def test_new_rows_of_the_training_length_are_not_taken_for_it():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((300, 3))
    y = np.where(np.arange(300) < 50, -2, 2) * x[:, 0] + 0.1 * rng.standard_normal(300)
    model = gs.SparseGroupFusedLasso(0.01, 5)
    assert cross_val_score(model, x, y, cv=TimeSeriesSplit(2)).min() > 0.98
    assert model.fit(x, y).score(x.astype(np.float32), y) > 0.98


@pytest.mark.parametrize(
    ("model", "name", "good", "bad"),
    [
        (gs.GroupFusedGraphicalLasso(lambda2=40), "lambda1", 0.02, 5),
        (gs.IndependentFusedGraphicalLasso(lambda2=20), "lambda1", 0.02, 5),
        (gs.GraphSegmentation(), "lambda0", 0.02, 5),
        (gs.AutoregressiveGraph(1), "gamma", 0.02, 5),
    ],
)
def test_a_grid_search_prefers_the_penalty_that_keeps_the_edges(model, name, good, bad):
    x = np.random.default_rng(0).standard_normal((300, 4)).cumsum(axis=1)
    assert GridSearchCV(model, {name: [bad, good]}, cv=TimeSeriesSplit(2)).fit(x).best_params_ == {name: good}


def test_scores_are_mean_log_likelihoods():
    def density(rows, mean, precision):
        return scipy.stats.multivariate_normal(mean, np.linalg.inv(precision)).logpdf(rows)

    fused, parted = gs.GroupFusedGraphicalLasso(0.1, 40).fit(X), gs.GraphSegmentation().fit(X)
    for fit, means in ((fused, [fused.location_] * len(fused.precisions_)), (parted, parted.means_)):
        parts = zip(np.split(X, fit.change_points_), means, fit.precisions_, strict=True)
        assert len(fit.change_points_) > 0
        assert fit.score(X) == pytest.approx(np.hstack([density(*part) for part in parts]).mean())
        assert fit.score(X[::-1]) == pytest.approx(density(X, means[-1], fit.precisions_[-1]).mean())
    lagged = gs.AutoregressiveGraph(1, 0.1).fit(X)
    errors = X[1:] - np.vstack([lagged.forecast(1, X[t : t + 1]) for t in range(299)])
    assert lagged.score(X) == pytest.approx(
        density(errors, None, np.linalg.inv(lagged.noise_covariance_)).mean()
    )
    replicated = gs.GroupFusedGraphicalLasso(0.1, 1e6).fit(X.reshape(30, 10, 4))
    assert replicated.score(X.reshape(30, 10, 4)) == pytest.approx(replicated.score(X))


def test_no_number_of_jobs_follows_joblibs_configuration():
    with joblib.parallel_config(n_jobs=3):
        assert (thread_count(None), thread_count(1)) == (3, 1)
    assert thread_count(None) == 1


def test_a_column_called_read_does_not_make_a_table_a_file():
    x, y = TABLE[["a", "d"]][::-1], TABLE["b"][::-1]
    with pytest.warns(gs.DataWarning, match="newest"):
        plain, renamed = (
            gs.SparseGroupFusedLasso(0.01, 20).fit(one, y) for one in (x, x.rename(columns={"d": "read"}))
        )
    np.testing.assert_array_equal(renamed.coefs_, plain.coefs_)
