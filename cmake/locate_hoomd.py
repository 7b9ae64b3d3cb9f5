"""Find HOOMD-blue without importing it.

pip's build isolation hides the installed packages from ``import``, but not from the file system.
"""

import importlib.util
import re
import site
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from obstacle import Obstacle

_CONFIG = "hoomd-config.cmake"


def _visible_prefixes() -> list[str]:
    settings = Path(sys.prefix, "pyvenv.cfg")
    sealed = settings.exists() and not re.search(
        r"include-system-site-packages\s*=\s*true", settings.read_text(), re.IGNORECASE
    )
    return [sys.prefix] if sealed else [sys.prefix, site.getuserbase(), sys.base_prefix]


def _importable() -> Path | None:
    """The folder of the ``hoomd`` package that this interpreter would load."""
    spec = importlib.util.find_spec("hoomd")
    folders = [] if spec is None or spec.origin is None else [Path(spec.origin).parent]
    folders += [Path(folder, "hoomd") for folder in site.getsitepackages(_visible_prefixes())]
    return next((folder for folder in folders if any(folder.glob("_hoomd.*.so"))), None)


def _config_in(prefixes: Iterable[Path]) -> Path | None:
    folders = ("lib*/cmake/hoomd", "lib/*/cmake/hoomd")
    found = (sorted(p.glob(f"{folder}/{_CONFIG}")) for p in prefixes for folder in folders)
    return next((configs[0] for configs in found if configs), None)


def find_config(variables: Mapping[str, str]) -> Path:
    """The CMake config of the HOOMD-blue that is named, or importable, or on CMake's path."""

    def paths(name: str) -> list[Path]:
        return [Path(path).absolute() for path in re.split("[:;]", variables.get(name, "")) if path]

    for folder in paths("HOOMD_DIR"):
        if (folder / _CONFIG).is_file():
            return folder / _CONFIG
    package = _importable()
    near = [] if package is None else list(package.parents)[:4]
    named = [*paths("HOOMD_ROOT"), *paths("HOOMD_DIR")]
    if config := _config_in([*named, *near, *paths("CMAKE_PREFIX_PATH")]):
        return config
    if package is not None:
        raise Obstacle(
            f"HOOMD-blue is in {package}, but its {_CONFIG} is not near it. Set HOOMD_ROOT to its "
            "install prefix. If that is its build folder, run `cmake --install .` there."
        )
    raise Obstacle(
        "HOOMD-blue was not found when this package was built. Set HOOMD_ROOT to its install "
        "prefix, or install it (https://hoomd-blue.readthedocs.io/en/latest/installation.html). "
        "With conda-forge, run `conda install 'hoomd>=5.2,<8'`."
    )
