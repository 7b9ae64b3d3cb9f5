"""The potential of mean force, from umbrella sampling."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ...io._store import Table
from ...typing import FloatArray
from .._base.parameters import describe
from .._base.result import Result, plot_with_error
from .mbar import Windows, independent_samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_OVERLAP = 0.03
_FEW_SAMPLES = 20


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class PotentialOfMeanForce(Result):
    """What `potential_of_mean_force` returns. ``step`` numbers the windows.

    Attributes:
        centers: ``(bins,)``, the middle of each bin.
        free_energy: ``(bins,)``, 0 at its least, and NaN in a bin without samples.
        error: The standard error of that difference, allowing for time correlation. It is infinite
            beyond a gap that no sample bridges.
        window_free_energy: ``(windows,)``, that with each restraint, less the first's.
        overlap: ``(windows, windows)``, the chance that a sample of one is taken for the other's.
        independent_samples: ``(windows,)``, about how many each holds.
    """

    centers: FloatArray
    free_energy: FloatArray
    error: FloatArray
    window_free_energy: FloatArray
    overlap: FloatArray
    independent_samples: FloatArray

    _main = "free_energy"

    def _table(self) -> Table:
        yield {"value": self.centers, "free_energy": self.free_energy, "error": self.error}

    def _headline(self) -> list[str]:
        least = self.independent_samples.min()
        return [f"{len(self.step)} windows, each with at least {least:.0f} independent samples"]

    def _draw(self, ax: Axes) -> None:
        plot_with_error(ax, self.centers, self.free_energy, self.error)
        ax.set(xlabel="variable", ylabel=f"free energy (kT = {self.parameters['kT']:g})")


def _numbers(name: str, value: object) -> FloatArray:
    try:
        array = np.asarray(value, np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers, not {value!r:.80}.") from error
    if not np.isfinite(array).all():
        raise ValueError(f"{name} has NaN or infinite numbers. Leave out the samples that failed.")
    return array


def _windows(values: Iterable[ArrayLike], targets: ArrayLike, k: ArrayLike, kT: float) -> Windows:
    series = [_numbers(f"Window {n}", window) for n, window in enumerate(values)]
    for n, window in enumerate(series):
        if window.ndim == 0 or window.size != len(window) or len(window) < 2:
            raise ValueError(
                f"Window {n} has the shape {window.shape}. Give values as one series a window, "
                "each with at least two samples."
            )
    centers, stiffness = np.atleast_1d(_numbers("targets", targets)), _numbers("k", k)
    for name, array in [("targets", centers), ("values of k", stiffness)]:
        if not series or (array.ndim > 0 and array.shape != (len(series),)):
            raise ValueError(
                f"There are {len(series)} windows, but {array.size} {name}. Give one for each."
            )
    if (stiffness < 0).any():
        raise ValueError("k is negative. Use the restraints' own values, or 0 for no restraint.")
    stiffness = np.broadcast_to(stiffness / kT, centers.shape)
    return Windows([window.ravel() for window in series], centers, stiffness)


def _edges(windows: Windows, bins: int, limits: object, radial: int) -> FloatArray:
    if limits is None:
        tails = np.array([np.percentile(values, [1, 99]) for values in windows.series])
        limits = tails.min(), tails.max()
    ends = _numbers("range", limits)
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise ValueError(
            f"range is {ends.tolist()}. Give a lower and a higher value, which differ."
        )
    if radial and (ends[0] < 0 or min(values.min() for values in windows.series) < 0):
        raise ValueError("radial is for a distance, but the values or range go below 0. Omit it.")
    return np.linspace(ends[0], ends[1], _checks.integer("bins", bins, 1, 10_000) + 1)


def _islands(windows: Windows, products: FloatArray) -> FloatArray:
    """A label for each window, which changes across a gap. It warns of thin overlaps."""
    order, labels = np.argsort(windows.means), np.zeros(len(products))
    thin = []
    for cut, (a, b) in enumerate(itertools.pairwise(order), 1):
        shared = products[np.ix_(order[:cut], order[cut:])].sum()
        labels[order[cut:]] += shared < 0.5
        if shared < max(0.5, _LEAST_OVERLAP * windows.sizes[[a, b]].min()):
            thin.append(f"{windows.targets[a]:g} and {windows.targets[b]:g}")
    if thin:
        _checks.warn(
            f"The windows at {'; '.join(thin[:5])}{'; ...' * (len(thin) > 5)} hardly overlap, so "
            "the step between them is less sure than its error says. Add windows there, or lower k."
        )
    return labels


def _doubt_samples(windows: Windows, independent: FloatArray) -> None:
    if len(few := np.flatnonzero(independent < _FEW_SAMPLES)) > 0:
        _checks.warn(
            f"{len(few)} of {len(independent)} windows hold few independent samples: that at "
            f"{windows.targets[few[0]]:g} has about {independent[few[0]]:.0f}. The errors are "
            "then too small. Run longer, and leave out the start of each."
        )
    # At one stiffness, the mean can only rise with the target.
    errors = np.sqrt([values.var() for values in windows.series] / independent)
    for a, b in itertools.pairwise(np.lexsort([windows.targets, windows.stiffness])):
        falls = windows.means[a] - windows.means[b] > 5 * np.hypot(errors[a], errors[b])
        if falls and windows.stiffness[a] == windows.stiffness[b]:
            _checks.warn(
                f"The window at {windows.targets[b]:g} lies below that at {windows.targets[a]:g}, "
                "which equilibrium rules out. Check that the windows are in the order of their "
                "targets, and that they have settled."
            )
            break


def potential_of_mean_force(
    values: Iterable[ArrayLike],
    targets: ArrayLike,
    k: ArrayLike,
    kT: float,
    bins: int = 50,
    range: Sequence[float] | None = None,
    radial: int = 0,
) -> PotentialOfMeanForce:
    r"""The free energy along a variable, from windows with harmonic restraints, by MBAR.

    It warns when neighbouring windows hardly overlap, or one holds under 20 independent samples.

    Args:
        values: One series a window, in the order of time, without its unsettled start.
        targets: Each window's target.
        k: The stiffness in :math:`k (s - \mathrm{target})^2 / 2`: a number, or one a window.
        kT: The temperature, in the unit of that energy.
        bins: The number of equal bins.
        range: Their two ends. The default leaves out the outer 1% of the outermost windows.
        radial: The dimensions :math:`D` of the space, if the variable is a distance. It adds
            :math:`(D - 1)\, kT \ln r`, so that particles that do not interact give a flat line.

    Example:
        >>> rng, targets = np.random.default_rng(0), np.linspace(-2, 2, 9)
        >>> values = [rng.normal(0.9 * target, 10**-0.5, 5000) for target in targets]
        >>> pmf = lt.analyze.potential_of_mean_force(values, targets, k=9, kT=1)
        >>> bool(np.nanmax(abs(pmf.free_energy - pmf.centers**2 / 2)) < 0.5)
        True
    """
    kT, radial = _checks.positive("kT", kT), _checks.integer("radial", radial, 0, 3)
    windows = _windows(values, targets, k, kT)
    edges = _edges(windows, bins, range, radial)
    centers = (edges[1:] + edges[:-1]) / 2
    f, products = windows.solve()
    log_weights, owners, influences = windows.histogram(f, products, edges)
    if np.isnan(log_weights).all():
        raise ValueError(f"No sample lies between {edges[0]:g} and {edges[-1]:g}. Omit range.")
    free_energy = (radial - 1) * np.log(centers) - log_weights if radial else -log_weights
    least = int(np.nanargmin(free_energy))

    independent = np.array([independent_samples(series) for series in windows.series])
    _doubt_samples(windows, independent)
    island = _islands(windows, products)[np.nan_to_num(owners).argmax(axis=1)]
    error = influences.errors(least)
    error[(island != island[least]) & ~np.isnan(free_energy)] = np.inf
    return PotentialOfMeanForce(
        step=np.arange(len(f)),
        parameters=describe(targets=windows.targets, k=np.asarray(k), kT=kT, radial=radial),
        centers=centers,
        free_energy=kT * (free_energy - free_energy[least]),
        error=kT * error,
        window_free_energy=kT * f,
        overlap=products / windows.sizes[:, None],
        independent_samples=independent,
    )
