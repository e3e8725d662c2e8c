"""An edge, mean or variance in short stretches of rows. It is for pictures, and rests on no test."""

import warnings
from dataclasses import dataclass

import numpy as np

from .._input.arrays import Array, IntArray
from .record import Record

_FEWEST_ROWS = 20  # They give a correlation to about 0.2.
_USUAL_STRETCHES = 60
_MOST_STRETCHES = 150
_MOST_ROWS = 200  # Of each stretch.
_LARGEST_SCORE = 3.5  # Standard deviations, so that one outlier does not set a stretch's correlation.
_FEWEST_VALUES = 5


@dataclass(frozen=True)
class Models:
    """Of the segments or the states, and the one that holds from each of the ``bounds`` to the next."""

    bounds: IntArray
    chosen: IntArray
    means: Array
    variances: Array
    precisions: Array
    lag_coefs: Array
    graphs: Array | None = None
    """The precision matrices given the factors, if there are any."""


def _stretches(bounds: IntArray) -> tuple[IntArray, IntArray]:
    """The first and last row of stretches that cross no bound, and the position of the bound before each."""
    sizes = np.diff(bounds)
    parts = np.maximum(sizes // max(_FEWEST_ROWS, bounds[-1] // _USUAL_STRETCHES), 1)
    owner = np.repeat(np.arange(len(sizes)), parts)
    place = np.arange(len(owner)) - np.repeat(np.cumsum(parts) - parts, parts)
    ends = np.column_stack([bounds[owner] + sizes[owner] * (place + end) // parts[owner] for end in (0, 1)])
    kept = np.unique(np.linspace(0, len(owner) - 1, _MOST_STRETCHES).round().astype(np.intp))
    return ends[kept], owner[kept]


def _covariance(a: Array, b: Array) -> tuple[Array, Array, Array]:
    """For each stretch: the covariance and the two variances, over the rows that have both."""
    both = ~np.isnan(a + b)
    count = np.where(both.sum(axis=1) >= _FEWEST_VALUES, both.sum(axis=1), np.nan)
    a, b = (np.where(both, x - (np.where(both, x, 0).sum(axis=1) / count)[:, None], 0) for x in (a, b))
    return (a * b).sum(axis=1) / count, (a * a).sum(axis=1) / count, (b * b).sum(axis=1) / count


class LocalValues:
    """Each method gives the values that the stretches show by themselves, and those of their models."""

    def __init__(self, recordings: Array, models: Models) -> None:
        """``recordings`` has the shape (recordings, rows, variables)."""
        self.stretches, owner = _stretches(models.bounds)
        self._recordings, self._models, self._chosen = recordings, models, models.chosen[owner]
        each = min(max(_MOST_ROWS // len(recordings), _FEWEST_ROWS), np.diff(self.stretches).max())
        sizes = np.diff(self.stretches)
        self._rows = self.stretches[:, :1] + np.arange(each) * np.maximum(sizes, each) // each
        self._rows[self._rows >= self.stretches[:, 1:]] = -1
        self._values = self._lagged(0, slice(None))
        self._errors, self._pulls = np.empty_like(self._values), np.empty_like(self._values)
        for stretch, k in enumerate(self._chosen):
            errors = self._values[stretch] - models.means[k]
            for lag, coefs in enumerate(models.lag_coefs[k], 1):
                errors -= (
                    np.nan_to_num(self._lagged(lag, slice(None), stretch)[0] - models.means[k]) @ coefs.T
                )
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)  # A column may be empty here.
                errors -= np.nanmean(errors, axis=0)
                limit = _LARGEST_SCORE * np.sqrt(np.pi / 2) * np.nanmean(np.abs(errors), axis=0)
            self._errors[stretch] = np.clip(errors, -limit, limit)
            self._pulls[stretch] = np.nan_to_num(self._errors[stretch]) @ models.precisions[k]

    def _lagged(self, lag: int, columns: int | slice, stretch: int | None = None) -> Array:
        rows = (self._rows if stretch is None else self._rows[[stretch]]) - lag
        values = self._recordings[:, np.maximum(rows, 0), columns]
        values[:, rows < 0] = np.nan
        return np.concatenate(list(values), axis=1)

    def mean(self, j: int) -> tuple[Array, Array]:
        values = self._values[..., j]
        with np.errstate(invalid="ignore"):
            return np.nansum(values, axis=1) / (~np.isnan(values)).sum(axis=1), self._models.means[
                self._chosen, j
            ]

    def variance(self, j: int) -> tuple[Array, Array]:
        return _covariance(self._values[..., j], self._values[..., j])[0], self._models.variances[
            self._chosen, j
        ]

    def correlation(self) -> Array:
        """The mean over all pairs, with each variable turned to follow the leading component. No model gives it."""
        scores = np.nan_to_num(standardized(self._errors, axis=1))
        flat = scores.reshape(-1, scores.shape[-1])
        scores *= np.sign(np.linalg.eigh(flat.T @ flat)[1][:, -1])
        seen = (scores != 0).sum(axis=2)
        with np.errstate(invalid="ignore"):
            return (scores.sum(axis=2) ** 2 - (scores**2).sum(axis=2)).sum(axis=1) / (seen * (seen - 1)).sum(
                axis=1
            )

    def edge(self, source: int, target: int, lag: int = 0) -> tuple[Array, Array]:
        """The model removes all the other variables, but not the link between these two."""
        models, chosen = self._models, self._chosen
        with np.errstate(invalid="ignore", divide="ignore"):
            if lag > 0:
                known = lag <= models.lag_coefs.shape[1]
                coefs = models.lag_coefs[chosen, lag - 1, target, source] if known else np.zeros(len(chosen))
                units = np.sqrt(models.variances[chosen, source] / models.variances[chosen, target])
                cross, _, squares = _covariance(self._errors[..., target], self._lagged(lag, source))
                return (coefs + cross / squares) * units, coefs * units
            graphs = models.precisions if models.graphs is None else models.graphs
            link = graphs[chosen, source, target]
            a, b = (
                self._pulls[..., i] - link[:, None] * self._errors[..., j]
                for i, j in ((source, target), (target, source))
            )
            cross, first, second = _covariance(a, b)
            scale = np.sqrt(graphs[chosen, source, source] * graphs[chosen, target, target])
            return cross / np.sqrt(first * second), 0.0 - link / scale


def standardized(values: Array, axis: int = 0) -> Array:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A column may be empty.
        spread = np.nanstd(values, axis=axis, keepdims=True)
        return (values - np.nanmean(values, axis=axis, keepdims=True)) / np.where(spread > 0, spread, 1)


def series_of(regimes: Record) -> Array | None:
    """As (recordings, rows, variables), in the units of the segments' models."""
    if regimes.recordings is not None:
        return standardized(regimes.recordings if regimes.adjusted is None else regimes.adjusted, axis=1)
    series = regimes.data if regimes.adjusted is None else regimes.adjusted
    return None if series is None else np.asarray(series, dtype=np.float64)[None]


def mean_series(regimes: Record) -> Array | None:
    """(rows, variables): the series, or the mean of the recordings with a gap as zero."""
    if (series := series_of(regimes)) is None:
        return None
    return series[0] if len(series) == 1 else np.nansum(series, axis=0) / len(series)


def of_regimes(regimes: Record) -> LocalValues | None:
    """None without the series."""
    models = Models(
        regimes.bounds,
        np.arange(regimes.n_segments),
        regimes.means,
        regimes.variances,
        regimes.precisions,
        regimes.lag_coefs,
        regimes.sparse_precisions,
    )
    return None if (series := series_of(regimes)) is None else LocalValues(series, models)
