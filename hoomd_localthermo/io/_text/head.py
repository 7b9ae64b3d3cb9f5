"""What a frame says of itself before its atoms."""

import dataclasses

from .cell import Cell

TYPE_COLUMNS = ("type", "typelabel", "element")


@dataclasses.dataclass
class Head:
    """The same for every format."""

    size: int = 0
    columns: tuple[str, ...] = ()
    """By a dump's names. Those that mean nothing here may have any other."""
    has_more_columns: bool = False
    """Whether further columns may follow, which are passed over."""
    numbers_elements: bool = False
    """Whether the column of elements holds atomic numbers."""
    cell: Cell | None = None
    has_corner: bool = True
    """Whether the cell's corner is known, and not just taken to be 0."""
    doubt_of_cell: str | None = None
    """A warning for whatever uses the positions."""
    periodic: tuple[bool, ...] = (True, True, True)
    step: int | None = None
    named_step: int | None = None
    """One in a comment, which orders the frames. They are still counted 0, 1, 2."""
    time: float | None = None
    units: str | None = None
    """The name of LAMMPS's unit system."""
    warnings: list[str] = dataclasses.field(default_factory=list)

    def column(self, *names: str) -> int:
        """The place of the first of these that there is, or -1."""
        return next((self.columns.index(name) for name in names if name in self.columns), -1)
