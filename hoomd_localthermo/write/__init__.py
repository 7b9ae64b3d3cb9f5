"""Writers that accumulate as a simulation runs, and keep no trajectory."""

from ._autocorrelation import Autocorrelation
from ._profile_average import ProfileAverage
from ._stress_average import StressAverage
from ._tumbling import Tumbling

__all__ = ["Autocorrelation", "ProfileAverage", "StressAverage", "Tumbling"]
