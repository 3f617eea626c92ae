"""The kiosk's window: it fills the screen, times out, and closes only for the operator."""

import math
import time
from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QClipboard, QCloseEvent, QGuiApplication, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from workbench.auth import AuthService
from workbench.gui.kiosk import words
from workbench.gui.kiosk.link import Link
from workbench.gui.kiosk.screens import Screen, button, centred_label, style_sheet
from workbench.gui.kiosk.visit_flow import VisitFlow
from workbench.gui.login.flow import Step
from workbench.gui.theme import apply_to_widgets
from workbench.palette import THEMES

_TICK_MS = 200  # between looks at the link and the timeout, which counts whole seconds
_PATIENCE_S = {
    "result": 20.0,
    "erase": 20.0,
    "account": 30.0,
    "staff_pin": 30.0,
    "staff": 30.0,
    "help": 300.0,
    "electrodes": 180.0,
    "capture": 90.0,
}
_USUAL_PATIENCE_S = 60.0  # with no input for this long, the visitor is taken to have left
_WARNING_S = 15.0  # before the timeout: time to read the warning and to answer
_AT_REST = ("start", "offline")
_INPUT = (
    QEvent.Type.KeyPress,
    QEvent.Type.MouseButtonPress,
    QEvent.Type.MouseButtonDblClick,
    QEvent.Type.TouchBegin,
)
_PRESSING_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space)
_DOUBLE_TAP_S = 0.4  # input this soon after a new screen was meant for the one before


class KioskWindow(QWidget):
    def __init__(
        self,
        service: AuthService,
        link: Link,
        language: str,
        *,
        is_bilingual: bool = True,
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        super().__init__()
        self.setWindowTitle("ECG Workbench kiosk")
        self.setWindowFlag(Qt.WindowType.WindowStaysOnTopHint)
        apply_to_widgets(THEMES["light"])
        self._link = link
        self._now_s = now_s
        self._language = language
        self._is_bilingual = is_bilingual
        self._active_s = self._shown_s = now_s()
        self._may_close = False
        self.visit_flow = VisitFlow(self, service, link, language)
        self.page = Screen("offline", language, words.NOTHING, words.NOTHING, [])
        self.demo_note = centred_label(role="demo")
        self.countdown = centred_label(role="aside")
        self.other_language = button("", "aside", self.visit_flow.switch_language)
        self.staff = button("", "aside", self.visit_flow.open_staff_menu)
        self._assemble()
        self.demo_note.setVisible(service.is_demo)
        self.visit_flow.prompter.screen_changed.connect(self._show)
        self.visit_flow.visit_ended.connect(_wipe_desktop)
        self.visit_flow.may_leave.connect(self.release)
        self.visit_flow.flow.stepped.connect(self._follow_capture)
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self.tick)
        self._timer.start()
        self.visit_flow.start_over()

    def open(self) -> None:
        """Fill the screen, and begin to watch for input."""
        self.showFullScreen()
        self.windowHandle().installEventFilter(self)  # all input passes here, whichever widget it is for
        self.tick()

    def release(self) -> None:
        """Close, with no question."""
        self._may_close = True
        self.close()

    def tick(self) -> None:
        """Tend the link, and time out a screen that nobody uses."""
        now_s = self._now_s()
        name = self.page.name
        self._link.tend(now_s)
        if name in _AT_REST and self._link.is_up != (name == "start"):
            self.visit_flow.show_start()
        left_s = self._active_s + _PATIENCE_S.get(name, _USUAL_PATIENCE_S) - now_s
        if left_s <= 0 and (name not in _AT_REST or self.visit_flow.prompter.language != self._language):
            self.visit_flow.start_over()
        is_near = 0 < left_s <= _WARNING_S and name not in _AT_REST
        warning = words.TIMING_OUT.filled(seconds=math.ceil(left_s)) if is_near else words.NOTHING
        self.countdown.setText(warning.said_in(self.visit_flow.prompter.language))

    def _assemble(self) -> None:
        foot = QHBoxLayout()
        foot.setContentsMargins(16, 0, 16, 12)
        for widget in (self.other_language, self.countdown, self.staff):
            foot.addWidget(widget, stretch=int(widget is self.countdown))
            policy = widget.sizePolicy()
            policy.setRetainSizeWhenHidden(True)
            widget.setSizePolicy(policy)
        self._layout = QVBoxLayout(self)
        self._layout.setSizeConstraint(QVBoxLayout.SizeConstraint.SetNoConstraint)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.addWidget(self.demo_note)
        self._layout.addWidget(self.page, stretch=1)
        self._layout.addLayout(foot)

    def _show(self, screen: Screen) -> None:
        old = self.page
        self.page = screen
        language = self.visit_flow.prompter.language
        self._layout.replaceWidget(old, screen)
        old.hide()
        old.deleteLater()
        for widget, phrase in (
            (self.demo_note, words.DEMO),
            (self.other_language, words.OTHER_LANGUAGE),
            (self.staff, words.STAFF),
            (self.countdown, words.NOTHING),
        ):
            widget.setText(phrase.said_in(language))
        self.other_language.setVisible(self._is_bilingual and screen.name in _AT_REST)
        self.staff.setVisible(screen.name in _AT_REST)
        screen.show()
        screen.setFocus()
        self._active_s = self._shown_s = self._now_s()

    def _follow_capture(self, step: Step) -> None:
        """Someone who keeps still is still there. Only a finished take shows it: noise counts down too."""
        if step.fraction == 1:
            self._active_s = self._now_s()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Drops the second half of a double tap, which could consent or erase on the next screen."""
        if event.type() not in _INPUT:
            return False
        self._active_s = self._now_s()
        if isinstance(event, QKeyEvent):
            return event.isAutoRepeat() and event.key() in _PRESSING_KEYS
        return self._active_s - self._shown_s < _DOUBLE_TAP_S

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.setStyleSheet(style_sheet(THEMES["light"], min(self.height(), self.width() * 9 / 16) / 100))

    def changeEvent(self, event: QEvent) -> None:
        if not self.isVisible() or self._may_close:
            return
        if (
            event.type() is QEvent.Type.WindowStateChange
            and self.windowState() != Qt.WindowState.WindowFullScreen
        ):
            QTimer.singleShot(0, self, self.showFullScreen)
        elif event.type() is QEvent.Type.ActivationChange and self.isActiveWindow():
            self.windowHandle().setKeyboardGrabEnabled(True)  # keeps Alt+Tab and its like from the desktop

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._may_close:
            self._timer.stop()
            self.visit_flow.shut_down()
            self._link.shut_down()
        else:
            event.ignore()
            self.visit_flow.open_staff_menu()


def _wipe_desktop() -> None:
    """What a visitor may leave outside the window: text half composed, copied or only selected."""
    QGuiApplication.inputMethod().reset()
    clipboard = QGuiApplication.clipboard()
    clipboard.clear()
    if clipboard.supportsSelection():
        clipboard.clear(QClipboard.Mode.Selection)
