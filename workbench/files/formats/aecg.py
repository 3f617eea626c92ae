"""HL7 annotated ECG, the XML that drug trials use. No entity is expanded, and only the samples are kept."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from workbench.files.errors import RecordingError, refusing
from workbench.files.recording import Channel, ReadRequest
from workbench.files.tables.channels import StoredChannel, StoredFile, read_stored
from workbench.files.tables.text.decoding import read_head, whole_text
from workbench.files.units import MILLIVOLTS, SECONDS, fold


def accepts(path: Path) -> bool:
    """Tell whether the file is XML with an AnnotatedECG element."""
    head = read_head(path, whole_lines=False)
    return head is not None and bool(re.search(r"<(\w+:)?AnnotatedECG\b", "\n".join(head.lines)))


def read(request: ReadRequest) -> Channel:
    """Read one lead of the rhythm strip."""
    return read_stored(request, _parse)


def _parse(request: ReadRequest) -> StoredFile:
    from defusedxml import DefusedXmlException, ElementTree

    with refusing("The HL7 aECG file is damaged or cut short"):
        try:
            root = ElementTree.fromstring(whole_text(request.path).lstrip())
        except DefusedXmlException:
            raise RecordingError("The XML defines entities, which are not expanded for safety.") from None
        # A series' mean beats lie deeper, under its derivation.
        sets = root.findall("{*}component/{*}series/{*}component/{*}sequenceSet")
        channels = [channel for each in sets for channel in _leads(each)]
    return StoredFile(sorted(channels, key=lambda each: -len(each.values)))


def _leads(sequence_set: Element) -> Iterator[StoredChannel]:
    sequences = sequence_set.findall("{*}component/{*}sequence")
    step = sequence_set.find("{*}component/{*}sequence/{*}value/{*}increment")
    fs = None if step is None else 1 / (float(step.attrib["value"]) * SECONDS[fold(step.get("unit", "s"))])
    for sequence in sequences:
        code = sequence.find("{*}code")
        digits = sequence.find("{*}value/{*}digits")
        if code is None or digits is None or code.get("code", "").startswith("TIME"):
            continue
        values = np.array((digits.text or "").split(), np.float64)
        scale_mv, origin_mv = (
            _millivolts(sequence.find(f"{{*}}value/{{*}}{part}")) for part in ("scale", "origin")
        )
        name = re.sub(r"^AV", "aV", code.get("code", "").removeprefix("MDC_ECG_LEAD_"))
        yield (
            StoredChannel(name, values * scale_mv + (origin_mv or 0), fs, "mV")
            if scale_mv
            else StoredChannel(name, values, fs)
        )


def _millivolts(quantity: Element | None) -> float | None:
    factor = None if quantity is None else MILLIVOLTS.get(fold(quantity.get("unit", "")))
    return factor * float(quantity.attrib["value"]) if factor and quantity is not None else None
