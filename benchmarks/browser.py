"""Time the map in Chromium: from dropping a station to its new contours and conflicts, and panning against 0.1.0."""

import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import geo
from benchmarks import release, workloads
from benchmarks.measures import Measure, ms, require
from tests.driver import Server, Tab, chromium

# The clock stops when the server's answer has been drawn.
_STOPWATCH = """() => {
    window.laps = [];
    addEventListener("pointerup", (event) => (window.dropped = event.timeStamp), true);
    addEventListener("standoff:updated", () => {
        if (window.dropped) laps.push(performance.now() - dropped);
        window.dropped = null;
    });
}"""
_PAN_PX = 400
_PAN_STEPS = 25


def measures(drops: int) -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        yield from _drops(browser, Path(folder), drops)
        yield from _panning(browser, Path(folder))


def _drops(browser: Any, folder: Path, drops: int) -> Iterator[Measure]:
    for most, target_ms in ((99, 200), (None, 500)):
        study, path = workloads.airports(most), folder / f"airports-{most}.geojson"
        geo.save(study, path)
        server = Server(folder, path)
        try:
            tab = Tab(browser, server.url).settle()
            tab.look_at(-6, 42, 12, 52)
            tab.page.evaluate(_STOPWATCH)
            place = (47.0, 3.0)
            for drop in range(drops + 1):
                target = (46.5 + drop % 2 + drop / 100, 2.0 + 2 * (drop % 2))
                tab.drag(place, target)
                tab.settle()
                place = target
            laps = tab.page.evaluate("laps")[1:]  # The first also opens the station's form.
            expected = min(len(geo.assess(geo.read(path)).conflicts), 300)
            drawn = tab.state("map.scene.lines.filter((line) => line.style === 'conflict').length")
            require(len(laps) == drops and drawn == expected, "the map differs from the file")
            require(abs(server.stations(path)["Gateway"]["coordinates"][1] - place[0]) < 0.1, "the drop was not saved")
            tab.context.close()
        finally:
            server.kill()
        name = f"Drop to updated layers, {len(study.stations)} stations"
        detail = f"slowest of {drops}: {max(laps):.0f} ms; saving included"
        yield Measure(name, median(laps), " ms", detail, at_most=target_ms)


def _frame_s(tab: Tab) -> float:
    """Return the mean time of a frame while the map is dragged there and back.

    Chromium takes one move of the mouse for each frame.
    """
    box, mouse = tab.map.bounding_box(), tab.page.mouse
    x, y = box["x"] + box["width"] - 80, box["y"] + 60
    before = tab.state("map.view.longitude")
    mouse.move(x, y)
    mouse.down()
    start = time.perf_counter()
    mouse.move(x - _PAN_PX, y + 100, steps=_PAN_STEPS)
    require(tab.state("map.view.longitude") != before, "the map did not pan")
    mouse.move(x, y, steps=_PAN_STEPS)
    taken_s = time.perf_counter() - start
    mouse.up()
    return taken_s / (2 * _PAN_STEPS)


def _frames_s(browser: Any, path: Path, tree: Path, views: list[str]) -> list[float]:
    run = f"import runpy, sys; sys.path.insert(0, {str(tree)!r}); runpy.run_module('dashboard', run_name='__main__')"
    server = Server(tempfile.mkdtemp(dir=path.parent), path, command=(sys.executable, "-c", run))
    try:
        tab, times = Tab(browser, server.url).settle(), []
        require(tab.state("'ruler' in map") == (tree == release.ROOT), "the wrong release was served")
        for view in views:
            if view == "globe":
                tab.press("Globe")
            tab.look_at(-10, 36, 20, 54)
            times.append(_frame_s(tab))
        tab.context.close()
        return times
    finally:
        server.kill()


def _panning(browser: Any, folder: Path) -> Iterator[Measure]:
    # The release's own example, as today's uses fields that it cannot read.
    example = geo.read(release.tree() / "data" / "examples" / "five-distances.geojson")
    for study, views in ((example, ["flat map", "globe"]), (workloads.airports(), ["flat map"])):
        path = folder / f"panning-{len(study.stations)}.geojson"
        geo.save(study, path)
        then, now = (
            _frames_s(browser, release.as_format_1(path), tree, views) for tree in (release.tree(), release.ROOT)
        )
        for view, then_s, now_s in zip(views, then, now, strict=True):
            name = f"Frame while panning the {view}, {len(study.stations)} stations, against 0.1.0"
            yield Measure(name, now_s / then_s, "×", f"{ms(now_s)} against {ms(then_s)}; no GPU", at_most=1.5)
