"""The place of the Login panel. The panel and the auth core are loaded when first wanted."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from workbench.gui.actions import Actions
from workbench.gui.state.view_state import ViewState

if TYPE_CHECKING:
    from workbench.gui.login.panel import LoginPanel
    from workbench.gui.login.session_strip import SessionStrip
    from workbench.gui.login.signature_view import SignatureView


class LoginTab(QWidget):
    wanted = Signal()  # in front of the other panels

    def __init__(self, state: ViewState, actions: Actions) -> None:
        super().__init__()
        self._state = state
        self._demo_action = actions["demo_store"]
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._panel: LoginPanel | None = None
        self.signature: SignatureView | None = None
        actions.bind(
            login=self._offer_login,
            users=self._manage_users,
            demo_store=self._switch_store,
            signature=self._show_signature,
        )

    @cached_property
    def panel(self) -> "LoginPanel":
        from workbench.gui.login.panel import LoginPanel
        from workbench.gui.login.signal_in_view import SignalInView

        panel = self._panel = LoginPanel(SignalInView(self._state))
        panel.demo_changed.connect(self._demo_action.setChecked)
        self._state.incoming_changed.connect(panel.follow_signal)
        self._state.changed.connect(panel.follow_signal)
        self._layout.addWidget(panel)
        panel.show()
        return panel

    @property
    def strip(self) -> "SessionStrip | None":
        """None until the panel has been loaded, and so until anyone can have logged in."""
        return None if self._panel is None else self._panel.strip

    def cancel(self) -> bool:
        """Cancel the capture, and tell whether there was one."""
        if self._panel is None or not self._panel.flow.step.can_cancel:
            return False
        self._panel.flow.cancel()
        return True

    def shut_down(self) -> None:
        """Shut the panel down, if it was ever loaded."""
        if self._panel is not None:
            self._panel.shut_down()
        if self.signature is not None:
            self.signature.worker.shut_down()
            self.signature.close()

    def showEvent(self, event: QShowEvent) -> None:
        self.panel.follow_signal()

    def _offer_login(self) -> None:
        self.wanted.emit()
        self._once_open(lambda: (self.panel.page or self.panel).setFocus())

    def _manage_users(self) -> None:
        self.wanted.emit()
        self._once_open(self.panel.manage_users)

    def _once_open(self, action: Callable[[], object]) -> None:
        if self.panel.worker.busy:
            self.panel.worker.busy_changed.connect(lambda _: action(), Qt.ConnectionType.SingleShotConnection)
        else:
            action()

    def _switch_store(self) -> None:
        demo = self._demo_action.isChecked()
        self.wanted.emit()
        self.panel.open_store(demo)

    def _show_signature(self) -> None:
        from workbench.gui.login.signal_in_view import SignalInView
        from workbench.gui.login.signature_view import SIGNATURE_S, SignatureView

        if self.signature is None:
            signal = SignalInView(self._state)
            self.signature = SignatureView(self.window(), lambda: signal.sample(SIGNATURE_S))
        self.signature.show()
        self.signature.raise_()
        self.signature.read()
