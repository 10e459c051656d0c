"""An aircraft's path: fixes joined by geodesics."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.base.text import to_number
from geo.earth import geodesy
from geo.errors import InputError
from geo.study.fields import FIELDS

Fix = tuple[float, float, float | None, float | None]
"""Longitude, latitude, altitude in metres and time in Unix seconds; the last two may be unknown."""

_HOW = "a track is a list of at least two [longitude, latitude, altitude in metres, ISO time] fixes"
_LAST_TIME_S = 253_402_300_799  # the end of the year 9999


@dataclass(frozen=True)
class Track:
    """A place on the track is a `position`: the fix number, with a fraction for the way to the next fix."""

    fixes: tuple[Fix, ...]

    @cached_property
    def _columns(self) -> FloatArray:
        return np.array(self.fixes, dtype=float).T

    @property
    def lon(self) -> FloatArray:
        return self._columns[0]

    @property
    def lat(self) -> FloatArray:
        return self._columns[1]

    @property
    def timed(self) -> bool:
        return not np.isnan(self._columns[3][[0, -1]]).any()

    @cached_property
    def _legs(self) -> tuple[FloatArray, FloatArray]:
        length_km, out_deg, _ = geodesy.inverse(
            lat=self.lat[:-1], lon=self.lon[:-1], to_lat=self.lat[1:], to_lon=self.lon[1:]
        )
        return length_km, out_deg

    def locate(self, position: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Latitude and longitude."""
        leg = np.clip(floats(position).astype(int), 0, len(self.fixes) - 2)
        length_km, out_deg = self._legs
        return geodesy.destination(
            lat=self.lat[leg],
            lon=self.lon[leg],
            azimuth_deg=out_deg[leg],
            distance_km=(position - leg) * length_km[leg],
        )

    def along_km(self, position: ArrayLike) -> FloatArray:
        return self._between_fixes(position, np.r_[0, np.cumsum(self._legs[0])])

    def height_m(self, position: ArrayLike, default_m: float) -> FloatArray:
        """A fix without an altitude takes the default, or what its neighbours suggest if that is higher."""
        heights_m = self._columns[2]
        known = np.flatnonzero(~np.isnan(heights_m))
        suggested_m = np.interp(np.arange(len(heights_m)), known, heights_m[known]) if len(known) else 0
        return self._between_fixes(
            position, np.where(np.isnan(heights_m), np.maximum(suggested_m, default_m), heights_m)
        )

    def time_s(self, position: ArrayLike) -> FloatArray:
        """NaN on a track without times."""
        if not self.timed:
            return np.full(np.shape(position), np.nan)
        known = np.flatnonzero(~np.isnan(self._columns[3]))
        return floats(np.interp(floats(position), known, self._columns[3][known]))

    def positions(self, step_km: float) -> FloatArray:
        """Every fix, and enough positions between them that none is more than a step from the next."""
        pieces = np.maximum(np.ceil(self._legs[0] / step_km), 1).astype(int)
        return floats(np.interp(np.arange(pieces.sum() + 1), np.r_[0, np.cumsum(pieces)], np.arange(len(self.fixes))))

    def moved_to(self, *, lat: float, lon: float) -> "Track":
        """The same path, started elsewhere."""
        lats = np.clip(self.lat - self.lat[0] + lat, -90, 90).round(7).tolist()
        lons = geodesy.wrap_deg(self.lon - self.lon[0] + lon).round(7).tolist()
        return Track(tuple((x, y, fix[2], fix[3]) for x, y, fix in zip(lons, lats, self.fixes, strict=True)))

    def to_json(self) -> list[list[Any]]:
        return [[lon, lat, height, None if time is None else iso_time(time)] for lon, lat, height, time in self.fixes]

    def __str__(self) -> str:
        return json.dumps(self.to_json(), separators=(",", ":"))

    def _between_fixes(self, position: ArrayLike, values: FloatArray) -> FloatArray:
        return floats(np.interp(floats(position), np.arange(len(self.fixes)), values))


def iso_time(time_s: float) -> str:
    return datetime.fromtimestamp(time_s, UTC).isoformat().replace("+00:00", "Z")


def parse_track(source: Any) -> Track:
    """Check a list of fixes, or its JSON text. A time is ISO 8601 (UTC unless it says otherwise) or Unix seconds."""
    if isinstance(source, Track):
        source = source.fixes
    if isinstance(source, str):
        try:
            source = json.loads(source)
        except (ValueError, RecursionError):
            raise InputError(_HOW) from None
    if not isinstance(source, list | tuple) or len(source) < 2:
        raise InputError(_HOW)
    fixes = tuple(_fix(index, raw) for index, raw in enumerate(source, 1))
    latest = -np.inf
    for index, (*_, time_s) in enumerate(fixes, 1):
        if time_s is not None:
            if time_s < latest:
                raise InputError(f"fix {index} is earlier than the one before it")
            latest = time_s
    return Track(fixes)


def _fix(index: int, raw: Any) -> Fix:
    if not isinstance(raw, list | tuple) or not 2 <= len(raw) <= 4:
        raise InputError(_HOW)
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
