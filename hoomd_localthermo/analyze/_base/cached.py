"""Keeping what was worked out from a frame's topology for as long as that stays the same."""

from collections.abc import Callable, Sequence
from typing import TypeAlias, TypeVar

import numpy as np

from ..._arrays import Numbers

T = TypeVar("T")
Input: TypeAlias = int | Numbers | None


def same(old: Input, new: Input) -> bool:
    """Whether an input is what it was."""
    return old is new or (old is not None and new is not None and np.array_equal(old, new))


class Cached:
    """A base for analyses. The cache holds compiled objects, so a copy starts with none."""

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_cache"}

    def cached(self, name: str, inputs: Sequence[Input], make: Callable[[], T]) -> T:
        """What ``make`` gave the last time, unless the inputs have changed since."""
        cache: dict[str, tuple[Sequence[Input], T]] = vars(self).setdefault("_cache", {})
        if name not in cache or not all(map(same, cache[name][0], inputs)):
            cache[name] = inputs, make()
        return cache[name][1]
