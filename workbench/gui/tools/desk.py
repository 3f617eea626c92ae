"""The middle of the window: the traces, and a tab for each tool that has been opened."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabBar, QTabWidget

from workbench.gui.analysis import Shown
from workbench.gui.tools.batch_page import BatchPage
from workbench.gui.tools.experiment_page import InjectionPage, SweepPage
from workbench.gui.tools.page import ToolPage
from workbench.gui.tools.view_page import ViewPage
from workbench.palette import THEMES, Theme
from workbench.studies.catalogue import VIEWS, View
from workbench.studies.sheet import Span
from workbench.studies.validation import validation_sheet

if TYPE_CHECKING:
    from workbench.gui.window import MainWindow


class Desk(QTabWidget):
    """With no tool open there is no tab bar. A closed tool keeps its options and its sheet."""

    def __init__(self, window: "MainWindow") -> None:
        super().__init__(documentMode=True, tabsClosable=True, tabBarAutoHide=True)
        self._window, self._theme = window, THEMES["light"]
        self.pages: dict[str, ToolPage] = {}
        views = {
            **VIEWS,
            "validation": View("Validation", validation_sheet),
            "comparison": View("Comparison", window.comparer.sheet),
        }
        self._tools: dict[str, tuple[str, Callable[[], ToolPage]]] = {
            **{name: (view.title, partial(ViewPage, window, *view)) for name, view in views.items()},
            "injection": ("Injection", partial(InjectionPage, window)),
            "sweep": ("Sweep", partial(SweepPage, window)),
            "batch": ("Batch", partial(BatchPage, window)),
            "identify": ("Identification", partial(_identification_page, window)),
            "ppg": ("PPG", partial(_ppg_page, window)),
        }
        self.tabBar().setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.addTab(window.time_view, "Traces")
        for side in QTabBar.ButtonPosition:
            self.tabBar().setTabButton(0, side, None)
        self.tabCloseRequested.connect(self._close)
        self.currentChanged.connect(self._follow_tab)

    def handlers(self) -> dict[str, Callable[[], object]]:
        tools = {f"tool_{name}": partial(self.open, name) for name in self._tools}
        return {**tools, "close_tool": lambda: self._close(self.currentIndex())}

    def open(self, name: str) -> ToolPage:
        title, make = self._tools[name]
        if name not in self.pages:
            page = self.pages[name] = make()
            page.setParent(self)
            page.set_theme(self._theme)
            page.view.span_picked.connect(self.go_to)
            self._window.status.progress.watch(page.worker)
        page = self.pages[name]
        if self.indexOf(page) < 0:
            self.addTab(page, title)
        self.setCurrentWidget(page)
        return page

    def close_tool(self, name: str) -> None:
        if name in self.pages:
            self._close(self.indexOf(self.pages[name]))

    def show_traces(self) -> None:
        self.setCurrentIndex(0)

    def go_to(self, span: Span) -> None:
        self.show_traces()
        self._window.time_view.reveal(span.start, span.stop)
        self._window.time_view.traces.set_ruler(span[:2], span.label)

    def display(self, shown: Shown) -> None:
        if isinstance(page := self.currentWidget(), ToolPage):
            page.display(shown)

    def close_views(self) -> None:
        """They are of a file, and a stream has taken its place."""
        self.show_traces()
        for name, page in self.pages.items():
            if isinstance(page, ViewPage):
                self.close_tool(name)

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        for page in self.pages.values():
            page.set_theme(theme)

    def shut_down(self) -> None:
        for page in self.pages.values():
            page.shut_down()

    def _close(self, index: int) -> None:
        if isinstance(page := self.widget(index), ToolPage):
            page.dismiss()
            self.removeTab(index)

    def _follow_tab(self, index: int) -> None:
        self._window.docks.make_room(index > 0)
        if index == 0:
            self._window.time_view.traces.setFocus()
        elif (shown := self._window.controller.shown) is not None:
            self.display(shown)


# These two are large, and the window should not wait for them.


def _identification_page(window: "MainWindow") -> ToolPage:
    from workbench.gui.identification.page import IdentificationPage

    return IdentificationPage(window)


def _ppg_page(window: "MainWindow") -> ToolPage:
    from workbench.gui.ppg.page import PpgPage

    return PpgPage(window)
