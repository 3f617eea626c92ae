"""A stream's stages as they now stand, and how to carry them on without analysing the beats again."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from dsp.arrays import Floats, Indices, median, samples_in, windows
from dsp.baseline.diastolic import TENSION_SHARE, Diastole, diastolic_qvri
from dsp.baseline.fitting import CellFit
from dsp.baseline.highpass import highpass_baseline
from dsp.baseline.qvri import solve_banded
from dsp.beats.families import ODD
from dsp.calibration.conditioning import clean
from dsp.calibration.edits import Edits
from dsp.calibration.run import Run, run_stages
from dsp.curve import Curve
from dsp.inputs import MAX_MAGNITUDE
from dsp.noise.interference import restore_interference
from dsp.settings import SETTING_SPECS, Settings
from dsp.stopwatch import Stopwatch
from dsp.stretches import Stretch

_TAIL_S = 6.0  # that is cleaned and fitted again
_LIVE_FLEXIBILITY = 0.75
_CALM_S = 3.0  # with no jump and nothing unusable
_OPEN_S = 0.8  # at the end of an analysis, in which it could not yet tell a jump
_QRS_S = (0.1, 0.14)  # before and after R
_STROKE_S, _STROKE_SHARES = 0.016, (0.2, 0.6)  # of the usual QRS's steepest stroke
_STEP = 0.2  # of the QRS height; a little less than the least jump
_CONFIRMED_S = 0.2  # after a QRS begins, enough of it has come to tell its shape


@dataclass(frozen=True)
class _Outlook:
    """The last cells of an analysis, followed by those that its last beat still has to come."""

    centres: Floats
    size: int
    means: Floats  # of the first ones only
    diastole: Diastole
    level: float  # the sum of all earlier jumps, which is not in `means`
    bias: Curve
    analysed: int
    after_qrs: int
    stroke: float  # a larger change within `_STROKE_S` may be a beat
    step: float


@dataclass(frozen=True)
class Draft:
    """Positions count from sample `offset` of the stream, and `fs` is that of `adult_rate`.

    `restored` is `signal` as the output has it.
    """

    offset: int
    fs: float
    settings: Settings
    signal: Floats
    restored: Floats
    spiked: Indices  # as in `Cleaned`, of the spikes that were still in the window
    excess: Floats
    baselines: list[Curve]  # for each stage from 0
    marks: dict[str, Indices]
    unusable: tuple[Stretch, ...]
    outlook: _Outlook | None

    @classmethod
    def of(
        cls, window: Floats, offset: int, fs: float, stage: int, settings: Settings, mended: int
    ) -> "Draft":
        """From a run of the offline stages. Raises `SignalError` if they refuse the window.

        Up to sample `mended` of the stream, the window's spikes are out already.
        """
        run = run_stages(
            window,
            fs,
            max(stage, 2),
            _stiffened(settings),
            Edits(),
            Stopwatch(),
            lambda _: None,
            mended - offset,
        )
        ready = run.ready
        signal, outlook = ready.signal.copy(), _outlook(run, fs)
        return cls(
            offset,
            fs,
            settings,
            signal,
            run.restore(settings),
            ready.spiked,
            ready.excess,
            run.baselines,
            run.marks,
            run.unusable,
            outlook,
        )

    def carried_on(self, window: Floats, received: int, mended: int) -> "Draft | None":
        """With the new samples at the end of `window`, or None if they call for a new analysis.

        They do once they may hold a whole QRS, a jump or a gap, and when the next beat is overdue.
        """
        if (outlook := self.outlook) is None:
            return None
        fs, settings, length = self.fs, self.settings, received - self.offset
        tail = window[-samples_in(_TAIL_S, fs) :]
        if length > outlook.centres[-1] + 2 * _CONFIRMED_S * fs or not np.abs(tail).max() < MAX_MAGNITUDE:
            return None
        start, fresh = length - len(tail), mended - self.offset
        cleaned = clean(tail, fs, settings, Stopwatch(), fresh - start)
        signal = np.concatenate([self.signal[:fresh], cleaned.signal[fresh - start :]])
        if (fitted := _refit(outlook, signal, fs, _stiffened(settings))) is None:
            return None
        restored, spiked = signal.copy(), cleaned.spiked + start
        restore_interference(restored, cleaned.waves, start)
        if not settings.remove_spikes:
            restored[spiked] += cleaned.excess
        levelled = Curve(fitted.positions, fitted.values + outlook.bias.at(fitted.positions))
        baselines = [self.baselines[0], highpass_baseline(signal, fs, settings.highpass_hz), fitted, levelled]
        return Draft(
            self.offset,
            fs,
            settings,
            signal,
            restored,
            spiked,
            cleaned.excess,
            baselines,
            self.marks,
            (),
            outlook,
        )


@lru_cache(maxsize=4)
def _stiffened(settings: Settings) -> Settings:
    """With no later samples to hold it, the diastolic baseline would follow the atrial waves further."""
    if settings.method != "diastolic":
        return settings
    least = SETTING_SPECS["flexibility"].low
    return replace(settings, flexibility=max(least, _LIVE_FLEXIBILITY * settings.flexibility))


def _outlook(run: Run, fs: float) -> _Outlook | None:
    """None unless the diastolic method has just seen a usual beat, in a calm stretch."""
    piece, length = run.last_block, len(run.ready.signal)
    beats, table = piece.beats, piece.beats.table
    if table is None or piece.second.diastole is None or table.families[-1] == ODD:
        return None
    troubled = max((stop for _, stop, _ in (*piece.jumps, *run.unusable)), default=0)
    if troubled > length - _CALM_S * fs or len(beats.r_peaks) < 3:
        return None
    cells, (known, ahead) = table.cells, piece.second.diastole
    tail = slice(np.searchsorted(cells.centres, max(troubled + fs, length - _TAIL_S * fs)), None)
    coming = cells.centres[-1] + cells.size * np.arange(1, len(ahead.weights) + 1)

    before, after = (samples_in(span_s, fs) for span_s in _QRS_S)
    peaks = beats.r_peaks[-9:]
    edges = np.maximum(np.column_stack([peaks - before, peaks + after]).ravel()[:-1], 0)
    steepest = np.maximum.reduceat(_strokes(run.ready.signal[edges[0] :], fs), edges - edges[0])
    in_qrs, between = median(steepest[::2]), median(steepest[1::2])
    return _Outlook(
        np.concatenate([cells.centres[tail], coming]),
        cells.size,
        cells.means[tail],
        known.part(tail).followed_by(ahead),
        sum(jump.height for jump in piece.jumps),
        run.bias,
        length,
        int(peaks[-1]) + after,
        float(min(max(_STROKE_SHARES[0] * in_qrs, 1.5 * between), _STROKE_SHARES[1] * in_qrs)),
        _STEP * beats.qrs_height,
    )


def _refit(outlook: _Outlook, signal: Floats, fs: float, settings: Settings) -> Curve | None:
    """The baseline of stage 2 up to where the next QRS may have begun; None if that was long enough ago."""
    strokes = (_strokes(signal[outlook.after_qrs :], fs) > outlook.stroke).nonzero()[0]
    quiet_until = outlook.after_qrs + strokes[0] if len(strokes) else len(signal)
    if len(signal) - quiet_until >= _CONFIRMED_S * fs:
        return None
    size, old = outlook.size, len(outlook.means)
    count = max(old, int(np.searchsorted(outlook.centres, quiet_until - size / 2)))
    starts = (outlook.centres[old:count] - (size - 1) / 2).astype(np.intp)
    means = np.concatenate([outlook.means, windows(signal, starts, size).sum(axis=1) / size - outlook.level])
    centres = outlook.centres[:count]
    diastole = outlook.diastole.part(slice(0, count))
    judged = diastole.beyond_qrs & (centres > outlook.analysed - _OPEN_S * fs) & (centres < quiet_until)
    residue = (means - diastole.expected)[judged]
    if np.abs(residue[2:] - residue[:-2]).max(initial=0) > outlook.step:
        return None
    fit = CellFit(solve_banded, centres / fs, TENSION_SHARE)
    return Curve(centres, outlook.level + diastolic_qvri(means, diastole, fit, settings.flexibility))


def _strokes(signal: Floats, fs: float) -> Floats:
    """For each sample, how far the signal moves in the next `_STROKE_S`."""
    lag, strokes = samples_in(_STROKE_S, fs), np.zeros(len(signal))
    strokes[:-lag] = np.abs(signal[lag:] - signal[:-lag])
    return strokes
