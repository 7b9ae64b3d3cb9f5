"""Finding files, and writing them whole or not at all, and never over an input."""

import atexit
import contextlib
import functools
import os
import secrets
import stat
import tempfile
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
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(f"{path} is read-only. Choose another name, or make it writable.")
    try:
        tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()
    except OSError as error:
        raise _unwritten(path, error) from error
    return path


def _unwritten(path: Path, error: OSError) -> OSError:
    """The same kind of error, with the user's name for the file."""
    cause = os.strerror(error.errno) if error.errno else str(error)
    named = type(error)(
        f"{path} cannot be written ({cause}). Check the folder's permissions and free space."
    )
    named.errno = error.errno
    return named


def _create_like(temporary: Path, old: os.stat_result | None) -> None:
    """While it is written, the new file is no more open to others than the one it replaces."""
    temporary.touch(0o666 if old is None else 0o600, exist_ok=False)
    if old is not None and hasattr(os, "chown"):
        for owner in (-1, old.st_uid):  # Only root may give a file away.
            with contextlib.suppress(OSError):
                os.chown(temporary, owner, old.st_gid)


@contextlib.contextmanager
def whole_file(path: FilePath, inputs: Iterable[str | Path] = ()) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of ``path`` if all goes well."""
    path = output_path(path, inputs)
    target = path.resolve()
    temporary = target.with_name(f".{secrets.token_hex(6)}.partial{path.suffix}")
    discard = functools.partial(temporary.unlink, missing_ok=True)
    atexit.register(discard)
    try:
        old = target.stat() if target.exists() else None
        _create_like(temporary, old)
        yield temporary
        if old is not None:
            with contextlib.suppress(PermissionError):  # Some file systems have no modes.
                temporary.chmod(stat.S_IMODE(old.st_mode))
        temporary.replace(target)
    except OSError as error:
        # An input that fails meanwhile is named by its own error, as is another output.
        is_named = error.filename not in (None, str(temporary)) or error.__cause__ is not None
        if is_named:
            raise
        raise _unwritten(path, error) from error
    finally:
        discard()
        atexit.unregister(discard)
