"""The middle of the window: the traces, and a tab for each tool that has been opened."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabBar, QTabWidget, QWidget

from workbench.files.source import Source
from workbench.gui.actions import Actions
from workbench.gui.files.exporter import Exporter
from workbench.gui.login.tab import LoginTab
from workbench.gui.state.messages import Messages
from workbench.gui.state.view_state import ViewState
from workbench.gui.tools.batch_page import BatchPage
from workbench.gui.tools.beat_page import BeatPage
from workbench.gui.tools.experiment_page import InjectionPage, SweepPage
from workbench.gui.tools.hrv_page import HrvPage, IntervalFilePage
from workbench.gui.tools.page import ToolPage
from workbench.gui.tools.paper_page import PaperTab
from workbench.gui.tools.view_page import ComparisonPage, ViewPage
from workbench.gui.worker import WatchedWorkers
from workbench.studies.catalogue import VIEWS, View
from workbench.studies.editing.user_work import UserWork
from workbench.studies.study_table import segments_sheet
from workbench.studies.validation import validation_sheet


class ToolTabs(QTabWidget):
    """With no tool open there is no tab bar. A closed tool keeps its options and its sheet."""

    def __init__(
        self,
        traces: QWidget,
        work: UserWork,
        open_source: Callable[[Source], None],
        state: ViewState,
        actions: Actions,
        messages: Messages,
        exporter: Exporter,
        workers: WatchedWorkers,
        login: LoginTab,
    ) -> None:
        super().__init__(documentMode=True, tabsClosable=True, tabBarAutoHide=True)
        self._traces = traces
        self._open_source = open_source
        self._workers = workers
        self.pages: dict[str, ToolPage] = {}
        views = {**VIEWS, "validation": View("Validation", validation_sheet)}
        self._tools: dict[str, tuple[str, Callable[[], ToolPage]]] = {
            **{name: (view.title, partial(ViewPage, state, exporter, *view)) for name, view in views.items()},
            "hrv": ("HRV", partial(HrvPage, state, exporter, work.set_hrv)),
            "segments": (
                "Segments",
                partial(ViewPage, state, exporter, "Segments", segments_sheet, ignores_selection=True),
            ),
            "beat_table": ("Table of beats", partial(BeatPage, state, exporter, work)),
            "paper": ("ECG paper", partial(PaperTab, state, exporter)),
            "intervals": ("RR file", partial(IntervalFilePage, state, exporter)),
            "comparison": ("Comparison", partial(ComparisonPage, state, exporter)),
            "injection": ("Injection", partial(InjectionPage, state, exporter)),
            "sweep": ("Sweep", partial(SweepPage, state, exporter)),
            "batch": ("Batch", partial(BatchPage, state, exporter)),
            "identify": ("Identification", partial(_identification_page, state, exporter, messages)),
            "ppg": ("PPG", partial(_ppg_page, state, exporter, login)),
        }
        self.tabBar().setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.addTab(traces, "Traces")
        for side in QTabBar.ButtonPosition:
            self.tabBar().setTabButton(0, side, None)
        self.tabCloseRequested.connect(lambda index: self._close(self.widget(index)))
        self.currentChanged.connect(lambda index: None if index else traces.setFocus())
        state.traces_wanted.connect(self.show_traces)
        state.replaced.connect(lambda snapshot: None if snapshot.outcome else self.show_traces())
        tools = {f"tool_{name}": partial(self.open, name) for name in self._tools}
        actions.bind(close_tool=lambda: self._close(self.currentWidget()), **tools)

    def open(self, name: str) -> ToolPage:
        """Bring a tool's tab to the front. Its page is made on first use."""
        title, make = self._tools[name]
        if name not in self.pages:
            page = self.pages[name] = make()
            page.setParent(self)
            page.pointless.connect(partial(self._close, page))
            page.view.file_picked.connect(self._open_file)
            self._workers.watch(page.worker)
        page = self.pages[name]
        if self.indexOf(page) < 0:
            self.addTab(page, title)
        self.setCurrentWidget(page)
        return page

    def open_intervals(self, path: Path) -> None:
        """Show the HRV of a file of RR intervals."""
        page = self.open("intervals")
        assert isinstance(page, IntervalFilePage)
        page.open(path)

    def _open_file(self, path: Path) -> None:
        self.show_traces()
        self._open_source(Source(path))

    def show_traces(self) -> None:
        """Bring the traces to the front."""
        self.setCurrentIndex(0)
        self._traces.setFocus()

    def may_close(self) -> bool:
        """Tell whether every tool lets the window close."""
        return all(page.may_close() for page in self.pages.values())

    def shut_down(self) -> None:
        """End the work of every tool."""
        for page in self.pages.values():
            page.shut_down()

    def _close(self, page: QWidget | None) -> None:
        if isinstance(page, ToolPage) and self.indexOf(page) >= 0:
            page.dismiss()
            self.removeTab(self.indexOf(page))


# These two are large, and the window should not wait for them.


def _identification_page(state: ViewState, exporter: Exporter, messages: Messages) -> ToolPage:
    from workbench.gui.identification.page import IdentificationPage

    return IdentificationPage(state, exporter, messages)


def _ppg_page(state: ViewState, exporter: Exporter, login: LoginTab) -> ToolPage:
    from workbench.gui.ppg.page import PpgPage

    return PpgPage(state, exporter, login)
