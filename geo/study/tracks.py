"""An aircraft's route, as fixes joined by geodesics. Where the altitude is unknown, the worst case is assumed."""

import json
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.base.text import to_number
from geo.earth import geodesy
from geo.errors import InputError
from geo.study.fields import FIELDS
from geo.study.stretches import Stretch, steps

Fix = tuple[float, float, float | None, float | None]
"""Longitude, latitude, altitude in metres and time in Unix seconds; the last two may be unknown."""
Points = tuple[FloatArray, FloatArray, FloatArray]
"""Latitudes, longitudes and altitudes."""

OVERHEAD_KM = 0.01
"""The horizontal distance at which an aircraft is assessed from a station inside its area."""
LONGEST_KM = 1_000_000.0
"""The longest track that is assessed, about sixty of the longest flights. Time and memory grow with length."""
GAP = "gap"
"""The optional fifth value of a fix, which marks the route to the next fix as unknown."""
LOW_M, LOW_LEG_KM = 3000.0, 100.0
"""On a leg longer than `LOW_LEG_KM` with both fixes below `LOW_M`, the aircraft may have climbed to cruise."""
STEP_M, STEP_LEG_KM = 2000.0, 300.0
"""On a leg longer than `STEP_LEG_KM` whose fixes differ by over `STEP_M`, it may have stayed at the higher altitude."""
CLIMB_M_PER_KM = 100.0
"""The assumed gradient of climb and descent. It is about 6°: twice an airliner's descent, and above its mean climb."""

FIXES_HOW = "a track is a list of at least two [longitude, latitude, altitude in metres, ISO time] fixes"
_LAST_TIME_S = 253_402_300_799  # the end of the year 9999


@dataclass(frozen=True)
class Track:
    """An aircraft's path through a list of fixes.

    A point on it is a `position`: the fix's number, with a fraction for the way to the next fix.
    """

    fixes: tuple[Fix, ...]
    gaps: tuple[int, ...] = ()
    """The indices of the fixes after which the route is unknown until the next fix."""
    is_route: ClassVar[bool] = True
    """False for an area, whose fixes only trace its edge."""

    @cached_property
    def _columns(self) -> FloatArray:
        return np.array(self.fixes, dtype=float).T

    @property
    def lon(self) -> FloatArray:
        return self._columns[0]

    @property
    def lat(self) -> FloatArray:
        return self._columns[1]

    @cached_property
    def timed(self) -> bool:
        return not np.isnan(self._columns[3][[0, -1]]).any()

    @cached_property
    def _legs(self) -> tuple[FloatArray, FloatArray]:
        length_km, out_deg, _ = geodesy.inverse(
            lat=self.lat[:-1], lon=self.lon[:-1], to_lat=self.lat[1:], to_lon=self.lon[1:]
        )
        return length_km, out_deg

    def locate(self, position: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Return the latitude and longitude of each position along the track."""
        leg = np.clip(floats(position).astype(int), 0, len(self.fixes) - 2)
        length_km, out_deg = self._legs
        return geodesy.destination(
            lat=self.lat[leg],
            lon=self.lon[leg],
            azimuth_deg=out_deg[leg],
            distance_km=(position - leg) * length_km[leg],
        )

    @cached_property
    def _along_km(self) -> FloatArray:
        return np.append(0, np.cumsum(self._legs[0]))

    @property
    def length_km(self) -> float:
        return float(self._along_km[-1])

    @property
    def is_too_long(self) -> bool:
        return self.length_km > LONGEST_KM

    def along_km(self, position: ArrayLike) -> FloatArray:
        return self._between_fixes(position, self._along_km)

    def altitudes_m(self, cruise_m: float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return ascending positions along the track, and the lowest and highest possible altitude at each.

        Both altitudes vary linearly between the positions.

        `cruise_m` is the aircraft's `height_m`. A fix without an altitude takes it, or its neighbours' if higher.
        """
        fixes, at_fix_m = floats(np.arange(len(self.fixes))), self._columns[2]
        if (unknown := np.isnan(at_fix_m)).any():
            suggested_m = 0 if unknown.all() else np.interp(fixes, fixes[~unknown], at_fix_m[~unknown])
            at_fix_m = np.where(unknown, np.maximum(suggested_m, cruise_m), at_fix_m)
        length_km, start_m, end_m = self._legs[0], at_fix_m[:-1], at_fix_m[1:]
        higher_m = np.maximum(start_m, end_m)
        may_cruise = (higher_m < LOW_M) & (length_km > LOW_LEG_KM)
        may_cruise[list(self.gaps)] = True
        may_cruise &= (higher_m < cruise_m) & (length_km > 0)
        may_stay_high = (np.abs(end_m - start_m) > STEP_M) & (length_km > STEP_LEG_KM)
        steep = np.abs(end_m - start_m) >= CLIMB_M_PER_KM * length_km
        if not len(legs := np.flatnonzero((may_cruise | may_stay_high) & ~steep)):
            return fixes, at_fix_m, at_fix_m
        # The aircraft climbs from one fix, levels off if it has room, and descends to the next.
        room_m = CLIMB_M_PER_KM * length_km[legs]
        peak_m = (start_m[legs] + end_m[legs] + room_m) / 2
        top_m = np.minimum(np.where(may_cruise[legs], cruise_m, higher_m[legs]), peak_m)
        corners = legs + (top_m - start_m[legs]) / room_m, legs + 1 - (top_m - end_m[legs]) / room_m
        positions, firsts = np.unique(np.concatenate([fixes, *corners]), return_index=True)
        return positions, self._between_fixes(positions, at_fix_m), np.concatenate([at_fix_m, top_m, top_m])[firsts]

    def height_m(self, position: ArrayLike, cruise_m: float) -> FloatArray:
        """Return the highest that the aircraft may be at each position."""
        positions, _, high_m = self.altitudes_m(cruise_m)
        return floats(np.interp(floats(position), positions, high_m))

    def states_altitude(self, position: float, cruise_m: float) -> bool:
        """Whether the altitude at a position follows from the fixes alone, with nothing assumed."""
        positions, low_m, high_m = self.altitudes_m(cruise_m)
        beside = self._columns[2][[int(np.floor(position)), int(np.ceil(position))]]
        return not np.isnan(beside).any() and not np.interp(position, positions, high_m - low_m) > 0

    def highest_m(self, cruise_m: float) -> float:
        return float(self.altitudes_m(cruise_m)[2].max())

    def stretches(self, cruise_m: float) -> list[Stretch]:
        """Return the parts of the track between its gaps, and the shortest way across each gap.

        Of a track that is too long there is only the first fix, and its aircraft is reported as not assessed.
        """
        positions, low_m, high_m = self.altitudes_m(cruise_m)
        if self.is_too_long:
            return [Stretch(self.lat[:1], self.lon[:1], positions[:1], low_m[:1], high_m[:1])]
        lat, lon = (self.lat, self.lon) if len(positions) == len(self.fixes) else self.locate(positions)
        cuts = [0, *(gap + end for gap in self.gaps for end in (0, 1)), len(self.fixes) - 1]
        parts = (slice(start, end + 1) for start, end in pairwise(np.searchsorted(positions, cuts).tolist()))
        return [
            Stretch(lat[part], lon[part], positions[part], low_m[part], high_m[part], is_gap=bool(number % 2))
            for number, part in enumerate(parts)
        ]

    def lines(self, step_km: float) -> list[Stretch]:
        """Return the stretches to draw on a map, with nodes at most `step_km` apart."""
        return [part.divided(step_km) for part in self.stretches(0) if len(part) > 1]

    def holds(self, *, lat: ArrayLike, lon: ArrayLike) -> BoolArray:
        """Return which points lie inside the aircraft's area. A route has no area, so none does."""
        return np.zeros(np.shape(lat), dtype=bool)

    def points(self, step_km: float, cruise_m: float, *, lat: ArrayLike = (), lon: ArrayLike = ()) -> Points:
        """Return sample positions at most `step_km` apart, at both the lowest and highest altitude where they differ.

        `lat` and `lon` give stations. An area adds a position beside each one that is inside it.
        """
        nodes = Stretch.joined([part.divided(step_km) for part in self.stretches(cruise_m)])
        lower = nodes.low_m < nodes.high_m
        return (
            np.r_[nodes.lat, nodes.lat[lower]],
            np.r_[nodes.lon, nodes.lon[lower]],
            np.r_[nodes.high_m, nodes.low_m[lower]],
        )

    @cached_property
    def _times_s(self) -> FloatArray:
        """The time at each fix. A missing time is interpolated at a constant speed between its neighbours."""
        times_s = self._columns[3]
        if not self.timed:
            return np.full(len(times_s), np.nan)
        known = ~np.isnan(times_s)
        return np.where(known, times_s, np.interp(self._along_km, self._along_km[known], times_s[known]))

    def time_s(self, position: ArrayLike) -> FloatArray:
        """Return the time at each position, or NaN if the track has no times."""
        return self._between_fixes(position, self._times_s)

    def positions(self, step_km: float) -> FloatArray:
        """Return the positions of every fix, with enough between them that no step exceeds `step_km`."""
        return steps(self._legs[0], np.inf if self.is_too_long else step_km)

    def moved_to(self, *, lat: float, lon: float) -> "Track":
        """Return the track shifted so that it starts at the given point."""
        lats = np.clip(self.lat - self.lat[0] + lat, -90, 90).round(7).tolist()
        lons = geodesy.wrap_deg(self.lon - self.lon[0] + lon).round(7).tolist()
        fixes = tuple((x, y, fix[2], fix[3]) for x, y, fix in zip(lons, lats, self.fixes, strict=True))
        return replace(self, fixes=fixes)

    def capped(self, ceiling_m: float) -> "Track":
        """The same path, with no fix above a ceiling."""
        return replace(self, fixes=tuple((x, y, z and min(z, ceiling_m), t) for x, y, z, t in self.fixes))

    def to_json(self) -> Any:
        listed = [[lon, lat, height, None if time is None else iso_time(time)] for lon, lat, height, time in self.fixes]
        for gap in self.gaps:
            listed[gap].append(GAP)
        return listed

    def __str__(self) -> str:
        return json.dumps(self.to_json(), separators=(",", ":"))

    def _between_fixes(self, position: ArrayLike, values: FloatArray) -> FloatArray:
        return floats(np.interp(floats(position), np.arange(len(self.fixes)), values))


def iso_time(time_s: float) -> str:
    return datetime.fromtimestamp(time_s, UTC).isoformat().replace("+00:00", "Z")


def parse_fix(index: int, raw: Any) -> Fix:
    if not isinstance(raw, list | tuple) or not (2 <= len(raw) <= 4 or list(raw[4:]) == [GAP]):
        raise InputError(FIXES_HOW)
    lon, lat, height, time = (*raw, None, None)[:4]

    def within(label: str, value: Any, low: float, high: float) -> float:
        checked = to_number(value)
        if checked is None or not low <= checked <= high:
            raise InputError(f"fix {index}: {label} {value!r} is not a number from {low:g} to {high:g}")
        return checked

    if isinstance(time, str):
        try:
            moment = datetime.fromisoformat(time)
            time = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except ValueError:
            raise InputError(f"fix {index}: time {time!r} is not like 2026-05-01T12:00:00Z") from None
    assert FIELDS["height_m"].limits
    return (
        within("longitude", lon, -180, 180),
        within("latitude", lat, -90, 90),
        None if height is None else within("altitude", height, *FIELDS["height_m"].limits),
        None if time is None else round(within("time", time, 0, _LAST_TIME_S), 3),
    )
