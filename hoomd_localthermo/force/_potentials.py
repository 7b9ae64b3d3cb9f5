"""The forces, each a potential on a centre of mass or on the vector between two."""

import math

from .._live.parameters import Filter, Varying, VaryingVector
from .._live.runtime import log
from ..typing import FloatArray, Unwrap
from ._on_center import _OnCenter


class Spring(_OnCenter):
    r"""A spring from a group's centre of mass :math:`r` to a point.

    .. math:: E = \frac{1}{2}\, \mathrm{scale}\; k\, |\mathrm{position} - r|^2

    The group starts at its periodic image nearest ``position``, within ``axes``.

    Args:
        filter: The group.
        position: The point [length]. It may lie outside the box.
        k: The stiffness [energy / area].
        scale: A factor on the energy, to switch it on or off.
        axes: The directions that count.
        max_force: Past this force, the energy goes on linearly.
        unwrap: ``"compact"`` makes the group whole and chooses its image. ``"image"`` takes both
            from the image flags, so that a restarted job goes on exactly.

    Example:
        >>> target = hoomd.variant.Ramp(A=0, B=2, t_start=0, t_ramp=100)
        >>> spring = lt.force.Spring(hoomd.filter.Tags([0, 1]), position=(target, 0, 0), k=10)
        >>> simulation.operations.integrator.forces.append(spring)
        >>> simulation.run(0)
        >>> energy_at_start = spring.energy
        >>> simulation.run(100)
        >>> abs(spring.protocol_work - spring.work - (spring.energy - energy_at_start)) < 1e-9
        True
    """

    _kind = "Spring"

    def __init__(
        self,
        filter: Filter,
        position: VaryingVector,
        k: Varying = 1,
        scale: Varying = 1,
        axes: str = "xyz",
        max_force: float | None = None,
        *,
        unwrap: Unwrap = "compact",
    ) -> None:
        self._declare(
            filter=filter,
            position=position,
            k=k,
            scale=scale,
            axes=axes,
            max_force=max_force,
            unwrap=unwrap,
        )


class Gaussian(_OnCenter):
    r"""A well of limited reach, which draws a group's centre of mass :math:`r` towards a point.

    .. math:: E = -\mathrm{scale}\; k \exp\left(-\frac{|\mathrm{position} - r|^2}{2 \sigma^2}\right)

    The group starts at its periodic image nearest ``position``, within ``axes``.

    Args:
        filter: The group.
        position: The point [length]. It may lie outside the box.
        k: The depth [energy].
        sigma: The width [length].
        scale: A factor on the energy, to switch it on or off.
        axes: The directions that count.
        periodic: Act on whichever image of the group is nearest, so that the well recaptures one
            that has gone round the box.
        unwrap: ``"compact"`` makes the group whole and chooses its image. ``"image"`` takes both
            from the image flags, so that a restarted job goes on exactly.

    Example:
        >>> well = lt.force.Gaussian(hoomd.filter.Tags([0]), position=(1, 0, 0), k=5)
        >>> simulation.operations.integrator.forces.append(well)
        >>> simulation.run(10)
        >>> well.position = (1.5, 0, 0)
    """

    _kind = "Gaussian"

    def __init__(
        self,
        filter: Filter,
        position: VaryingVector,
        k: Varying = 1,
        sigma: float = 1,
        scale: Varying = 1,
        axes: str = "xyz",
        *,
        periodic: bool = False,
        unwrap: Unwrap = "compact",
    ) -> None:
        self._declare(
            filter=filter,
            position=position,
            k=k,
            sigma=sigma,
            scale=scale,
            axes=axes,
            periodic=periodic,
            unwrap=unwrap,
        )


class Constant(_OnCenter):
    r"""One force on a whole group, with the energy :math:`E = -\mathrm{force} \cdot r`.

    The group starts with its centre of mass :math:`r` in the box.

    Args:
        filter: The group.
        force: The total force [force].
        unwrap: ``"compact"`` makes the group whole and chooses its image. ``"image"`` takes both
            from the image flags, so that a restarted job goes on exactly.

    Example:
        >>> push = lt.force.Constant(hoomd.filter.Tags([0, 1]), force=(0, 0, 3))
        >>> simulation.operations.integrator.forces.append(push)
        >>> simulation.run(0)
        >>> push.total_force
        array([0., 0., 3.])
    """

    _kind = "Constant"

    def __init__(self, filter: Filter, force: VaryingVector, *, unwrap: Unwrap = "compact") -> None:
        self._declare(filter=filter, force=force, unwrap=unwrap)


class GroupSpring(_OnCenter):
    r"""A spring between the centres of mass of two groups. It has a virial.

    .. math:: E = \frac{1}{2} k\, (|r_a - r_b| - r_0)^2

    The groups start at the minimum image of :math:`r_a - r_b` within ``axes``, and get half of the
    energy each.

    Args:
        filter_a: The first group.
        filter_b: The second.
        k: The stiffness [energy / area].
        r0: The rest length [length], 0 or more.
        axes: The directions that count in the distance.
        unwrap: ``"compact"`` makes the group whole and chooses its image. ``"image"`` takes both
            from the image flags, so that a restarted job goes on exactly.

    Example:
        >>> ends = hoomd.filter.Tags([0]), hoomd.filter.Tags([1])
        >>> tether = lt.force.GroupSpring(*ends, k=10, r0=2)
    """

    _kind = "GroupSpring"
    _filters = ("filter_a", "filter_b")

    def __init__(
        self,
        filter_a: Filter,
        filter_b: Filter,
        k: Varying,
        r0: Varying,
        axes: str = "xyz",
        *,
        unwrap: Unwrap = "compact",
    ) -> None:
        self._declare(filter_a=filter_a, filter_b=filter_b, k=k, r0=r0, axes=axes, unwrap=unwrap)

    @log(category="sequence", requires_run=True)
    def separation(self) -> FloatArray:
        """:math:`r_a - r_b`, followed through the periodic boundaries [length]."""
        return self._refreshed().point

    @log(requires_run=True)
    def distance(self) -> float:
        """The length of `separation` within ``axes`` [length]."""
        separation = self.separation
        return math.hypot(*(separation["xyz".index(axis)] for axis in self.axes))
