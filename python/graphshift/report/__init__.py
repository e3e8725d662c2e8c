"""A result as HTML: one page that needs nothing else, and the shorter display of a notebook."""

from .display import notebook
from .of_regimes import page

__all__ = ["notebook", "page"]
