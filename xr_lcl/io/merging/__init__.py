"""Several files as one Dataset, all or nothing: every value once, and only where it was given."""

from .merge import merge
from .part import Part

__all__ = ["Part", "merge"]
