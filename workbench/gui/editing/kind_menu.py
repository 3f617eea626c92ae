"""The choice of a beat's kind, for the traces and the table of beats."""

from collections.abc import Callable

from PySide6.QtWidgets import QMenu, QWidget

import dsp


def kind_menu(parent: QWidget, choose: Callable[[str | None], None]) -> QMenu:
    """Make a menu in which each kind has its letter for a key. `choose` gets that, or None."""
    menu = QMenu(parent)
    for letter, name in dsp.BEAT_KINDS.items():
        menu.addAction(f"&{letter}: {name}").setData(letter)
    menu.addSeparator()
    menu.addAction("&Automatic")
    menu.triggered.connect(lambda action: choose(action.data()))
    return menu
