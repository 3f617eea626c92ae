"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from workbench.files.errors import ExportError


@contextmanager
def write_atomically(path: Path, sources: Iterable[Path]) -> Iterator[BinaryIO]:
    """Open a stream whose content replaces `path` if the block ends without an exception.

    Raises `ExportError` if that fails, or if `path` is one of `sources` under any name.
    """
    partial = path.parent / f".{secrets.token_hex(6)}.partial"
    try:
        check_destination(path, sources)
        with partial.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(OSError):  # a new file, or a disk without permissions
            shutil.copymode(path, partial)
        partial.replace(path)
    except OSError as error:
        raise ExportError(f"{path.name} cannot be written: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()


def check_destination(path: Path, sources: Iterable[Path]) -> None:
    """Raise `ExportError` if `path` is one of `sources`, or exists and is not a regular file."""
    if not path.exists():
        return
    if not path.is_file():
        raise ExportError(f"{path} is not a regular file, so it cannot be replaced.")
    if any(source.exists() and path.samefile(source) for source in sources):
        raise ExportError(
            f"{path.name} is a source recording, which is never overwritten. Choose another name."
        )
