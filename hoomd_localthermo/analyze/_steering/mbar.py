"""The multistate Bennett acceptance ratio for harmonic windows, with errors for correlated samples.

With u_k the bias of window k in units of kT, a sample x has the weight 1 / sum_k N_k exp(f_k - u_k)
without any bias, and belongs to window k by the share P_k that its term has in that sum. The free
energies f make each window's shares add up to N_k (Shirts and Chodera, 2008).
"""

import dataclasses
import functools
from collections.abc import Iterator, Sequence

import numpy as np

from ... import _core
from ..._arrays import Indices
from ...typing import FloatArray

_MOST_BLOCKS = 256
_NUMBERS_AT_ONCE = 2_000_000


def _block_of_each(size: int) -> Indices:
    """Equal blocks. What is left over makes one more, which the errors leave out."""
    return (np.arange(size) // -(-size // _MOST_BLOCKS)).astype(np.int32)


def _variance_of_sum(block_sums: FloatArray, size: int) -> FloatArray:
    """For each column, of its sum over all of a series' samples."""
    length = -(-size // _MOST_BLOCKS)
    whole = size // length
    errors = np.array([_core.standard_error(column) for column in block_sums[:whole].T])
    return np.asarray(errors**2 * whole * size / length)


def independent_samples(series: FloatArray) -> float:
    """How many independent samples would give the mean as well."""
    sums = np.bincount(_block_of_each(len(series)), series - series.mean())
    variance = _variance_of_sum(sums.astype(float)[:, None], len(series))[0]
    return len(series) * min(1, float(len(series) * series.var() / variance)) if variance > 0 else 1


@dataclasses.dataclass
class Windows:
    """Each window's series, target and stiffness over kT."""

    series: Sequence[FloatArray]
    targets: FloatArray
    stiffness: FloatArray

    @functools.cached_property
    def sizes(self) -> FloatArray:
        """The number of samples in each."""
        return np.array([len(values) for values in self.series], float)

    @functools.cached_property
    def means(self) -> FloatArray:
        """The mean of each."""
        return np.array([values.mean() for values in self.series])

    def bias(self, x: FloatArray) -> FloatArray:
        """(samples, windows)."""
        return self.stiffness / 2 * (x[:, None] - self.targets) ** 2

    def shares(
        self, f: FloatArray, x: FloatArray
    ) -> Iterator[tuple[slice, FloatArray, FloatArray]]:
        """Piece by piece: which samples, their P, and the logarithms of their weights."""
        stride = 1 + _NUMBERS_AT_ONCE // len(f)
        for piece in (slice(start, start + stride) for start in range(0, len(x), stride)):
            terms = f + np.log(self.sizes) - self.bias(x[piece])
            largest = terms.max(axis=1, keepdims=True)
            terms = np.exp(np.maximum(terms - largest, -300))
            total = terms.sum(axis=1, keepdims=True)
            yield piece, terms / total, -(largest + np.log(total))[:, 0]

    def _sums(self, f: FloatArray) -> tuple[float, FloatArray]:
        """The convex function whose least solves the equations, and the sum of P times P."""
        height, products = -float(self.sizes @ f), np.zeros((len(f), len(f)))
        for values in self.series:
            for _, shares, log_weights in self.shares(f, values):
                height -= log_weights.sum()
                products += shares.T @ shares
        return height, products

    def _guess(self) -> FloatArray:
        """Neighbours are about as likely as each other midway between their means."""
        order = np.argsort(self.means)
        bias = self.bias((self.means[order][1:] + self.means[order][:-1]) / 2)
        rows, f = np.arange(len(bias)), np.zeros(len(order))
        f[order[1:]] = np.cumsum(bias[rows, order[1:]] - bias[rows, order[:-1]])
        return np.asarray(f - f[0])

    def solve(self) -> tuple[FloatArray, FloatArray]:
        """The free energies, of which the first is 0, and the sum of P times P."""
        from scipy.optimize import minimize

        @functools.lru_cache(maxsize=2)
        def at(*rest: float) -> tuple[float, FloatArray]:
            return self._sums(np.array([0, *rest]))

        f, total = self._guess(), self.sizes.sum()
        if len(f) > 1:
            f[1:] = minimize(
                lambda rest: at(*rest)[0] / total,
                f[1:],
                method="trust-exact",
                jac=lambda rest: (at(*rest)[1].sum(axis=1) - self.sizes)[1:] / total,
                hess=lambda rest: _curvature(at(*rest)[1])[1:, 1:] / total,
                options={"gtol": 1e-10},
            ).x
        return f, at(*f[1:])[1]

    def histogram(
        self, f: FloatArray, products: FloatArray, edges: FloatArray
    ) -> tuple[FloatArray, FloatArray, "Influences"]:
        """The logarithm of each bin's weight, the windows' shares in it, and what moves them."""
        bins = len(edges) - 1
        places = [_bin_of_each(values, edges) for values in self.series]
        logs = [np.concatenate([w for *_, w in self.shares(f, x)]) for x in self.series]
        largest = np.full(bins + 1, -np.inf)
        for place, log_weights in zip(places, logs, strict=True):
            np.maximum.at(largest, place, log_weights)

        in_bins, in_windows, owners = [], [], np.zeros((bins + 1, len(f)))
        for values, place, log_weights in zip(self.series, places, logs, strict=True):
            block, weights = _block_of_each(len(values)), np.exp(log_weights - largest[place])
            in_bins.append(np.zeros((block[-1] + 1, bins + 1)))
            in_windows.append(np.zeros((block[-1] + 1, len(f))))
            np.add.at(in_bins[-1], (block, place), weights)
            for piece, shares, _ in self.shares(f, values):
                in_windows[-1] += _sum_by(block[piece], np.ones(len(shares)), shares, block[-1] + 1)
                owners += _sum_by(place[piece], weights[piece], shares, bins + 1)
        totals = np.sum([sums.sum(axis=0) for sums in in_bins], axis=0)[:bins]
        totals[totals == 0] = np.nan
        owners = owners[:bins] / totals[:, None]

        # A sample adds to its bin, and its shares shift the free energies (the delta method).
        response = np.linalg.pinv(_curvature(products), 1e-13, hermitian=True) @ owners.T
        moves = [
            a[:, :bins] / totals + p @ response for a, p in zip(in_bins, in_windows, strict=True)
        ]
        return largest[:bins] + np.log(totals), owners, Influences(moves, self.sizes)


@dataclasses.dataclass
class Influences:
    """For each window, how far each of its blocks moves the logarithm of each bin's weight."""

    moves: list[FloatArray]
    sizes: FloatArray

    def errors(self, reference: int) -> FloatArray:
        """Those of the differences from one bin."""
        variances = [
            _variance_of_sum(blocks - blocks[:, [reference]], int(size))
            for blocks, size in zip(self.moves, self.sizes, strict=True)
        ]
        return np.asarray(np.sqrt(np.sum(variances, axis=0)))


def _curvature(products: FloatArray) -> FloatArray:
    return np.asarray(np.diag(products.sum(axis=1)) - products)


def _bin_of_each(values: FloatArray, edges: FloatArray) -> Indices:
    """Those outside the edges share one more bin."""
    place = np.searchsorted(edges, values, "right") - 1 - (values == edges[-1])
    return np.where(place < 0, len(edges) - 1, place).astype(np.int32)


def _sum_by(labels: Indices, weights: FloatArray, rows: FloatArray, size: int) -> FloatArray:
    """The weighted sum of the rows that have each label."""
    from scipy.sparse import csr_matrix

    picks = csr_matrix((weights, (labels, np.arange(len(labels)))), (size, len(labels)))
    return np.asarray(picks @ rows)
