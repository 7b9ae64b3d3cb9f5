"""Free energies that are known, from restrained runs."""

import hoomd
import numpy as np
import pytest
import samples
import systems
from hoomd import md
from hoomd.filter import All, Tags
from systems import attach

import hoomd_localthermo as lt
from hoomd_localthermo.force import Restraint

KT = 1.5


def bath(frame, force):
    methods = [md.methods.Langevin(All(), KT, default_gamma=3)]
    simulation = systems.start(frame, methods, dt=0.01, repulsion=0)
    simulation.always_compute_pressure = False
    return simulation, attach(simulation, force)


def pair():
    """Two particles with a barrier between them."""
    bump = md.pair.ExpandedGaussian(md.nlist.Cell(1), 4.5)
    bump.params.default = {"epsilon": 4, "sigma": 0.4, "delta": 2}
    simulation, _ = bath(samples.frame([[4.5, 0, 0], [-4.5, 0, 0]], (12, 12, 12, 0, 0, 0)), bump)
    variable = lt.variable.Separation(Tags([0]), Tags([1]))
    return simulation, variable, np.linspace(0.8, 3.2, 7), 25


def chain():
    """Six beads with springs of no length."""
    bond = md.bond.Harmonic()
    bond.params["b"] = {"k": 3 * KT, "r0": 0}
    position = np.random.default_rng(0).normal(size=(6, 3))
    frame = samples.frame(position, (30, 30, 30, 0, 0, 0), bonds=np.c_[:5, 1:6])
    return bath(frame, bond)[0], lt.variable.RadiusOfGyration(All()), np.linspace(0.4, 2, 7), 60


def sample(simulation, variable, targets, k):
    restraint, windows = attach(simulation, Restraint(variable, targets[0], k)), []
    attach(simulation, hoomd.write.CustomWriter(10, systems.Calling(lambda _: note())))

    def note():
        windows[-1].append(restraint.value)

    for restraint.target in targets:
        windows.append([])
        simulation.run(40_000)
    simulation.operations.writers.clear()
    return restraint, [window[100:] for window in windows]


def check(pmf, exact):
    least = np.argmin(pmf.free_energy)
    assert (abs(pmf.free_energy - (exact - exact[least])) <= 4 * pmf.error).all()
    assert np.ptp(exact) > 15 * pmf.error.max()


def pull(simulation, restraint, ends):
    """The work of pulls there and back, each from equilibrium."""
    works = []
    for start, end in [ends, ends[::-1]] * 120:
        restraint.target = start
        simulation.run(300)
        restraint.target = hoomd.variant.Ramp(start, end, simulation.timestep, 500)
        restraint.reset_work()
        simulation.run(500)
        works.append(restraint.protocol_work)
    return works[::2], works[1::2]


@pytest.mark.filterwarnings("ignore:.*Jarzynski")
@pytest.mark.parametrize("make", [pair, chain])
def test_umbrella_sampling_and_pulling_give_the_known_free_energy(make):
    simulation, variable, targets, k = make()
    restraint, windows = sample(simulation, variable, targets, k)
    if make is pair:
        pmf = lt.analyze.potential_of_mean_force(windows, targets, k, KT, 24, (0.9, 3.3), radial=3)
        check(pmf, 4 * np.exp(-(((pmf.centers - 2) / 0.4) ** 2) / 2))
        r = np.linspace(0.01, 5, 2000)
        values, weights = r, r**2 * np.exp(-4 / KT * np.exp(-(((r - 2) / 0.4) ** 2) / 2))
    else:
        pmf = lt.analyze.potential_of_mean_force(windows, targets, k, KT, 12, (0.5, 1.94))
        steps = np.random.default_rng(0).normal(0, 3**-0.5, (2_000_000, 6, 3))
        values, weights = np.sqrt(steps.cumsum(axis=1).var(axis=1).sum(axis=1)), 1
        check(pmf, -KT * np.log(np.histogram(values, 12, (0.5, 1.94))[0]))

    ends = targets[[1, 4]]
    sums = [np.sum(weights * np.exp(-k * (values - end) ** 2 / (2 * KT))) for end in ends]
    exact = KT * np.log(sums[0] / sums[1])
    forward, reverse = pull(simulation, restraint, ends)
    found = lt.analyze.free_energy(forward, KT, reverse)
    assert abs(found.bennett - exact) < 4 * found.bennett_error < 1
    assert np.diff(pmf.window_free_energy[[1, 4]]) == pytest.approx(exact, abs=0.3)


@pytest.mark.parametrize("kind", ["gsd", "h5", "txt"])
def test_the_command_reads_hoomds_logs_in_any_order(kind, cli):
    if kind == "h5":
        pytest.importorskip("h5py")
    simulation, variable, targets, k = pair()
    restraint, logger = (
        attach(simulation, Restraint(variable, 1, k)),
        hoomd.logging.Logger(["scalar"]),
    )
    logger.add(restraint)
    logger.add(simulation, ["timestep"])
    windows = []
    for n, restraint.target in enumerate(targets):
        with open(f"{n}.txt", "w") as text:
            writer = {
                "gsd": lambda n=n: hoomd.write.GSD(
                    20, f"{n}.gsd", hoomd.filter.Null(), logger=logger
                ),
                "h5": lambda n=n: hoomd.write.HDF5Log(20, f"{n}.h5", logger),
                "txt": lambda text=text: hoomd.write.Table(20, logger, text),
            }[kind]()
            attach(simulation, writer)
            windows.append([simulation.run(20) or restraint.value for _ in range(150)][10:])
            simulation.operations.writers.clear()
    logs = " ".join(f"{n}.{kind}" for n in (3, 0, 6, 1, 2, 5, 4))
    cli(f"potential-of-mean-force {logs} --kT 1.5 --skip 10 --bins 5 --radial 3 -o pmf.npz")
    expected = lt.analyze.potential_of_mean_force(windows, targets, k, KT, 5, radial=3)
    np.testing.assert_allclose(lt.io.load("pmf.npz").free_energy, expected.free_energy, atol=5e-3)
    wrong = f"potential-of-mean-force {logs} --kT 1.5 --targets {' '.join(map(str, targets))}"
    assert "logs a target" in cli(wrong, status=1)[1]
