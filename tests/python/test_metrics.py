import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import graphshift as gs


@pytest.mark.parametrize("found", [[], [30], [10, 31, 80], [30, 60]])
def test_adjusted_rand_matches_scikit_learn(found):
    labels = [np.searchsorted(points, np.arange(100), side="right") for points in (found, [30, 60])]
    assert gs.metrics.adjusted_rand(found, [30, 60], 100) == pytest.approx(adjusted_rand_score(*labels))


def test_distances_between_change_points():
    assert gs.metrics.hausdorff([10, 50], [12, 40, 90]) == 40
    assert gs.metrics.change_point_error([10, 10, 45], [12, 40]) == 3
    assert gs.metrics.change_point_f1([9, 11, 70], [10, 40], margin=2) == pytest.approx(0.4)
    assert gs.metrics.hausdorff([], []) == gs.metrics.change_point_error([], []) == 0
    assert gs.metrics.hausdorff([], [3]) == gs.metrics.change_point_error([], [3]) == np.inf


def test_edge_f_score_counts_each_pair_once():
    truth = np.array([[1, 1, 1], [1, 1, 0], [1, 0, 1]])
    found = np.array([[5, 2, 0], [2, 5, 0], [0, 0, 5]])
    assert gs.metrics.edge_f_score(found, truth) == pytest.approx(2 / 3)
    assert gs.metrics.edge_f_score([found, np.eye(3)], [truth, np.eye(3)]) == pytest.approx(5 / 6)


def test_simulated_rows_follow_their_precision_matrices():
    x, change_points, precisions = gs.simulate.graph_series([20000, 20000], 5, edges=4, seed=0)
    assert change_points == [20000]
    for rows, precision in zip(np.split(x, change_points), precisions, strict=True):
        assert np.count_nonzero(np.triu(precision, 1)) == 4
        np.testing.assert_allclose(np.linalg.inv(precision).diagonal(), 1)
        np.testing.assert_allclose(np.cov(rows.T), np.linalg.inv(precision), atol=0.04)


def test_matched_f1_finds_the_largest_matching():
    assert gs.metrics.change_point_f1([7, 11], [10, 14], margin=3) == 0.5
    assert gs.metrics.matched_f1([11, 7], [10, 14], margin=3) == gs.metrics.matched_f1([], [], 3) == 1
    assert gs.metrics.matched_f1([9, 9, 70], [10, 40], margin=2) == pytest.approx(0.4)
