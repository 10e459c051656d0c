"""Power flux-density at the ground against elevation: a mask, and a satellite's own curve beside it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats, spans
from geo.base.text import number
from geo.errors import InputError
from geo.radio import link
from geo.study.profiles import Profile, parse_profile

PER_4_KHZ_DB = float(link.db(4 / 1000))
"""The dB to add to a density in 1 MHz to get that in 4 kHz, for a flat spectrum."""


@dataclass(frozen=True)
class Mask:
    id: str
    label: str
    reference: str
    curve: Callable[[FloatArray], FloatArray] = field(repr=False)
    example_altitude_km: float
    example_eirp_dbw_mhz: float
    per_4_khz: bool = False
    """Whether the mask is published in 4 kHz. `curve` is in 1 MHz either way."""
    corners_deg: tuple[float, ...] = ()
    """The elevations of the mask's breakpoints, which may lie between the 0.01° steps of a comparison."""

    def limit_dbw_m2_mhz(self, elevation_deg: ArrayLike) -> FloatArray:
        angles = floats(elevation_deg)
        if (stray := angles[~((angles >= 0) & (angles <= 90))]).size:
            raise InputError(f"The elevation {stray[0]:g} is outside 0 to 90 degrees.")
        return self.curve(angles)


def parse_mask(source: Any) -> Profile:
    """Parse a pfd mask from pairs of elevation and limit, given as text, a list or a mapping."""
    try:
        return parse_profile(source, by_azimuth=False)
    except InputError as error:
        cause = str(error).replace("0:1.5 90:0.2 180:0", "0:-126 5:-126 25:-116")
        raise InputError(f"The mask cannot be read: {cause}.") from None


def own_mask(limits: Profile) -> Mask:
    """Build a user's mask, in dB(W/m²) in 1 MHz. It is linear between its points, and level beyond them."""
    if stray := [value for value in limits.values if not -400 <= value < 0]:
        raise InputError(f"The mask's limit {stray[0]:g} is not from -400 to 0 dB(W/m²). Is a minus sign missing?")
    return Mask("own", "My own mask", "The user's own mask", limits.at, 800, 15, corners_deg=limits.angles_deg)


def merged(ranges: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Ranges of elevation, with those that overlap joined."""
    joined: list[tuple[float, float]] = []
    for low, high in sorted(ranges):
        if joined and low <= joined[-1][1]:
            low, high = joined[-1][0], max(high, joined.pop()[1])
        joined.append((low, high))
    return joined


@dataclass(frozen=True)
class Comparison:
    elevation_deg: FloatArray
    limit_dbw_m2_mhz: FloatArray
    pfd_dbw_m2_mhz: FloatArray
    spreading_loss_db: FloatArray

    @property
    def margin_db(self) -> FloatArray:
        # Rounded so that a curve laid exactly on the mask is not failed by the last bit.
        return (self.limit_dbw_m2_mhz - self.pfd_dbw_m2_mhz).round(9)

    @property
    def worst(self) -> int:
        return int(self.margin_db.argmin())

    @property
    def worst_margin_db(self) -> float:
        return float(self.margin_db.min())

    @property
    def failing_deg(self) -> list[tuple[float, float]]:
        """The ranges of elevation over which the mask is broken."""
        return spans(self.elevation_deg, self.margin_db < 0)

    @property
    def failing_text(self) -> str:
        return " and ".join(f"from {number(low)}° to {number(high)}°" for low, high in self.failing_deg)

    @property
    def largest_eirp_dbw_mhz(self) -> float:
        """The largest constant e.i.r.p. density that meets the mask at every elevation."""
        return float((self.limit_dbw_m2_mhz + self.spreading_loss_db).min())


def compare(
    mask: Mask,
    altitude_km: float,
    *,
    eirp_dbw_mhz: float | Profile | None = None,
    pfd_dbw_m2_mhz: float | Profile | None = None,
) -> Comparison:
    """Compare a satellite's pfd with a mask in free space, every 0.01°. Give its e.i.r.p. density or its pfd."""
    given: Any = pfd_dbw_m2_mhz if eirp_dbw_mhz is None else eirp_dbw_mhz
    if given is None or not altitude_km > 0:
        raise InputError("Give an altitude above 0 km, and an e.i.r.p. density or a pfd.")
    elevation_deg = np.arange(9001) / 100
    if mask.corners_deg:
        elevation_deg = np.union1d(elevation_deg, mask.corners_deg)
    if isinstance(given, Profile):
        elevation_deg = np.union1d(elevation_deg, given.angles_deg)
    level = given.at(elevation_deg) if isinstance(given, Profile) else np.full(len(elevation_deg), float(given))
    spreading_db = link.spreading_loss_db(link.slant_range_km(altitude_km, elevation_deg))
    pfd = level if eirp_dbw_mhz is None else level - spreading_db
    return Comparison(elevation_deg, mask.curve(elevation_deg), pfd, spreading_db)
