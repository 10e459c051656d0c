"""Work out a transmitter's radiated power from whichever of power, gain, e.r.p. and e.i.r.p. density it states.

Where the stated values disagree the strongest is used, so that interference is never understated.
"""

from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.radio import link
from geo.rules.stated import Stated
from geo.study.fields import FIELDS
from geo.study.profiles import Profile

EIRP, ERP, POWER = POWERS = ("eirp_dbw_mhz", "erp_dbw", "power_dbw")
DIPOLE_DBI = 2.15
SMALLEST_DISH_DBI = 36.5  # SA.1626 Table 4
_NARROWEST_LINK_MHZ = 0.004  # SA.1626's reference bandwidth holds no more than the whole power.
_REFERENCE_GAIN_DBI = {"als": 33.0, "aircraft_radar": 30.0, "rsms": 13.0, "aircraft_mobile": 0.0}
"""The gain behind each kind's default e.i.r.p.: S.1341 Annex 1's antennas, or an isotropic one."""


def needed_by(kind: str) -> str | None:
    """Return the field in which the rules take a kind's power, or None if it does not transmit."""
    return next((name for name in (ERP, EIRP) if kind in FIELDS[name].defaults), None)


def symbol_rate_mhz(links: Stated) -> FloatArray:
    """Return a fixed link's symbol rate (SA.1626 eq. 1)."""
    return links.plain("bit_rate_mbps") / np.log2(links.plain("modulation_states"))


def _width_mhz(group: Stated) -> FloatArray:
    """Return the bandwidth over which the total power is spread, or NaN. A tuning range does not count as one."""
    stated_mhz = width_mhz = group.plain("bandwidth_mhz")
    if group.states("tuning_range_mhz").any():
        range_mhz = group.plain("tuning_range_mhz")
        width_mhz = np.where((stated_mhz >= range_mhz) & (range_mhz > 0), np.nan, stated_mhz)
    if group.kind != "fixed_tx":
        return width_mhz
    rate_mhz = np.fmin(symbol_rate_mhz(group), stated_mhz)  # It never exceeds the bandwidth.
    # A link that states its radiated power and bandwidth does not take the default bit rate of SA.1626 Table 5.
    own = (group.states(EIRP) | group.states(ERP)) & ~group.states("bit_rate_mbps") & ~np.isnan(width_mhz)
    return np.maximum(np.where(own, width_mhz, rate_mhz), _NARROWEST_LINK_MHZ)


def gain_dbi(group: Stated) -> FloatArray:
    """Return the peak gain. A link that states what it radiates, but no gain, is given the smallest dish."""
    gain = group.plain("gain_dbi")
    if group.kind != "fixed_tx":
        return gain
    return np.where((group.states(EIRP) | group.states(ERP)) & ~group.states("gain_dbi"), SMALLEST_DISH_DBI, gain)


def reference_gain_dbi(group: Stated) -> FloatArray:
    """Return the gain behind the kind's default e.i.r.p. density; NaN where there is none."""
    return np.fmax(group.default("gain_dbi"), np.full(len(group), _REFERENCE_GAIN_DBI.get(group.kind, np.nan)))


def readings(group: Stated) -> dict[str, FloatArray]:
    """Convert each stated power to the e.i.r.p. density or e.r.p. that the rules use; NaN where that fails."""
    found = {name: group.given(name) for name in POWERS if group.states(name).any()}
    if POWER in found:
        found[POWER] = found[POWER] + gain_dbi(group)
    if ERP in found:
        found[ERP] = found[ERP] + DIPOLE_DBI
    if group.kind == "dvbt":
        if EIRP in found:
            found[EIRP] = found[EIRP] + link.db(np.fmax(_width_mhz(group), 8))
        return {name: total_dbw - DIPOLE_DBI for name, total_dbw in found.items()}
    return {name: level if name == EIRP else level - link.db(_width_mhz(group)) for name, level in found.items()}


def radiated(group: Stated, angle_deg: FloatArray | None) -> FloatArray:
    """Return the e.i.r.p. density, or a DVB-T mast's e.r.p., from the strongest value stated or else the default."""
    name = needed_by(group.kind)
    assert name
    if group.kind == "fixed_tx":
        stated = np.fmax.reduce([np.full(len(group), np.nan), *readings(group).values()])
        if np.isnan(stated).any():
            assumed = group.plain(POWER) + group.plain("gain_dbi") - link.db(_width_mhz(group))
            return np.where(np.isnan(stated), assumed, stated)
        return stated
    own = group.plain(name, angle_deg)
    if not any(group.states(other).any() for other in POWERS if other != name):
        return own
    strongest = np.fmax.reduce(list(readings(group).values()))
    if name == ERP:  # Shift the whole e.r.p. pattern so that its peak is the strongest value.
        return own + np.nan_to_num(strongest - group.plain(name))
    return np.where(np.isnan(strongest), own, strongest)


def at_input_dbw_mhz(group: Stated) -> FloatArray:
    """Return the density at the antenna's input. Where the gain is not stated it is the reference antenna's."""
    gain = np.where(group.states("gain_dbi"), group.plain("gain_dbi"), reference_gain_dbi(group))
    return radiated(group, None) - gain


def faults(group: Stated) -> tuple[dict[str, BoolArray], dict[str, BoolArray]]:
    """Flag the stated values that leave the power unknown, and those that merely go unused."""
    found, name = readings(group), needed_by(group.kind)
    strongest = np.fmax.reduce([np.full(len(group), np.nan), *found.values()])
    known, unknown, unused = ~np.isnan(strongest), {}, {}
    wanted = FIELDS[name or EIRP].inline_label
    for other, level in found.items():
        given, lost = FIELDS[other].inline_label, group.states(other) & np.isnan(level)
        lacks = "bandwidth" if other != POWER else "antenna gain" if name == ERP else "antenna gain and bandwidth"
        unknown[f"its {given} cannot be converted to an {wanted}; state its {wanted}, or its {lacks}"] = lost & ~known
        unused[f"its {given} is ignored, because it needs the {lacks} too"] = lost & known
        weaker = (level < strongest - 1) & (group.states("gain_dbi") | (other != POWER))
        unused[f"its {given} is over 1 dB below its other power values, so the strongest is used"] = weaker
    if group.kind == "fixed_tx" and EIRP in found:
        only_density = group.states(EIRP) & ~group.states(POWER) & ~group.states(ERP)
        for other in ("bit_rate_mbps", "modulation_states"):
            why = f"its {FIELDS[other].inline_label} is ignored, because its e.i.r.p. density is stated"
            unused[why] = only_density & group.states(other)
    if group.kind != "fixed_tx" and (alone := group.states("gain_dbi") & ~known & ~group.states(POWER)).any():
        harmless = group.plain("gain_dbi") <= reference_gain_dbi(group)
        unknown[f"its antenna gain is stated without a power; state its {wanted} or its mean power"] = alone & ~harmless
        unused[f"its antenna gain is stated without a power, so the default {wanted} is used"] = alone & harmless
    return unknown, unused


def lowered(stations: Stated, cut_db: float) -> dict[str, dict[str, Any]]:
    """Return the edits, by station id, that lower every power that each station states, or else its default."""
    usual = POWER if FIELDS[POWER].default(stations.kind) is not None else needed_by(stations.kind) or EIRP
    chosen = {name: stations.states(name) for name in POWERS}
    chosen[usual] |= ~np.any(list(chosen.values()), axis=0)
    changes: dict[str, dict[str, Any]] = {key: {} for key in stations.stations.ids[stations.rows].tolist()}
    for name, some in ((name, stations.take(mask)) for name, mask in chosen.items() if mask.any()):
        levels = zip(some.stations.ids[some.rows], some.owns(name), some.plain(name).tolist(), strict=True)
        for key, own, level in levels:
            changes[key][name] = (
                own.shifted(-cut_db).to_json() if isinstance(own, Profile) else round(level - cut_db, 6)
            )
    return changes
