"""One line of the results, and how times are taken."""

import gc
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
        if self.at_most is not None:
            target, met = f"at most {self.at_most:g}", self.value <= self.at_most
        elif self.at_least is not None:
            target, met = f"at least {self.at_least:g}", self.value >= self.at_least
        else:
            return f"| {self.name} | | {self.value:.6g}{self.unit} | | {self.detail} |"
        shown = f"{self.value:.0f}" if self.value >= 100 else f"{self.value:.3g}"
        verdict = "met" if met else "**missed**"
        return f"| {self.name} | {target}{self.unit} | {shown}{self.unit} | {verdict} | {self.detail} |"


def timed(work: Callable[[], T], repeats: int = 5, *, cold: bool = False) -> tuple[float, T]:
    """The median time in seconds, and the last result. `cold` sweeps the heap first, which empties the CPU's caches."""
    times = []
    for _ in range(repeats):
        if cold:
            gc.collect()
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return median(times), result


def ms(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 2 else f"{1000 * seconds:.{0 if seconds >= 0.02 else 1}f} ms"


def require(condition: object, fault: str) -> None:
    if not condition:
        raise SystemExit(f"Wrong result: {fault}.")
