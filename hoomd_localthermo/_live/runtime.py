"""HOOMD-blue and the component, loaded in the order that explains a missing one.

Every live module takes them from here. HOOMD-blue has no type annotations, so its ``log`` is given
some: with them, a loggable has the type that its method returns.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, Protocol, TypeVar, overload

from . import build

if TYPE_CHECKING:
    from .. import _component as component
else:
    component = build.component()

import hoomd
import hoomd.md

__all__ = ["component", "hoomd", "log"]

if TYPE_CHECKING:
    _Owner = TypeVar("_Owner")
    _Value = TypeVar("_Value")
    _Read_co = TypeVar("_Read_co", covariant=True)

    class _Loggable(Protocol[_Read_co]):
        def __get__(self, instance: object, owner: type | None = None) -> _Read_co: ...

    class _Logging(Protocol):
        def __call__(self, method: Callable[[_Owner], _Value], /) -> _Loggable[_Value]: ...

    @overload
    def log(method: Callable[[_Owner], _Value], /) -> _Loggable[_Value]: ...
    @overload
    def log(
        *,
        category: Literal["scalar", "sequence", "particle"] = ...,
        default: bool = ...,
        requires_run: bool = ...,
    ) -> _Logging: ...
    def log(*method: object, **options: object) -> object:
        """Make a method a loggable property."""

else:
    log = hoomd.logging.log
