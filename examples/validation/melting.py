"""Log the tetrahedral order and the pair entropy as a zincblende crystal is heated and melts."""

import gsd.hoomd
import hoomd
import matplotlib.pyplot as plt
import numpy as np
from common import FCC, lattice, make_frame, read_options, start
from hoomd import md

import hoomd_localthermo as lt

options = read_options(__doc__)
position, box = lattice((4, 4, 4), 2.85, np.r_[FCC, FCC + 0.25])
simulation = start(make_frame(position, box, "AB", typeid=np.arange(len(position)) // 4 % 2))

# Unlike particles attract, and like ones keep so far apart that only four fit around each.
lj = md.pair.LJ(md.nlist.Cell(buffer=0.3), default_r_cut=2, mode="shift")
lj.params["A", "B"] = {"epsilon": 1, "sigma": 1}
lj.params[[("A", "A"), ("B", "B")]] = {"epsilon": 1, "sigma": 2 / 2 ** (1 / 6)}
steps = options.length(60_000)
kT = hoomd.variant.Ramp(A=0.05, B=3, t_start=0, t_ramp=steps)
bath = md.methods.Langevin(hoomd.filter.All(), kT)
simulation.operations.integrator = md.Integrator(0.005, forces=[lj], methods=[bath])

order = lt.compute.TetrahedralOrder(hoomd.filter.All())
entropy = lt.compute.PairEntropy(hoomd.filter.All(), sigma=0.12, r_max=3.5)
logger = hoomd.logging.Logger()
for compute in (order, entropy):
    simulation.operations.computes.append(compute)
    logger.add(compute, ["mean", "values"])  # OVITO shows the values as particle properties.
path = options.folder / "melting.gsd"
simulation.operations.writers.append(hoomd.write.GSD(steps // 200, path, mode="wb", logger=logger))
simulation.run(steps)
simulation.operations.writers.clear()

log = gsd.hoomd.read_log(path)
heating = [kT(int(step)) for step in log["configuration/step"]]
figure, axes = plt.subplots(2, sharex=True, layout="constrained")
for ax, name, label in zip(axes, ("TetrahedralOrder", "PairEntropy"), ("q", "S2"), strict=True):
    series = log[f"log/hoomd_localthermo/compute/{name}/mean"]
    print(f"{label}: {series[0]:.3f} at the start, {series[-1]:.3f} at the end")
    ax.plot(heating, series)
    ax.set(ylabel=f"mean {label}")
axes[1].set(xlabel="kT of the bath")
options.save(figure, "melting.png")
