"""Format whole columns of distances and margins as text, as `geo.base.text.km` and `km_apart` format one distance."""

import numpy as np

from geo.base.arrays import FloatArray, IntArray
from geo.base.columns import Coded, rounded
from geo.base.text import number

APART = "{distance} apart, needs {required}"
"""The label of a pair that is judged by its distance."""


def _decimals(values_km: FloatArray) -> IntArray:
    return np.select([np.abs(values_km) >= 20, np.abs(values_km) >= 1], [0, 1], 3)


def _words(values_km: FloatArray, decimals: IntArray) -> Coded:
    return Coded.distinct(rounded(values_km, decimals)).map(lambda value: f"{number(value, 3)} km")


def km(values_km: FloatArray) -> Coded:
    return _words(values_km, _decimals(values_km))


def km_apart(distance_km: FloatArray, required_km: FloatArray) -> tuple[Coded, Coded]:
    gap_km = np.abs(required_km - distance_km)
    far, finer = gap_km >= 1, np.where(gap_km >= 0.1, 1, 3)
    distance, required = (_words(part, np.where(far, _decimals(part), finer)) for part in (distance_km, required_km))
    return distance, required


def overs(margins_db: FloatArray) -> Coded:
    """Format a whole column of margins as decibels over the limit, as `over` does for one."""
    decimals = np.where(margins_db <= -10, 0, 1)
    return Coded.distinct(rounded(np.nan_to_num(margins_db, nan=0, neginf=0), decimals)).map(over)


def over(margin_db: float) -> str:
    """Say how far a level is over its limit. This labels the findings that are reported by their margin."""
    return (
        f"{number(-margin_db, 0 if margin_db <= -10 else 1)} dB over"
        if -np.inf < margin_db <= -0.05
        else "over the limit"
    )
