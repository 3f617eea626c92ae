"""The small JSON files that a user keeps: each names its format and version."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dsp
from workbench import __version__
from workbench.files.atomic import write_atomically
from workbench.files.export.summary import strict_json
from workbench.studies.errors import StudyError

_MOST_BYTES = 64 * 2**20  # far beyond any real document, so a large recording is not parsed by mistake


def document_text(kind: str, version: int, content: Mapping[str, Any]) -> str:
    """Write content as JSON, headed by its format and version."""
    head = {"format": f"ecg-workbench {kind}", "format_version": version, "workbench_version": __version__}
    return json.dumps(strict_json({**head, **content}), indent=2) + "\n"


def write_document(path: Path, text: str, spare: Iterable[Path] = ()) -> None:
    """Write a document whole or not at all, and never over a file in `spare`."""
    with write_atomically(path, spare) as stream:
        stream.write(text.encode())


@contextmanager
def reading_document(path: Path, kind: str, newest_version: int) -> Iterator[dict[str, Any]]:
    """Give a document's content.

    Whatever the block finds missing or of the wrong type becomes a `StudyError`.
    """
    try:
        is_small = path.is_file() and path.stat().st_size <= _MOST_BYTES
        content = None
        if is_small or not path.exists():
            content = json.loads(path.read_bytes(), object_pairs_hook=_without_repeats)
    except OSError as error:
        raise StudyError(f"The {kind} cannot be opened: {error.strerror or error}.") from error
    except (ValueError, RecursionError) as error:
        raise StudyError(f"This is not a {kind}: it is not valid JSON ({error}).") from error
    if not isinstance(content, dict) or content.get("format") != f"ecg-workbench {kind}":
        raise StudyError(f"This is not a {kind} of ECG Workbench.")
    try:
        if expect(content, "format_version", int) > newest_version:
            raise StudyError(f"This {kind} was saved by a newer ECG Workbench. Upgrade to open it.")
        yield content
    except StudyError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise StudyError(f"The {kind} is damaged: {str(error).rstrip('.')}.") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """`json` would keep the last, and drop the edits or the setting before it."""
    for name, count in Counter(name for name, _ in pairs).items():
        if count > 1:
            raise ValueError(f"{name!r} is given twice")
    return dict(pairs)


def expect(content: Mapping[str, Any], name: str, kind: Any) -> Any:
    """Return a field of a document, or raise `ValueError` if it is not of that type."""
    value = content.get(name)
    if not isinstance(value, kind) or isinstance(value, bool):
        raise ValueError(f"{name!r} is missing or of the wrong type")
    return value


def settings_in(content: Mapping[str, Any]) -> dsp.Settings:
    """Read a document's settings.

    A setting that the file lacks is newer than the file, and has its default.
    """
    stored = expect(content, "settings", dict)
    if unknown := sorted(set(stored) - set(dsp.SETTING_SPECS)):
        raise ValueError(f"there is no setting {unknown[0]!r}")
    return dsp.Settings(**stored)
