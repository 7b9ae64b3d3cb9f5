"""The tetrahedral order and the rotational correlation times of TIP4P/2005 water at 298 K."""

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from common import mean_and_error, read_options
from scipy.integrate import trapezoid
from water_models import BOLTZMANN, TIP4P_2005, rigid

import hoomd_localthermo as lt

options = read_options(__doc__)
simulation = rigid(TIP4P_2005, 298 * BOLTZMANN, options.length(5000), ewald=True)
integrator = simulation.operations.integrator
integrator.methods[0].thermostat.tau = 1.0
path = options.folder / "rigid_water.gsd"
simulation.operations.writers.append(hoomd.write.GSD(10, path, mode="wb"))
simulation.run(options.length(30_000))
simulation.operations.writers.clear()

order = lt.analyze.tetrahedral_order(path, select="O")
q = order.values[:, ~np.isnan(order.values[0])]
blocks = [
    [part.mean(), part.std(), *np.percentile(part, [10, 50, 90])] for part in np.array_split(q, 10)
]
names = ["mean", "standard deviation", "10th percentile", "median", "90th percentile"]
for name, value, spread in zip(names, *mean_and_error(np.array(blocks)), strict=True):
    print(f"{name:>18} of q: {value:.4f} +/- {spread:.4f}")

# Librations lower G at once, so the tail is fitted with a free amplitude. NMR measures the area.
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
end = 0.6 if options.quick else 5.0
for name, vectors in {
    "H-H": [[1, 0, 0]],
    "O-H": TIP4P_2005.shape[1:3] - TIP4P_2005.shape[0],
    "dipole": [[0, 1, 0]],
    "normal": [[0, 0, 1]],
    "all directions": None,
}.items():
    result = lt.analyze.rotational_diffusion(
        path,
        integrator.dt,
        select="W",
        use="orientation",
        window=(end / 5, end),
        vectors=vectors,
        fit_amplitude=True,
    )
    tau, early = result.tumbling_time, result.time <= end
    area = trapezoid(result.correlation[early], result.time[early])
    area += result.amplitude * tau * np.exp(-end / tau)
    error = tau * result.error / result.diffusion_coefficient
    print(f"{name:>14}: tail {tau:.2f} +/- {error:.2f} ps, area {area:.2f} ps")
    right.semilogy(result.time[early], result.correlation[early], label=name)

order.plot(left).set(xlim=(-0.2, 1))
right.set(xlabel="time (ps)", ylabel="$P_2$ correlation")
right.legend()
options.save(figure, "water_structure.png")
