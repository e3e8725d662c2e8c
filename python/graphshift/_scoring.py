"""The likelihood of rows under a fit that has segments."""

import numpy as np

from ._input.arrays import Array, IntArray
from .covariance import log_likelihood


def mean_log_likelihood(values: Array, segments: IntArray, means: Array, precisions: Array) -> float:
    """Of each row's observed values, under the segment given for it."""
    order = np.argsort(segments, kind="stable")
    present, starts = np.unique(segments[order], return_index=True)
    total = sum(
        log_likelihood(values[rows], means[k], precisions[k]).sum()
        for k, rows in zip(present, np.split(order, starts[1:]), strict=True)
    )
    return float(total / len(values))
