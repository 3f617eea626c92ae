"""A tool's tab: its options in a bar, above the sheet that it makes."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from workbench.gui.files.exporter import Exporter
from workbench.gui.state.view_state import ViewState
from workbench.gui.tools.sheet_view import SheetView
from workbench.gui.widgets import plain_label
from workbench.gui.worker import Result, Worker
from workbench.palette import Theme
from workbench.progress import Progress
from workbench.studies.errors import describe_error
from workbench.studies.sheet import Sheet


class ToolPage(QWidget):
    """Subclasses fill the bars and implement `run`. The Run button cancels while the work lasts."""

    pointless = Signal()  # what it shows has left the view, so the tab may close

    def __init__(self, state: ViewState, exporter: Exporter, hint: str, run_text: str = "Run") -> None:
        super().__init__()
        self._state = state
        self._exporter = exporter
        self._hint = hint
        self._run_text = run_text
        self._sources: Sequence[Path] = ()
        self.worker = Worker(self)
        self.view = SheetView()
        self.run_button = QPushButton(run_text)
        self.save_button = QPushButton("Save…")
        self.save_button.setEnabled(False)
        self.save_button.setToolTip("As a web page, a picture, CSV or JSON")
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 4, 0, 0)
        self._layout.setSpacing(4)
        self._layout.addWidget(self.view, stretch=1)
        self.bar = self.add_bar()
        for button in (self.run_button, self.save_button):
            self.bar.addWidget(button)
        self.view.theme = state.theme
        self.view.show_message(hint)
        self.view.span_picked.connect(state.go_to)
        state.theme_changed.connect(self.set_theme)
        self.run_button.clicked.connect(lambda: self.worker.cancel() if self.worker.busy else self.run())
        self.save_button.clicked.connect(self.save)
        self.worker.busy_changed.connect(self._follow_worker)
        self.worker.cancelled.connect(self._return_to_hint)

    def add_bar(self) -> QHBoxLayout:
        """Add another row for options, above those that there are."""
        bar = QHBoxLayout()
        bar.setContentsMargins(8, 0, 8, 0)
        bar.addStretch()
        self._layout.insertLayout(0, bar)
        return bar

    def add_option(self, label: str, editor: QWidget, bar: QHBoxLayout | None = None) -> None:
        """Add a labelled control to a row of options."""
        bar = bar or self.bar
        place = next(
            index for index in range(bar.count()) if (item := bar.itemAt(index)) and item.spacerItem()
        )
        bar.insertWidget(place, editor)
        if label:
            editor.setAccessibleName(label)
            caption = plain_label(label)
            caption.setIndent(10 if place else 0)
            bar.insertWidget(place, caption)

    def run(self) -> None:
        """Make the sheet anew, with the options as they stand."""
        raise NotImplementedError

    def may_close(self) -> bool:
        """Tell whether the window may close. A page with unsaved work asks the user."""
        return True

    def sources(self) -> Sequence[Path]:
        """List the files besides the open recording that saving the sheet must spare."""
        return self._sources

    def start(
        self, label: str, work: Callable[[Progress], Result], on_done: Callable[[Result], object]
    ) -> None:
        """Run work off the GUI thread, and show its result or its error."""
        if self.view.sheet is None:
            self.view.show_message("Working…")
        self.worker.submit(label, work, on_done, self.show_error)

    def show_sheet(self, sheet: Sheet) -> None:
        """Show a finished sheet."""
        self.view.show_sheet(sheet)
        self._follow_worker()

    def show_error(self, error: Exception) -> None:
        """Show an error in place of the sheet."""
        self.view.show_message(describe_error(error))
        self._follow_worker()

    def set_theme(self, theme: Theme) -> None:
        """Draw the sheet again in other colours."""
        self.view.theme = theme
        self.view.redraw()

    def dismiss(self) -> None:
        """Stop the work, since the tab is closed. It may be opened again."""
        self.worker.cancel()

    def shut_down(self) -> None:
        """Stop the work for good, and end the worker's thread."""
        self.dismiss()
        self.worker.shut_down()
        self.view.show_message("")

    def _return_to_hint(self) -> None:
        if self.view.sheet is None:
            self.view.show_message(self._hint)

    def _follow_worker(self) -> None:
        self.run_button.setText("Cancel" if self.worker.busy else self._run_text)
        self.save_button.setEnabled(self.view.sheet is not None and not self.worker.busy)

    def save(self) -> None:
        """Ask for a path, and save the sheet there."""
        if (sheet := self.view.sheet) is not None:
            self._exporter.save_sheet(lambda: sheet, sheet.title, spare=self.sources())


class _ChoiceBox(QComboBox):
    def event(self, event: QEvent) -> bool:
        """A letter picks a choice. As a shortcut it would leave the tab."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            is_bare = event.modifiers() in (Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier)
            if is_bare and event.text().isalpha():
                event.accept()
                return True
        return super().event(event)


def choice_box(choices: Mapping[Any, str]) -> QComboBox:
    """Make a list to choose from. Its `currentData` is the key of the chosen label."""
    box = _ChoiceBox()
    for value, label in choices.items():
        box.addItem(label, value)
    return box
