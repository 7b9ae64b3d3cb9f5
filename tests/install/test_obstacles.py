"""What the build says of a HOOMD-blue that it cannot use. Nothing is built."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pybind11
import pytest
from configuring import CMAKE, Build
from hoomd_copy import ROOT, HoomdCopy, replace

needs_mpi = pytest.mark.skipif(not shutil.which("mpicxx"), reason="MPI is not installed")


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    return Build(tmp_path_factory.mktemp("build"))


@pytest.fixture
def hoomd(tmp_path, monkeypatch):
    """A copy that fits the pybind11 here, on a machine whose GPU toolkits are hidden."""
    if importlib.util.find_spec("hoomd") is None:
        pytest.skip("HOOMD-blue is not installed")
    copy = HoomdCopy(tmp_path / "hoomd", dict(os.environ))
    header = Path(pybind11.get_include(), "pybind11", "detail", "internals.h").read_text()
    internals = re.search(r"define PYBIND11_INTERNALS_VERSION (\d+)", header)[1]
    replace(copy.binary, r"(__pybind11_internals_v)\d+", rf"\g<1>{internals}")
    monkeypatch.setenv("CUDAToolkit_ROOT", str(tmp_path / "cuda"))
    monkeypatch.setenv("ROCM_PATH", str(tmp_path / "rocm"))
    monkeypatch.delenv("LOCALTHERMO_COMPONENT", raising=False)
    return copy


@pytest.fixture
def requirements(hoomd, monkeypatch):
    """What the backend has pip fetch for the copy."""
    pytest.importorskip("scikit_build_core")
    import build_backend

    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("HOOMD_ROOT", str(hoomd.prefix))
    return build_backend.get_requires_for_build_wheel


def test_no_hoomd(tmp_path, monkeypatch):
    cmeel = pytest.importorskip("cmeel")
    for name in ("CMAKE_PREFIX_PATH", "PYTHONPATH"):
        monkeypatch.delenv(name, raising=False)
    venv.create(tmp_path / "empty", symlinks=True)
    message = Build(tmp_path / "build").obstacle(
        Python_EXECUTABLE=tmp_path / "empty" / "bin" / "python",
        pybind11_DIR=pybind11.get_cmake_dir(),
        Eigen3_ROOT=Path(cmeel.__file__).parents[1] / "cmeel.prefix",
    )
    assert "was not found" in message and "HOOMD_ROOT" in message and "conda install" in message


def test_switched_off(build):
    status, output = build.configure("OFF", {})
    assert status == 0 and not build.has_target("_component"), output
    assert "LOCALTHERMO_COMPONENT=OFF" in build.recorded("component_obstacle")


@pytest.mark.parametrize("version", ["4.9.1", "5.1.1", "8.0.0"])
def test_version_out_of_range(build, hoomd, version):
    hoomd.switch_to_cuda(12)
    replace(hoomd.config.with_name("hoomd-config-version.cmake"), re.escape(hoomd.version), version)
    message = build.obstacle(HOOMD_ROOT=hoomd.prefix)
    assert f"{version} was found, but 5.2 to 7 is needed" in message
    assert "conda install 'hoomd>=5.2,<8'" in message


def test_no_md(build, hoomd):
    replace(hoomd.targets, r"add_library\(HOOMD::_md .*", "")
    message = build.obstacle(HOOMD_DIR=hoomd.config.parent)
    assert "lacks its MD part" in message and "-DBUILD_MD=on" in message


def test_another_python(build, hoomd):
    hoomd.binary.rename(hoomd.binary.with_name("_hoomd.cpython-39-x86_64-linux-gnu.so"))
    message = build.obstacle(HOOMD_ROOT=hoomd.prefix)
    assert "another Python" in message and "cpython-39" in message and "pip install" in message


def test_missing_library(build, hoomd):
    hoomd.md_binary.unlink()
    message = build.obstacle(HOOMD_ROOT=hoomd.prefix)
    assert f"{hoomd.md_binary} is missing" in message and "--force-reinstall hoomd" in message


@pytest.mark.parametrize("content", [b"", b"\xff"])
def test_damaged_config(build, hoomd, requirements, content):
    hoomd.targets.write_bytes(content)
    message = build.obstacle(HOOMD_ROOT=hoomd.prefix)
    assert "not laid out" in message or "could not be read" in message
    assert "--force-reinstall hoomd" in message
    assert "pybind11>=2.12" in requirements()


def test_another_pybind11(build, hoomd, requirements):
    old = pybind11.version_info[0] < 3
    internals, release = (11, "pybind11>=3.0,<3.1") if old else (5, "pybind11>=2.12,<3")
    replace(hoomd.binary, r"(__pybind11_internals_v)\d+", rf"\g<1>{internals}")
    message = build.obstacle(HOOMD_ROOT=hoomd.prefix)
    assert f"internals {internals}" in message and f"pip install '{release}'" in message
    assert release in requirements()


def test_pip_builds_with_the_pybind11_that_it_brought(tmp_path):
    shutil.copytree(Path(pybind11.__file__).parent, tmp_path / "environment" / "pybind11")
    build = Build(tmp_path / "build")
    status, output = build.configure(
        "OFF", {"SKBUILD": 2, "CMAKE_PREFIX_PATH": tmp_path / "environment"}
    )
    assert status == 0 and f"Found pybind11: {pybind11.get_include()}" in output, output


def test_cuda_without_headers(build, hoomd):
    if any(Path(site, "nvidia", "cuda_profiler_api").exists() for site in sys.path):
        pytest.skip("NVIDIA's headers are installed in this Python")
    hoomd.switch_to_cuda(12)
    message = build.obstacle(HOOMD_ROOT=hoomd.prefix)
    assert "CUDA 12, whose headers were not found" in message
    assert "CUDAToolkit_ROOT" in message and "pip install 'nvidia-cuda-runtime-cu12'" in message


def test_cuda_that_pypi_lacks(build, hoomd, requirements):
    hoomd.switch_to_cuda(10)
    message = build.obstacle(HOOMD_ROOT=hoomd.prefix)
    assert "CUDA 10, whose headers were not found" in message
    assert "export CUDAToolkit_ROOT=" in message
    assert not any("nvidia" in name for name in requirements())


def test_gpu_runtime_that_is_not_shared(build, hoomd):
    hoomd.switch_to_cuda(12)
    replace(hoomd.binary, r"libcudart\.so", "_")
    message = build.obstacle(HOOMD_ROOT=hoomd.prefix)
    assert "does not load libcudart.so" in message and "conda install" in message


@pytest.mark.parametrize(
    ("major", "runtime"), [(12, "nvidia-cuda-runtime-cu12"), (13, "nvidia-cuda-runtime==13.*")]
)
def test_the_backend_brings_the_headers_of_hoomds_cuda(hoomd, requirements, major, runtime):
    assert not any("nvidia" in name for name in requirements())
    hoomd.switch_to_cuda(major)
    assert runtime in requirements()
    assert runtime not in requirements({"cmake.define.LOCALTHERMO_COMPONENT": "OFF"})


def test_a_toolkit_serves_only_for_its_own_version(hoomd, requirements, monkeypatch):
    toolkit = Path(os.environ.get("CUDA_HOME", "/usr/local/cuda"))
    if not (toolkit / "include" / "cuda_profiler_api.h").exists():
        pytest.skip("no CUDA toolkit is installed")
    (library, *_) = toolkit.glob("lib*/libcudart.so.*")
    major = int(library.name.split(".")[2])
    monkeypatch.setenv("CUDAToolkit_ROOT", str(toolkit))
    hoomd.switch_to_cuda(major)
    assert not any("nvidia" in name for name in requirements())
    replace(hoomd.binary, r"libcudart\.so\.\d+", f"libcudart.so.{13 if major == 12 else 12}")
    assert any("nvidia" in name for name in requirements())


def test_rocm_without_headers(build, hoomd):
    hoomd.switch_to_rocm(6)
    message = build.obstacle(HOOMD_ROOT=hoomd.prefix)
    assert "ROCm 6, whose headers were not found" in message and "export ROCM_PATH=" in message


def test_mpi_without_its_header(build, hoomd, tmp_path):
    hoomd.switch_to_mpi()
    hidden = {"MPI_CXX_COMPILER": tmp_path / "mpicxx", "MPI_SKIP_GUESSING": "ON"}
    message = build.obstacle(HOOMD_ROOT=hoomd.prefix, **hidden)
    assert "no working mpi.h" in message and "apt install libopenmpi-dev" in message


@needs_mpi
def test_mpi_of_another_family(build, hoomd):
    hoomd.switch_to_mpi()
    open_mpi = subprocess.run(["mpicxx", "--showme:version"], capture_output=True).returncode == 0
    family, name = ("mpich", "libmpi.so.12") if open_mpi else ("openmpi", "ompi_mpi_comm_world")
    hoomd.mention(name)
    message = build.obstacle(HOOMD_ROOT=hoomd.prefix)
    assert f"of the {family} family" in message and f"apt install lib{family}-dev" in message


@needs_mpi
def test_mpi_without_cereal(build, hoomd, tmp_path):
    hoomd.switch_to_mpi()
    message = build.obstacle(HOOMD_ROOT=hoomd.prefix, cereal_INCLUDE_DIR=tmp_path)
    assert "cereal's headers were not found" in message and "install libcereal-dev" in message


def test_headers_that_do_not_compile(build, hoomd):
    replace(hoomd.headers / "HOOMDMath.h", r"\A", '#include "a;header/that_is_missing.h"\n')
    message = build.obstacle(HOOMD_ROOT=hoomd.prefix)
    assert f"does not compile against HOOMD-blue {hoomd.version}" in message
    assert "HOOMDMath.h:1" in message and "a;header/that_is_missing.h" in message
    assert "CXX" in message and "conda install" in message


def test_headers_that_lack_what_the_component_calls(build, hoomd):
    replace(hoomd.headers / "ParticleGroup.h", "getMemberTag", "getTagOfMember")
    message = build.left_out(HOOMD_ROOT=hoomd.prefix)
    assert "does not compile" in message and "getMemberTag" in message


def test_python_without_its_shared_library_is_no_obstacle(hoomd, tmp_path):
    # CMake then finds no library at all.
    hidden = {"CMAKE_FIND_ROOT_PATH": tmp_path, "CMAKE_FIND_ROOT_PATH_MODE_LIBRARY": "ONLY"}
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.18)\nproject(plain CXX)\nfind_package(HOOMD QUIET)\n"
    )
    options = [f"-DPython_EXECUTABLE={sys.executable}", f"-DHOOMD_DIR={hoomd.config.parent}"]
    options += [f"-D{name}={value}" for name, value in hidden.items()]
    plain = subprocess.run(
        [CMAKE, "-S", tmp_path, "-B", tmp_path / "a", *options], capture_output=True, text=True
    )
    assert "Could NOT find Python" in plain.stderr, "HOOMD-blue's own config should stop here"

    build = Build(tmp_path / "b")
    build.expect_component(HOOMD_ROOT=hoomd.prefix, **hidden)
    assert build.recorded("hoomd_version") == hoomd.version
