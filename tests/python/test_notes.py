"""What the fits say about the data."""

import numpy as np
import pandas as pd
import pytest

import graphshift as gs


def spoiled():
    x = np.random.default_rng(0).standard_normal((120, 3))
    x[70, 2] = 1e4
    frame = pd.DataFrame(x, pd.date_range("2020-01-01", periods=120), list("abc"))
    frame.insert(0, "flat", 1.0)
    return frame


@pytest.mark.parametrize(
    "call",
    [
        gs.detect,
        gs.GraphSegmentation().fit,
        gs.GraphicalLasso().fit,
        gs.AutoregressiveGraph().fit,
        gs.GroupFusedGraphicalLasso(0.1, 1e3).fit,
        gs.GroupFusedGraphicalLasso(0.1).lambda2_max,
        lambda frame: gs.GroupFusedGraphicalLasso(0.1).path(frame, steps=3, ratio=0.9),
    ],
)
def test_a_note_is_raised_once_at_the_callers_line(call):
    with pytest.warns(gs.DataWarning) as caught:
        call(spoiled().drop(columns="c"))
    assert [(str(w.message), w.filename) for w in caught] == [
        ("column 'flat' is constant: left out of the fit", __file__)
    ]


@pytest.mark.parametrize(
    ("call", "treatment"),
    [
        (gs.detect, "treated as missing"),
        (gs.GroupFusedGraphicalLasso().fit, "replaced by their column's median"),
    ],
)
def test_an_outlier_is_named_by_row_date_and_column(call, treatment):
    with pytest.warns(gs.DataWarning) as caught:
        call(spoiled())
    assert str(caught[1].message).startswith(f"1 gross outlier(s) were {treatment}")
    assert str(caught[1].message).endswith("row 70 (2020-03-11), column 'c'")


def test_an_outlier_among_replicates_is_named_by_its_time_point():
    with pytest.warns(gs.DataWarning, match="row 17, column 2$"):
        gs.GroupFusedGraphicalLasso().fit(spoiled().to_numpy()[:, 1:].reshape(30, 4, 3))


def rainfall(wet, seed):
    rng = np.random.default_rng(seed)
    return (rng.random((1000, 4)) < wet) * rng.exponential(5, (1000, 4))


def one_segment(x):
    return gs.GraphSegmentation(lambda0=0.1, n_changes=0).fit(x)


@pytest.mark.filterwarnings("error:.*gross outlier", "ignore:.*is constant", "ignore:.*duplicates")
@pytest.mark.parametrize("wet", [0.003, 0.01, 0.05, 0.1, 0.11, 0.15, 0.3, 0.5, 0.7, 0.85])
def test_rain_is_no_outlier(wet):
    for seed in range(40):
        x = rainfall(wet, seed)
        assert one_segment(x).means_[0] == pytest.approx(x.mean(axis=0))


@pytest.mark.parametrize(
    "x",
    [
        *(rainfall(wet, 0) for wet in (0.02, 0.11, 0.6)),
        *(np.random.default_rng(0).poisson(rate, (1000, 4)) for rate in (0.02, 0.3, 4)),
    ],
)
def test_a_gross_outlier_is_found_among_rain_or_counts(x):
    x = x.astype(float)
    x[400, 1] = 999
    with pytest.warns(gs.DataWarning, match="^1 gross outlier.* row 400, column 1$"):
        assert one_segment(x).means_[0, 1] == pytest.approx(np.delete(x[:, 1], 400).mean())


@pytest.mark.parametrize(
    "call",
    [
        gs.detect,
        lambda frame: gs.GraphSegmentation().fit(frame).regimes_,
        lambda frame: gs.IndependentFusedGraphicalLasso().fit(frame).regimes_,
    ],
)
def test_the_result_keeps_the_notes(call):
    with pytest.warns(gs.DataWarning) as caught:
        regimes = call(spoiled())
    assert regimes.notes == [str(warning.message) for warning in caught]
