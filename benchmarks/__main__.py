"""Print the results as the rows of docs/performance.md. A wrong result fails its part, and the run."""

import argparse
import os
import platform
import subprocess
import sys
import time
from collections.abc import Iterator
from importlib import import_module

from benchmarks.measures import Measure


def _parts(transmitters: int) -> dict[str, tuple[str, tuple[object, ...]]]:
    """The function that makes each part's measures, and its arguments."""
    return {
        "check": ("listing.measures", (transmitters,)),
        "start-up": ("processes.start_up", (7,)),
        "contours": ("exports.contours", (None if transmitters >= 100_000 else transmitters // 4,)),
        "release": ("exports.against_release", (transmitters // 10,)),
        "first-map": ("first_map.measures", (transmitters, 3)),
        "browser": ("browser.measures", (7,)),
        "world": ("screening.measures", ("world", transmitters)),
        "europe": ("screening.measures", ("Europe", transmitters)),
        "findings": ("findings.measures", (transmitters // 100,)),
        "mode-1": ("exports.mode_1", ()),
        "p452": ("p452.measures", ()),
        "terrain": ("terrain.measures", ()),
        "thinning": ("thinning.measures", ()),
        "flights": ("flights.measures", (transmitters // 100,)),
        "register": ("register.measures", (transmitters // 5,)),
        "orbits": ("orbits.measures", (transmitters // 100,)),
    }


def _measures(name: str, transmitters: int) -> Iterator[Measure]:
    path, arguments = _parts(transmitters)[name]
    module, function = path.split(".")
    yield from getattr(import_module(f"benchmarks.{module}"), function)(*arguments)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", action="append", choices=list(_parts(0)))
    parser.add_argument("--transmitters", type=int, default=100_000, help="the targets are for the default")
    parser.add_argument("--part", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.part:
        for measure in _measures(options.part, options.transmitters):
            print(measure.row(), flush=True)
        return
    print(f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}, Python {platform.python_version()}\n")
    print("| Measure | Target | Result | | Detail |\n|---|---|---|---|---|", flush=True)
    failed = []
    for name in options.only or _parts(0):
        # A process each, so that no part inherits another's heap or caches.
        start = time.perf_counter()
        command = [sys.executable, "-m", "benchmarks", "--part", name, "--transmitters", str(options.transmitters)]
        failed += [name] if subprocess.run(command).returncode else []
        print(f"{name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)
    sys.exit(f"Failed: {', '.join(failed)}." if failed else 0)


if __name__ == "__main__":
    main()
