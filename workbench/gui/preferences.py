"""What the window remembers between runs."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings

from workbench.gui.answers import Answer, decode_answer, encode_answer
from workbench.gui.theme import system_theme_name
from workbench.palette import THEMES

_GROUP = "v1"  # the format's version: another one starts afresh beside it
_MOST_RECENT_FILES = 10  # keeps the menu short


class Preferences:
    """Anything stored may be missing or mangled, and then has its default."""

    def __init__(self, store: QSettings) -> None:
        self._store = store

    def theme_name(self) -> str:
        """Return the theme that was chosen, or else the system's."""
        name = str(self._get("theme"))
        return name if name in THEMES else system_theme_name()

    def set_theme_name(self, name: str) -> None:
        """Remember the theme."""
        self._set("theme", name)

    def recent_files(self) -> list[Path]:
        """List the files that were opened last, the newest first."""
        stored = self._get("recent_files")
        entries = stored if isinstance(stored, list) else [stored]  # Qt returns a list of one as its item
        return [Path(entry) for entry in entries if entry and isinstance(entry, str)]

    def add_recent_file(self, path: Path) -> None:
        """Put a file first among the recent ones."""
        paths = dict.fromkeys([path, *self.recent_files()])
        self._set("recent_files", [str(each) for each in paths][:_MOST_RECENT_FILES])

    def answer(self, layout_key: str) -> Answer | None:
        """Return how the user said to read this layout of file, if they did."""
        return decode_answer(self._get_text(f"answers/{layout_key}"))

    def set_answer(self, layout_key: str, answer: Answer | None) -> None:
        """Remember how to read a layout of file, or with None forget it."""
        if answer is None:
            self._store.remove(f"{_GROUP}/answers/{layout_key}")
        else:
            self._set(f"answers/{layout_key}", encode_answer(answer))

    def port(self) -> str:
        """Return the last port that was used."""
        return self._get_text("port")

    def set_port(self, port: str) -> None:
        """Remember the port."""
        self._set("port", port)

    def recording_folder(self) -> Path:
        """Return the last folder for recordings, or else the home folder."""
        return Path(self._get_text("recording_folder") or Path.home())

    def set_recording_folder(self, folder: Path) -> None:
        """Remember the folder for recordings."""
        self._set("recording_folder", str(folder))

    def layout(self) -> tuple[QByteArray, QByteArray]:
        """Return the window's geometry and the state of its docks."""
        geometry, state = (self._get(key) for key in ("geometry", "docks"))
        if isinstance(geometry, QByteArray) and isinstance(state, QByteArray):
            return geometry, state
        return QByteArray(), QByteArray()

    def set_layout(self, geometry: QByteArray, state: QByteArray) -> None:
        """Remember the window's geometry and the state of its docks."""
        self._set("geometry", geometry)
        self._set("docks", state)
        self._store.sync()

    def _get(self, key: str) -> object:
        return self._store.value(f"{_GROUP}/{key}")

    def _get_text(self, key: str) -> str:
        stored = self._get(key)
        return stored if isinstance(stored, str) else ""

    def _set(self, key: str, value: object) -> None:
        self._store.setValue(f"{_GROUP}/{key}", value)
