"""Numbers that registers write where they have no value."""

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.base.text import exact
from geo.formats.interpret.work import Work
from geo.formats.table import listed, quoted
from geo.formats.vocabulary.targets import ALL
from geo.study.kinds import KINDS

_ANYWHERE = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99_999, -999_999, -32_767, -32_768)
_TOO_LOW = (-99, -99.9, -99.99)
_MAY_BE_SO_LOW = ("eirp_dbw_mhz", "pattern_db", "attenuation", "azimuth_deg", "height_by_azimuth_m")
_NO_ANGLE_OR_GAIN = (999, 999.9, 9999)
_NO_MAST = (9999, 9999.9, 99_999)
_HEIGHTS = ("height_m", "far_height_m")


def sentinels(work: Work, target: str, header: str, values: FloatArray) -> BoolArray:
    """-999 and its kin."""
    if work.table.study:
        return np.zeros(work.size, dtype=bool)
    found = np.isin(values, _ANYWHERE + (() if target in _MAY_BE_SO_LOW else _TOO_LOW))
    if header == target:
        return found
    if ALL[target].family in ("°", "dBi", "dB"):
        found |= np.isin(values, _NO_ANGLE_OR_GAIN)
    if target == "azimuth_deg" and not (values[~found] < -1).any():
        found |= values == -1
    if target in _HEIGHTS and (high := np.isin(values, _NO_MAST)).any():
        found |= high & work.rows(lambda kind: not KINDS[kind].airborne)
    return found


def zeros(work: Work, target: str, header: str, values: FloatArray) -> BoolArray:
    """Where zero is no value that a station could have. Under our own header it is the user's word."""
    found = values == 0
    if header == target or not found.any():
        return np.zeros(work.size, dtype=bool)
    is_all = found.sum() > 2 and not np.nan_to_num(values).any()
    if target in (*_HEIGHTS, "altitude"):  # One aircraft may be on the ground, but not a whole log.
        return found & (is_all | work.rows(lambda kind: not KINDS[kind].airborne))
    if target in ("gain_dbi", "far_gain_dbi"):  # A link's dish has 30 dBi or more.
        return found & work.rows(lambda kind: kind in ("fixed_tx", "fixed_rx"))
    if target == "azimuth_deg":  # One antenna may point due north, but not all.
        return found & is_all
    return found & (ALL[target].family in ("MHz", "Mbit/s", "K") or target == "modulation_states")


def drop(work: Work, header: str, values: FloatArray, rows: BoolArray) -> None:
    if rows.any():
        work.warn(
            f"{listed(map(exact, np.unique(values[rows])))} in {quoted([header])} was read as no value "
            f"({work.where(np.flatnonzero(rows))}), so the next best column or the default applies."
        )
        values[rows] = np.nan
