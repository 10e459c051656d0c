"""Pfd masks of the Radio Regulations' Table 21-4. They were read at second hand, and no rule applies them."""

from geo.radio.pfd import PER_4_KHZ_DB, Mask
from geo.study.profiles import Profile

_LOW_KM, _GEOSTATIONARY_KM = 700, 35_785


def _mask(name: str, label: str, low: float, altitude_km: float, eirp_dbw_mhz: float, per_4_khz: bool) -> Mask:
    """Build a mask that is flat to 5°, 10 dB higher from 25°, and linear between."""
    low -= PER_4_KHZ_DB * per_4_khz
    curve = Profile((5, 25), (low, low + 10), by_azimuth=False).at
    reference = "Radio Regulations Table 21-4 (read at second hand)"
    return Mask(f"rr21-{name}", f"Table 21-4: {label}", reference, curve, altitude_km, eirp_dbw_mhz, per_4_khz)


MASKS = (
    _mask("2200", "2 200-2 300 MHz, space science and operation", -154, _LOW_KM, 5, True),
    _mask("3400-gso", "3.4-4.2 GHz, geostationary", -152, _GEOSTATIONARY_KM, 32, True),
    _mask("8025", "8.025-8.5 GHz, space science", -150, _LOW_KM, 9, True),
    _mask("10700-gso", "10.7-11.7 GHz, geostationary", -150, _GEOSTATIONARY_KM, 34, True),
    _mask("10700-ngso", "10.7-11.7 GHz, non-geostationary, not highly inclined", -126, 1200, 13, False),
    _mask("17700-gso", "17.7-19.7 GHz, geostationary", -115, _GEOSTATIONARY_KM, 45, False),
)
