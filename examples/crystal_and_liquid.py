"""The pair entropy tells crystal from liquid in a Lennard-Jones system that holds both.

It takes a minute. With --quick it takes seconds, and is too rough to trust.
"""

import sys

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from hoomd import md
from scipy.stats import sem

import hoomd_localthermo as lt

shorter = 50 if "--quick" in sys.argv else 1
cells = np.indices((20, 5, 5)).reshape(3, -1).T
sites = (cells[:, None] + np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]]) / 2).reshape(-1, 3)
position, box = 1.605 * (sites - sites.mean(axis=0)), 1.605 * np.array([20, 5, 5])

# The outer half of the box loses every eighth particle, and so has the liquid's density.
outside = abs(position[:, 0]) > box[0] / 4
keep = ~outside | (np.random.default_rng(0).random(len(position)) > 1 / 8)
snapshot = hoomd.Snapshot()
snapshot.configuration.box = [*box, 0, 0, 0]
snapshot.particles.N, snapshot.particles.types = int(keep.sum()), ["A"]
snapshot.particles.position[:] = position[keep]
simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(snapshot)
lj = md.pair.LJ(md.nlist.Cell(buffer=0.4), default_r_cut=2.5, mode="shift")
lj.params["A", "A"] = {"epsilon": 1, "sigma": 1}
simulation.operations.integrator = integrator = md.Integrator(0.005, forces=[lj])

to_melt = hoomd.filter.Tags(np.flatnonzero(outside[keep]).tolist())
for moved, kT, steps in [(to_melt, 2.5, 2000), (hoomd.filter.All(), 0.66, 4000)]:
    integrator.methods = [md.methods.Langevin(moved, kT)]
    simulation.run(steps // shorter)

entropies = {
    name: lt.compute.PairEntropy(hoomd.filter.All(), 0.1, r_max=2.5, average_cutoff=cutoff)
    for name, cutoff in [("each particle's own", None), ("averaged within 1.5", 1.5)]
}
simulation.operations.computes.extend(list(entropies.values()))
x, values = [], []
for _ in range(20):
    simulation.run(200 // shorter)
    x.append(simulation.state.get_snapshot().particles.position[:, 0].copy())
    values.append([entropy.values for entropy in entropies.values()])

# Where a particle is says which phase it is in, if it is far from both interfaces.
depth = abs(np.array(x)) / (box[0] / 2)
crystal, liquid = depth < 0.25, depth > 0.75
figure, axes = plt.subplots(2, sharex=True, layout="constrained")
for name, s2, ax in zip(entropies, np.swapaxes(values, 0, 1), axes, strict=True):
    means = [s2.mean(axis=1, where=phase) for phase in (crystal, liquid)]
    (cold, hot), (cold_error, hot_error) = np.mean(means, axis=1), sem(means, axis=1)
    threshold = cold + (hot - cold) * s2[crystal].std() / (s2[crystal].std() + s2[liquid].std())
    wrong = np.mean(np.r_[s2[crystal] > threshold, s2[liquid] < threshold])
    print(
        f"S2, {name}: crystal {cold:.3f} +/- {cold_error:.3f}, "
        f"liquid {hot:.3f} +/- {hot_error:.3f}; one threshold mistakes {wrong:.2%}"
    )
    ax.plot(x[-1], s2[-1], ".", ms=3)
    ax.axhline(threshold, color="k", lw=1)
    ax.set(title=name, ylabel="$S_2$ ($k_B$)")
axes[1].set(xlabel="x")
figure.savefig("crystal_and_liquid.png")
