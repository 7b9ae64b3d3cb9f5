"""The headers that host code needs beside a GPU build of HOOMD-blue.

They must be of the major version that built it, since its classes hold the runtime's structures.
Nothing more is linked: the component finds the runtime's functions through HOOMD-blue's library.
"""

import platform
import re
import shutil
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from obstacle import Obstacle
from read_hoomd import Hoomd

# A conda environment or an installation of PyTorch often has only some of these.
_CUDA_HEADERS = ("cuda.h", "crt/host_config.h", "cuda_profiler_api.h", "cuda/std/type_traits")

# NVIDIA's packages of those headers, and the processors for which it publishes them.
_WHEELS = {
    "11": [f"nvidia-cuda-{part}-cu11" for part in ("runtime", "nvcc", "cccl", "profiler-api")],
    "12": [f"nvidia-cuda-{part}-cu12" for part in ("runtime", "nvcc", "cccl", "profiler-api")],
    "13": [f"nvidia-cuda-{part}==13.*" for part in ("runtime", "crt", "cccl", "profiler-api")],
}
_MACHINES = {"11": ["x86_64"], "12": ["x86_64", "aarch64"], "13": ["x86_64", "aarch64"]}


@dataclass(frozen=True)
class GpuHeaders:
    """A runtime, such as "CUDA 12", and how to compile against it."""

    runtime: str
    includes: list[Path]
    definitions: list[str]


def _runtime_major(hoomd: Hoomd, library: str) -> str:
    major = hoomd.search_binary(library.encode() + rb"\.so\.(\d+)")
    if major is None:
        raise Obstacle(
            f"HOOMD-blue is a GPU build that does not load {library}.so, so the component cannot "
            "share its runtime. Link it to that library, or with conda-forge, run "
            "`conda install 'hoomd=*=cpu*'`."
        )
    return major


def _defined(folders: list[Path], header: str, macro: str) -> int:
    """The number that the first such header defines, or 0."""
    for folder in folders:
        if (folder / header).is_file():
            match = re.search(
                rb"define\s+%b\s+(\d+)" % macro.encode(), (folder / header).read_bytes()
            )
            return 0 if match is None else int(match[1])
    return 0


def _roots(
    variables: Mapping[str, str], names: list[str], compiler: str, usual: list[Path]
) -> list[Path]:
    """Where a toolkit may be. If the first of the names is set, no other place is tried."""
    roots = [Path(variables[name]) for name in names if variables.get(name)]
    if variables.get(names[0]):
        return roots[:1]
    if program := shutil.which(compiler):
        roots.append(Path(program).resolve().parents[1])
    return [*roots, *usual, Path("/usr")]


def _fits_cuda(folders: list[Path], major: str) -> bool:
    version = _defined(folders, "cuda_runtime_api.h", "CUDART_VERSION")
    return version // 1000 == int(major) and all(
        any((folder / header).is_file() for folder in folders) for header in _CUDA_HEADERS
    )


def _cuda_toolkits(hoomd: Hoomd, variables: Mapping[str, str]) -> Iterator[list[Path]]:
    names = ["CUDAToolkit_ROOT", "CUDA_HOME", "CUDA_PATH", "CUDA_ROOT"]
    usual = [hoomd.prefix, *sorted(Path("/usr/local").glob("cuda*")), Path("/opt/cuda")]
    for root in _roots(variables, names, "nvcc", usual):
        for include in (root / "include", *sorted(root.glob("targets/*/include"))):
            yield [include, *include.glob("cccl")]


def _cuda_wheels(major: str) -> list[Path]:
    # Up to 12 each wheel has its own folder. Later ones share a folder for their version.
    patterns = (
        [f"cuda_{part}/include" for part in ("runtime", "nvcc", "cccl", "profiler_api")]
        if int(major) < 13
        else [f"cu{major}/include", f"cu{major}/include/cccl"]
    )
    folders = (Path(site, "nvidia", pattern) for site in sys.path for pattern in patterns)
    return [folder for folder in folders if folder.is_dir()]


def _published(major: str) -> list[str]:
    return _WHEELS[major] if platform.machine() in _MACHINES.get(major, []) else []


def _cuda(hoomd: Hoomd, variables: Mapping[str, str]) -> GpuHeaders:
    major = _runtime_major(hoomd, "libcudart")
    for folders in (*_cuda_toolkits(hoomd, variables), _cuda_wheels(major)):
        if _fits_cuda(folders, major):
            hip = hoomd.package / "include" / "hoomd" / "extern" / "HIP" / "include"
            return GpuHeaders(f"CUDA {major}", [hip, *folders], ["__HIP_PLATFORM_NVCC__"])
    remedy = f"Name a toolkit, as in `export CUDAToolkit_ROOT=/usr/local/cuda-{major}`."
    if wheels := " ".join(f"'{wheel}'" for wheel in _published(major)):
        remedy = f"Set CUDAToolkit_ROOT to a toolkit, or run `python3 -m pip install {wheels}`."
    raise Obstacle(
        f"HOOMD-blue was built with CUDA {major}, whose headers were not found. {remedy}"
    )


def _rocm(hoomd: Hoomd, variables: Mapping[str, str]) -> GpuHeaders:
    major = _runtime_major(hoomd, "libamdhip64")
    usual = [hoomd.prefix, *sorted(Path("/opt").glob("rocm*"))]
    for root in _roots(variables, ["ROCM_PATH", "HIP_PATH"], "hipcc", usual):
        folders = [root / "include"]
        if _defined(folders, "hip/hip_version.h", "HIP_VERSION_MAJOR") == int(major):
            platforms = ["__HIP_PLATFORM_AMD__", "__HIP_PLATFORM_HCC__"]
            return GpuHeaders(f"ROCm {major}", folders, platforms)
    raise Obstacle(
        f"HOOMD-blue was built with ROCm {major}, whose headers were not found. Install that "
        "version of ROCm and name it, as in `export ROCM_PATH=/opt/rocm`."
    )


def find_gpu_headers(hoomd: Hoomd, variables: Mapping[str, str]) -> GpuHeaders:
    """Those of a toolkit, or else NVIDIA's from PyPI. A CPU build needs none."""
    if not hoomd.gpu:
        return GpuHeaders("", [], [])
    return (_cuda if hoomd.gpu_platform == "CUDA" else _rocm)(hoomd, variables)


def gpu_requirements(hoomd: Hoomd, variables: Mapping[str, str]) -> list[str]:
    """What PyPI must supply because no toolkit here does."""
    if not hoomd.gpu or hoomd.gpu_platform != "CUDA":
        return []
    major = _runtime_major(hoomd, "libcudart")
    if any(_fits_cuda(folders, major) for folders in _cuda_toolkits(hoomd, variables)):
        return []
    return _published(major)
