"""Telling a file's format. Our own have names in small letters, and MDAnalysis's in capitals."""

from __future__ import annotations

import re
from pathlib import Path

from ._text.file import TextFile

TEXT_FORMATS = ("lammps-dump", "lammps-data", "xyz")

# Their usual suffixes, and MDAnalysis's names for them.
_NAMES = {
    "gsd": "gsd",
    "lammps-dump": "lammps-dump lammpsdump lammpstrj dump atom",
    "lammps-data": "lammps-data data lmp",
    "xyz": "xyz extxyz",
}
_FORMAT_OF_NAME = {name: format for format, names in _NAMES.items() for name in names.split()}

_GSD_MAGIC = (0x65DF65DF65DF65DF).to_bytes(8, "little")
_DUMP = re.compile(r"(?im)^[ \t]*item: *(timestep|number of atoms)\s")
_DATA_COUNT = re.compile(r"(?im)^[ \t]*[0-9]+[ \t]+atoms\b")
_DATA_BOX = re.compile(r"(?i)[0-9.][ \t]+(xlo[ \t]+xhi|avec)\b")
_XYZ = re.compile(
    r"(?i)\s*[0-9]+[ \t\r]*\n(.*properties *=|.*\n\s*\S+([ \t]+[-+]?\.?[0-9][-+.0-9ed]*){3}\s)"
)
_LIKE_XYZ = ("GRO", "INPCRD", "RESTRT", "CRD", "TRJ", "MDCRD", "TXYZ", "ARC")


def named(name: str) -> str:
    """The format that has this name or suffix."""
    return _FORMAT_OF_NAME.get(name.lower(), name.upper())


def format_by_suffix(path: Path) -> str:
    """That of a compressed file is the one before the last."""
    suffixes = [suffix[1:] for suffix in path.suffixes]
    if len(suffixes) > 1 and suffixes[-1].lower() in ("gz", "bz2", "xz", "zst"):
        suffixes.pop()
    return named(suffixes[-1]) if suffixes else ""


def format_of(path: Path, given: str | None = None) -> str:
    """By the caller's word, or else by the content, or else by the suffix."""
    with path.open("rb") as file:
        magic = file.read(8)
    if not magic:
        raise ValueError(f"{path} is empty. Check that the job wrote it.")
    if given is not None or magic == _GSD_MAGIC:
        return named(given or "gsd")
    start, by_suffix = TextFile(path).start(), format_by_suffix(path)
    if _DUMP.search(start[:4096]):
        return "lammps-dump"
    if _DATA_COUNT.search(start) and _DATA_BOX.search(start):
        return "lammps-data"
    return "xyz" if by_suffix not in _LIKE_XYZ and _XYZ.match(start) else by_suffix
