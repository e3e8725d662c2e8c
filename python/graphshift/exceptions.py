"""Errors and warnings of graphshift's own. Unusable input raises ``ValueError``."""


class TooLargeError(MemoryError, ValueError):
    """The job would not fit in memory. Raised before the allocation, with the estimated size."""


class DataWarning(UserWarning):
    """Something about the data deserves a look, or part of it was left out."""
