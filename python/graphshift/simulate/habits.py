"""What real series have and Gaussian rows lack. Each habit maps rows and a generator to new rows.

None moves the rows at which the graph changes. SciPy is slow to import, so it loads where it is used.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from .._input.arrays import Array


def plain(x: Array, rng: Generator) -> Array:
    return x


def volatile(x: Array, rng: Generator) -> Array:
    """GARCH(1, 1) in each column, as daily returns have. The correlation of the shocks is constant."""
    shocks, out, variance = x / x.std(0), np.empty_like(x), np.ones(x.shape[1])
    for t, shock in enumerate(shocks):
        out[t] = np.sqrt(variance) * shock
        variance = 0.02 + 0.08 * out[t] ** 2 + 0.9 * variance
    return out


def seasonal(x: Array, rng: Generator) -> Array:
    """A cycle of 24 rows and one of 168, as hourly sensors have."""
    t, p = np.arange(len(x))[:, None], x.shape[1]
    waves = [
        rng.uniform(1, 3, p) * np.sin(2 * np.pi * (t / period + rng.random(p))) for period in (24, 12, 168)
    ]
    return x + sum(waves)


def drifting(x: Array, rng: Generator) -> Array:
    """Slow smooth drift of a few standard deviations."""
    t = np.linspace(0, np.pi, len(x))[:, None]
    return x + sum(rng.normal(0, 2 / k, x.shape[1]) * np.cos(k * t) for k in range(1, 5))


def wandering(x: Array, rng: Generator) -> Array:
    """Prices rather than returns."""
    return np.cumsum(x, axis=0)


def band_passed(x: Array, rng: Generator) -> Array:
    """0.01 to 0.1 Hz at two seconds a row, as fMRI is filtered. Circular, so the ends are like the rest."""
    from scipy import signal

    sections = signal.butter(5, [0.04, 0.4], "bandpass", output="sos")
    gain = np.abs(signal.sosfreqz(sections, 2 * np.pi * np.fft.rfftfreq(len(x)))[1]) ** 2
    return np.fft.irfft(np.fft.rfft(x, axis=0) * gain[:, None], len(x), axis=0)


def smoothed(x: Array, rng: Generator) -> Array:
    """A moving average over seven rows."""
    from scipy import signal

    return signal.convolve(x, np.ones((7, 1)) / 7, "same")


def long_memory(x: Array, rng: Generator) -> Array:
    """Fractional integration with d = 0.35."""
    from scipy import signal

    k = np.arange(1, len(x))
    return signal.fftconvolve(x, np.r_[1, np.cumprod((k - 0.65) / k)][:, None], axes=0)[: len(x)]


def coupled(x: Array, rng: Generator) -> Array:
    """Each column follows its own past and another's."""
    p = x.shape[1]
    lag, out = 0.4 * np.eye(p) + 0.5 * np.eye(p)[rng.permutation(p)], x.copy()
    for t in range(1, len(x)):
        out[t] += lag @ out[t - 1]
    return out


def held(x: Array, rng: Generator) -> Array:
    """Half the sensors report every fifth row, and repeat that value in between."""
    out = x.copy()
    out[:, ::2] = x[np.arange(len(x)) // 5 * 5, ::2]
    return out


def counts(x: Array, rng: Generator) -> Array:
    """Poisson counts, with means from 0.5 to 5."""
    from scipy import stats

    return stats.poisson.ppf(stats.norm.cdf(x / x.std(0)), rng.uniform(0.5, 5, x.shape[1]))


def mostly_zero(x: Array, rng: Generator) -> Array:
    """Rainfall: seven values in eight are zero."""
    return np.maximum(x / x.std(0) - 1.15, 0)


def skewed(x: Array, rng: Generator) -> Array:
    """Log-normal values."""
    return np.exp(x)


def heavy_tailed(x: Array, rng: Generator) -> Array:
    """Student's t with 4 degrees of freedom."""
    return x / np.sqrt(rng.chisquare(4, (len(x), 1)) / 4)


def gappy(x: Array, rng: Generator) -> Array:
    """A fifth of the cells are missing."""
    return np.where(rng.random(x.shape) < 0.2, np.nan, x)


def level_step(x: Array, rng: Generator) -> Array:
    """A real change at three tenths of the rows, but of the means only."""
    return x + (np.arange(len(x))[:, None] >= 0.3 * len(x)) * rng.normal(0, 1.5, x.shape[1])


def scale_step(x: Array, rng: Generator) -> Array:
    """A real change at three tenths of the rows, but of the variances only."""
    return x * np.where(np.arange(len(x))[:, None] >= 0.3 * len(x), rng.uniform(1.5, 3, x.shape[1]), 1)


def interpolated(x: Array, rng: Generator) -> Array:
    """Every fourth row and the last are kept, with straight lines in between."""
    rows = np.arange(len(x))
    kept = np.union1d(rows[::4], rows[-1:])
    return np.column_stack([np.interp(rows, kept, column[kept]) for column in x.T])


def collinear(x: Array, rng: Generator) -> Array:
    """The last three columns nearly equal the first, the sum of the next two, and the sum of all the others."""
    own_share = 0.05  # Of each one's own values, as in twin sensors that correlate at 0.999.
    if x.shape[1] < 4:
        raise ValueError(f"the habit 'collinear' needs at least 4 columns, got {x.shape[1]}")
    others = x[:, :-3]
    pair = others.take([1, 2], axis=1, mode="wrap")
    followed = np.column_stack([others[:, 0], pair.sum(axis=1), others.sum(axis=1)])
    return np.hstack([others, followed + own_share * x[:, -3:]])


HABITS: dict[str, Callable[[Array, Generator], Array]] = {
    habit.__name__: habit
    for habit in (
        plain,
        volatile,
        seasonal,
        drifting,
        wandering,
        band_passed,
        smoothed,
        long_memory,
        coupled,
        held,
        counts,
        mostly_zero,
        skewed,
        heavy_tailed,
        gappy,
        level_step,
        scale_step,
        interpolated,
        collinear,
    )
}
