"""The Rate and Column fields of the tabs that read people's files."""

from PySide6.QtWidgets import QLineEdit

from workbench.files import ChoiceNeededError
from workbench.studies.errors import StudyError


def reading_fields() -> tuple[QLineEdit, QLineEdit]:
    """Make the Rate field and the Column field."""
    rate, column = (QLineEdit(placeholderText="automatic") for _ in range(2))
    rate.setToolTip("A rate in Hz overrides the file's")
    column.setToolTip("A name, or a position from 1")
    for field in (rate, column):
        field.setMaximumWidth(5 * field.fontMetrics().height())
    return rate, column


def typed_rate(rate: QLineEdit) -> float | None:
    """Read the Rate field, in Hz. None if it is empty, and `StudyError` if it is no number."""
    try:
        return float(rate.text()) if rate.text().strip() else None
    except ValueError:
        raise StudyError("The rate must be a number.") from None


def typed_reading(rate: QLineEdit, column: QLineEdit) -> tuple[float | None, str | None]:
    """Read both fields. An empty one gives None."""
    return typed_rate(rate), column.text().strip() or None


def with_field_named(error: Exception) -> Exception:
    """Reword an error that wants a rate or a column, so that it names the field to fill in."""
    if isinstance(error, ChoiceNeededError):
        return StudyError(f"{error} Fill in {'Rate' if error.argument == 'fs' else 'Column'}.")
    return error
