"""All that it takes to get a result again, and the file that holds it."""

import os
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from types import NoneType
from typing import Any

import dsp
from workbench.files import Mark
from workbench.files.errors import ExportError
from workbench.files.source import Source
from workbench.formatting import LAST_STAGE
from workbench.studies.documents import document_text, expect, reading_document, settings_in, write_document
from workbench.studies.segments import Markup, Segment, SegmentRule, SpanS, check_span

SUFFIX = ".ecgw"
_KIND = "workspace"
_VERSION = 3  # of the stored format. Each version only added keys, so an earlier one is read as it is


@dataclass(frozen=True)
class Workspace:
    source: Source
    settings: dsp.Settings = field(default_factory=dsp.Settings)
    edits: dsp.Edits = field(default_factory=dsp.Edits)
    stage: int = LAST_STAGE
    sha256: tuple[str, ...] = ()  # of each file that holds the samples; empty where any content will do
    markup: Markup = field(default_factory=Markup)
    span_s: SpanS | None = None  # the selection
    hrv: dsp.HrvSettings = field(default_factory=dsp.HrvSettings)
    rule: SegmentRule = field(default_factory=SegmentRule)  # is never stored: its segments are
    notch_follows_hum: bool = False  # is never stored: the notch that it led to is


def is_workspace(path: Path) -> bool:
    """Tell whether a name has a workspace's ending."""
    return path.suffix.lower() == SUFFIX


def write_workspace(path: Path, workspace: Workspace) -> None:
    """Write a workspace's file, or raise `ExportError`."""
    if not is_workspace(path):
        raise ExportError(f"A workspace's name must end in {SUFFIX}, and {path.name} does not.")
    source = workspace.source
    relative = None
    with suppress(ValueError):  # on another drive
        relative = Path(os.path.relpath(source.path.resolve(), path.resolve().parent)).as_posix()
    content = {
        "source": {
            "path": str(source.path.absolute()),
            "relative_path": relative,
            "sha256": workspace.sha256,
            "fs": source.fs,
            "column": source.column,
            "unit": source.unit,
            "leads": source.leads,
        },
        "stage": workspace.stage,
        "settings": asdict(workspace.settings),
        "edits": asdict(workspace.edits),
        **{name: [each._asdict() for each in entries] for name, entries in vars(workspace.markup).items()},
        "span_s": workspace.span_s,
        "hrv": asdict(workspace.hrv),
    }
    write_document(path, document_text(_KIND, _VERSION, content), [source.path])


def read_workspace(path: Path) -> Workspace:
    """Read a workspace's file, or raise `StudyError`.

    The recording is looked for by its relative path, its full path, and beside the workspace.
    """
    with reading_document(path, _KIND, _VERSION) as content:
        stored = expect(content, "source", dict)
        stage = expect(content, "stage", int)
        sha256 = tuple(expect(stored, "sha256", list))
        if stage not in range(LAST_STAGE + 1):
            raise ValueError(f"there is no stage {stage}")
        if not sha256 or not all(isinstance(digest, str) for digest in sha256):
            raise ValueError("the recording's hash is missing")
        folder = path.resolve().parent
        original = expect(stored, "path", str)
        name = original.replace("\\", "/").rpartition("/")[2]
        relative = expect(stored, "relative_path", str | NoneType) or name
        places = (Path(os.path.normpath(folder / relative)), Path(original), folder / name)
        source = Source(
            next(filter(os.path.isfile, places), places[1]),
            expect(stored, "fs", int | float | NoneType),
            expect(stored, "column", str | NoneType),
            expect(stored, "unit", str | NoneType),
            leads=tuple(expect(stored, "leads", list | NoneType) or ()),
        )
        if not all(isinstance(name, str) for name in source.leads):
            raise ValueError("a lead has no name")
        edits = expect(content, "edits", dict)
        if unknown := sorted(set(edits) - set(asdict(dsp.Edits()))):
            raise ValueError(f"there is no kind of edit {unknown[0]!r}")
        for kind in edits:
            expect(edits, kind, list)
        span_s = expect(content, "span_s", list | NoneType)
        hrv = expect(content, "hrv", dict | NoneType) or {}
        if span_s is not None:
            start_s, stop_s = span_s
            check_span(span_s := (float(start_s), float(stop_s)))
        settings = settings_in(content)
        markup = _markup_in(content)
        return Workspace(
            source, settings, dsp.Edits(**edits), stage, sha256, markup, span_s, dsp.HrvSettings(**hrv)
        )


def _markup_in(content: dict[str, Any]) -> Markup:
    def entries(name: str) -> list[dict[str, Any]]:
        return [dict(each) for each in expect(content, name, list | NoneType) or ()]

    added, hidden = (
        tuple(Mark(expect(each, "sample", int), expect(each, "text", str)) for each in entries(name))
        for name in ("added_marks", "hidden_marks")
    )
    return Markup(added, hidden).with_segments(
        Segment(
            expect(each, "name", str),
            expect(each, "start_s", int | float),
            expect(each, "stop_s", int | float),
            bool(each.get("is_named_by_file")),
        )
        for each in entries("segments")
    )
