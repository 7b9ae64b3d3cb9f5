"""Computes that attach to a `hoomd.Simulation` and log through `hoomd.logging.Logger`.

They run only when a value is read, never change the trajectory, and are never stale, except that
potential energy, stress and heat flux come from HOOMD's last forces. Under MPI, read each value on
every rank. Any parameter may be set while attached.
"""

from ._gyration import Gyration
from ._heat_flux import HeatFlux
from ._profile import Profile
from ._stress import StressProfile
from ._structure import PackingCapability, PairEntropy, TetrahedralOrder
from ._thermo import LocalThermodynamicQuantities

__all__ = [
    "Gyration",
    "HeatFlux",
    "LocalThermodynamicQuantities",
    "PackingCapability",
    "PairEntropy",
    "Profile",
    "StressProfile",
    "TetrahedralOrder",
]
