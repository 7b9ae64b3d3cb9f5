"""Two modules can share classes only if the internals of their pybind11 agree."""

import re
from pathlib import Path

from obstacle import Obstacle
from read_hoomd import Hoomd

ANY_PYBIND11 = "pybind11>=2.12"

# The releases of pybind11 that have each version of its internals.
_RELEASES = {
    "4": "pybind11>=2.12,<3",
    "5": "pybind11>=2.12,<3",
    "11": "pybind11>=3.0,<3.1",
    "12": "pybind11>=3.1,<3.2",
}


def _internals(hoomd: Hoomd) -> str | None:
    return hoomd.search_binary(rb"__pybind11_internals_v(\d+)")


def pybind11_requirement(hoomd: Hoomd) -> str:
    """The requirement that brings a pybind11 which matches HOOMD-blue's."""
    internals = _internals(hoomd)
    return ANY_PYBIND11 if internals is None else _RELEASES.get(internals, "pybind11>=3")


def check_pybind11(hoomd: Hoomd, include_dir: Path) -> None:
    """Refuse pybind11 headers that do not suit this HOOMD-blue."""
    needed = _internals(hoomd)
    header = (include_dir / "pybind11" / "detail" / "internals.h").read_text()
    offered = re.findall(r"define PYBIND11_INTERNALS_VERSION (\d+)", header)
    if needed is not None and needed not in offered:
        raise Obstacle(
            f"HOOMD-blue was built with pybind11 internals {needed}, but the pybind11 found has "
            f"{offered[0]}. Run `python3 -m pip install '{pybind11_requirement(hoomd)}' "
            "scikit-build-core cmeel-eigen`, and use a new build folder (pip: add "
            "--no-build-isolation)."
        )
