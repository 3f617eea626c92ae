"""Knowing a format by its first bytes, also where it is one that cannot be read."""

import re
from pathlib import Path

from workbench.files.errors import RecordingError

ZIP = b"PK\x03\x04"
_HEAD_BYTES = 4096  # beyond the farthest signature below
_EXPORT = "Export it as EDF, DICOM, HL7 aECG or CSV with the maker's software."
_UNPACK = "Unpack it, and open the recording inside."
_UNSUPPORTED = (
    (rb"^.{16}SCPECG", "an SCP-ECG file", _EXPORT),
    (rb"^.{0,600}<(\w+:)?restingecgdata\b", "a Philips XML file", _EXPORT),
    (rb"^.{0,600}<(RestingECG|CardiologyXML|sapphire)\b", "a GE XML file", _EXPORT),
    (rb"^ISHNE1\.0", "an ISHNE Holter file", _EXPORT),
    (rb"^@ MFR ", "an MFER file", _EXPORT),
    (rb"^XDF:", "an XDF file", "Load it with pyxdf, and save the ECG stream as CSV."),
    (rb"^PAR1", "a Parquet file", "Save it as CSV, for example with pandas."),
    (rb"^ARROW1", "a Feather file", "Save it as CSV, for example with pandas."),
    (rb"^\x80[\x02-\x05]", "a Python pickle", "Loading one can run a program. Save it as .npy or CSV."),
    (rb"^SQLite format 3", "an SQLite database", "Export the samples as CSV."),
    (rb"^%PDF", "a PDF document", "It holds a drawing, not samples. Export the recording as CSV."),
    (rb"^(\x89PNG|\xff\xd8\xff)", "a picture", "It holds no samples. Export the recording as CSV."),
    (rb"^(7z\xbc\xaf|Rar!\x1a|.{257}ustar)", "a 7z, RAR or tar archive", _UNPACK),
)
_BY_SUFFIX = {
    ".adicht": ("a LabChart file", "Export it from LabChart as text."),
    ".scp": ("an SCP-ECG file", _EXPORT),
    ".fif": ("an MNE file", "Export it from MNE as EDF."),
}


def first_bytes(path: Path) -> bytes:
    """Read enough of a file's start to know its format."""
    with path.open("rb") as stream:
        return stream.read(_HEAD_BYTES)


def starts_with(path: Path, *signatures: bytes) -> bool:
    """Tell whether a file begins with any of these bytes."""
    return first_bytes(path).startswith(signatures)


def refuse_known_format(path: Path) -> None:
    """Refuse a format that is known but cannot be read, and say how to convert it."""
    head = first_bytes(path)
    narrow = head.replace(b"\0", b"")  # Philips writes UTF-16
    known = (
        (name, advice)
        for pattern, name, advice in _UNSUPPORTED
        if re.match(pattern, narrow if b"<" in pattern else head, re.S)
    )
    if found := next(known, _BY_SUFFIX.get(path.suffix.lower()) if b"\0" in head else None):
        raise RecordingError(f"This is {found[0]}, which cannot be read here. {found[1]}")
