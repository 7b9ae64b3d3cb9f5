"""Opening each file with the reader for its format."""

from __future__ import annotations

import functools
from pathlib import Path

from ..typing import FilePath
from ._files import existing_file
from ._formats import TEXT_FORMATS, format_of
from ._gsd import GsdReader
from ._mdanalysis import Reopening, open_with_mdanalysis, read_topology
from ._reader import Reader, Settings
from ._text.data import DataFile
from ._text.gro import has_several_frames
from ._text.reader import DataReader, MovieReader
from ._text.topology import Topology

_MOST_UNIVERSES = 16  # that stay open side by side


class Opener:
    """Opens the files of one run, which share a topology and their settings."""

    def __init__(self, settings: Settings, files: int) -> None:
        self._settings, self._files = settings, files
        self._topology_path = (
            None if settings.topology is None else existing_file(settings.topology)
        )

    @functools.cached_property
    def _topology(self) -> Topology | None:
        if (path := self._topology_path) is None:
            return None
        if (format := format_of(path)) == "lammps-data":
            return DataFile(path).topology()
        if format not in ("lammps-dump", "xyz"):
            return read_topology(path)
        reader = MovieReader(path, format, None, Settings())
        try:
            return reader.atoms(0).as_topology()
        finally:
            reader.close()

    def open(self, file: FilePath) -> Reader:
        """One file."""
        path, settings = existing_file(file), self._settings
        format = format_of(path, settings.format)
        if format == "gsd":
            return GsdReader(path)
        reader: Reader
        if format == "lammps-data":
            reader = DataReader(path, self._topology, settings)
        elif format in ("lammps-dump", "xyz"):
            reader = MovieReader(path, format, self._topology, settings)
        elif format == "GRO" and has_several_frames(path):
            reader = MovieReader(
                path, "gro", self._topology or read_topology(path, "GRO"), settings
            )
        else:
            reader = self._open_other(path, format)
        reader.paths = (path,) if self._topology_path is None else (self._topology_path, path)
        return reader

    def _open_other(self, path: Path, format: str) -> Reader:
        topology: Topology | Path | None = self._topology_path
        if isinstance(topology, Path) and format_of(topology) in TEXT_FORMATS:
            topology = self._topology
        if self._files <= _MOST_UNIVERSES:
            return open_with_mdanalysis(path, format, topology, self._settings)
        topology = topology.resolve() if isinstance(topology, Path) else topology
        return Reopening(
            functools.partial(
                open_with_mdanalysis, path.resolve(), format, topology, self._settings
            )
        )
