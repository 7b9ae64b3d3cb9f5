"""Writers that accumulate in C++ as a simulation runs."""

from ._profile_average import ProfileAverage
from ._stress_average import StressAverage

__all__ = ["ProfileAverage", "StressAverage"]
