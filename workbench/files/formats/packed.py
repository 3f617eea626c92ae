"""A recording inside a gzip, bzip2, xz or zip file. It is unpacked into a private temporary folder."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import IO

from workbench.files import limits
from workbench.files.errors import ChoiceNeededError, RecordingError, refusing
from workbench.files.formats import wfdb_header
from workbench.files.formats.signatures import ZIP, starts_with
from workbench.files.recording import Channel, ReadRequest
from workbench.progress import part_of

_COMPRESSIONS = {b"\x1f\x8b\x08": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}
_MOST_MEMBERS = 64  # files in a zip, since each is unpacked and may be tried
_MOST_LISTED = 5  # names in a message, which must fit on a line
_BLOCK_BYTES = 2**20  # unpacked between two checks of the size


def accepts(path: Path) -> bool:
    """Tell whether the file has the signature of zip, gzip, bzip2 or xz."""
    return starts_with(path, ZIP, *_COMPRESSIONS)


def read(
    request: ReadRequest, read_file: Callable[[ReadRequest], Channel], suffixes: Collection[str]
) -> Channel:
    """Read the one recording inside, with `read_file`.

    Of several members, those with one of `suffixes` are tried. Only one may be a recording.
    """
    paths = [path for path in request.once(_unpack) if not wfdb_header.is_part_of_record(path)]
    if len(paths) > 1:
        paths = [path for path in paths if path.suffix.lower() in suffixes] or paths
    inner_request = replace(request, progress=part_of(request.progress, 0.1, 1.0))
    channel = _only_recording(inner_request, paths, read_file)
    return replace(channel, files=(request.path,), annotation_files=())


def _unpack(request: ReadRequest) -> list[Path]:
    folder = request.cache.temporary_folder()
    with refusing(
        "The packed file is damaged or locked with a password, or the disk is too full to unpack it"
    ):
        return list(_write_members(request.path, folder))


def _write_members(archive: Path, folder: Path) -> Iterator[Path]:
    size_bytes = 0
    for place, stream in _members(archive):
        (path := folder / place).parent.mkdir(exist_ok=True)
        with path.open("xb") as output:
            while block := stream.read(_BLOCK_BYTES):  # counted here, since a header may lie
                size_bytes += len(block)
                limits.check_unpacking(size_bytes)
                output.write(block)
        yield path


def _members(path: Path) -> Iterator[tuple[Path, IO[bytes]]]:
    """Each with a place that is safe: its folder becomes a number, so no name leads outside."""
    import zipfile

    for signature, module in _COMPRESSIONS.items():
        if starts_with(path, signature):
            with import_module(module).open(path) as stream:
                yield Path(path.stem.strip(".") or "recording"), stream
            return
    with zipfile.ZipFile(path) as archive:
        folders: dict[tuple[str, ...], int] = {}
        members = [(each, re.split(r"[/\\]", each.filename)) for each in archive.infolist()]
        members = [(each, parts) for each, parts in members if parts[-1][:1] not in ("", ".")]
        if len(members) > _MOST_MEMBERS:
            raise RecordingError(f"The zip file holds {len(members)} files. Unpack it, and open one of them.")
        for member, (*parents, name) in members:
            number = folders.setdefault(tuple(parents), len(folders))
            with archive.open(member) as stream:
                yield Path(str(number), re.sub(r'[<>:"|?*\x00-\x1f]', "_", name)), stream


def _only_recording(
    request: ReadRequest, paths: list[Path], read_file: Callable[[ReadRequest], Channel]
) -> Channel:
    found: dict[Path, Channel | ChoiceNeededError] = {}
    refusals = []
    for path in paths:
        try:
            found[path] = read_file(
                replace(request, path=path, read_ahead=request.read_ahead if len(paths) == 1 else {})
            )
        except ChoiceNeededError as question:
            found[path] = question
        except RecordingError as error:
            refusals.append(error)
    if len(found) > 1:
        listed = ", ".join(repr(path.name) for path in list(found)[:_MOST_LISTED])
        raise RecordingError(
            f"The zip file holds {len(found)} recordings, such as {listed}. Unpack it, and open one of them."
        )
    if not found:
        raise (
            refusals[0]
            if len(refusals) == 1
            else RecordingError("The packed file holds no recording that can be read.")
        )
    (only,) = found.values()
    if isinstance(only, ChoiceNeededError):
        raise only
    return only
