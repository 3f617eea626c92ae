"""Reading the PPG of a file, where the readers would look for an ECG."""

from dataclasses import replace
from pathlib import Path

from dsp import ppg
from workbench.files import ChoiceNeededError, Recording, read_recording
from workbench.files.tables.column_names import likeliest_ppg
from workbench.progress import Progress, ignore_progress

_MOST_TRIED = 8  # columns; each is read and analysed, which takes time
_TRIED_S = 120.0  # of each column: enough pulses to compare them by
_FEWEST_TO_PREFER = 10  # clean pulses in a smooth column
TOO_SHARP = "The signal is too sharp for a PPG. It may be an ECG, or very noisy."


def read_ppg(
    path: Path, fs: float | None = None, column: str | None = None, progress: Progress = ignore_progress
) -> Recording:
    """Read a file's PPG. With no `column`, it is the one that is named like a PPG, and among several that
    with the most clean pulses.
    """
    recording = _choose_column(path, fs, column, progress)
    if ppg.is_too_sharp_for_ppg(recording.signal, recording.fs):
        return replace(recording, warnings=(TOO_SHARP, *recording.warnings))
    return recording


def _choose_column(path: Path, fs: float | None, column: str | None, progress: Progress) -> Recording:
    def read(name: str) -> Recording:
        recording = read_recording(path, fs, name, "counts", progress=progress)
        ppg.checked_ppg_rate(recording.fs)
        return recording

    if column is not None:
        return read(column)
    try:
        guess = read("ppg")
        if likeliest_ppg(offered := guess.columns) == [guess.column] or len(offered) < 2:
            return guess
    except ChoiceNeededError as error:
        if error.argument != "column":
            raise
        offered = error.columns
    candidates = likeliest_ppg(offered)[:_MOST_TRIED]
    if not candidates and len(offered) == 1:  # some layouts have one name for whatever they hold
        only = read(offered[0])
        return replace(
            only, warnings=(f"The only column, {only.column!r}, was read as a PPG.", *only.warnings)
        )
    if not candidates:
        listed = ", ".join(map(repr, offered[:_MOST_TRIED]))
        raise ChoiceNeededError(f"No column is named like a PPG among {listed}.", "column", offered)
    if len(candidates) == 1:
        return read(candidates[0])
    recordings = [read(name) for name in candidates]
    pulses = {recording: _clean_pulses(recording) for recording in recordings}
    # An ECG has clean pulses too, once it is filtered.
    smooth = [r for r in recordings if not ppg.is_too_sharp_for_ppg(r.signal, r.fs)]
    recordings = [r for r in smooth if pulses[r] >= _FEWEST_TO_PREFER] or recordings
    counts = [pulses[recording] for recording in recordings]
    # The first of the good ones, so that files of one layout give the same column.
    best = next(each for each, count in zip(recordings, counts, strict=True) if count >= 0.7 * max(counts))
    others = ", ".join(repr(name) for name in candidates if name != best.column)
    return replace(best, warnings=(f"Reading {best.column!r}. The file also has {others}.", *best.warnings))


def _clean_pulses(recording: Recording) -> int:
    excerpt = recording.signal[: round(_TRIED_S * recording.fs)]
    return int(ppg.analyse(excerpt, recording.fs).pulses.clean.sum())


def rate_warnings(pulses: ppg.Pulses) -> list[str]:
    """Warn of an unlikely pulse, which is how a wrong sampling rate shows."""
    if (rate_bpm := pulses.rate_bpm) is None or 45 <= rate_bpm <= 155:
        return []
    return [f"The pulse is {rate_bpm:.0f} bpm, and the method is for 50 to 150. Check the sampling rate."]
