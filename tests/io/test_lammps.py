"""What MDAnalysis gets wrong, or leaves unsaid, about LAMMPS's text files."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hoomd_localthermo as lt

mda = pytest.importorskip("MDAnalysis")
pytestmark = pytest.mark.filterwarnings("ignore:Guessed all Masses", "ignore:Reader has no dt")

FRACTION = np.random.default_rng(0).uniform(0.1, 0.9, (12, 3))
LATTICE = np.array([[10, 0, 0], [-2, 9, 0], [1, -3, 8]])
CORNERS = np.array([[-5, -4, 3], [-6, 1, 2]])


def dump(path, scaled=False):
    lines = []
    for step, (x, y, z) in enumerate(CORNERS):
        lines += ["ITEM: TIMESTEP", step, "ITEM: NUMBER OF ATOMS", 12]
        lines += ["ITEM: BOX BOUNDS xy xz yz pp pp pp", f"{x - 2} {x + 11} -2"]
        lines += [f"{y - 3} {y + 9} 1", f"{z} {z + 8} -3"]
        lines += [f"ITEM: ATOMS id type {'xs ys zs' if scaled else 'x y z'} vx vy vz"]
        position = FRACTION if scaled else CORNERS[step] + FRACTION @ LATTICE
        lines += ["{0} {0} {1} {2} {3} 1 1 1".format(i + 1, *r) for i, r in enumerate(position)]
    path.write_text("".join(f"{line}\n" for line in lines))
    return path


def centers(source):
    return lt.analyze.gyration(source, groups=np.arange(12)[:, None]).center


@pytest.mark.parametrize("scaled", [False, True])
def test_the_origin_of_a_dump_is_each_frames_corner(tmp_path, scaled):
    path = dump(tmp_path / "a.lammpstrj", scaled)
    assert_allclose(centers(path), [FRACTION @ LATTICE] * 2, atol=1e-5)
    chain = mda.Universe(path, [str(path)] * 2, format="LAMMPSDUMP", topology_format="LAMMPSDUMP")
    with pytest.warns(lt.AnalysisWarning, match="overlap"):
        assert_allclose(centers(chain), [FRACTION @ LATTICE] * 2, atol=1e-5)


def test_the_origin_of_a_data_file_is_its_corner(tmp_path):
    lines = ["title\n\n12 atoms\n1 atom types\n\n-5 5 xlo xhi\n-4 5 ylo yhi\n3 11 zlo zhi"]
    lines += ["-2 1 -3 xy xz yz\n\nMasses\n\n1 1.0\n\nAtoms\n"]
    position = CORNERS[0] + FRACTION @ LATTICE
    lines += ["{} 1 1 {} {} {}".format(i + 1, *r) for i, r in enumerate(position)]
    (tmp_path / "a.data").write_text("\n".join(lines) + "\n")
    assert_allclose(centers(tmp_path / "a.data"), [FRACTION @ LATTICE], atol=1e-5)


def test_a_dump_without_masses_warns_and_keeps_its_units_in_memory(tmp_path):
    universe = mda.Universe(str(dump(tmp_path / "a.lammpstrj")), format="LAMMPSDUMP")
    for _ in range(2):
        with pytest.warns(lt.AnalysisWarning, match="stores no masses"):
            result = lt.analyze.temperature_by_type(universe)
        assert (result.unit, result.mean[0]) == ("simulation units", 1)
        assert result.types.tolist() == [str(number) for number in range(1, 13)]
        universe.transfer_to_memory()
