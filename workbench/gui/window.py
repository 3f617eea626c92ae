"""The main window. It only makes the parts and places them: each follows the view state by itself."""

from functools import partial

from PySide6.QtCore import QSettings, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QVBoxLayout, QWidget

from workbench.files.source import Source
from workbench.gui.actions import Actions
from workbench.gui.docks import Docks
from workbench.gui.editing.editor import Editor
from workbench.gui.files.exporter import Exporter
from workbench.gui.files.lead_menus import LeadMenus
from workbench.gui.files.opener import FileOpener, dropped_path
from workbench.gui.files.session import FileSession
from workbench.gui.files.workspace_saver import WorkspaceSaver
from workbench.gui.help import HelpSheet, Manual, show_version
from workbench.gui.live.control import LiveControl
from workbench.gui.login.tab import LoginTab
from workbench.gui.panels.banner import Banner
from workbench.gui.panels.mode_strip import ModeStrip
from workbench.gui.panels.preset_menu import PresetMenu
from workbench.gui.panels.status import StatusBar
from workbench.gui.panels.toolbar import ToolBar
from workbench.gui.plots.overview import Overview
from workbench.gui.plots.picture import draw_picture
from workbench.gui.plots.traces import Traces
from workbench.gui.preferences import Preferences
from workbench.gui.state.messages import Messages
from workbench.gui.state.view_state import ViewState
from workbench.gui.theme import apply_to_widgets
from workbench.gui.tool_tabs import ToolTabs
from workbench.gui.tools.comparer import Comparer
from workbench.gui.tools.trouble_tour import TroubleTour
from workbench.gui.worker import WatchedWorkers, Worker
from workbench.palette import THEMES
from workbench.studies.editing.user_work import UserWork

_TITLE = "ECG Workbench"
_TITLE_BAR_PX = 36  # the room left for the system's title bar, which Qt's sizes leave out


class MainWindow(QMainWindow):
    def __init__(self, store: QSettings) -> None:
        super().__init__()
        self.setWindowTitle(_TITLE)
        self.setAcceptDrops(True)
        self._preferences = preferences = Preferences(store)
        self.messages = messages = Messages(self)
        self.workers = workers = WatchedWorkers(self)
        self.work = work = UserWork()
        self.file = file = FileSession(work, messages, self)
        self.state = state = ViewState(file)
        self.commands = actions = Actions(state, self.menuBar())
        self.traces = Traces(state, actions)
        self.overview = Overview(state)
        self.banner = Banner(state, actions, messages)
        self.strip = ModeStrip(state, actions)
        self.opener = FileOpener(self, file.open, state, actions, messages, preferences)
        self.lead_menus = LeadMenus(self, file.open, file.set_leads, state, actions)
        self.exporter = Exporter(self, state, actions, messages, partial(draw_picture, self.traces))
        self.saver = WorkspaceSaver(self, work, file.open_workspace, state, actions, messages, self.exporter)
        self.live = LiveControl(self, file, work, file.open, state, actions, messages, preferences)
        self.editor = Editor(self, work, state, actions, messages)
        self.comparer = Comparer(state, actions, messages)
        self.tour = TroubleTour(state, actions, messages, self.exporter)
        self.presets = PresetMenu(self, state, messages)
        self.login = LoginTab(state, actions)
        self.time_view = _column(self.strip, self.traces, self.overview, stretching=self.traces)
        self.tabs = ToolTabs(
            self.time_view,
            work,
            file.open,
            state,
            actions,
            messages,
            self.exporter,
            workers,
            self.login,
        )
        self.docks = Docks(self, state, self.login, self.live.panel)
        self.toolbar = ToolBar(state, actions, self.live.ports)
        self.status = StatusBar(state, actions, workers)
        self._connect()
        self._place()

    def open_source(self, source: Source) -> None:
        """Open a recording or a workspace."""
        self.file.open(source)

    def _connect(self) -> None:
        busy_parts = self.file, self.exporter, self.comparer, self.tour, self.live.recording
        self.workers.watch(*(part.worker for part in busy_parts))
        self.commands.bind(
            quit=self.close,
            cancel=self._cancel,
            dark=lambda: self._set_theme(
                "light" if self.state.theme is THEMES["dark"] else "dark", remember=True
            ),
            reset_layout=self.docks.reset_layout,
            help=lambda: (self.findChild(HelpSheet) or HelpSheet(self)).show(),
            manual=lambda: (self.findChild(Manual) or Manual(self)).show(),
            about=partial(show_version, self),
        )
        self.state.settings_changed.connect(self._show_title)
        self.state.replaced.connect(lambda: self.traces.setFocus())
        self.file.may_leave = self.saver.may_close
        self.file.opened.connect(self.opener.remember)
        self.file.file_refused.connect(self.opener.explain_refusal)
        self.file.workspace_refused.connect(self.saver.explain_refusal)
        self.opener.intervals_found.connect(self.tabs.open_intervals)
        self.saver.saved.connect(self.opener.note_recent)
        self.traces.pointed.connect(self.status.readout.setText)
        self.live.link_changed.connect(self.status.display_link)
        self.login.wanted.connect(partial(self.docks.bring_forward, self.login))
        self.docks.keep_room_for(self.traces)

    def _place(self) -> None:
        self.setCentralWidget(_column(self.banner, self.tabs, stretching=self.tabs))
        self.addToolBar(self.toolbar)
        self.setStatusBar(self.status)
        self.commands.insert_menus("reset_settings", self.presets)
        self.commands.menus["View"].insertActions(self.commands["reset_layout"], self.docks.toggle_actions())
        self.traces.setFocus()
        self._set_theme(self._preferences.theme_name())
        # The title bar needs room too, or it pushes the status bar off a small screen.
        self.resize((self.screen().availableSize() - QSize(0, _TITLE_BAR_PX)).boundedTo(QSize(1600, 900)))
        self.docks.reset_layout()
        geometry, docks = self._preferences.layout()
        self.restoreGeometry(geometry)
        self.restoreState(docks)

    def _show_title(self) -> None:
        name = self.state.session.title.replace("[*]", "[*][*]")  # Qt's mark for unsaved changes
        self.setWindowTitle(f"{name} - {_TITLE}" if name else _TITLE)

    def _cancel(self) -> None:
        if worker := self.workers.first_busy():
            worker.cancel()
        elif not self.login.cancel():
            self.editor.stop()
            self.messages.withdraw()

    def _set_theme(self, name: str, *, remember: bool = False) -> None:
        if remember:
            self._preferences.set_theme_name(name)
        self.commands["dark"].setChecked(name == "dark")
        apply_to_widgets(THEMES[name])
        self.state.set_theme(THEMES[name])

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if dropped_path(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)  # a move would let the file manager delete it
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := dropped_path(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            self.open_source(Source(path))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not all(part.may_close() for part in (self.live, self.exporter, self.tabs, self.saver)):
            event.ignore()
            return
        self.live.shut_down()
        self.docks.restore()
        self._preferences.set_layout(self.saveGeometry(), self.saveState())
        self.hide()  # the work may take a moment to notice that it is cancelled
        self.tabs.shut_down()
        self.login.shut_down()
        for worker in self.findChildren(Worker):
            worker.shut_down()
        event.accept()


def _column(*widgets: QWidget, stretching: QWidget) -> QWidget:
    column = QWidget()
    layout = QVBoxLayout(column)
    layout.setSpacing(0)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget, stretch=int(widget is stretching))
    column.setFocusProxy(stretching)
    return column
