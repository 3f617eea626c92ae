"""The place of the Login panel. The panel and the auth core are loaded when first wanted."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

if TYPE_CHECKING:
    from workbench.gui.login.panel import LoginPanel
    from workbench.gui.login.session_strip import SessionStrip
    from workbench.gui.login.signature_view import SignatureView
    from workbench.gui.window import MainWindow


class LoginTab(QWidget):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__()
        self._window = window
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._panel: LoginPanel | None = None
        self.signature: SignatureView | None = None

    def handlers(self) -> dict[str, Callable[[], object]]:
        return {
            "login": self._offer_login,
            "users": self._manage_users,
            "demo_store": self._switch_store,
            "signature": self._show_signature,
        }

    @cached_property
    def panel(self) -> "LoginPanel":
        from workbench.gui.login.panel import LoginPanel
        from workbench.gui.login.signal_in_view import SignalInView

        window = self._window
        panel = self._panel = LoginPanel(SignalInView(window))
        panel.demo_changed.connect(window.commands["demo_store"].setChecked)
        window.live.refreshed.connect(panel.follow_signal)
        window.controller.opened.connect(panel.follow_signal)
        self._layout.addWidget(panel)
        panel.show()
        return panel

    @property
    def strip(self) -> "SessionStrip | None":
        """None until the panel has been loaded, and so until anyone can have logged in."""
        return None if self._panel is None else self._panel.strip

    def cancel(self) -> bool:
        """Returns whether there was a capture to cancel."""
        if self._panel is None or not self._panel.flow.step.can_cancel:
            return False
        self._panel.flow.cancel()
        return True

    def shut_down(self) -> None:
        if self._panel is not None:
            self._panel.shut_down()
        if self.signature is not None:
            self.signature.worker.shut_down()
            self.signature.close()

    def showEvent(self, event: QShowEvent) -> None:
        self.panel.follow_signal()

    def _offer_login(self) -> None:
        self._window.docks.bring_forward(self)
        self._once_open(lambda: (self.panel.page or self.panel).setFocus())

    def _manage_users(self) -> None:
        self._window.docks.bring_forward(self)
        self._once_open(self.panel.manage_users)

    def _once_open(self, action: Callable[[], object]) -> None:
        if self.panel.worker.busy:
            self.panel.worker.busy_changed.connect(lambda _: action(), Qt.ConnectionType.SingleShotConnection)
        else:
            action()

    def _switch_store(self) -> None:
        demo = self._window.commands["demo_store"].isChecked()
        self._window.docks.bring_forward(self)
        self.panel.open_store(demo)

    def _show_signature(self) -> None:
        from workbench.gui.login.signal_in_view import SignalInView
        from workbench.gui.login.signature_view import SIGNATURE_S, SignatureView

        if self.signature is None:
            signal = SignalInView(self._window)
            self.signature = SignatureView(self._window, lambda: signal.sample(SIGNATURE_S))
        self.signature.show()
        self.signature.raise_()
        self.signature.read()
