"""Small slabs of liquid in their vapour."""

import numpy as np
import samples
import systems
from hoomd import md
from hoomd.filter import All

import hoomd_localthermo as lt

BOX = (5.5, 5.5, 18, 0, 0, 0)


def _lattice():
    """Rows of five along x."""
    return (np.indices((9, 5, 5)).reshape(3, -1).T[:, ::-1] - [2, 2, 4]) * [1, 1.1, 1.1]


def _start(frame, kT, forces=(), **options):
    simulation = systems.start(frame, systems.thermostat(All(), kT), 0.005, repulsion=0, **options)
    neighbors = md.nlist.Cell(0.4, exclusions=["bond", "constraint"])
    lj = md.pair.LJ(neighbors, 2.3, mode="shift")
    lj.params.default = {"epsilon": 1, "sigma": 1}
    simulation.operations.integrator.forces.extend([lj, *forces])
    simulation.state.thermalize_particle_momenta(All(), kT)
    simulation.always_compute_pressure = False
    for constraint in simulation.operations.integrator.constraints:
        constraint.satisfy(simulation)
    return simulation


def atoms():
    return _start(samples.frame(_lattice(), BOX), 0.8)


def chains():
    frame = systems.chain_frame(BOX, 45)
    frame.particles.position = _lattice()
    bond, angle = systems.bonded("bond", "angle")
    bond.params["a"] = {"k": 200, "r0": 1}
    return _start(frame, 1.0, [bond, angle])


def dumbbells(charge=0):
    position = _lattice()[np.arange(225) % 5 < 4] * [1.15, 1, 1]
    pairs = np.arange(180).reshape(-1, 2)
    frame = samples.frame(position, BOX, constraints=pairs, charge=np.tile([charge, -charge], 90))
    return _start(frame, 0.95, constraints=[lt.constrain.Distance(0.01)])


def dipoles():
    simulation = dumbbells(1.0)
    forces = simulation.operations.integrator.forces
    forces.extend(md.long_range.pppm.make_pppm_coulomb_forces(forces[0].nlist, (8, 8, 16), 4, 2.3))
    return simulation
