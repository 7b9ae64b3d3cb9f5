"""The temperatures of O and H in a LAMMPS run of rigid water. It needs no HOOMD-blue."""

from pathlib import Path

import matplotlib.pyplot as plt

import hoomd_localthermo as lt

data = Path(__file__).with_name("data")
source = {"topology": data / "water.data", "units": "real", "kelvin": True}

# A dump does not say what fix shake held. Without that, H seems far colder than O.
figure, axes = plt.subplots(1, 2, sharey=True, figsize=(9, 3.6), layout="constrained")
for ax, title, constraints in zip(axes, ["as free atoms", "as rigid"], [[], "water"], strict=True):
    result = lt.analyze.temperature_by_type(
        data / "water.dump.gz", constraints=constraints, **source
    )
    print(f"{title}: O {result.mean[0]:.0f} K, H {result.mean[1]:.0f} K")
    result.plot(ax).set_title(title)
figure.savefig("other_engine.png")
