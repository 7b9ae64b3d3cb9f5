"""What the forces on a centre of mass share."""

from typing import ClassVar

from .. import _checks
from .._live import couplings, parameters
from .._live.runtime import hoomd, log
from ..typing import FloatArray
from ._interaction import _Interaction


def _variants(name: str, value: object) -> tuple[hoomd.variant.Variant, ...]:
    return tuple(parameters.variant(name, item) for item in _checks.components(name, value))


def _rest_length(name: str, value: object) -> hoomd.variant.Variant:
    if not isinstance(value, hoomd.variant.Variant) and _checks.number(name, value) < 0:
        raise ValueError(f"{name} is {value}, but a distance is never negative. Use 0 or more.")
    return parameters.variant(name, value)


def _axes(name: str, value: object) -> str:
    if not isinstance(value, str) or not 0 < len(value) == len(set(value) & set("xyz")):
        raise ValueError(f"{name} has an unknown or repeated axis: {value!r}. Use some of 'xyz'.")
    return value


def _components(name: str, value: object) -> list[hoomd.variant.Variant]:
    """A parameter as the core takes it: one variant for each component, and none for None."""
    if isinstance(value, str):
        value = tuple(axis in value for axis in "xyz")
    items = () if value is None else value if isinstance(value, tuple) else (value,)
    return [parameters.variant(name, int(x) if isinstance(x, bool) else x) for x in items]


class _OnCenter(_Interaction):
    _parameters: ClassVar = _Interaction._parameters | {
        **dict.fromkeys(["filter", "filter_a", "filter_b"], parameters.particle_filter),
        "scale": parameters.variant,
        "r0": _rest_length,
        **dict.fromkeys(["position", "force"], _variants),
        "axes": _axes,
        "sigma": _checks.positive,
        "max_force": _checks.optional_positive,
        "periodic": _checks.flag,
    }
    _filters: ClassVar[tuple[str, ...]] = ("filter",)

    def _configure(self) -> None:
        self._cpp_obj.configure(
            [self._group(self._param_dict[name]) for name in self._filters],
            None,
            {
                name: _components(name, value)
                for name, value in self._param_dict.items()
                if name not in (*self._filters, "unwrap")
            },
            self.unwrap == "image",
        )

    def _as_internal(self) -> couplings.Internal | None:
        """A force on one group is external."""
        if len(self._filters) == 1:
            return None
        dimensions = self._simulation.state.box.dimensions if self._attached else 3
        if set(self.axes) >= set("xyz"[:dimensions]):
            return couplings.Internal(self, "central", "acts on whole groups")
        return couplings.Internal(self, "twisting", "exerts torques")

    @log(category="sequence", requires_run=True)
    def center_of_mass(self) -> FloatArray:
        """That of the (first) group, followed through the periodic boundaries [length]."""
        return self._refreshed().center

    @log(category="sequence", requires_run=True)
    def total_force(self) -> FloatArray:
        """The force on the (first) group [force]."""
        return self._refreshed().force
