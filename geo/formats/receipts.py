"""The receipt of an import: where each value that a verdict rests on came from, and which numbers were not read."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray
from geo.base.text import count, number
from geo.formats.table import listed
from geo.study.fields import FIELDS, TRACK, Field
from geo.study.kinds import KIND_IDS
from geo.study.stations import Stations

HEADER = ("Field", "Read from", "Stations", "The others take")
NOT_STATED = "not stated"
# A field's default is not used where one of these is stated.
_INSTEAD = {
    "eirp_dbw_mhz": ("power_dbw",),
    "erp_dbw": ("power_dbw",),
    "power_dbw": ("eirp_dbw_mhz", "erp_dbw"),
    "bit_rate_mbps": ("eirp_dbw_mhz",),
    "modulation_states": ("eirp_dbw_mhz",),
    "altitude_km": ("elements",),
    "inclination_deg": ("elements",),
    "planes": ("elements",),
    "satellites_per_plane": ("elements",),
}


@dataclass(frozen=True)
class Entry:
    field: str
    columns: list[list[str]]
    """Each header, with its unit."""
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
    """Columns of numbers."""

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def title(self) -> str:
        layout = f", by the layout “{self.layout}”" if self.layout else ""
        return f"{self.source}: {count(self.stations, 'station')}{layout}"

    @property
    def rows(self) -> list[tuple[str, str, str, str]]:
        """Under `HEADER`."""
        return [
            (
                item.label,
                item.origin if item.read else "",
                f"{number(item.read, 0)} of {number(item.read + item.defaulted, 0)}",
                item.default if item.defaulted else "",
            )
            for item in self.entries
        ]

    @property
    def unread_sentence(self) -> str:
        names = ", ".join(self.unread)
        return f"Columns of numbers that were not read: {names}." if names else "Every column of numbers was read."

    def lines(self) -> Iterator[str]:
        """For a terminal, where fields go by the names that --column takes."""

        def some(item: Entry) -> str:
            return f" ({number(item.defaulted, 0)} of {number(self.stations, 0)})" * (item.defaulted < self.stations)

        read = [item for item in self.entries if item.read]
        lacking = [item for item in self.entries if item.defaulted]
        parts = {
            "Read": "; ".join(
                item.field
                if [at[0] for at in item.columns] in ([], [item.field])
                else f"{item.field} from {item.origin}"
                for item in read
            ),
            "Defaults": ", ".join(f"{at.field} {at.default}{some(at)}" for at in lacking if at.default != NOT_STATED),
            "Not stated": ", ".join(f"{item.field}{some(item)}" for item in lacking if item.default == NOT_STATED),
            "Numbers not read": ", ".join(self.unread),
        }
        yield f"Receipt for {self.title}"
        yield from (f"  {label}: {text}" for label, text in parts.items() if text)


def saved(receipts: Sequence[Mapping[str, Any]]) -> list[Receipt]:
    """Those of `Study.receipts`. One that has been edited out of shape is passed over."""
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
            unread = list(map(str, item["unread"]))
            found.append(Receipt(str(item["source"]), int(item["stations"]), str(item["layout"]), entries, unread))
        except (KeyError, TypeError, ValueError, OverflowError):
            continue
    return found


def entries(stations: Stations, origins: Mapping[str, Sequence[tuple[str, str]]]) -> list[Entry]:
    """One for each field that a verdict on these stations depends on."""

    def columns(field: str) -> list[list[str]]:
        return [list(origin) for origin in dict.fromkeys(origins.get(field, ()))]

    codes, found = stations.columns["kind"], [Entry("position", columns("position"), len(stations), 0, "")]
    present = np.unique(codes).tolist()
    for name, item in FIELDS.items():
        if item.informs or not (using := [code for code in present if KIND_IDS[code] in item.defaults]):
            continue
        rows, stated = np.isin(codes, using), _stated(stations, name)
        if name == "height_m" and TRACK in stations.columns:
            stated[
                [row for row, track in stations.tracks().items() if any(at[2] is not None for at in track.fixes)]
            ] = 1
        lacking = rows & ~stated
        for other in _INSTEAD.get(name, ()):
            lacking &= ~_stated(stations, other)
        if (read := int((rows & stated).sum())) or lacking.any():
            found.append(Entry(name, columns(name), read, int(lacking.sum()), _default(stations, item, lacking)))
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
