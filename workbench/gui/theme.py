"""The colours of the light and the dark theme."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication


@dataclass(frozen=True)
class Theme:
    window: str
    base: str
    button: str
    text: str
    faint_text: str
    grid: str
    accent: str
    raw: str
    baseline: str
    spike: str
    corrected: str
    isoelectric: str
    r_peak: str
    knot: str


THEMES = {
    "light": Theme(
        window="#f1f2f4",
        base="#ffffff",
        button="#f7f7f9",
        text="#1d2127",
        faint_text="#5c636e",
        grid="#e6e8ec",
        accent="#2565c7",
        raw="#69707a",
        baseline="#e8590c",
        spike="#d21f32",
        corrected="#a37200",
        isoelectric="#0095ad",
        r_peak="#30353d",
        knot="#7a3fc9",
    ),
    "dark": Theme(
        window="#26292f",
        base="#16181c",
        button="#363a42",
        text="#e4e6ea",
        faint_text="#a0a7b2",
        grid="#292c33",
        accent="#3b7ddd",
        raw="#9aa1ab",
        baseline="#ff8c2e",
        spike="#ff5c68",
        corrected="#f2c53d",
        isoelectric="#35d3ea",
        r_peak="#e4e6ea",
        knot="#c39bff",
    ),
}


def system_theme_name() -> str:
    return "dark" if QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark else "light"


def translucent(colour: str | QColor, alpha: int) -> QColor:
    result = QColor(colour)
    result.setAlpha(alpha)
    return result


def apply_to_widgets(theme: Theme) -> None:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.button), QColor(theme.window))
    text_roles = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    for roles, colour in (
        (text_roles, theme.text),
        ((role.Base, role.ToolTipBase), theme.base),
        ((role.AlternateBase,), theme.grid),
        ((role.PlaceholderText,), theme.faint_text),
        ((role.Highlight, role.Accent, role.Link), theme.accent),
        ((role.HighlightedText,), "#ffffff"),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in text_roles:
        palette.setColor(QPalette.ColorGroup.Disabled, each, translucent(theme.faint_text, 150))
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("Fusion")  # the native styles ignore parts of a palette
    QApplication.setPalette(palette)
