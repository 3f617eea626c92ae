"""What one run of the stages is asked to do."""

from dataclasses import dataclass, field
from functools import cached_property

from dsp.calibration.edits import Edits, check_edits
from dsp.errors import SignalError
from dsp.inputs import checked_rate, checked_stage
from dsp.settings import SETTING_SPECS, Settings
from dsp.stopwatch import Stopwatch
from dsp.subjects import adult_rate

_CVXPY_LIMIT_S = 120.0  # of signal; the solver takes seconds for that much


@dataclass(frozen=True)
class Request:
    """The same for every block and every lead, except that each lead has its own `watch`."""

    fs: float
    stage: int
    settings: Settings
    edits: Edits = field(default_factory=Edits)
    watch: Stopwatch = field(default_factory=Stopwatch)

    @classmethod
    def checked(
        cls, length: int, fs: float, stage: int, settings: Settings | None, edits: Edits | None
    ) -> "Request":
        """A caller's request for `length` samples. Raises `SignalError` if it cannot be met."""
        request = cls(checked_rate(fs), checked_stage(stage), settings or Settings(), edits or Edits())
        check_edits(request.edits, length)
        solves = request.stage >= 2 and request.settings.method in SETTING_SPECS["solver"].methods
        if solves and request.settings.solver == "cvxpy" and length > _CVXPY_LIMIT_S * request.fs:
            raise SignalError(
                f"cvxpy takes up to {_CVXPY_LIMIT_S:g} s, and this signal lasts {length / request.fs:.0f} s. "
                "The banded solver gives the same baseline."
            )
        _load_libraries()
        return request

    @cached_property
    def adult_fs(self) -> float:
        """The rate at which these samples look like an adult's ECG. The methods' times are an adult's."""
        return adult_rate(self.fs, self.settings.subject)


def _load_libraries() -> None:
    """They are imported late, and the second that it takes must not be timed as some function's own."""
    import scipy.fft
    import scipy.linalg
    import scipy.ndimage
    import scipy.signal  # noqa: F401
