"""The content of an export, in the form that every format's writer takes."""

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
    """A layer of features to export. Their geometries are built only as they are written."""

    table: Table
    shapes: Callable[[IntArray], Column]
    """A function that builds the geometries of the given rows."""
    legend: Mapping[str, str] = field(default_factory=dict)
    """The legend's label for each value of the `rule` column."""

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
    """Everything that is to be written to one exported file. A layer that is None is left out."""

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
    """A description of what a filter left out."""
    credit: str = ""
    """The credit that the elevation files' licence requires.

    It is written once in a file, or in each row of a table.
    """
    progress: Progress | None = None
    warnings: list[str] = field(default_factory=list)
    """Warnings for the user, which the writer appends to."""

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
        """Return the layers other than stations, in drawing order from the bottom."""
        layers = {}
        for name, given in {"areas": self.areas, "contours": self.contours, "conflicts": self.conflicts}.items():
            if given is not None:
                layer = given if isinstance(given, Layer) else Layer.of(given)
                layer = layer.largest_first() if name == "contours" else layer
                layers[name] = replace(layer, table=self.stamped(layer.table))
        return layers

    def blocks(self, name: str, layer: Layer, size: int = 2000) -> Iterator[tuple[Table, Column]]:
        """Yield a layer's properties and geometries in blocks of rows. An empty layer yields one empty block."""
        for start in range(0, len(layer) or 1, size):
            if self.progress:
                self.progress(start / max(len(layer), 1), f"Writing {name}")
            rows = np.arange(start, min(start + size, len(layer)))
            yield layer.table[rows], layer.shapes(rows)
