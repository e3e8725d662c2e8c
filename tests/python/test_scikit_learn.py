import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.utils.estimator_checks import parametrize_with_checks

import graphshift as gs

ESTIMATORS = [
    gs.GraphicalLasso(),
    gs.LatentGraphicalLasso(),
    gs.GroupFusedGraphicalLasso(),
    gs.IndependentFusedGraphicalLasso(),
    gs.GraphSegmentation(),
    gs.SparseGroupFusedLasso(),
    gs.AutoregressiveGraph(),
    gs.GraphStates(),
]
ROW_ORDER = "a row's prediction depends on its place in time"


def expected_failures(estimator):
    if isinstance(estimator, gs.GraphStates):
        return dict.fromkeys(
            ["check_methods_sample_order_invariance", "check_methods_subset_invariance"], ROW_ORDER
        )
    if not isinstance(estimator, gs.SparseGroupFusedLasso):
        return {}
    return {
        "check_methods_sample_order_invariance": ROW_ORDER,
        "check_methods_subset_invariance": ROW_ORDER,
        "check_supervised_y_no_nan": "NaN in y marks a response that adds no loss",
    }


@pytest.mark.filterwarnings("ignore::graphshift.DataWarning")
@parametrize_with_checks(ESTIMATORS, expected_failed_checks=expected_failures)
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_fitted_estimator_pickles_whole(estimator, frame):
    x = frame.dropna()
    fit = clone(estimator).fit(x, x.iloc[:, 0] * 2 + np.sin(np.arange(len(x))))
    copy = pickle.loads(pickle.dumps(fit))
    assert {name: repr(value) for name, value in vars(copy).items()} == {
        name: repr(value) for name, value in vars(fit).items()
    }
