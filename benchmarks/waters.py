"""Copies of the example's water, in nm, ps, u and kJ/mol. They need no HOOMD-blue."""

from pathlib import Path

import gsd.hoomd
import numpy as np
import samples

DT, CUTOFF, SIGMA, EPSILON = 0.001, 0.85, 0.3166, 0.6498
HUNDRED_THOUSAND = (11, 7, 6)


def tiled(copies: tuple[int, int, int], molecules: int | None = None) -> gsd.hoomd.Frame:
    """216 molecules a copy, or the first ``molecules`` of them."""
    with gsd.hoomd.open(Path(__file__).parents[1] / "examples" / "data" / "water.gsd") as file:
        one = file[-1]
    side = one.configuration.box[:3].astype(float)
    whole = (one.particles.position + one.particles.image * side).reshape(-1, 3, 3)
    whole -= side * np.round(whole[:, :1] / side)
    shifts = side * np.indices(copies).reshape(3, -1).T
    position = (shifts[:, None, None] + whole).reshape(-1, 3, 3)[:molecules].reshape(-1, 3)
    n = len(position)
    frame = samples.frame(
        position,
        side * copies,
        types=["O", "H"],
        typeid=np.resize(one.particles.typeid, n),
        mass=np.resize(one.particles.mass, n),
        velocity=np.resize(one.particles.velocity, (n, 3)),
    )
    frame.constraints.N, frame.constraints.value = n, np.resize(one.constraints.value, n)
    firsts = np.arange(0, n, 3)[:, None, None]
    frame.constraints.group = (firsts + one.constraints.group[:3]).reshape(-1, 2)
    return frame
