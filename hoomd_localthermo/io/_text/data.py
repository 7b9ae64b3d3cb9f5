"""LAMMPS's data files: a header of counts and the box, and then sections."""

from __future__ import annotations

import dataclasses
import functools
import re
from pathlib import Path

import numpy as np

from ..._arrays import Indices
from ...typing import FloatArray, IntArray
from .._frame import GROUP_SIZES, MAX_PARTICLES, GroupName
from . import styles
from .cell import Cell
from .columns import Columns
from .file import Lines, TextFile, Truncated, damaged
from .head import Head
from .topology import Topology, rows_of

# A section's name is a line in which every word starts with a letter.
_HEADING = re.compile(
    rb"\n[ \t]*([A-Za-z]\S*(?:[ \t]+[A-Za-z]\S*){0,3})[ \t\r]*(#[^\n]*)?(?=\n|\Z)"
)
_ROW = re.compile(rb"(?m)^[ \t\r]*([^\s#][^\n#]*)")

_BOX_LINES = {"xlo xhi": [-0.5, 0.5], "ylo yhi": [-0.5, 0.5], "zlo zhi": [-0.5, 0.5]}
_BOX_LINES |= {"xy xz yz": [0.0, 0, 0], "abc origin": [0.0, 0, 0]}
_BOX_LINES |= {"avec": [1.0, 0, 0], "bvec": [0.0, 1, 0], "cvec": [0.0, 0, 1]}
_COUNTS = [
    "atoms",
    "atom types",
    "bonds",
    "angles",
    "dihedrals",
    "ellipsoids",
    "lines",
    "triangles",
]
_GROUPS: tuple[GroupName, ...] = ("bonds", "angles", "dihedrals")


@dataclasses.dataclass
class _Section:
    comment: str
    text: bytes
    first_line: int


class DataFile:
    """One file, held in memory.

    Attributes:
        head: That of its one frame.
    """

    def __init__(self, path: Path, columns: list[str] | None = None) -> None:
        """``columns`` names those of the Atoms section, in place of its style."""
        self.path = path
        try:
            text = b"".join(TextFile(path).blocks()).rstrip(b"\x1a")
            self._title, _, _ = (
                text[:1000].lstrip().decode(errors="replace").lower().partition("\n")
            )
            header, self._sections = self._split(text)
            self._counts, cell = self._read_header(header)
        except Truncated:
            raise ValueError(f"{path} is truncated. Copy it again.") from None
        units = re.search(r"units = (\w+)", self._title)
        self.head = Head(self._counts["atoms"], cell=cell, units=units[1] if units else None)
        self._mass_warning: str | None = None
        self.head.columns = tuple(columns or self._style_columns())
        self.atoms = self._table("atoms", "atoms", list(self.head.columns), columns is not None)
        last = {"atoms": self.atoms, "velocities": self.velocities}.get(list(self._sections)[-1])
        if not text.endswith(b"\n") and last is not None and last.last_row_is_cut():
            raise ValueError(f"{path} is truncated within its last line. Copy it again.")

    def _split(self, text: bytes) -> tuple[bytes, dict[str, _Section]]:
        title_end = re.match(rb"\s*[^\n]*", text)
        headings = list(_HEADING.finditer(text, title_end.end() if title_end else 0))
        sections: dict[str, _Section] = {}
        line, counted, header_end = 1, 0, None
        for heading, after in zip(headings, [*headings[1:], None], strict=False):
            line, counted = line + text.count(b"\n", counted, heading.end()), heading.end()
            name = " ".join(heading[1].decode(errors="replace").lower().split())
            body = text[heading.end() : after.start() + 1 if after else None]
            if header_end is None and (not body.strip() or re.search(rb"(?i)\d\s+atoms\b", body)):
                continue  # It is one more line of the title.
            if name in sections:
                raise damaged(self.path, f"line {line} starts a second section {name[:40]!r}")
            header_end = header_end or heading.start() + 1
            sections[name] = _Section((heading[2] or b"#")[1:].decode(errors="replace"), body, line)
        if "atoms" not in sections:
            raise damaged(self.path, "it has no section Atoms, as a LAMMPS data file must")
        return text[:header_end], sections

    def _read_header(self, header: bytes) -> tuple[dict[str, int], Cell]:
        counts, box = dict.fromkeys(_COUNTS, 0), {}
        lines = Lines(self.path, iter([header]))
        while (line := lines.first_filled()) is not None:
            words = line.lower().partition("#")[0].split()
            for length in (1, 2, 3):
                values, name = " ".join(words[:-length]), " ".join(words[-length:])
                if name in _BOX_LINES:
                    box[name] = lines.numbers(
                        values, f"the numbers of {name}", len(_BOX_LINES[name])
                    )
                elif name in counts and len(words) == length + 1 and not values[0].isalpha():
                    counts[name] = lines.whole_number(values, f"the count of {name}", MAX_PARTICLES)
        is_general = not box.keys().isdisjoint(["avec", "bvec", "cvec", "abc origin"])
        for name in ("avec", "bvec") if is_general else ("xlo xhi", "ylo yhi"):
            if name not in box:
                raise damaged(self.path, f"its header has no line {name!r} for the box")
        box = _BOX_LINES | box
        if is_general:
            edges = np.array([box["avec"], box["bvec"], box["cvec"]], float)
            return counts, Cell(edges, np.array(box["abc origin"], float))
        lower, upper = np.transpose([box[f"{axis}lo {axis}hi"] for axis in "xyz"])
        if (upper < lower).any():
            raise damaged(self.path, "its box has a negative length")
        return counts, Cell.from_bounds(lower.tolist(), upper.tolist(), box["xy xz yz"])

    def _table(self, name: str, count: str, columns: list[str], has_more: bool = False) -> Columns:
        """A section, whose number of rows the header gives."""
        if (section := self._sections.get(name)) is None:
            if self._counts[count] > 0:
                cause = (
                    f"it counts {self._counts[count]} {count}, but has no section {name.title()}"
                )
                raise damaged(self.path, cause)
            section = _Section("", b"", 0)
        size = self._counts[count]
        return Columns(self.path, section.text, section.first_line, size, columns, has_more)

    def _width(self, name: str) -> int:
        row = _ROW.search(self._sections[name].text)
        return len(row[1].split()) if row else 0

    def _style_columns(self) -> list[str]:
        width, by_lammps = self._width("atoms"), "write_data" in self._title
        style = styles.style_names(self._sections["atoms"].comment)
        if width == 0:
            raise damaged(self.path, "its section Atoms is empty")
        if style and (columns := styles.columns_of(style, width, by_lammps)):
            if style == ["hybrid"] and columns.count("") >= 2:
                self._mass_warning = (
                    f"{self.path} does not name the parts of its hybrid style, so masses go by "
                    'type. If atoms have their own, name the parts: "Atoms # hybrid sphere charge".'
                )
            return columns
        layouts = {name: styles.columns_of([name], width, False) for name in styles.USUAL}
        fitting = {name: own for name, own in layouts.items() if own and self._fits(own)}
        remedy = 'Name the right one in the file, as in "Atoms # charge".'
        if not fitting:
            raise ValueError(
                f"The Atoms section of {self.path}, which has {width} columns from line "
                f"{self._sections['atoms'].first_line} on, fits no usual atom style. {remedy}"
            )
        name, columns = next(iter(fitting.items()))
        types = {self._types_under(own) for own in fitting.values()}
        if style or len(types) > 1 or "sphere" in fitting.keys() - {name}:
            doubt = f"do not fit the style {style[0]}" if style else f"fit {' and '.join(fitting)}"
            self.head.warnings.append(
                f"The Atoms of {self.path} {doubt}, and are read in the style {name}. {remedy}"
            )
        return columns

    def _types_under(self, columns: list[str]) -> tuple[str, ...]:
        return tuple(self._table("atoms", "atoms", columns).words("type").array().tolist())

    def _fits(self, columns: list[str]) -> bool:
        """Whether the section makes sense with these columns."""
        if ("mol" not in columns and self._counts["bonds"] > 0) or (
            "density" in columns and "masses" in self._sections
        ):
            return False
        table = self._table("atoms", "atoms", columns)
        types = table.words("type").names
        try:
            table.whole_numbers(*(name for name in ("mol", *styles.IMAGE_FLAGS) if name in table))
        except ValueError:
            return False
        return all(map(self._is_type, types))

    def _is_type(self, name: str) -> bool:
        most = self._counts["atom types"] or MAX_PARTICLES
        is_number = re.fullmatch("[0-9]{1,10}", name) is not None
        return 1 <= int(name) <= most if is_number else name in self._labels.values()

    @functools.cached_property
    def _labels(self) -> dict[str, str]:
        """Each type's label, by its number."""
        if "atom type labels" not in self._sections:
            return {}
        table = self._table("atom type labels", "atom types", ["type", "label"])
        numbers, labels = (table.words(name).array().tolist() for name in table.names)
        return dict(zip(numbers, labels, strict=True))

    @functools.cached_property
    def velocities(self) -> Columns | None:
        """The section, in the order of the atoms."""
        if "velocities" not in self._sections:
            return None
        columns = ["id", "vx", "vy", "vz", *[""] * (self._width("velocities") - 4)]
        table = self._table("velocities", "atoms", columns)
        ours, theirs = ([0] if own.ids is None else own.ids for own in (table, self.atoms))
        if not np.array_equal(ours, theirs):
            raise damaged(self.path, "its Velocities and its Atoms have different ids")
        return table

    def _rows(self, ids: IntArray, section: str) -> Indices:
        known = self.atoms.ids
        rows = rows_of(ids, np.empty(0, np.int64) if known is None else known)
        if (rows < 0).any():
            cause = (
                f"its {section.title()} name the atom {ids[rows < 0][0]}, which it does not have"
            )
            raise damaged(self.path, cause)
        return rows

    def _groups(self, name: GroupName) -> Indices:
        members = [f"atom {k + 1}" for k in range(GROUP_SIZES[name])]
        return self._rows(self._table(name, name, ["", "", *members]).whole_numbers(*members), name)

    def _shapes(self, section: str, width: int) -> tuple[Indices, FloatArray]:
        """The atoms that have a shape, and its numbers."""
        names = [str(k) for k in range(width)]
        table = self._table(section, section, ["atom", *names])
        return self._rows(table.whole_numbers("atom")[:, 0], section), table.numbers(*names)

    def _own_masses(self) -> FloatArray | None:
        """For the styles that give each atom a mass, or a density and an extent."""
        atoms = self.atoms
        if "mass" in atoms or "density" not in atoms:
            return atoms.numbers("mass")[:, 0] if "mass" in atoms else None
        # A point's density is its mass, but among lines or triangles it is a ball of diameter 1.
        extent = np.full(
            atoms.size, np.pi / 6 if "lineflag" in atoms or "triangleflag" in atoms else 1.0
        )
        if "diameter" in atoms:
            diameter = atoms.numbers("diameter")[:, 0]
            extent = np.where(diameter > 0, np.pi / 6 * diameter**3, 1.0)
        if "ellipsoidflag" in atoms:
            rows, shape = self._shapes("ellipsoids", 7)
            extent[rows] = np.pi / 6 * shape[:, :3].prod(axis=1)
        if "lineflag" in atoms:
            rows, ends = self._shapes("lines", 4)
            extent[rows] = np.linalg.norm(ends[:, 2:] - ends[:, :2], axis=1)
        if "triangleflag" in atoms:
            rows, corners = self._shapes("triangles", 9)
            a, b, c = np.split(corners, 3, axis=1)
            extent[rows] = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
        return np.asarray(atoms.numbers("density")[:, 0] * extent)

    def _masses_by_type(self, spelling: dict[str, str]) -> dict[str, float]:
        if "masses" not in self._sections:
            return {}
        section = self._sections["masses"]
        size = len(_ROW.findall(section.text))
        table = Columns(self.path, section.text, section.first_line, size, ["type", "mass"], True)
        types, masses = table.words("type").renamed(spelling), table.numbers("mass")[:, 0]
        return dict(zip(types.array().tolist(), masses.tolist(), strict=True))

    def topology(self) -> Topology:
        """Its types, masses and bonds."""
        atoms, types = self.atoms, self.atoms.words("type")
        if wrong := [name for name in types.names if not self._is_type(name)]:
            cause = f"its Atoms have the type {wrong[0][:40]!r}, which its header does not allow"
            raise damaged(self.path, cause)
        # Types keep the spelling of the Atoms section, and answer to the other one too.
        by_number = all(map(str.isdigit, types.names))
        spelling = {label: number for number, label in self._labels.items()}
        spelling = spelling if by_number else self._labels
        types = types.renamed(spelling)
        with np.errstate(all="ignore"):  # The analysis refuses a mass that is not finite.
            mass = self._own_masses()
        mass_of_type = self._masses_by_type(spelling) if mass is None else {}
        return Topology(
            str(self.path),
            atoms.size,
            types,
            atoms.ids,
            mass,
            mass_of_type,
            self._mass_warning,
            spelling,
            charge=atoms.numbers("q")[:, 0] if "q" in atoms else None,
            molecule=atoms.whole_numbers("mol")[:, 0] if "mol" in atoms else None,
            groups={name: self._groups(name) for name in _GROUPS},
            cell=self.head.cell,
            has_lammps_types=True,
        )
