"""Print the table of benchmarks, beside whichever peers are installed."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

PARTS = [
    "dof",
    "constraints",
    "structure",
    "kernels",
    "rotation",
    "files",
    "live",
    "transport",
    "restraints",
    "ranks",
]
ONE_THREAD = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "MDAPY_NUM_THREADS"]
ONE_THREAD += ["OVITO_THREAD_COUNT"]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; the default is all")
parts = parser.parse_args().parts or PARTS
if unknown := set(parts) - set(PARTS):
    parser.error(f"there is no part {unknown.pop()!r}")

print("| Work | Ours | Beside | Theirs | Ratio |\n| --- | --- | --- | --- | --- |", flush=True)
# Each part has its own process, since LAMMPS and HOOMD-blue may need different MPI libraries.
environment = os.environ | dict.fromkeys(ONE_THREAD, "1")
scripts = [Path(__file__).with_name(f"{part}.py") for part in parts]
sys.exit(max(subprocess.call([sys.executable, script], env=environment) != 0 for script in scripts))
