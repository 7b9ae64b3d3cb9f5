"""A free energy from repeated pulls, and Jarzynski's and Crooks's relations, on an ideal chain.

One end is anchored. The trap on the other moves away and stiffens, and later comes back.
Everything is harmonic, so the free energy is known, but the work is not Gaussian.
"""

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from common import bond_into_chain, make_frame, read_options, start
from hoomd import md
from scipy.special import expit

import hoomd_localthermo as lt

options = read_options(__doc__)
kT, bonds, k_bond, distance, k_first, k_last = 1.0, 3, 8.0, 2.0, 2.0, 8.0
compliance = (bonds + 1) / k_bond  # of the bonds and the anchor, in series
exact = k_last / (1 + k_last * compliance) * distance**2 / 2
exact += 3 / 2 * kT * np.log((1 + k_last * compliance) / (1 + k_first * compliance))

frame = make_frame(np.linspace([0, 0, 0], [0.3, 0, 0], bonds + 1), np.full(3, 30.0))
bond_into_chain(frame)
simulation = start(frame)
harmonic = md.bond.Harmonic()
harmonic.params["bond"] = {"k": k_bond, "r0": 0}

rest, pull = 600, 400


def there_and_back(first: float, last: float) -> hoomd.variant.Variant:
    """Rest, go from one value to the other, rest, and return, for ever."""
    return hoomd.variant.Cycle(first, last, 0, t_A=rest, t_AB=pull, t_B=rest, t_BA=pull)


anchor = lt.force.Spring(hoomd.filter.Tags([0]), position=(0, 0, 0), k=k_bond)
trap = lt.force.Spring(
    hoomd.filter.Tags([bonds]),
    position=(there_and_back(0, distance), 0, 0),
    k=there_and_back(k_first, k_last),
)
bath = md.methods.Langevin(hoomd.filter.All(), kT, default_gamma=2)
simulation.operations.integrator = md.Integrator(
    0.01, forces=[harmonic, anchor, trap], methods=[bath]
)

works = []
for _ in range(2 * options.length(2000)):
    simulation.run(rest)
    trap.reset_work()
    simulation.run(pull)
    works.append(trap.protocol_work)
forward, reverse = np.reshape(works, (-1, 2)).T

result = lt.analyze.free_energy(forward, kT, reverse)
print(f"    exact: {exact:.3f}\nmean work: {result.mean_work:.3f}")
for name in ("jarzynski", "cumulant", "bennett"):
    print(f"{name:>9}: {getattr(result, name):.3f} +/- {getattr(result, name + '_error'):.3f}")

# Crooks: ln[P_forward(W) / P_reverse(-W)] = (W - dF) / kT. Fit that line by logistic regression.
design = np.c_[np.r_[forward, -reverse] - result.bennett, np.ones(len(works))]
is_forward, line = np.arange(len(works)) < len(forward), np.zeros(2)
for _ in range(20):
    chance = expit(design @ line)
    covariance = np.linalg.inv(design.T * (chance * (1 - chance)) @ design)
    line += covariance @ design.T @ (is_forward - chance)
print(f"Crooks's slope, in 1 / kT: {kT * line[0]:.3f} +/- {kT * np.sqrt(covariance[0, 0]):.3f}")

figure, ax = plt.subplots(layout="constrained")
edges = np.histogram_bin_edges(np.r_[forward, -reverse], 50)
ax.hist(forward, edges, density=True, alpha=0.6, label="forward: W")
ax.hist(-reverse, edges, density=True, alpha=0.6, label="reverse: -W")
ax.axvline(exact, color="k", label="exact free energy")
ax.set(xlabel="protocol work", ylabel="probability density")
ax.legend()
options.save(figure, "free_energy.png")
