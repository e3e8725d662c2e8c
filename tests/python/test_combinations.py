"""A column that is a combination of others."""

import warnings

import numpy as np
import pandas as pd
import pytest

import graphshift as gs

FITS = {
    "detect": gs.detect,
    "compare": lambda x: gs.compare(x, at=200),
    "glasso": lambda x: gs.GraphicalLasso(0.1).fit(x),
    "group": lambda x: gs.GroupFusedGraphicalLasso().fit(x),
    "independent": lambda x: gs.IndependentFusedGraphicalLasso().fit(x),
    "segmentation": lambda x: gs.GraphSegmentation().fit(x),
    "autoregressive": lambda x: gs.AutoregressiveGraph().fit(x),
    "regression": lambda x: gs.SparseGroupFusedLasso(1, 100).fit(x, x["a"]),
}


def parts(seed=0):
    """Two pairs go from a correlation of 0.7 to -0.7 at row 200."""
    x, rho = np.random.default_rng(seed).standard_normal((400, 6)), np.repeat([[0.7], [-0.7]], 200, axis=0)
    x[:, [1, 3]] = rho * x[:, [0, 2]] + np.sqrt(1 - rho**2) * x[:, [1, 3]]
    return pd.DataFrame(x, columns=list("abcdef"))


def named(x):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.DataWarning)
        return [note for note in gs.compare(x, at=len(x) // 2).notes if "combination" in note]


@pytest.mark.parametrize("name", FITS)
def test_every_estimator_names_it(name):
    with pytest.warns(gs.DataWarning, match="column 'total' is a combination"):
        FITS[name](parts().assign(total=lambda x: x.sum(axis=1)))


@pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
def test_the_edges_that_it_would_induce_are_not_listed():
    regimes = gs.detect(parts().assign(total=lambda x: x.sum(axis=1)))
    assert set(regimes.changes()[["source", "target"]].itertuples(False, None)) == {("a", "b"), ("c", "d")}


@pytest.mark.parametrize(
    "make",
    [
        lambda x: pd.concat([x.sum(axis=1).rename("made"), x], axis=1),
        lambda x: x.assign(made=x["e"] - x["f"] + 100),
        lambda x: x.assign(made=x.mean(axis=1)).round(4),
        lambda x: x.cumsum().assign(made=lambda x: x["a"] + 2 * x["f"]),
        lambda x: x.assign(made=x.sum(axis=1)).mask(np.random.default_rng(0).random((400, 7)) < 0.1),
    ],
)
def test_the_derived_column_is_the_one_named(make):
    assert named(make(parts())) == ["column 'made' is a combination of other columns: left out of the fit"]


@pytest.mark.parametrize(
    "make",
    [
        lambda x: x.assign(twin=x["a"] + 0.02 * parts(1)["a"]),
        lambda x: x.assign(total=x.sum(axis=1) + (np.arange(400) >= 397)),
        lambda x: x + 1e6 * (np.arange(400) >= 200)[:, None],
        lambda x: np.random.default_rng(0).standard_normal((40, 60)),
    ],
)
def test_twins_broken_totals_tall_steps_and_few_rows_are_no_combinations(make):
    assert named(make(parts())) == []


def test_data_of_low_rank_keeps_its_columns():
    x = parts().to_numpy() @ np.random.default_rng(0).standard_normal((6, 20))
    assert "consider leaving it out" in named(x)[0]
