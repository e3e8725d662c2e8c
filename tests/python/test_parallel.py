import os
import signal
import threading

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster

import graphshift as gs

SERIES = [gs.simulate.fused_series(600, 12, 3, seed)[0] for seed in range(24)]


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        Client(cluster) as client,
    ):
        yield client


def assert_same(results, expected):
    for found, wanted in zip(results, expected, strict=True):
        assert np.array_equal(found.change_points, wanted.change_points)
        assert np.array_equal(found.precisions, wanted.precisions)


def test_one_bad_series_loses_nothing():
    with pytest.warns(gs.DataWarning, match="series 'bad' failed.*infinite"):
        results = gs.detect_many(
            {"good": SERIES[0], "bad": SERIES[1] * np.inf, "also": SERIES[2]}, min_size=40
        )
    assert isinstance(results["bad"], ValueError)
    assert_same([results["good"], results["also"]], [gs.detect(SERIES[i], min_size=40) for i in (0, 2)])


def test_resampling_tells_real_edges_from_none(regimes, frame):
    table = gs.edge_stability(regimes, n_resamples=20).set_index(["segment", "source", "target"])["frequency"]
    assert table[(1, *frame.columns[:2])] == 1
    assert table.drop((1, *frame.columns[:2])).to_numpy().max(initial=0) < 0.7


def test_a_cluster_gives_the_serial_answers(client, regimes):
    def work(n_jobs):
        grid = gs.penalty_grid(
            gs.GroupFusedGraphicalLasso(), SERIES[0], lambda1s=[0.2, 0.1], steps=3, ratio=0.4, n_jobs=n_jobs
        )
        stability = gs.edge_stability(regimes, n_resamples=4, n_jobs=n_jobs)
        return gs.detect_many(SERIES[:4], n_jobs=n_jobs) + [fit.regimes_ for fit in grid], stability

    def executed():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    before, serial = executed(), work(None)
    with joblib.parallel_config("dask"):
        spread = work(-1)
    assert executed() > before
    assert_same(spread[0], serial[0])
    assert spread[1].equals(serial[1])


def test_the_answers_survive_a_killed_worker(client):
    victim, killed = next(iter(client.run(os.getpid).values())), threading.Event()

    class Killer(np.ndarray):
        """Kills the worker when joblib sends this series, by which time others are under way."""

        def __reduce_ex__(self, protocol):
            if not killed.is_set():
                killed.set()
                os.kill(victim, signal.SIGKILL)
            return np.asarray(self).__reduce_ex__(protocol)

    with joblib.parallel_config("dask"):
        results = gs.detect_many([*SERIES[:12], SERIES[12].view(Killer), *SERIES[13:]], n_jobs=-1)
    assert killed.is_set()
    assert_same(results, gs.detect_many(SERIES))
