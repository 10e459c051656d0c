"""The table of stations. Its columns are immutable, so versions of a study share those that are unchanged."""

import hashlib
import json
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, Column, IntArray
from geo.errors import InputError
from geo.study.antenna_patterns import AntennaPattern
from geo.study.fields import FIELDS, KNOWN, LATER, PATTERN, TRACK, own_name
from geo.study.kinds import KIND_IDS
from geo.study.profiles import Profile
from geo.study.tracks import Track
from geo.study.validation import Values, columns_of, is_field, objects, refusal, validate

_T = TypeVar("_T")
_CHUNK = 20_000
_JUDGED = KNOWN - {"id", "name", *(name for name, item in FIELDS.items() if item.informs)}


@dataclass(frozen=True)
class Change:
    """How one version of a table differs from an earlier one."""

    rows: IntArray
    """Rows of the new table that were added or edited."""
    new_row: IntArray | None
    """For each old row, its new row, or -1 if it was deleted. None when every station kept its row."""


class Stations:
    """A study's stations, in columns.

    `kind` is an index into `KIND_IDS`. A missing number is NaN, and any other missing value is None.
    """

    def __init__(self, columns: Mapping[str, Column]) -> None:
        """Wrap columns that `validate` has returned."""
        self.columns = dict(columns)
        self.ids, self.names, self.lat, self.lon = (columns[name] for name in ("id", "name", "lat", "lon"))
        self._rows_by_kind: dict[str, IntArray] = {}
        self._gathered: dict[str, dict[str, Any]] = {}

    @classmethod
    def from_columns(cls, raw: Mapping[str, Values]) -> "Stations":
        columns, problems = validate(raw)
        if problems:
            raise refusal([f"{problem.name}: {problem.cause}." for problem in problems])
        return cls(columns)

    @classmethod
    def from_records(cls, records: Iterable[Mapping[str, Any]] = ()) -> "Stations":
        return cls.from_columns(columns_of(list(records)))

    def __len__(self) -> int:
        return len(self.ids)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Stations):
            return NotImplemented
        return np.array_equal(self.ids, other.ids) and not len(self.changes_since(other).rows)

    def __contains__(self, station_id: object) -> bool:
        return station_id in self._row_by_id

    @cached_property
    def _row_by_id(self) -> dict[str, int]:
        return dict(zip(self.ids.tolist(), range(len(self)), strict=True))

    def row(self, station_id: str) -> int:
        if station_id not in self:
            raise InputError(f"There is no station with the id {station_id!r}.")
        return self._row_by_id[station_id]

    def kind(self, row: int) -> str:
        return KIND_IDS[self.columns["kind"][row]]

    def kinds_at(self, rows: IntArray) -> set[str]:
        return {KIND_IDS[code] for code in set(self.columns["kind"][rows].tolist())}

    def rows_of(self, kind: str) -> IntArray:
        if kind not in self._rows_by_kind:
            self._rows_by_kind[kind] = np.flatnonzero(self.columns["kind"] == KIND_IDS.index(kind))
        return self._rows_by_kind[kind]

    def gathered(self, kind: str, name: str, gather: Callable[[], _T]) -> _T:
        """Cache a value that is worked out from all the stations of a kind, until one of them is edited."""
        known: dict[str, _T] = self._gathered.setdefault(kind, {})
        if name not in known:
            known[name] = found = gather()
            if isinstance(found, np.ndarray):
                found.flags.writeable = False
        return known[name]

    def locked(self) -> BoolArray:
        return np.asarray(self._filled("locked") == "yes")

    def track(self, row: int) -> Track | None:
        return self.columns[TRACK][row] if TRACK in self.columns else None

    def tracks(self) -> dict[int, Track]:
        """Return the aircraft's tracks, by row."""
        column = self.columns.get(TRACK, np.empty(0))
        return {row: column[row] for row in np.flatnonzero(column.astype(bool)).tolist()}

    def patterns(self) -> list[AntennaPattern]:
        """The makers' patterns in use, each once."""
        column = self.columns.get(PATTERN, np.empty(0))
        return list(dict.fromkeys(column[column.astype(bool)].tolist()))

    def records(self, rows: ArrayLike | None = None) -> Iterator[dict[str, Any]]:
        """Yield each station's stated values as a dict of JSON values. A maker's pattern stays an object."""
        chosen = np.arange(len(self)) if rows is None else np.asarray(rows, dtype=np.intp)
        shadowed = [name for name in sorted(LATER) if own_name(name) in self.columns]
        for start in range(0, len(chosen), _CHUNK):
            part = chosen[start : start + _CHUNK]
            lists = [self._plain(name, part) for name in self.columns]
            for values in zip(*lists, strict=True):
                pairs = zip(self.columns, values, strict=True)
                record = {name: value for name, value in pairs if value is not None and value == value}
                yield _with_own_names(record, shadowed) if shadowed else record

    def record(self, row: int) -> dict[str, Any]:
        return next(self.records([row]))

    def _plain(self, name: str, rows: IntArray) -> list[Any]:
        values = self.columns[name][rows].tolist()
        if name == "kind":
            return [KIND_IDS[code] for code in values]
        if name in KNOWN and self.columns[name].dtype == object:
            return [value.to_json() if isinstance(value, Profile | Track) else value for value in values]
        return values

    def fingerprint(self, row: int) -> str:
        """Return a hash of everything about a station that a rule could read. Its name and notes do not count."""
        stated = ((name, self._plain(name, np.array([row]))[0]) for name in _JUDGED & self.columns.keys())
        read = {name: value for name, value in stated if value is not None and value == value}
        return hashlib.sha256(json.dumps(read, sort_keys=True, default=str).encode()).hexdigest()[:16]

    def _filled(self, name: str) -> Column:
        if name in self.columns:
            return self.columns[name]
        numeric = name in FIELDS and FIELDS[name].limits is not None
        return np.full(len(self), np.nan) if numeric else np.full(len(self), None, dtype=object)

    def take(self, rows: ArrayLike) -> "Stations":
        return Stations({name: column[np.asarray(rows, dtype=np.intp)] for name, column in self.columns.items()})

    def without(self, ids: Sequence[str]) -> "Stations":
        return self.take(np.delete(np.arange(len(self)), [self.row(station_id) for station_id in ids]))

    def plus(self, other: "Stations") -> "Stations":
        """Join two tables. An added station whose id is taken gets another, the same one each time."""
        added = other.ids.tolist()
        wanted = set(added)
        for row, station_id in enumerate(added):
            if station_id in self:
                while station_id in self or station_id in wanted:
                    station_id = f"{station_id}-{len(self) + row + 1}"
                added[row] = station_id
        names = self.columns | other.columns
        columns = {name: np.concatenate([self._filled(name), other._filled(name)]) for name in names}
        columns["id"][len(self) :] = objects(added)
        joined = Stations(columns)
        joined._row_by_id = self._row_by_id | {key: len(self) + row for row, key in enumerate(added)}
        return joined

    def updated(self, station_id: str, changes: Mapping[str, Any]) -> "Stations":
        """Return the table with one station's values changed.

        None clears a value, and a track moves with its aircraft.
        """
        row = self.row(station_id)
        # A long track is slow to write out and check again, so it is passed on as it is.
        before = Stations({name: at for name, at in self.columns.items() if name != TRACK}).record(row)
        for name in LATER & changes.keys() & before.keys():
            # Setting the field must not overwrite the user's own property of that name.
            if self._filled(own_name(name))[row] is not None and is_field(name, before["kind"], changes[name]):
                before.setdefault(own_name(name), before[name])
        values = before | dict(changes) | {"id": station_id}
        if (track := self.track(row)) and TRACK not in changes:
            if changes.keys() & {"lat", "lon"}:
                start = Stations.from_records([values])
                track = track.moved_to(lat=start.lat[0], lon=start.lon[0])
            values[TRACK] = track
        edited = Stations.from_records([values])

        columns = dict(self.columns)
        for name in self.columns | edited.columns:
            old, new = self._filled(name), edited._filled(name)
            if old[row] != new[0] and (old[row] == old[row] or new[0] == new[0]):  # NaN to NaN is no change.
                columns[name] = old.astype(np.result_type(old, new))
                columns[name][row] = new[0]
        result = Stations(columns)
        result._row_by_id = self._row_by_id
        if columns["kind"] is self.columns["kind"]:
            result._rows_by_kind = self._rows_by_kind
            result._gathered = {
                kind: arrays for kind, arrays in self._gathered.copy().items() if kind != before["kind"]
            }
        return result

    def changes_since(self, old: "Stations") -> Change:
        new_row: IntArray | None = None
        here: IntArray | slice = slice(None)
        there: IntArray | slice = slice(None)
        changed = np.zeros(len(self), dtype=bool)
        if self.ids is not old.ids and not np.array_equal(self.ids, old.ids):
            new_row = np.array([self._row_by_id.get(key, -1) for key in old.ids.tolist()], dtype=np.intp)
            there = np.flatnonzero(new_row >= 0)
            here = new_row[there]
            changed[:] = True
            changed[here] = False
        for name in (self.columns | old.columns).keys() - {"id"}:
            if self.columns.get(name) is not old.columns.get(name):
                now, then = self._filled(name)[here], old._filled(name)[there]
                differ = np.flatnonzero(now != then)
                # NaN to NaN is no change.
                differ = differ[(now[differ] == now[differ]) | (then[differ] == then[differ])]
                changed[differ if isinstance(here, slice) else here[differ]] = True
        return Change(np.flatnonzero(changed), new_row)


def _with_own_names(record: dict[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """Give a user's own property its original name back, wherever that could not be taken for a field."""
    for name in names:
        if (
            own_name(name) in record
            and name not in record
            and not is_field(name, record["kind"], record[own_name(name)])
        ):
            record[name] = record.pop(own_name(name))
    return record


def new_id() -> str:
    """Make a random id, so that a new station never inherits the decisions of a deleted one."""
    return uuid.uuid4().hex[:10]
