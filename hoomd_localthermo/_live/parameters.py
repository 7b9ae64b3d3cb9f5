"""The parameters of live operations: their types, their checks and their store."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .runtime import hoomd

Filter: TypeAlias = hoomd.filter.ParticleFilter | hoomd.filter.CustomFilter
Varying: TypeAlias = float | hoomd.variant.Variant
VaryingVector: TypeAlias = Sequence[Varying] | NDArray[np.floating] | NDArray[np.integer]
Trigger: TypeAlias = int | hoomd.trigger.Trigger
Check: TypeAlias = Callable[[str, object], object]
"""Takes a parameter's name and value, and returns the clean value or raises."""


def particle_filter(name: str, value: object) -> Filter:
    """One of HOOMD's filters."""
    if not isinstance(value, Filter):
        raise ValueError(
            f'{name} must be a filter, such as hoomd.filter.Type(["A"]), not {value!r}.'
        )
    return value


def check_members(selection: Filter, state: hoomd.State) -> None:
    """HOOMD's own error for an unknown type names no remedy, and a tag past the last crashes it."""
    filters = hoomd.filter
    if isinstance(selection, filters.Union | filters.Intersection | filters.SetDifference):
        check_members(selection._f, state)
        check_members(selection._g, state)
    elif isinstance(selection, filters.Type):
        if unknown := set(selection.types) - set(state.particle_types):
            raise ValueError(
                f"Unknown type {min(unknown)!r} in a filter. Use one of {state.particle_types}."
            )
    elif isinstance(selection, filters.Tags) and len(selection.tags) > 0:
        last = state._cpp_sys_def.getParticleData().getMaximumTag()
        if selection.tags.max() > last:
            raise ValueError(
                f"A filter selects the tag {selection.tags.max()}, but there is no such particle. "
                f"Use tags from 0 to {last}."
            )


def optional(check: Check) -> Check:
    """The same check, which lets None pass too."""
    return lambda name, value: None if value is None else check(name, value)


def variant(name: str, value: object) -> hoomd.variant.Variant:
    """One of HOOMD's variants, or a number, which becomes a constant one."""
    if isinstance(value, hoomd.variant.Constant):
        _checks.number(name, value.value)
    if isinstance(value, hoomd.variant.Variant):
        return value
    return hoomd.variant.Constant(_checks.number(name, value))


def nonnegative_variant(name: str, value: object) -> hoomd.variant.Variant:
    """The same, with a number of zero or more. The core checks a variant's values as they come."""
    is_variant = isinstance(value, hoomd.variant.Variant)
    return variant(name, value if is_variant else _checks.nonnegative(name, value))


def trigger(name: str, value: object) -> hoomd.trigger.Trigger:
    """One of HOOMD's triggers, or a period."""
    if isinstance(value, hoomd.trigger.Trigger):
        return value
    return hoomd.trigger.Periodic(_checks.integer(name, value, 1, 10**18))


class Parameters(hoomd.data.parameterdicts.ParameterDict):
    """Keeps its values in Python. The operation hands them to C++ all at once."""

    def _to_hoomd_data(self, key: str, value: object) -> object:
        return value

    def _attach(self, cpp_obj: object) -> None:
        pass
