"""Londschien, Kovacs and Buehlmann's change points for graphical models with missing values."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ._engine.control import ProgressCallback, control
from ._engine.native import core
from ._engine.warning import warn_of
from ._input.arrays import Array, IntArray
from ._input.durations import Size, rows_or_share
from ._input.names import naming
from ._input.parameters import Penalty, RandomState, flag, integer, real_or_auto, seed_from
from ._input.placement import FittedRows, Rows
from ._input.table import as_fitted, as_table, record_columns
from ._scoring import mean_log_likelihood
from .covariance import Likelihood, Method
from .regimes import assembly


@dataclass(frozen=True, eq=False, repr=False)
class SegmentNode:
    """A segment that was considered. Iterating gives it and all below it; printing gives the tree.

    Losses and gains are deviances divided by the rows of the series, and NaN where they were not needed.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> tree = gs.GraphSegmentation(n_changes=1).fit(X).tree_
    >>> tree.start, tree.stop, len(tree.children)
    (0, 600, 2)
    """

    start: int
    stop: int
    lambda0: float
    held_out_loss: float
    searched: tuple[int, int]
    """The interval that gave the best split, which with seeded or wild intervals may be a part of the segment."""
    splits: IntArray
    gains: Array
    split: int | None
    gain: float
    improvement: float
    """The fall in held-out loss from the best split."""
    children: list["SegmentNode"] = field(default_factory=list)
    """Two if the split was kept, else none."""

    def _walk(self) -> Iterator[tuple[int, "SegmentNode"]]:
        pending = [(0, self)]
        while pending:
            depth, node = pending.pop()
            yield depth, node
            pending += [(depth + 1, child) for child in reversed(node.children)]

    def __iter__(self) -> Iterator["SegmentNode"]:
        return (node for _, node in self._walk())

    def __repr__(self) -> str:
        lines = []
        for depth, node in self._walk():
            line = f"{'  ' * depth}[{node.start}, {node.stop})  lambda0 {node.lambda0:.3g}"
            if node.split is not None:
                line += f"  split {node.split}  gain {node.gain:.3g}  improvement {node.improvement:.3g}"
            lines.append(line + ("  kept" if node.children else ""))
        return "\n".join(lines)


def _tree(rows: list[tuple[Any, ...]]) -> SegmentNode:
    names = [name for name in SegmentNode.__dataclass_fields__ if name != "children"]
    fields = [dict(zip(names, row[2:], strict=True)) for row in rows]
    nodes = [
        SegmentNode(**{**node, "split": node["split"] if node["split"] >= 0 else None}) for node in fields
    ]
    for node, (left, right, *_) in zip(nodes, rows, strict=True):
        node.children.extend([nodes[left], nodes[right]] if left >= 0 else [])
    return nodes[0]


class GraphSegmentation(BaseEstimator):
    """Change points in the mean and sparse precision matrix of independent Gaussian rows with missing values.

    Parameters
    ----------
    covariance : {"loh_wainwright", "pairwise", "average"}
        How a segment's covariance is estimated from incomplete rows.
    search : {"optimistic", "full", "advanced", "combined"}
        Every split, or one of three optimistic searches; "optimistic" is the naive one, also called "naive".
    segmentation : {"binary", "seeded", "wild", "exact"}
        Which intervals are searched. "exact" is dynamic programming, at about ``rows ** 2 / 2`` fits.
    min_size : int, float or duration
        The shortest segment: a number of rows, a share of them when below 1, or a time such as "30D".
    lambda0 : float or "auto"
        The graphical lasso's penalty for the whole series. "auto" cross-validates it in each segment.
    gamma : float or "auto"
        The gain that a split must exceed. "auto" keeps a split if it lowers the cross-validated loss.
    n_changes : int or None
        A known number of change points, in place of ``gamma``.
    likelihood : {"marginal", "submatrix"}
        The density of the observed values, or the paper's eq. 6.
    min_observations : int
        A variable seen less often is left out of a segment's model.
    folds, n_intervals : int
        Folds of the cross-validation, and random intervals for wild segmentation.
    standardize : bool
        Scale each column first. It matters only to the repair of indefinite covariances.
    random_state, n_jobs, progress
        The seed of the wild intervals, threads, and True for a bar or a callback that receives a :class:`Progress`.

    Attributes
    ----------
    change_points_ : ndarray of int
    precisions_, means_ : ndarray of (segments, p, p) and (segments, p)
    tree_ : SegmentNode
        Every gain curve, penalty and cross-validated improvement.
    regimes_ : Regimes

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> model = gs.GraphSegmentation(n_changes=1).fit(X)
    >>> likelihood = model.score(X)
    >>> model.precisions_.shape
    (2, 5, 5)
    """

    def __init__(
        self,
        *,
        covariance: Method = "loh_wainwright",
        search: Literal["optimistic", "naive", "full", "advanced", "combined"] = "optimistic",
        segmentation: Literal["binary", "seeded", "wild", "exact"] = "binary",
        min_size: Size = 0.1,
        lambda0: Penalty = "auto",
        gamma: Penalty = "auto",
        n_changes: int | None = None,
        likelihood: Likelihood = "marginal",
        min_observations: int = 5,
        folds: int = 10,
        n_intervals: int = 100,
        standardize: bool = True,
        random_state: RandomState = 0,
        n_jobs: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> None:
        self.covariance = covariance
        self.search = search
        self.segmentation = segmentation
        self.min_size = min_size
        self.lambda0 = lambda0
        self.gamma = gamma
        self.n_changes = n_changes
        self.likelihood = likelihood
        self.min_observations = min_observations
        self.folds = folds
        self.n_intervals = n_intervals
        self.standardize = standardize
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def fit(self, X: ArrayLike, y: None = None) -> "GraphSegmentation":
        """Fit to ``X`` of shape (rows, variables), in which NaN is missing."""
        table = as_table(X, missing=None)
        options = {
            "covariance": self.covariance,
            "search": "optimistic" if self.search == "naive" else self.search,
            "segmentation": self.segmentation,
            "min_size": rows_or_share(self.min_size, table.index),
            "lambda0": real_or_auto(self.lambda0, "lambda0"),
            "gamma": real_or_auto(self.gamma, "gamma"),
            "n_changes": None if self.n_changes is None else integer(self.n_changes, "n_changes"),
            "likelihood": self.likelihood,
            **{
                name: integer(getattr(self, name), name)
                for name in ("min_observations", "folds", "n_intervals")
            },
            "standardize": flag(self.standardize, "standardize"),
            "seed": seed_from(self.random_state),
            **control(self.n_jobs, self.progress),
            **naming(table.columns, table.index),
        }
        fit = core.fit_segmentation(table.values, options)
        warn_of(fit["notes"])
        record_columns(self, table.columns, table.unused)
        self.regimes_ = assembly.from_segments(fit, assembly.untested(fit["change_points"]), table)
        self.change_points_ = self.regimes_.change_points
        self.precisions_, self.means_ = self.regimes_.precisions, self.regimes_.means
        self.tree_ = _tree(fit["tree"])
        return self

    def score(self, X: ArrayLike, y: None = None, *, rows: Rows = "auto") -> float:
        """The mean Gaussian log-likelihood of each row's observed values, under the segment that it belongs to.

        ``rows`` gives the position in time of each row of X, and "new" puts them all past the end, under the last
        segment. "auto" knows the fitted rows by their values, places dated rows by their dates, and takes any
        others to be new.
        """
        check_is_fitted(self)
        table, regimes = as_fitted(self, X, missing=None), self.regimes_
        fitted = FittedRows.of(np.asarray(regimes.data), regimes.index)
        positions = fitted.positions(rows, table.values, table.index)
        segments = np.searchsorted(self.change_points_, positions, side="right")
        return mean_log_likelihood(table.values, segments, self.means_, self.precisions_)
