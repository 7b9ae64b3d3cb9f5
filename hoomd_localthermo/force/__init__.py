"""Forces that steer a centre of mass or a collective variable, and account for their work.

On attaching, a group is made whole; from then on it is followed through the periodic boundaries.
``k``, ``scale``, ``r0``, ``target`` and each component of ``position`` and ``force`` take a number
or a `hoomd.variant.Variant`. Any parameter may be set while attached, on every rank.
"""

from ._potentials import Constant, Gaussian, GroupSpring, Spring
from ._restraint import Restraint

__all__ = ["Constant", "Gaussian", "GroupSpring", "Restraint", "Spring"]
