"""Warning where the degrees of freedom that were counted are not those that the frames show."""

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np

from ... import _checks, _core
from ..._arrays import Indices, Mask
from ...geometry import Grid, Shells, Slab, Sphere
from ...io._frame import NotRecordedError
from ...io._select import selection_mask
from ...typing import Selection
from .._base.cached import same
from .._base.loop import FrameLoop
from . import evidence
from .constraints import constraint_pairs, keywords
from .evidence import Still
from .hydrogens import waters
from .thermometry import Thermometry


class _Audit:
    """The last frame of an analysis, with what is kept of the first and the middle one."""

    def __init__(
        self,
        loop: FrameLoop,
        thermometry: Thermometry,
        select: Selection | None,
        place: Slab | Sphere | Grid | Shells | None,
    ) -> None:
        self._thermometry, self._select, self._place = thermometry, select, place
        seen: list[tuple[Still, Indices | None]] = []
        for index in sorted({0, len(loop) // 2, len(loop) - 1}):
            self._frame = frame = loop.trajectory.frame(index)
            own = frame.constraints if thermometry.constraints is None else None
            seen.append((Still.of(frame), own))
        # Rows are the same particles only while their number is the same.
        seen = [(still, pairs) for still, pairs in seen if len(still.position) == frame.N]
        self._stills = [still for still, _ in seen]
        self._same_constraints = all(same(pairs, own) for _, pairs in seen)
        self._name = frame.source_name

        # A constituent moves as its body does, whatever velocity is stored for it.
        self._leader = np.arange(frame.N)
        if thermometry.bodies is None:
            center, member = thermometry.rigid_bodies(frame).T
            self._leader[member] = center
        self._free: Mask = (self._leader == np.arange(frame.N)) & (frame.mass > 0)
        if (frozen := selection_mask(thermometry.frozen, frame, "frozen")) is not None:
            self._free &= ~frozen

    def _were_counted(self, suspects: Mask) -> bool:
        """Whether any of these particles gave degrees of freedom to the result."""
        if not suspects.any():
            return False
        mask, selected = suspects[self._leader], selection_mask(self._select, self._frame)
        thermometer, _ = self._thermometry.load(self._frame, moving=False)
        thermometer.select(mask if selected is None else mask & selected)
        readings = thermometer.measure(self._place, _core.Counting("all", False, False, False))
        return bool(_core.quantity(readings, "degrees_of_freedom").sum() > 0)

    def _types(self, suspects: Mask) -> str:
        names = [self._frame.types[k] for k in np.unique(self._frame.checked_typeid()[suspects])]
        return f"type{'s' * (len(names) > 1)} {', '.join(names)}"

    def frozen(self) -> Iterator[str]:
        still = evidence.standing_still(self._stills, self._free)
        if self._thermometry.frozen is None and self._were_counted(still):
            yield (
                f"In {self._name}, {still.sum()} particles of {self._types(still)} stand still "
                "while others move. If they were not integrated, they have no degrees of freedom: "
                "give them as frozen, or select the others. If they were, give frozen=[]."
            )
        if self._thermometry.frozen is None:
            self._free &= ~still

    def manifold(self) -> Iterator[str]:
        frame, last = self._frame, self._stills[-1]
        if self._thermometry.manifold is not None or frame.dimensions == 2 or last.velocity is None:
            return
        if not frame.conventions.from_hoomd and (last.position[:, 2] == last.position[:1, 2]).all():
            return  # That is how other engines write 2D, and dimensions is its remedy.
        confined = np.zeros(frame.N, bool)
        for rows in evidence.by_type(frame.typeid, self._free):
            confined[rows] = evidence.is_on_a_surface(last, rows)
        if self._were_counted(confined):
            yield (
                f"In {self._name}, particles of {self._types(confined)} move only along a surface, "
                "but count with three degrees of freedom. If they are on a manifold, give "
                "manifold=True, or those that are as manifold. If not, give manifold=False."
            )

    def constraints(self) -> Iterator[str]:
        frame, thermometry = self._frame, self._thermometry
        if thermometry.bodies is not None or thermometry.doubts_its_default(frame):
            return
        pairs = constraint_pairs(thermometry.constraints, frame)
        if thermometry.constraints is not None:
            # Positions alone may be a model's, for which the caller has listed just these pairs.
            if keywords(thermometry.constraints) or self._stills[-1].velocity is not None:
                yield from self._open_waters(pairs)
        elif len(pairs) == 0:
            rigid = evidence.rigid_neighbors(self._stills, frame.typeid, self._free)
            if self._were_counted(rigid):
                cause = " A GSD writer with a filter leaves them out."
                yield (
                    f"In {self._name}, particles of {self._types(rigid)} keep their distance from "
                    "a neighbour, but no constraints are stored."
                    f"{cause * frame.conventions.from_hoomd} Give constraints or bodies, or "
                    "constraints=[] if there were none."
                )
        elif (
            self._same_constraints
            and evidence.change_their_lengths(self._stills, evidence.some_of(pairs))
            and self._were_counted(evidence.as_mask(pairs, frame.N))
        ):
            yield (
                f"The constraints of {self._name} do not keep their lengths. If they were not "
                "enforced, give constraints=[]."
            )

    def _open_waters(self, pairs: Indices) -> Iterator[str]:
        size = self._frame.N
        pairs = evidence.some_surroundings(pairs, size)
        triples = waters(self._frame, pairs)
        closed = {frozenset(pair) for pair in pairs.tolist()}
        triples = triples[[frozenset(pair) not in closed for pair in triples[:, 1:].tolist()]]
        if evidence.keep_one_length(self._stills, triples[:, 1:]) and self._were_counted(
            evidence.as_mask(triples, size)
        ):
            yield (
                f"In {self._name}, the two bonds of each water are constrained, but its H-H "
                'distance keeps its length too. If the water is rigid, add "water" to constraints.'
            )


def audit(
    loop: FrameLoop,
    thermometry: Thermometry,
    select: Selection | None,
    place: Slab | Sphere | Grid | Shells | None = None,
) -> None:
    """Call it after the analysis, which has then refused whatever is wrong with the frames."""
    messages: Sequence[str] = []
    with contextlib.suppress(NotRecordedError):
        checks = _Audit(loop, thermometry, select, place)
        messages = [*checks.frozen(), *checks.manifold(), *checks.constraints()]
    for message in messages:
        _checks.warn(message)
