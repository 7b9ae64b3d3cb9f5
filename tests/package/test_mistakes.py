"""Ordinary mistakes that would otherwise give a number without a meaning."""

import numpy as np
import pytest
import samples
from samples import WATER

import hoomd_localthermo as lt
from hoomd_localthermo import analyze


def test_a_selection_that_is_something_else():
    with pytest.raises(ValueError, match=r"astype\(bool\)"):
        analyze.temperature(WATER, np.tile([0, 1, 1], 216))
    with pytest.raises(ValueError, match="as region"):
        analyze.temperature(WATER, lt.geometry.Slab("z", 0, 1))
    with pytest.raises(TypeError, match="no argument 'selection'"):
        analyze.temperature(WATER, selection="H")


def test_files_of_different_systems(tmp_path):
    other = samples.write(tmp_path / "a.gsd", [samples.frame(np.eye(3), step=10**6)])
    with pytest.raises(ValueError, match="not segments of one run"):
        analyze.gyration([WATER, other])


def test_two_dimensions_for_what_is_not_flat():
    with pytest.warns(lt.AnalysisWarning, match="not flat"):
        analyze.gyration(WATER, [0, 1, 2], dimensions=2)


def test_molecules_without_a_topology():
    with pytest.warns(lt.AnalysisWarning, match="its own molecule"):
        analyze.gyration(samples.frame(np.eye(3)), groups="molecules")


@pytest.mark.filterwarnings("ignore:The run")
def test_the_tumbling_of_a_whole_liquid():
    with pytest.warns(lt.AnalysisWarning, match="keep its shape"):
        analyze.rotational_diffusion(WATER, dt=0.0005)
