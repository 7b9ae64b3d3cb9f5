"""A harmonic restraint on a collective variable."""

from typing import ClassVar, Literal

from .. import _checks
from .. import variable as variables
from .._live import couplings, parameters
from .._live.runtime import component, hoomd, log
from ..typing import Unwrap
from ._interaction import _Interaction

_SIDES = {"below": -1, "both": 0, "above": 1}


def _variable(name: str, value: object) -> variables._Variable:
    if not isinstance(value, variables._Variable):
        raise ValueError(
            f"{name} must be one of lt.variable's {', '.join(variables.__all__)}, not {value!r}."
        )
    return value


class Restraint(_Interaction):
    r"""Hold a collective variable :math:`s` near a target. It has a virial.

    .. math:: E = \frac{1}{2} k\, (s - \mathrm{target})^2

    Args:
        variable: One of `hoomd_localthermo.variable`.
        target: Its value at the least energy, or a variant.
        k: The stiffness [energy / the variable squared], or a variant.
        side: ``"above"`` acts only while :math:`s` is above the target, and ``"below"`` only while
            it is below.
        unwrap: ``"compact"`` makes each group whole and chooses its image. ``"image"`` takes both
            from the image flags, so that a restarted job goes on exactly.

    Example:
        >>> size = lt.variable.RadiusOfGyration(hoomd.filter.Tags([0, 1, 2]))
        >>> squeeze = lt.force.Restraint(size, target=1, k=100, side="above")
        >>> simulation.operations.integrator.forces.append(squeeze)
        >>> simulation.run(0)
        >>> at_start = squeeze.value
        >>> simulation.run(100)
        >>> squeeze.value < at_start, squeeze.protocol_work
        (True, 0.0)
    """

    _kind = "Restraint"
    _parameters: ClassVar = _Interaction._parameters | {
        "variable": _variable,
        "target": parameters.variant,
        "k": parameters.nonnegative_variant,
        "side": lambda name, value: _checks.choice(name, value, list(_SIDES)),
    }
    _skip_for_equality = _Interaction._skip_for_equality | {"_made"}

    def __init__(
        self,
        variable: variables.Separation
        | variables.RadiusOfGyration
        | variables.RotationAngle
        | variables.MeanPairEntropy,
        target: parameters.Varying,
        k: parameters.Varying = 1,
        side: Literal["both", "above", "below"] = "both",
        *,
        unwrap: Unwrap = "compact",
    ) -> None:
        self._declare(variable=variable, target=target, k=k, side=side, unwrap=unwrap)

    def _create(self, system: hoomd._hoomd.SystemDefinition) -> component.InteractionForce:
        self._made: list[tuple[variables._Variable, component.Variable]] = []
        return super()._create(system)

    def _made_variable(self) -> component.Variable:
        """C++ starts afresh with a new one, so that before is kept in case this one is refused."""
        same = [pair for pair in self._made if pair[0] is self.variable]
        pair = same[0] if same else (self.variable, self._make_variable())
        self._made = [*[other for other in self._made if other is not pair][-1:], pair]
        return pair[1]

    def _make_variable(self) -> component.Variable:
        variable: variables._Variable = self.variable
        return variable._create(self._group, self._simulation.state)

    def _configure(self) -> None:
        side = hoomd.variant.Constant(_SIDES[self.side])
        self._cpp_obj.configure(
            [self._group(getattr(self.variable, name)) for name in self.variable._followed],
            self._made_variable(),
            {"target": [self.target], "k": [self.k], "side": [side]},
            self.unwrap == "image",
        )

    def _setattr_param(self, name: str, value: object) -> None:
        before = self.variable
        super()._setattr_param(name, value)
        if self.variable is not before:
            self._memory = None

    def _detach_hook(self) -> None:
        super()._detach_hook()
        self._made.clear()

    def _as_internal(self) -> couplings.Internal:
        if self.variable._has_torque:
            return couplings.Internal(self, "twisting", "exerts torques")
        return couplings.Internal(self, "central", "acts on whole groups")

    @log(requires_run=True)
    def value(self) -> float:
        """The variable."""
        return float(self._refreshed().point[0])

    @log(requires_run=True)
    def current_target(self) -> float:
        """``target`` at this step, so that a log says which window it is."""
        return float(self.target(self._simulation.timestep))

    @log(requires_run=True)
    def current_k(self) -> float:
        """``k`` at this step, or 0 while the variable is on the side that is left free."""
        is_free = self.side != "both" and _SIDES[self.side] * (self.value - self.current_target) < 0
        return 0.0 if is_free else float(self.k(self._simulation.timestep))
