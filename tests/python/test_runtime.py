"""Threads, interruption, progress and the choice of instruction set."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import graphshift as gs

SERIES = gs.simulate.fused_series(240, 14, 4, 0)[0]


def endless_fit(**options):
    gs.GroupFusedGraphicalLasso(0.1, 20, solver="admm", tol=0, max_iter=10**9, **options).fit(SERIES)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_interrupts_and_leaves_the_process_usable(n_jobs, request):
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    # The timer's thread can only run if the fit has released the GIL.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        endless_fit(n_jobs=n_jobs)
    assert gs.GroupFusedGraphicalLasso(0.1, 100).fit(SERIES).converged_


def test_progress_reports_a_falling_gap():
    reports = []
    fit = gs.GroupFusedGraphicalLasso(0.1, 100, progress=reports.append).fit(SERIES)
    rounds = [report for report in reports if report.stage == "working set"]
    assert rounds[0].duality_gap > rounds[-1].duality_gap == fit.duality_gap_


@pytest.mark.parametrize("has_tqdm", [True, False])
def test_progress_true_shows_stages_with_their_totals(has_tqdm, capsys, monkeypatch):
    if not has_tqdm:
        monkeypatch.setitem(sys.modules, "tqdm", None)
    gs.detect(SERIES, progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert "cleaning" in err
    assert ("0/4" if has_tqdm else "0 of 4") in err


def test_the_default_calls_give_a_total_for_each_search():
    reports = []
    gs.detect(SERIES, progress=reports.append)
    for model in (
        gs.GraphicalLasso,
        gs.GroupFusedGraphicalLasso,
        gs.GraphSegmentation,
        gs.AutoregressiveGraph,
    ):
        model(progress=reports.append).fit(SERIES[:, :6] * np.repeat([1, 3], 120)[:, None])
    searches = [report for report in reports if np.isnan(report.duality_gap)]
    assert len({report.stage for report in searches}) >= 7
    assert [report for report in searches if not 0 <= report.done <= report.total > 0] == []


def test_an_error_in_the_progress_callback_ends_the_fit():
    with pytest.raises(ZeroDivisionError):
        endless_fit(progress=lambda _: 1 / 0)


@pytest.mark.parametrize("lambda2", [30, "auto"])
@pytest.mark.parametrize("estimator", [gs.GroupFusedGraphicalLasso, gs.IndependentFusedGraphicalLasso])
def test_threads_do_not_change_a_digit(estimator, lambda2):
    serial, *others = (estimator(0.1, lambda2, n_jobs=n).fit(SERIES) for n in (1, 2, 5, -1))
    for other in others:
        assert np.array_equal(other.precisions_, serial.precisions_)


def run_with_isa(isa, code):
    environment = {**os.environ, "GRAPHSHIFT_ISA": isa}
    command = [sys.executable, "-c", f"import graphshift as gs\n{code}"]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_the_baseline_build_agrees():
    if "baseline" not in gs.show_config()["available"]:
        pytest.skip("built for this processor alone; `make test PORTABLE=1` builds every instruction set")
    code = """
x = gs.simulate.fused_series(600, 10, 3, 0)[0]
fits = gs.GraphicalLasso(0.1), gs.GroupFusedGraphicalLasso(0.1, 50), gs.IndependentFusedGraphicalLasso(0.1, 20)
fits = [model.fit(x) for model in (*fits, gs.AutoregressiveGraph(1, 0.1))]
fits += [gs.SparseGroupFusedLasso(0.05, 10).fit(x[:, 1:], x[:, 0])]
gs.show_config()
print(*(fit.objective_ for fit in fits), *gs.detect(x).change_points, *gs.GraphSegmentation().fit(x).change_points_)
"""
    baseline, best = (run_with_isa(isa, code).stdout.splitlines() for isa in ("baseline", ""))
    assert "isa: baseline" in baseline
    assert list(map(float, baseline[-1].split())) == pytest.approx(
        list(map(float, best[-1].split())), rel=1e-6
    )


def test_every_instruction_set_agrees_on_problems_that_fill_its_vectors():
    code = """
x = gs.simulate.gappy_series("chain", "mcar", 0, 0, sizes=(150, 150), p=70)[0]
gappy = gs.simulate.random_gaps(x[:, :40], 0.2, 0)
fits = gs.GraphicalLasso(0.1), gs.GroupFusedGraphicalLasso(0.2, 400), gs.AutoregressiveGraph(5, 0.2)
print(gs.show_config()["isa"], *(model.fit(x).objective_ for model in fits), *gs.detect(gappy).change_points)
"""
    sets = gs.show_config()["available"].split(", ")
    names, *values = zip(
        *(run_with_isa(isa, code).stdout.splitlines()[-1].split() for isa in sets), strict=True
    )
    assert list(names) == sets
    for value in np.array(values, dtype=float):
        assert value == pytest.approx(value[0], rel=2e-6)


def test_an_unknown_instruction_set_lists_those_available():
    assert f"runs only: {gs.show_config()['available']}" in run_with_isa("z80", "").stderr
