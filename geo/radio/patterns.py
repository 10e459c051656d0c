"""Antenna gain envelopes, in dBi.

An off-axis angle may have either sign. Below the horizon, a ground radar's or landing system's gain is that at 0°.
"""

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats

USUAL_MHZ = 10_000.0
"""The default frequency. The envelopes of fixed links are the same from 1 to 70 GHz."""


def _off_axis(angle_deg: ArrayLike) -> FloatArray:
    angle = np.abs(floats(angle_deg))
    return np.abs((angle + 180) % 360 - 180) if (angle > 180).any() else angle


def _lg(angle_deg: FloatArray) -> FloatArray:
    """Return lg of an angle, kept finite at zero, because every piece of a pattern is evaluated at every angle."""
    return np.log10(np.maximum(angle_deg, 1e-9))


def _pieces(angle_deg: FloatArray, *pieces: tuple[float, ArrayLike], beyond: ArrayLike) -> FloatArray:
    """Evaluate a piecewise pattern. Each piece is the angle up to which it holds, and its gain."""
    return np.select([angle_deg <= end for end, _ in pieces], [floats(gain) for _, gain in pieces], floats(beyond))


def sa509_gain_dbi(off_axis_deg: ArrayLike) -> FloatArray:
    """Side lobes of a space research earth station, for a single interferer (SA.509).

    The envelope starts at 1° and is held at 32 dBi inside that: it does not describe the main beam.
    """
    phi = np.maximum(_off_axis(off_axis_deg), 1.0)
    return _pieces(phi, (48, 32 - 25 * _lg(phi)), (80, -10), (120, -5), beyond=-10)


def main_beam_dbi(off_axis_deg: ArrayLike, max_gain_dbi: ArrayLike) -> FloatArray:
    """A dish's main lobe, with D/λ estimated from its gain (F.699)."""
    peak = floats(max_gain_dbi)
    return peak - 0.0025 * np.exp((peak - 7.7) / 20 * np.log(100)) * floats(off_axis_deg) ** 2


def sa509_dish_gain_dbi(off_axis_deg: ArrayLike, max_gain_dbi: ArrayLike, _mhz: ArrayLike = USUAL_MHZ) -> FloatArray:
    """SA.509's envelope, carried on inside 1° up to the peak gain. A small dish's main lobe is wider than that."""
    phi, peak = _off_axis(off_axis_deg), floats(max_gain_dbi)
    side_lobes = sa509_gain_dbi(phi) - 25 * _lg(np.minimum(phi, 1))
    return np.minimum(np.maximum(main_beam_dbi(phi, peak), side_lobes), peak)


def _fall_db(phi: FloatArray, lg_size: FloatArray, frequency_mhz: ArrayLike) -> FloatArray:
    """25 lg φ, held from where the back lobe starts: 48°, or 120° above 70 GHz, or 144.5 (D/λ)^-0.2 below 1 GHz."""
    mhz = floats(frequency_mhz)
    return np.minimum(25 * _lg(phi), np.where(mhz < 1000, 54 - 5 * lg_size, np.where(mhz > 70_000, 52, 42)))


def f699_gain_dbi(off_axis_deg: ArrayLike, max_gain_dbi: ArrayLike, frequency_mhz: ArrayLike = USUAL_MHZ) -> FloatArray:
    """A fixed link's peak side lobes, with D/λ estimated from its gain (F.699-8 recommends 2.1 to 2.3, 0.1-86 GHz).

    Written as the greater of the main beam and the side lobes. That is the Recommendation's piecewise form for a dish,
    and stays continuous for a small antenna, whose breakpoints fall out of order.
    """
    phi, peak = _off_axis(off_axis_deg), floats(max_gain_dbi)
    lg_size = (peak - 7.7) / 20  # lg(D/λ)
    first_lobe, held = np.maximum(2 + 15 * lg_size, -10), np.minimum(lg_size, 2)
    side_lobes = np.minimum(52 - 10 * held - _fall_db(phi, held, frequency_mhz), first_lobe)
    return np.minimum(np.maximum(main_beam_dbi(phi, peak), side_lobes), peak)


def f1245_gain_dbi(
    off_axis_deg: ArrayLike, max_gain_dbi: ArrayLike, frequency_mhz: ArrayLike = USUAL_MHZ
) -> FloatArray:
    """A fixed link's average pattern, for interference from many or moving sources (F.1245-3, 1 to 86 GHz)."""
    phi, peak = _off_axis(off_axis_deg), floats(max_gain_dbi)
    lg_size = (peak - 7.7) / 20  # lg(D/λ)
    main_beam, first_lobe = main_beam_dbi(phi, peak), 2 + 15 * lg_size
    back_deg, back_db = (np.where(floats(frequency_mhz) > 70_000, *either) for either in ((120, 48), (52, 42)))
    side_lobes = 39 - 5 * np.minimum(lg_size, 2) - np.where(phi < back_deg, 25 * _lg(phi), back_db)
    return np.where(main_beam > first_lobe, main_beam, np.minimum(side_lobes, first_lobe))


def s465_gain_dbi(off_axis_deg: ArrayLike, max_gain_dbi: ArrayLike, _mhz: ArrayLike = USUAL_MHZ) -> FloatArray:
    """An earth station's dish (S.465-6 recommends 2), with D/λ estimated from its gain.

    S.465 says nothing inside its least angle. There, and wherever its main lobe is the higher, F.699 is taken.
    """
    phi, peak = _off_axis(off_axis_deg), floats(max_gain_dbi)
    size = 10 ** ((peak - 7.7) / 20)  # D/λ
    least_deg = np.where(size >= 50, np.maximum(1, 100 / size), np.maximum(2, 114 * size**-1.09))
    side_lobes = np.where(phi < 48, 32 - 25 * _lg(phi), -10)
    inner = np.maximum(f699_gain_dbi(phi, peak), 32 - 25 * np.log10(least_deg))
    return np.minimum(np.where(phi < least_deg, inner, np.maximum(side_lobes, main_beam_dbi(phi, peak))), peak)


def f1336_sector_gain_dbi(
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
    max_gain_dbi: ArrayLike,
    beamwidth_deg: ArrayLike,
    vertical_deg: ArrayLike = np.nan,
) -> FloatArray:
    """A sector antenna's peak side lobes, of the improved sort (F.1336-5 recommends 3.1.1, 0.4 to 6 GHz).

    The angles are from the beam's axis, after any tilt. `beamwidth_deg` is the half-power width in azimuth.
    That in elevation, `vertical_deg`, follows from the gain where it is NaN.
    """
    kp, kh, kv = 0.7, 0.7, 0.3
    peak, width_deg = floats(max_gain_dbi), floats(beamwidth_deg)
    height_deg = np.where(
        np.isnan(vertical_deg), np.minimum(31_000 * 10 ** (-peak / 10) / width_deg, 180), vertical_deg
    )
    floor_db = -12 + 10 * np.log10(1 + 8 * kp) - 15 * np.log10(180 / height_deg)

    def across_db(x: FloatArray) -> FloatArray:
        return np.maximum(np.where(x <= 0.5, -12 * x**2, -12 * x ** (2 - kh) - 3 * (1 - 0.5**-kh)), floor_db)

    y = np.maximum(np.abs(floats(elevation_deg)) / height_deg, 1e-9)
    near_db, at_4_db = (-12 + 10 * np.log10(each**-1.5 + kv) for each in (y, 4.0))
    far_db = at_4_db + (floor_db - at_4_db) * np.log10(y / 4) / np.maximum(np.log10(22.5 / height_deg), 1e-9)
    upright_db = np.select([y < np.sqrt(1 - 0.36 * kv), y < 4], [-12 * y**2, near_db], far_db)
    level_db = across_db(_off_axis(azimuth_deg) / width_deg)
    return peak + level_db + (1 - level_db / across_db(180 / width_deg)) * upright_db


def f1336_omni_gain_dbi(
    elevation_deg: ArrayLike, max_gain_dbi: ArrayLike, frequency_mhz: ArrayLike, vertical_deg: ArrayLike = np.nan
) -> FloatArray:
    """An omnidirectional antenna's peak side lobes, by elevation after any tilt (F.1336-5 recommends 2.1)."""
    peak, k = floats(max_gain_dbi), np.where(floats(frequency_mhz) < 3000, 0.7, 0.0)
    y = np.abs(floats(elevation_deg)) / np.where(np.isnan(vertical_deg), 107.6 * 10 ** (-peak / 10), vertical_deg)
    side_lobes_db = -12 + 10 * np.log10(np.maximum(y, 1) ** -1.5 + k)
    return peak + np.maximum(-12 * y**2, side_lobes_db)


def sbr_elevation_dbi(angle_deg: ArrayLike) -> FloatArray:
    """Surface-based radar, by elevation (S.1341 Annex 1, reconstructed)."""
    phi = floats(angle_deg)
    return _pieces(phi, (4, 43), (9, 43 - 5 * (phi - 4)), (16, 18), (48, 43.2 - 21 * _lg(phi)), beyond=8)


def sbr_azimuth_dbi(angle_deg: ArrayLike) -> FloatArray:
    """Surface-based radar, by azimuth from its beam (S.1341 Annex 1, reconstructed)."""
    phi = _off_axis(angle_deg)
    return _pieces(phi, (0.4767, 43 - 110 * phi**2), (0.72, 18), beyond=np.maximum(17.07 - 6.5 * _lg(phi), 8))


def als_elevation_dbi(angle_deg: ArrayLike) -> FloatArray:
    """Aircraft landing system, both antennas together, by elevation up to 90° (S.1341 Annex 1, reconstructed)."""
    phi = np.minimum(floats(angle_deg), 90.0)
    pieces = (8, 33), (14, 33 - 0.833 * (phi - 8)), (32, 28), (34, 28 - 9 * (phi - 32)), (40, 10)
    return _pieces(phi, *pieces, beyond=10 - 0.2 * (phi - 40))


def als_elevation_antenna_azimuth_dbi(angle_deg: ArrayLike) -> FloatArray:
    """The landing system's elevation antenna, by azimuth from its axis (S.1341 Annex 1, reconstructed)."""
    phi = _off_axis(angle_deg)
    return _pieces(phi, (70, 28 - 0.0062 * phi**2), beyond=-2.37)


def als_azimuth_antenna_dbi(angle_deg: ArrayLike) -> FloatArray:
    """The landing system's azimuth antenna, by azimuth past the edge of its scan (S.1341 Annex 1, reconstructed).

    A negative angle is inside the scan, and gets the full gain.
    """
    phi = np.maximum(floats(angle_deg), 0.0)
    return _pieces(phi, (3, 33 - 2 * phi**2), (5, 15), (48, 32.5 - 25 * _lg(phi)), beyond=-9.53)


def mpr_elevation_dbi(angle_deg: ArrayLike) -> FloatArray:
    """Aircraft multipurpose radar, by angle above or below the horizontal (S.1341 Annex 1, reconstructed)."""
    phi = _off_axis(angle_deg)
    pieces = (20, 30), (25, 30 - 0.56 * (phi - 20) ** 2), (29, 16), (68, 39.86 - 25 * _lg(phi - 20))
    return _pieces(phi, *pieces, beyond=-2.17)
