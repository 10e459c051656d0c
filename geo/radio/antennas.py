"""Antennas that know where they point, and so their gain along any ray.

Azimuths are from true north and elevations are positive upward. Where the antenna's azimuth or the ray's is NaN, the
antenna is taken to face the ray, which is the worst that it can do.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, IntArray, floats
from geo.earth.geodesy import wrap_deg
from geo.radio import patterns
from geo.radio.entries import Entries, Values

Envelope = Callable[[FloatArray, Values, Values], FloatArray]
"""A dish's gain in dBi, from the angle off its axis, its peak gain and the frequency in MHz."""

F699: Envelope = patterns.f699_gain_dbi
F1245: Envelope = patterns.f1245_gain_dbi
S465: Envelope = patterns.s465_gain_dbi
SA509: Envelope = patterns.sa509_dish_gain_dbi

_PENCIL_BEAM_DEG = 15.0  # A maker's pattern with a narrower beam than this is read as a dish's.


class Antenna(Entries):
    """The base of the antennas, each of which is a dataclass with a field for its peak gain."""

    peak_dbi: Values

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        """Return the gain along a ray that leaves the antenna in this direction."""
        raise NotImplementedError

    def greatest_dbi(self) -> FloatArray:
        """Return a gain that no ray exceeds."""
        return floats(self.peak_dbi)


@dataclass(frozen=True, eq=False)
class Isotropic(Antenna):
    """The same gain in every direction."""

    peak_dbi: Values

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        return self.peak_dbi + np.zeros(np.broadcast_shapes(np.shape(azimuth_deg), np.shape(elevation_deg)))


def _turn_deg(azimuth_deg: ArrayLike, axis_deg: Values) -> FloatArray:
    """Return how far clockwise of the axis a bearing lies, from -180 to 180; 0 where either is unknown."""
    turn_deg = wrap_deg(floats(azimuth_deg) - axis_deg)
    return np.where(np.isnan(turn_deg), 0.0, turn_deg)


def _in_frame(turn_deg: FloatArray, elevation_deg: ArrayLike, axis_deg: Values) -> tuple[FloatArray, ...]:
    """Return a ray's unit vector as seen by an antenna raised to `axis_deg`: ahead, to its right, and above it."""
    turn, ray, axis = np.radians(turn_deg), np.radians(floats(elevation_deg)), np.radians(axis_deg)
    level, up = np.cos(ray), np.sin(ray)
    ahead = level * np.cos(turn)
    return ahead * np.cos(axis) + up * np.sin(axis), level * np.sin(turn), up * np.cos(axis) - ahead * np.sin(axis)


def _nearest_axis_deg(
    turn_deg: FloatArray, elevation_deg: ArrayLike, lowest_deg: Values, highest_deg: Values
) -> Values:
    """Return the elevation, of those through which an antenna tracks, that brings its axis nearest to the ray."""
    if np.isnan(highest_deg).all():
        return lowest_deg
    ray = np.radians(floats(elevation_deg))
    best_deg = np.degrees(np.arctan2(np.sin(ray), np.cos(ray) * np.cos(np.radians(turn_deg))))
    highest_deg = np.fmax(highest_deg, lowest_deg)
    middle_deg = (lowest_deg + highest_deg) / 2
    return np.clip(middle_deg + wrap_deg(best_deg - middle_deg), lowest_deg, highest_deg)


@dataclass(frozen=True, eq=False)
class Dish(Antenna):
    """A beam whose gain depends only on the angle from its axis."""

    envelope: Envelope
    peak_dbi: Values
    azimuth_deg: Values = np.nan
    elevation_deg: Values = 0.0
    highest_deg: Values = np.nan
    """A dish that tracks may point anywhere from `elevation_deg` up to this. NaN for one that stands still."""
    frequency_mhz: Values = patterns.USUAL_MHZ

    def off_axis_deg(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        """Return the least angle that there can be between the axis and the ray."""
        turn_deg = _turn_deg(azimuth_deg, self.azimuth_deg)
        axis_deg = _nearest_axis_deg(turn_deg, elevation_deg, self.elevation_deg, self.highest_deg)
        ahead, right, above = _in_frame(turn_deg, elevation_deg, axis_deg)
        return np.degrees(np.arctan2(np.hypot(right, above), ahead))

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        angle_deg = self.off_axis_deg(azimuth_deg, elevation_deg)
        gain_dbi = self.envelope(angle_deg, self.peak_dbi, self.frequency_mhz)
        moves = np.isnan(self.azimuth_deg + floats(azimuth_deg)) | ~np.isnan(self.highest_deg)
        if not moves.any():
            return gain_dbi
        # SA.509 rises again at right angles to the beam, and a dish that moves can turn that lobe to the ray.
        spill_dbi = self.envelope(np.maximum(angle_deg, 90), self.peak_dbi, self.frequency_mhz)
        return np.where(moves, np.maximum(gain_dbi, spill_dbi), gain_dbi)


@dataclass(frozen=True, eq=False)
class Sector(Antenna):
    """A mobile network's antenna, with F.1336's peak side lobes. Without a beamwidth it is omnidirectional."""

    peak_dbi: Values
    beamwidth_deg: Values = np.nan
    azimuth_deg: Values = np.nan
    tilt_deg: Values = 0.0
    """Electrical tilt, which moves the beam on every bearing. Up is positive."""
    frequency_mhz: Values = patterns.USUAL_MHZ

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        above_deg = floats(elevation_deg) - self.tilt_deg
        room_deg = np.maximum(90 - np.sign(above_deg) * self.tilt_deg, 1e-9)
        tilted_deg = 90 * above_deg / room_deg  # F.1336 recommends 3.5
        is_sector = floats(self.beamwidth_deg) < 360
        width_deg = np.where(is_sector, self.beamwidth_deg, 65.0)
        turn_deg = _turn_deg(azimuth_deg, self.azimuth_deg)
        return np.where(
            is_sector,
            patterns.f1336_sector_gain_dbi(turn_deg, tilted_deg, self.peak_dbi, width_deg),
            patterns.f1336_omni_gain_dbi(tilted_deg, self.peak_dbi, self.frequency_mhz),
        )


class Cuts(NamedTuple):
    """A maker's pattern: a horizontal cut and perhaps a vertical one, in dB relative to the peak (0 or less)."""

    azimuth_deg: Sequence[float]
    """Clockwise from the axis."""
    azimuth_db: Sequence[float]
    elevation_deg: Sequence[float] = ()
    """Up from the axis, rising. Any electrical tilt is already in this cut."""
    elevation_db: Sequence[float] = ()

    def across_db(self, turn_deg: ArrayLike) -> FloatArray:
        return floats(np.interp(floats(turn_deg), self.azimuth_deg, self.azimuth_db, period=360))

    def upright_db(self, angle_deg: FloatArray, outside_db: ArrayLike) -> FloatArray:
        """Return the vertical cut, or `outside_db` at the angles that it does not cover."""
        if not len(self.elevation_deg):
            return outside_db + np.zeros(angle_deg.shape)
        found_db = np.interp(angle_deg, self.elevation_deg, self.elevation_db, left=np.nan, right=np.nan)
        return np.where(np.isnan(found_db), floats(outside_db), found_db)

    @property
    def is_pencil_beam(self) -> bool:
        sides_db = self.across_db(np.arange(_PENCIL_BEAM_DEG / 2, 360 - _PENCIL_BEAM_DEG / 2, 0.5))
        return bool(sides_db.max() < self.across_db(0.0) - 3)


@dataclass(frozen=True, eq=False)
class Tabulated(Antenna):
    """An antenna with a maker's pattern. `elevation_deg` raises the whole antenna, as mechanical tilt does.

    Adding the two cuts would overstate the loss off both axes. So a dish is read at the angle from its axis, on the
    higher of its two sides, and any other antenna's cuts are weighted as F.1336 weights them.
    """

    peak_dbi: Values
    cuts: Cuts
    azimuth_deg: Values = np.nan
    elevation_deg: Values = 0.0
    highest_deg: Values = np.nan
    """As for `Dish`."""

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        cuts, turn_deg = self.cuts, _turn_deg(azimuth_deg, self.azimuth_deg)
        axis_deg = _nearest_axis_deg(turn_deg, elevation_deg, self.elevation_deg, self.highest_deg)
        ahead, right, above = _in_frame(turn_deg, elevation_deg, axis_deg)
        turns = np.isnan(self.azimuth_deg + floats(azimuth_deg))
        if cuts.is_pencil_beam:
            return self.peak_dbi + self._dish_db(ahead, right, above, turns | ~np.isnan(self.highest_deg))
        across_db = np.where(turns, max(cuts.azimuth_db), cuts.across_db(np.degrees(np.arctan2(right, ahead))))
        upright_db = cuts.upright_db(np.degrees(np.arcsin(np.clip(above, -1, 1))), 0.0)
        upright_db = np.where(np.isnan(self.highest_deg), upright_db, 0.0)
        floor_db = min(*cuts.azimuth_db, *cuts.elevation_db, -1e-9)
        return self.peak_dbi + across_db + (1 - across_db / floor_db) * upright_db

    def _dish_db(self, ahead: FloatArray, right: FloatArray, above: FloatArray, moves: Any) -> FloatArray:
        aside = np.hypot(right, above)
        angle_deg = np.degrees(np.arctan2(aside, ahead))
        across_db = np.maximum(self.cuts.across_db(angle_deg), self.cuts.across_db(-angle_deg))
        upright_db = self.cuts.upright_db(np.copysign(angle_deg, above), across_db)
        found_db = across_db + (upright_db - across_db) * (above / np.maximum(aside, 1e-12)) ** 2
        if not np.any(moves):
            return found_db
        # A dish that moves may show the ray any lobe from the least angle outward, so it earns no null.
        angles_deg = np.abs(wrap_deg([*self.cuts.azimuth_deg, *self.cuts.elevation_deg, 180]))
        order = np.argsort(angles_deg)
        levels_db = floats([*self.cuts.azimuth_db, *self.cuts.elevation_db, -np.inf])[order]
        beyond_db = np.maximum.accumulate(levels_db[::-1])[::-1]
        at = np.minimum(np.searchsorted(angles_deg[order], angle_deg), len(order) - 1)
        return np.where(moves, np.maximum(np.maximum(across_db, upright_db), beyond_db[at]), found_db)


@dataclass(frozen=True, eq=False)
class Mixed(Antenna):
    """Antennas of several sorts in one array. Build it with `Mixed.of`."""

    peak_dbi: Values
    parts: list[Antenna]
    which: IntArray
    place: IntArray
    """Each entry's place within its part."""

    @classmethod
    def of(cls, size: int, parts: Sequence[tuple[IntArray, Antenna]]) -> Antenna:
        """Join antennas, each with the entries for which it stands. A later part replaces an earlier one."""
        peak_dbi, (which, place) = np.full(size, np.nan), np.zeros((2, size), dtype=np.intp)
        for number, (at, part) in enumerate(parts):
            peak_dbi[at], which[at], place[at] = part.greatest_dbi(), number, np.arange(len(at))
        return cls(peak_dbi, [part for _, part in parts], which, place)

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        azimuth, elevation, _ = np.broadcast_arrays(floats(azimuth_deg), floats(elevation_deg), self.which)
        which, place = (np.broadcast_to(each, azimuth.shape[-1]) for each in (self.which, self.place))
        gain_dbi = np.empty(azimuth.shape)
        for number in np.flatnonzero(np.bincount(which)).tolist():
            at = np.flatnonzero(which == number)
            gain_dbi[..., at] = self.parts[number].take(place[at]).gain_dbi(azimuth[..., at], elevation[..., at])
        return gain_dbi
