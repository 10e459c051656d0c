"""Start-up time, and the mode (1) contour."""

import subprocess
import sys
import time
from collections.abc import Iterator
from statistics import median

from benchmarks.measures import Measure, ms, require, timed
from geo.engine.contours import trace
from geo.recommendations.sa1626.separation import RULE
from geo.rules.base import Context
from geo.rules.groups import Group
from geo.storage import workspace


def start_up(repeats: int) -> Iterator[Measure]:
    commands = {
        1: [sys.executable, "-m", "dashboard", "check", str(workspace.examples()[workspace.FIRST_EXAMPLE])],
        0: [sys.executable, "-c", "import geopandas"],
    }
    times: dict[int, list[float]] = {status: [] for status in commands}
    for _ in range(repeats):
        for status, command in commands.items():
            start = time.perf_counter()
            require(subprocess.run(command, capture_output=True).returncode == status, f"{command[-2:]} failed")
            times[status].append(time.perf_counter() - start)
    ours_s, theirs_s = map(median, times.values())
    name = "`standoff check` on a small study, against `import geopandas`"
    yield Measure(name, ours_s / theirs_s, "×", f"{ms(ours_s)} against {ms(theirs_s)}", at_most=1.3)


def mode_1() -> Iterator[Measure]:
    wallops, link = Group.reference("srs_es", lat=37.92, lon=-75.48), Group.reference("fixed_tx")
    seconds, contour = timed(lambda: trace(RULE, "victim", wallops, link, Context("modelled")))
    assert contour
    detail = f"Wallops, refined to {len(contour.radius_km)} bearings"
    yield Measure("A mode (1) contour on 360 bearings", 1000 * seconds, " ms", detail, at_most=300)
