"""Forces on the centre of mass of a group, which account for their work.

Particle i gets ``m_i / M`` of the force and of the energy, so all get the same acceleration. On
attaching, the group is made whole; from then on it is followed through the periodic boundaries.
``k``, ``scale``, ``r0`` and each component of ``position`` and ``force`` take a number or a
`hoomd.variant.Variant`. Any parameter may be set while attached, on every rank.
"""

from ._potentials import Constant, Gaussian, GroupSpring, Spring

__all__ = ["Constant", "Gaussian", "GroupSpring", "Spring"]
