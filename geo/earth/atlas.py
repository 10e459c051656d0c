"""The offline map's cells: how they are laid out, and what one holds. data/basemap/README.md gives the format."""

import gzip
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import product
from typing import Any

import numpy as np

from geo.base.arrays import FloatArray
from geo.base.resources import data_path

FOLDER = data_path("basemap", "cells")
CREDIT = "Natural Earth, Visionscarto, GeoNames (CC BY 4.0), OurAirports"
HIDDEN, SHORE, BORDER = range(3)
"""The ways to draw a run of a ring's edges: not at all, as a shore, or as a border."""
RELIEF_DEG = 45
RELIEF_MARGIN_PX = 2


class Label(IntEnum):
    COUNTRY = 0
    CITY = 1
    TOWN = 2
    VILLAGE = 3
    AIRPORT = 4


@dataclass(frozen=True)
class Level:
    name: str
    km_per_px: float
    """The coarsest map scale at which this level of detail is used."""
    size_deg: int
    steps_per_deg: int
    tolerance_deg: float

    def name_at(self, west: int, south: int) -> str:
        return f"{self.name}_{west}_{south}" if self.size_deg < 360 else self.name


LEVELS = (
    Level("world", math.inf, 360, 25, 0.2),
    Level("far", 7.0, 45, 200, 0.04),
    Level("near", 1.3, 15, 1000, 0.0),
    Level("local", 0.3, 15, 4000, 0.0),  # Runways and the smaller places, on top of "near".
)


def corners(box: Sequence[float], size_deg: int) -> Iterator[tuple[int, int, int]]:
    """Return the south-west corner of each atlas square that a box touches.

    Each comes with the shift in longitude that brings it beside the box, which may run past 180°.
    """
    columns = range(math.floor((box[0] + 180) / size_deg), math.ceil((box[2] + 180) / size_deg))
    rows = range(math.floor((max(box[1], -90) + 90) / size_deg), math.ceil((min(box[3], 90) + 90) / size_deg))
    for column, row in product(columns, rows):
        laps, west = divmod(column * size_deg, 360)
        yield west - 180, row * size_deg - 90, 360 * laps


@dataclass(frozen=True)
class Cell:
    stored: dict[str, Any]
    shift_deg: int

    def _degrees(self, steps: Sequence[int]) -> FloatArray:
        west, south = self.stored["box"][:2]
        origin = (west + self.shift_deg, south)
        return np.reshape(steps, (-1, 2)).cumsum(axis=0) / self.stored["steps_per_deg"] + origin

    def rings(self, layer: str) -> Iterator[list[tuple[int, FloatArray]]]:
        """Yield the rings of "countries" or "lakes", each as runs of points with a code for how the run is drawn."""
        for _, rings in self.stored.get(layer, ()):
            for ring in rings:
                yield [(run[0], self._degrees(run[1:])) for run in ring]

    def lines(self, layer: str, km_per_px: float) -> list[FloatArray]:
        """Return the "rivers", "regions" or "runways" that show at a scale."""
        return [self._degrees(line[1:]) for line in self.stored.get(layer, ()) if line[0] >= km_per_px]

    def labels(self, box: Sequence[float], km_per_px: float) -> Iterator[tuple[float, Label, str, float, float]]:
        """Yield each place name: the coarsest scale at which it shows, its kind, text, longitude and latitude."""
        labels = self.stored["labels"]
        at = self._degrees(labels["steps"])
        shown = (np.array(labels["km_per_px"]) >= km_per_px) & (at > box[:2]).all(axis=1) & (at < box[2:]).all(axis=1)
        for row in np.flatnonzero(shown).tolist():
            yield labels["km_per_px"][row], Label(labels["kind"][row]), labels["name"][row], at[row, 0], at[row, 1]


def cells(box: Sequence[float], km_per_px: float) -> list[Cell]:
    """Load the cells that are needed to draw a box (west, south, east, north) at a scale. It may cross 180°."""
    used = [level for level in LEVELS if level.km_per_px >= km_per_px]
    return [
        Cell(json.loads(gzip.decompress(path.read_bytes())), shift_deg)
        for level in used[-2 if used[-1] is LEVELS[-1] else -1 :]
        for west, south, shift_deg in corners(box, level.size_deg)
        if (path := FOLDER / f"{level.name_at(west, south)}.json.gz").is_file()
    ]
