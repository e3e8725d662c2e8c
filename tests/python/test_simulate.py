import subprocess
import sys

import numpy as np
import pytest

from graphshift import simulate


def test_rewiring_changes_exactly_that_many_edges():
    x, change_points, precisions = simulate.rewired([20000, 20000, 50], 8, 4, 0)
    assert change_points == [20000, 40000]
    assert np.count_nonzero(np.triu(np.diff(precisions, axis=0)), axis=(1, 2)).tolist() == [4, 4]
    np.testing.assert_allclose(np.linalg.inv(np.cov(x[20000:40000].T)), precisions[1], atol=0.04)


def test_recurring_states_never_follow_themselves():
    x, change_points, path = simulate.recurring(3, 12, 40, 5, 0)
    assert (set(path), len(path), len(change_points)) == ({0, 1, 2}, 12, 11)
    assert np.diff(path).all()
    assert all(20 <= size < 60 for size in np.diff([0, *change_points, len(x)]))


@pytest.mark.parametrize("name", simulate.HABITS)
def test_a_habit_is_seeded_and_keeps_the_shape_and_the_truth(name):
    x, change_points, _ = simulate.with_habit(name, [101, 102], 6, 2, 3)
    assert (x.shape, change_points) == ((203, 6), [101])
    np.testing.assert_equal(x, simulate.with_habit(name, [101, 102], 6, 2, 3).values)
    assert np.array_equal(x, simulate.rewired([101, 102], 6, 2, 3).values) == (name == "plain")


def test_interpolated_and_collinear_rows():
    plain, lines, twins = (
        simulate.with_habit(n, [401], 8, 0, 0)[0] for n in ("plain", "interpolated", "collinear")
    )
    np.testing.assert_equal(lines[::4], plain[::4])
    np.testing.assert_allclose(lines[2::4], (plain[:-4:4] + plain[4::4]) / 2)
    np.testing.assert_equal(twins[:, :5], plain[:, :5])
    assert (np.linalg.eigvalsh(np.corrcoef(twins.T)) < 0.01).sum() == 3


def test_a_surrogate_keeps_the_covariance_and_loses_the_change():
    x = simulate.with_habit("scale_step", [2001], 4, 0, 0).values
    copy = simulate.surrogate(x, 0)
    np.testing.assert_allclose(np.cov(copy.T), np.cov(x.T), atol=1e-9)
    assert copy[:600].std() == pytest.approx(copy[600:].std(), rel=0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate.rewired([10, 10], 3, 8), "ask for fewer"),
        (lambda: simulate.rewired([], 3, 2), "at least one"),
        (lambda: simulate.recurring(3, 2, 10, 4), "visits"),
        (lambda: simulate.with_habit("odd", [10], 4, 0), "must be one of"),
        (lambda: simulate.with_habit("collinear", [10], 3, 0), "at least 4"),
    ],
)
def test_an_impossible_request_is_an_error(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_scipy_loads_only_on_use():
    code = "import sys, graphshift.simulate; sys.exit('scipy.signal' in sys.modules or 'scipy.stats' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_two_sensors_come_loose_and_keep_their_variance():
    x, (cut,) = simulate.decoupled(60000, 4, 0)
    before, after = np.cov(x[:cut].T), np.cov(x[cut:].T)
    np.testing.assert_allclose([before.diagonal(), after.diagonal()], 1.0625, atol=0.04)
    assert (before[0, 2], after[0, 2], after[2, 3]) == pytest.approx((1, 0.932, 1), abs=0.03)


def test_a_market_has_one_correlation_in_each_segment():
    x, (cut,) = simulate.market([20000, 30000], [0.2, 0.6], 4, 0)
    for rows, correlation in (x[:cut], 0.2), (x[cut:], 0.6):
        np.testing.assert_allclose(np.cov(rows.T), correlation + (1 - correlation) * np.eye(4), atol=0.03)
