"""Read damaged text files under a memory cap: ``python damage.py FOLDER COUNT [SEED]``.

It fails on any outcome but a result or a ValueError that names a remedy, and on a slow file.
"""

import faulthandler
import gzip
import os
import re
import resource
import sys
import warnings
from pathlib import Path

import numpy as np
import texts

import hoomd_localthermo as lt

WORDS = [b"", b"-1", b"0", b"nan", b"inf", b"1e999", b"1e-320", b"999999999", b"9" * 30, b"1,5"]
WORDS += [
    b"0x10",
    b"#",
    b"\0" * 9,
    b"\xff\xfe",
    b'"',
    b"[[[",
    b"ITEM: ATOMS",
    b"Atoms",
    b"x",
    b"id",
]
WORDS += [b"\n", b"\r", b" " * 5000, b"9" * 5000, b"\xc2\xb2", b"1e300", b"-9223372036854775808"]


def samples(rng):
    states, turn = texts.trajectory(rng), texts.random_turn(rng)
    yield texts.dump(states, rng=rng, dt=0.1)
    yield texts.dump(states, "element id xs ys zs xu yu zu vx vy vz", turn, rng)
    yield texts.dump(states, "type x y ix iy vx vy")
    yield texts.data(states[0], rng=rng, bonds=np.array([[0, 1], [2, 3]]))
    yield texts.data(states[0], "charge", turn=turn, named=False)
    yield texts.xyz(states, None)
    yield from (texts.xyz(states, own, turn, brackets=True, dt=1) for own in texts.PROPERTIES)


def damaged(rng, text):
    """Words, lines or bytes are replaced, repeated, swapped or lost. The heads get their share."""
    pieces = re.split([rb"(\s+)", rb"(\n)", rb"(?s)(.)"][rng.integers(3)], text)
    for _ in range(rng.integers(1, 4)):
        at, other = (rng.random(2) ** rng.choice([1, 4]) * len(pieces)).astype(int)
        choices = [WORDS[rng.integers(len(WORDS))], rng.bytes(2), pieces[other], pieces[at] * 2]
        pieces[at] = choices[rng.choice(4, p=[0.6, 0.1, 0.2, 0.1])]
    return b"".join(pieces[: rng.integers(len(pieces))] if rng.random() < 0.1 else pieces)


def everything(frame):
    assert frame.typeid.shape == frame.mass.shape == frame.charge.shape == (frame.N,)
    assert frame.position.shape == frame.image.shape == (frame.N, 3)
    assert frame.bonds.max(initial=-1) < frame.N
    return np.ones(frame.N, bool)


def cap_memory():
    """The address sanitizer needs terabytes of addresses, and is capped by its own options."""
    if "asan" not in os.environ.get("LD_PRELOAD", "") and sys.platform == "linux":
        used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 2**29,) * 2)


def main(folder, count, seed=0):
    rng, path, refused = np.random.default_rng(int(seed)), Path(folder) / "damaged", 0
    originals = [text.encode() for text in samples(rng)]
    suffixes = [".dump"] * 3 + [".data"] * 2 + [".xyz"] * 3
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", lt.AnalysisWarning)
    cap_memory()
    for k in range(int(count)):
        text, file = originals[k % 8], path.with_suffix(suffixes[k % 8])
        file.write_bytes(damaged(rng, gzip.compress(text, mtime=0) if k % 11 == 0 else text))
        faulthandler.dump_traceback_later(20, exit=True)
        try:
            lt.analyze.temperature(file, everything, constraints=[])
        except ValueError as error:
            assert type(error).__name__ in ("ValueError", "NotRecordedError"), repr(error)
            assert len(str(error)) < 1000 and re.search(r"\. [A-Z].*\.", str(error)), str(error)
            refused += 1
    print(refused)


if __name__ == "__main__":
    main(*sys.argv[1:])
