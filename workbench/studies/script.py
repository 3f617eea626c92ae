"""A workspace as a Python script that uses only the public interface."""

import textwrap
from collections.abc import Mapping
from dataclasses import asdict

from workbench import __version__
from workbench.studies.workspace import Workspace


def python_script(workspace: Workspace) -> str:
    """Every setting is spelled out, since a default may change. Text from files goes in through `ascii`."""
    source = workspace.source
    reading = {"fs": source.fs, "column": source.column, "unit": source.unit}
    options = "".join(f", {name}={value!a}" for name, value in reading.items() if value is not None)
    edits = {name: list(marks) for name, marks in asdict(workspace.edits).items() if marks}
    return (
        f"# Made by ECG Workbench {__version__}.\n"
        "import dsp\n"
        "from workbench.files import read_recording\n\n"
        f"recording = read_recording({str(source.path.absolute())!a}{options})\n"
        f"settings = dsp.Settings({_keywords(asdict(workspace.settings))})\n"
        f"edits = dsp.Edits({_keywords(edits)})\n"
        "result = dsp.calibrate(recording.signal, recording.fs, settings=settings, edits=edits)"
        f".at_stage({workspace.stage})\n"
        "corrected, baseline, r_peaks = result.corrected, result.baseline, result.r_peaks\n"
        'print(len(corrected), "samples,", len(r_peaks), "beats")\n'
    )


def _keywords(values: Mapping[str, object]) -> str:
    lines = (
        textwrap.fill(f"{name}={value!a},", 100, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for name, value in values.items()
    )
    return "".join(f"\n{line}" for line in lines) + "\n" * bool(values)
