"""One line of the results, and how times are taken."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Measure:
    name: str
    value: float
    unit: str
    detail: str
    at_most: float | None = None
    at_least: float | None = None

    def row(self) -> str:
        shown = f"{self.value:.0f}" if self.value >= 100 else f"{self.value:.3g}"
        target = verdict = ""
        if self.at_most is not None:
            target, verdict = f"at most {self.at_most:g}{self.unit}", _verdict(self.value <= self.at_most)
        elif self.at_least is not None:
            target, verdict = f"at least {self.at_least:g}{self.unit}", _verdict(self.value >= self.at_least)
        return f"| {self.name} | {target} | {shown}{self.unit} | {verdict} | {self.detail} |"


def _verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def timed(work: Callable[[], T], repeats: int = 5) -> tuple[float, T]:
    """The median time in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return median(times), result


def ms(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 2 else f"{1000 * seconds:.{0 if seconds >= 0.02 else 1}f} ms"


def require(condition: object, fault: str) -> None:
    if not condition:
        raise SystemExit(f"Wrong result: {fault}.")
