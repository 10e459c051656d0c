"""Search for the orbital position and the 1.23 MHz window with the most interference from airport stations."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geo.base.arrays import FloatArray, IntArray, floats
from geo.orbits.motion import EARTH_RADIUS_KM, TURN, directions
from geo.orbits.sky import climb
from geo.radio import link
from geo.recommendations.m1827 import limits
from geo.recommendations.m1827.limits import BAND_MHZ, BANDWIDTH_MHZ
from geo.rules.groups import Group
from geo.study.profiles import Profile

_MOST_CHANNELS = 200
_MOST_AT_ONCE = 1_000_000
_MOST_IN_GRID = 1500
_ELEVATIONS_DEG = np.arange(901) / 10


class Worst(NamedTuple):
    total: float
    """The aggregate interference, as a share of the allowance."""
    lat: float
    lon: float
    altitude_km: float
    centre_mhz: float
    shares: FloatArray
    """Each station's share of the allowance."""
    time_over: float
    """The share of one satellite's time for which the sum is over the allowance."""


def _units(lat: FloatArray, lon: FloatArray) -> FloatArray:
    return directions(TURN / 4, lon, lat)


@dataclass(frozen=True, eq=False)
class Airports:
    """The airport stations, or clusters of them, as arrays for the search. They are sorted by channel."""

    units: FloatArray
    strength: FloatArray
    """The share of the allowance that each would take from 1 km away, in its main beam."""
    channel: IntArray
    shape: IntArray
    patterns: tuple[Profile | None, ...]
    centres_mhz: FloatArray
    """The centres of the 1.23 MHz windows that could be the worst."""
    overlap: FloatArray
    """The fraction of each channel's power density that counts in each window, indexed by channel and centre."""
    order: IntArray
    """Each station's index in the group that it came from."""

    @classmethod
    def of(cls, stations: Group, arns_share_percent: float, altitude_km: float) -> "Airports":
        """Gather the stations for the search. One of unknown power is taken to be at the single-station limit."""
        at_the_limit = limits.largest_eirp_dbw_mhz(arns_share_percent, altitude_km=altitude_km)
        eirp_dbw_mhz = np.nan_to_num(stations["eirp_dbw_mhz"], nan=float(at_the_limit))
        own = stations.owns("pattern_db")
        flat_db = np.nan_to_num([0 if value is None or isinstance(value, Profile) else value for value in own])
        numbers: dict[Profile | None, int] = {}
        shape = np.array([numbers.setdefault(one if isinstance(one, Profile) else None, len(numbers)) for one in own])
        allowed = limits.pfd_limit_dbw_m2(arns_share_percent, 1)
        strength = link.linear(eirp_dbw_mhz + flat_db + link.db(BANDWIDTH_MHZ) - link.spreading_loss_db(1) - allowed)
        channel, centres_mhz, overlap = _channels(stations)
        order = np.argsort(channel, kind="stable")
        units = _units(np.radians(stations.lat), np.radians(stations.lon))
        columns = (column[order] for column in (units, strength, channel, shape))
        return cls(*columns, tuple(numbers), centres_mhz, overlap, order)  # type: ignore[call-arg,arg-type]

    @cached_property
    def key(self) -> tuple[object, ...]:
        arrays = self.units, self.strength, self.channel, self.shape, self.centres_mhz, self.overlap, self.order
        return *(array.tobytes() for array in arrays), self.patterns

    def each(self, places: FloatArray, altitude_km: float) -> FloatArray:
        """Return each station's co-channel share at each position of the satellite, given as a unit vector."""
        radius_km, cosine = EARTH_RADIUS_KM + altitude_km, np.einsum("ik,jk->ij", places, self.units)
        squared_km = radius_km**2 + EARTH_RADIUS_KM**2 - 2 * radius_km * EARTH_RADIUS_KM * cosine
        up_km = radius_km * cosine - EARTH_RADIUS_KM
        shares = np.where(up_km >= -1e-6, self.strength / squared_km, 0.0)
        for number, pattern in enumerate(self.patterns):
            if pattern:
                seen = (shares > 0) & (self.shape == number)
                elevation_deg = np.degrees(np.arcsin(np.clip(up_km[seen] / np.sqrt(squared_km[seen]), 0, 1)))
                shares[seen] *= link.linear(pattern.at(elevation_deg))
        return shares

    def totals(self, places: FloatArray, altitude_km: float) -> FloatArray:
        """Return the share of the allowance that is used, for each place of the satellite and each centre frequency."""
        starts, size = np.flatnonzero(np.diff(self.channel, prepend=-1)), _MOST_AT_ONCE // len(self.units) + 1
        parts = (self.each(places[at : at + size], altitude_km) for at in range(0, len(places), size))
        return np.concatenate([np.add.reduceat(part, starts, axis=1) @ self.overlap for part in parts])

    def _by_elevation(self, altitude_km: float) -> FloatArray:
        """Return the factor that converts `strength` to a share, for each pattern and elevation."""
        gains = [
            link.linear(one.at(_ELEVATIONS_DEG)) if one else np.ones(len(_ELEVATIONS_DEG)) for one in self.patterns
        ]
        return np.array(gains) / link.slant_range_km(altitude_km, _ELEVATIONS_DEG) ** 2

    def most(self, altitude_km: float) -> FloatArray:
        """Return each station's greatest share of the allowance, with a little added for a pattern's sharp corners."""
        return self.strength * self._by_elevation(altitude_km).max(axis=1)[self.shape] * (1 + 0.1 * any(self.patterns))

    def ceiling(self, altitude_km: float) -> float:
        return float((np.bincount(self.channel, self.most(altitude_km)) @ self.overlap).max())

    def clustered(self, most: int) -> "Airports":
        """Merge neighbours that share a channel and a pattern, until at most `most` are left."""
        merged = self
        for cell in 0.002 * 2.0 ** np.arange(6):
            if len(merged.units) <= most:
                break
            x, y, z = (np.round(self.units / cell).astype(np.int64) + 512).T
            keys = (((self.channel * len(self.patterns) + self.shape) * 1024 + x) * 1024 + y) * 1024 + z
            _, firsts, cluster = np.unique(keys, return_index=True, return_inverse=True)
            units = np.column_stack([np.bincount(cluster, axis * self.strength) for axis in self.units.T])
            merged = replace(
                self, units=units / np.linalg.norm(units, axis=1)[:, None], channel=self.channel[firsts],
                strength=floats(np.bincount(cluster, self.strength)), shape=self.shape[firsts],
            )  # fmt: skip
        return merged

    def grid(self, altitude_km: float, top: float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return a grid of positions in which a satellite spends equal time (latitudes, longitudes), and its totals."""
        step = np.radians(np.clip(2 * altitude_km / limits.ALTITUDE_KM, 0.75, 2))
        rows = max(1, round(np.pi * np.sin(top) / step))
        lat = np.arcsin(np.sin(top) * np.sin(((np.arange(rows) + 0.5) / rows - 0.5) * np.pi))
        lat, lon = (part.ravel() for part in np.meshgrid(lat, np.arange(-np.pi, np.pi, step)))
        coarse = self.clustered(max(40, min(_MOST_IN_GRID, len(self.units) // 8)))
        return lat, lon, coarse.totals(_units(lat, lon), altitude_km)

    def _in_their_beams(self, altitude_km: float) -> tuple[FloatArray, FloatArray]:
        """Return positions on the rings where the strongest stations are at their worst, which a grid could miss."""
        few = self.clustered(40)
        chosen = np.argsort(few.most(altitude_km))[-40:]
        elevation_deg = _ELEVATIONS_DEG[few._by_elevation(altitude_km).argmax(axis=1)][few.shape[chosen]]
        apart = link.ground_range_km(altitude_km, np.maximum(elevation_deg, 0.05))[:, None] / EARTH_RADIUS_KM
        x, y, z = few.units[chosen].T[..., None]
        lat, bearing = np.arcsin(np.clip(z, -1, 1)), np.arange(36 if any(self.patterns) else 1) * TURN / 36
        sin_lat = np.sin(lat) * np.cos(apart) + np.cos(lat) * np.sin(apart) * np.cos(bearing)
        east = np.arctan2(np.sin(bearing) * np.sin(apart) * np.cos(lat), np.cos(apart) - np.sin(lat) * sin_lat)
        return np.arcsin(np.clip(sin_lat, -1, 1)).ravel(), (np.arctan2(y, x) + east).ravel()

    def worst(self, altitude_km: float, top: float) -> Worst:
        """Find the satellite's worst place and frequency, up to the latitude `top` in radians."""
        lat, lon, totals = self.grid(altitude_km, top)
        on_grid, fine = totals.max(axis=1), self.clustered(2 * _MOST_IN_GRID)

        def total(lat: FloatArray, lon: FloatArray) -> FloatArray:
            places = _units(np.clip(lat, -top, top), lon)
            return fine.totals(places.reshape(-1, 3), altitude_km).max(axis=1).reshape(places.shape[:-1])

        ring, highest = self._in_their_beams(altitude_km), np.argsort(on_grid)[-200:]
        lat, lon = np.clip(np.r_[lat[highest], ring[0]], -top, top), np.r_[lon[highest], ring[1]]
        scores, starts = total(lat, lon), []
        for _ in range(8):  # The best of each neighbourhood, as several regions may be nearly as bad.
            starts.append(at := int(scores.argmax()))
            scores[_units(lat, lon) @ _units(lat[at], lon[at]) > np.cos(np.radians(3))] = -1
        reach = np.radians(2)
        scores, lat, lon = climb(
            total, (lat[starts], lon[starts]), (reach, reach / np.maximum(np.cos(lat[starts]), 0.05))
        )
        lat, lon = np.clip(lat[scores.argmax()], -top, top), lon[scores.argmax()]
        place = _units(lat, lon)[None]
        window = int(self.totals(place, altitude_km)[0].argmax())
        shares = np.empty(len(self.order))
        shares[self.order] = self.each(place, altitude_km)[0] * self.overlap[self.channel, window]
        where = float(np.degrees(lat)), float((np.degrees(lon) + 180) % 360 - 180), altitude_km
        return Worst(float(shares.sum()), *where, float(self.centres_mhz[window]), shares, float((on_grid > 1).mean()))


def _channels(stations: Group) -> tuple[IntArray, FloatArray, FloatArray]:
    """Group the stations by channel.

    Returns each station's channel, the centre frequencies worth trying, and how much of each channel's density counts
    at each.

    A station that does not state both frequency and bandwidth may be anywhere in the band. A channel narrower than
    1.23 MHz counts in full.
    """
    edges = np.column_stack(stations.channel.edges_mhz())
    edges[np.isnan(edges[:, 0]) | ~stations.states("bandwidth_mhz")] = BAND_MHZ[0] - 2, BAND_MHZ[1] + 2
    width_mhz = np.minimum(np.nan_to_num(stations["bandwidth_mhz"], nan=BANDWIDTH_MHZ), BANDWIDTH_MHZ)
    distinct, channel = np.unique(np.c_[edges, width_mhz].round(6), axis=0, return_inverse=True)
    if len(distinct) > _MOST_CHANNELS:  # Widened, which can only add.
        wider = np.c_[np.floor(edges[:, 0] * 4) / 4, np.ceil(edges[:, 1] * 4) / 4, 2 ** np.floor(np.log2(width_mhz))]
        distinct, channel = np.unique(wider, axis=0, return_inverse=True)
    (low_mhz, high_mhz, width_mhz), half_mhz = distinct.T[..., None], BANDWIDTH_MHZ / 2
    # The sum is linear between these frequencies, so its greatest value is at one of them.
    corners = [low_mhz + half_mhz, high_mhz - half_mhz, low_mhz + width_mhz - half_mhz, high_mhz - width_mhz + half_mhz]
    centres_mhz = np.unique(np.clip(corners, BAND_MHZ[0] + half_mhz, BAND_MHZ[1] - half_mhz).round(6))
    inside_mhz = np.minimum(high_mhz, centres_mhz + half_mhz) - np.maximum(low_mhz, centres_mhz - half_mhz)
    return channel.ravel(), centres_mhz, np.clip(inside_mhz / width_mhz, 0, 1).round(5)
