"""Local order, the shapes of groups, and correlations of per-particle values."""

from .entropy import pair_entropy
from .packing import packing_capability
from .tetrahedral import tetrahedral_order

# Pickles of release 0.1.0 look for them here.
__all__ = ["packing_capability", "pair_entropy", "tetrahedral_order"]
