"""The temperatures of C and H in liquid ethane with rigid C-H bonds, at three time steps.

The bonded terms and the atoms' sizes are those of OPLS-AA, in nm, ps, u and kJ/mol. Only the
repulsion acts between molecules, which at a fixed density leaves the liquid much as it is.
"""

import itertools

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from common import constrain, lattice, make_frame, read_options, start, thermostat
from hoomd import md
from scipy.spatial.transform import Rotation
from water_models import BOLTZMANN

import hoomd_localthermo as lt

options = read_options(__doc__)
kT, everything = 300 * BOLTZMANN, hoomd.filter.All()

# C, C, and three H on each, along the diagonals of a lattice at 0.5 g/cm^3.
turn, side = np.pi / 3 * np.array([0, 2, 4, 1, 3, 5]), np.repeat([-1, 1], 3)
hydrogens = np.c_[0.102 * np.cos(turn), 0.102 * np.sin(turn), 0.115 * side]
tip = Rotation.from_rotvec(np.arccos(3**-0.5) * np.array([-1, 1, 0]) / np.sqrt(2))
shape = tip.apply(np.r_[[[0, 0, -0.0765], [0, 0, 0.0765]], hydrogens])
centers, box = lattice((4, 4, 4) if options.quick else (10, 10, 10), 0.464)
n, arms = len(centers), [[2, 3, 4], [5, 6, 7]]
frame = make_frame(
    (centers[:, None] + shape).reshape(-1, 3),
    box,
    ["C", "H"],
    typeid=np.tile([0, 0, 1, 1, 1, 1, 1, 1], n),
    mass=np.tile([12.011] * 2 + [1.008] * 6, n),
)
constrain(frame, 8, {(c, h): 0.109 for c in (0, 1) for h in arms[c]})
for part, kinds in {
    frame.bonds: {"CC": [(0, 1)]},
    frame.angles: {
        "CCH": [(1 - c, c, h) for c in (0, 1) for h in arms[c]],
        "HCH": [(a, c, b) for c in (0, 1) for a, b in itertools.combinations(arms[c], 2)],
    },
    frame.dihedrals: {"HCCH": [(a, 0, 1, b) for a, b in itertools.product(*arms)]},
}.items():
    groups = np.concatenate(list(kinds.values()))
    part.N, part.types = n * len(groups), list(kinds)
    part.typeid = np.tile(np.repeat(range(len(kinds)), [len(g) for g in kinds.values()]), n)
    part.group = (8 * np.arange(n)[:, None, None] + groups).reshape(part.N, -1)

bond, angle, torsion = md.bond.Harmonic(), md.angle.Harmonic(), md.dihedral.Periodic()
bond.params["CC"] = {"k": 224262.4, "r0": 0.1529}
angle.params["CCH"] = {"k": 313.8, "t0": np.radians(110.7)}
angle.params["HCH"] = {"k": 276.144, "t0": np.radians(107.8)}
torsion.params["HCCH"] = {"k": 1.2552, "d": 1, "n": 3, "phi0": 0}
excluded = ["bond", "constraint", "angle", "dihedral"]
repulsion = md.pair.LJ(md.nlist.Cell(0.1, exclusions=excluded), mode="shift")
atoms = {"C": (0.35, 0.276144), "H": (0.25, 0.12552)}
for a, b in itertools.combinations_with_replacement(atoms, 2):
    sigma, epsilon = np.sqrt(np.multiply(atoms[a], atoms[b]))
    repulsion.params[a, b] = {"sigma": sigma, "epsilon": epsilon}
    repulsion.r_cut[a, b] = 2 ** (1 / 6) * sigma

simulation, distance = start(frame), lt.constrain.Distance()
simulation.operations.integrator = integrator = md.Integrator(
    dt=0.0005,
    forces=[bond, angle, torsion, repulsion],
    constraints=[distance],
    methods=[thermostat(everything, kT, tau=0.1)],
)


def collide(times: int, steps: int) -> None:
    """Draw new velocities again and again, since stiff modes take up heat in no other quick way."""
    for _ in range(times):
        simulation.state.thermalize_particle_momenta(everything, kT)
        distance.satisfy(simulation)
        simulation.run(options.length(steps))


collide(40, 100)
if not options.quick:
    simulation.state.replicate(2, 2, 2)
collide(20, 30)
thermo = lt.compute.LocalThermodynamicQuantities(everything)
simulation.operations.computes.append(thermo)

print(f"{simulation.state.N_particles // 8:,} molecules")
print("dt (fs)  T_C (K)  T_H (K)  T_C - T_H (K)")
rows = []
for dt in (0.0005, 0.001, 0.002):
    integrator.dt = dt
    simulation.run(options.length(2000))
    energy = dof = np.zeros(simulation.state.N_particles)
    for _ in range(options.length(160)):
        simulation.run(25)
        energy = energy + thermo.particle_kinetic_energy
        dof = dof + thermo.particle_degrees_of_freedom
    # A stiff mode keeps its energy for longer than this run, so the molecules are the samples.
    carbon, hydrogen = (
        2 * energy.reshape(-1, 8)[:, k].sum(1) / dof.reshape(-1, 8)[:, k].sum(1) / BOLTZMANN
        for k in (slice(2), slice(2, 8))
    )
    gap, error = np.mean(carbon - hydrogen), np.std(carbon - hydrogen) / np.sqrt(len(carbon))
    rows.append([1000 * dt, gap, error])
    print(
        f"{1000 * dt:7.1f}  {carbon.mean():7.1f}  {hydrogen.mean():7.1f}  "
        f"{gap:5.2f} +/- {error:.2f}",
        flush=True,
    )

figure, ax = plt.subplots(layout="constrained")
ax.errorbar(*np.transpose(rows), fmt="o")
ax.axhline(0, color="k", lw=1)
ax.set(xlabel="time step (fs)", ylabel="$T_C - T_H$ (K)")
options.save(figure, "ethane.png")
