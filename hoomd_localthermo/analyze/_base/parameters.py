"""An analyser's arguments, as a result keeps them."""

import dataclasses
from collections.abc import Mapping

import numpy as np


def _plain(value: object) -> object:
    """A parameter, as JSON holds it."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if value is None or isinstance(value, str | bool | int | float):
        return value
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return [[_plain(key), _plain(item)] for key, item in value.items()]
    if isinstance(value, slice):
        return _plain([value.start, value.stop, value.step])
    if dataclasses.is_dataclass(value) and not callable(value):
        return {"kind": type(value).__name__} | {k: _plain(v) for k, v in vars(value).items()}
    return getattr(value, "__qualname__", None) or repr(value)


def describe(**parameters: object) -> dict[str, object]:
    """The ``parameters`` of a result."""
    return {name: _plain(value) for name, value in parameters.items()}
