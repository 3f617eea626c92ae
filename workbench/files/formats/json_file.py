"""JSON that holds the samples as a list, as rows or as records, at any depth. JSON Lines too."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from workbench.files import limits
from workbench.files.errors import RecordingError
from workbench.files.own_formats import SUMMARY_FORMAT
from workbench.files.recording import Channel, ReadRequest, Samples
from workbench.files.tables.arrays import (
    FEWEST_SAMPLES,
    LONGEST_PACKET_SAMPLES,
    Contents,
    read_contents,
    series_name,
)
from workbench.files.tables.column_names import is_ecg_name, is_time_name
from workbench.files.tables.text.decoding import read_head, whole_text
from workbench.files.tables.text.dialect import MISSING
from workbench.files.tables.text.stamps import text_seconds
from workbench.files.tables.wrapping import runs_on
from workbench.progress import Progress

_START = re.compile(r'\s*(\{\s*["}]|\[\s*([\[\]{"]|null|NaN|-?[\d.eE+-]+\s*[,\]]))')
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.S)
_SPACE = re.compile(r"\s*")


def accepts(path: Path) -> bool:
    """Tell whether the file begins as JSON does, or is named .json and holds an object."""
    head = read_head(path, whole_lines=False)
    return head is not None and bool(
        (path.suffix.lower() == ".json" and "{" in "".join(head.lines))
        or _START.match("".join(head.lines[:20]))
    )


def read(request: ReadRequest) -> Channel:
    """Read one channel of a JSON or JSON Lines file."""
    return read_contents(request, request.once(_parse))


def _parse(request: ReadRequest) -> Contents:
    limits.check_whole_file(request.path, "This JSON file")
    text = whole_text(request.path)
    _check_depth(text)
    documents = list(_documents(text, request.progress))
    if isinstance(documents[0], dict) and documents[0].get("format") == SUMMARY_FORMAT:
        raise RecordingError(
            "This export holds figures and no samples. Open the recording that it describes."
        )
    found: defaultdict[tuple[str, ...], list[Any]] = defaultdict(list)
    for count, (keys, value) in enumerate(leaf for document in documents for leaf in _leaves(document, ())):
        found[keys].append(value)
        if count % 100_000 == 0:
            request.progress(0.9)
    contents = Contents()
    for keys, values in found.items():
        parent, key = ("", "", *keys)[-2:]
        _add_key(contents, parent, key, values)
    return contents


def _check_depth(text: str) -> None:
    outside_strings = _STRING.sub("", text).encode(errors="replace")
    codes = np.frombuffer(outside_strings, np.uint8) | 0x20  # [ and ] as { and }
    brackets = codes[(codes == ord("{")) | (codes == ord("}"))]
    if np.cumsum(np.where(brackets == ord("{"), 1, -1)).max(initial=0) > limits.MOST_JSON_DEPTH:
        raise RecordingError(f"The JSON is nested deeper than the limit of {limits.MOST_JSON_DEPTH} levels.")


def _documents(text: str, progress: Progress) -> Iterator[Any]:
    decoder = json.JSONDecoder(parse_int=float)
    position = 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        progress(0.9 * position / len(text))
        try:
            document, position = decoder.raw_decode(text, space.end())
        except json.JSONDecodeError as error:
            raise RecordingError(
                f"The JSON is broken at line {error.lineno}, column {error.colno}: {error.msg}."
            ) from None
        yield document


def _leaves(node: Any, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each scalar, and each list that holds no objects, with the keys that lead to it."""
    if isinstance(node, dict):
        for key, child in node.items():
            yield from _leaves(child, (*keys, key.strip()))
    elif isinstance(node, list) and any(isinstance(item, dict) for item in node[:10]):
        for child in node:
            yield from _leaves(child, keys)
    else:
        yield keys, node


def _add_key(contents: Contents, parent: str, key: str, values: list[Any]) -> None:
    """`values` has what stood under one key, in each object that has the key."""
    name = series_name(parent, key)
    lists = [value for value in values if isinstance(value, list) and value]
    if not lists:
        if len(set(map(str, values[:1000]))) == 1 and not is_ecg_name(name):
            contents.add(name, values[0], parent=parent)
        elif (numbers := _numbers(name, values)) is not None:
            for value in numbers if len(numbers) < FEWEST_SAMPLES else [numbers]:
                contents.add(name, value)
        return
    if not name and _are_rows(lists):
        lists = [lists]
    elif len(lists) > 1 and max(map(len, lists)) <= LONGEST_PACKET_SAMPLES:
        if is_ecg_name(name):
            contents.warnings.append(f"The {len(lists)} lists called {name!r} were joined end to end.")
        lists = [[item for packet in lists for item in packet]]
    for number, items in enumerate(lists, start=1):
        if (numbers := _numbers(name, items)) is not None:
            contents.add(f"{name} {number}" if len(lists) > 1 else name, numbers)


def _are_rows(lists: list[list[Any]]) -> bool:
    """Lines such as [1250, 512] are a table, unless the signal runs on from each into the next."""
    first = _numbers("", lists[:1000]) if len(lists) >= FEWEST_SAMPLES else None
    return first is not None and first.ndim == 2 and not runs_on(list(first))


def _numbers(name: str, items: list[Any]) -> Samples | None:
    """None for a list of something else."""
    cleaned = [None if isinstance(item, str) and item.strip() in MISSING else item for item in items]
    try:
        return None if any(isinstance(item, bool) for item in items) else np.array(cleaned, np.float64)
    except (TypeError, ValueError):
        if is_time_name(name):
            return text_seconds([str(item) for item in items])
    if is_ecg_name(name) and len(items) >= FEWEST_SAMPLES:
        raise RecordingError(f"The list {name!r} holds something other than plain numbers, or uneven rows.")
    return None
