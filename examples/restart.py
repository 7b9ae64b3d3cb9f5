"""A pull that is cut into three jobs, beside the same pull in one. It takes seconds."""

import pickle
from pathlib import Path

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from hoomd import md

import hoomd_localthermo as lt

everything = hoomd.filter.All()


def job(folder: Path, steps: int) -> list[tuple[int, float]]:
    """Start, or go on from what the last job left in the folder. Returns the work as it grew."""
    state, operations = folder / "restart.gsd", folder / "restart.pickle"
    simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
    if state.exists():
        simulation.create_state_from_gsd(state)
        spring, average = pickle.loads(operations.read_bytes())
    else:
        snapshot = hoomd.Snapshot()
        snapshot.configuration.box = [6, 6, 6, 0, 0, 0]
        if snapshot.communicator.rank == 0:
            snapshot.particles.N, snapshot.particles.types = 27, ["A"]
            snapshot.particles.position[:] = 2 * (np.indices((3, 3, 3)).reshape(3, -1).T - 1)
        simulation.create_state_from_snapshot(snapshot)
        target = hoomd.variant.Ramp(A=0, B=20, t_start=0, t_ramp=3000)
        spring = lt.force.Spring(hoomd.filter.Tags([13]), (target, 0, 0), k=20, unwrap="image")
        average = lt.write.ProfileAverage(
            10, lt.compute.Profile(everything, lt.geometry.Grid(nx=6))
        )

    bath = md.methods.Brownian(everything, kT=1)
    simulation.operations.integrator = md.Integrator(0.002, forces=[spring], methods=[bath])
    simulation.operations.writers.append(average)
    record = []
    for _ in range(steps // 50):
        simulation.run(50)
        record.append((simulation.timestep, spring.protocol_work))

    # Write both at the same step. GSD.write stores the image flags, which unwrap="image" goes by.
    hoomd.write.GSD.write(simulation.state, state, mode="wb")
    if simulation.device.communicator.rank == 0:
        operations.write_bytes(pickle.dumps((spring, average)))
    simulation.device.communicator.barrier()
    print(f"work {spring.protocol_work:.4f}, and {average.num_samples} samples so far")
    return record


# [compare]
for name, jobs, style in [("one_job", [3000], "k-"), ("three_jobs", [1000] * 3, "o")]:
    Path(name).mkdir(exist_ok=True)
    Path(name, "restart.gsd").unlink(missing_ok=True)
    for number, steps in enumerate(jobs, 1):
        label = f"job {number} of {len(jobs)}"
        plt.plot(*np.transpose(job(Path(name), steps)), style, label=label, fillstyle="none")
plt.gca().set(xlabel="step", ylabel="protocol work")
plt.legend()
plt.savefig("restart.png")
