"""The size and shape of groups, molecules or clusters."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import NDArray

from ... import _checks, _core
from ...io._frame import MOMENTUM_REMEDY, NotRecordedError, SourceFrame
from ...io._select import selection_indices, selection_mask
from ...io._store import Table
from ...typing import FloatArray, Groups, IntArray, Options, Selection, Source, Unwrap
from .._base.cloud import cloud_of
from .._base.groups import Grouping
from .._base.loop import FrameLoop
from .._base.result import Result, xyz

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from typing_extensions import Unpack

_Number = TypeVar("_Number", np.float64, np.int64)

_SCALARS = (
    "radius_of_gyration",
    "asphericity",
    "acylindricity",
    "shape_anisotropy",
    "fractal_dimension",
)


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Gyration(Result):
    """What `gyration` returns. Each array starts with the axes ``(frames, groups)``.

    The quantities are those of `hoomd_localthermo.compute.Gyration`. Where a frame has fewer groups
    than another, the rest have a size of 0 and NaN values.

    Attributes:
        size: The number of particles in each group.
    """

    radius_of_gyration: FloatArray
    asphericity: FloatArray
    acylindricity: FloatArray
    shape_anisotropy: FloatArray
    fractal_dimension: FloatArray
    tensor: FloatArray
    center: FloatArray
    size: IntArray

    _main = "radius_of_gyration"

    def _overview(self) -> Table:
        frame, group = np.nonzero(self.size)
        columns = {name: getattr(self, name)[frame, group] for name in ["size", *_SCALARS]}
        yield {"step": self.step[frame], "group": group} | columns

    def _table(self) -> Table:
        (block,) = self._overview()
        yield block | xyz("center", self.center[self.size > 0])

    def _draw(self, ax: Axes) -> None:
        radius = np.ma.masked_invalid(self.radius_of_gyration)
        if radius.shape[1] > 1:
            low, high = (bound(axis=1).filled(np.nan) for bound in (radius.min, radius.max))
            ax.fill_between(self.step, low, high, alpha=0.3, label="least to greatest")
        ax.plot(self.step, radius.mean(axis=1), ".-", label="mean of the groups")
        ax.set(xlabel="step", ylabel=self._length_label("radius of gyration"))
        ax.legend()


def _lacks_images(frame: SourceFrame) -> bool:
    """Whether image flags may have gone unrecorded. HOOMD writes them with the velocities."""
    try:
        return frame.box is not None and frame.stored("image") is frame.stored("velocity") is None
    except NotRecordedError:
        return frame.stored("image") is None


class _Shapes(Grouping):
    mass_weighted: bool
    average_groups: bool
    unwrap: Unwrap

    def __call__(self, frame: SourceFrame) -> tuple[dict[str, FloatArray], IntArray]:
        image = frame.image if self.unwrap == "image" else None
        if image is not None and frame.box is not None and not frame.conventions.from_hoomd:
            if frame.stored("image") is None:
                raise ValueError(
                    f'{frame.source_name} gives no image flags. Use unwrap="compact", or the '
                    "path of a LAMMPS file that has ix iy iz or xu yu zu."
                )
        elif image is not None and frame.step > 0 and _lacks_images(frame):
            frame.warn(
                f"{frame.source_name} stores no image flags, so they count as 0. "
                f'{MOMENTUM_REMEDY} Or use unwrap="compact".'
            )
        mass = frame.stored("mass") if self.mass_weighted else None
        arrays = frame.cell(), frame.position, image, mass
        if self.cutoff is None:
            quantities, sizes, percolating = _core.gyration(self.of(frame)[0], *arrays)
        else:
            mask = selection_mask(self.select, frame)
            links = cloud_of(frame, mask, mask, 1).cluster_links(self.cutoff)
            selected = selection_indices(mask, frame)
            quantities, sizes, percolating = _core.cluster_gyration(links, selected, *arrays)
        if percolating:
            frame.warn(_checks.PERCOLATION)
        return _averaged(quantities, sizes) if self.average_groups else (quantities, sizes)


def _averaged(
    quantities: dict[str, FloatArray], sizes: IntArray
) -> tuple[dict[str, FloatArray], IntArray]:
    """As one group, with the mean of the values that are not NaN, and no centre."""
    means = {}
    for name, values in quantities.items():
        known = ~np.isnan(values) & (name != "center")
        with np.errstate(invalid="ignore"):
            means[name] = np.where(known, values, 0).sum(0, keepdims=True) / known.sum(0)
    return means, sizes.sum(keepdims=True)


def _with_row(
    table: NDArray[_Number], index: int, values: NDArray[_Number], fill: float
) -> NDArray[_Number]:
    """A (frames, groups, ...) table with one frame entered. It widens if that has more groups.

    It then leaves room for half as many again, so that a rising number is not copied each time.
    """
    if len(table) == 1:
        return values[np.newaxis]
    if (missing := len(values) - table.shape[1]) > 0:
        shape = (len(table), max(missing, table.shape[1] // 2), *values.shape[1:])
        table = np.hstack([table, np.full(shape, fill, table.dtype)])
    table[index, : len(values)] = values
    return table


def gyration(
    source: Source,
    select: Selection | None = None,
    groups: Groups = "selection",
    cluster_cutoff: float | None = None,
    mass_weighted: bool = False,
    unwrap: Unwrap = "compact",
    *,
    average_groups: bool = False,
    **options: Unpack[Options],
) -> Gyration:
    """The size and shape of groups of particles, each made whole.

    A group that is joined to its own periodic image has no gyration tensor: its values are NaN,
    with a warning.

    Args:
        source: The trajectory.
        select: The particles.
        groups: The whole ``"selection"``, its ``"molecules"``, its ``"clusters"`` (largest first),
            or lists of indices.
        cluster_cutoff: Particles nearer than this are in one cluster.
        mass_weighted: Weight each particle by its mass.
        unwrap: ``"compact"`` joins molecules along their bonds, constraints and bodies, and puts
            separate ones nearest the group's periodic centre. ``"image"`` trusts the image flags.
        average_groups: Keep only each frame's mean over the groups, as one group without a centre,
            so that memory does not grow with groups times frames. Its ``size`` is their total.
        options: The options that every analyser takes.

    Example:
        >>> waters = lt.analyze.gyration("examples/data/water.gsd", groups="molecules")
        >>> waters.radius_of_gyration[0, :2].round(3)
        array([0.072, 0.072])
    """
    analysis = _Shapes(select, groups, cluster_cutoff)
    analysis.mass_weighted = _checks.flag("mass_weighted", mass_weighted)
    analysis.average_groups = _checks.flag("average_groups", average_groups)
    analysis.unwrap = _checks.unwrap("unwrap", unwrap)
    with FrameLoop(source, **options) as loop:
        fields: dict[str, FloatArray] = {}
        size = np.empty((len(loop), 0), np.int64)
        most = 0
        for index, (quantities, sizes) in enumerate(loop.map(analysis)):
            size, most = _with_row(size, index, sizes, 0), max(most, len(sizes))
            for name, values in quantities.items():
                table = fields[name] if index else np.empty((len(loop), 0, *values.shape[1:]))
                fields[name] = _with_row(table, index, values, np.nan)
        for name in fields:
            fields[name] = np.ascontiguousarray(fields[name][:, :most])
        return Gyration(
            size=np.ascontiguousarray(size[:, :most]),
            **fields,
            **loop.common_fields(
                select=select,
                groups=groups,
                cluster_cutoff=cluster_cutoff,
                mass_weighted=mass_weighted,
                unwrap=unwrap,
                **({"average_groups": True} if average_groups else {}),
            ),
        )
