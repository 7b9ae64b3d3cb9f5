"""The thermodynamic quantities of a set of particles."""

import numpy as np

from .. import geometry
from .._live.parameters import Filter
from .._live.runtime import hoomd, log
from ..typing import FloatArray, Motion
from ._thermometer import _Thermometer


class LocalThermodynamicQuantities(_Thermometer, hoomd.md.compute.ThermodynamicQuantities):
    r"""Thermodynamic quantities of any set of particles, with exact degrees of freedom.

    .. math:: kT = \frac{\sum_i m_i v_i^2}{\sum_i d_i}

    where :math:`d_i` is the share of the degrees of freedom that constraints and rigid bodies leave
    to particle :math:`i`. Only what the integrator moves counts. A selected central particle stands
    for its whole body; a constituent whose centre is not selected counts with its own share.

    Args:
        filter: The particles.
        region: Only those of them that are in it count, and the volume is the region's.
        motion: ``"all"`` of a particle's motion, its share of its molecule's
            ``"center_of_mass"`` motion, or the ``"internal"`` rest. The pressure always has all.
        fixed_momentum: Whether the total momentum is conserved, which takes
            :math:`m_i / M_\mathrm{total}` a direction. None follows HOOMD's rule.
        remove_streaming: Subtract the set's mean velocity, and the degrees of freedom in it.

    Example:
        >>> lower_half = lt.geometry.Slab("z", -float("inf"), 0)
        >>> thermo = lt.compute.LocalThermodynamicQuantities(hoomd.filter.All(), lower_half)
        >>> simulation.operations.computes.append(thermo)
        >>> simulation.run(0)
        >>> thermo.volume / simulation.state.box.volume
        0.5
    """

    def __init__(
        self,
        filter: Filter,
        region: geometry.Slab | geometry.Sphere | None = None,
        motion: Motion = "all",
        fixed_momentum: bool | None = None,
        remove_streaming: bool = False,
    ) -> None:
        self._declare(
            filter=filter,
            region=region,
            motion=motion,
            fixed_momentum=fixed_momentum,
            remove_streaming=remove_streaming,
        )

    def _scalar(self, name: str) -> float:
        return float(self._rows(name)[0])

    def _vector(self, name: str) -> FloatArray:
        return self._rows(name).ravel()

    @log(requires_run=True)
    def kinetic_temperature(self) -> float:
        """:math:`kT = 2 K / d` [energy], or 0 if the set has no degrees of freedom."""
        kT = self._scalar("kinetic_temperature")
        return 0.0 if np.isnan(kT) else kT

    @log(category="sequence", requires_run=True)
    def directional_kinetic_temperature(self) -> FloatArray:
        """kT along x, y and z [energy]. NaN along z in 2D, and on a manifold."""
        kT = self._vector("directional_kinetic_temperature")
        if np.isnan(kT).any():
            dimensions = self._simulation.state.box.dimensions
            kT[:dimensions][self.directional_degrees_of_freedom[:dimensions] == 0] = 0
        return kT

    @log(requires_run=True)
    def pressure(self) -> float:
        """The mean of the diagonal of `pressure_tensor` [pressure]."""
        return self._scalar("pressure")

    @log(category="sequence", requires_run=True)
    def pressure_tensor(self) -> FloatArray:
        """xx, xy, xz, yy, yz and zz [pressure]. NaN unless HOOMD found the virial on this step.

        It is a NumPy array, where HOOMD's is a list.
        """
        return self._vector("pressure_tensor")

    @log(requires_run=True)
    def kinetic_energy(self) -> float:
        """The energy of the motions whose degrees of freedom count [energy]."""
        return self._scalar("kinetic_energy")

    @log(requires_run=True)
    def translational_kinetic_energy(self) -> float:
        """All of `kinetic_energy` but the rotational part [energy]."""
        return self._scalar("translational_kinetic_energy")

    @log(requires_run=True)
    def rotational_kinetic_energy(self) -> float:
        """That of particles' spins, and of constituents' turning about their centres [energy]."""
        return self._scalar("rotational_kinetic_energy")

    @log(requires_run=True)
    def potential_energy(self) -> float:
        """From HOOMD's last forces [energy]. A body's is all on its central particle."""
        return self._scalar("potential_energy")

    @log(requires_run=True)
    def degrees_of_freedom(self) -> float:
        """The sum of the particles' shares."""
        return self._scalar("degrees_of_freedom")

    @log(requires_run=True)
    def translational_degrees_of_freedom(self) -> float:
        """Those of `translational_kinetic_energy`."""
        return self._scalar("translational_degrees_of_freedom")

    @log(requires_run=True)
    def rotational_degrees_of_freedom(self) -> float:
        """Those of `rotational_kinetic_energy`."""
        return self._scalar("rotational_degrees_of_freedom")

    @log(category="sequence", requires_run=True)
    def directional_degrees_of_freedom(self) -> FloatArray:
        """Along x, y and z. A particle's own spin is not in them."""
        return self._vector("directional_degrees_of_freedom")

    @log(requires_run=True)
    def num_particles(self) -> int:
        """The number of selected particles in the region, constituents included."""
        return round(self._scalar("num_particles"))

    @log(requires_run=True)
    def volume(self) -> float:
        """That of the region or the box [volume; area in 2D]."""
        return self._scalar("volume")

    @log(category="particle", default=False, requires_run=True)
    def particle_degrees_of_freedom(self) -> FloatArray | None:
        """``(N,)``, with NaN outside the set. None on all ranks but 0."""
        return self._per_particle("degrees_of_freedom")

    @log(category="particle", default=False, requires_run=True)
    def particle_directional_degrees_of_freedom(self) -> FloatArray | None:
        """``(N, 3)``, with NaN outside the set. None on all ranks but 0."""
        return self._per_particle("directional_degrees_of_freedom")

    @log(category="particle", default=False, requires_run=True)
    def particle_kinetic_energy(self) -> FloatArray | None:
        """``(N,)`` [energy], with NaN outside the set. None on all ranks but 0."""
        return self._per_particle("kinetic_energy")
