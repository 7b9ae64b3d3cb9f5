"""Reading trajectories, beside gsd, NumPy and OVITO, and sharing their frames among workers."""

import concurrent.futures
import tempfile
import time
from pathlib import Path

import gsd.fl
import gsd.hoomd
import numpy as np
import samples
from measure import cost, doubling, figure, in_turn, paired, peak_bytes, peer, row, speedup

import hoomd_localthermo as lt


def write(path: Path, frames: int, box: np.ndarray, **arrays: np.ndarray) -> Path:
    """A file whose every frame has the same chunks, as HOOMD-blue writes them."""
    chunks = {f"particles/{name}": array.astype(np.float32) for name, array in arrays.items()}
    chunks["particles/N"] = np.array([len(arrays["position"])], np.uint32)
    chunks["configuration/box"] = np.array(box, np.float32)
    with gsd.fl.open(str(path), "w", "benchmark", "hoomd", [1, 4]) as file:
        for step in range(frames):
            file.write_chunk("configuration/step", np.array([step], np.uint64))
            for name, chunk in chunks.items():
                file.write_chunk(name, chunk)
            file.end_frame()
    return path


def small_frames(folder: Path) -> None:
    """Beside a loop that does nothing with them."""
    position, velocity = np.random.default_rng(0).uniform(-1, 1, (2, 30, 3))
    box = np.array([2, 2, 2, 0, 0, 0])
    path = write(folder / "small.gsd", 100_000, box, position=position, velocity=velocity)

    def iterate() -> None:
        with gsd.hoomd.open(path) as frames:
            for _ in frames:
                pass

    ours, theirs = in_turn(lambda: lt.analyze.temperature(path), iterate, rounds=1)
    speedup("Temperature of 100,000 frames of 30", ours, "iterating `gsd.hoomd`", theirs)


def write_dump(path: Path, frames: int, shuffled: bool) -> int:
    """The liquid as LAMMPS writes it, with six digits. Returns the number of atoms."""
    liquid = samples.liquid()
    position, box = liquid.particles.position, liquid.configuration.box[:3]
    ids = np.arange(1, len(position) + 1)
    # After some time, neighbours have unrelated ids, and a dump lists them in any order.
    ids = np.random.default_rng(0).permutation(ids) if shuffled else ids
    rows = "".join(f"{i} 1 {x:g} {y:g} {z:g}\n" for i, (x, y, z) in zip(ids, position, strict=True))
    bounds = "".join(f"{-side / 2:.16e} {side / 2:.16e}\n" for side in box)
    with path.open("w") as file:
        for step in range(frames):
            file.write(f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n{len(ids)}\n")
            file.write(f"ITEM: BOX BOUNDS pp pp pp\n{bounds}ITEM: ATOMS id type x y z\n{rows}")
    return len(ids)


def dumps(folder: Path, shuffled: bool, frames: int = 10) -> None:
    """The whole analysis, beside peers that only parse, and leave the rows unsorted."""
    path = folder / "dump.liquid"
    size = write_dump(path, frames, shuffled)

    def loadtxt() -> None:
        with path.open() as file:
            for _ in range(frames):
                np.loadtxt(file, skiprows=9, max_rows=size)

    def ovito() -> None:
        pipeline = ovito_io.import_file(path)
        assert [pipeline.compute(k).particles.count for k in range(frames)] == [size] * frames

    peers = {"parsing by `np.loadtxt`": loadtxt}
    if ovito_io := peer("ovito.io"):
        peers["reading by OVITO"] = ovito
    # The size of one atom takes no time, but every frame is parsed and sorted for it.
    calls = [lambda: lt.analyze.tetrahedral_order(path), lambda: lt.analyze.gyration(path, [0])]
    ours, reading, *theirs = in_turn(*calls, *peers.values(), clock=time.process_time) / frames
    work = f"q of a dump of 100,000{' with shuffled ids' * shuffled}, a frame"
    for name, other in zip(peers, theirs, strict=True):
        cost(work, ours, name, other)
    for name, other in zip(peers, theirs, strict=True):
        speedup("Reading it alone", reading, name, other)
    if shuffled:
        peak = peak_bytes(lambda: lt.analyze.tetrahedral_order(path, out=folder / "q.npy"))
        text = path.stat().st_size / frames
        row(
            "Its memory with `out`, an atom",
            f"{figure(peak / size)} B",
            "a frame's text",
            f"{figure(text / size)} B",
        )


def workers(folder: Path) -> None:
    """Beside the same call without an executor."""
    liquid = samples.liquid((2, 2, 1))
    path = write(
        folder / "long.gsd", 200, liquid.configuration.box, position=liquid.particles.position
    )
    with concurrent.futures.ProcessPoolExecutor(2) as pool:
        times = paired(
            lambda: lt.analyze.pair_entropy(path, 0.15, 2.5),
            lambda: lt.analyze.pair_entropy(path, 0.15, 2.5, executor=pool),
            rounds=11,
        )
    doubling("S2 of 200 frames of 12,500, two workers", "no executor", times)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        small_frames(Path(name))
        workers(Path(name))
        dumps(Path(name), shuffled=False)
        dumps(Path(name), shuffled=True)
