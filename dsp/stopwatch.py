"""How long each function took on this run."""

import time
from collections.abc import Callable
from typing import ParamSpec, TypedDict, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class FunctionTiming(TypedDict):
    """The calls of one function, and the time that they took."""

    stage: int
    calls: int
    total_ms: float
    mean_ms: float


class Stopwatch:
    """Times calls under the name of their function, from any thread. Timed calls never nest."""

    def __init__(self) -> None:
        self._calls: list[tuple[int, str, float]] = []  # stage, name and ms

    def timed(self, stage: int, function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        """Wrap `function`, so that each call is timed and counted towards `stage`."""

        def call(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
            start = time.perf_counter()
            result = function(*args, **kwargs)
            self._calls.append((stage, function.__name__, 1000 * (time.perf_counter() - start)))
            return result

        return call

    def up_to(self, stage: int) -> dict[str, FunctionTiming]:
        """Sum the timings of each function, for the stages up to and including `stage`."""
        timings: dict[str, FunctionTiming] = {}
        for own_stage, name, elapsed_ms in sorted(self._calls, key=lambda call: call[0]):
            if own_stage <= stage:
                timing = timings.setdefault(
                    name, FunctionTiming(stage=own_stage, calls=0, total_ms=0, mean_ms=0)
                )
                timing["calls"] += 1
                timing["total_ms"] += elapsed_ms
                timing["mean_ms"] = timing["total_ms"] / timing["calls"]
        return timings
