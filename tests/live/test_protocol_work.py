"""The protocol work, which free energies come from."""

import numpy as np
import pytest
import samples
import systems
from hoomd import md
from hoomd.filter import All, Tags
from hoomd.variant import Ramp
from scipy.integrate import quad
from systems import attach

import hoomd_localthermo as lt
from hoomd_localthermo.force import Constant, Gaussian, GroupSpring, Spring

ONE, OTHER = Tags([0]), Tags([1])
each_bath = pytest.mark.parametrize("bath", [md.methods.Brownian, md.methods.Langevin])


def in_a_bath(bath, position, dt, box=samples.CUBE):
    methods = [bath(All(), kT=1, default_gamma=1 if bath is md.methods.Brownian else 4)]
    return systems.start(samples.frame(position, box), methods, dt, repulsion=0)


@each_bath
def test_it_is_exactly_0_while_the_parameters_stand_still(bath):
    simulation = in_a_bath(bath, [[0, 0, 0], [0, 0, 1]], 1e-3)
    forces = attach(
        simulation,
        Gaussian(ONE, (0, 0, 0), k=15, sigma=0.4),
        Spring(ONE, (Ramp(0, 1, 9000, 10), 0, 0), k=100, max_force=10),
        Constant(OTHER, (1, 0, 0)),
        GroupSpring(ONE, OTHER, k=50, r0=1),
    )
    simulation.run(3000)
    assert [(force.protocol_work, force.work != 0) for force in forces] == [(0, True)] * 4


def test_a_step_adds_the_mean_change_at_its_two_ends():
    simulation = in_a_bath(md.methods.Brownian, [[0, 0, 0], [0, 0, 1]], 1e-3)
    x, k = Ramp(0, 1, 0, 100), Ramp(5, 9, 0, 100)
    energies = {
        Spring(ONE, (x, 0, 0), k, axes="x"): lambda t, a, b: k(t) * (x(t) - a[0]) ** 2 / 2,
        Gaussian(ONE, (x, 0, 0), k): lambda t, a, b: (
            -k(t) * np.exp(-np.sum((a - [x(t), 0, 0]) ** 2) / 2)
        ),
        Constant(OTHER, (0, k, 0)): lambda t, a, b: -k(t) * b[1],
        GroupSpring(ONE, OTHER, k, x): lambda t, a, b: (
            k(t) * (np.linalg.norm(a - b) - x(t)) ** 2 / 2
        ),
    }.items()
    attach(simulation, *(force for force, _ in energies))
    path = [systems.unwrapped(simulation)]
    for _ in range(100):
        simulation.run(1)
        path.append(systems.unwrapped(simulation))
    for force, energy in energies:
        changes = [energy(t + 1, *r) - energy(t, *r) for t in range(100) for r in path[t : t + 2]]
        assert force.protocol_work == pytest.approx(sum(changes) / 2, rel=1e-10)


def test_it_tends_to_the_work_plus_the_change_in_energy():
    gaps = []
    for steps in (200, 800):
        simulation = systems.liquid(n=20, dt=2 / steps)
        well = attach(simulation, Gaussian(ONE, (Ramp(0, 3, 0, steps), 0, 0), k=30, sigma=3))
        at_start = well.energy
        simulation.run(steps)
        gaps.append(well.work + well.energy - at_start - well.protocol_work)
    assert gaps[0] / gaps[1] == pytest.approx(16, rel=0.1)


def free_energy_of(energy, lower, upper, power=0):
    return -np.log(quad(lambda r: r**power * np.exp(-energy(r)), lower, upper)[0])


def capped(k):
    return lambda r: np.where(k * r <= 8, k * r**2 / 2, 8 * (r - 4 / k))


# Each makes the forces on two particles, the one that pulls first, and has an exact result.
PULLS = {
    "Spring": (
        lambda a, b, ramp: [Spring(a, (ramp(0, 0.5), 0, 0), ramp(8, 16), max_force=8)],
        free_energy_of(capped(16), 0, 9, 2) - free_energy_of(capped(8), 0, 9, 2),
    ),
    "Gaussian": (
        lambda a, b, ramp: [Gaussian(a, (ramp(0, 0.4), 0, 0), k=15, sigma=0.8, periodic=True)],
        0,
    ),
    "Constant": (
        lambda a, b, ramp: [Constant(a, (ramp(0, 4), 0, 0)), Spring(a, (0, 0, 0), k=8)],
        -1,
    ),
    "GroupSpring": (
        lambda a, b, ramp: [GroupSpring(a, b, k=10, r0=ramp(0.5, 1))],
        free_energy_of(lambda r: 5 * (r - 1) ** 2, 0, 9, 2)
        - free_energy_of(lambda r: 5 * (r - 0.5) ** 2, 0, 9, 2),
    ),
}


@each_bath
@pytest.mark.parametrize("name", PULLS)
def test_jarzynski_for_every_potential(name, bath):
    (make, exact), n, settle, steps = PULLS[name], 150, 600, 400
    dt = 1e-3 if bath is md.methods.Brownian else 1e-2
    simulation = in_a_bath(bath, np.tile([[0, 0, 0], [0.5, 0, 0]], (n, 1)), dt)

    def ramp(first, last):
        return Ramp(first, last, settle, steps)

    forces = [make(Tags([2 * i]), Tags([2 * i + 1]), ramp) for i in range(n)]
    attach(simulation, *(force for some in forces for force in some))
    simulation.run(settle + steps)
    result = lt.analyze.free_energy([some[0].protocol_work for some in forces], kT=1)
    assert abs(result.jarzynski - exact) < 4 * result.jarzynski_error < 0.6
    assert result.mean_work > result.jarzynski + 0.05
