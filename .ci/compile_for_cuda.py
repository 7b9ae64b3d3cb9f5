"""Compile every source of the component for a CUDA build of HOOMD-blue, with no CUDA compiler.

Run it with a Python that has HOOMD-blue. A copy of that installation is switched to CUDA 12, and
the build backend brings NVIDIA's headers into a new environment. The sources are compiled without
optimisation, and are neither linked nor run.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests" / "install"))

from hoomd_copy import HoomdCopy  # noqa: E402

ASK_BACKEND = "import build_backend; print(*build_backend.get_requires_for_build_wheel())"


def run(*command: str | Path, folder: str | Path = ROOT) -> str:
    """What a command prints. Its failure ends the script."""
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}\nFailed: {' '.join(map(str, command))}")
    return done.stdout


def hide_cuda(work: Path) -> None:
    """Leave no toolkit to be found, and every program on the path but nvcc."""
    folders = [Path(folder) for folder in os.get_exec_path()]
    for index, folder in enumerate(folders):
        if (folder / "nvcc").exists():
            folders[index] = work / f"path{index}"
            folders[index].mkdir()
            for program in folder.iterdir():
                if program.name != "nvcc":
                    (folders[index] / program.name).symlink_to(program)
    os.environ["PATH"] = os.pathsep.join(map(str, folders))
    os.environ["CUDACXX"] = os.environ["CUDAToolkit_ROOT"] = str(work / "nothing")  # noqa: SIM112
    assert shutil.which("nvcc") is None


def build_environment(folder: Path) -> Path:
    """A Python with only what pip would install for an isolated build."""
    venv.create(folder, symlinks=True, with_pip=True)
    python = folder / "bin" / "python"
    os.environ["PATH"] = f"{python.parent}{os.pathsep}{os.environ['PATH']}"
    requires = re.search(r"(?m)^requires = (.*)", (ROOT / "pyproject.toml").read_text())
    assert requires is not None
    run(python, "-m", "pip", "install", *json.loads(requires[1]))
    wanted = run(python, "-B", "-c", f"import sys; sys.path.append('cmake'); {ASK_BACKEND}").split()
    print("The backend asks for", *wanted, flush=True)
    run(python, "-m", "pip", "install", *wanted)
    return python


def symbols(*arguments: str | Path) -> set[str]:
    """The names that nm lists, without their versions."""
    lines = run("nm", *arguments).splitlines()
    return {line.split()[-1].partition("@")[0] for line in lines if line}


def check(work: Path) -> None:
    """Configure and compile in this empty folder."""
    hoomd = HoomdCopy(work / "hoomd", dict(os.environ))
    hoomd.switch_to_cuda(12)
    os.environ.update(HOOMD_ROOT=str(hoomd.prefix), LOCALTHERMO_COMPONENT="ON")
    hide_cuda(work)
    python = build_environment(work / "python")
    build = work / "build"
    options = ["LOCALTHERMO_COMPONENT=ON", f"Python_EXECUTABLE={python}"]
    options += ["CMAKE_EXPORT_COMPILE_COMMANDS=ON", "CMAKE_CXX_FLAGS_RELEASE=-O0 -DNDEBUG"]
    run("cmake", "-S", ROOT, "-B", build, *(f"-D{option}" for option in options))

    units = json.loads((build / "compile_commands.json").read_text())
    units = [unit for unit in units if "/_component.dir/" in unit["command"]]
    assert all("-DENABLE_HIP" in unit["command"].split() for unit in units)
    included = "".join(unit["file"] + Path(unit["file"]).read_text() for unit in units)
    sources = sorted((ROOT / "cpp" / "component").rglob("*.cc"))
    assert sources and all(str(source) in included for source in sources)
    with ThreadPoolExecutor(int(os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", "2"))) as pool:
        list(pool.map(lambda u: run("sh", "-c", u["command"], folder=u["directory"]), units))

    # The component links no CUDA library, so it may call only the one that HOOMD-blue loads.
    undefined = symbols("--undefined-only", *build.glob("cpp/CMakeFiles/_component.dir/**/*.o"))
    called = {name for name in undefined if name.startswith(("cu", "hip"))}
    runtime = symbols("--dynamic", "--defined-only", *work.glob("python/**/libcudart.so.12"))
    assert "cudaMemcpy" in called and called <= runtime, called - runtime
    print(f"Compiled {len(sources)} sources for HOOMD-blue {hoomd.version} with CUDA 12.")
    print("They call", *sorted(called))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        check(Path(temporary))
