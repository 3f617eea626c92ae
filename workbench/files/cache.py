"""What the reads of one file's leads share, so that the file is unpacked and parsed only once."""

import tempfile
from collections.abc import Callable, Hashable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self, TypeVar

_Result = TypeVar("_Result")


class ReadCache:
    """Keeps results and temporary folders until the outermost `with` on it ends.

    Every read enters it. A caller that reads several times enters it around them all.
    """

    def __init__(self) -> None:
        self._results: dict[Hashable, Any] = {}
        self._folders = ExitStack()
        self._depth = 0

    def __enter__(self) -> Self:
        self._depth += 1
        return self

    def __exit__(self, *_: object) -> None:
        self._depth -= 1
        if not self._depth:
            self._results.clear()  # first, since Windows cannot remove a file that an array still maps
            self._folders.close()

    def once(self, key: Hashable, compute: Callable[[], _Result]) -> _Result:
        """Return the result kept under `key`, after computing it if there is none."""
        if key not in self._results:
            self._results[key] = compute()
        result: _Result = self._results[key]
        return result

    def temporary_folder(self) -> Path:
        """Make a private folder that lasts as long as the results."""
        return Path(self._folders.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
