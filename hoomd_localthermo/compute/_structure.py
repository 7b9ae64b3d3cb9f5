"""The local structure around each particle."""

from typing import ClassVar, TypeVar

from .. import _checks, _sigma
from .._live import parameters
from .._live.operation import Live
from .._live.parameters import Filter
from .._live.runtime import component, hoomd, log
from ..typing import FloatArray, Sigma

_Result = TypeVar("_Result")


class _Structure(Live, hoomd.operation.Compute):
    _parameters: ClassVar = {
        "filter": parameters.particle_filter,
        "neighbors": parameters.optional(parameters.particle_filter),
        "threads": _checks.threads,
        "sigma": _sigma.check,
        "r_max": _checks.positive,
        "bins": _sigma.points,
        "r_cut": _checks.optional_positive,
        "local_density": _checks.flag,
        "average_cutoff": _checks.optional_positive,
    }
    _cpp_obj: component.StructureCompute

    def _create(self, system: hoomd._hoomd.SystemDefinition) -> component.StructureCompute:
        return component.StructureCompute(system)

    def _groups(self) -> tuple[hoomd._hoomd.ParticleGroup, hoomd._hoomd.ParticleGroup]:
        neighbors = self.filter if self.neighbors is None else self.neighbors
        return self._group(self.filter), self._group(neighbors)

    def _checked(self, result: _Result) -> _Result:
        self._warn_once(self._cpp_obj.saw_undefined, _checks.UNDEFINED_ANGLES)
        return result

    @log(category="particle", default=False, requires_run=True)
    def values(self) -> FloatArray | None:
        """``(N,)``, with NaN outside the filter. None on all ranks but 0."""
        return self._checked(self._cpp_obj.values())

    @log(requires_run=True)
    def mean(self) -> float:
        """The mean of the values that are not NaN."""
        return self._checked(self._cpp_obj.mean())


class TetrahedralOrder(_Structure):
    r"""How nearly each particle's four nearest neighbours form a regular tetrahedron (3D).

    .. math:: q = 1 - \frac{3}{8} \sum_{j<k} \left(\cos\phi_{jk} + \frac{1}{3}\right)^2

    Diamond gives 1, and an ideal gas 0 on average.

    Args:
        filter: The particles to measure.
        neighbors: Those that count as neighbours. The default is ``filter``.
        threads: The number of threads on each rank.

    Example:
        >>> order = lt.compute.TetrahedralOrder(hoomd.filter.All())
        >>> simulation.operations.computes.append(order)
        >>> simulation.run(0)
        >>> -3 <= order.mean <= 1
        True
    """

    def __init__(self, filter: Filter, neighbors: Filter | None = None, threads: int = 1) -> None:
        self._declare(filter=filter, neighbors=neighbors, threads=threads)

    def _configure(self) -> None:
        self._cpp_obj.tetrahedral_order(*self._groups(), self.threads)


class PairEntropy(_Structure):
    r"""The pair entropy of each particle, in units of :math:`k_B`.

    .. math:: S_2 = -\frac{\rho}{2} \int (g \ln g - g + 1)\, A(r)\, dr

    where :math:`g` is the particle's own radial distribution, smeared by normal densities, and
    :math:`A` the sphere's area. The arguments are those of
    `hoomd_localthermo.analyze.pair_entropy`, with filters for its selections.

    Example:
        >>> entropy = lt.compute.PairEntropy(hoomd.filter.All(), sigma=0.15, r_max=2.5)
        >>> simulation.operations.computes.append(entropy)
        >>> simulation.run(0)
        >>> entropy.mean < 0
        True
    """

    def __init__(
        self,
        filter: Filter,
        sigma: Sigma,
        r_max: float,
        bins: int | None = None,
        r_cut: float | None = None,
        neighbors: Filter | None = None,
        local_density: bool = False,
        average_cutoff: float | None = None,
        threads: int = 1,
    ) -> None:
        self._declare(
            filter=filter,
            sigma=sigma,
            r_max=r_max,
            bins=bins,
            r_cut=r_cut,
            neighbors=neighbors,
            local_density=local_density,
            average_cutoff=average_cutoff,
            threads=threads,
        )
        _sigma.grid(self.sigma, self.r_max, self.bins, self.r_cut)

    def _configure(self) -> None:
        types = self._simulation.state.particle_types
        options = _sigma.entropy_options(
            self.sigma, types, self.r_max, self.bins, self.r_cut, self.local_density
        )
        self._cpp_obj.pair_entropy(*self._groups(), options, self.average_cutoff, self.threads)


class PackingCapability(_Structure):
    """How far the triangles around each particle are from those of touching disks (2D) [radians].

    The arguments are those of `hoomd_localthermo.analyze.packing_capability`, with a filter for its
    selection.

    Example:
        >>> packing = lt.compute.PackingCapability(hoomd.filter.All(), sigma=1.0)
    """

    def __init__(self, filter: Filter, sigma: Sigma, threads: int = 1) -> None:
        self._declare(filter=filter, sigma=sigma, threads=threads)

    def _configure(self) -> None:
        sigma = _sigma.table(self.sigma, self._simulation.state.particle_types)
        self._cpp_obj.packing_capability(self._group(self.filter), sigma, self.threads)
