"""Writers that accumulate in C++ as a simulation runs."""

from ._profile_average import ProfileAverage

__all__ = ["ProfileAverage"]
