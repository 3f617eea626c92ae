"""The login matcher."""

import hashlib
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.resources import files
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, product
from dsp.biometrics.embedding import Parameters, embed, unit
from dsp.biometrics.mean_beat import BEAT_TIMES_S, MeanBeat, mean_beat
from dsp.biometrics.signature import SignatureMatcher
from dsp.errors import SignalError

PARAMETERS_FILE = "matcher.npz"
PARAMETERS_FORMAT = 1
_DEFAULT_RATE = 0.005  # of impostors, whom `threshold` lets in
_STRICT_RATE = 0.001  # and `strict_threshold`
_SHOWN = (BEAT_TIMES_S >= -0.25) & (BEAT_TIMES_S <= 0.45)  # from P to T: the part that a template keeps
_NEAREST_OF_COHORT = 0.025  # share of the cohort that a template is measured against
_SCALE = 10.0  # from a difference of cosines to a score that is easy to read. The thresholds are on it


@dataclass(frozen=True, eq=False)
class Template:
    """What a matcher keeps of one or more takes. It is biometric data: store it encrypted."""

    beat: Floats = field(repr=False)  # the mean beat for display, with a QRS of unit height
    beat_count: int
    _vectors: Floats = field(repr=False)  # for the beat as it is, and upside down
    _crowding: Floats = field(repr=False)  # likewise: how close strangers come
    _version: str

    @property
    def beat_times_s(self) -> Floats:
        """The time of each sample of `beat`, from the middle of the QRS."""
        return BEAT_TIMES_S[_SHOWN]

    def to_bytes(self) -> bytes:
        """Pack the template, for `template_from_bytes` of a matcher with the same `version`."""
        numbers = np.r_[self.beat_count, self._crowding, self.beat, self._vectors.ravel()]
        return b"\n".join([self._version.encode(), numbers.astype("<f4").tobytes()])


class Matcher:
    """Scores how likely two ECGs are to come from one person, whatever their rate, gain and polarity.

    Three regularised discriminant models and a small network each embed the mean beat. The score is
    the cosine between two embeddings, less how close the nearest of a synthetic cohort come to each
    (adaptive score normalisation), so that one threshold serves common and unusual beats alike.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters

    @cached_property
    def version(self) -> str:
        """A name that changes with the parameters. A template is valid only for the version that made it."""
        numbers = b"".join(self._parameters[name].tobytes() for name in sorted(self._parameters))
        return f"{PARAMETERS_FORMAT}-{hashlib.sha256(numbers).hexdigest()[:12]}"

    @property
    def threshold(self) -> float:
        """The score that at most 0.5 % of impostors reach."""
        return self.threshold_for(_DEFAULT_RATE)

    @property
    def strict_threshold(self) -> float:
        """The score that at most 0.1 % of impostors reach."""
        return self.threshold_for(_STRICT_RATE)

    @property
    def least_false_accept_rate(self) -> float:
        """The lowest rate for which a threshold was measured."""
        return float(self._parameters["false_accept_rates"][0])

    def threshold_for(self, false_accept_rate: float) -> float:
        """The score that this fraction of impostors reach in one comparison, by cross-validation."""
        rates = self._parameters["false_accept_rates"]
        thresholds = self._parameters["thresholds"]
        if not rates[0] * (1 - 1e-9) <= false_accept_rate <= 1:
            raise ValueError(
                f"The false-accept rate must be from {rates[0]:g} to 1, not {false_accept_rate!r}."
            )
        return float(np.interp(np.log(false_accept_rate), np.log(rates), thresholds))

    def template(self, signals: Sequence[ArrayLike], fs: float) -> Template:
        """Make a template from one or more takes, each an ECG at `fs` Hz in any unit.

        Raises `SignalError`, with the reason, if a take has too few beats.
        """
        return self.combine([self._of_beat(mean_beat(signal, fs)) for signal in signals])

    def combine(self, templates: Sequence[Template]) -> Template:
        """One template from several of one person, which may differ in rate and polarity."""
        if not len(templates):
            raise SignalError("There is no signal to make a template from.")
        self._check_versions(templates)
        beat = np.zeros_like(templates[0].beat)
        vectors = np.zeros_like(templates[0]._vectors)
        weights = np.sqrt([each.beat_count for each in templates])
        for each, weight in zip(templates, weights / weights.sum(), strict=True):
            sign = -1 if _agreement(templates[0].beat, each.beat) < 0 else 1
            beat += weight * sign * each.beat
            vectors += weight * each._vectors[::sign]
        return self._with_crowding(beat, sum(each.beat_count for each in templates), unit(vectors))

    def score(self, enrolled: Template, probe: Template) -> float:
        """How alike two templates are: higher is more alike. Nearly all strangers score below 0."""
        return float(self.scores([enrolled], probe)[0])

    def scores(self, enrolled: Sequence[Template], probe: Template) -> Floats:
        """The probe's `score` against each enrolled template."""
        self._check_versions([*enrolled, probe])
        if not len(enrolled):
            return np.zeros(0)
        flipped = (_agreement(np.array([each.beat for each in enrolled]), probe.beat) < 0).astype(np.intp)
        cosines = np.einsum("ij,ij->i", [each._vectors[0] for each in enrolled], probe._vectors[flipped])
        crowding = (np.array([each._crowding[0] for each in enrolled]) + probe._crowding[flipped]) / 2
        scores: Floats = _SCALE * (cosines - crowding)
        return scores

    def beat_beside(self, enrolled: Template, probe: Template) -> Floats:
        """The probe's beat the same way up as the enrolled one."""
        return -probe.beat if _agreement(enrolled.beat, probe.beat) < 0 else probe.beat

    def template_from_bytes(self, data: bytes) -> Template:
        """Unpack `Template.to_bytes`. Raises `ValueError` if it is damaged or another matcher's."""
        version, _, packed = data.partition(b"\n")
        if version != self.version.encode():
            raise ValueError("This template is from another matcher. Make it again from its takes.")
        shown = int(_SHOWN.sum())
        width = self._parameters["cohort"].shape[1]
        if len(packed) != 4 * (3 + shown + 2 * width):
            raise ValueError("This template is damaged.")
        count, crowding, beat, vectors = np.split(
            np.frombuffer(packed, "<f4").astype(float), [1, 3, 3 + shown]
        )
        return Template(beat, int(count[0]), vectors.reshape(2, width), crowding, self.version)

    def _of_beat(self, beat: MeanBeat) -> Template:
        shape = upright(beat.shape[None], self._parameters["usual_shape"])[0]
        vectors = embed(self._parameters, np.array([shape, -shape]), np.full(2, beat.rr_s))
        return self._with_crowding(shape[_SHOWN], beat.beat_count, vectors)

    def _with_crowding(self, beat: Floats, beat_count: int, vectors: Floats) -> Template:
        cosines = np.sort(product(self._parameters["cohort"], vectors.T), axis=0)
        crowding = cosines[-max(1, round(_NEAREST_OF_COHORT * len(cosines))) :].mean(axis=0)
        return Template(beat, beat_count, vectors, crowding, self.version)

    def _check_versions(self, templates: Sequence[Template]) -> None:
        if any(not isinstance(each, Template) or each._version != self.version for each in templates):
            raise ValueError("A template is from another matcher. Make it again from its takes.")


def upright(shapes: Floats, usual_shape: Floats) -> Floats:
    """Each beat the way up that is more like most people's. A wrong guess costs little, as both are tried."""
    return shapes * np.where(_agreement(shapes[:, _SHOWN], usual_shape[_SHOWN]) < 0, -1, 1)[:, None]


def _agreement(beats: Floats, other: Floats) -> Floats:
    agreement: Floats = np.einsum("...i,i->...", beats, other - other.mean())
    return agreement


@overload
def load_matcher(name: Literal["default"] = "default") -> Matcher: ...
@overload
def load_matcher(name: Literal["signature"]) -> SignatureMatcher: ...
def load_matcher(name: str = "default") -> Matcher | SignatureMatcher:
    """The login matcher, or with "signature" that of ECG-SIGN, which is for study and guards nothing."""
    if name not in ("default", "signature"):
        raise ValueError(f"There is no matcher named {name!r}: choose 'default' or 'signature'.")
    return _shipped_matcher() if name == "default" else SignatureMatcher()


@cache
def _shipped_matcher() -> Matcher:
    return Matcher(shipped_parameters())


def shipped_parameters() -> Parameters:
    """Read the trained matcher that comes with `dsp`."""
    data = files("dsp.biometrics").joinpath(PARAMETERS_FILE).read_bytes()
    with np.load(io.BytesIO(data), allow_pickle=False) as stored:
        return {name: stored[name].astype(float) for name in stored}
