"""Rotational diffusion from a multiple-tau correlator, which keeps no rotations."""

import math

import numpy as np

from ...typing import FloatArray
from .._base.lag_blocks import LagBlocks
from .._base.loop import CommonFields
from . import decay
from .curve import Curve, require_frames
from .result import RotationalDiffusion


def mean_of_teams(values: FloatArray, groups: int) -> FloatArray:
    """Over the last axis, which has the core's teams of nearly equal numbers of groups."""
    teams = values.shape[-1]
    return np.asarray(values @ np.diff(np.arange(teams + 1) * groups // teams) / groups)


def diffusion_of(
    blocks: LagBlocks,
    groups: int,
    interval: float,
    dimensions: int,
    window: tuple[float, float] | None,
    fit_amplitude: bool,
    common: CommonFields,
) -> RotationalDiffusion:
    """The fit, in which each lag stands for all those up to the next."""
    require_frames(blocks.samples)
    blocks = blocks.curve()
    g, teams = mean_of_teams(blocks.mean, groups), blocks.mean.shape[1]
    curve = Curve(blocks.lags, g, blocks.samples, interval, window, fit_amplitude)
    own = curve.fit(blocks.mean.T) if teams == groups else None
    weights = curve.sensitivity()
    if groups >= decay.MANY_GROUPS:
        error = float(np.std(weights @ blocks.mean[curve.rows], ddof=1)) / math.sqrt(teams)
    else:
        error = blocks.error(mean_of_teams(blocks.moves[:, curve.rows], groups) @ weights).item()
    return curve.result(error, own, groups, dimensions, None, common)
