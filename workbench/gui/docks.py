"""The panels around the traces, and where they stand."""

from PySide6.QtCore import QEvent, QObject, QPoint, Qt, QTimer
from PySide6.QtGui import QAction, QColor, QPainter
from PySide6.QtWidgets import (
    QAbstractButton,
    QDockWidget,
    QGraphicsEffect,
    QMainWindow,
    QTabWidget,
    QWidget,
)

from workbench.formatting import DRIFT_TITLE
from workbench.gui.panels.beats import BeatsPanel
from workbench.gui.panels.fidelity import FidelityPanel
from workbench.gui.panels.metrics import MetricsPanel
from workbench.gui.panels.report import ReportPanel
from workbench.gui.panels.settings import SettingsPanel
from workbench.gui.panels.timing import TimingPanel
from workbench.gui.state.view_state import ViewState
from workbench.gui.widgets import scrolling
from workbench.palette import Theme

_RIGHT = Qt.DockWidgetArea.RightDockWidgetArea
_BOTTOM = Qt.DockWidgetArea.BottomDockWidgetArea
_SPLITTER_PX = 6  # the room allowed for the handle between two docks


class _Tint(QGraphicsEffect):
    """Paints a widget's shape in one colour. Unlike a new icon, it lasts when Qt sets the icon again."""

    def __init__(self, colour: str, parent: QWidget) -> None:
        super().__init__(parent)
        self._colour = QColor(colour)

    def draw(self, painter: QPainter) -> None:
        offset = QPoint()
        pixmap = self.sourcePixmap(Qt.CoordinateSystem.LogicalCoordinates, offset)
        with QPainter(pixmap) as tinting:
            tinting.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
            tinting.fillRect(pixmap.rect(), self._colour)
        painter.drawPixmap(offset, pixmap)


class Docks(QObject):
    def __init__(self, window: QMainWindow, state: ViewState, login: QWidget, live: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._is_short = False
        self._room_timer = QTimer(self, singleShot=True, interval=0)  # once the layout has settled
        self._room_timer.timeout.connect(self._share_height)
        self._stood_aside: list[QDockWidget] = []
        self.settings = SettingsPanel(state)
        self.beats = BeatsPanel(state)
        self.timing = TimingPanel(state)
        self.metrics = MetricsPanel(state)
        self.report = ReportPanel(state)
        self.fidelity = FidelityPanel(state)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.tabBar().setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.tabs.addTab(scrolling(self.settings), "Settings")
        self.tabs.addTab(scrolling(self.beats), "Beats")
        self.tabs.addTab(scrolling(login), "Login")
        self.tabs.addTab(scrolling(live), "Live")
        window.setCorner(Qt.Corner.BottomRightCorner, _RIGHT)
        self._docks = {
            name: self._make_dock(name, title, widget)
            for name, title, widget in (
                ("inspector", "Inspector", self.tabs),
                ("timing", "Timing", scrolling(self.timing)),
                ("metrics", DRIFT_TITLE, _lower_panel(self.metrics)),
                ("fidelity", "What is kept", _lower_panel(self.fidelity)),
                ("report", "Stage report", _lower_panel(self.report)),
            )
        }
        state.theme_changed.connect(self._tint_buttons)
        state.changed.connect(lambda: self._room_timer.start())  # there may be more leads
        self.tabs.setMinimumWidth(18 * window.fontMetrics().height())  # or the settings' values are cut off
        # The metrics give their width back once the pinned columns have gone.
        state.pin_changed.connect(
            lambda: None if state.pin else QTimer.singleShot(0, window, self._share_bottom)
        )

    def bring_forward(self, panel: QWidget) -> None:
        """Show the inspector, with the tab of `panel` in front."""
        self._docks["inspector"].show()
        for index in range(self.tabs.count()):
            if (page := self.tabs.widget(index)) and page.isAncestorOf(panel):
                self.tabs.setCurrentIndex(index)

    def keep_room_for(self, traces: QWidget) -> None:
        """Make the lower panels stand aside while `traces` is hidden, or would be short of room."""
        self._traces = traces
        traces.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Show, QEvent.Type.Hide):
            self._room_timer.start()
        return False

    def restore(self) -> None:
        """Bring back the panels that stood aside."""
        while self._stood_aside:
            self._stood_aside.pop(0).show()

    def _share_height(self) -> None:
        window = self._window
        traces = self._traces
        is_hidden = not traces.isVisibleTo(window)
        lower = [
            dock
            for dock in self._docks.values()
            if not dock.isFloating() and window.dockWidgetArea(dock) == _BOTTOM
        ]
        shown = [dock for dock in lower if dock.isVisibleTo(window)]
        room_px = traces.height() + max((dock.height() + _SPLITTER_PX for dock in shown), default=0)
        wanted_px = max((dock.minimumSizeHint().height() for dock in shown + self._stood_aside), default=0)
        is_short = is_hidden or room_px - wanted_px - _SPLITTER_PX < max(
            window.height() / 2, traces.sizeHint().height()
        )
        if is_short != self._is_short:  # so a panel that the user brings back stays
            self._is_short = is_short
            self.restore()
            for dock in shown if is_short else ():
                self._stood_aside.append(dock)
                dock.hide()

    def _tint_buttons(self, theme: Theme) -> None:
        """The style's own icons for floating and closing are dark grey whatever the palette."""
        for dock in self._docks.values():
            for button in dock.findChildren(
                QAbstractButton, options=Qt.FindChildOption.FindDirectChildrenOnly
            ):
                button.setGraphicsEffect(_Tint(theme.text, button))

    def toggle_actions(self) -> list[QAction]:
        """Return the actions that show and hide each dock."""
        return [dock.toggleViewAction() for dock in self._docks.values()]

    def reset_layout(self) -> None:
        """Put every dock where it is at the first start."""
        inspector, timing, metrics, *_ = self._docks.values()
        for dock in self._docks.values():
            area = _RIGHT if dock in (inspector, timing) else _BOTTOM
            dock.setFloating(False)
            self._window.addDockWidget(area, dock)
            dock.show()
        em = self._window.fontMetrics().height()
        self._window.resizeDocks([inspector], [20 * em], Qt.Orientation.Horizontal)
        self._window.resizeDocks([inspector, timing], [27 * em, 19 * em], Qt.Orientation.Vertical)
        self._share_bottom()
        self._window.resizeDocks([metrics], [1], Qt.Orientation.Vertical)  # as low as its rows allow

    def _share_bottom(self) -> None:
        docks = [self._docks[name] for name in ("metrics", "fidelity", "report")]
        em = self._window.fontMetrics().height()
        self._window.resizeDocks(docks, [36 * em, 13 * em, 24 * em], Qt.Orientation.Horizontal)

    def _make_dock(self, name: str, title: str, widget: QWidget) -> QDockWidget:
        dock = QDockWidget(title, self._window)
        dock.setObjectName(name)
        dock.setWidget(widget)
        return dock


def _lower_panel(panel: QWidget) -> QWidget:
    """On a narrow screen it scrolls, or the row of them would be wider than the screen."""
    em = panel.fontMetrics().height()
    if panel.screen().availableSize().width() > 80 * em:
        return panel
    area = scrolling(panel)
    area.setMinimumHeight(9 * em)
    return area
