"""How long each function took on this run."""

import time
from collections.abc import Callable
from typing import ParamSpec, TypedDict, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class Timing(TypedDict):
    stage: int
    calls: int
    total_ms: float
    mean_ms: float


class Stopwatch:
    """Times calls under the name of their function. Timed calls never nest, so the totals add up."""

    def __init__(self) -> None:
        self._timings: dict[str, Timing] = {}

    def timed(self, stage: int, function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        def call(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
            start = time.perf_counter()
            result = function(*args, **kwargs)
            elapsed_ms = 1000 * (time.perf_counter() - start)
            timing = self._timings.setdefault(
                function.__name__, Timing(stage=stage, calls=0, total_ms=0, mean_ms=0)
            )
            timing["calls"] += 1
            timing["total_ms"] += elapsed_ms
            timing["mean_ms"] = timing["total_ms"] / timing["calls"]
            return result

        return call

    def up_to(self, stage: int) -> dict[str, Timing]:
        ordered = sorted(self._timings.items(), key=lambda entry: entry[1]["stage"])
        return {name: timing.copy() for name, timing in ordered if timing["stage"] <= stage}
