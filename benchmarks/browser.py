"""From dropping a station to the map showing its new contours and conflicts, in Chromium."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import geo
from benchmarks import workloads
from benchmarks.measures import Measure, require
from tests.driver import Server, Tab, chromium

# The clock stops when the server's answer has been drawn on the overlay and handed to deck.gl.
_STOPWATCH = """() => {
    window.laps = [];
    addEventListener("pointerup", (event) => (window.dropped = event.timeStamp), true);
    addEventListener("standoff:updated", () => {
        if (window.dropped) laps.push(performance.now() - dropped);
        window.dropped = null;
    });
}"""


def measures(drops: int) -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        for most, target_ms in ((99, 200), (None, 500)):
            study, path = workloads.airports(most), Path(folder, f"airports-{most}.geojson")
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
                require(
                    len(laps) == drops and tab.state("map.scene.lines.length") == expected,
                    "the map differs from the file",
                )
                require(
                    abs(server.stations(path)["Gateway"]["coordinates"][1] - place[0]) < 0.1, "the drop was not saved"
                )
                tab.context.close()
            finally:
                server.kill()
            detail = f"slowest of {drops}: {max(laps):.0f} ms; saving included"
            yield Measure(
                f"Drop to updated layers, {len(study.stations)} stations",
                median(laps),
                " ms",
                detail,
                at_most=target_ms,
            )
