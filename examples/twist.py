"""Twisting one end of a ladder molecule through three turns and back, and the work that it takes.

It takes seconds.
"""

import sys

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from hoomd import md
from hoomd.filter import Tags

import hoomd_localthermo as lt

rungs, turns, steps = 16, 3, 3000 if "--quick" in sys.argv else 200_000

snapshot = hoomd.Snapshot()
snapshot.configuration.box = [20, 20, 30, 0, 0, 0]
if snapshot.communicator.rank == 0:
    bead = np.arange(2 * rungs)
    snapshot.particles.N, snapshot.particles.types = 2 * rungs, ["A"]
    snapshot.particles.position[:] = np.c_[bead % 2 - 0.5, 0 * bead, bead // 2 - rungs / 2]
    snapshot.bonds.N, snapshot.bonds.types = 3 * rungs - 2, ["bond"]
    snapshot.bonds.group[:] = np.vstack([bead.reshape(-1, 2), np.c_[bead[:-2], bead[2:]]])
    snapshot.dihedrals.N, snapshot.dihedrals.types = rungs - 1, ["twist"]
    snapshot.dihedrals.group[:] = bead[:-2:2, None] + [1, 0, 2, 3]
simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(snapshot)

repulsion = md.pair.LJ(md.nlist.Tree(0.5, exclusions=["bond"]), 2 ** (1 / 6), mode="shift")
repulsion.params["A", "A"] = {"epsilon": 1, "sigma": 1}
bonds, dihedrals = md.bond.Harmonic(), md.dihedral.Periodic()
bonds.params["bond"] = {"k": 1000, "r0": 1}
dihedrals.params["twist"] = {"k": 10, "d": -1, "n": 1, "phi0": 0}

# The lowest rung stands still. The top one is drawn taut, and turned.
top = Tags([2 * rungs - 2, 2 * rungs - 1])
angle = hoomd.variant.Cycle(0, 2 * np.pi * turns, 0, 0, steps // 2, 0, steps // 2)
twist = lt.force.Restraint(lt.variable.RotationAngle(top, "z"), target=angle, k=100)
forces = [repulsion, bonds, dihedrals, twist, lt.force.Constant(top, (0, 0, 40))]
bath = md.methods.Langevin(Tags(list(range(2, 2 * rungs))), kT=0.3)
simulation.operations.integrator = md.Integrator(dt=0.004, forces=forces, methods=[bath])

path = []
for _ in range(200):
    simulation.run(steps // 200)
    path.append((twist.value / (2 * np.pi), twist.protocol_work))
turned, work = np.transpose(path)
print(f"{turned.max():.2f} turns took a work of {work[99]:.1f}, of which {work[-1]:.1f} was lost.")

plt.plot(turned[:100], work[:100], label="twisting")
plt.plot(turned[99:], work[99:], label="letting go")
plt.gca().set(xlabel="turns", ylabel="protocol work")
plt.legend()
plt.savefig("twist.png")
