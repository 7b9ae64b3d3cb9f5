"""A copy of the installed HOOMD-blue's CMake files, headers and libraries, to be altered.

A build can be configured and compiled against it. It cannot be imported.
"""

import re
import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
sys.path.append(str(ROOT / "cmake"))

from locate_hoomd import find_config  # noqa: E402
from read_hoomd import read_hoomd  # noqa: E402


def replace(file: Path, pattern: str, replacement: str) -> None:
    """Edit a file that must have the pattern."""
    text, count = re.subn(pattern.encode(), replacement.encode(), file.read_bytes())
    assert count, f"{file} has no {pattern}"
    file.write_bytes(text)


class HoomdCopy:
    """It starts as a serial CPU build, whatever the original is."""

    def __init__(self, prefix: Path, variables: dict[str, str]) -> None:
        config = find_config(variables)
        original = read_hoomd(config)

        def moved(path: Path) -> Path:
            return prefix / path.resolve().relative_to(original.prefix)

        self.prefix, self.version = prefix, original.version
        self.config = moved(config)
        self.targets = self.config.with_name("hoomd-targets.cmake")
        self.headers = moved(original.package) / "include" / "hoomd"
        self.binary, self.md_binary = map(moved, original.libraries)
        shutil.copytree(config.parent, self.config.parent)
        shutil.copytree(original.package / "include", self.headers.parent)
        self.md_binary.parent.mkdir()
        self.md_binary.symlink_to(original.libraries[1])
        shutil.copy(original.libraries[0], self.binary)
        if original.mpi:
            replace(self.targets, ";ENABLE_MPI", "")
            replace(self.binary, r"ompi_mpi_comm_world|libmpi\w*\.so", "_")
        if original.gpu:
            replace(self.targets, ";ENABLE_HIP", "")
            replace(self.binary, r"libcudart\.so|libamdhip64\.so", "_")

    def set(self, name: str, value: str) -> None:
        """Change a variable of the config."""
        replace(self.config, rf'set\({name} "[^"]*"\)', f'set({name} "{value}")')

    def mention(self, name: str) -> None:
        """Put the name of a library or a symbol in the binary, as linking would."""
        with self.binary.open("ab") as binary:
            binary.write(b"\0%b\0" % name.encode())

    def _switch_on(self, option: str, definitions: str, libraries: str) -> None:
        self.set(option, "on")
        replace(self.targets, "(HOOMD_LONGREAL_SIZE=[0-9]+)", rf"\1;{option}{definitions}")
        replace(self.targets, '(pybind11::pybind11;[^"]*)', rf"\1;{libraries}")

    def switch_to_mpi(self) -> None:
        """Make the CMake files those of an MPI build."""
        self._switch_on("ENABLE_MPI", "", "MPI::MPI_CXX;cereal::cereal")

    def switch_to_cuda(self, major: int) -> None:
        """Make the CMake files, and the runtime that the binary names, those of a CUDA build."""
        self.set("HOOMD_GPU_PLATFORM", "CUDA")
        self.set("HIP_PLATFORM", "nvcc")
        self._switch_on(
            "ENABLE_HIP", ";CUDA_ARCH=80;CUSOLVER_AVAILABLE", "CUDA::cudart;CUDA::cufft;hip::host"
        )
        self.mention(f"libcudart.so.{major}")
        # A CPU build does not install this header, which declares only MPCD's kernels for MPI.
        mpcd = self.headers / "mpcd"
        if mpcd.exists() and not (mpcd / "ParticleData.cuh").exists():
            replace(mpcd / "ParticleData.h", '#include "ParticleData.cuh"', "")

    def switch_to_rocm(self, major: int) -> None:
        """The same for ROCm."""
        self.set("HOOMD_GPU_PLATFORM", "HIP")
        self.set("HIP_PLATFORM", "amd")
        self._switch_on("ENABLE_HIP", ";CUDA_ARCH=35", "hip::hipfft;hip::host")
        self.mention(f"libamdhip64.so.{major}")
