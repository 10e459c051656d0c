"""A time-stepped simulation, written independently of the product, to check and time its orbit integrals against."""

from collections.abc import Callable, Iterator

import numpy as np

from geo.base.arrays import FloatArray

RADIUS_KM = 6378.137
_GM, _J2, _SPIN = 398_600.4418, 1.082_626_68e-3, 7.292_115_9e-5

Positions = Callable[[FloatArray], FloatArray]
"""A function from times to Earth-fixed positions in km, shaped [time, satellite, axis]."""


def walker(altitude_km: float, inclination_deg: float, planes: int = 1, slots: int = 1, lon: float = 0) -> Positions:
    """Return the positions of a Walker constellation.

    At time 0 the first satellite crosses the equator northward, over `lon`.
    """
    radius_km, tilt = RADIUS_KM + altitude_km, np.radians(inclination_deg)
    rate = np.sqrt(_GM / radius_km**3)
    k = 1.5 * _J2 * (RADIUS_KM / radius_km) ** 2 * rate
    plane, slot = np.repeat(np.arange(planes), slots), np.tile(np.arange(slots), planes)

    def positions(times_s: FloatArray) -> FloatArray:
        t = times_s[:, None]
        u = 2 * np.pi * (slot / slots + plane / (planes * slots)) + (rate + k * (3 - 4 * np.sin(tilt) ** 2)) * t
        node = np.radians(lon) + 2 * np.pi * plane / planes - (k * np.cos(tilt) + _SPIN) * t
        flat = (np.cos(u) + 1j * np.sin(u) * np.cos(tilt)) * np.exp(1j * node)
        return radius_km * np.stack([flat.real, flat.imag, np.sin(u) * np.sin(tilt)], axis=-1)

    return positions


def f1245_dbi(angle_deg: FloatArray, gain_dbi: float) -> FloatArray:
    """Return a dish's gain off its axis by F.1245, written piece by piece as the Recommendation gives it."""
    size = 10 ** ((gain_dbi - 7.7) / 20)
    first, lg = 2 + 15 * np.log10(size), np.log10(np.maximum(angle_deg, 1e-9))
    edge = 20 * np.sqrt(gain_dbi - first) / size
    main = gain_dbi - 0.0025 * (size * angle_deg) ** 2
    if size > 100:
        ends = [angle_deg < edge, angle_deg < 12.02 * size**-0.6, angle_deg < 48]
        return np.select(ends, [main, first, 29 - 25 * lg], -13)
    return np.select(
        [angle_deg < edge, angle_deg < 48], [main, 39 - 5 * np.log10(size) - 25 * lg], -3 - 5 * np.log10(size)
    )


def heard(
    positions_km: FloatArray,
    *,
    lat: float,
    lon: float,
    azimuth_deg: float = 0,
    elevation_deg: float = 90,
    gain: Callable[[FloatArray], FloatArray] | None = None,
) -> FloatArray:
    """Return, for each time, the summed pfd from 1 W at each satellite in view, weighted by the gain toward it."""
    phi, lam, azimuth, elevation = np.radians([lat, lon, azimuth_deg, elevation_deg])
    up = np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
    east = np.array([-np.sin(lam), np.cos(lam), 0])
    axis = np.cos(elevation) * (np.sin(azimuth) * east + np.cos(azimuth) * np.cross(up, east)) + np.sin(elevation) * up
    step, satellite = np.nonzero(np.einsum("tsk,k->ts", positions_km, up) >= RADIUS_KM)
    sight_km = positions_km[step, satellite] - RADIUS_KM * up
    range_km = np.linalg.norm(sight_km, axis=1)
    level = 1 / (4 * np.pi * (1000 * range_km) ** 2)
    if gain:
        off_deg = np.degrees(np.arccos(np.clip(np.einsum("nk,k->n", sight_km, axis) / range_km, -1, 1)))
        level *= 10 ** (gain(off_deg) / 10)
    return np.bincount(step, level, len(positions_km)).astype(float)


def stepped(positions: Positions, step_s: float, steps: int) -> Iterator[FloatArray]:
    """Yield the positions for one block of time steps after another, without end."""
    start = 0
    while True:
        yield positions(step_s * np.arange(start, start + steps, dtype=np.float64))
        start += steps
