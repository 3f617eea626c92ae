"""Packed files, WAV, HDF5, DICOM, HL7 aECG, the laboratory programs' exports, and what is refused by name."""

import bz2
import gzip
import io
import json
import lzma
import sys
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat, wavfile

import dsp
from workbench.files import ChoiceNeededError, Mark, RecordingError, limits, read_leads, read_recording
from workbench.files.folders import find_recordings

ECG_MV = dsp.synthesize(10, 250, heart_rate_bpm=70, noise_mv=0.01).signal.round(3)
ECG_UV = np.rint(1000 * ECG_MV).astype(np.int16)
OTHER = np.sin(np.arange(len(ECG_MV)) / 100).round(3)
CSV = ("time_s,ecg_mV\n" + "".join(f"{n / 250},{v}\n" for n, v in enumerate(ECG_MV))).encode()


def check(recording, signal=ECG_MV, fs=250, unit="mV"):
    assert (recording.fs, recording.unit) == (fs, unit)
    assert_allclose(recording.signal, signal, atol=1e-6)
    assert "SURNAME" not in repr(recording)


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


PACKED = {
    "a.csv.gz": gzip.compress(CSV),
    "a.csv.bz2": bz2.compress(CSV),
    "a.csv.xz": lzma.compress(CSV),
    "a.zip": zipped({"../../up/a.csv": CSV, "__MACOSX/._a.csv": b"\0\5", "README.txt": "Read me.\n"}),
    "wfdb.zip": zipped({"r/r.hea": "r 1 250 2500\nr.dat 16 1000/mV\n", "r/r.dat": ECG_UV.tobytes()}),
}


@pytest.mark.parametrize("name", PACKED)
def test_a_packed_recording_leaves_nothing_behind(write, name, tmp_path, monkeypatch):
    (scratch := tmp_path / "x" / "scratch").mkdir(parents=True)
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    recording = read_recording(path := write(PACKED[name], name))
    check(recording)
    assert recording.files == (path,)
    assert [each for each in tmp_path.rglob("*") if each.is_file()] == [path]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({"a.csv": CSV, "b.csv": CSV}), "2 recordings, such as 'a.csv', 'b.csv'"),
        (zipped({"a.zip": PACKED["a.zip"]}), "inside another"),
        (zipped({"a.txt": "Words.", "b.txt": "Words."}), "no recording"),
        (gzip.compress(CSV)[:-100], "damaged"),
        (gzip.compress(bytes(3_000_000)), "over the limit"),
        (zipped({"a.csv": bytes(600_000), "b.csv": bytes(600_000)}), "over the limit"),
    ],
    ids=["two", "nested", "none", "cut", "bomb", "two bombs"],
)
def test_packed_refusals(write, monkeypatch, content, cause):
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(RecordingError, match=cause):
        read_recording(write(content, "a.bin"))


def test_wav_with_a_silent_channel(tmp_path):
    wavfile.write(path := tmp_path / "a.wav", 250, np.column_stack([0 * ECG_UV, ECG_UV]))
    check(read_recording(path), ECG_UV, unit="counts")


def test_a_sound_cards_rate_is_reduced(tmp_path):
    wavfile.write(path := tmp_path / "a.wav", 44_100, np.sin(2 * np.pi * np.arange(88_200) / 4410))
    recording = read_recording(path)
    assert (recording.fs, "44,100 Hz" in recording.warnings[0]) == (1000, True)
    assert_allclose(recording.signal[20:-20], np.sin(2 * np.pi * np.arange(2000) / 100)[20:-20], atol=0.01)


@pytest.fixture
def h5py():
    return pytest.importorskip("h5py")


def test_hdf5_without_its_library_says_how_to_add_it(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(RecordingError, match="pip install h5py"):
        read_recording(write(b"MATLAB 7.3 MAT-file", "a.mat"))


def test_hdf5_gives_each_array_its_own_rate_and_unit(h5py, tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file.attrs.update({"patient": "SURNAME", "fs": 100})
        file.create_dataset("SURNAME/ecg/data", data=ECG_UV).attrs["units"] = np.bytes_("uV")
        file["SURNAME/ecg"].attrs["sampling_rate"] = [250]
        file["resp"], file["video"] = OTHER, np.zeros((30, 4, 4))
    check(read_recording(path))
    check(read_recording(path, column="resp"), OTHER, 100, "counts")


def test_hdf5_reads_no_other_file(h5py, write, tmp_path):
    with h5py.File(other := tmp_path / "other.h5", "w") as file:
        file["ecg"] = ECG_MV
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["ecg"] = h5py.ExternalLink(other, "ecg")
        file.create_dataset("ecg2", (100,), "u1", external=[(write(CSV), 0, 100)])
    with pytest.raises(RecordingError, match="no samples"):
        read_recording(path, 250)


def test_hdf5_that_would_unpack_too_far(h5py, tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file.create_dataset("ecg", (10**9,), "f8", compression="gzip")
    with pytest.raises(RecordingError, match="over the limit"):
        read_recording(path, 250)


def test_matlab_7_3(h5py, tmp_path):
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        for name, value in {
            "ecg": ECG_UV[None],
            "header/freq": [[250.0]],
            "unit": "uV",
            "name": "SURNAME " * 9,
        }.items():
            is_text = isinstance(value, str)
            file[name] = np.array([[ord(each)] for each in value], np.uint16) if is_text else value
            file[name].attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    check(read_recording(path))


def test_a_frequency_is_the_rate_only_in_a_header(write, tmp_path):
    variables = {"ecg": ECG_MV, "header": {"freq": 250}, "filter": {"freq": 100}, "maps": np.ones((3, 4, 50))}
    savemat(path := tmp_path / "a.mat", variables)
    check(read_recording(path), unit="counts")
    for settings in ({"lowpass": {"freq": 100}}, {"frequency": 50}):
        with pytest.raises(ChoiceNeededError):
            read_recording(write(json.dumps({"ecg": ECG_MV.tolist(), **settings}), "a.json"))


def test_an_ecg_in_three_dimensions_makes_way_for_no_other_array(tmp_path):
    savemat(path := tmp_path / "a.mat", {"ecg": np.ones((50, 12, 100)), "ages": np.arange(50) % 7})
    with pytest.raises(RecordingError, match="3 dimensions"):
        read_recording(path, 250)


def test_the_matlab_files_of_labchart_and_biopac(tmp_path):
    labchart = {
        "data": np.r_[OTHER[:1000], ECG_MV[:1000] / 1000, OTHER[1000:], ECG_MV[1000:] / 1000],
        "datastart": [[1, 2001], [1001, 3501]],
        "dataend": [[1000, 3500], [2000, 5000]],
        "samplerate": np.full((2, 2), 250.0),
        "titles": ["Pulse", "ECG"],
        "unittext": ["mmHg", "V"],
        "unittextmap": [[1, 1], [2, 2]],
    }
    savemat(path := tmp_path / "a.mat", labchart)
    check(read_recording(path), np.insert(ECG_MV, 1000, [np.nan] * 250))
    biopac = {"isi": 4.0, "isi_units": "ms", "labels": ["RSP", "ECG100C"], "units": ["Volts", "mV"]}
    savemat(path, {"data": np.column_stack([OTHER, ECG_MV]), **biopac})
    check(read_recording(path))


def labchart_block(rows, start_s=0, interval="0,004 s"):
    header = [
        f"Interval=\t{interval}",
        f"ExcelDateTime=\t{45000 + start_s / 86400:.16e}\t15.03.2023",
        "ChannelTitle=\tPulse\tChannel 2",
        "Range=\t2,000 V\t10,000 V",
        "UnitName=\t*\tmV",
    ]
    return header + [
        f"{n / 250}\t{OTHER[n]}\t{ECG_MV[n]}".replace(".", ",") + "\t#* stood up " * (n == 1500) for n in rows
    ]


def test_labchart_blocks_keep_their_pause_and_comments(write):
    recording = read_recording(write(labchart_block(range(1000)) + labchart_block(range(1000, 2500), 7)))
    check(recording, np.insert(ECG_MV, 1000, [np.nan] * 750))
    assert recording.marks == (Mark(2250, "stood up"),)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (labchart_block(range(99), 60, "1 ms"), "blocks differ"),
        (["1\t2\tx"], "Line 1006"),
        (["1\t2\t3\t4"], "length"),
    ],
)
def test_labchart_refusals(write, more, cause):
    with pytest.raises(RecordingError, match=cause):
        read_recording(write(labchart_block(range(1000)) + more))


def test_biopac_text_with_a_slower_channel(write):
    header = [
        "SURNAME.acq",
        "Recording on: 2025-02-21 11:05",
        "2 msec/sample",
        "2 channels",
        "EMG",
        "Volts",
        "ECG",
        "mV",
    ]
    rows = [f"{n / 500},{n % 7},{'' if n % 2 else ECG_MV[n // 2]}," for n in range(5000)]
    check(read_recording(write([*header, "sec,CH1,CH2,", ",5000 samples,2500 samples,", *rows])))


def test_dicom(tmp_path):
    from pydicom import Dataset, FileMetaDataset, uid

    def item(**fields):
        (dataset := Dataset()).update(fields)
        return dataset

    def group(label, counts):
        channels = [
            item(
                ChannelSourceSequence=[item(CodeMeaning=name)],
                ChannelSensitivity=0.5,
                ChannelSensitivityCorrectionFactor=2,
                ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
            )
            for name in ("Lead I (Einthoven)", "Lead aVR")
        ]
        found = item(
            MultiplexGroupLabel=label,
            ChannelDefinitionSequence=channels,
            NumberOfWaveformChannels=2,
            NumberOfWaveformSamples=len(counts),
            SamplingFrequency=250,
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
        )
        found.add_new("WaveformData", "OW", np.column_stack([counts, -counts]).tobytes())
        found.add_new("WaveformPaddingValue", "OW", np.int16(-32768).tobytes())
        return found

    file = item(PatientName="SURNAME", SOPClassUID=uid.TwelveLeadECGWaveformStorage, SOPInstanceUID="1.2")
    file.file_meta = FileMetaDataset(item(TransferSyntaxUID=uid.ExplicitVRLittleEndian))
    file.save_as(path := tmp_path / "a.dcm", enforce_file_format=True)
    with pytest.raises(RecordingError, match="no ECG waveform"):
        read_recording(path)
    file.WaveformSequence = [
        group("MEDIAN BEAT", ECG_UV[:300]),
        group("RHYTHM", np.r_[ECG_UV, np.int16([-32768])]),
    ]
    file.save_as(path, enforce_file_format=True)
    first, second = read_leads(path)
    assert (first.column, second.column) == ("I", "aVR")
    check(first, np.r_[ECG_MV, np.nan])
    check(second, np.r_[-ECG_MV, np.nan])


def aecg(doctype=""):
    def series(counts):
        return f"""<component><sequenceSet><component><sequence><code code="TIME_ABSOLUTE"/>
        <value><head value="20021122091000.000"/>
        <increment value="4" unit="ms"/></value></sequence></component>
        <component><sequence><code code="MDC_ECG_LEAD_AVF"/><value><origin value="100" unit="uV"/>
        <scale value="0.5" unit="uV"/><digits>{" ".join(map(str, counts))}</digits>
        </value></sequence></component>
        </sequenceSet></component>"""

    return f"""<?xml version="1.0" encoding="utf-8"?>{doctype}
    <AnnotatedECG xmlns="urn:hl7-org:v3"><name>SURNAME {"&b;" * bool(doctype)}</name><component><series>
    <derivation><derivedSeries>{series(range(300))}</derivedSeries></derivation>
    {series(2 * (ECG_UV - 100))}</series></component></AnnotatedECG>"""


def test_a_folders_zip_files_and_other_xml_are_no_recordings(write, tmp_path):
    recordings = [write(PACKED["a.csv.gz"], "a.csv.gz"), write(aecg(), "b.xml")]
    others = [write(PACKED["a.zip"], "all.zip"), write("<notes/>", "notes.xml")]
    assert find_recordings(tmp_path) == (recordings, others)


def test_hl7_aecg(write):
    recording = read_recording(write(aecg(), "a.xml"))
    check(recording)
    assert recording.columns == ("aVF",)


@pytest.mark.parametrize("entity", ['"many"', 'SYSTEM "other.txt"'])
def test_xml_entities_are_not_expanded(write, entity):
    with pytest.raises(RecordingError, match="entities"):
        read_recording(write(aecg(f"<!DOCTYPE a [<!ENTITY b {entity}>]>"), "a.xml"))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (bytes(16) + b"SCPECG", "SCP-ECG"),
        ('<?xml version="1.0"?>\n<restingecgdata xmlns="x">'.encode("utf-16"), "Philips XML"),
        (b'<?xml version="1.0"?>\n<!DOCTYPE RestingECG SYSTEM "restecg.dtd">\n<RestingECG>', "GE XML"),
        (b"XDF:\x01", "XDF"),
        (b"PAR1\x15", "Parquet"),
        (gzip.compress(b"PAR1\x15"), "Parquet"),
    ],
    ids=range(6),
)
def test_a_known_format_is_named_in_its_refusal(write, content, name):
    with pytest.raises(RecordingError, match=name):
        read_recording(write(content, "a.bin"))
