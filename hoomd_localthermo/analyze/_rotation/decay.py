"""The tumbling correlation of rotations, the error of its rate, and the diffusion tensor."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ...typing import FloatArray, IntArray
from .._base.lagged_sums import lagged_sums

_ROTATIONS_AT_ONCE = 200_000
_MAX_VECTORS = 1_000_000
_FEW_LAGS = 16  # stand for a whole window where each lag has to be summed directly
MANY_GROUPS = 10  # give an error from their own scatter


def unit_vectors(vectors: ArrayLike | None) -> FloatArray:
    """The vectors that are carried along, or none for the exact average over the sphere."""
    if vectors is None:
        return np.empty((0, 3))
    if np.ndim(vectors) == 0:
        n = _checks.integer("vectors", vectors, 1, _MAX_VECTORS)
        # A Fibonacci spiral. P2 is even, so half of the sphere serves, and is covered more finely.
        z, angle = (np.arange(n) + 0.5) / n, np.pi * (3 - np.sqrt(5)) * np.arange(n)
        return np.column_stack(
            [np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z]
        )
    array = np.atleast_2d(np.asarray(vectors, float))
    valid = array.ndim == 2 and array.shape[1] == 3 and len(array) > 0 and np.isfinite(array).all()
    if not valid or not array.any(axis=1).all():
        raise ValueError("vectors must be a count, or an (n, 3) array of finite, non-zero vectors.")
    return array


def correlations(rotations: FloatArray, tensors: FloatArray) -> FloatArray:
    """G (groups, lags), averaged over every time origin."""
    frames, groups = rotations.shape[:2]
    result, stride = np.empty((groups, frames)), max(1, _ROTATIONS_AT_ONCE // frames)
    for start in range(0, groups, stride):
        some = rotations[:, start : start + stride]
        series = (_core.carried_series(some, tensor) for tensor in tensors)
        result[start : start + stride] = lagged_sums(series, frames)
    return result / np.arange(frames, 0, -1)


def rate_error(
    rotations: FloatArray, tensors: FloatArray, g: FloatArray, lags: IntArray, weights: FloatArray
) -> float:
    """The standard error of the rate, which to first order is the sum of ``weights * G[lags]``."""
    frames, groups = rotations.shape[:2]
    if groups >= MANY_GROUPS:
        return float(np.std(g[:, lags] @ weights, ddof=1)) / math.sqrt(groups)

    # Each time origin gives its own estimate of that sum. Their mean has the error that is sought.
    parts = np.array_split(np.arange(len(lags)), min(_FEW_LAGS, len(lags)))
    few = [(lags[part[len(part) // 2]], weights[part].sum()) for part in parts]
    origins = np.arange(0, frames - few[-1][0], max(1, lags[-1] // 8))
    series = np.zeros(len(origins))
    first = rotations.take(origins, axis=0)
    at_origins = [_core.carried_series(first, tensor) for tensor in tensors]
    for lag, weight in few:
        turned = rotations.take(origins + lag, axis=0)
        for tensor, now in zip(tensors, at_origins, strict=True):
            later = _core.carried_series(turned, tensor)
            series += weight / groups * np.einsum("gkt,gkt->t", now, later)
    length = -(-len(series) // 128)
    blocks = series[: len(series) // length * length].reshape(-1, length).mean(axis=1)
    return _core.standard_error(blocks) * math.sqrt(len(blocks) * length / len(series))


def diffusion_tensor(rotations: FloatArray, lags: IntArray, free_amplitude: bool) -> FloatArray:
    """The tensor D in the body's frame, for a frame's time.

    Free diffusion has <R(0)^T R(t)> = exp(-K t) with K = tr(D) - D, however anisotropic.
    """
    lags = np.unique(np.linspace(lags[0], lags[-1], _FEW_LAGS).round().astype(int))
    rows = rotations.reshape(len(rotations), -1, 3)
    logarithms = []
    for lag in lags:
        mean = rows[:-lag].reshape(-1, 3).T @ rows[lag:].reshape(-1, 3) / (rows[lag:].size / 9)
        values, axes = np.linalg.eigh((mean + mean.T) / 2)
        if values[0] <= 0:
            raise ValueError("The rotation is lost within the window. Choose a shorter window.")
        logarithms.append(axes * -np.log(values) @ axes.T)
    # The scatter of a lag's value grows with the lag, so the early ones weigh more.
    design = np.column_stack([lags, np.ones(len(lags))][: 1 + free_amplitude]) / lags[:, None]
    observed = np.reshape(logarithms, (-1, 9)) / lags[:, None]
    k = np.linalg.lstsq(design, observed, rcond=None)[0][0].reshape(3, 3)
    return np.asarray(np.trace(k) / 2 * np.eye(3) - k)
