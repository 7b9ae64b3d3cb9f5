"""Spatial correlations and the gyration of clusters, beside freud."""

import sys

import numpy as np
import samples
from measure import in_turn, peer, speedup

import hoomd_localthermo as lt

if (freud := peer("freud")) is None:
    sys.exit()
freud.parallel.set_num_threads(1)


def spatial_correlation() -> None:
    """Of a real number for each particle, in 100 bins."""
    liquid = samples.liquid((3, 2, 2))
    values = np.random.default_rng(0).normal(1, 1, liquid.particles.N)
    system = freud.Box(*liquid.configuration.box[:3]), liquid.particles.position

    def ours() -> np.ndarray:
        return lt.analyze.spatial_correlation(liquid, values, r_max=8).correlation

    def theirs() -> np.ndarray:
        return freud.density.CorrelationFunction(100, 8).compute(system, values).correlation.real

    np.testing.assert_allclose(ours()[15:], theirs()[15:], atol=1e-3)
    our_time, their_time = in_turn(ours, theirs, rounds=3)
    speedup("Spatial correlation of 37,500, out to 8", our_time, "freud", their_time)


def clusters(cutoff: float) -> None:
    """Found in the liquid, and measured."""
    liquid = samples.liquid()
    system = freud.Box(*liquid.configuration.box[:3]), liquid.particles.position

    def ours() -> np.ndarray:
        found = lt.analyze.gyration(liquid, groups="clusters", cluster_cutoff=cutoff)
        return found.radius_of_gyration[0]

    def theirs() -> np.ndarray:
        labels = freud.cluster.Cluster().compute(system, neighbors={"r_max": cutoff}).cluster_idx
        return freud.cluster.ClusterProperties().compute(system, labels).radii_of_gyration

    np.testing.assert_allclose(ours().mean(), theirs().mean(), rtol=0.01)
    our_time, their_time = in_turn(ours, theirs)
    speedup(f"Gyration of {len(ours()):,} clusters among 100,000", our_time, "freud", their_time)


spatial_correlation()
clusters(0.98)
clusters(1.02)
