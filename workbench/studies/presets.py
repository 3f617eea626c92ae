"""Named settings, one file each in the user's data folder."""

import hashlib
import re
import unicodedata
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import dsp
from workbench.files.data_folder import data_folder
from workbench.files.errors import ExportError
from workbench.studies.documents import document_text, expect, reading_document, settings_in, write_document
from workbench.studies.errors import StudyError

_KIND = "preset"
_VERSION = 1  # of the stored format
_LONGEST_NAME = 60  # characters, so that it fits a menu


class Preset(NamedTuple):
    name: str
    settings: dsp.Settings

    def text(self) -> str:
        """Write the content of the preset's file."""
        return document_text(_KIND, _VERSION, {"name": self.name, "settings": asdict(self.settings)})


def read_preset(path: Path) -> Preset:
    """Read a preset's file, or raise `StudyError`."""
    with reading_document(path, _KIND, _VERSION) as content:
        return Preset(expect(content, "name", str), settings_in(content))


def list_presets() -> tuple[list[Preset], list[str]]:
    """List the presets by name, and a line on each file in their folder that cannot be read."""
    found, problems = _stored()
    return [preset for preset, _ in found], problems


def find_preset(name_or_path: str) -> Preset:
    """Find a stored preset, or else read a preset's file."""
    if found := _lookup(name_or_path):
        return found[0]
    if name_or_path.lower().endswith(".json"):
        return read_preset(Path(name_or_path))
    raise _unknown(name_or_path)


def preset_exists(name: str) -> bool:
    """Tell whether a preset of that name is stored, whatever its case."""
    return _lookup(name) is not None


def check_name(name: str) -> None:
    """Raise `StudyError` unless a preset may have this name."""
    if not 0 < len(name.strip()) <= _LONGEST_NAME or not name.isprintable():
        raise StudyError(f"A preset's name has 1 to {_LONGEST_NAME} characters, on one line.")


def save_preset(preset: Preset) -> None:
    """Store a preset. It replaces one of the same name, whatever its case."""
    check_name(name := preset.name.strip())
    found = _lookup(name)
    # A name may hold anything, so the file has only a hint of it.
    hint = re.sub(r"[^a-z0-9]+", "-", _key(name))
    digest = hashlib.sha256(_key(name).encode()).hexdigest()
    path = found[1] if found else _folder() / f"{hint}-{digest[:8]}.json".lstrip("-")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ExportError(f"The folder {path.parent} cannot be made: {error.strerror}.") from error
    write_document(path, Preset(name, preset.settings).text())


def delete_preset(name: str) -> None:
    """Delete a stored preset."""
    if (found := _lookup(name)) is None:
        raise _unknown(name)
    try:
        found[1].unlink()
    except OSError as error:
        raise ExportError(f"{found[1]} cannot be deleted: {error.strerror}.") from error


def _folder() -> Path:
    return data_folder() / "presets"


def _key(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip()).casefold()


def _stored() -> tuple[list[tuple[Preset, Path]], list[str]]:
    found = []
    problems = []
    for path in sorted(_folder().glob("*.json")):
        try:
            found.append((read_preset(path), path))
        except StudyError as error:
            problems.append(f"{path}: {error}")
    return sorted(found, key=lambda entry: _key(entry[0].name)), problems


def _lookup(name: str) -> tuple[Preset, Path] | None:
    return next((entry for entry in _stored()[0] if _key(entry[0].name) == _key(name)), None)


def _unknown(name: str) -> StudyError:
    presets, problems = list_presets()
    known = ", ".join(repr(preset.name) for preset in presets) or "none"
    return StudyError(" ".join([f"There is no preset {name!r}. Saved presets: {known}.", *problems]))
