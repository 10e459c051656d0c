"""What a writer is given."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from geo.base.arrays import Column, IntArray, Progress
from geo.base.columns import Coded, Table
from geo.study.model import Study
from geo.study.validation import objects
from geo.version import __version__

Feature = tuple[Any, dict[str, Any]]
"""A shapely geometry and its properties."""

VERSION = "standoff_version"
FILTER = "standoff_filter"
CREDIT = "terrain_credit"
STYLE_KEYS = ("stroke", "stroke-width", "stroke-opacity", "fill", "fill-opacity")
"""The properties that say how a feature is drawn, as simplestyle names them."""


@dataclass(frozen=True)
class Layer:
    """Features whose geometries are made only as they are written."""

    table: Table
    shapes: Callable[[IntArray], Column]
    """The geometries of some rows."""
    legend: Mapping[str, str] = field(default_factory=dict)
    """Words for the values of the `rule` column."""

    @classmethod
    def of(cls, features: Sequence[Feature]) -> "Layer":
        shapes = objects(shape for shape, _ in features)
        return cls(Table.of(properties for _, properties in features), shapes.__getitem__)

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, chosen: IntArray) -> "Layer":
        return replace(self, table=self.table[chosen], shapes=lambda rows: self.shapes(chosen[rows]))

    def largest_first(self) -> "Layer":
        """Sort the shapes largest first. A GIS draws in file order, so small ones then lie on top."""
        return self[np.argsort(-np.array(self.table.cells("distance_km"), dtype=float), kind="stable")]


@dataclass(frozen=True)
class Export:
    """A layer that is None is left out."""

    method: str
    study: Study | None = None
    contours: Layer | Sequence[Feature] | None = None
    conflicts: Layer | Sequence[Feature] | None = None
    areas: Layer | Sequence[Feature] | None = None
    findings: Sequence[Table] | None = None
    passages: Table | None = None
    """Each passage of a flight, for a workbook's second sheet."""
    title: str = "Standoff"
    filtered: str = ""
    """What a filter left out, in words."""
    credit: str = ""
    """What the licence of the elevation files requires. It is written once for the file, or in each row of a table."""
    progress: Progress | None = None
    warnings: list[str] = field(default_factory=list)
    """The writer adds to these."""

    @property
    def stamp(self) -> dict[str, str]:
        return {"method": self.method, VERSION: __version__} | ({FILTER: self.filtered} if self.filtered else {})

    @property
    def about(self) -> dict[str, str]:
        """Return the file's metadata: the export's stamp and any credit for elevation data."""
        return self.stamp | ({CREDIT: self.credit} if self.credit else {})

    def stamped(self, table: Table) -> Table:
        """Add the export's stamp to a table as columns.

        A finding or contour keeps its own method, which may differ from the study's.
        """
        own = table.columns.get("method")
        kept = {"method": own.map(lambda method: method or self.method)} if isinstance(own, Coded) else {}
        return table.having(self.stamp | kept)

    def drawn(self) -> dict[str, Layer]:
        """The layers other than stations, the lowest first."""
        layers = {}
        for name, given in {"areas": self.areas, "contours": self.contours, "conflicts": self.conflicts}.items():
            if given is not None:
                layer = given if isinstance(given, Layer) else Layer.of(given)
                layer = layer.largest_first() if name == "contours" else layer
                layers[name] = replace(layer, table=self.stamped(layer.table))
        return layers

    def blocks(self, name: str, layer: Layer, size: int = 2000) -> Iterator[tuple[Table, Column]]:
        """Properties and geometries, some rows at a time. An empty layer has one empty block."""
        for start in range(0, len(layer) or 1, size):
            if self.progress:
                self.progress(start / max(len(layer), 1), f"Writing {name}")
            rows = np.arange(start, min(start + size, len(layer)))
            yield layer.table[rows], layer.shapes(rows)
