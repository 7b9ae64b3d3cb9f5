"""The flux of energy."""

from collections.abc import Sequence
from typing import ClassVar

from .. import geometry
from .._live import couplings, parameters
from .._live.operation import Live
from .._live.runtime import component, hoomd, log
from ..typing import FloatArray


class HeatFlux(Live, hoomd.operation.Compute):
    r"""The flux of energy: the rate of change of the sum of position times energy, over the volume.

    With the energy :math:`e`, the virial :math:`W` and the force :math:`F` of each kind of force,

    .. math:: V J = \sum_i (K_i v_i + e_i v_i + W_i \cdot v_i)
              + \sum_i \left(e_i \dot R + (r_i - R)\, F_i \cdot v_i \right).

    The first sum is for pairs, bonds and distance constraints. The second is for angles, dihedrals
    and impropers, whose energy lies at the centre of mass :math:`R` of the bonded molecule. A rigid
    body's kinetic energy lies at its centre. External forces carry no flux, and any other force is
    refused by name. Like the pressure, the flux is NaN on a step without virials.

    Args:
        filter: The particles. A rigid body goes by its central particle.
        region: Only those in it count, and its volume divides their sum.
        forces: The forces that count, if not all of the integrator's internal ones.

    Example:
        >>> flux = lt.compute.HeatFlux(hoomd.filter.All())
        >>> simulation.operations.computes.append(flux)
        >>> simulation.always_compute_pressure = True
        >>> simulation.run(10)
        >>> flux.energy_flux.shape
        (3,)
    """

    _parameters: ClassVar = {
        "filter": parameters.particle_filter,
        "region": geometry._region,
        "forces": parameters.optional(couplings.force_list),
    }
    _cpp_obj: component.HeatFluxCompute

    def __init__(
        self,
        filter: parameters.Filter,
        region: geometry.Slab | geometry.Sphere | None = None,
        *,
        forces: Sequence[couplings.Force] | None = None,
    ) -> None:
        self._declare(filter=filter, region=region, forces=forces)

    def _survey(self) -> list[couplings.Internal]:
        forces = couplings.internal_forces(self._simulation, self.forces)
        for force in forces:
            if force.reason:
                raise ValueError(
                    f"The heat flux is not exact with {force.name}, which {force.reason}. Use the "
                    "heat of a Thermostat or a HeatSource, which is always exact. If that force "
                    "is external, list the others as `forces`."
                )
        return forces

    def _create(self, system: hoomd._hoomd.SystemDefinition) -> component.HeatFluxCompute:
        survey = couplings.survey_of(self._survey)
        return component.HeatFluxCompute(system, self._simulation._cpp_sys, survey)

    def _configure(self) -> None:
        self._cpp_obj.configure(self._group(self.filter), self.region)
        self._survey()

    @log(category="sequence", requires_run=True)
    def energy_flux(self) -> FloatArray:
        """`convective_flux` plus `virial_flux` [energy / time / area]."""
        convective, virial = self._cpp_obj.fluxes()
        return convective + virial

    @log(category="sequence", requires_run=True)
    def convective_flux(self) -> FloatArray:
        """The kinetic and potential energy that is carried along [energy / time / area]."""
        return self._cpp_obj.fluxes()[0]

    @log(category="sequence", requires_run=True)
    def virial_flux(self) -> FloatArray:
        """The energy that the forces hand on [energy / time / area]."""
        return self._cpp_obj.fluxes()[1]
