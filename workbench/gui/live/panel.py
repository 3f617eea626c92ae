"""How to connect, what the link delivers, and the raw monitor."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from workbench.devices.advice import on_column
from workbench.devices.serial_source import BAUD_RATES, SerialSource
from workbench.devices.source import SourceError, StreamFacts
from workbench.devices.stream import Status
from workbench.devices.wire import TEXT
from workbench.formatting import NO_VALUE, format_count
from workbench.gui.live.session import LiveSession
from workbench.gui.widgets import FigureList, plain_label, plain_tooltip

_UNITS = {"counts": "counts", "AD8232 on an UNO": "ad8232"}
_HINT = "Choose a port in the toolbar and press Connect. The simulator needs no board."
_FIND_BAUD = "Find by itself"
_HEX_BYTES_PER_LINE = 8  # so that a line fits the narrow panel


class LivePanel(QWidget):
    mark_requested = Signal()
    column_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.baud = QComboBox(editable=True)
        self.unit = QComboBox(editable=True)
        self.baud.addItems([_FIND_BAUD, *map(str, sorted(BAUD_RATES))])
        self.baud.setToolTip("Or type a rate")
        self.device = QComboBox()
        self.column = QComboBox()
        self.device.addItem("Any: send nothing", None)
        self.device.addItem("Chords: send START", "chords")
        self.column.setAccessibleName("Column")
        self.column.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.column.activated.connect(lambda: self.column_chosen.emit(self.column.currentData()))
        self.unit.addItems(list(_UNITS))
        self.unit.setToolTip("Or type the size of one count, such as 4.44 uV")
        self._options = QWidget()
        form = QFormLayout(self._options)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow(plain_label(_HINT, faint=True, wrap=True))
        form.addRow("Baud rate", self.baud)
        form.addRow("Device", self.device)
        form.addRow("Scale", self.unit)

        self.mark_text = QLineEdit(placeholderText="Text for the next mark", maxLength=200)
        self.mark_text.setToolTip("Enter, or M in the traces, marks the moment")
        self.mark_text.returnPressed.connect(self.mark_requested)
        self.figures = FigureList()
        self.monitor_choice = QComboBox()
        self.monitor_choice.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.monitor_choice.addItems(["Raw monitor: the last bytes", "Raw monitor: what was skipped"])
        self.monitor_choice.currentIndexChanged.connect(self._fill_monitor)
        self.monitor = QPlainTextEdit(readOnly=True, undoRedoEnabled=False, placeholderText="Nothing so far.")
        self.monitor.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.monitor.setMinimumHeight(4 * self.fontMetrics().height())
        self.monitor.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._stream_parts = (self.figures, self.monitor_choice, self.monitor)
        self._session: LiveSession | None = None
        layout = QVBoxLayout(self)
        layout.setSpacing(4)
        for widget in (self._options, self.column, self.mark_text, *self._stream_parts):
            layout.addWidget(widget, stretch=int(widget is self.monitor))
        layout.addStretch()
        self.display(None, connected=False)

    def source_on(self, port: str) -> SerialSource:
        """Make the source for a port, with the panel's options.

        Raises `SourceError` or `RecordingError` for what was typed wrongly.
        """
        baud = self.baud.currentText().strip().replace(_FIND_BAUD, "")
        unit = self.unit.currentText().strip()
        if baud and not (baud.isdecimal() and 0 < int(baud) < 2**31):
            raise SourceError(f"The baud rate must be a whole number, such as 115200, not {baud!r}.")
        return SerialSource(
            port, int(baud or 0) or None, _UNITS.get(unit, unit), device=self.device.currentData()
        )

    def display(self, session: LiveSession | None, connected: bool) -> None:
        """Show what the link delivers, or the options if there is no link."""
        self._session = session
        self._options.setVisible(not connected)
        self.mark_text.setVisible(connected)
        for part in self._stream_parts:
            part.setVisible(session is not None)
        self._offer_columns(session.status.facts if session and connected else StreamFacts())
        if session is not None:
            self.figures.set_rows(_link_rows(session.status))
            self._fill_monitor()

    def _offer_columns(self, facts: StreamFacts) -> None:
        box = self.column
        box.setVisible(len(facts.offered) > 1)
        if facts.offered != tuple(map(box.itemData, range(box.count()))):
            box.clear()
            for name in facts.offered:
                box.addItem(f"ECG from: {name}", name)
        if not box.view().isVisible():
            box.setCurrentIndex(box.findData(facts.column_name))
        box.setToolTip(plain_tooltip(on_column(facts)))

    def _fill_monitor(self) -> None:
        if (session := self._session) is None:
            return
        facts = session.status.facts
        if self.monitor_choice.currentIndex():
            lines = [_escaped(piece) for piece in facts.tally.last_skipped]
        elif facts.wire_format not in (None, TEXT):
            data = bytes(session.last_bytes)[-256:]
            step = _HEX_BYTES_PER_LINE
            lines = [data[at : at + step].hex(" ") for at in range(0, len(data), step)]
        else:
            lines = [_escaped(line) for line in bytes(session.last_bytes).splitlines()[-40:]]
        if (text := "\n".join(lines)) != self.monitor.toPlainText():
            self.monitor.setPlainText(text)
            self.monitor.moveCursor(self.monitor.textCursor().MoveOperation.End)


def _escaped(data: bytes) -> str:
    return data.decode("latin-1").encode("unicode_escape").decode()


def _link_rows(status: Status) -> list[tuple[str, str, str]]:
    facts = status.facts
    tally = status.facts.tally
    link = f"{facts.wire_format or 'unknown'}, {facts.baud} baud" if facts.baud else NO_VALUE
    measured = f"{facts.measured_hz:.1f} Hz" if facts.measured_hz else NO_VALUE
    lost = f"{status.lost_samples} ({100 * status.lost_samples / max(1, status.samples):.1f} %)"
    pieces = (tally.skipped_lines, "line") if facts.wire_format == TEXT else (tally.bad_frames, "bad frame")
    skipped = f"{format_count(tally.skipped_bytes, 'byte')}, {format_count(*pieces)}"
    return [
        ("Format", link, "Recognised from the bytes."),
        ("Measured rate", measured, facts.advice or "From the times at which samples arrive."),
        ("Lost samples", lost, "They keep their place in time, as a gap."),
        ("Skipped", skipped, "Banners, a first line that may be cut, and garbage."),
        ("Dropouts, resets", f"{status.dropouts}, {tally.board_resets}", "Of the link, and of the board."),
    ]
