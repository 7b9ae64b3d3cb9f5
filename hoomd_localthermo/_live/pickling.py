"""Pickling an operation as its arguments and its sums, which outlive any internal name."""

from collections.abc import Mapping
from typing import TypedDict

from .runtime import hoomd

PICKLE_FORMAT = 2
_PACKAGE = "hoomd_localthermo"


class _Pickled(TypedDict):
    format: int
    arguments: dict[str, object]
    sums: object
    attributes: dict[str, object]


class Stored:
    """A base for every operation, to be listed before HOOMD's own."""

    _skip_for_equality = hoomd.operation.Operation._skip_for_equality | {"_warned", "_averages"}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # Log names and pickles go by the public module, whichever file holds the class.
        package, *modules = cls.__module__.split(".")
        if package == _PACKAGE and not cls.__name__.startswith("_"):
            cls.__module__ = f"{package}.{modules[0]}"

    def _arguments(self) -> dict[str, object]:
        raise NotImplementedError

    def _construct(self, arguments: Mapping[str, object]) -> None:
        """Run the ``__init__`` of this package's class, and not that of a user's subclass."""
        ours = (c for c in type(self).__mro__ if c.__module__.startswith(f"{_PACKAGE}."))
        next(ours).__init__(self, **arguments)  # type: ignore[misc]

    def _store_sums(self) -> object:
        return None

    def _restore_sums(self, sums: object) -> None:
        pass

    def __getstate__(self) -> _Pickled:
        # A user's subclass may have private attributes of its own.
        is_ours = type(self).__module__.startswith(f"{_PACKAGE}.")
        internal = self._skip_for_equality | {"_param_dict", "_typeparam_dict"}
        return {
            "format": PICKLE_FORMAT,
            "arguments": self._arguments(),
            "sums": self._store_sums(),
            "attributes": {
                k: v
                for k, v in vars(self).items()
                if k not in internal and not (is_ours and k.startswith("_"))
            },
        }

    def __setstate__(self, state: _Pickled) -> None:
        if state["format"] > PICKLE_FORMAT:
            raise ValueError(
                f"This pickle has format {state['format']}, and this release reads up to "
                f"{PICKLE_FORMAT}. Upgrade hoomd_localthermo."
            )
        self._construct(state["arguments"])
        self._restore_sums(state["sums"])
        vars(self).update(state["attributes"])
