"""The public functions. They return studies, pandas tables, Plotly figures, pydeck maps and numbers."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from geo.base import files
from geo.base.arrays import FloatArray
from geo.base.columns import Table, names_in
from geo.documents import sending
from geo.engine import assessment, coverage, explain
from geo.engine.contours import rows_around
from geo.errors import InputError, Message, answers_of, worded
from geo.formats import layouts, pattern_files, reading, sides, writing
from geo.radio.path_loss import path_loss_db as path_loss_db
from geo.recommendations import mask_named
from geo.results import features, tables
from geo.results.extract import Extract
from geo.results.filters import Filter
from geo.results.whereabouts import located
from geo.review import flight_levels, summits
from geo.review.channels import search
from geo.review.countries import country_table
from geo.rules.base import Context
from geo.rules.groups import Group
from geo.storage import elevation_files
from geo.storage.workspace import example as example
from geo.study import studyfile
from geo.study.lookup import row_named
from geo.study.model import Study
from geo.study.stations import Stations

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame
    from plotly.graph_objects import Figure
    from pydeck import Deck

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
    modelled = (study.method if method is None else method) == "modelled"
    opened = elevation_files.with_tiles(list(map(Path, paths))) if paths or modelled else None
    for message in opened.warnings if opened else ():
        warnings.warn(message, stacklevel=3)
    return assessment.context_of(study, method, opened)


def read(
    path: "PathName | DataFrame",
    *,
    kind: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    units: Mapping[str, str] | None = None,
    words: Mapping[str, Mapping[str, str]] | None = None,
    keep: Sequence[str] = (),
    crs: str | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
    sheet: str | None = None,
    join: Sequence[str] = (),
    directions: str | None = None,
    skip_invalid: bool = False,
    system: str | None = None,
    layout: PathName | None = None,
    horizon: PathName | Mapping[str, PathName] | None = None,
) -> Study:
    """Read a study file, any file of stations, or a pandas table into a study.

    Anything that was guessed or skipped is reported as a Python warning.
    """
    with _answers_as_arguments():
        options = reading.Options(
            kind, columns or {}, units or {}, crs, skip_invalid, encoding, sheet, system, words or {},
            _listed(keep), _listed(join), decimal_mark, directions, layouts.load(Path(layout)) if layout else (),
        )  # fmt: skip
        is_file = isinstance(path, str | os.PathLike)
        result = reading.read_file(Path(path), options) if is_file else reading.read_frame(path, options)
        study, messages = result.accept(skip_invalid), [*result.warnings, *(item.message for item in result.rejected)]
        for station, file in horizon.items() if isinstance(horizon, Mapping) else [("", horizon)] if horizon else ():
            found = sides.read_horizon(files.read_bytes(Path(file)), Path(file).name, options)
            study, messages = sides.with_horizon(study, station, found), [*messages, *found.side.warnings]
    for message in messages:
        warnings.warn(worded(message, _arguments), stacklevel=2)
    return study


def _listed(headers: Sequence[str]) -> tuple[str, ...]:
    return (headers,) if isinstance(headers, str) else tuple(headers)


def _arguments(settings: Mapping[str, Any]) -> str:
    calls = {"pattern": "it to attach_pattern", "terrain": "it to assess, as terrain"}
    return ", ".join(calls.get(name) or f"{name}={value!r}" for name, value in settings.items())


@contextmanager
def _answers_as_arguments() -> Iterator[None]:
    """Add to an error's text the arguments that would answer it."""
    try:
        yield
    except InputError as error:
        error.args = tuple(Message(worded(line, _arguments), *answers_of(line)) for line in error.args)
        raise


def attach_pattern(
    study: Study,
    path: PathName,
    station: str = "",
    *,
    pattern_axis: str | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
) -> Study:
    """Give stations a maker's antenna pattern, from a Planet (.msi) file, an NSMA (.adf) file or a table.

    `station` is an id, or a name in which * stands for any text. `pattern_axis`, "peak" or "file", is needed only for
    a pattern whose peak is far from its axis, and `columns` and `units` only for a table whose headers are unclear.
    """
    with _answers_as_arguments():
        options = reading.Options(columns=columns or {}, units=units or {})
        study, messages = pattern_files.attach(study, Path(path), station, pattern_axis, options)
    for message in messages:
        warnings.warn(worded(message, _arguments), stacklevel=2)
    return study


def save(study: Study, path: PathName) -> None:
    """Write the study file, atomically."""
    files.write_atomically(Path(path), studyfile.encode(study))


def station_table(study: Study) -> "GeoDataFrame":
    """Return the stations as a table of Points, with the values that each states."""
    stations = study.stations
    return _frame([Table.of(stations.records())], _points(stations, slice(None)), ("id", "name", "kind"))


@dataclass(frozen=True, repr=False)
class Results:
    """The findings of `assess`, as tables. Each table is built when it is asked for."""

    _assessment: assessment.Assessment

    def __repr__(self) -> str:
        from geo.display import wording

        found = self._assessment
        counts = ", ".join(chip.words.lower() for chip in wording.headline(found))
        worst = [explain.sentence(item, found.context)[:250] for item in wording.worst_findings(found, 3)]
        lines = [f"<Results of {found.study.title[:80]!r} by the {found.context.method} method: {counts}>", *worst]
        return "\n  ".join(lines + ["See .conflicts and .violations for the rest."] * (found.fault_count > len(worst)))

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
        """The conflicts, worst first, each with a line between its two stations."""
        columns = (*_CONFLICT, "distance_km", "required_km", "shortfall_km", "message", "margin_db")
        layer = features.conflict_layer(self._assessment)
        return _layer_frame(replace(layer, table=located(layer.table, self._assessment.study.stations)), columns)

    @property
    def violations(self) -> "GeoDataFrame":
        return self._notices("violation")

    @property
    def not_assessed(self) -> "GeoDataFrame":
        return self._notices("not_assessed")

    @property
    def warnings(self) -> "GeoDataFrame":
        """The warnings, each at its station. One about an elevation file has no station and no geometry."""
        stations, terrain = self._assessment.study.stations, self._assessment.context.terrain
        on_high = Table.of(
            {"station": stations.names[row], "station_id": stations.ids[row], "message": message}
            for row, message in summits.by_station(self._assessment)
        )
        of_files = Table.of({"message": message} for message in (terrain.warnings if terrain else ()))
        return self._notices("warning", *filter(len, (on_high, of_files)))

    @property
    def passages(self) -> "DataFrame":
        """One row for each passage, which is a part of a flight's route that is in conflict with a station."""
        from pandas import DataFrame

        return DataFrame(features.passage_table(self._assessment).rows(), columns=features.PASSAGE_COLUMNS)

    @property
    def transmitter_off(self) -> "DataFrame":
        """One row for each period in which an aircraft must keep its transmitter off, for all stations together."""
        from pandas import DataFrame

        table = flight_levels.quiet_table(
            self._assessment, flight_levels.aircraft_rows(self._assessment.study.stations)
        )
        return DataFrame(table.rows(), columns=flight_levels.QUIET_COLUMNS)

    @property
    def flight_levels(self) -> "GeoDataFrame":
        """Rings that show how far an aircraft must stay from a station at each flight level.

        They are given for each pair that is in conflict or not assessed.
        """
        rows = flight_levels.aircraft_rows(self._assessment.study.stations)
        return _layer_frame(flight_levels.ring_layer(self._assessment, rows), flight_levels.RING_COLUMNS)

    def _notices(self, level: Any, *more: Table) -> "GeoDataFrame":
        stations, parts = self._assessment.study.stations, [*tables.notices(self._assessment, level), *more]
        rows = np.array([stations.row(key) if key else -1 for part in parts for key in part.cells("station_id")], int)
        shapes = np.full(len(rows), None)
        shapes[rows >= 0] = _points(stations, rows[rows >= 0])
        return _frame([located(part, stations) for part in parts], shapes, _NOTICE)

    def why(self, rule: str, *station_ids: str) -> dict[str, Any]:
        """Return the working of a finding or a clear pair. Give its rule and its stations' ids, the victim's first."""
        finding = coverage.look_up(self._assessment, (rule, station_ids))
        if finding is None:
            raise InputError(f"There is no finding or pair under {rule} for {', '.join(station_ids)}.")
        return explain.explain(finding, self._assessment.context).to_json()

    def clear_neighbours(self, station_id: str, limit: int = 5) -> "DataFrame":
        """Return the clear pairs of one station that come nearest to a conflict."""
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
    """Find the study's conflicts and violations under every rule, by its own method unless another is given."""
    return Results(assessment.assess(study, _context(study, method, terrain)))


def contours(
    study: Study, method: str | None = None, *, around: str = "all", terrain: Sequence[PathName] = ()
) -> "GeoDataFrame":
    """Return the coordination contours as polygons, around "receivers", "transmitters" or "all"."""
    found = features.contour_layer(
        study.stations, _context(study, method, terrain), rows_around(study.stations, around)
    )
    return _layer_frame(found, ("station", "station_id", "rule", "method", "distance_km", "reference"))


def channels(
    study: Study,
    station: str,
    method: str | None = None,
    *,
    low_mhz: float | None = None,
    high_mhz: float | None = None,
    step_mhz: float | None = None,
    terrain: Sequence[PathName] = (),
) -> "DataFrame":
    """Try a station, given by its name or id, on each channel of a band. Return its margin on each."""
    from pandas import DataFrame

    row = row_named(study.stations, station)
    found = assessment.assess(study, _context(study, method, terrain))
    table = search(found, row, low_mhz, high_mhz, step_mhz).table()
    return DataFrame({name: table.cells(name) for name in table.columns})


def countries(study: Study, method: str | None = None, *, terrain: Sequence[PathName] = ()) -> "DataFrame":
    """Return the countries that each contour reaches, one to a row."""
    from pandas import DataFrame

    table = country_table(study.stations, _context(study, method, terrain))
    return DataFrame({name: table.cells(name) for name in table.columns})


def compare(
    study: Study, stations: Sequence[str], method: str | None = None, *, terrain: Sequence[PathName] = ()
) -> "DataFrame":
    """Compare candidate sites, given by name or id. Each is judged as if the others were not there, and has one row."""
    from pandas import DataFrame

    from geo.review import candidates

    whole = assessment.assess(study, _context(study, method, terrain))
    found = candidates.compare(whole, [stations] if isinstance(stations, str) else list(stations))
    return DataFrame([item.to_json() for item in found]).astype({"worst_shortfall_km": float, "worst_margin_db": float})


def _warn(messages: Sequence[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)


def export(
    study: Study,
    path: PathName,
    method: str | None = None,
    *,
    terrain: Sequence[PathName] = (),
    stations: Sequence[str] = (),
    countries: Sequence[str] = (),
) -> None:
    """Write a map to send (.html), the findings (.csv, .xlsx), or the stations, contours and conflicts for a GIS.

    With `stations` or `countries`, the file holds only those stations, their findings and their partners in them.
    """
    sending.check_export(Path(path))
    wanted = Filter.for_party(study, stations, countries)
    _warn(sending.export(assessment.assess(study, _context(study, method, terrain)), wanted, Path(path)))


def report(
    study: Study,
    path: PathName | None = None,
    method: str | None = None,
    *,
    terrain: Sequence[PathName] = (),
    stations: Sequence[str] = (),
    countries: Sequence[str] = (),
    compare: bool = False,
) -> str | None:
    """Write the report to an .html file or, with no path, return its HTML.

    `stations` and `countries` limit it as they do an export. With `compare`, it opens with those stations side by side.
    """
    wanted = Filter.for_party(study, stations, countries)
    sending.check_report(None if path is None else Path(path), wanted, compare)
    page, messages = sending.report(assessment.assess(study, _context(study, method, terrain)), wanted, compare)
    _warn(messages)
    if path is None:
        return page
    files.write_atomically(Path(path), page.encode(errors="replace"))
    return None


def deck(
    study: Study,
    method: str | None = None,
    *,
    around: str | None = None,
    terrain: Sequence[PathName] = (),
    stations: Sequence[str] = (),
    countries: Sequence[str] = (),
) -> "Deck":
    """Return a pydeck map of the stations, contours and conflicts, on the base map that Standoff ships."""
    from geo.documents.deck import MOST_FINDINGS, deck_of

    wanted = Filter.for_party(study, stations, countries)
    extract = Extract.of(wanted.apply(assessment.assess(study, _context(study, method, terrain))))
    if (total := extract.assessment.fault_count) > MOST_FINDINGS:
        _warn(
            [f"The map draws the worst {MOST_FINDINGS} of {total} findings. Pass stations or countries to see fewer."]
        )
    return deck_of(extract, around)


def plot_pfd(subject: Study | str, station: str | None = None) -> "Figure":
    """Plot power flux-density against elevation: a station's own against its limit, or a mask alone.

    Call it as `plot_pfd(study, "Satellite 1")`, or with a mask as `pfd_limit` takes one: `plot_pfd("s1341")`.
    """
    from geo.charts import space
    from geo.charts.figures import figure_of

    if not isinstance(subject, Study):
        return figure_of(space.mask_chart(mask_named(subject)))
    table, context = subject.stations, assessment.context_of(subject)
    rows = [row_named(table, station)] if station is not None else [*table.rows_of("satellite"), *table.rows_of("amrs")]
    charts = list(islice(filter(None, (space.of_station(Group.of(table, row), context) for row in rows)), 2))
    if not charts:
        raise InputError(
            f"{station or 'This study'} has no pfd curve. It needs a satellite or an airport transmitter with a power."
        )
    if len(charts) > 1:
        raise InputError("Several stations have a pfd curve. Name one, as in plot_pfd(study, name).")
    return figure_of(charts[0])


def plot_profile(study: Study, receiver: str, transmitter: str, *, terrain: Sequence[PathName] = ()) -> "Figure":
    """Plot the ground between two stations, given by name or id, with the radio path over it."""
    from geo.charts.figures import figure_of
    from geo.charts.ground import profile_chart
    from geo.review.profile import of_stations

    rows = [row_named(study.stations, name) for name in (receiver, transmitter)]
    return figure_of(profile_chart(of_stations(study.stations, rows[0], rows[1], _context(study, "modelled", terrain))))


def fetch_terrain(
    study: Study, folder: PathName | None = None, *, resolution_m: int = 90, source: str | None = None
) -> Path:
    """Fetch the Copernicus elevation tiles that a study needs, and return their folder. This uses the network.

    Tiles in the default folder are used by every study. Pass any other folder as `terrain`.
    """
    from geo.earth.copernicus import PRODUCTS
    from geo.review import needed_tiles
    from geo.storage import tile_downloads

    if resolution_m not in PRODUCTS:
        raise InputError(f"Copernicus tiles come at 90 m and at 30 m, not at {resolution_m}.")
    product, target = PRODUCTS[resolution_m], Path(folder or elevation_files.tile_folder())
    plan = tile_downloads.plan(needed_tiles.squares(study, product), target, product, source)
    if faults := tile_downloads.fetch(plan).faults:
        raise InputError(*faults)
    return target


def pfd_limit(mask: str, elevation_deg: ArrayLike) -> FloatArray:
    """Return a pfd mask's limit at each elevation, in dB(W/m²) in 1 MHz.

    `mask` is a name such as "s1341", or a list of "elevation:limit" points.
    """
    return mask_named(mask).limit_dbw_m2_mhz(elevation_deg)
