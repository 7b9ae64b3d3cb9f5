"""Sums over every time origin, by the fast Fourier transform."""

from collections.abc import Iterable

import numpy as np

from ...typing import FloatArray


def lagged_sums(blocks: Iterable[FloatArray], length: int) -> FloatArray:
    """For each lag, the sum of x[..., k, t] x[..., k, t + lag] over k, t and the blocks.

    Each block has the shape (..., series, length). The result has the shape (..., length).
    """
    from scipy import fft

    size = fft.next_fast_len(2 * length - 1, real=True)
    power = np.zeros(size // 2 + 1)
    for block in blocks:
        parts = fft.rfft(block, size).view(float)
        squares = np.einsum("...kt,...kt->...t", parts, parts)
        power = power + squares[..., ::2] + squares[..., 1::2]
    sums: FloatArray = fft.irfft(power, size)
    return sums[..., :length]
