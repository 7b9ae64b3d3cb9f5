"""scikit-build-core, asking for the pybind11 and the CUDA headers that suit HOOMD-blue."""

import os

from gpu_headers import gpu_requirements
from locate_hoomd import find_config
from match_pybind11 import ANY_PYBIND11, pybind11_requirement
from obstacle import Obstacle
from read_hoomd import read_hoomd
from scikit_build_core import build as _build
from scikit_build_core.build import *  # noqa: F403

_Settings = dict[str, str | list[str]] | None


def _requirements(settings: _Settings) -> list[str]:
    variables = dict(os.environ)
    for key, value in (settings or {}).items():
        if name := key.partition("cmake.define.")[2]:
            variables[name] = value if isinstance(value, str) else value[-1]
    if variables.get("LOCALTHERMO_COMPONENT", "").upper() in ("OFF", "0", "NO", "N", "FALSE"):
        return [ANY_PYBIND11]
    try:
        hoomd = read_hoomd(find_config(variables))
        return [pybind11_requirement(hoomd), *gpu_requirements(hoomd, variables)]
    except (Obstacle, OSError, ValueError):
        # CMake will meet the same obstacle, and report it.
        return [ANY_PYBIND11]


def get_requires_for_build_wheel(config_settings: _Settings = None) -> list[str]:  # type: ignore[no-redef]
    """What a wheel's build needs beyond the requirements in pyproject.toml."""
    usual = _build.get_requires_for_build_wheel(config_settings)
    return [*usual, *_requirements(config_settings)]


def get_requires_for_build_editable(config_settings: _Settings = None) -> list[str]:  # type: ignore[no-redef]
    """The same for an editable install."""
    usual = _build.get_requires_for_build_editable(config_settings)
    return [*usual, *_requirements(config_settings)]
