"""Names for the types of arguments and results, for annotations in your own code."""

from collections.abc import Mapping as _Mapping
from collections.abc import Sequence as _Sequence
from typing import Literal as _Literal
from typing import TypeAlias as _TypeAlias

import numpy as _np
from numpy.typing import NDArray as _NDArray

__all__ = ["FloatArray", "Motion", "Sigma", "Unwrap"]

FloatArray: _TypeAlias = _NDArray[_np.float64]
"""An array of measured values."""

Motion: _TypeAlias = _Literal["all", "center_of_mass", "internal"]
"""The part of a particle's motion that counts."""

Unwrap: _TypeAlias = _Literal["compact", "image"]
"""The way in which a group is made whole."""

Sigma: _TypeAlias = (
    float | _Mapping[tuple[str, str], float] | _Sequence[_Sequence[float]] | _NDArray[_np.floating]
)
"""One length, a length for each pair of types, or their symmetric matrix."""
