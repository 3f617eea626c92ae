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
from dsp.beats.record import Beats
from dsp.calibration.cleaning import SetAside, clean
from dsp.calibration.request import Request
from dsp.calibration.run import Run, run_stages, stage_baselines
from dsp.curve import Curve
from dsp.inputs import MAX_MAGNITUDE
from dsp.settings import SETTING_SPECS, Settings
from dsp.stopwatch import Stopwatch
from dsp.stretches import Stretch

_TAIL_S = 6.0  # is cleaned and fitted again: several times as long as the baseline remembers
_LIVE_FLEXIBILITY = 0.75  # of the offline one
_CALM_S = 3.0  # must have passed since the last jump or unusable stretch
_OPEN_S = 0.8  # at the end of an analysis, in which it could not yet tell a jump
_QRS_REACH_S = (0.1, 0.14)  # before and after R
_RECENT_BEATS = 9  # whose QRS says how steep the next one will be
_STROKE_S = 0.016  # about the time of one flank of an R wave
_STROKE_SHARES = (0.2, 0.6)  # of the usual QRS's steepest stroke: the range in which the limit may lie
_STROKE_OVER_REST = 1.5  # times the steepest stroke between the beats
_STEP = 0.2  # of the QRS height; a little less than the least jump
_CONFIRMED_S = 0.2  # after a QRS begins, enough of it has come to tell its shape


@dataclass(frozen=True)
class _ExpectedCells:
    """The last cells of an analysis, followed by those that its last beat still has to come."""

    centres: Floats
    size: int
    means: Floats  # of the first ones only
    diastole: Diastole
    jump_level: float  # the sum of all earlier jumps, which is not in `means`
    analysed_length: int
    last_qrs_end: int
    least_stroke: float  # a larger change within `_STROKE_S` may be a beat
    least_step: float  # a larger change of level may be a jump


@dataclass(frozen=True)
class LiveFit:
    """The stages on the last seconds of a stream. Positions count from its sample `offset`."""

    offset: int
    request: Request
    cleaned: Floats
    restored: Floats
    set_aside: SetAside  # of the spikes, only those that were still in the window
    beats: Beats
    knots: Indices
    unusable: tuple[Stretch, ...]
    bias: Curve
    baselines: list[Curve]  # for each stage from 0
    expected: _ExpectedCells | None

    @classmethod
    def of(cls, window: Floats, offset: int, request: Request, mended: int) -> "LiveFit":
        """Run the offline stages on `window`. Raises `SignalError` if they refuse it.

        Up to sample `mended` of the stream, the window's spikes are out already.
        """
        # Even stage 1 is carried on by the cells of stage 2.
        live = Request(request.fs, max(request.stage, 2), _stiffened(request.settings))
        run = run_stages(window, live, lambda _: None, mended - offset)
        cleaned = run.conditioned.cleaned.copy()
        expected = _expect_cells(run, request.adult_fs)
        return cls(
            offset=offset,
            request=request,
            cleaned=cleaned,
            restored=run.restore(request.settings),
            set_aside=run.conditioned.set_aside,
            beats=run.beats,
            knots=run.knots,
            unusable=run.unusable,
            bias=run.bias,
            baselines=run.baselines,
            expected=expected,
        )

    def carried_on(self, window: Floats, received: int, mended: int) -> "LiveFit | None":
        """The fit with the new samples at the end of `window`, or None if they call for a new analysis.

        They do once they may hold a whole QRS, a jump or a gap, and when the next beat is overdue.
        """
        if self.expected is None:
            return None
        adult_fs, settings = self.request.adult_fs, self.request.settings
        length = received - self.offset
        tail = window[-samples_in(_TAIL_S, adult_fs) :]
        is_overdue = length > self.expected.centres[-1] + 2 * _CONFIRMED_S * adult_fs
        if is_overdue or not np.abs(tail).max() < MAX_MAGNITUDE:
            return None
        tail_start = length - len(tail)
        first_fresh = mended - self.offset
        piece = clean(tail, replace(self.request, watch=Stopwatch()), first_fresh - tail_start)
        cleaned = np.concatenate([self.cleaned[:first_fresh], piece.cleaned[first_fresh - tail_start :]])
        if (second := _refit(self.expected, cleaned, adult_fs, _stiffened(settings))) is None:
            return None
        set_aside = piece.set_aside.cut(slice(0, len(tail)), tail_start)
        highpass = highpass_baseline(cleaned, adult_fs, settings.highpass_hz)
        bias = Curve(second.positions, self.bias.at(second.positions))
        return replace(
            self,
            cleaned=cleaned,
            restored=set_aside.restore(cleaned.copy(), settings),
            set_aside=set_aside,
            unusable=(),
            baselines=stage_baselines(self.request.stage, highpass, second, bias),
        )


@lru_cache(maxsize=4)
def _stiffened(settings: Settings) -> Settings:
    """With no later samples to hold it, the diastolic baseline would follow the atrial waves further."""
    if settings.method != "diastolic":
        return settings
    least = SETTING_SPECS["flexibility"].low
    return replace(settings, flexibility=max(least, _LIVE_FLEXIBILITY * settings.flexibility))


def _expect_cells(run: Run, adult_fs: float) -> _ExpectedCells | None:
    """None unless the diastolic method has just seen a usual beat, in a calm stretch."""
    block, cleaned = run.last_block, run.conditioned.cleaned
    if block.table is None or block.second.diastole is None or block.table.families[-1] == ODD:
        return None
    last_trouble = max((stop for _, stop, _ in (*block.jumps, *run.unusable)), default=0)
    if last_trouble > len(cleaned) - _CALM_S * adult_fs or len(block.beats) < 3:
        return None
    cells = block.table.cells
    seen, ahead = block.second.diastole
    tail_start = max(last_trouble + adult_fs, len(cleaned) - _TAIL_S * adult_fs)
    tail = slice(np.searchsorted(cells.centres, tail_start), None)
    coming = cells.centres[-1] + cells.size * np.arange(1, len(ahead.weights) + 1)

    before, after = (samples_in(reach_s, adult_fs) for reach_s in _QRS_REACH_S)
    r_peaks = block.beats.r_peaks[-_RECENT_BEATS:]
    edges = np.maximum(np.column_stack([r_peaks - before, r_peaks + after]).ravel()[:-1], 0)
    steepest = np.maximum.reduceat(_strokes(cleaned[edges[0] :], adult_fs), edges - edges[0])
    lowest, highest = (share * median(steepest[::2]) for share in _STROKE_SHARES)
    return _ExpectedCells(
        centres=np.concatenate([cells.centres[tail], coming]),
        size=cells.size,
        means=cells.means[tail],
        diastole=seen.part(tail).followed_by(ahead),
        jump_level=sum(jump.height for jump in block.jumps),
        analysed_length=len(cleaned),
        last_qrs_end=int(r_peaks[-1]) + after,
        least_stroke=float(min(max(lowest, _STROKE_OVER_REST * median(steepest[1::2])), highest)),
        least_step=_STEP * block.qrs_height,
    )


def _refit(expected: _ExpectedCells, cleaned: Floats, adult_fs: float, settings: Settings) -> Curve | None:
    """The baseline of stage 2 up to where the next QRS may have begun; None if that was long enough ago."""
    strokes = (_strokes(cleaned[expected.last_qrs_end :], adult_fs) > expected.least_stroke).nonzero()[0]
    quiet_until = expected.last_qrs_end + strokes[0] if len(strokes) else len(cleaned)
    if len(cleaned) - quiet_until >= _CONFIRMED_S * adult_fs:
        return None
    size = expected.size
    old_count = len(expected.means)
    count = max(old_count, int(np.searchsorted(expected.centres, quiet_until - size / 2)))
    starts = (expected.centres[old_count:count] - (size - 1) / 2).astype(np.intp)
    new_means = windows(cleaned, starts, size).sum(axis=1) / size - expected.jump_level
    means = np.concatenate([expected.means, new_means])
    centres = expected.centres[:count]
    diastole = expected.diastole.part(slice(0, count))
    is_open = (centres > expected.analysed_length - _OPEN_S * adult_fs) & (centres < quiet_until)
    residue = (means - diastole.expected)[diastole.beyond_qrs & is_open]
    if np.abs(residue[2:] - residue[:-2]).max(initial=0) > expected.least_step:
        return None
    fit = CellFit(solve_banded, centres / adult_fs, TENSION_SHARE)
    return Curve(centres, expected.jump_level + diastolic_qvri(means, diastole, fit, settings.flexibility))


def _strokes(cleaned: Floats, adult_fs: float) -> Floats:
    """For each sample, how far the signal moves in the next `_STROKE_S`."""
    lag = samples_in(_STROKE_S, adult_fs)
    strokes = np.zeros(len(cleaned))
    strokes[:-lag] = np.abs(cleaned[lag:] - cleaned[:-lag])
    return strokes
