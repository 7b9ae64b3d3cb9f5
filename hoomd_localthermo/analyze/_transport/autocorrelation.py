"""The correlation in time of a logged quantity, and its running integral."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from ...io._store import Table
from ...typing import FloatArray
from .._base.lag_blocks import DEPTH, LagBlocks
from .._base.result import Result, plot_with_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FIELDS = ("correlation", "correlation_error", "integral", "integral_error")


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Autocorrelation(Result):
    """What `hoomd_localthermo.write.Autocorrelation.result` returns.

    ``step`` holds the first and the last step that were sampled.

    Attributes:
        time: ``(lags,)``.
        correlation: ``<a(0) a(t)>``, with the shape ``(lags,)`` and then that of a sequence.
        correlation_error: Its standard error.
        integral: Its running integral, by the trapezoid rule on the samples' own spacing.
        integral_error: Its standard error.
        num_samples: The number of steps that were sampled.
    """

    time: FloatArray
    correlation: FloatArray
    correlation_error: FloatArray
    integral: FloatArray
    integral_error: FloatArray
    num_samples: int

    _main = "correlation"

    def _columns(self, name: str) -> FloatArray:
        values: FloatArray = getattr(self, name)
        return values.reshape(len(self.time), -1).T

    def _table(self) -> Table:
        yield {"time": self.time} | {
            name + f"_{k}" * (self.correlation.ndim > 1): column
            for name in FIELDS
            for k, column in enumerate(self._columns(name))
        }

    def _draw(self, ax: Axes) -> None:
        curves = zip(self._columns("correlation"), self._columns("correlation_error"), strict=True)
        for k, (mean, error) in enumerate(curves):
            plot_with_error(ax, self.time, mean, error, f"component {k}")
        ax.set_xscale("symlog", linthresh=self.time[:11].max() or 1)
        ax.set(xlabel="time t", ylabel=f"correlation of {self.parameters['quantity']}")
        if 1 < self.correlation[0].size <= 10:
            ax.legend()


def _running_integral(values: FloatArray, interval: float) -> FloatArray:
    """By the trapezoid rule along the last axis but one, on each level from its own lag 0.

    Over means of m samples, that weighs every lag of the samples equally, up to m before its end.
    To join the levels would not: an oscillation that they do not resolve would leave an offset.
    """
    areas = np.empty_like(values)
    for level, first in enumerate(range(0, values.shape[-2], DEPTH)):
        c = values[..., first : first + DEPTH, :]
        sums = c.cumsum(axis=-2) - (c[..., :1, :] + c) / 2
        areas[..., first : first + DEPTH, :] = interval * 2**level * sums
    return areas


def correlation_fields(
    blocks: LagBlocks, interval: float, series: int, zero: FloatArray | None, as_dot: bool
) -> dict[str, FloatArray]:
    """Each with the shape (lags, components), or one component for their dot product.

    The columns are those of the core's ``products_of``. The correlation is that of the samples less
    ``zero``, or less their mean if that is None.
    """
    products, pairs = blocks.sums[..., ::2] / series, blocks.sums[..., 1::2] / series
    if zero is None:
        zero = pairs[:, 0].sum(axis=0) / (2 * blocks.counts[:, 0].sum())
    sums = products - zero * pairs + zero**2 * blocks.counts[..., None]
    blocks = dataclasses.replace(blocks, sums=sums.sum(axis=2, keepdims=True) if as_dot else sums)
    k = blocks.finest
    return {
        "correlation": blocks.mean[k],
        "correlation_error": blocks.error(blocks.moves[:, k]),
        "integral": _running_integral(blocks.mean, interval)[k],
        "integral_error": blocks.error(_running_integral(blocks.moves, interval)[:, k]),
    }
