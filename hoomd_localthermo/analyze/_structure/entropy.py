"""The pair entropy of each particle, from its smeared g(r)."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from ... import _checks, _sigma
from ...io._frame import SourceFrame
from ...typing import FilePath, FloatArray, Options, Selection, Sigma, Source
from .._base.loop import FrameLoop
from .per_particle import LocalAnalysis, StructureResult, collect

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class PairEntropy(StructureResult):
    """What `pair_entropy` returns: ``values`` ``(frames, N)``, ``mean`` ``(frames,)``, and:

    Attributes:
        r: ``(bins,)``, the points at which g was found.
        rdf: ``(frames, N, bins)``, each particle's g, or None without ``keep_rdf``.
    """

    r: FloatArray
    rdf: FloatArray | None = None

    _name = "pair_entropy"
    _label = "pair entropy $S_2$ ($k_B$)"


@dataclasses.dataclass
class _Entropy(LocalAnalysis):
    options: tuple[float, int, float, bool] = dataclasses.field(kw_only=True)
    """``r_max``, ``bins``, ``r_cut`` and ``local_density``."""
    average_cutoff: float | None = None
    keep_rdf: bool = False

    def __call__(self, frame: SourceFrame) -> tuple[FloatArray, ...]:
        options = _sigma.entropy_options(self.sigma, frame.types, *self.options)
        values, rdf = self.cloud(frame).pair_entropy(
            options, self.average_cutoff, self.keep_rdf, self.threads
        )
        rdf[np.isnan(values[: len(rdf)])] = np.nan
        return (values, rdf) if self.keep_rdf else (values,)


def pair_entropy(
    source: Source,
    sigma: Sigma,
    r_max: float,
    bins: int | None = None,
    r_cut: float | None = None,
    select: Selection | None = None,
    neighbors: Selection | None = None,
    local_density: bool = False,
    average_cutoff: float | None = None,
    keep_rdf: bool = False,
    *,
    out: FilePath | None = None,
    **options: Unpack[Options],
) -> PairEntropy:
    r"""The pair entropy of each particle, in units of Boltzmann's constant.

    .. math::

        S_2 = -\frac{\rho}{2} \int (g \ln g - g + 1)\, A\, dr, \qquad
        g(r) = \frac{1}{\rho A(r)} \sum_j \mathcal{N}(r;\, r_{ij}, \sigma_{ij})

    :math:`A` is the sphere's area (the circle's length in 2D), and :math:`\rho` the neighbours'
    number density. The integral is the trapezoid rule on ``r = (k + 1/2) r_max / bins``.

    Args:
        source: The trajectory.
        sigma: The smearing [length]: a number, a types x types matrix, or ``{("A", "B"): value}``.
        r_max: The end of the last bin [length].
        bins: At most 10,000. The default spaces them by half the least sigma.
        r_cut: Neighbours count while they are nearer than this. The default, the last point, leaves
            a dip in g near ``r_max``; ``r_max + 6 sigma`` does not.
        select: The particles to measure.
        neighbors: Those that count as neighbours. The default is ``select``.
        local_density: Take each particle's density from its neighbours within ``r_cut``.
        average_cutoff: Average over the particle and its neighbours within this distance.
        keep_rdf: Return each particle's g too.
        out: A ``.npy`` path for ``values``. ``rdf`` goes to ``<stem>.rdf.npy``.
        options: The options that every analyser takes.

    Example:
        >>> s2 = lt.analyze.pair_entropy("examples/data/water.gsd", 0.015, 0.6, select="O")
        >>> bool((s2.mean < 0).all())
        True
    """
    sigma, r_max = _sigma.check("sigma", sigma), _checks.positive("r_max", r_max)
    bins, r_cut = _sigma.grid(
        sigma, r_max, _sigma.points("bins", bins), _checks.optional_positive("r_cut", r_cut)
    )
    local_density = _checks.flag("local_density", local_density)
    average_cutoff = _checks.optional_positive("average_cutoff", average_cutoff)
    with FrameLoop(source, **options) as loop:
        grid = (r_max, bins, r_cut, local_density)
        analysis = _Entropy(
            select, neighbors, loop.threads, sigma, average_cutoff, keep_rdf, options=grid
        )
        return PairEntropy(
            r=(np.arange(bins) + 0.5) * r_max / bins,
            **collect(loop, analysis, out, bins if keep_rdf else 0),
            **loop.particle_fields(
                select=select,
                neighbors=neighbors,
                sigma=sigma,
                average_cutoff=average_cutoff,
                **dict(zip(("r_max", "bins", "r_cut", "local_density"), grid, strict=True)),
            ),
        )
