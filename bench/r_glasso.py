"""R's glasso and huge (Debian: r-cran-glasso and r-cran-huge), timed inside R."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import graphshift as gs
from harness import Unavailable

SCRIPT = """
a <- commandArgs(TRUE); p <- as.integer(a[2]); s <- matrix(readBin(a[1], "double", p * p), p)
times <- c()
while (length(times) < 20 && sum(times) < 2) {
  start <- Sys.time()
  precision <- CALL
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}
writeBin(c(min(times), precision), a[1])
"""
CALLS = {
    "glasso": "glasso::glasso(s, as.numeric(a[3]), thr = 1e-4, penalize.diagonal = FALSE)$wi",
    # huge penalises the diagonal too, which taking alpha off that of s undoes.
    "huge": 'as.matrix(huge::huge(s - diag(as.numeric(a[3]), p), as.numeric(a[3]), method = "glasso", '
    "verbose = FALSE)$icov[[1]])",
}


def chain_sample_covariance(p: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    factor = np.linalg.cholesky(gs.simulate.chain_covariance(p, rng))
    return np.cov(factor @ rng.standard_normal((p, 2 * p)), bias=True)


def r_glasso(covariance: np.ndarray, alpha: float, package: str = "glasso") -> tuple[float, np.ndarray]:
    """Seconds, and the precision matrix."""
    probe = ["Rscript", "-e", f"library({package})"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        raise Unavailable(f"install R and its {package} package")
    with tempfile.TemporaryDirectory() as folder:
        exchange, script = Path(folder, "numbers"), Path(folder, "fit.R")
        covariance.tofile(exchange)
        script.write_text(SCRIPT.replace("CALL", CALLS[package]))
        subprocess.run(["Rscript", script, exchange, str(len(covariance)), str(alpha)], check=True)
        output = np.fromfile(exchange)
    precision = output[1:].reshape(covariance.shape)
    return float(output[0]), (precision + precision.T) / 2
