"""The types of the arrays that pass between readers, analysers and the core."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Numbers: TypeAlias = NDArray[np.floating | np.integer]
"""As a source stores them, in whichever precision. The core converts them."""

Indices: TypeAlias = NDArray[np.integer]
"""Of particles or frames."""

StringArray: TypeAlias = NDArray[np.str_]
"""Names."""

Mask: TypeAlias = NDArray[np.bool_]
"""One flag a particle."""
