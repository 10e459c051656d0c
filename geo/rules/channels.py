"""Where in the band a station may be, and what separate channels are worth."""

import numpy as np

from geo.base.arrays import FloatArray
from geo.rules import powers
from geo.rules.groups import Group, Pairs

# Radio Regulations Appendix 3, reconstructed.
SPURIOUS_FROM_BANDWIDTHS = 2.5
SPURIOUS_DBW_MHZ = -43.0
MOST_REJECTION_DB = 60.0


def channel_edges_mhz(group: Group) -> tuple[FloatArray, FloatArray]:
    """All that the channel may cover, wherever in its range it is tuned."""
    centre_mhz, width_mhz = group["frequency_mhz"], np.fmax(group["bandwidth_mhz"], 0)
    if group.states("tuning_range_mhz").any():
        width_mhz = np.fmax(width_mhz, group["tuning_range_mhz"])
    return centre_mhz - width_mhz / 2, centre_mhz + width_mhz / 2


def rejection_db(pairs: Pairs) -> FloatArray:
    """How far the interferer is down in the victim's channel. Nothing, unless both state frequency and bandwidth."""
    victim, sender = pairs.victim, pairs.interferer
    if not all(side.states(name).any() for side in (victim, sender) for name in ("frequency_mhz", "bandwidth_mhz")):
        return np.zeros(len(pairs))
    (low_mhz, high_mhz), (sent_low_mhz, sent_high_mhz) = map(channel_edges_mhz, (victim, sender))
    gap_mhz, width_mhz = np.maximum(sent_low_mhz - high_mhz, low_mhz - sent_high_mhz).round(9), sender["bandwidth_mhz"]
    apart = (gap_mhz >= 0) & victim.states("bandwidth_mhz") & sender.states("bandwidth_mhz")
    if not apart.any():
        return np.zeros(len(pairs))
    spurious = gap_mhz > (SPURIOUS_FROM_BANDWIDTHS - 0.5) * width_mhz
    down_db = np.nan_to_num(np.clip(powers.at_input_dbw_mhz(sender) - SPURIOUS_DBW_MHZ, 0, MOST_REJECTION_DB))
    stated = sender.states("rejection_db")
    return np.where(apart, np.where(stated, sender.plain("rejection_db"), spurious * down_db), 0.0)
