"""DICOM waveforms, through pydicom. Only the waveform is loaded, and none of the patient's fields."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from workbench.files.errors import RecordingError, refusing
from workbench.files.formats.signatures import first_bytes
from workbench.files.recording import Channel, ReadRequest
from workbench.files.tables.channels import StoredChannel, StoredFile, read_stored


def accepts(path: Path) -> bool:
    """Tell whether the file has DICOM's signature after its preamble of 128 bytes."""
    return first_bytes(path)[128:132] == b"DICM"


def read(request: ReadRequest) -> Channel:
    """Read one lead of the rhythm strip. Average beats are left out."""
    return read_stored(request, _parse)


def _parse(request: ReadRequest) -> StoredFile:
    from pydicom import dcmread, uid
    from pydicom.filereader import read_file_meta_info
    from pydicom.waveforms.numpy_handler import multiplex_array

    with refusing("The DICOM file is damaged or cut short"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they quote the fields
        syntax = read_file_meta_info(request.path).get("TransferSyntaxUID")
        # The library inflates the first with no limit, and reads the samples of the second in the wrong
        # order.
        if syntax in (uid.DeflatedExplicitVRLittleEndian, uid.ExplicitVRBigEndian):
            raise RecordingError("This DICOM file is deflated or big-endian. Save it as plain little-endian.")
        dataset = dcmread(request.path, specific_tags=["WaveformSequence"])
        groups = [
            (index, group)
            for index, group in enumerate(dataset.get("WaveformSequence", ()))
            if not re.search("MEDIAN|AVERAGE|BEAT", str(group.get("MultiplexGroupLabel", "")).upper())
        ]
        if not groups:
            raise RecordingError("This DICOM file holds no ECG waveform, but perhaps a picture or a report.")
        channels = []
        for index, group in sorted(groups, key=lambda each: -each[1].NumberOfWaveformSamples):
            if group.WaveformSampleInterpretation in ("MB", "AB"):
                raise RecordingError("This DICOM file holds sound, and no ECG.")
            counts, scaled = (multiplex_array(dataset, index, as_raw) for as_raw in (True, False))
            if padding := group.get("WaveformPaddingValue"):
                scaled[counts == np.frombuffer(padding, counts.dtype)[0]] = np.nan
            channels += [
                StoredChannel(_lead_name(each), values, float(group.SamplingFrequency), _unit(each))
                for each, values in zip(group.ChannelDefinitionSequence, scaled.T, strict=True)
            ]
    return StoredFile(channels)


def _lead_name(definition: Any) -> str:
    """ "Lead I (Einthoven)" becomes "I"."""
    sources = definition.get("ChannelSourceSequence")
    meaning = str(sources[0].get("CodeMeaning", "") if sources else definition.get("ChannelLabel", ""))
    return re.sub(r"(?i)^lead[ _]+|\s*\(.*", "", meaning)


def _unit(definition: Any) -> str:
    units = definition.get("ChannelSensitivityUnitsSequence")
    return str(units[0].get("CodeValue", "")) if units and "ChannelSensitivity" in definition else ""
