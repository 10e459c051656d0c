"""Channels, and how much of a transmitter's spectrum falls into a receiver's.

The spectrum is flat across its channel. Outside it, it is down by the stated rejection; failing that it follows the
envelope of its pulse, or else SM.1541's mask for digital links (reconstructed).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray, floats
from geo.radio.entries import Entries, Values
from geo.radio.link import db, linear

SPURIOUS_FROM_WIDTHS = 2.5
"""The offset from a channel's centre, in channel widths, at which the spurious domain begins (RR Appendix 3)."""
SPURIOUS_DBW_MHZ = -43.0
MOST_REJECTION_DB = 60.0
"""The most spurious attenuation that RR Appendix 3 requires of a radar.

A pulse's envelope is followed this far down.
"""

_MASK = ((0.0, 0.0), (0.55, 0.0), (1.2, 25.0), (1.8, 40.0), (SPURIOUS_FROM_WIDTHS, 40.0))
"""The spectrum mask, as pairs of offset from the centre in channel widths and attenuation in dB."""
_DIGITS = 9  # Channels that touch must not overlap by a rounding error.


@dataclass(frozen=True, eq=False)
class Channel(Entries):
    centre_mhz: Values
    """The centre frequency, or NaN if it is unknown. The two stations are then assumed to be co-channel."""
    width_mhz: Values
    tuning_mhz: Values = 0.0
    """The width of a range about the centre, anywhere in which the channel may lie."""
    rejection_db: Values = np.nan
    """A transmitter's stated rejection, which is taken as flat outside its channel."""
    pulse_us: Values = np.nan
    selectivity_db: Values = np.inf
    """A receiver's adjacent-channel selectivity, which caps the rejection unless the transmitter states its own."""
    spurious_db: Values = np.inf
    """How far down a transmitter's spurious emission is taken to be, at any offset, unless it states a rejection."""

    @cached_property
    def span_mhz(self) -> FloatArray:
        """The width of the range that the channel may occupy, including its tuning range."""
        return floats(np.fmax(np.fmax(self.width_mhz, self.tuning_mhz), 0))

    def edges_mhz(self) -> tuple[FloatArray, FloatArray]:
        return self.centre_mhz - self.span_mhz / 2, self.centre_mhz + self.span_mhz / 2

    @cached_property
    def skirt_mhz(self) -> FloatArray:
        """How far beyond either edge a transmitter's out-of-band emission is followed."""
        width_mhz = np.fmax(self.width_mhz, 0)
        pulsed_mhz = 10 ** (MOST_REJECTION_DB / 20) / (np.pi * floats(self.pulse_us)) - width_mhz / 2
        return floats(np.fmax((SPURIOUS_FROM_WIDTHS - 0.5) * width_mhz, pulsed_mhz))


def gap_mhz(sent: Channel, heard: Channel) -> FloatArray:
    """Return the gap between two channels' edges: negative if they may overlap, and NaN if either is unknown."""
    return (np.abs(floats(sent.centre_mhz) - heard.centre_mhz) - (sent.span_mhz + heard.span_mhz) / 2).round(_DIGITS)


def neighbours(sent: Channel, heard: Channel) -> BoolArray:
    """Return where the receiver's channel overlaps the transmitter's or its skirts, or may do so."""
    return ~(gap_mhz(sent, heard) >= np.maximum(sent.skirt_mhz.round(_DIGITS), 10.0**-_DIGITS))


def filled_mhz(sent: Channel, heard: Channel, bandwidth_mhz: Values) -> FloatArray:
    """Return how much of a reference bandwidth the signal fills: all of it, unless it is narrower and on tune."""
    return np.where(gap_mhz(sent, heard) >= 0, bandwidth_mhz, np.fmin(bandwidth_mhz, sent.width_mhz))


def _under_part(part: IntArray, run: FloatArray) -> FloatArray:
    return linear(-_DOWN_DB)[part] * -np.expm1(-_DECAYS[part] * run) / _DECAYS[part]


_STARTS, _DOWN_DB = floats(_MASK).T
_DECAYS = np.maximum(np.log(10) / 10 * np.diff(_DOWN_DB) / np.diff(_STARTS), 1e-15)
_BEFORE = np.r_[0, np.cumsum(_under_part(np.arange(len(_DECAYS)), np.diff(_STARTS)))]


def _under_mask(widths: FloatArray) -> FloatArray:
    """Integrate the mask from the centre out to an offset of either sign, all in channel widths."""
    reach = np.minimum(np.abs(widths), _STARTS[-1])
    part = np.minimum(_STARTS.searchsorted(reach, side="right"), len(_DECAYS)) - 1
    return np.copysign(_BEFORE[part] + _under_part(part, reach - _STARTS[part]), widths)


def _under_pulse_mhz(offset_mhz: FloatArray, width_mhz: FloatArray, pulse_us: Values) -> FloatArray:
    """Integrate the envelope of a rectangular pulse's spectrum from its centre to an offset.

    Outside the channel the envelope is 1/(π τ f)².
    """
    corner_mhz = 1 / (np.pi * floats(pulse_us))
    reach_mhz, flat_mhz = np.abs(offset_mhz), np.maximum(corner_mhz, width_mhz / 2)
    skirt_mhz = corner_mhz**2 * (1 / flat_mhz - 1 / np.maximum(reach_mhz, flat_mhz))
    return np.copysign(np.minimum(reach_mhz, flat_mhz) + skirt_mhz, offset_mhz)


def rejection_db(sent: Channel, heard: Channel, bandwidth_mhz: Values) -> FloatArray:
    """Return the frequency-dependent rejection, in the worst reference bandwidth of the receiver's channel.

    It is relative to the in-channel density over `filled_mhz`. It is 0 on tune or where a channel is unknown, and
    infinite beyond the mask.
    """
    width_mhz = floats(sent.width_mhz)
    play_mhz = (sent.span_mhz - width_mhz + np.maximum(heard.span_mhz - bandwidth_mhz, 0)) / 2
    offset_mhz = np.maximum(np.abs(floats(sent.centre_mhz) - heard.centre_mhz) - play_mhz, 0)
    low_mhz, high_mhz = offset_mhz - bandwidth_mhz / 2, offset_mhz + bandwidth_mhz / 2
    filled = filled_mhz(sent, heard, bandwidth_mhz)
    with np.errstate(divide="ignore", invalid="ignore"):
        passed_mhz = width_mhz * (_under_mask(high_mhz / width_mhz) - _under_mask(low_mhz / width_mhz))
        if (pulsed := ~np.isnan(sent.pulse_us)).any():
            ends = [_under_pulse_mhz(end_mhz, width_mhz, sent.pulse_us) for end_mhz in (low_mhz, high_mhz)]
            passed_mhz = np.where(pulsed, ends[1] - ends[0], passed_mhz)
        # The receiver's selectivity matters only for nearby channels. Further off, a pulse's skirt dominates.
        close = gap_mhz(sent, heard) < ((SPURIOUS_FROM_WIDTHS - 0.5) * width_mhz).round(_DIGITS)
        leaked_mhz = close * np.fmin(bandwidth_mhz, width_mhz) * linear(-floats(heard.selectivity_db))
        passed_mhz = np.minimum(np.maximum(passed_mhz, leaked_mhz), width_mhz)  # No more than the whole power.
        passed_mhz = np.maximum(passed_mhz, bandwidth_mhz * linear(-floats(sent.spurious_db)))
        if (stated := ~np.isnan(sent.rejection_db)).any():
            inside_mhz = np.minimum(high_mhz, width_mhz / 2) - np.maximum(low_mhz, -width_mhz / 2)
            inside_mhz = np.maximum(inside_mhz.round(_DIGITS), 0)
            flat_mhz = inside_mhz + (bandwidth_mhz - inside_mhz) * linear(-floats(sent.rejection_db))
            passed_mhz = np.where(stated, flat_mhz, passed_mhz)
        return np.fmax(db(filled / passed_mhz).round(_DIGITS), 0)


def step_db(sent: Channel, heard: Channel, input_dbw_mhz: Values) -> FloatArray:
    """Return the rejection that the five Recommendations' rules allow. It is 0 unless both channels are known.

    Overlapping channels get none. Separate ones get the stated rejection. If none is stated, they get none until the
    spurious domain, and there the attenuation that RR Appendix 3 requires of this density at the antenna's input.
    """
    room_mhz, width_mhz = gap_mhz(sent, heard), floats(sent.width_mhz)
    down_db = np.nan_to_num(np.clip(input_dbw_mhz - SPURIOUS_DBW_MHZ, 0, MOST_REJECTION_DB))
    down_db = down_db * (room_mhz > (SPURIOUS_FROM_WIDTHS - 0.5) * width_mhz)
    apart = (room_mhz >= 0) & ~np.isnan(width_mhz + heard.width_mhz)
    return np.where(apart, np.where(np.isnan(sent.rejection_db), down_db, sent.rejection_db), 0.0)
