"""Finding the bonds to hydrogen and the water molecules in a topology."""

import re

import numpy as np

from ..._arrays import Indices, Mask
from ...io._frame import SourceFrame

# In amu, allowing for isotopes, Drude particles and mass that was moved from an atom to its
# hydrogens. What is lighter than a hydrogen is a virtual site.
_HYDROGEN = (0.9, 4.2)
_WATER = (17.5, 22.5)


def _has_amu(frame: SourceFrame) -> bool:
    """Whether the masses look like those of hydrogens and heavier elements."""
    mass = frame.mass
    return bool(((mass > _HYDROGEN[0]) & (mass < _HYDROGEN[1])).any() and (mass > 5).any())


def _named(frame: SourceFrame, pattern: str) -> Mask:
    fits = np.array([re.match(pattern, name, re.IGNORECASE) is not None for name in frame.types])
    mask: Mask = fits[frame.checked_typeid()]
    return mask


def _atoms_links(frame: SourceFrame, links: Indices) -> tuple[Indices, Mask]:
    """The distinct links between real atoms, and which atoms are hydrogens."""
    if _has_amu(frame):
        is_real, is_light = frame.mass > _HYDROGEN[0], frame.mass < _HYDROGEN[1]
    else:
        is_real, is_light = frame.mass > 0, _named(frame, "H(?![EFG]$)")
    low, high = np.sort(links[is_real[links].all(axis=1)]).astype(np.int64).T
    links = np.column_stack(np.divmod(np.unique(low * frame.N + high), frame.N))
    # A methyl carbon that gave mass to its hydrogens may be as light as they are.
    return links, is_real & is_light & (np.bincount(links.ravel(), minlength=frame.N) <= 2)


def bonds_to_hydrogen(frame: SourceFrame) -> Indices:
    """The bonds that have a hydrogen at one end or both."""
    bonds, is_hydrogen = _atoms_links(frame, frame.checked_groups("bonds"))
    chosen: Indices = bonds[is_hydrogen[bonds].any(axis=1)]
    return chosen


def waters(frame: SourceFrame, links: Indices) -> Indices:
    """An (O, H, H) row for each molecule that these links make of just those three atoms."""
    links, is_hydrogen = _atoms_links(frame, links)
    partners = np.bincount(links.ravel(), minlength=frame.N)
    arms = np.concatenate([links, links[:, ::-1]])
    arms = arms[(partners[arms[:, 0]] == 2) & ~is_hydrogen[arms[:, 0]]]
    arms = arms[np.argsort(arms[:, 0], kind="stable")].reshape(-1, 4)
    triples = arms[is_hydrogen[arms[:, 1]] & is_hydrogen[arms[:, 3]]][:, [0, 1, 3]]
    if _has_amu(frame):
        mass = frame.mass[triples].sum(axis=1)
        is_water = (mass > _WATER[0]) & (mass < _WATER[1])
    else:
        is_water = _named(frame, "O")[triples[:, 0]]
    found: Indices = triples[is_water]
    return found
