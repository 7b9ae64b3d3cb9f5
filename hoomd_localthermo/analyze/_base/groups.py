"""Dividing a selection into the groups whose shape or rotation is measured."""

import numpy as np

from ... import _checks, _core
from ..._arrays import Indices
from ...io._frame import SourceFrame
from ...io._select import selection_indices
from ...typing import Groups, Selection
from . import topology
from .cached import Cached, Input


class Grouping(Cached):
    """``groups`` is ``"selection"``, ``"molecules"``, ``"clusters"`` or lists of indices."""

    def __init__(
        self, select: Selection | None, groups: Groups, cluster_cutoff: float | None = None
    ) -> None:
        self.select, self.groups = select, groups
        self.kind = groups if isinstance(groups, str) else "lists"
        if isinstance(groups, str):
            _checks.choice("groups", groups, ("selection", "molecules", "clusters"))
        self.cutoff = _checks.optional_positive("cluster_cutoff", cluster_cutoff)
        if (self.kind == "clusters") != (self.cutoff is not None):
            raise ValueError(
                'groups="clusters" and cluster_cutoff go together. Give both or neither.'
            )

    def of(self, frame: SourceFrame) -> tuple[_core.Groups, list[Indices]]:
        """The core's plan for making each group whole, and each one's members."""
        selected = selection_indices(self.select, frame)
        inputs: list[Input] = [selected, *topology.link_arrays(frame)]
        return self.cached("groups", inputs, lambda: self._from_topology(frame, selected))

    def _from_topology(
        self, frame: SourceFrame, selected: Indices
    ) -> tuple[_core.Groups, list[Indices]]:
        links = topology.links(frame)
        if self.kind == "selection":
            members = [selected]
        elif self.kind == "molecules":
            members = links.molecules(selected)
            if len(members) > 1 and len(links.molecules(np.arange(frame.N))) == frame.N:
                frame.warn(
                    f"{frame.source_name} has no bonds, constraints or rigid bodies, so each "
                    "particle is its own molecule. Give groups as lists of indices."
                )
        else:
            members = topology.index_lists("groups", self.groups, frame)
            if self.select is not None:
                members = [group[np.isin(group, selected)] for group in members]
        return _core.Groups(links, members), members
