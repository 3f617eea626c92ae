"""A workspace as a Python script that uses only the public interface."""

import textwrap
from collections.abc import Mapping
from dataclasses import asdict

from workbench import __version__
from workbench.studies.workspace import Workspace


def python_script(workspace: Workspace) -> str:
    """Write a script that gives a workspace's samples.

    Every setting is spelled out, since a default may change. Text from files goes in through `ascii`.
    """
    source = workspace.source
    reading = {"fs": source.fs, "unit": source.unit} | ({} if source.leads else {"column": source.column})
    options = "".join(f", {name}={value!a}" for name, value in reading.items() if value is not None)
    edits = {name: list(marks) for name, marks in asdict(workspace.edits).items() if marks}
    path = ascii(str(source.path.absolute()))
    tuning = "settings=settings, edits=edits"
    reader = "read_recording"
    read = f"recording = read_recording({path}{options})"
    run = f"result = dsp.calibrate(recording.signal, recording.fs, {tuning}).at_stage({workspace.stage})"
    if source.leads:
        reader = "read_leads"
        read = f"leads = read_leads({path}, {list(source.leads)!a}{options})"
        run = (
            f"results = dsp.calibrate_leads([lead.signal for lead in leads], leads[0].fs, {tuning})\n"
            f"results = [each.at_stage({workspace.stage}) for each in results]\n"
            f"result = results[{source.leads.index(source.column or source.leads[0])}]"
        )
    if workspace.span_s:
        ends = ", ".join(f"round({time_s!r} * result.fs)" for time_s in workspace.span_s)
        run += f"\nresult = dsp.select_span(result, {ends})"
    return (
        f"# Made by ECG Workbench {__version__}.\n"
        f"import dsp\nfrom workbench.files import {reader}\n\n{read}\n"
        f"settings = dsp.Settings({_keywords(asdict(workspace.settings))})\n"
        f"edits = dsp.Edits({_keywords(edits)})\n{run}\n"
        "corrected, baseline, r_peaks = result.corrected, result.baseline, result.r_peaks\n"
        'print(len(corrected), "samples,", len(r_peaks), "beats")\n'
    )


def _keywords(values: Mapping[str, object]) -> str:
    lines = (
        textwrap.fill(f"{name}={value!a},", 100, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for name, value in values.items()
    )
    return "\n" + "\n".join(lines) + "\n" if values else ""
