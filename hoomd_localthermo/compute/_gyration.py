"""The size and shape of a group."""

from typing import ClassVar

from .. import _checks
from .._live import parameters
from .._live.operation import Live
from .._live.parameters import Filter
from .._live.runtime import component, hoomd, log
from ..typing import FloatArray, Unwrap


class Gyration(Live, hoomd.operation.Compute):
    r"""The size and shape of a group, made whole, from its gyration tensor.

    The tensor's eigenvalues are :math:`\lambda_1 \le \lambda_2 \le \lambda_3`; 2D has two. An empty
    group gives NaN, and so, with a warning, does one that is bonded to its own periodic image.

    Args:
        filter: The group.
        mass_weighted: Weight each particle by its mass.
        unwrap: ``"compact"`` joins molecules along their bonds, constraints and bodies, and puts
            separate ones nearest the group's periodic centre. ``"image"`` trusts the image flags.

    Example:
        >>> gyration = lt.compute.Gyration(hoomd.filter.Tags([0, 1, 2]))
        >>> simulation.operations.computes.append(gyration)
        >>> simulation.run(0)
        >>> gyration.tensor.shape
        (3, 3)
    """

    _parameters: ClassVar = {
        "filter": parameters.particle_filter,
        "mass_weighted": _checks.flag,
        "unwrap": _checks.unwrap,
    }
    _cpp_obj: component.GyrationCompute

    def __init__(
        self, filter: Filter, mass_weighted: bool = False, unwrap: Unwrap = "compact"
    ) -> None:
        self._declare(filter=filter, mass_weighted=mass_weighted, unwrap=unwrap)

    def _create(self, system: hoomd._hoomd.SystemDefinition) -> component.GyrationCompute:
        return component.GyrationCompute(system)

    def _configure(self) -> None:
        self._cpp_obj.configure(
            self._group(self.filter), self.mass_weighted, self.unwrap == "image"
        )

    def _read(self, name: str) -> FloatArray:
        quantities, percolates = self._cpp_obj.measure()
        self._warn_once(percolates, _checks.PERCOLATION)
        return quantities[name].squeeze(axis=0)

    @log(requires_run=True)
    def radius_of_gyration(self) -> float:
        r""":math:`R_g = \sqrt{\lambda_1 + \lambda_2 + \lambda_3}` [length]."""
        return float(self._read("radius_of_gyration"))

    @log(requires_run=True)
    def asphericity(self) -> float:
        r""":math:`b = \lambda_3 - (\lambda_1 + \lambda_2) / 2` [area]. NaN in 2D."""
        return float(self._read("asphericity"))

    @log(requires_run=True)
    def acylindricity(self) -> float:
        r""":math:`c = \lambda_2 - \lambda_1` [area]."""
        return float(self._read("acylindricity"))

    @log(requires_run=True)
    def shape_anisotropy(self) -> float:
        """:math:`(b^2 + 3 c^2 / 4) / R_g^4`, from 0 for a sphere to 1 for a rod. NaN in 2D."""
        return float(self._read("shape_anisotropy"))

    @log(requires_run=True)
    def fractal_dimension(self) -> float:
        r""":math:`\ln N / \ln R_g`, which depends on the unit of length."""
        return float(self._read("fractal_dimension"))

    @log(category="sequence", requires_run=True)
    def tensor(self) -> FloatArray:
        """The gyration tensor, ``(3, 3)`` [area]."""
        return self._read("tensor")

    @log(category="sequence", requires_run=True)
    def center(self) -> FloatArray:
        """The group's centre [length]: in the box, or unwrapped with ``unwrap="image"``."""
        return self._read("center")
