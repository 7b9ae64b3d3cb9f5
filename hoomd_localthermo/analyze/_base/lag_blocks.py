"""What a multiple-tau correlator has summed, and the means and errors that follow from it."""

import dataclasses
import functools
from typing import Protocol

import numpy as np

from ... import _core
from ...typing import FloatArray, IntArray

DEPTH = 16
"""The lags on each level."""
_FEWEST_BLOCKS = 4


class _Correlator(Protocol):
    @property
    def samples(self) -> int: ...
    def lags(self) -> IntArray: ...
    def blocks(self) -> FloatArray: ...


@dataclasses.dataclass
class LagBlocks:
    """Sums of products, in blocks of time that all lags share."""

    lags: IntArray
    """In samples."""
    counts: FloatArray
    """(blocks, lags), the number of products."""
    sums: FloatArray
    """(blocks, lags, columns)."""
    samples: int

    @classmethod
    def of(cls, correlator: _Correlator) -> "LagBlocks":
        """Those of either compiled module's, level by level."""
        table = correlator.blocks()
        return cls(correlator.lags(), table[..., 0], table[..., 1:], correlator.samples)

    @property
    def finest(self) -> IntArray:
        """The place of each lag that has a product, on the finest level that reaches it."""
        k = np.arange(len(self.lags))
        is_new = (k < DEPTH) | (k % DEPTH >= DEPTH // 2)
        return k[is_new & self.counts.any(axis=0)]

    def curve(self) -> "LagBlocks":
        """Each lag once, in rising order."""
        k = self.finest
        return LagBlocks(self.lags[k], self.counts[:, k], self.sums[:, k], self.samples)

    @property
    def _products(self) -> FloatArray:
        return np.asarray(np.maximum(self.counts.sum(axis=0), 1)[:, None])

    @functools.cached_property
    def mean(self) -> FloatArray:
        """(lags, columns)."""
        return np.asarray(self.sums.sum(axis=0) / self._products)

    @functools.cached_property
    def moves(self) -> FloatArray:
        """(blocks, lags, columns), how far each block moves the mean. NaN for a lag in few."""
        moves = (self.sums - self.counts[..., None] * self.mean) / self._products
        moves[:, (self.counts > 0).sum(axis=0) < _FEWEST_BLOCKS] = np.nan
        return np.asarray(moves)

    @staticmethod
    def error(moves: FloatArray) -> FloatArray:
        """The standard error of anything that is linear in the means, from its moves."""
        columns = moves.reshape(len(moves), -1).T
        errors = [len(column) * _core.standard_error(column) for column in columns]
        return np.reshape(errors, moves.shape[1:])
