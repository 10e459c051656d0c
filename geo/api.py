"""The public functions. Everything that they return is a study, a pandas table or a number."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from geo.base import files
from geo.base.arrays import FloatArray
from geo.base.columns import Table, names_in
from geo.earth.terrain import Terrain
from geo.engine import assessment, coverage, explain
from geo.engine.contours import rows_around
from geo.errors import InputError
from geo.formats import layouts, pattern_files, reading, writing
from geo.radio.path_loss import path_loss_db as path_loss_db
from geo.recommendations import mask_named
from geo.results import features, tables
from geo.review.countries import country_table
from geo.rules.base import Context
from geo.storage.workspace import example as example
from geo.study import studyfile
from geo.study.model import Study
from geo.study.stations import Stations

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame

PathName = str | os.PathLike[str]
_CONFLICT = ("rule", "reference", "method", "victim", "victim_id", "interferer", "interferer_id")
_NOTICE = ("rule", "station", "station_id", "message")


def _frame(parts: Sequence[Table], shapes: Any, first: Sequence[str]) -> "GeoDataFrame":
    from geopandas import GeoDataFrame

    data = {}
    for name in names_in(parts, first):
        cells = parts[0].columns.get(name) if len(parts) == 1 else None
        values = cells if isinstance(cells, np.ndarray) else [cell for part in parts for cell in part.cells(name)]
        data[name if name != "geometry" else "geometry_"] = values
    return GeoDataFrame(data, geometry=shapes, crs="EPSG:4326")


def _layer_frame(layer: writing.Layer, first: Sequence[str]) -> "GeoDataFrame":
    return _frame([layer.table], layer.shapes(np.arange(len(layer))), first)


def _points(stations: Stations, rows: Any) -> Any:
    from shapely import points

    return points(stations.lon[rows], stations.lat[rows])


def _context(study: Study, method: str | None, terrain: Sequence[PathName]) -> Context:
    paths = [terrain] if isinstance(terrain, str | os.PathLike) else terrain
    opened = Terrain.open(list(map(Path, paths))) if paths else None
    for message in opened.warnings if opened else ():
        warnings.warn(message, stacklevel=3)
    return assessment.context_of(study, method, opened)


def read(
    path: PathName,
    *,
    kind: str | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    crs: str | None = None,
    skip_invalid: bool = False,
    system: str | None = None,
    layout: PathName | None = None,
) -> Study:
    """Read a study, or any file of stations. What was guessed or skipped is reported with `warnings.warn`."""
    saved = layouts.load(Path(layout)) if layout else ()
    options = reading.Options(kind, columns or {}, units or {}, crs, skip_invalid, system=system, layouts=saved)
    result = reading.read_file(Path(path), options)
    study = result.accept(skip_invalid)
    for message in (*result.warnings, *map(str, result.rejected)):
        warnings.warn(message, stacklevel=2)
    return study


def attach_pattern(study: Study, path: PathName, station: str = "", *, pattern_axis: str | None = None) -> Study:
    """Give stations a maker's antenna pattern, from a Planet (.msi) or NSMA (.adf) file.

    `station` is an id, or a name in which * stands for any text. `pattern_axis`, "peak" or "file", is needed only for
    a pattern whose peak is far from its axis.
    """
    study, messages = pattern_files.attach(study, Path(path), station, pattern_axis)
    for message in messages:
        warnings.warn(message, stacklevel=2)
    return study


def save(study: Study, path: PathName) -> None:
    """Write the study file, atomically."""
    files.write_atomically(Path(path), studyfile.encode(study))


def station_table(study: Study) -> "GeoDataFrame":
    """One Point a station, with the values that it states."""
    stations = study.stations
    return _frame([Table.of(stations.records())], _points(stations, slice(None)), ("id", "name", "kind"))


@dataclass(frozen=True)
class Results:
    """What `assess` found. Each table is built when it is asked for."""

    _assessment: assessment.Assessment

    @property
    def clear(self) -> bool:
        """True only if nothing was found and everything could be assessed."""
        return not self._assessment.status.any()

    @property
    def compared(self) -> dict[str, Any]:
        """How many pairs were compared, under how many rules, and the same in words."""
        return tables.compared(self._assessment)

    @property
    def conflicts(self) -> "GeoDataFrame":
        """One geodesic line a conflict, worst first."""
        columns = (*_CONFLICT, "distance_km", "required_km", "shortfall_km", "message")
        return _layer_frame(features.conflict_layer(self._assessment), columns)

    @property
    def violations(self) -> "GeoDataFrame":
        return self._notices("violation")

    @property
    def not_assessed(self) -> "GeoDataFrame":
        return self._notices("not_assessed")

    @property
    def warnings(self) -> "GeoDataFrame":
        return self._notices("warning")

    def _notices(self, level: Any) -> "GeoDataFrame":
        stations, parts = self._assessment.study.stations, list(tables.notices(self._assessment, level))
        rows = [stations.row(key) for part in parts for key in part.cells("station_id")]
        return _frame(parts, _points(stations, rows), _NOTICE)

    def why(self, rule: str, *station_ids: str) -> dict[str, Any]:
        """The working of a finding or of a clear pair, named by its rule and its stations' ids, the victim first."""
        finding = coverage.look_up(self._assessment, (rule, station_ids))
        if finding is None:
            raise InputError(f"There is no finding or pair under {rule} for {', '.join(station_ids)}.")
        return explain.explain(finding, self._assessment.context).to_json()

    def clear_neighbours(self, station_id: str, limit: int = 5) -> "DataFrame":
        """The clear pairs of one station that have least to spare."""
        from pandas import DataFrame

        if limit < 0:
            raise InputError(f"The limit {limit} is negative.")
        found = coverage.clear_neighbours(self._assessment, self._assessment.study.stations.row(station_id), limit)
        rows = [
            (rule, item.names[0], ids[0], item.names[1], ids[1], item.distance_km, item.required_km, item.message)
            for item in found
            for rule, ids in [item.key]
        ]
        return DataFrame(rows, columns=["rule", *_CONFLICT[3:], "distance_km", "required_km", "message"]).round(4)


def assess(study: Study, method: str | None = None, *, terrain: Sequence[PathName] = ()) -> Results:
    """Apply every rule, by the study's own method unless another is given."""
    return Results(assessment.assess(study, _context(study, method, terrain)))


def contours(
    study: Study, method: str | None = None, *, around: str = "all", terrain: Sequence[PathName] = ()
) -> "GeoDataFrame":
    """One polygon a contour, around "receivers", "transmitters" or "all"."""
    found = features.contour_layer(
        study.stations, _context(study, method, terrain), rows_around(study.stations, around)
    )
    return _layer_frame(found, ("station", "station_id", "rule", "method", "distance_km", "reference"))


def countries(study: Study, method: str | None = None, *, terrain: Sequence[PathName] = ()) -> "DataFrame":
    """One row for each country that each contour reaches."""
    from pandas import DataFrame

    table = country_table(study.stations, _context(study, method, terrain))
    return DataFrame({name: table.cells(name) for name in table.columns})


def export(study: Study, path: PathName, method: str | None = None, *, terrain: Sequence[PathName] = ()) -> None:
    """Write stations, contours and conflict lines in the format of the extension; for .csv and .xlsx, the findings."""
    assessed = assessment.assess(study, _context(study, method, terrain))
    content = features.export(assessed, features.layers_for(Path(path)))
    writing.write(content, Path(path))
    for message in content.warnings:
        warnings.warn(message, stacklevel=2)


def pfd_limit(mask: str, elevation_deg: ArrayLike) -> FloatArray:
    """The limit in dB(W/m²) in 1 MHz under a named mask, such as "s1341", or one given as "elevation:limit" points."""
    return mask_named(mask).limit_dbw_m2_mhz(elevation_deg)
