"""Starting the kiosk, once the command has checked its port and its store."""

import signal
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication

from workbench.auth import AuthService
from workbench.gui.kiosk.link import Link
from workbench.gui.kiosk.window import KioskWindow
from workbench.gui.login.asking import AuthWorker
from workbench.gui.login.pins import PinDialog

_NO_KOREAN = "No Korean font is installed. On Debian or Ubuntu run: sudo apt-get install fonts-nanum"


def run_kiosk(service: AuthService, link: Link, language: str, refuse: Callable[[str], int]) -> int:
    """Run the kiosk until the staff close it, and return the exit status."""
    has_korean = bool(QFontDatabase.families(QFontDatabase.WritingSystem.Korean))
    if language == "ko" and not has_korean:
        return refuse(_NO_KOREAN)
    if not service.has_operator_pin() and not _set_demo_pin(service):
        return refuse("The kiosk needs an operator's PIN. Staff use it to close the kiosk.")
    window = KioskWindow(service, link, language, is_bilingual=has_korean)
    # Whoever can send a signal is past the kiosk already. Its timer lets Python notice one.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: QTimer.singleShot(0, window.release))
    window.open()
    return QApplication.exec()


def _set_demo_pin(service: AuthService) -> bool:
    prompt = "Choose the operator's PIN of the demo store. You need it to close the kiosk."
    dialog = PinDialog(None, prompt, is_new=True)
    worker = AuthWorker()
    dialog.entered.connect(
        lambda pin: worker.ask(
            partial(service.set_operator_pin, pin), lambda _: dialog.accept(), dialog.refuse
        )
    )
    is_set = bool(dialog.exec())
    worker.shut_down()
    return is_set
