"""The inputs of a rule: groups of stations of one kind, and pairs of stations."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray
from geo.earth import geodesy
from geo.radio import channels
from geo.radio.entries import Entries
from geo.rules import powers
from geo.rules.stated import Stated
from geo.study.fields import FIELDS, TRACK
from geo.study.profiles import Profile
from geo.study.stations import Stations

Side = Literal["victim", "interferer"]
_MOST_PLACES = 2000  # Each may be paired with every other station at once.


@dataclass(frozen=True, eq=False)
class Group(Stated):
    @classmethod
    def of(cls, stations: Stations, row: int) -> "Group":
        return cls(stations, stations.kind(row), np.array([row]))

    @classmethod
    def reference(cls, kind: str, **values: Any) -> "Group":
        """Make one station that has the default for everything but the values given."""
        return cls.of(Stations.from_records([{"name": "Reference", "kind": kind, "lat": 0, "lon": 0} | values]), 0)

    def repeated(self, times: int) -> "Group":
        return self.take(np.zeros(times, dtype=np.intp))

    def having(self, **values: ArrayLike) -> "Group":
        columns = {name: np.broadcast_to(value, len(self)) for name, value in values.items()}
        return replace(self, overrides={**self.overrides, **columns})

    @property
    def name(self) -> str:
        """Return the name of the first station."""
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

    @property
    def channel(self) -> channels.Channel:
        """The channels as stated: NaN for a centre or a width that is unknown."""
        tuning_mhz = self["tuning_range_mhz"] if self.states("tuning_range_mhz").any() else 0.0
        return channels.Channel(self["frequency_mhz"], self["bandwidth_mhz"], tuning_mhz)

    def _remembered(self, name: str, gather: Callable[[], FloatArray]) -> FloatArray:
        whole_kind = self.rows is self.stations.rows_of(self.kind) and not self.overrides
        return self.stations.gathered(self.kind, name, gather) if whole_kind else gather()

    def __getitem__(self, name: str) -> FloatArray:
        """Return a numeric field; NaN where it is unknown, and the largest value of a profile."""
        self.read.add(name)
        return self._remembered(name, lambda: self.toward(name, None))

    def toward(self, name: str, angle_deg: FloatArray | None) -> FloatArray:
        """Return a field at one angle per station, as it may be a profile. Radiated power comes from `powers`."""
        if name in (powers.EIRP, powers.ERP) and name == powers.needed_by(self.kind):
            return powers.radiated(self, angle_deg)
        return self.plain(name, angle_deg)

    def lowest(self, name: str) -> FloatArray:
        """Return each station's value of a field, taking the least value of a profile."""
        values = self._stated(name)
        if values is None or values.dtype != object:
            return self[name]
        return np.fmin([min(v.values) if isinstance(v, Profile) else np.nan for v in values], self[name])

    def horizon_deg(self, azimuth_deg: FloatArray | None) -> FloatArray:
        """Return the horizon that each station states on a bearing, or its lowest; NaN where it states none."""
        if self.kind not in FIELDS["horizon_deg"].defaults or not (stated := self.states("horizon_deg")).any():
            return np.full(len(self), np.nan)
        found_deg = self.lowest("horizon_deg") if azimuth_deg is None else self.toward("horizon_deg", azimuth_deg)
        return np.where(stated, found_deg, np.nan)

    def toward_satellite(self) -> tuple[FloatArray, FloatArray]:
        """Return the azimuth and elevation of each dish's geostationary satellite; NaN where it states none."""
        return geodesy.toward_geostationary(
            lat=self.lat, lon=self.lon, satellite_lon_deg=self.given("satellite_lon_deg")
        )

    def held_at(self, lat: FloatArray, lon: FloatArray, height_m: FloatArray) -> "Group":
        """Return the aircraft as fixed stations, each at one place and altitude and with no track."""
        return self.having(lat=lat, lon=lon, height_m=height_m, track=np.array(None))

    def highest_m(self) -> FloatArray:
        """Return `height_m`, or for an aircraft with a track the highest that it may fly."""
        heights_m = self["height_m"].copy()
        for at in np.flatnonzero(self.states(TRACK)).tolist():
            heights_m[at] = self.stations.columns[TRACK][self.rows[at]].highest_m(heights_m[at])
        return heights_m

    def spread(self, step_km: float) -> list["Group"]:
        """Return the fixed stations as one group, then the places of each aircraft with a track, in groups."""
        tracked = self.states(TRACK)
        groups = [self.take(~tracked)]
        for one in (self.take([at]) for at in np.flatnonzero(tracked).tolist()):
            track, cruise_m = self.stations.columns[TRACK][one.rows[0]], replace(one, read=set())["height_m"][0]
            points = track.points(step_km, float(cruise_m), lat=self.stations.lat, lon=self.stations.lon)
            places = one.repeated(len(points[0])).held_at(*points)
            groups += (places.take(slice(at, at + _MOST_PLACES)) for at in range(0, len(places), _MOST_PLACES))
        return groups


@dataclass(frozen=True, eq=False)
class Pairs(Entries):
    victim: Group
    interferer: Group
    distance_km: FloatArray
    azimuth_deg: FloatArray
    """From the victim toward the interferer."""
    back_azimuth_deg: FloatArray
    effort: Literal["verdict", "margin", "full"] = "verdict"
    """How much to work out for a pair that passes: only its verdict, its margin too, or also its required distance."""
    placed: ClassVar[bool] = True
    """Whether both stations have a position, as they do except on a contour."""

    @classmethod
    def between(cls, victim: Group, interferer: Group) -> "Pairs":
        geometry = geodesy.inverse(lat=victim.lat, lon=victim.lon, to_lat=interferer.lat, to_lon=interferer.lon)
        return cls(victim, interferer, *geometry)

    def __len__(self) -> int:
        return len(self.victim)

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

    def places(self, index: Any) -> dict[str, FloatArray]:
        """Return the two ends of some pairs, as the keywords that `geo.earth` takes."""
        near, far = self.victim.take(index), self.interferer.take(index)
        return {"lat": near.lat, "lon": near.lon, "to_lat": far.lat, "to_lon": far.lon}

    @property
    def rejection_db(self) -> FloatArray:
        """Each pair's off-channel rejection. It is 0 unless both stations state a frequency and a bandwidth."""
        victim, sender = self.victim, self.interferer
        if not all(side.states(name).any() for side in (victim, sender) for name in ("frequency_mhz", "bandwidth_mhz")):
            return np.zeros(len(self))
        if not (channels.gap_mhz(sender.channel, victim.channel) >= 0).any():
            return np.zeros(len(self))
        sent = replace(sender.channel, rejection_db=sender.given("rejection_db"))
        return channels.step_db(sent, victim.channel, powers.at_input_dbw_mhz(sender))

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
    sectors_deg: FloatArray | None = None
    """Two rows: the start and the end of a sector at each bearing. Over terrain, the result holds for all of it."""
    placed = False

    @classmethod
    def round(cls, centre: Side, stations: Group, partners: Group, out_deg: FloatArray, back_deg: FloatArray) -> Self:
        ends = [(stations, out_deg), (partners, back_deg)]
        (victim, out_deg), (interferer, back_deg) = ends if centre == "victim" else ends[::-1]
        return cls(victim, interferer, np.zeros(len(stations)), out_deg, back_deg, "full", centre)

    @property
    def from_victim(self) -> bool:
        return self.centre == "victim"
