"""Errors and warnings of graphshift's own. Unusable input raises ``ValueError``."""


class TooLargeError(MemoryError, ValueError):
    """The job would not fit in memory. Raised before the allocation, with the estimated size.

    Examples
    --------
    >>> import graphshift as gs
    >>> issubclass(gs.TooLargeError, MemoryError)
    True
    """


class DataWarning(UserWarning):
    """Something about the data deserves a look, or part of it was left out.

    Examples
    --------
    >>> import graphshift as gs
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", gs.DataWarning)
    ...     regimes = gs.detect([[row % 7, 1.0] for row in range(30)])
    >>> regimes.notes[0]
    'column 1 is constant: left out of the fit'
    """
