"""Starting Qt, and saying what to do where it cannot start."""

import ctypes
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path

from workbench.files.samples import ICON_PATH, sample_paths
from workbench.files.source import Source

_NO_DISPLAY_ADVICE = (
    "Run it on a desktop or through ssh -X, or use `ecg-workbench calibrate FILE`, which needs no display."
)


class WindowUnavailableError(Exception):
    """The message says what is missing and how to get it."""


def require_qt() -> None:
    """Raise `WindowUnavailableError`, with advice, if Qt cannot be imported."""
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ModuleNotFoundError as error:
        raise WindowUnavailableError("Qt is not installed. Run: pip install PySide6-Essentials") from error
    except ImportError as error:
        raise WindowUnavailableError(_library_advice(error)) from error


def start_qt(refuse: Callable[[str], int]) -> None:
    """Make the application. `refuse` reports a failure from which Qt does not return."""
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        raise WindowUnavailableError(f"There is no display for the window. {_NO_DISPLAY_ADVICE}")
    require_qt()
    from PySide6.QtCore import QtMsgType, qInstallMessageHandler
    from PySide6.QtGui import QIcon
    from PySide6.QtWidgets import QApplication

    def exit_on_fatal(kind: QtMsgType, _context: object, _message: str) -> None:
        if kind == QtMsgType.QtFatalMsg:
            os._exit(refuse(_platform_advice()))  # Qt would abort, and blame the wrong library

    previous_handler = qInstallMessageHandler(exit_on_fatal)
    application = QApplication(sys.argv[:1])
    qInstallMessageHandler(previous_handler)
    application.setApplicationName("ECG Workbench")
    application.setWindowIcon(QIcon(str(ICON_PATH)))


def launch(source: Source | None, refuse: Callable[[str], int]) -> int:
    """Run the window until it closes."""
    start_qt(refuse)
    from PySide6.QtCore import QSettings, QTimer
    from PySide6.QtWidgets import QApplication

    from workbench.gui.window import MainWindow

    window = MainWindow(QSettings("ecg-workbench", "ecg-workbench"))
    window.show()
    first = source or next((Source(path) for path in sample_paths()), None)
    if first is not None:
        QTimer.singleShot(0, lambda: window.open_source(first))

    # Python handles a signal only when it gets to run, which the timer ensures.
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    heartbeat = QTimer(interval=250)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    return QApplication.exec()


def debian_packages() -> list[str]:
    """List the Debian packages that Qt needs."""
    lines = Path(__file__).with_name("debian-packages.txt").read_text(encoding="utf-8").splitlines()
    return [line for line in lines if not line.startswith("#")]


def _library_advice(error: Exception) -> str:
    advice = "Reinstall it with: pip install --force-reinstall PySide6-Essentials"
    if sys.platform == "linux":
        advice = f"On Debian or Ubuntu run: sudo apt-get install {' '.join(debian_packages())}"
    return f"Qt cannot load a system library ({error}). {advice}"


def _platform_advice() -> str:
    from PySide6.QtCore import QLibraryInfo

    plugin = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms", "libqxcb.so")
    try:
        if plugin.exists():
            ctypes.CDLL(str(plugin))
    except OSError as error:
        return _library_advice(error)
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    tried = ", ".join(f"{name}={os.environ[name]}" for name in names if name in os.environ)
    return f"Qt cannot reach the display ({tried or 'the default'}). {_NO_DISPLAY_ADVICE}"
