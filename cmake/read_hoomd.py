"""Read how HOOMD-blue was built from its CMake files, without running them.

Its config ends the whole build unless it finds a device compiler, MPI and Python's shared library.
The component needs only the definitions, headers and two libraries that those files name.
"""

import re
import sysconfig
from dataclasses import dataclass
from pathlib import Path

from obstacle import Obstacle

_REINSTALL = "Install it again. With conda-forge, run `conda install --force-reinstall hoomd`."


@dataclass(frozen=True)
class Hoomd:
    """An installation that the component is written for."""

    version: str
    prefix: Path
    package: Path
    cxx_standard: str
    gpu_platform: str
    definitions: list[str]
    includes: list[Path]
    libraries: list[Path]

    @property
    def mpi(self) -> bool:
        """Whether it was built with MPI."""
        return "ENABLE_MPI" in self.definitions

    @property
    def gpu(self) -> bool:
        """Whether it was built for GPUs."""
        return "ENABLE_HIP" in self.definitions

    def search_binary(self, pattern: bytes) -> str | None:
        """The pattern's first group, where the ``_hoomd`` module has it."""
        match = re.search(pattern, self.libraries[0].read_bytes())
        return None if match is None else match[1].decode()


def _existing(path: Path) -> Path:
    if not path.exists():
        raise Obstacle(f"HOOMD-blue is incomplete: {path} is missing. {_REINSTALL}")
    return path


def _setting(file: Path, pattern: str) -> str:
    match = re.search(pattern, _existing(file).read_text())
    if match is None:
        raise Obstacle(f"HOOMD-blue's {file} is not laid out as expected. {_REINSTALL}")
    return match[1]


def _variable(file: Path, name: str) -> str:
    return _setting(file, rf'set\({name} "([^"]*)"\)')


def _property(targets: Path, name: str, prefix: Path) -> list[str]:
    value = _setting(targets, rf'HOOMD::_hoomd PROPERTIES\n(?:  .*\n)*?  {name} "([^"]*)"')
    return value.replace("${_IMPORT_PREFIX}", str(prefix)).split(";")


def _version(config: Path) -> str:
    version = _variable(config.with_name("hoomd-config-version.cmake"), "PACKAGE_VERSION")
    if not [5, 2] <= [int(number) for number in re.findall(r"\d+", version)] < [8]:
        raise Obstacle(
            f"HOOMD-blue {version} was found, but 5.2 to 7 is needed. "
            "With conda-forge, run `conda install 'hoomd>=5.2,<8'`."
        )
    return version


def _libraries(package: Path, targets: Path) -> list[Path]:
    suffix = sysconfig.get_config_var("EXT_SUFFIX")
    main = package / f"_hoomd{suffix}"
    if not main.exists() and (other := next(package.glob("_hoomd.*.so"), None)):
        raise Obstacle(
            f"HOOMD-blue was built for another Python: it has {other.name}, and this one needs "
            f"{main.name}. With the Python that imports it, run `python3 -m pip install .`."
        )
    if "add_library(HOOMD::_md " not in _existing(targets).read_text():
        raise Obstacle(
            "HOOMD-blue lacks its MD part. In its build folder, run "
            "`cmake -DBUILD_MD=on . && cmake --build . --target install`."
        )
    return [_existing(main), _existing(package / "md" / f"_md{suffix}")]


def read_hoomd(config: Path) -> Hoomd:
    """The installation that this ``hoomd-config.cmake`` describes."""
    version = _version(config)
    way_up = _setting(config, r'PACKAGE_PREFIX_DIR "\$\{CMAKE_CURRENT_LIST_DIR\}/([^"]*)"')
    prefix = (config.parent / way_up).resolve()
    package = prefix / _variable(config, "PYTHON_SITE_INSTALL_DIR")
    targets = config.with_name("hoomd-targets.cmake")
    includes = _property(targets, "INTERFACE_INCLUDE_DIRECTORIES", prefix)
    return Hoomd(
        version=version,
        prefix=prefix,
        package=package,
        cxx_standard=_variable(config, "CMAKE_CXX_STANDARD"),
        gpu_platform=_variable(config, "HOOMD_GPU_PLATFORM"),
        definitions=_property(targets, "INTERFACE_COMPILE_DEFINITIONS", prefix),
        includes=[_existing(Path(folder)) for folder in includes],
        libraries=_libraries(package, targets),
    )
