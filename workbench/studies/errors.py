"""Refusals of the studies, and how an error in any of their work is put to the user."""

import dsp
from workbench.files.errors import ExportError, RecordingError


class StudyError(ValueError):
    """The message is one line fit to show to a user."""


# What bad or oversized input can cause. Any other error is a fault of ours.
REFUSALS = (RecordingError, dsp.SignalError, StudyError, ExportError, MemoryError)


def describe_error(error: Exception, too_large: str = "this") -> str:
    """Put an error into one line for the user. `too_large` names what a `MemoryError` is blamed on."""
    if isinstance(error, MemoryError):
        return f"There is not enough memory for {too_large}."
    if isinstance(error, REFUSALS):
        return str(error)
    return f"This is a fault in ECG Workbench ({type(error).__name__}: {error})."
