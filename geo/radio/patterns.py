"""Antenna gain envelopes, in dBi. An off-axis angle may have either sign; below the horizon an envelope is held."""

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats


def _off_axis(angle_deg: ArrayLike) -> FloatArray:
    angle = np.abs(floats(angle_deg))
    return np.abs((angle + 180) % 360 - 180) if (angle > 180).any() else angle


def _lg(angle_deg: FloatArray) -> FloatArray:
    """A logarithm that stays finite in the pieces that do not use it."""
    return np.log10(np.maximum(angle_deg, 1e-9))


def _pieces(angle_deg: FloatArray, *pieces: tuple[float, ArrayLike], beyond: ArrayLike) -> FloatArray:
    """Each piece is the angle up to which it holds, and its gain."""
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


def f699_gain_dbi(off_axis_deg: ArrayLike, max_gain_dbi: ArrayLike) -> FloatArray:
    """A fixed link's antenna, with D/λ estimated from its gain (F.699, 1 to 70 GHz).

    Written as the greater of the main beam and the side lobes. That is the Recommendation's piecewise form for a dish,
    and stays continuous for a small antenna, whose breakpoints fall out of order.
    """
    phi, peak = _off_axis(off_axis_deg), floats(max_gain_dbi)
    lg_size = (peak - 7.7) / 20  # lg(D/λ)
    first_lobe = np.maximum(2 + 15 * lg_size, -10)
    at_one_degree = 52 - 10 * np.minimum(lg_size, 2)
    side_lobes = np.minimum(at_one_degree - np.minimum(25 * _lg(phi), 42), first_lobe)
    return np.minimum(np.maximum(main_beam_dbi(phi, peak), side_lobes), peak)


def f1245_gain_dbi(off_axis_deg: ArrayLike, max_gain_dbi: ArrayLike) -> FloatArray:
    """A fixed link's average pattern, for interference from many or moving sources (F.1245, 1 to 70 GHz)."""
    phi, peak = _off_axis(off_axis_deg), floats(max_gain_dbi)
    lg_size = (peak - 7.7) / 20  # lg(D/λ)
    main_beam, first_lobe = main_beam_dbi(phi, peak), 2 + 15 * lg_size
    side_lobes = 39 - 5 * np.minimum(lg_size, 2) - np.where(phi < 48, 25 * _lg(phi), 42)
    return np.where(main_beam > first_lobe, main_beam, np.minimum(side_lobes, first_lobe))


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
