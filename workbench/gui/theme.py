"""Putting a theme's colours on Qt's widgets."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from workbench.palette import Theme


def system_theme_name() -> str:
    """Return "dark" or "light", as the system is set."""
    return "dark" if QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark else "light"


def translucent(colour: str | QColor, alpha: int) -> QColor:
    """Return a colour with an opacity from 0 to 255."""
    result = QColor(colour)
    result.setAlpha(alpha)
    return result


def apply_to_widgets(theme: Theme) -> None:
    """Give all of Qt's own widgets the theme's colours."""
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
    palette.setColor(role.Base, QColor(theme.button).lighter(150))  # or an empty box is lost in the dark
    QApplication.setPalette(palette, "QCheckBox")  # type: ignore[arg-type]  # the stub asks for bytes
