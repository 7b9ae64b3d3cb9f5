"""What kind each of a simulation's forces is, and so which formulas hold for it."""

import dataclasses
import weakref
from collections.abc import Callable, Iterable
from typing import TypeAlias

from .runtime import component, hoomd

Force: TypeAlias = hoomd.md.force.Force
_md = hoomd.md

_EXTERNAL = (
    _md.external.field.Field,
    _md.external.wall.WallPotential,
    _md.force.Active,
    _md.force.Constant,
)
_TWO_BODY = (_md.pair.Pair, _md.bond.Bond, _md.special_pair.SpecialPair, _md.constrain.Distance)
_WITHIN_MOLECULE = (_md.angle.Angle, _md.dihedral.Dihedral, _md.improper.Improper)


@dataclasses.dataclass
class Internal:
    """A force between the particles."""

    force: Force
    coupling: "component.Coupling"
    reason: str = ""
    """Why a formula does not hold for it."""
    has_true_virial: bool = True

    @property
    def name(self) -> str:
        """As a user writes it."""
        return f"{type(self.force).__module__}.{type(self.force).__name__}"


def _classify(force: Force) -> Internal | None:
    """None for an external force. This package's own forces say what they are."""
    if hasattr(force, "_as_internal"):
        return force._as_internal()  # type: ignore[no-any-return]
    if isinstance(force, _EXTERNAL):
        return None
    if isinstance(force, _md.many_body.Tersoff | _md.mesh.conservation.Volume):
        return Internal(force, "central", "may act among more than two particles at once", False)
    bases = {base.__name__ for base in type(force).__mro__}
    if bases & {"AnisotropicPair", "FrictionalPair"}:
        return Internal(force, "twisting", "exerts torques")
    if isinstance(force, _md.pair.Pair) and "kT" in force._param_dict:
        return Internal(force, "twisting", "leaves its friction and noise out of its virial")
    if isinstance(force, _TWO_BODY):
        return Internal(force, "two_body")
    if isinstance(force, _WITHIN_MOLECULE):
        return Internal(force, "within_molecule")
    if isinstance(force, _md.long_range.pppm.Coulomb):
        return Internal(force, "central", "has an energy and a virial that no particle holds")
    return Internal(force, "central", "may act among more than two particles at once")


def force_list(name: str, value: object) -> tuple[Force, ...]:
    """Some of HOOMD's forces or constraints, none of which is external."""
    forces = tuple(value) if isinstance(value, Iterable) else (value,)
    for force in forces:
        if not isinstance(force, _md.force.Force):
            raise ValueError(f"{name} must be a list of the integrator's forces, not {value!r}.")
        if _classify(force) is None:
            raise ValueError(
                f"{type(force).__name__} in {name} is an external force, which has no stress and "
                "carries no heat. Leave it out."
            )
    return forces


def internal_forces(simulation: hoomd.Simulation, chosen: Iterable[Force] | None) -> list[Internal]:
    """The integrator's forces and constraints that are not external, or the chosen among them."""
    integrator = simulation.operations.integrator
    acting = [*getattr(integrator, "forces", []), *getattr(integrator, "constraints", [])]
    if chosen is not None:
        # Forces compare by their parameters, and rigid bodies are always allowed for.
        wanted = {
            id(force): force for force in chosen if not isinstance(force, _md.constrain.Rigid)
        }
        if missing := wanted.keys() - set(map(id, acting)):
            raise ValueError(
                f"{type(wanted[min(missing)]).__name__} in forces is not among the integrator's "
                "forces or constraints. Set forces to the very objects that the integrator has."
            )
        acting = [force for force in acting if id(force) in wanted]
    return [kind for force in acting if (kind := _classify(force)) is not None]


def survey_of(method: Callable[[], list[Internal]]) -> "component.Survey":
    """What C++ calls to learn of the forces. It does not keep the operation alive."""
    reference = weakref.WeakMethod(method)

    def survey() -> list[tuple[hoomd._hoomd.ForceCompute, "component.Coupling", str]]:
        listed = reference()
        kinds = [] if listed is None else listed()
        return [(k.force._cpp_obj, k.coupling, k.name) for k in kinds if k.force._attached]

    return survey
