"""A maker's antenna pattern: the gain in a horizontal and a vertical cut."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.errors import InputError

_WIDEST_DISH_DEG = 20
_DEEPEST_DB = -200
_GAIN_LIMITS_DBI = (-10, 80)
_FINE_DEG = np.arange(-1800, 1800) / 10


@dataclass(frozen=True)
class Cut:
    """An antenna's gain in one plane, in dB relative to the peak, interpolated linearly round the full circle."""

    angles_deg: tuple[float, ...]
    """The angles of the points, ascending from -180 to 180."""
    levels_db: tuple[float, ...]

    @classmethod
    def of(cls, angles_deg: ArrayLike, levels_db: ArrayLike) -> "Cut":
        """Build a cut from points in any order. Where an angle is given twice, the higher level holds."""
        angles, levels = floats(angles_deg), floats(levels_db)
        if angles.ndim != 1 or angles.shape != levels.shape or not len(angles):
            raise InputError("a cut needs pairs of angle and level")
        if not (np.abs(angles) <= 360).all() or not ((levels <= 0) & (levels >= _DEEPEST_DB)).all():
            raise InputError(f"a cut's angles must be from -360 to 360, and its levels from {_DEEPEST_DB} to 0 dB")
        unique, at = np.unique(np.round((angles + 180) % 360 - 180, 6) + 0.0, return_inverse=True)
        highest = np.full(len(unique), -np.inf)
        np.maximum.at(highest, at, np.round(levels, 4) + 0.0)
        return cls(tuple(unique.tolist()), tuple(highest.tolist()))

    @cached_property
    def _table(self) -> tuple[FloatArray, FloatArray]:
        angles, levels = self.angles_deg, self.levels_db
        return floats([angles[-1] - 360, *angles, angles[0] + 360]), floats([levels[-1], *levels, levels[0]])

    def at(self, angle_deg: ArrayLike) -> FloatArray:
        return floats(np.interp((floats(angle_deg) + 180) % 360 - 180, *self._table))

    def either_side(self, angle_deg: FloatArray) -> FloatArray:
        """The higher of the levels at this angle on the two sides of the axis."""
        return np.maximum(self.at(angle_deg), self.at(-angle_deg))

    @property
    def peak_deg(self) -> float:
        """The angle of the peak, or the middle of a flat peak.

        The front half is preferred if it comes within 3 dB of the peak, as it does for an omnidirectional antenna.
        """
        levels_db, ahead = self.at(_FINE_DEG), np.abs(_FINE_DEG) <= 90
        if levels_db[ahead].max() >= levels_db.max() - 3:
            levels_db = np.where(ahead, levels_db, -np.inf)
        top = np.radians(_FINE_DEG[levels_db >= levels_db.max() - 1e-6])
        near = top[np.cos(top - top[np.abs(top).argmin()]) >= 0]  # Two lobes that face opposite ways have no middle.
        return round(float(np.degrees(np.angle(np.exp(1j * near).sum()))), 1)

    @cached_property
    def _half_power_deg(self) -> FloatArray:
        angles = np.union1d(_FINE_DEG, self.angles_deg)
        return floats(angles[self.at(angles) >= max(self.levels_db) - 3])

    @property
    def off_axis_deg(self) -> float:
        """The angle from the axis to the nearest part of the half-power beam, or 0 if the beam contains the axis."""
        return float(np.abs(self._half_power_deg).min())

    @property
    def width_deg(self) -> float:
        """Return the half-power beamwidth."""
        return float(np.ptp(self._half_power_deg))

    @property
    def is_narrow(self) -> bool:
        """Whether the half-power beam is no wider than a dish's."""
        return self.width_deg <= _WIDEST_DISH_DEG

    def turned(self) -> "Cut":
        """Return the cut rotated so that its peak is on the axis."""
        return Cut.of(floats(self.angles_deg) - self.peak_deg, self.levels_db)

    def to_json(self) -> list[list[float]]:
        return [list(pair) for pair in zip(self.angles_deg, self.levels_db, strict=True)]


@dataclass(frozen=True, eq=False)
class AntennaPattern:
    """A maker's antenna pattern, as held in a station's `antenna_pattern` field.

    Stations with the same pattern share one object, and a study file stores it once.
    """

    name: str
    gain_dbi: float
    """The peak gain."""
    horizontal: Cut = field(repr=False)
    """The cut by azimuth from the axis, clockwise as seen from above."""
    vertical: Cut | None = field(default=None, repr=False)
    """The cut by elevation from the axis, where 90 is straight up and 180 is behind. It includes electrical tilt."""
    band_mhz: tuple[float, float] | None = None
    """The band for which the maker specifies the pattern."""

    def __post_init__(self) -> None:
        low, high = _GAIN_LIMITS_DBI
        if not low <= self.gain_dbi <= high:
            raise InputError(f"its gain of {self.gain_dbi:g} dBi is outside {low} to {high}")

    @cached_property
    def key(self) -> str:
        """The pattern's identifier in files and exports: its name and a checksum of its data."""
        return f"{self.name} #{hashlib.sha256(json.dumps(self.to_json()).encode()).hexdigest()[:8]}"

    def is_far_from(self, frequency_mhz: FloatArray) -> BoolArray:
        """Return which frequencies are too far outside the pattern's band to trust it. With no band, none is."""
        low_mhz, high_mhz = self.band_mhz or (0, np.inf)
        return (frequency_mhz < 0.8 * low_mhz) | (frequency_mhz > 1.25 * high_mhz)

    def __str__(self) -> str:
        return self.key

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AntennaPattern) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    @cached_property
    def is_dish(self) -> bool:
        """Whether the beam is narrow in both cuts, and on the axis."""
        return all(cut.is_narrow and not cut.off_axis_deg for cut in (self.horizontal, self.vertical) if cut)

    def relative_db(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        """The gain relative to the peak, for a ray at these angles from the antenna's own axis.

        On either cut this is the maker's figure, but a dish takes the higher of its two sides. Between the cuts a
        dish goes by the angle from its axis, and any other antenna weights its cuts as F.1336 recommends 3.1.1 does.
        """
        azimuth, elevation = np.broadcast_arrays(floats(azimuth_deg), floats(elevation_deg))
        if self.is_dish:
            return self._round_the_axis(np.radians(azimuth), np.radians(elevation))
        across = self.horizontal.at(azimuth)
        if not self.vertical:
            return across
        floor_db = min(*self.horizontal.levels_db, *self.vertical.levels_db, -1e-9)
        level = across + (1 - across / floor_db) * self.vertical.at(elevation)
        behind = np.cos(np.radians(azimuth)) < 0
        return np.where(behind, np.maximum(level, self.vertical.at(180 - elevation)), level)

    def _round_the_axis(self, azimuth: FloatArray, elevation: FloatArray) -> FloatArray:
        ahead, side, up = np.cos(elevation) * np.cos(azimuth), np.cos(elevation) * np.sin(azimuth), np.sin(elevation)
        off_axis_deg = np.degrees(np.arctan2(np.hypot(side, up), ahead))
        level = self.horizontal.either_side(off_axis_deg)
        if not self.vertical:
            return level
        share = up**2 / np.maximum(up**2 + side**2, 1e-18)
        return floats(level + share * (self.vertical.either_side(off_axis_deg) - level))

    def to_json(self) -> dict[str, Any]:
        members = {
            "name": self.name,
            "gain_dbi": float(self.gain_dbi),
            "band_mhz": self.band_mhz and [float(edge) for edge in self.band_mhz],
            "horizontal": self.horizontal.to_json(),
            "vertical": self.vertical and self.vertical.to_json(),
        }
        return {name: value for name, value in members.items() if value is not None}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "AntennaPattern":
        try:
            horizontal = Cut.of(*zip(*saved["horizontal"], strict=True))
            vertical = Cut.of(*zip(*saved["vertical"], strict=True)) if saved.get("vertical") else None
            low_mhz, high_mhz = saved.get("band_mhz") or (0, 0)
            band_mhz = (float(low_mhz), float(high_mhz)) if high_mhz else None
            return cls(str(saved["name"]), float(saved["gain_dbi"]), horizontal, vertical, band_mhz)
        except InputError:
            raise
        except (TypeError, ValueError, KeyError, AttributeError, OverflowError):
            raise InputError("it needs a name, a gain_dbi and a horizontal list of angles and levels") from None
