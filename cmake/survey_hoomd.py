"""Print, as CMake code, how to compile against HOOMD-blue or what prevents it.

The arguments are ``NAME=value``: CMake's variables, which override the environment's.
"""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from gpu_headers import find_gpu_headers
from locate_hoomd import find_config
from match_pybind11 import check_pybind11
from obstacle import Obstacle
from read_hoomd import Hoomd, read_hoomd


def _mpi_family(hoomd: Hoomd) -> str:
    """The two families of MPI differ in the size of their handles."""
    if hoomd.search_binary(rb"(ompi_mpi_comm_world)"):
        return "openmpi"
    return "mpich" if hoomd.search_binary(rb"(libmpi(?:ch)?\.so\.12)") else ""


def survey(variables: Mapping[str, str]) -> dict[str, Sequence[str | Path]]:
    """CMake's lists, by name."""
    try:
        hoomd = read_hoomd(find_config(variables))
        gpu = find_gpu_headers(hoomd, variables)
        check_pybind11(hoomd, Path(variables["pybind11_INCLUDE_DIR"]))
    except Obstacle as obstacle:
        return {"component_obstacle": [str(obstacle)]}
    definitions = dict(definition.partition("=")[::2] for definition in hoomd.definitions)
    return {
        "hoomd_version": [hoomd.version],
        "hoomd_real_size": [definitions["HOOMD_LONGREAL_SIZE"]],
        "hoomd_mpi": ["ON" if hoomd.mpi else "OFF"],
        "hoomd_mpi_family": [_mpi_family(hoomd)],
        "hoomd_gpu": [gpu.runtime],
        "hoomd_prefix": [hoomd.prefix],
        "hoomd_cxx_standard": [hoomd.cxx_standard],
        "hoomd_definitions": [*hoomd.definitions, *gpu.definitions],
        "hoomd_includes": [*hoomd.includes, *gpu.includes],
        "hoomd_libraries": hoomd.libraries,
    }


if __name__ == "__main__":
    given = dict(argument.partition("=")[::2] for argument in sys.argv[1:])
    for name, values in survey({**os.environ, **given}).items():
        print(f"set({name} [==[{';'.join(map(str, values))}]==])")
