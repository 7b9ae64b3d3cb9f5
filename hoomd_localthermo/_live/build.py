"""What this installation was built for, and loading its HOOMD-blue component."""

import functools
import importlib
from types import ModuleType

from .. import _core

_REBUILD = (
    "In hoomd_localthermo's source folder, with HOOMD-blue installed, run: "
    "LOCALTHERMO_COMPONENT=ON python3 -m pip install --force-reinstall --no-deps --no-cache-dir ."
)


def _flavor(version: str, mpi: bool, gpu: str, real_size: int) -> str:
    extras = [" with MPI" if mpi else " without MPI", f", for GPUs with {gpu}" if gpu else ""]
    return f"HOOMD-blue {version}{''.join(extras)}{', in single precision' * (real_size == 32)}"


def _built_for() -> str:
    return _flavor(
        _core.hoomd_version, _core.hoomd_mpi == "ON", _core.hoomd_gpu, int(_core.hoomd_real_size)
    )


def status() -> str:
    """For which HOOMD-blue the component was built, or why it was not and how to get it."""
    if _core.component_obstacle:
        return f"component: not built. {_core.component_obstacle}\nThen rebuild. {_REBUILD}"
    return f"component: built for {_built_for()}"


@functools.cache
def component() -> ModuleType:
    """The compiled component, or an ImportError that says how to get it."""
    if _core.component_obstacle:
        raise ImportError(
            "Live operations need the HOOMD-blue component, which was not built. "
            f"{_core.component_obstacle} Then rebuild. {_REBUILD}"
        )
    try:
        # This also loads the libraries that the component links to.
        importlib.import_module("hoomd.md")
    except ImportError as error:
        raise ImportError(
            f"The component was built for {_built_for()}, which cannot be imported ({error}). "
            f"Install it, or rebuild the component. {_REBUILD}"
        ) from error
    version = importlib.import_module("hoomd.version")
    runtime = f"{version.gpu_platform} {version.gpu_api_version.split('.')[0]}"
    found = _flavor(
        version.version,
        version.mpi_enabled,
        runtime if version.gpu_enabled else "",
        version.floating_point_precision[0],
    )
    if found != _built_for():
        raise ImportError(
            f"The component was built for {_built_for()}, but {found} is installed. "
            f"Rebuild it. {_REBUILD}"
        )
    try:
        return importlib.import_module("hoomd_localthermo._component")
    except ImportError as error:
        raise ImportError(
            f"The component does not fit this build of HOOMD-blue ({error}). Rebuild it, with the "
            f"compiler family and the pybind11 that built HOOMD-blue. {_REBUILD}"
        ) from error
