"""How nearly the four nearest neighbours form a tetrahedron."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

from ...io._frame import SourceFrame
from ...typing import FilePath, FloatArray, Options, Selection, Source
from .._base.loop import FrameLoop
from .per_particle import LocalAnalysis, StructureResult, collect

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class TetrahedralOrder(StructureResult):
    """What `tetrahedral_order` returns: ``values`` ``(frames, N)`` and ``mean`` ``(frames,)``."""

    _name = "tetrahedral_order"
    _label = "tetrahedral order q"


class _Tetrahedral(LocalAnalysis):
    def __call__(self, frame: SourceFrame) -> tuple[FloatArray, ...]:
        return self.finish(frame, *self.cloud(frame).tetrahedral_order(self.threads))


def tetrahedral_order(
    source: Source,
    select: Selection | None = None,
    neighbors: Selection | None = None,
    *,
    out: FilePath | None = None,
    **options: Unpack[Options],
) -> TetrahedralOrder:
    r"""How nearly each particle's four nearest neighbours form a regular tetrahedron (3D).

    .. math:: q = 1 - \frac{3}{8} \sum_{j<k} \left(\cos\phi_{jk} + \frac{1}{3}\right)^2

    Diamond gives 1, and an ideal gas 0 on average. Periodic images count as neighbours. Where the
    fourth and fifth tie, the one with the smaller index is taken.

    Args:
        source: The trajectory.
        select: The particles to measure.
        neighbors: Those that count as neighbours. The default is ``select``.
        out: A ``.npy`` path for ``values``, which is then filled frame by frame.
        options: The options that every analyser takes.

    Example:
        >>> tetrahedron = [[0, 0, 0], [1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]
        >>> lt.analyze.tetrahedral_order(np.array(tetrahedron)).values[0, 0].round(9).item()
        1.0
    """
    with FrameLoop(source, **options) as loop:
        fields = collect(loop, _Tetrahedral(select, neighbors, loop.threads), out)
        return TetrahedralOrder(
            **fields, **loop.particle_fields(select=select, neighbors=neighbors)
        )
