"""Refusals. Each message is one line fit to show to a user, and leaves the file's name to the caller."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal


class RecordingError(ValueError):
    """The file cannot be read as a recording."""


class ChoiceNeededError(RecordingError):
    """The file can be read once the argument of `read_recording` that `argument` names is given."""

    def __init__(self, message: str, argument: Literal["fs", "column"], columns: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.argument = argument
        self.columns = tuple(columns)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (str(self), self.argument, self.columns)


class IntervalFileError(RecordingError):
    """The file holds the intervals between beats, and no ECG."""


class EmptyColumnError(RecordingError):
    """Every value of the column is missing. Other columns may still be read."""

    def __init__(self, column: str) -> None:
        super().__init__(column)
        self.column = column

    def __str__(self) -> str:
        return f"The file has no samples: every value of {self.column!r} is missing."


@contextmanager
def refusing(message: str) -> Iterator[None]:
    """Turn any error in the block into a `RecordingError` with this message.

    It is for libraries that report a bad file with any type. Their words are dropped: they may quote a name.
    """
    try:
        yield
    except (RecordingError, MemoryError):
        raise
    except Exception:
        raise RecordingError(f"{message}.") from None


class ExportError(Exception):
    """A file cannot be written. An export then leaves whatever stood at the destination as it was."""
