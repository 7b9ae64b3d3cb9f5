"""For each system of units: a mass times a squared velocity in kJ/mol, and its names."""

from .. import _checks
from ..typing import Units

_JOULE = 6.02214076e20
AMU_A_PS = 0.01  # MDAnalysis's amu, angstroms and picoseconds
EV = 1.602176634e-19 * _JOULE  # ASE's momenta, whose unit of time makes it so

# LAMMPS takes a velocity in electron units to be in bohrs per femtosecond.
LAMMPS: dict[Units, float | None] = {
    "real": 1e4,
    "metal": AMU_A_PS,
    "lj": None,
    "si": _JOULE,
    "cgs": 1e-7 * _JOULE,
    "electron": 1e4 * 0.529177210903**2,
    "micro": 1e-15 * _JOULE,
    "nano": 1e-21 * _JOULE,
}

_LAMMPS_NAMES = {
    "real": ("Å", "fs"),
    "metal": ("Å", "ps"),
    "si": ("m", "s"),
    "cgs": ("cm", "s"),
    "electron": ("bohr", "fs"),
    "micro": ("µm", "µs"),
    "nano": ("nm", "ns"),
}
NAMES_IN_MDANALYSIS = {"length_unit": "Å", "time_unit": "ps"}


def names_in_lammps(given: Units | None, stored: str | None) -> dict[str, str]:
    """Those of length and time, if the caller or the file names a system that has any."""
    names = _LAMMPS_NAMES.get(given or stored or "", ())
    return dict(zip(("length_unit", "time_unit"), names, strict=False))


def of_lammps(given: Units | None, stored: str | None, name: str) -> float | None:
    """For the ``units`` that the caller gave. Without them, a file stays in its own."""
    if given not in (None, "lj", stored) and stored in LAMMPS:
        _checks.warn(
            f"{name} says that it is in {stored} units, but it is read in {given} units. "
            f'Give units="{stored}", unless the file is wrong.'
        )
    return LAMMPS[given or "lj"]


def refuse(given: Units | None, name: str) -> None:
    """For a format that has units of its own."""
    if given is not None:
        raise ValueError(f"units is for LAMMPS's text files, and {name} is not one. Omit it.")
