"""The PPG tab: one file, a stream, or the study of a folder."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QHBoxLayout, QWidget

from dsp import ppg
from workbench.devices.ppg_simulator import PpgSimulator, WearerScene
from workbench.devices.replay import ReplaySource
from workbench.devices.serial_source import SerialSource
from workbench.devices.source import StreamSource
from workbench.gui.files.exporter import Exporter
from workbench.gui.login.tab import LoginTab
from workbench.gui.panels.port_box import PortBox
from workbench.gui.ppg.live import LivePpg
from workbench.gui.ppg.track_view import TrackView
from workbench.gui.state.view_state import ViewState
from workbench.gui.tools.page import ToolPage, choice_box
from workbench.gui.tools.path_box import FileBox, FolderBox
from workbench.gui.tools.reading_fields import reading_fields, typed_reading, with_field_named
from workbench.gui.widgets import plain_label
from workbench.palette import Theme
from workbench.studies.errors import StudyError
from workbench.studies.ppg.folder import PpgPlan, folder_sheet
from workbench.studies.ppg.monitor import MonitorReport
from workbench.studies.ppg.one_file import JudgedFile, follow_file
from workbench.studies.ppg.reading import read_ppg
from workbench.studies.sheet import Note, Sheet

_MODES = {
    "file": "One file",
    "replay": "Replay a file",
    "port": "Live from a port",
    "simulator": "Simulated PPG",
    "folder": "Study a folder",
}
_STREAMS = ("replay", "port", "simulator")
_HINTS = {
    "file": "Choose a PPG. The wearer is learned from its first minute, and the rest is judged.",
    "replay": "Plays a PPG at its real speed, and judges it as a stream.",
    "port": (
        "Choose the port of a PPG sensor that prints lines of numbers. The ECG can go on streaming from "
        "another port."
    ),
    "simulator": "Start a synthetic PPG. Once its wearer is learned, move it or hand it to someone else.",
    "folder": "Choose a folder with a PPG, or a subfolder, for each person. It trains on the first 5/8 of "
    "each and tests on the rest.",
}


class PpgPage(ToolPage):
    def __init__(self, state: ViewState, exporter: Exporter, login: LoginTab) -> None:
        super().__init__(state, exporter, _HINTS["file"])
        self._options: list[tuple[QWidget, Sequence[str]]] = []
        self.live = LivePpg(self, login)
        self.track_view = TrackView()
        self.track_view.set_theme(state.theme)
        self._layout.addWidget(self.track_view, stretch=1)
        self.mode = choice_box(_MODES)
        self.scene = choice_box({each.value: each.value for each in WearerScene})
        self.file = FileBox()
        self.owner = FileBox("its own first minute")
        self.folder = FolderBox()
        self.port = PortBox("", extras=())
        self.rate, self.column = reading_fields()
        self.features = choice_box({"shape": "Shape", "five": "The paper's five"})
        self.trees = choice_box({"quick": "Quick", "paper": "The paper's (slow)"})
        self.keep_login = choice_box({False: "Leave it alone", True: "Keep it alive"})
        self.keep_login.setToolTip("Start within two minutes of an ECG login. Stopping then logs out")
        self._arrange()
        self._connect()
        self._follow_mode()

    def run(self) -> None:
        if self.live.monitor is not None:
            self.live.stop()
            return
        self._show_message(self._hint)
        try:
            self._begin(self.mode.currentData())
        except StudyError as error:
            self.show_error(error)

    def show_error(self, error: Exception) -> None:
        super().show_error(with_field_named(error))

    def set_theme(self, theme: Theme) -> None:
        super().set_theme(theme)
        self.track_view.set_theme(theme)

    def dismiss(self) -> None:
        super().dismiss()
        self.live.stop()

    def shut_down(self) -> None:
        self.live.shut_down()
        self.port.worker.shut_down()
        self.track_view.clear()
        super().shut_down()

    def _arrange(self) -> None:
        top = self.add_bar()
        files = ("file", "replay", "folder")
        self.mode.setAccessibleName("What to judge")
        for bar, label, editor, modes in (
            (top, "", self.mode, tuple(_MODES)),
            (top, "File", self.file, ("file", "replay")),
            (top, "Folder", self.folder, ("folder",)),
            (top, "Port", self.port, ("port",)),
            (top, "Scene", self.scene, ("simulator",)),
            (top, "Rate", self.rate, files),
            (top, "Column", self.column, files),
            (self.bar, "Learn from", self.owner, ("file",)),
            (self.bar, "Features", self.features, ("folder",)),
            (self.bar, "Trees", self.trees, ("folder",)),
            (self.bar, "My login", self.keep_login, _STREAMS),
        ):
            option = QWidget()
            layout = QHBoxLayout(option)
            layout.setContentsMargins(0, 0, 8, 0)
            if label:
                editor.setAccessibleName(label)
                layout.addWidget(plain_label(label))
            layout.addWidget(editor)
            self.add_option("", option, bar)
            bar.setStretchFactor(option, 1 if isinstance(editor, FileBox) else 0)
            self._options.append((option, modes))

    def _connect(self) -> None:
        self.mode.currentIndexChanged.connect(self._follow_mode)
        self.scene.currentIndexChanged.connect(self._set_scene)
        self.live.reported.connect(self._show_report)
        for signal in (
            self.file.chosen,
            self.owner.chosen,
            self.folder.chosen,
            self.rate.returnPressed,
            self.column.returnPressed,
        ):
            signal.connect(self.run)

    def _follow_mode(self) -> None:
        mode = self.mode.currentData()
        self.worker.cancel()
        for option, modes in self._options:
            option.setVisible(mode in modes)
        self.save_button.setVisible(mode not in _STREAMS)
        self._hint = _HINTS[mode]
        self._run_text = "Start" if mode in _STREAMS else "Run"
        self._show_message(self._hint)

    def _show_message(self, text: str) -> None:
        self.view.show_message(text)
        self._turn_to(self.view)
        self._follow_worker()

    def _turn_to(self, view: QWidget) -> None:
        for each in (self.view, self.track_view):
            each.setVisible(each is view)

    def _begin(self, mode: str) -> None:
        if mode == "simulator":
            self._stream(PpgSimulator())
        elif mode == "port":
            if not self.port.port():
                raise StudyError("Choose a port first.")
            self._stream(SerialSource(self.port.port(), kind="ppg"))
        elif mode == "folder":
            plan = PpgPlan(
                *self._reading(), ppg.Recipe(self.features.currentData(), self.trees.currentData())
            )
            self.start("PPG study", partial(folder_sheet, self.folder.path(), plan), self._show_study)
        elif (path := self.file.path()) is None:
            raise StudyError("Choose a file first.")
        elif mode == "file":
            self.start(
                "PPG", partial(follow_file, path, self.owner.path(), *self._reading()), self._show_file
            )
        else:
            self.start(
                "PPG", partial(read_ppg, path, *self._reading()), lambda r: self._stream(ReplaySource(r))
            )

    def _reading(self) -> tuple[float | None, str | None]:
        return typed_reading(self.rate, self.column)

    def _show_study(self, study: tuple[Sheet, Sequence[Path]]) -> None:
        sheet, self._sources = study
        self.show_sheet(sheet)

    def _show_file(self, followed: JudgedFile) -> None:
        self._show_study((followed.sheet, followed.files))  # out of sight, for Save
        summary = next(block.text for block in followed.sheet.blocks if isinstance(block, Note))
        self.track_view.show_file(followed.track, " ⚠ ".join([summary, *followed.sheet.data["warnings"]]))
        self._turn_to(self.track_view)

    def _stream(self, source: StreamSource) -> None:
        if isinstance(source, PpgSimulator):
            source.scene = WearerScene(self.scene.currentData())
        try:
            self.live.start(source, self.keep_login.currentData())
        except StudyError as error:
            self.show_error(error)

    def _set_scene(self) -> None:
        if self.live.monitor is not None and isinstance(
            source := self.live.monitor.capture.source, PpgSimulator
        ):
            source.scene = WearerScene(self.scene.currentData())

    def _show_report(self, report: MonitorReport, note: str) -> None:
        for option, _ in self._options:
            option.setEnabled(report.finished or option.isAncestorOf(self.scene))
        if report.track is not None:
            self.track_view.show_stream(report.track, report.time_s, report.verdict, note)
            self._turn_to(self.track_view)
        elif (text := note if report.finished else f"{note} Waiting for samples…") != self.view.message():
            self.view.show_message(text)
        self._run_text = "Start" if report.finished else "Stop and log out" if report.keeps_login else "Stop"
        self._follow_worker()
