"""The lengths that belong to pairs of types, and the pair entropy's other parameters."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TypeAlias

import numpy as np

from . import _checks
from .typing import Sigma

SigmaTable: TypeAlias = tuple[list[str], list[float]]
EntropyOptions: TypeAlias = tuple[SigmaTable, float, int, float, bool]

MAX_POINTS = 10_000
_FORMS = 'a number, a symmetric types x types matrix, or {("A", "B"): value}'


def check(name: str, sigma: object) -> Sigma:
    """Sigma in a form that cannot be changed in place."""
    if isinstance(sigma, Mapping):
        for key, value in sigma.items():
            if not (
                isinstance(key, tuple) and len(key) == 2 and all(isinstance(t, str) for t in key)
            ):
                raise ValueError(f"{name} must be {_FORMS}, but it has the key {key!r}.")
            if sigma.get(key[::-1], value) != value:
                raise ValueError(f"{name} differs between {key} and {key[::-1]}. Give only one.")
        if not sigma:
            raise ValueError(f"{name} is missing for every pair of types. Give {_FORMS}.")
        return MappingProxyType(
            {k: _checks.positive(f"{name} of {k}", v) for k, v in sigma.items()}
        )
    matrix = np.asarray(sigma, dtype=object)
    if matrix.ndim == 0:
        return _checks.positive(name, sigma)
    if matrix.ndim != 2 or matrix.size == 0 or not np.array_equal(matrix, matrix.T):
        raise ValueError(f"{name} must be {_FORMS}, not {sigma!r:.80}.")
    return tuple(tuple(_checks.positive(name, value) for value in row) for row in matrix)


def table(sigma: Sigma, types: Sequence[str]) -> SigmaTable:
    """The names of the types and their flattened matrix, which has NaN where sigma is missing."""
    if isinstance(sigma, float | int):
        return ["any"], [sigma]
    if not isinstance(sigma, Mapping):
        if len(sigma) != len(types):
            raise ValueError(
                f"sigma is a {len(sigma)} x {len(sigma)} matrix, but the types are {list(types)}. "
                "Give one row and one column a type."
            )
        return list(types), [value for row in sigma for value in row]
    # MDAnalysis spells an element in capitals, and a file that is read directly may not.
    spelling = {name.upper(): name for name in types if name.istitle()} | {t: t for t in types}
    sigma = {(spelling.get(a, a), spelling.get(b, b)): value for (a, b), value in sigma.items()}
    if unknown := {name for pair in sigma for name in pair}.difference(types):
        raise ValueError(f"Unknown type {min(unknown)!r} in sigma. Use only {list(types)}.")
    return list(types), [
        sigma.get((a, b), sigma.get((b, a), math.nan)) for a in types for b in types
    ]


def points(name: str, value: object) -> int | None:
    """The number of points at which g(r) is found, or None for the default."""
    return None if value is None else _checks.integer(name, value, 2, MAX_POINTS)


def grid(sigma: Sigma, r_max: float, bins: int | None, r_cut: float | None) -> tuple[int, float]:
    """``bins`` and ``r_cut``, with their defaults filled in."""
    least = np.min(list(sigma.values()) if isinstance(sigma, Mapping) else sigma)
    if not 1e-9 < min(least, r_max) <= max(least, r_max) < 1e9:
        raise ValueError(
            "sigma and r_max must lie between 1e-9 and 1e9. Use a fitting length unit."
        )
    if bins is None:
        bins = max(2, math.ceil(2 * r_max / least - 1e-9))
        if bins > MAX_POINTS:
            raise ValueError(
                f"r_max = {r_max} with sigma = {least} needs {bins:,} bins, past the limit of "
                f"{MAX_POINTS:,}. Use a smaller r_max or a larger sigma."
            )
    return bins, (bins - 0.5) * r_max / bins if r_cut is None else r_cut


def entropy_options(
    sigma: Sigma,
    types: Sequence[str],
    r_max: float,
    bins: int | None,
    r_cut: float | None,
    local_density: bool,
) -> EntropyOptions:
    """The pair entropy's parameters, as the core takes them."""
    return table(sigma, types), r_max, *grid(sigma, r_max, bins, r_cut), local_density
