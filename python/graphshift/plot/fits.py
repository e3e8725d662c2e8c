"""Pictures of fitted estimators."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize

from . import _style


def _legend(ax: Axes, lines: list[Any], names: list[str]) -> None:
    if lines:
        ax.legend(lines, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)


def gains(segmentation: Any, *, ax: Axes | None = None) -> Axes:
    """The gain curve of each segment that a fitted ``GraphSegmentation`` searched. Kept splits are marked.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> ax = gs.plot.gains(gs.GraphSegmentation().fit(X))
    """
    ax = _style.axes(ax, 9, 4)
    for node in segmentation.tree_:
        colour = _style.POSITIVE if node.children else _style.MUTED
        ax.plot(node.splits, node.gains, color=colour, lw=1, marker="." if len(node.splits) < 60 else None)
        if node.children:
            ax.plot(node.split, node.gain, "v", color=_style.NEGATIVE, ms=8)
    ax.axhline(0, color="black", lw=0.5)
    ax.set_ylabel("gain")
    _style.label_rows(ax, segmentation.regimes_.times)
    return ax


def path(fits: Sequence[Any], *, ax: Axes | None = None) -> Axes:
    """The number of change points against ``lambda2``, with a line per ``lambda1``, for the fits of a ``path``.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> ax = gs.plot.path(gs.GroupFusedGraphicalLasso(0.1).path(X, steps=3, ratio=0.5))
    """
    ax = _style.axes(ax, 7, 4)
    lambda1s, lines = list(dict.fromkeys(fit.lambda1_ for fit in fits)), []
    for i, lambda1 in enumerate(lambda1s):
        points = [(fit.lambda2_, len(fit.change_points_)) for fit in fits if fit.lambda1_ == lambda1]
        lines += ax.plot(
            *zip(*points, strict=True), marker="o", ms=4, color=colormaps["viridis"](0.85 * i / len(lambda1s))
        )
    ax.set(xscale="log", yscale="symlog", xlabel="lambda2", ylabel="change points", ylim=(-0.1, None))
    _style.plain_numbers(ax.xaxis, ax.yaxis)
    _legend(ax, lines, [f"lambda1 = {lambda1:.3g}" for lambda1 in lambda1s])
    return ax


def _jump_counts(fit: Any) -> np.ndarray:
    if hasattr(fit, "coefs_"):
        return np.count_nonzero(np.diff(fit.coefs_.reshape(len(fit.coefs_), -1), axis=0), axis=1)
    return np.count_nonzero(np.triu(np.diff(fit.regimes_.precisions, axis=0), 1), axis=(1, 2))


def change_point_density(fits: Sequence[Any], *, ax: Axes | None = None) -> Axes:
    """Where the fits of a ``path`` change, against ``lambda2``. Colour is the number of entries that change.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> ax = gs.plot.change_point_density(gs.GroupFusedGraphicalLasso(0.1).path(X, steps=3, ratio=0.5))
    """
    ax = _style.axes(ax, 9, 4)
    counts = [np.maximum(_jump_counts(fit), 1) for fit in fits]
    scale = LogNorm(1, max(2, *(part.max(initial=1) for part in counts)))
    for fit, number in zip(fits, counts, strict=True):
        ax.scatter(
            fit.change_points_,
            np.full(len(number), fit.lambda2_),
            c=number,
            norm=scale,
            cmap="viridis_r",
            marker="|",
            s=110,
            lw=2,
        )
    ax.figure.colorbar(ScalarMappable(scale, "viridis_r"), ax=ax, label="entries that change")
    ax.set(yscale="log", ylabel="lambda2")
    _style.plain_numbers(ax.yaxis)
    _style.label_rows(ax, fits[0].times_ if hasattr(fits[0], "coefs_") else fits[0].regimes_.times)
    return ax


def coefficients(regression: Any, *, top: int = 8, ax: Axes | None = None) -> Axes:
    """The coefficients of a fitted ``SparseGroupFusedLasso`` over time, with the ``top`` largest named.

    Examples
    --------
    >>> import graphshift as gs
    >>> X, y, _ = gs.simulate.regression_series(10, 8, [30], 60, zeros=0.5, seed=0)
    >>> ax = gs.plot.coefficients(gs.SparseGroupFusedLasso().fit(X, y))
    """
    ax, table = _style.axes(ax, 9, 4), regression.coefficients()
    values, bounds = (
        table.to_numpy(),
        np.concatenate([[0], regression.change_points_, [len(regression.times_)]]),
    )
    sizes = np.diff(bounds) @ np.abs(values)
    ranked = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    steps = np.vstack([values, values[-1]])
    if len(ranked) > top:
        ax.step(bounds - 0.5, steps[:, ranked[top:]], where="post", color="#cccccc", lw=0.6)
    lines = [ax.step(bounds - 0.5, steps[:, j], where="post", lw=1.6)[0] for j in ranked[:top]]
    names = [
        " ~ ".join(map(str, name)) if isinstance(name, tuple) else name
        for name in table.columns[ranked[:top]]
    ]
    _legend(
        ax, lines, [f" {_style.label(name, 32)}" for name in names]
    )  # A leading underscore would hide one.
    ax.set_ylabel("coefficient")
    _style.label_rows(ax, regression.times_)
    return ax


def partial_coherence(
    model: Any, *, by_frequency: bool = False, top: int = 8, ax: Axes | None = None
) -> Axes:
    """The peak partial coherence of a fitted ``AutoregressiveGraph``, or its ``top`` pairs by frequency.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.autoregressive_series(500, p=5, order=1, seed=0)[0]
    >>> ax = gs.plot.partial_coherence(gs.AutoregressiveGraph().fit(X))
    """
    names = list(getattr(model, "feature_names_in_", range(model.n_features_in_)))
    peaks = model.partial_coherence_ * (1 - np.eye(len(names)))
    if not by_frequency:
        ax, scale = _style.axes(ax, 6.5, 5.5), Normalize(0, max(peaks.max(), 0.1))
        ax.figure.colorbar(
            ax.imshow(peaks, cmap="Blues", norm=scale, interpolation="nearest"),
            ax=ax,
            label="peak partial coherence",
        )
        _style.label_variables(ax.xaxis, names, 30, rotation=90)
        _style.label_variables(ax.yaxis, names, 30)
        return ax
    ax, frequencies = _style.axes(ax, 8, 4), np.linspace(0, np.pi, 100)
    curves = model.partial_coherence(frequencies)
    pairs = sorted(np.argwhere(np.triu(peaks)).tolist(), key=lambda pair: -peaks[pair[0], pair[1]])[:top]
    lines = [ax.plot(frequencies / (2 * np.pi), curves[:, i, j])[0] for i, j in pairs]
    _legend(ax, lines, [f" {_style.label(names[i])} -- {_style.label(names[j])}" for i, j in pairs])
    ax.set(xlabel="cycles per row", ylabel="partial coherence", xlim=(0, 0.5), ylim=(0, 1))
    return ax
