"""Pack ITU-R's P.528-5 data tables into tables.npz. Run from the checkout: python -m data.p528.build_tables FOLDER

The folder holds a CSV file for each frequency and percentage, named like 2400mhz_1pct.csv.
"""

import sys
from pathlib import Path

import numpy as np

from geo.radio.p528_tables import FREQUENCIES_MHZ, PERCENTS


def main(folder: Path) -> None:
    headers, tables = set(), []
    for frequency_mhz in FREQUENCIES_MHZ:
        for percent in PERCENTS:
            lines = (folder / f"{frequency_mhz:g}mhz_{percent:g}pct.csv").read_text().splitlines()
            headers.add((lines[1], lines[2]))
            rows = np.loadtxt(lines[4:], delimiter=",")
            if not np.array_equal(rows[:, 0], np.arange(1001)):
                raise ValueError(f"The table for {frequency_mhz:g} MHz does not run from 0 to 1 000 km in steps of 1")
            tables.append(rows[:, 2:].T)
    (header,) = headers
    high_m, low_m = (np.array(line.split(",")[2:], dtype=float) for line in header)
    tenths_db = np.rint(10 * np.array(tables)).reshape(len(FREQUENCIES_MHZ), len(PERCENTS), len(low_m), -1)
    steps = np.diff(tenths_db, prepend=0).astype(np.int16)  # Differences pack to a third of the size.
    np.savez_compressed(Path(__file__).with_name("tables.npz"), low_m=low_m, high_m=high_m, steps=steps)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
