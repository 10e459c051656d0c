"""Print the results as a Markdown table. A wrong result stops the run."""

import argparse
import os
import platform
from collections.abc import Callable, Iterator

from benchmarks import browser, processes, screening
from benchmarks.measures import Measure


def main() -> None:
    parts: dict[str, Callable[[], Iterator[Measure]]] = {
        "world": lambda: screening.measures("world", options.transmitters),
        "europe": lambda: screening.measures("Europe", options.transmitters),
        "browser": lambda: browser.measures(11),
        "start-up": lambda: processes.start_up(11),
        "mode-1": processes.mode_1,
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", action="append", choices=list(parts))
    parser.add_argument("--transmitters", type=int, default=100_000)
    options = parser.parse_args()
    print(f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}, Python {platform.python_version()}\n")
    print("| Measure | Target | Result | | Detail |\n|---|---|---|---|---|")
    for name in options.only or parts:
        for measure in parts[name]():
            print(measure.row(), flush=True)


if __name__ == "__main__":
    main()
