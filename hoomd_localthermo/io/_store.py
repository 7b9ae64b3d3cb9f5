"""Results as files: complete in ``.npz``, and as tables in text."""

from __future__ import annotations

import csv
import dataclasses
import json
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..typing import FilePath
from ._files import existing_file

if TYPE_CHECKING:
    from ..analyze import Result

FORMAT_VERSION = 2

Table: TypeAlias = Iterable[dict[str, NDArray[np.generic]]]
"""Blocks of rows. Each maps the same column names to equally long sequences."""

RESULT_TYPES: dict[str, type[Result]] = {}
"""Every kind of result, by the name under which it is stored."""


def write_npz(result: Result, path: Path) -> None:
    """Store every field of a result, with its kind and the format's version."""
    fields = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    arrays = {name: value for name, value in fields.items() if value is not None}
    arrays["parameters"] = json.dumps(fields["parameters"])
    arrays["tuples"] = np.array([name for name in fields if isinstance(fields[name], tuple)], str)
    with path.open("wb") as file:
        np.savez(file, format_version=FORMAT_VERSION, result=type(result).__name__, **arrays)


def _is_array(field: dataclasses.Field[object]) -> bool:
    """Whether a field stays an array when it has no axes, as its annotation says."""
    return re.match(r"\w+Array\b|.*ndarray", str(field.type)) is not None


def load(path: FilePath) -> Any:  # noqa: ANN401  (Only the file says which result it is.)
    """Read back a result that was saved as ``.npz``. No pickle is run.

    Args:
        path: A file that a result's ``save`` wrote, in this release or an earlier one.
    """
    path = existing_file(path)
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            version = archive["format_version"].item()
            stored = dict(archive) if version <= FORMAT_VERSION else {}
        if stored:
            del stored["format_version"]
            kind, tuples = RESULT_TYPES[stored.pop("result").item()], stored.pop("tuples")
            arrays = {f.name for f in dataclasses.fields(kind) if _is_array(f)}
            fields = {k: a if a.ndim > 0 or k in arrays else a.item() for k, a in stored.items()}
            fields = {
                f.name: None for f in dataclasses.fields(kind) if "| None" in str(f.type)
            } | fields
            fields |= {name: tuple(stored[name].tolist()) for name in tuples.tolist()}
            return kind(**fields | {"parameters": json.loads(fields["parameters"])})
    except (KeyError, ValueError, TypeError, AttributeError, EOFError, zipfile.BadZipFile) as error:
        raise ValueError(
            f"{path} is damaged, or is not a result that was saved as .npz "
            f"({type(error).__name__}). Only that format can be loaded: save the result in it."
        ) from error
    raise ValueError(
        f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
        "Upgrade hoomd_localthermo."
    )


def _rows(table: Table) -> Iterator[Iterable[object]]:
    """The header, and then each row."""
    for number, block in enumerate(table):
        if number == 0:
            yield list(block)
        yield from zip(*(np.asarray(column).tolist() for column in block.values()), strict=True)


def _as_text(cell: object) -> object:
    """Keep a spreadsheet from running a name as a formula."""
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{cell}" if risky else cell


def write_csv(table: Table, path: Path) -> None:
    """Comma-separated values, with one header row."""
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(map(_as_text, row) for row in _rows(table))


def write_txt(table: Table, path: Path) -> None:
    """Columns separated by spaces, under a header that starts with ``#``."""
    with path.open("w", encoding="utf-8") as file:
        file.write("# ")
        for row in _rows(table):
            print(*("_".join(str(cell).split()) for cell in row), file=file)
