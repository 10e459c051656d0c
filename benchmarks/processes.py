"""Measure the time and memory of whole processes, from the command to the finished file."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks import release
from benchmarks.measures import Measure, ms, require
from geo.storage import workspace

# A child starts with its parent's peak memory as its own, so a small process stands between.
_LAUNCHER = """
import os, subprocess, sys, time
with open(sys.argv[1], "wb") as out:
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(sys.argv[2:], stdout=out).pid, 0)
print(os.waitstatus_to_exitcode(status), time.perf_counter() - start, usage.ru_maxrss / 2**20)
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_gb: float

    def __str__(self) -> str:
        return f"{ms(self.seconds)} and {self.peak_gb:.2f} GB"


def python(
    *words: object,
    out: Path | str = os.devnull,
    tree: Path = release.ROOT,
    repeats: int = 1,
    ok: Collection[int] = (0,),
) -> Run:
    """Run Python with these arguments, and return the median time and the peak memory. Its output goes to `out`."""
    runs = []
    for _ in range(repeats):
        command = [sys.executable, "-S", "-c", _LAUNCHER, str(out), sys.executable, *map(str, words)]
        done = subprocess.run(command, cwd=tree, capture_output=True, text=True, check=True)
        status, seconds, peak_gb = map(float, done.stdout.split())
        require(status in ok and "Traceback" not in done.stderr, f"{words[:3]} failed: {done.stderr[-2000:]}")
        runs.append(Run(seconds, peak_gb))
    return Run(median(run.seconds for run in runs), max(run.peak_gb for run in runs))


def standoff(*words: object, out: Path | str = os.devnull, tree: Path = release.ROOT, repeats: int = 1) -> Run:
    return python("-m", "dashboard", *words, out=out, tree=tree, repeats=repeats, ok=(0, 1, 3))


def start_up(repeats: int) -> Iterator[Measure]:
    """Time `check` on a small study, against importing GeoPandas.

    It runs from a copy of the source, first with no bytecode, which is its worst case, and then compiled, as GeoPandas
    is.
    """
    example = workspace.examples()[workspace.FIRST_EXAMPLE]
    with tempfile.TemporaryDirectory() as name:
        tree = Path(name)
        for package in ("geo", "dashboard", "data"):
            shutil.copytree(release.ROOT / package, tree / package, ignore=shutil.ignore_patterns("__pycache__"))
        for case in ("with no bytecode", "as installed"):
            if case == "as installed":
                compileall.compile_dir(tree, quiet=1)
            check = partial(python, "-B", "-m", "dashboard", "check", example, tree=tree, ok=(1,))
            turns = [(check().seconds, python("-c", "import geopandas").seconds) for _ in range(repeats)]
            ours_s, theirs_s = map(median, zip(*turns, strict=True))
            title = f"`check` on a small study, {case}, against `import geopandas`"
            yield Measure(title, ours_s / theirs_s, "×", f"{ms(ours_s)} against {ms(theirs_s)}", at_most=1.3)
