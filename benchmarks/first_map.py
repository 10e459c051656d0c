"""Time the start, from the command to the first map, in a Chromium that is already running."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import Any

import geo
from benchmarks import release, workloads
from benchmarks.measures import Measure, ms, require
from tests.driver import chromium

_SIGNS = ".so-map[data-drawn=true]", ".so-chips", ".so-map[data-ready=true]"
"""The first map, the count of findings, and the map with all its results."""
_EMPTY_APP = 'import streamlit as st\nst.text("Empty")\n'


def _seconds(browser: Any, home: Path, words: list[str], port_flag: str, *signs: str) -> list[float]:
    """Start a server, and return the time until each of some selectors has appeared on its page, in turn."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    environment = os.environ | {"STANDOFF_HOME": str(home), "PYTHONPATH": str(release.ROOT)}
    start = time.perf_counter()
    server = subprocess.Popen(
        [sys.executable, "-m", *words, port_flag, str(port)],
        cwd=home, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
    )  # fmt: skip
    try:
        while True:
            require(server.poll() is None and time.perf_counter() - start < 120, f"{words[:2]} did not start")
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.02)
        page.goto(f"http://127.0.0.1:{port}", wait_until="commit", timeout=120_000)
        laps = []
        for sign in signs:
            while not page.locator(sign).count():  # Playwright's own waiting backs off to half a second.
                require(time.perf_counter() - start < 120, f"{words[:2]} showed nothing")
                time.sleep(0.03)
            laps.append(time.perf_counter() - start)
        return laps
    finally:
        page.close()
        server.kill()
        server.wait()


def measures(transmitters: int, repeats: int) -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        folder = Path(name)
        (folder / "empty.py").write_text(_EMPTY_APP)
        quiet = ["--server.headless=true", "--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]
        serve = ["dashboard", "serve", "--no-browser"]
        commands: dict[str, tuple[Any, ...]] = {
            "empty": (["streamlit", "run", str(folder / "empty.py"), *quiet], "--server.port",
                      "[data-testid=stText]"),
            "example": (serve, "--port", *_SIGNS),
        }  # fmt: skip
        for region in workloads.REGIONS:
            geo.save(workloads.register(region, transmitters), folder / f"{region}.geojson")
            commands[region] = [*serve, str(folder / f"{region}.geojson")], "--port", *_SIGNS
        times: dict[str, list[list[float]]] = {key: [] for key in commands}
        for _ in range(repeats):
            for key, command in commands.items():
                times[key].append(_seconds(browser, Path(tempfile.mkdtemp(dir=folder)), *command))
    seconds = {key: [*map(median, zip(*each, strict=True))] for key, each in times.items()}
    cases = [("example", "empty", "Command to first map, against an empty Streamlit app", 1.5)]
    cases += [
        (
            region,
            "example",
            f"Command to first map, {transmitters} stations, {region}, against the opening example",
            1.3,
        )
        for region in workloads.REGIONS
    ]
    for ours, theirs, title, most in cases:
        (map_s, count_s, whole_s), baseline_s = seconds[ours], seconds[theirs][0]
        detail = f"{ms(map_s)} against {ms(baseline_s)}; findings counted at {ms(count_s)}, all drawn at {ms(whole_s)}"
        yield Measure(title, map_s / baseline_s, "×", detail, at_most=most)
