"""What a rule reads: stations of one kind, and pairs of them, as arrays with the defaults filled in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, Column, FloatArray, IntArray
from geo.earth import geodesy
from geo.rules import powers
from geo.study.fields import FIELDS, TRACK
from geo.study.kinds import SYSTEMS
from geo.study.profiles import Profile
from geo.study.stations import Stations

Side = Literal["victim", "interferer"]


@dataclass(frozen=True, eq=False)
class Group:
    stations: Stations
    kind: str
    rows: IntArray
    overrides: Mapping[str, Column] = field(default_factory=dict)
    """Values that stand in for the table's, as for an aircraft along its track."""
    read: set[str] = field(default_factory=set)
    """The fields that were looked at, so that the working can list the defaults it relied on."""

    @classmethod
    def of(cls, stations: Stations, row: int) -> "Group":
        return cls(stations, stations.kind(row), np.array([row]))

    @classmethod
    def reference(cls, kind: str, **values: Any) -> "Group":
        """One station that has the default for everything but the values given."""
        return cls.of(Stations.from_records([{"name": "Reference", "kind": kind, "lat": 0, "lon": 0} | values]), 0)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, index: Any) -> "Group":
        overrides = {name: column[index] for name, column in self.overrides.items()}
        return Group(self.stations, self.kind, self.rows[index], overrides, self.read)

    def repeated(self, times: int) -> "Group":
        return self.take(np.zeros(times, dtype=np.intp))

    def having(self, **values: ArrayLike) -> "Group":
        columns = {name: np.broadcast_to(value, len(self)) for name, value in values.items()}
        return replace(self, overrides={**self.overrides, **columns})

    def _stated(self, name: str) -> Column | None:
        if name in self.overrides:
            return self.overrides[name]
        column = self.stations.columns.get(name)
        return None if column is None else column[self.rows]

    @property
    def name(self) -> str:
        """Of the first station."""
        return str(self.stations.names[self.rows[0]])

    @property
    def id(self) -> str:
        return str(self.stations.ids[self.rows[0]])

    @property
    def lat(self) -> FloatArray:
        return self.overrides["lat"] if "lat" in self.overrides else self.stations.lat[self.rows]

    @property
    def lon(self) -> FloatArray:
        return self.overrides["lon"] if "lon" in self.overrides else self.stations.lon[self.rows]

    @property
    def earth_centred_km(self) -> FloatArray:
        return self._remembered("position", lambda: geodesy.earth_centred_km(lat=self.lat, lon=self.lon))

    @property
    def shielding_db(self) -> FloatArray:
        return self["shielding_db"] if self.kind in FIELDS["shielding_db"].defaults else np.zeros(len(self))

    def _remembered(self, name: str, gather: Callable[[], FloatArray]) -> FloatArray:
        whole_kind = self.rows is self.stations.rows_of(self.kind) and not self.overrides
        return self.stations.gathered(self.kind, name, gather) if whole_kind else gather()

    def states(self, name: str) -> BoolArray:
        """Which stations give a value of their own."""
        values = self._stated(name)
        if values is None:
            return np.zeros(len(self), dtype=bool)
        return np.asarray(values == values) & (np.not_equal(values, np.array(None)) if values.dtype == object else True)

    def own(self, name: str) -> Any:
        """What the first station states, a profile left whole; None if it states nothing."""
        values = self.take([0])._stated(name)
        return values[0] if values is not None and values[0] == values[0] else None

    def words(self, name: str) -> Column:
        """A text field; None where it is unknown."""
        self.read.add(name)
        values = self._stated(name)
        default = np.full(len(self), FIELDS[name].default(self.kind), dtype=object)
        return default if values is None else np.where(self.states(name), values, default)

    def __getitem__(self, name: str) -> FloatArray:
        """A numeric field; NaN where it is unknown, and the largest value of a profile."""
        self.read.add(name)
        return self._remembered(name, lambda: self.toward(name, None))

    def toward(self, name: str, angle_deg: FloatArray | None) -> FloatArray:
        """A numeric field that may be a profile, at one angle for each station. A power is worked out."""
        if name in (powers.EIRP, powers.ERP) and name == powers.needed_by(self.kind):
            return powers.radiated(self, angle_deg)
        return self.plain(name, angle_deg)

    def plain(self, name: str, angle_deg: FloatArray | None = None) -> FloatArray:
        """As stated, or the default."""
        self.read.add(name)
        values = self._stated(name)
        if values is None:
            return np.full(len(self), self.default(name))
        if values.dtype == object:
            values = self._from_profiles(values, angle_deg)
        return np.where(np.isnan(values), self.default(name), values)

    def lowest(self, name: str) -> FloatArray:
        """As `self[name]`, but with the least value of a profile."""
        values = self._stated(name)
        if values is None or values.dtype != object:
            return self[name]
        return np.fmin([min(v.values) if isinstance(v, Profile) else np.nan for v in values], self[name])

    def default(self, name: str) -> FloatArray:
        if FIELDS[name].defaults.keys() & SYSTEMS.get(self.kind, {}).keys():
            systems = self.words("system").tolist()
            by_system = {system: FIELDS[name].default(self.kind, system) for system in set(systems)}
            return np.array([by_system[system] for system in systems], dtype=float)
        return np.array(FIELDS[name].default(self.kind), dtype=float)

    def _from_profiles(self, values: Column, angle_deg: FloatArray | None) -> FloatArray:
        result = np.empty(len(self))
        for _, members in self.by_station():
            value = values[members[0]]
            if isinstance(value, Profile):
                value = max(value.values) if angle_deg is None else value.at(angle_deg[members])
            result[members] = value
        return result

    def by_station(self) -> list[tuple[int, IntArray]]:
        """Each distinct row, with the places in the group where it stands."""
        order = np.argsort(self.rows, kind="stable")
        rows, starts = np.unique(self.rows[order], return_index=True)
        return list(zip(rows.tolist(), np.split(order, starts[1:]), strict=False))

    def held_at(self, lat: FloatArray, lon: FloatArray, height_m: FloatArray) -> "Group":
        """Return the aircraft held still, each at one place and altitude."""
        return self.having(lat=lat, lon=lon, height_m=height_m, track=np.array(None))

    def highest_m(self) -> FloatArray:
        """Return `height_m`, or for an aircraft with a track the highest that it may fly."""
        heights_m = self["height_m"].copy()
        for at in np.flatnonzero(self.states(TRACK)).tolist():
            heights_m[at] = self.stations.columns[TRACK][self.rows[at]].highest_m(heights_m[at])
        return heights_m

    def spread(self, step_km: float) -> list["Group"]:
        """Return the fixed stations as one group, then each aircraft with a track as a group of its places."""
        tracked = self.states(TRACK)
        groups = [self.take(~tracked)]
        for one in (self.take([at]) for at in np.flatnonzero(tracked).tolist()):
            track, cruise_m = self.stations.columns[TRACK][one.rows[0]], replace(one, read=set())["height_m"][0]
            points = track.points(step_km, float(cruise_m), lat=self.stations.lat, lon=self.stations.lon)
            groups.append(one.repeated(len(points[0])).held_at(*points))
        return groups


@dataclass(frozen=True, eq=False)
class Pairs:
    victim: Group
    interferer: Group
    distance_km: FloatArray
    azimuth_deg: FloatArray
    """From the victim toward the interferer."""
    back_azimuth_deg: FloatArray
    effort: Literal["verdict", "margin", "full"] = "verdict"
    """What must be right for a pair that passes: only that it passes, its margin in dB, or its distance too."""
    placed: ClassVar[bool] = True
    """Whether both stations have a position, as they do except on a contour."""

    @classmethod
    def between(cls, victim: Group, interferer: Group) -> "Pairs":
        geometry = geodesy.inverse(lat=victim.lat, lon=victim.lon, to_lat=interferer.lat, to_lon=interferer.lon)
        return cls(victim, interferer, *geometry)

    def __len__(self) -> int:
        return len(self.victim)

    def take(self, index: Any) -> Self:
        ends = {"victim": self.victim.take(index), "interferer": self.interferer.take(index)}
        geometry = {name: getattr(self, name)[index] for name in ("distance_km", "azimuth_deg", "back_azimuth_deg")}
        return replace(self, **ends, **geometry)  # type: ignore[arg-type]

    @property
    def from_victim(self) -> bool:
        """Whether a path is followed outward from the victim."""
        return True

    def outward(self) -> tuple[Group, Group, FloatArray, FloatArray]:
        """Return the end that a path starts from, the far end, and the bearings out and back."""
        if self.from_victim:
            return self.victim, self.interferer, self.azimuth_deg, self.back_azimuth_deg
        return self.interferer, self.victim, self.back_azimuth_deg, self.azimuth_deg

    @property
    def bearing_deg(self) -> FloatArray | None:
        """The bearing from the victim, or None where the worst bearing is asked for."""
        return None if np.isnan(self.azimuth_deg[:1]).any() else self.azimuth_deg

    def within(self, reach_km: FloatArray) -> BoolArray:
        """Return the pairs that a model must judge: those in its reach, or all if more than a verdict is wanted."""
        return (self.distance_km < reach_km) | (self.effort != "verdict")

    def wants_distance(self, failing: BoolArray) -> BoolArray:
        """Return the pairs whose required distance must be searched for."""
        return (failing & (self.effort != "margin")) | (self.effort == "full")

    @property
    def shielding_db(self) -> FloatArray:
        return self.victim.shielding_db + self.interferer.shielding_db


@dataclass(frozen=True, eq=False)
class Bearings(Pairs):
    """The bearings of a contour. The station at the centre stands still, and the other has no position yet."""

    centre: Side = "victim"
    placed = False

    @classmethod
    def round(cls, centre: Side, stations: Group, partners: Group, out_deg: FloatArray, back_deg: FloatArray) -> Self:
        ends = [(stations, out_deg), (partners, back_deg)]
        (victim, out_deg), (interferer, back_deg) = ends if centre == "victim" else ends[::-1]
        return cls(victim, interferer, np.zeros(len(stations)), out_deg, back_deg, "full", centre)

    @property
    def from_victim(self) -> bool:
        return self.centre == "victim"
