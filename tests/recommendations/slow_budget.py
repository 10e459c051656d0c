"""The general budget for one pair at a time, written apart from the product's and from the formulas as printed.

It shares with the product only P.452 over a given profile, which has ITU-R's validation set to check it.
"""

from math import acos, atan, cos, degrees, log10, radians, sin, sqrt

import numpy as np

from geo import path_loss_db
from tests.support import GEOD

EARTH_KM = 6371 * 157 / (157 - 60)


def f699(phi, peak):
    r = 10 ** ((peak - 7.7) / 20)
    first_lobe = 2 + 15 * log10(r)
    if phi < 20 / r * sqrt(peak - first_lobe):
        return peak - 0.0025 * (r * phi) ** 2
    if phi < (15.85 * r**-0.6 if r > 100 else 100 / r):
        return first_lobe
    if phi < 48:
        return 32 - 25 * log10(phi) if r > 100 else 52 - 10 * log10(r) - 25 * log10(phi)
    return -10 if r > 100 else 10 - 10 * log10(r)


def s465(phi):
    assert phi > 3
    return 32 - 25 * log10(phi) if phi < 48 else -10


def f1336(turn, elevation, peak, width, tilt):
    up = elevation - tilt
    up = 90 * up / (90 - tilt) if up >= 0 else 90 * up / (90 + tilt)
    height = 31_000 * 10 ** (-peak / 10) / width
    floor, y = -12 + 10 * log10(6.6) - 15 * log10(180 / height), abs(up) / height
    assert y < 4

    def across(x):
        return max(-12 * x * x if x <= 0.5 else -12 * x**1.3 - 3 * (1 - 0.5**-0.7), floor)

    upright = -12 * y * y if y < sqrt(1 - 0.36 * 0.3) else -12 + 10 * log10(y**-1.5 + 0.3)
    return peak + across(turn / width) + (1 - across(turn / width) / across(180 / width)) * upright


def gain(station, bearing, other_m, km):
    own_m = station["height_m"]
    own_km, other_km = (sqrt(2 * EARTH_KM * m / 1000) for m in (own_m, other_m))
    slope = -own_km / EARTH_KM if km > own_km + other_km else (other_m - own_m) / 1000 / km - km / (2 * EARTH_KM)
    ray, axis = atan(slope), radians(station.get("elevation_deg", 0))
    turn = abs((bearing - station.get("azimuth_deg", 0) + 180) % 360 - 180)
    phi = degrees(acos(sin(axis) * sin(ray) + cos(axis) * cos(ray) * cos(radians(turn))))
    if station["kind"] == "base_station":
        return f1336(turn, degrees(ray), station["gain_dbi"], station["beamwidth_deg"], station["elevation_deg"])
    if station["kind"] in ("earth_station", "uplink"):
        return s465(phi)
    return f699(phi, station["gain_dbi"]) if station["kind"].startswith("fixed") else station["gain_dbi"]


def rejection(receiver, sender):
    """Slide a window of 1 MHz across the receiver's channel; None if the two are no neighbours."""
    width, offset = sender["bandwidth_mhz"], abs(receiver["frequency_mhz"] - sender["frequency_mhz"])
    if offset - receiver["bandwidth_mhz"] / 2 >= 2.5 * width:
        return None
    edge = (receiver["bandwidth_mhz"] - 1) / 2
    widths = np.abs(offset + np.linspace(-edge, edge, 201)[:, None] + np.linspace(-0.499, 0.499, 500)) / width
    if "rejection_db" in sender:
        return -10 * log10(np.where(widths <= 0.5, 1, 10 ** (-sender["rejection_db"] / 10)).mean(axis=1).max())
    masked = 10 ** (-np.interp(widths, [0.55, 1.2, 1.8], [0, 25, 40]) / 10) * (widths < 2.5)
    return min(-10 * log10(max(masked.mean(axis=1).max(), 1e-9)), 30)


def margins(receiver, sender):
    """Return the long-term margin and the least of all, for inland stations in 5.7-7.7 GHz."""
    if (down_db := rejection(receiver, sender)) is None:
        return np.inf, np.inf
    out, back, metres = GEOD.inv(receiver["lon"], receiver["lat"], sender["lon"], sender["lat"])
    km = metres / 1000
    level = (
        sender["power_dbw"] - 10 * log10(sender["bandwidth_mhz"]) - down_db
        + gain(sender, back, receiver["height_m"], km) + gain(receiver, out, sender["height_m"], km)
        - sum(each.get(name, 0) for each in (receiver, sender) for name in ("feeder_loss_db", "shielding_db"))
    )  # fmt: skip
    noise = -168.6 + 10 * log10(receiver["noise_temperature_k"])
    criteria = {
        "fixed_rx": [(-10, 20), (37, 0.0025)], "earth_station": [(-10, 20), (-1.3, 0.0017)], "receiver": [(-6, 20)],
    }[receiver["kind"]]  # fmt: skip
    found = []
    for i_n_db, percent in criteria:
        loss = path_loss_db(
            np.linspace(0, km, 1001), 0, "A2", frequency_ghz=receiver["frequency_mhz"] / 1000, time_percent=percent,
            tx_height_m=sender["height_m"], rx_height_m=receiver["height_m"],
            latitude_deg=(receiver["lat"] + sender["lat"]) / 2,
        )  # fmt: skip
        found.append(noise + i_n_db - level + loss)
    return found[0], min(found)
