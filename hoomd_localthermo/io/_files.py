"""Finding files, and writing them whole or not at all, and never over an input."""

import atexit
import contextlib
import functools
import os
import secrets
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..typing import FilePath


def existing_file(path: FilePath) -> Path:
    """The path of a file that is there."""
    path = Path(os.fsdecode(path))
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    if not path.is_file():
        raise ValueError(f"{path} is not a regular file. Give the files themselves.")
    return path


def output_path(path: FilePath, inputs: Iterable[str | Path]) -> Path:
    """A path that can be written, and that is none of the inputs."""
    path = Path(os.fsdecode(path))
    if not path.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {path.parent} to write into. Create it.")
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is not a regular file. Give the name of a file to write.")
    if path.exists() and any(Path(file).exists() and path.samefile(file) for file in inputs):
        raise ValueError(f"{path} is an input, and is never overwritten. Choose another name.")
    return path


@contextlib.contextmanager
def whole_file(path: FilePath, inputs: Iterable[str | Path] = ()) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of ``path`` if all goes well."""
    path = output_path(path, inputs).resolve()
    temporary = path.with_name(f".{secrets.token_hex(6)}.partial{path.suffix}")
    discard = functools.partial(temporary.unlink, missing_ok=True)
    atexit.register(discard)
    try:
        yield temporary
        temporary.replace(path)
    finally:
        discard()
        atexit.unregister(discard)
