"""Inside another program: leaving it, interrupting it, and its limits."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits")
START = """
import signal, threading, time, numpy as np, graphshift as gs
signal.signal(signal.SIGINT, signal.default_int_handler)
rng = np.random.default_rng(0)
x = gs.simulate.fused_series(240, 14, 4, 0)[0]
"""


def run(code):
    done = subprocess.run([sys.executable, "-c", START + code], capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize(
    "work",
    [
        "gs.detect(x, n_jobs=2)",
        "gs.detect(x, progress=lambda _: time.sleep(1e-3))",
        "gs.covariance.nearest_positive_semidefinite(x[:14])",
    ],
)
def test_python_can_end_while_daemon_threads_work(work):
    # The object's finaliser keeps the interpreter shutting down for long enough that each thread comes back.
    code = f"""
def forever():
    while True:
        {work}
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)
gs.simulate.slow = Slow()
for _ in range(3):
    threading.Thread(target=forever, daemon=True).start()
time.sleep(0.2)
print("left")
"""
    assert run(code) == "left\n"


def test_ctrl_c_ends_the_jobs_on_joblibs_threads():
    code = """
import joblib
started, ended = threading.Barrier(3), threading.Semaphore(0)
class Endless(gs.GroupFusedGraphicalLasso):
    def path(self, *data, **options):
        started.wait()
        try:
            self.fit(*data)
        finally:
            ended.release()
threading.Thread(target=lambda: (started.wait(), signal.raise_signal(signal.SIGINT))).start()
try:
    with joblib.parallel_config("threading"):
        gs.penalty_grid(Endless(0.1, 20, solver="admm", tol=0, max_iter=10**9), x, lambda1s=[1, 2], n_jobs=2)
except KeyboardInterrupt:
    print(ended.acquire(timeout=60), ended.acquire(timeout=60))
"""
    assert run(code) == "True True\n"


@pytest.mark.parametrize("name", ["nearest_positive_semidefinite(a)", "likelihood_prox(a, a, 1.0)"])
def test_a_signal_ends_an_eigendecomposition_before_it_returns(name):
    # `extend` stores the result with no Python code between, in which a late signal could be handled.
    code = f"""
import functools, operator
a, results = rng.standard_normal((1500, 1500)), []
call = functools.partial(gs._engine.native.core.{name.replace("(", ", ")}
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.02)
try:
    results.extend(map(operator.methodcaller("__call__"), [call]))
except KeyboardInterrupt:
    print(len(results))
"""
    assert run(code) == "0\n"


@pytest.mark.parametrize("rows", [100_000, 1_000_000])
def test_memory_in_use_counts_against_a_cap(rows):
    code = f"""
import resource
long = rng.standard_normal(({rows}, 10))
used = next(int(line.split()[1]) * 1024 for line in open("/proc/self/status") if line.startswith("VmSize"))
resource.setrlimit(resource.RLIMIT_AS, (used + 6 * long.nbytes, resource.RLIM_INFINITY))
try:
    gs.detect(long, progress=print)
except gs.TooLargeError as error:
    print(error)
"""
    assert run(code).startswith(f"this needs about {rows * 6e-7:g} GB")
