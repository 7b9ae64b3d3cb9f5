"""The degrees of freedom of each particle."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from ...io._frame import SourceFrame
from ...io._select import selection_mask
from ...typing import Bodies, Constraints, FilePath, FloatArray, Motion, Options, Selection, Source
from .._base.loop import FrameLoop
from .._base.particle_table import particle_table
from .._base.result import ParticleResult, xyz
from .audit import audit
from .thermometry import Thermometry

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class DegreesOfFreedom(ParticleResult):
    """What `degrees_of_freedom` returns.

    Attributes:
        directional: ``(frames, N, 3)``. A particle's own spin is in ``values``, but not here.
    """

    directional: FloatArray

    _name = "degrees_of_freedom"
    _label = "degrees of freedom of a particle"

    def _columns(self, frame: int) -> dict[str, FloatArray]:
        return super()._columns(frame) | xyz("directional", self.directional[frame])

    def _quantities(self) -> dict[str, FloatArray]:
        return super()._quantities() | {"directional_degrees_of_freedom": self.directional}

    def _headline(self) -> list[str]:
        return [f"total in the first frame: {np.nansum(self.values[0]):.6g}"]


class _Count(Thermometry):
    select: Selection | None

    def __call__(self, frame: SourceFrame) -> tuple[FloatArray, FloatArray]:
        thermometer, counting = self.load(frame, moving=False)
        if (mask := selection_mask(self.select, frame)) is not None:
            thermometer.select(mask)
        values, directional = thermometer.degrees_of_freedom(counting)
        self.check(thermometer, frame)
        return values, directional


def degrees_of_freedom(
    source: Source,
    select: Selection | None = None,
    constraints: Constraints | None = None,
    bodies: Bodies | None = None,
    motion: Motion = "all",
    fixed_momentum: bool = False,
    *,
    rotational: bool = True,
    out: FilePath | None = None,
    frozen: Selection | None = None,
    manifold: bool | Selection | None = None,
    **options: Unpack[Options],
) -> DegreesOfFreedom:
    r"""The exact degrees of freedom of each particle, under constraints and in rigid bodies.

    They are the diagonal of :math:`1 - M^{-1/2} G^T (G M^{-1} G^T)^+ G M^{-1/2}`, where :math:`G`
    is the Jacobian of the constraints, so that :math:`m_i \langle v_i^2 \rangle = d_i\, kT`.

    Args:
        source: The trajectory.
        select: The particles to report. The rest of their molecules still counts.
        constraints: Index pairs, or any of ``"bonds"``, ``"angles"`` and ``"dihedrals"``, within
            each of which every distance is then fixed, ``"h-bonds"`` (the bonds to hydrogen) and
            ``"water"`` (its whole triangle). The default is the file's constraints.
        bodies: Lists of indices, or ``"molecules"``, each of which is then rigid, with the mass
            and inertia of its atoms. The default is the file's rigid bodies.
        motion: ``"all"`` of a particle's motion, its share of its molecule's
            ``"center_of_mass"`` motion, or the ``"internal"`` rest.
        fixed_momentum: Whether the total momentum is conserved, which takes
            :math:`m_i / M_\mathrm{total}` a direction.
        rotational: Whether the rotation of particles and rigid bodies counts.
        out: A ``.npy`` path for ``values``. ``directional`` goes to ``<stem>.directional.npy``.
        frozen: The particles that were not integrated, given as for ``select``. They have none.
        manifold: The particles that were held to a surface, or True for all. They have two each,
            and NaN directional values.
        options: The options that every analyser takes.

    Example:
        >>> dof = lt.analyze.degrees_of_freedom("examples/data/water.gsd")
        >>> dof.values[0, :3].round(2)
        array([2.81, 1.59, 1.59])
    """
    count = _Count(
        constraints,
        bodies,
        motion,
        fixed_momentum,
        rotational=rotational,
        frozen=frozen,
        manifold=manifold,
    )
    count.select = select
    with FrameLoop(source, **options) as loop:
        with (
            particle_table(loop, out) as values,
            particle_table(loop, out, (3,), "directional") as directional,
        ):
            for total, along in loop.map(count):
                values.append(total)
                directional.append(along)
        audit(loop, count, select)
        return DegreesOfFreedom(
            values=values.array,
            directional=directional.array,
            **loop.particle_fields(select=select, **count.parameters()),
        )
