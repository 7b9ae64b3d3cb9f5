"""The tumbling of Brownian rigid bodies: live, and from the file with the diffusion tensor.

It takes ten seconds. With --quick it takes less, and is too rough to trust.
"""

import sys

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from hoomd import md

import hoomd_localthermo as lt

kT, dt, gamma_r = 1.0, 0.002, 3.0
steps = 1000 if "--quick" in sys.argv else 50_000

snapshot = hoomd.Snapshot()
snapshot.configuration.box = [3, 3, 3, 0, 0, 0]
if snapshot.communicator.rank == 0:
    snapshot.particles.N, snapshot.particles.types = 1, ["body", "atom"]
    snapshot.particles.moment_inertia[:] = 1
snapshot.replicate(4, 4, 4)
simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(snapshot)
bodies = md.constrain.Rigid()
bodies.body["body"] = {
    "constituent_types": ["atom"] * 4,
    "positions": [(0.6, 0, 0), (-0.6, 0, 0), (0, 0.4, 0), (0, 0, 0.3)],
    "orientations": [(1, 0, 0, 0)] * 4,
}
bodies.create_bodies(simulation.state)
bath = md.methods.Brownian(hoomd.filter.Rigid(), kT, default_gamma_r=[gamma_r] * 3)
simulation.operations.integrator = md.Integrator(
    dt, methods=[bath], rigid=bodies, integrate_rotational_dof=True
)

tumbling = lt.write.Tumbling(20, hoomd.filter.Type(["atom"]))
trajectory = hoomd.write.GSD(20, "bodies.gsd", mode="wb")
simulation.operations.writers.extend([tumbling, trajectory])
simulation.run(steps)
trajectory.flush()

live = tumbling.result()
offline = lt.analyze.rotational_diffusion("bodies.gsd", dt, "body", use="orientation", tensor=True)
print(f"kT / gamma_r = {kT / gamma_r:.4f}")
for name, result in [("live, from the atoms", live), ("from the file's orientations", offline)]:
    print(f"{name}: D = {result.diffusion_coefficient:.4f} +/- {result.error:.4f}")
print(f"principal values {np.round(offline.principal_values, 4)}")
live.plot()
plt.savefig("rigid_rotation.png")
