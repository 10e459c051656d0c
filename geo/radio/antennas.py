"""Antennas that know where they point, and so their gain along any ray.

Azimuths are from true north and elevations are positive upward. Where the antenna's azimuth or the ray's is NaN, the
antenna is taken to face the ray, which is the worst that it can do.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, IntArray, floats
from geo.earth.geodesy import wrap_deg
from geo.radio import patterns
from geo.radio.entries import Entries, Values
from geo.study.antenna_patterns import AntennaPattern

Envelope = Callable[[FloatArray, Values, Values], FloatArray]
"""A dish's gain in dBi, from the angle off its axis, its peak gain and the frequency in MHz."""

F699: Envelope = patterns.f699_gain_dbi
F1245: Envelope = patterns.f1245_gain_dbi
S465: Envelope = patterns.s465_gain_dbi
SA509: Envelope = patterns.sa509_dish_gain_dbi

LOW_DEG = 1.0
"""An elevation below which most paths arrive, so that they pass under the beam of a raised dish."""
_BOUNDED_DEG = np.r_[0, np.geomspace(0.01, 90, 200)]


@dataclass(frozen=True, eq=False)
class Lobes(Entries):
    """A quick upper bound on an antenna's gain, whatever the ray's elevation.

    At an angle Δ in azimuth from the axis it is `side_dbi` - 25 lg sin Δ, held between `back_dbi` and `peak_dbi`.
    Beyond 90° it is as at 90°.
    """

    azimuth_deg: Values
    peak_dbi: Values
    side_dbi: Values
    back_dbi: Values
    low_dbi: Values
    """A second bound, which holds on every bearing for a ray no higher than `LOW_DEG`."""

    @classmethod
    def round(cls, antenna: "Dish | Tabulated", falling_dbi: FloatArray, which: Any) -> "Lobes":
        """Build the bound for dishes from their greatest gain at or beyond each angle in `_BOUNDED_DEG`.

        `falling_dbi` has a column for each distinct dish, and `which` gives each entry's column.
        """
        back_dbi, sines = falling_dbi[-1], np.sin(np.radians(_BOUNDED_DEG[1:, None]))
        above_dbi = np.where(falling_dbi[:-1] > back_dbi, falling_dbi[:-1], -np.inf)
        side_dbi = np.maximum((above_dbi + 25 * np.log10(sines)).max(axis=0), -200)[which]
        # A ray Δ from a raised dish's azimuth is at least asin(cos(elevation) sin Δ) from its axis.
        side_dbi = side_dbi - 25 * np.log10(np.maximum(np.cos(np.radians(antenna.elevation_deg)), 1e-9))
        still = np.isnan(antenna.highest_deg) & ~np.isnan(antenna.azimuth_deg)
        peak_dbi = antenna.greatest_dbi()
        back_dbi, low_dbi = np.where(still, back_dbi[which], peak_dbi), peak_dbi
        if isinstance(antenna, Dish) and np.any(above_deg := np.fmax(floats(antenna.elevation_deg) - LOW_DEG, 0)):
            low_dbi = falling_dbi[_BOUNDED_DEG.searchsorted(above_deg, side="right") - 1, which]
        return cls(np.nan_to_num(antenna.azimuth_deg), peak_dbi, side_dbi, back_dbi, low_dbi)


SMALLEST_OFF_AXIS_DEG = 1.0  # The side-lobe envelopes do not hold nearer the beam.


class Antenna(Entries):
    """The base of the antennas, each of which is a dataclass with a field for its peak gain."""

    peak_dbi: Values

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        """Return the gain along a ray that leaves the antenna in this direction."""
        raise NotImplementedError

    def greatest_dbi(self) -> FloatArray:
        """Return a gain that no ray exceeds."""
        return floats(self.peak_dbi)

    @property
    def beam_deg(self) -> Values:
        """The elevation of the main beam, or the lowest through which it tracks."""
        return getattr(self, "elevation_deg", getattr(self, "tilt_deg", 0.0))

    def greatest_between_dbi(
        self, azimuth_deg: ArrayLike, lowest_deg: FloatArray, highest_deg: FloatArray
    ) -> FloatArray:
        """Return the greatest gain along a ray whose elevation is known only to lie between two angles."""
        tried_deg = lowest_deg, highest_deg, np.clip(self.beam_deg, lowest_deg, highest_deg)
        return floats(np.max([self.gain_dbi(azimuth_deg, each) for each in tried_deg], axis=0))

    def lobes(self) -> Lobes:
        """Return a bound on the gain by azimuth, for screening. Unless overridden, it is the greatest all round."""
        peak_dbi = self.greatest_dbi()
        return Lobes(0.0, peak_dbi, 0.0, peak_dbi, peak_dbi)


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
    """The highest elevation of a dish that tracks upward from `elevation_deg`, or NaN for a fixed dish."""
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

    def lobes(self) -> Lobes:
        # The envelopes differ only below 1 GHz, above 70 GHz and in between. The lowest range gives the most gain.
        sorts, which = np.unique(self.peak_dbi + 1j * (floats(self.frequency_mhz) < 1000), return_inverse=True)
        angles_deg = np.r_[_BOUNDED_DEG, 180][:, None]
        gain_dbi = self.envelope(angles_deg, sorts.real, np.where(sorts.imag, 100.0, patterns.USUAL_MHZ))
        return Lobes.round(self, np.maximum.accumulate(gain_dbi[::-1], axis=0)[:0:-1], which)


@dataclass(frozen=True, eq=False)
class Tracking(Antenna):
    """A tracking earth station's dish as the Recommendations model it: facing the ray, at its minimum elevation."""

    side_lobes_dbi: Callable[[FloatArray], FloatArray]
    """The Recommendation's envelope, from 1° off the beam."""
    peak_dbi: FloatArray
    lowest_deg: FloatArray

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        """Return the tracking dish's gain in a direction.

        Inside 1° the envelope's 25 lg φ continues up to the main beam. A small dish's main beam is wider than that.
        """
        off_axis_deg = np.maximum(self.lowest_deg - floats(elevation_deg), 1e-9)
        gain_dbi = self.side_lobes_dbi(np.maximum(off_axis_deg, SMALLEST_OFF_AXIS_DEG))
        if (off_axis_deg < SMALLEST_OFF_AXIS_DEG).any():
            nearer_db = -25 * np.log10(np.minimum(off_axis_deg, SMALLEST_OFF_AXIS_DEG))
            gain_dbi = np.minimum(gain_dbi + nearer_db, np.maximum(self.peak_dbi, gain_dbi))
        if np.isnan(azimuth_deg).any():  # On the worst bearing: SA.509 rises again at right angles to the beam.
            gain_dbi = np.maximum(gain_dbi, self.side_lobes_dbi(floats(90)))
        return np.maximum(gain_dbi, patterns.main_beam_dbi(off_axis_deg, self.peak_dbi))

    def greatest_dbi(self) -> FloatArray:
        return np.maximum(self.peak_dbi, self.side_lobes_dbi(floats(SMALLEST_OFF_AXIS_DEG)))


@dataclass(frozen=True, eq=False)
class Sector(Antenna):
    """A mobile network's antenna, with F.1336's peak side lobes. Without a beamwidth it is omnidirectional."""

    peak_dbi: Values
    beamwidth_deg: Values = np.nan
    azimuth_deg: Values = np.nan
    tilt_deg: Values = 0.0
    """Electrical tilt, which moves the beam on every bearing. Up is positive."""
    frequency_mhz: Values = patterns.USUAL_MHZ
    vertical_beamwidth_deg: Values = np.nan
    """The half-power beamwidth in elevation, or NaN to derive it from the gain."""

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        above_deg = floats(elevation_deg) - self.tilt_deg
        room_deg = np.maximum(90 - np.sign(above_deg) * self.tilt_deg, 1e-9)
        tilted_deg = 90 * above_deg / room_deg  # F.1336 recommends 3.5
        is_sector = floats(self.beamwidth_deg) < 360
        width_deg = np.where(is_sector, self.beamwidth_deg, 65.0)
        turn_deg = _turn_deg(azimuth_deg, self.azimuth_deg)
        return np.where(
            is_sector,
            patterns.f1336_sector_gain_dbi(turn_deg, tilted_deg, self.peak_dbi, width_deg, self.vertical_beamwidth_deg),
            patterns.f1336_omni_gain_dbi(tilted_deg, self.peak_dbi, self.frequency_mhz, self.vertical_beamwidth_deg),
        )


@dataclass(frozen=True, eq=False)
class Tabulated(Antenna):
    """An antenna with a maker's pattern. `elevation_deg` raises the whole antenna, as mechanical tilt does."""

    peak_dbi: Values
    pattern: AntennaPattern
    azimuth_deg: Values = np.nan
    elevation_deg: Values = 0.0
    highest_deg: Values = np.nan
    """The highest elevation of an antenna that tracks upward from `elevation_deg`, or NaN for a fixed one."""

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        turn_deg = _turn_deg(azimuth_deg, self.azimuth_deg)
        axis_deg = _nearest_axis_deg(turn_deg, elevation_deg, self.elevation_deg, self.highest_deg)
        ahead, right, above = _in_frame(turn_deg, elevation_deg, axis_deg)
        up_deg = np.degrees(np.arcsin(np.clip(above, -1, 1)))
        found_db = self.pattern.relative_db(np.degrees(np.arctan2(right, ahead)), up_deg)
        tracks = ~np.isnan(self.highest_deg)
        moves = np.isnan(self.azimuth_deg + floats(azimuth_deg)) | tracks
        if not moves.any():
            return self.peak_dbi + found_db
        # An antenna that moves can turn any lobe toward the ray, so its nulls are not counted.
        if self.pattern.is_dish:
            worst_db = highest_beyond_db(self.pattern, np.degrees(np.arctan2(np.hypot(right, above), ahead)))
        else:
            # Turning it sweeps the ray through its frame, from the front's elevation to the back's.
            swept_deg = up_deg + np.multiply.outer(np.linspace(0, 2, 9), axis_deg + np.zeros(up_deg.shape))
            upright_db = self.pattern.vertical.at(swept_deg).max(axis=0) if self.pattern.vertical else 0.0
            worst_db = np.where(tracks, 0.0, upright_db)
        return self.peak_dbi + np.where(moves, np.maximum(found_db, worst_db), found_db)

    def lobes(self) -> Lobes:
        if not self.pattern.is_dish:
            return super().lobes()
        sorts, which = np.unique(self.peak_dbi, return_inverse=True)
        return Lobes.round(self, sorts + highest_beyond_db(self.pattern, _BOUNDED_DEG)[:, None], which)


def highest_beyond_db(pattern: AntennaPattern, angle_deg: FloatArray) -> FloatArray:
    """Return the highest level of either cut at this angle from the axis, or at any greater one."""
    cuts = [cut for cut in (pattern.horizontal, pattern.vertical) if cut]
    angles_deg = np.unique(np.abs([180, *(angle for cut in cuts for angle in cut.angles_deg)]))
    levels_db = np.max([cut.either_side(angles_deg) for cut in cuts], axis=0)
    beyond_db = np.maximum.accumulate(levels_db[::-1])[::-1]
    further_db = beyond_db[np.minimum(angles_deg.searchsorted(angle_deg), len(angles_deg) - 1)]
    return floats(np.max([further_db, *(cut.either_side(angle_deg) for cut in cuts)], axis=0))


@dataclass(frozen=True, eq=False)
class Mixed(Antenna):
    """Antennas of several sorts in one array. Build it with `Mixed.of`."""

    peak_dbi: Values
    parts: list[Antenna]
    which: IntArray
    place: IntArray
    """Each entry's index within its part."""

    @classmethod
    def of(cls, size: int, parts: Sequence[tuple[IntArray, Antenna]]) -> Antenna:
        """Combine antennas, each given with the indices of its entries. A later part overrides an earlier one."""
        peak_dbi, (which, place) = np.full(size, np.nan), np.zeros((2, size), dtype=np.intp)
        for number, (at, part) in enumerate(parts):
            peak_dbi[at], which[at], place[at] = part.greatest_dbi(), number, np.arange(len(at))
        return cls(peak_dbi, [part for _, part in parts], which, place)

    @property
    def beam_deg(self) -> Values:
        beam_deg = np.zeros(np.shape(self.which))
        for number, part in enumerate(self.parts):
            own, part_deg = self.which == number, floats(part.beam_deg)
            beam_deg[own] = part_deg[self.place[own]] if part_deg.size > 1 else part_deg
        return beam_deg

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        azimuth, elevation, _ = np.broadcast_arrays(floats(azimuth_deg), floats(elevation_deg), self.which)
        which, place = (np.broadcast_to(each, azimuth.shape[-1]) for each in (self.which, self.place))
        gain_dbi = np.empty(azimuth.shape)
        for number in np.flatnonzero(np.bincount(which)).tolist():
            at = np.flatnonzero(which == number)
            gain_dbi[..., at] = self.parts[number].take(place[at]).gain_dbi(azimuth[..., at], elevation[..., at])
        return gain_dbi

    def lobes(self) -> Lobes:
        found = np.empty((len(fields(Lobes)), len(self.which)))
        for number in np.flatnonzero(np.bincount(self.which)).tolist():
            at = np.flatnonzero(self.which == number)
            for row, values in zip(found, vars(self.parts[number].take(self.place[at]).lobes()).values(), strict=True):
                row[at] = values
        return Lobes(*found)
