"""The list of ports beside Connect. One may also type a port or a URL into it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QSizePolicy

from workbench.devices.ports import Port, list_ports
from workbench.gui.worker import Worker

SIMULATOR = "Simulator"
REPLAY = "Replay the open file"


class PortBox(QComboBox):
    def __init__(self, last_port: str, extras: tuple[str, ...] = (SIMULATOR, REPLAY)) -> None:
        """`extras` are offered after the real ports."""
        super().__init__(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.setAccessibleName("Port")
        self.setToolTip("Choose a port, or type one, or a URL such as socket://127.0.0.1:7000")
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        digit_px = self.fontMetrics().horizontalAdvance("0")
        self.setMinimumWidth(16 * digit_px)
        self.setMaximumWidth(24 * digit_px)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.worker = Worker(self)
        self._extras = extras
        self._is_chosen = bool(last_port)
        self.setEditText(last_port)
        self._fill([])
        self.activated.connect(self._note_choice)
        if editor := self.lineEdit():
            editor.textEdited.connect(self._note_choice)
        self.look_for_ports()

    def port(self) -> str:
        """Return the port that is chosen or typed."""
        index = self.findText(self.currentText())
        return str(self.itemData(index)) if index >= 0 else self.currentText().strip()

    def look_for_ports(self) -> None:
        """Fill the list anew, off the GUI thread."""
        if not self.worker.busy:
            self.worker.submit("Listing ports", lambda _: list_ports(), self._fill, lambda _: self._fill([]))

    def showPopup(self) -> None:
        self.look_for_ports()
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        super().showPopup()

    def _note_choice(self) -> None:
        self._is_chosen = True

    def _fill(self, ports: list[Port]) -> None:
        entries = [*ports, *(Port(name, "") for name in self._extras)]
        if [entry.name for entry in entries] == [self.itemData(index) for index in range(self.count())]:
            return
        chosen = self.port()
        self.clear()
        for name, description, _ in entries:
            self.addItem(f"{name} ({description})" if description else name, name)
        if self._is_chosen or not self.isEnabled() or (chosen and not self._extras):
            self.setCurrentIndex(self.findData(chosen))
            if self.currentIndex() < 0:
                self.setEditText(chosen)
        if editor := self.lineEdit():
            editor.setCursorPosition(0)
        if self.view().isVisible():
            super().showPopup()  # to fit its new length
