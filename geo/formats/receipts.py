"""The receipt of an import: what each column was read as, and which fields took their defaults."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray
from geo.base.text import count, number
from geo.formats.plan import Plan, Use
from geo.formats.table import Table, listed, quoted
from geo.study.fields import FIELDS, PATTERN, Field
from geo.study.kinds import KIND_IDS
from geo.study.stations import Stations

HEADER = ("Field", "Read from", "Stations", "The others take")
NOT_STATED = "not stated"
# A field's default is not used where one of these is stated.
_INSTEAD = {
    **dict.fromkeys(("eirp_dbw_mhz", "erp_dbw"), ("power_dbw",)),
    "power_dbw": ("eirp_dbw_mhz", "erp_dbw"),
    **dict.fromkeys(("bit_rate_mbps", "modulation_states"), ("eirp_dbw_mhz",)),
    **dict.fromkeys(("altitude_km", "inclination_deg", "planes", "satellites_per_plane"), ("elements",)),
    **dict.fromkeys(("azimuth_deg", "elevation_deg"), ("satellite_lon_deg",)),
    "noise_temperature_k": ("noise_figure_db",),
}
_EDGES = ("lower_frequency", "upper_frequency")
# The other columns from which a field may be worked out.
_SOURCES = {
    "position": ("lat", "lon", "z"),
    "height_m": ("altitude", "height_by_azimuth_m", "site_height_m", "height_amsl", "ground_amsl"),
    "frequency_mhz": ("rx_frequency", *_EDGES, "channel"),
    "bandwidth_mhz": ("emission", *_EDGES, "channel"),
    "tuning_range_mhz": _EDGES,
    "azimuth_deg": ("far_lat", "far_lon", "far_position", "link"),
    "elevation_deg": ("mechanical_tilt",),
    "gain_dbi": ("diameter_m",),
    "noise_temperature_k": ("noise_figure_db", "far_noise_figure_db", "g_over_t"),
    "eirp_dbw_mhz": ("total_eirp", "far_total_eirp", "erp_dbw", "power_type"),
    "erp_dbw": ("total_eirp", "attenuation", "power_type"),
}


@dataclass(frozen=True)
class Entry:
    """A receipt's line for one field that affects verdicts: its source, and how many stations took the default."""

    field: str
    columns: list[list[str]]
    """The header and unit of each column that the field was read from."""
    read: int
    defaulted: int
    default: str

    @property
    def label(self) -> str:
        return FIELDS[self.field].label if self.field in FIELDS else self.field.capitalize()

    @property
    def origin(self) -> str:
        return listed((f"“{header}”" + (f" in {unit}" if unit else "") for header, unit in self.columns), 8)


@dataclass(frozen=True)
class Receipt:
    source: str
    stations: int
    layout: str
    entries: list[Entry]
    unread: list[str]
    """The numeric columns that were kept as properties but not read as a field."""
    columns: list[dict[str, str]] = field(default_factory=list)
    """The plan: each column's header, field, unit and reason. A run of columns by angle counts as one."""

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def title(self) -> str:
        layout = f", by the layout “{self.layout}”" if self.layout else ""
        return f"{self.source}: {count(self.stations, 'station')}{layout}"

    @property
    def rows(self) -> list[tuple[str, str, str, str]]:
        """The rows of the receipt's table, whose headings are `HEADER`."""
        shown = {header for item in self.entries if item.read for header, _ in item.columns}
        others = [at for at in self.columns if at["field"] and at["header"] not in shown]
        return [
            (
                at.label,
                at.origin * bool(at.read),
                f"{number(at.read, 0)} of {number(at.read + at.defaulted, 0)}",
                at.default * bool(at.defaulted),
            )
            for at in self.entries
        ] + [(Entry(at["field"], [], 0, 0, "").label.replace("_", " "), f"“{at['header']}”", "", "") for at in others]

    @property
    def kept(self) -> list[str]:
        names = (f"“{at['header']}”" for at in self.columns if not at["field"])
        return [name for name in names if name not in self.unread]

    @property
    def unread_sentence(self) -> str:
        names = ", ".join(self.unread)
        numbers = f"Columns of numbers that were not read: {names}." if names else "Every column of numbers was read."
        return numbers + f" Also kept, and not read: {', '.join(self.kept)}." * bool(self.kept)

    def lines(self) -> Iterator[str]:
        """Format the receipt for a terminal, naming fields as the command-line options do."""

        def some(item: Entry) -> str:
            return f" ({number(item.defaulted, 0)} of {number(self.stations, 0)})" * (item.defaulted < self.stations)

        def source(header: str, field: str, unit: str, **_: str) -> str:
            return field if header == field else f"{field} from “{header}”" + f" in {unit}" * bool(unit)

        lacking = [item for item in self.entries if item.defaulted]
        parts = {
            "Read": "; ".join(source(**at) for at in self.columns if at["field"]),
            "Defaults": ", ".join(f"{at.field} {at.default}{some(at)}" for at in lacking if at.default != NOT_STATED),
            "Not stated": ", ".join(f"{item.field}{some(item)}" for item in lacking if item.default == NOT_STATED),
            "Numbers not read": ", ".join(self.unread),
            "Also kept": ", ".join(self.kept),
        }
        yield f"Receipt for {self.title}"
        yield from (f"  {label}: {text}" for label, text in parts.items() if text)


def of(table: Table, plan: Plan, stations: Stations | None, source: str) -> Receipt:
    """Make the receipt of one table. A file that describes one station, such as a horizon, has no `stations`."""
    from geo.formats.vocabulary.content import holds_numbers  # Opening a saved study does not need the vocabulary.

    columns, unread = {}, []
    for use in plan.uses:
        header, unit = _origin(use)
        columns[header, use.field] = {"header": header, "field": use.field, "unit": unit, "reason": use.reason}
        if use.unit_header:
            columns[use.unit_header, "unit"] = {
                "header": use.unit_header,
                "field": "unit",
                "unit": "",
                "reason": "its cells",
            }
        if not use.field and holds_numbers(table.sample(use.header)):
            unread.append(f"“{header}”")
    entries = [] if stations is None else _entries(stations, plan)
    size = 1 if stations is None else len(stations)
    return Receipt(
        source, size, " and ".join(plan.layouts), entries, list(dict.fromkeys(unread)), list(columns.values())
    )


def _origin(use: Use) -> list[str]:
    return [(use.series or quoted([use.header]))[1:-1], "" if use.unit in ("°", "degrees", "UTC") else use.unit]


def saved(receipts: Sequence[Mapping[str, Any]]) -> list[Receipt]:
    """Parse the receipts stored in `Study.receipts`, skipping any that are malformed."""
    found = []
    for item in receipts:
        try:
            entries = [
                Entry(
                    str(at["field"]), [[str(header), str(unit)] for header, unit in at["columns"]], int(at["read"]),
                    int(at["defaulted"]), str(at["default"]),
                )
                for at in item["entries"]
            ]  # fmt: skip
            columns = [
                {key: str(at[key]) for key in ("header", "field", "unit", "reason")} for at in item.get("columns", ())
            ]
            unread = list(map(str, item["unread"]))
            found.append(
                Receipt(str(item["source"]), int(item["stations"]), str(item["layout"]), entries, unread, columns)
            )
        except (KeyError, TypeError, ValueError, OverflowError):
            continue
    return found


def _entries(stations: Stations, plan: Plan) -> list[Entry]:
    def columns(name: str) -> list[list[str]]:
        uses = [use for at in (name, f"far_{name}", *_SOURCES.get(name, ())) for use in plan.of(at)]
        return list({tuple(origin): origin for origin in map(_origin, uses)}.values())

    codes, found = stations.columns["kind"], [Entry("position", columns("position"), len(stations), 0, "")]
    present = np.unique(codes).tolist()
    for name, item in FIELDS.items():
        stated, rows = _stated(stations, name), np.isin(codes, [at for at in present if KIND_IDS[at] in item.defaults])
        if name == "height_m":
            stated[
                [row for row, track in stations.tracks().items() if any(at[2] is not None for at in track.fixes)]
            ] = 1
        lacking = rows & ~stated & ~np.any([_stated(stations, other) for other in _INSTEAD.get(name, ())], axis=0)
        default = _default(stations, item, lacking) if lacking.any() else ""
        is_optional = item.since_format > 2 and default == NOT_STATED  # Few registers have these, and none must.
        if not item.informs and name != PATTERN and (stated.any() or (lacking.any() and not is_optional)):
            found.append(
                Entry(name, columns(name) if stated.any() else [], int(stated.sum()), int(lacking.sum()), default)
            )
    return found


def _stated(stations: Stations, name: str) -> BoolArray:
    if (column := stations.columns.get(name)) is None:
        return np.zeros(len(stations), dtype=bool)
    return np.asarray((column == column) & (column.dtype != object or np.not_equal(column, np.array(None))))


def _default(stations: Stations, item: Field, rows: BoolArray) -> str:
    codes, systems = stations.columns["kind"][rows], stations.columns.get("system")
    kinds: set[tuple[int, Any]] = {(code, None) for code in np.unique(codes).tolist()}
    if systems is not None:
        kinds = set(zip(codes.tolist(), systems[rows].tolist(), strict=True))
    values = {item.default(KIND_IDS[code], system) for code, system in kinds}
    return " or ".join(sorted({NOT_STATED if value is None else item.describe(value) for value in values}))
