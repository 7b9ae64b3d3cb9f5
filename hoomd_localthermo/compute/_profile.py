"""Profiles: the thermodynamic quantities of every bin, in one pass."""

from .. import geometry
from .._live.averaging import Averaged
from .._live.parameters import Filter
from .._live.runtime import hoomd, log
from ..typing import FloatArray, Motion
from ._thermometer import _Thermometer


class _Binned(metaclass=hoomd.logging.Loggable):
    """The loggables of a profile and of its average."""

    def _binned(self, name: str) -> FloatArray:
        raise NotImplementedError

    @log(category="sequence")
    def centers(self) -> FloatArray:
        """The Cartesian centre of each grid cell, or the middle radius of each shell [length]."""
        return self._binned("centers")

    @log(category="sequence")
    def volume(self) -> FloatArray:
        """Of each bin [volume; area in 2D]."""
        return self._binned("volume")

    @log(category="sequence")
    def number_density(self) -> FloatArray:
        """Of every selected particle, constituents included [1 / volume]."""
        return self._binned("number_density")

    @log(category="sequence")
    def mass_density(self) -> FloatArray:
        """With each rigid body counted once [mass / volume]."""
        return self._binned("mass_density")

    @log(category="sequence")
    def velocity(self) -> FloatArray:
        """The mass-weighted mean velocity of what moves [velocity]. NaN in an empty bin."""
        return self._binned("velocity")

    @log(category="sequence")
    def degrees_of_freedom(self) -> FloatArray:
        """The sum of the shares of the particles in each bin."""
        return self._binned("degrees_of_freedom")

    @log(category="sequence")
    def kinetic_energy(self) -> FloatArray:
        """The energy of the motions whose degrees of freedom count [energy]."""
        return self._binned("kinetic_energy")

    @log(category="sequence")
    def kinetic_temperature(self) -> FloatArray:
        """:math:`kT = 2 K / d` [energy]. NaN in a bin without degrees of freedom."""
        return self._binned("kinetic_temperature")

    @log(category="sequence")
    def directional_kinetic_temperature(self) -> FloatArray:
        """kT along x, y and z [energy]."""
        return self._binned("directional_kinetic_temperature")

    @log(category="sequence")
    def potential_energy(self) -> FloatArray:
        """From HOOMD's last forces [energy]."""
        return self._binned("potential_energy")

    @log(category="sequence")
    def pressure_tensor(self) -> FloatArray:
        """xx, xy, xz, yy, yz and zz, from per-particle virials [pressure].

        This is not the true local stress where the density varies within the forces' range.
        `StressProfile` is.
        """
        return self._binned("pressure_tensor")


class Profile(_Thermometer, Averaged, _Binned, hoomd.operation.Compute):
    """Temperature, density, flow and pressure in bins.

    Each bin is measured as `LocalThermodynamicQuantities` measures a region. Every quantity has the
    shape of the bins, and a vector or a tensor one more axis.
    `hoomd_localthermo.write.ProfileAverage` averages them over time.

    Args:
        filter: The particles.
        bins: A grid, or shells.
        motion: As in `LocalThermodynamicQuantities`.
        fixed_momentum: As in `LocalThermodynamicQuantities`.
        remove_streaming: Subtract each bin's mean velocity, and the degrees of freedom in it.
        flat: List the bins along one axis, in C order. GSD logs hold at most two axes, so they
            need this for a grid with two or three.
        center: Measure positions from the periodic centre of these particles, so that the bins
            follow a slab or a droplet.

    Example:
        >>> profile = lt.compute.Profile(hoomd.filter.All(), lt.geometry.Grid(nz=4))
        >>> simulation.operations.computes.append(profile)
        >>> simulation.run(0)
        >>> profile.kinetic_temperature.shape, profile.pressure_tensor.shape
        ((4,), (4, 6))
    """

    def __init__(
        self,
        filter: Filter,
        bins: geometry.Grid | geometry.Shells,
        motion: Motion = "all",
        fixed_momentum: bool | None = None,
        remove_streaming: bool = False,
        *,
        flat: bool = False,
        center: Filter | None = None,
    ) -> None:
        self._declare(
            filter=filter,
            bins=bins,
            motion=motion,
            fixed_momentum=fixed_momentum,
            remove_streaming=remove_streaming,
            flat=flat,
            center=center,
        )

    def _would_mix(self, name: str, value: object) -> bool:
        return name != "flat"

    def _arrange(self, name: str, rows: FloatArray) -> FloatArray:
        return geometry._arrange(self.bins, name, rows, self.flat)

    def _binned(self, name: str) -> FloatArray:
        if not self._attached:
            raise hoomd.error.DataAccessError(name)
        return self._arrange(name, self._rows(name))
