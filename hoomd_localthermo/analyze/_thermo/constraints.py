"""The constraints and rigid bodies of a frame, from the file or from the caller."""

import itertools

import numpy as np

from ... import _checks, _core
from ..._arrays import Indices
from ...io._frame import ArrayName, GroupName, SourceFrame
from ...typing import Bodies, Constraints
from .._base.topology import index_lists, links
from .hydrogens import bonds_to_hydrogen, waters

_GROUPS: dict[str, GroupName] = {"bonds": "bonds", "angles": "angles", "dihedrals": "dihedrals"}
_KINDS = (*_GROUPS, "h-bonds", "water")
_NO_PAIRS = np.empty((0, 2), np.int32)


def keywords(constraints: Constraints | None) -> list[str]:
    """The keywords in ``constraints``, if it is made of them."""
    names = [constraints] if isinstance(constraints, str) else constraints
    if isinstance(names, list | tuple | set) and any(isinstance(name, str) for name in names):
        return [_checks.choice("constraints", name, _KINDS) for name in names]
    return []


def constraint_arrays(constraints: Constraints | None) -> list[ArrayName]:
    """What `constraint_pairs` depends on."""
    if constraints is None:
        return ["constraints", "lengths"]
    of_atoms: list[ArrayName] = ["bonds", "constraints", "mass", "typeid"]
    return [
        name
        for kind in keywords(constraints)
        for name in ([_GROUPS[kind]] if kind in _GROUPS else of_atoms)
    ]


def _rigid_groups(kind: str, frame: SourceFrame) -> Indices:
    """The rows of particles within which a keyword fixes every distance."""
    if kind in _GROUPS:
        groups = frame.checked_groups(_GROUPS[kind])
    elif kind == "h-bonds":
        groups = bonds_to_hydrogen(frame)
    else:
        links = [frame.checked_groups("bonds"), frame.checked_groups("constraints")]
        groups = waters(frame, np.concatenate(links))
    if len(groups) == 0:
        needs = "them" if kind in _GROUPS else "bonds, and masses in amu or types such as O and H"
        raise ValueError(
            f"constraints names the {kind}, but {frame.source_name} stores none. "
            f"Give index pairs, or a topology that has {needs}."
        )
    return groups


def constraint_pairs(constraints: Constraints | None, frame: SourceFrame) -> Indices:
    """The pairs of particles whose distance is fixed."""
    if constraints is None:
        if (lengths := frame.stored("lengths")) is not None:
            _core.require_lengths(lengths)
        return frame.checked_groups("constraints")
    if not (kinds := keywords(constraints)):
        return _checks.pairs("constraints", constraints, frame.N)
    return np.concatenate(
        [
            groups[:, pair]
            for groups in (_rigid_groups(kind, frame) for kind in kinds)
            for pair in itertools.combinations(range(groups.shape[1]), 2)
        ]
    )


def central_bodies(frame: SourceFrame) -> Indices:
    """A (central particle, member) row for each particle in one of HOOMD's rigid bodies."""
    if (stored := frame.stored("body")) is None:
        return _NO_PAIRS
    body = stored.astype(np.int32)
    members = np.flatnonzero(body >= 0)
    centers = body[members]
    if (centers < frame.N).all() and (body[centers] == centers).all():
        return np.column_stack([centers, members])
    # A writer with a filter keeps the original tags. Central particles alone need none.
    if len(np.unique(centers)) == len(centers) and frame.moment_inertia[members].any(axis=1).all():
        return _NO_PAIRS
    raise ValueError(
        f"In {frame.source_name}, body does not point to central particles, as happens when "
        "a writer's filter leaves some particles out. Write them all, or give bodies."
    )


def atomic_bodies(bodies: Bodies, frame: SourceFrame) -> Indices:
    """A (body, member) row for each particle in one of the caller's rigid bodies."""
    if not isinstance(bodies, str):
        lists = index_lists("bodies", bodies, frame)
    else:
        _checks.choice("bodies", bodies, ["molecules"])
        lists = links(frame).molecules(np.arange(frame.N))
        if len(lists) == frame.N > 1:
            raise ValueError(
                f"{frame.source_name} has no bonds that would tell its molecules apart. "
                "Give bodies as lists of indices."
            )
    if not lists:
        return _NO_PAIRS
    names = np.repeat(np.arange(len(lists)), [len(members) for members in lists])
    return np.column_stack([names, np.concatenate(lists)])
