"""Work out the stations' numeric fields from what the columns hold: heights, channels, antennas and powers."""

import re
from collections.abc import Callable
from functools import cache, reduce
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.formats.apply.batch import Batch
from geo.formats.apply.measures import Measure, measure
from geo.formats.table import plain_text, quoted
from geo.formats.vocabulary.numbers import EMISSION
from geo.formats.vocabulary.targets import MEASURES
from geo.formats.vocabulary.units import DIPOLE_GAIN_DBI
from geo.study.fields import FIELDS
from geo.study.kinds import KINDS
from geo.study.profiles import Profile

AIRBORNE = tuple(kind.id for kind in KINDS.values() if kind.airborne)
RECEIVERS = tuple(kind.id for kind in KINDS.values() if kind.receives)
LOWEST_GROUND_M = -500
_WIDEST_CHANNEL_MHZ = 112  # of a fixed link at 15 GHz
_REFERENCE_K = 290
_CHANNEL = re.compile(r"(?i)(?:ch|[cek])?\.? ?([0-9]{1,2})(?:[.,]0+|[+-])?")

Read = Callable[[str], Measure]
Found = dict[str, FloatArray]


def numeric_fields(batch: Batch) -> dict[str, Any]:
    """Return a column for each numeric field that some row states, or that can be worked out."""
    read: Read = cache(lambda name: measure(batch, batch.plan.of(name)))
    planned = [name for name in MEASURES if name in FIELDS and batch.plan.of(name)]
    with np.errstate(all="ignore"):
        channel, occupied_mhz = _channel(batch, read)
        derived = channel | _heights(batch, read) | _antenna(batch, read, channel["frequency_mhz"])
        found = {name: read(name) for name in planned} | {name: Measure(at) for name, at in derived.items()}
        found |= _powers(batch, read, occupied_mhz)
        for name, item in found.items():  # Derived values are rounded, and stated ones stay exact.
            np.copyto(item.values, item.values.round(9), where=item.values != read(name).values)
    return {name: item.column() for name, item in found.items() if item.stated.any() or name in planned}


def _first(*columns: Any) -> FloatArray:
    """Return each row's first value that is not NaN."""
    result: FloatArray = reduce(lambda one, other: np.where(np.isnan(one), other, one), columns)
    return result


def _only(rows: BoolArray, values: Any) -> FloatArray:
    return np.where(rows, values, np.nan)


def _is_exact(batch: Batch, name: str) -> bool:
    """Test whether a field is read from a column with exactly its name. Such values are used without adjustment."""
    return any(use.header == name for use in batch.plan.of(name))


def _heights(batch: Batch, read: Read) -> Found:
    """Work out each row's `height_m`.

    For a DVB-T mast this is the effective height above the surrounding land, which registers give by azimuth.
    """
    height_m, masts = _first(read("height_m").values, read("altitude").values), batch.rows(["dvbt"])
    over_ground_m = read("height_amsl").values - read("ground_amsl").values
    height_m = _first(height_m, _only(over_ground_m > 0, over_ground_m))
    if not _is_exact(batch, "height_by_azimuth_m"):
        height_m = np.fmax(height_m, np.maximum(read("height_by_azimuth_m").highest(), 0))
    height_m = height_m + np.fmax(read("site_height_m").values, 0) * masts
    # A mast in a valley has a negative effective height, and an altimeter on the ground may read below zero.
    if not _is_exact(batch, "height_m") or batch.plan.of("time"):
        low = (batch.rows(AIRBORNE) | masts) & (height_m < 0) & (height_m >= LOWEST_GROUND_M)
        batch.warn("a height below zero was read as 0 m", low)
        height_m[low] = 0
    return {"height_m": height_m}


def _ends(item: Measure) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Split a measure into its single values, and the lower and upper ends of its ranges."""
    upper = np.full(len(item.values), np.nan)
    upper[list(item.upper)] = list(item.upper.values())
    return _only(np.isnan(upper), item.values), _only(~np.isnan(upper), item.values), upper


def _channel(batch: Batch, read: Read) -> tuple[Found, FloatArray]:
    """Return the frequency fields, and the width over which each row's total power is spread."""
    heard = read("rx_frequency")
    centre, low, high = _ends(heard.otherwise(read("frequency_mhz")))
    tuning, tuning_low, tuning_high = _ends(read("tuning_range_mhz"))
    low = _first(low, _only(~heard.stated, _first(tuning_low, read("lower_frequency").values)))
    high = _first(high, _only(~heard.stated, _first(tuning_high, read("upper_frequency").values)))
    if not batch.plan.of("lower_frequency"):  # "Frequency" beside "Upper frequency"
        low = _first(low, _only(~np.isnan(high), centre))
    for index in np.flatnonzero(low > high).tolist():
        batch.fail(index, f"the lower frequency, {low[index]:.10g} MHz, is above the upper, {high[index]:.10g} MHz")
    half = (np.isnan(low) != np.isnan(high)) & np.isnan(centre)
    batch.warn("with one band edge only, a station may use any part of its band", half)

    emission, width = _emission_mhz(batch), read("bandwidth_mhz").values
    # A transmitter's power is later divided by the bandwidth, so use the emission's width if that is narrower.
    width = np.where(np.isnan(width) | ((emission < width) & read("power_dbw").stated), emission, width)
    span = _only(high > low, high - low)
    # A range that is narrower than the emission must be the range of its centre frequency.
    tuning = _first(tuning, np.where(width > span + 1e-6, span + width, span))
    centre = _first(_only(high >= low, (low + high) / 2), centre)
    tv_centre, tv_width = _television(batch, np.isnan(centre))
    found = {"frequency_mhz": _first(centre, tv_centre), "bandwidth_mhz": _first(width, span, tv_width)}
    # Registers often give a whole tuning range as the bandwidth too.
    occupied = _only(~((width >= tuning) & (width > _WIDEST_CHANNEL_MHZ)), width)
    return found | {"tuning_range_mhz": tuning}, np.fmin(occupied, emission)


def _emission_mhz(batch: Batch) -> FloatArray:
    """Read the necessary bandwidth from designators such as 28M0D7W."""
    if not (use := batch.plan.first("emission")):
        return np.full(batch.size, np.nan)
    texts, scales = list(map(plain_text, batch.cells(use))), {"H": 1e-6, "K": 1e-3, "M": 1, "G": 1e3}
    widths = {at[0]: float(f"{at[1]}.{at[3]}") * scales[at[2]] for at in map(EMISSION.fullmatch, set(texts)) if at}
    return np.array([widths.get(text) or np.nan for text in texts])


def _television(batch: Batch, unknown: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Convert TV channel numbers to centre frequencies and bandwidths in MHz, by the European channel plan."""
    numbers = np.full(batch.size, np.nan)
    for use in batch.plan.of("channel")[:1]:
        cells, unset = batch.cells(use), []
        for index in np.flatnonzero(batch.rows(["dvbt"]) & unknown).tolist():
            number = _CHANNEL.fullmatch(text := plain_text(cells[index]))
            if number and (21 <= int(number[1]) <= 69 or 5 <= int(number[1]) <= 12):
                numbers[index] = int(number[1])
            elif text.casefold() in ("0", "-", "-1", "-999", "n/a"):
                unset.append(index)
            elif text:
                batch.fail(index, f"{use.header} {quoted([text])} is not a TV channel from 5 to 12 or 21 to 69")
        batch.warn(f"{quoted([use.header])} gives no channel, so any may be in use", unset)
        if not np.isnan(numbers).all():
            batch.warn(f"{quoted([use.header])} was read by the European plan, in which channel 21 is 470-478 MHz.")
    return np.where(numbers >= 21, 306 + 8 * numbers, 142.5 + 7 * numbers), _only(numbers > 0, 7.0 + (numbers >= 21))


def _antenna(batch: Batch, read: Read, frequency_mhz: FloatArray) -> Found:
    all_round, tilts = batch.says("omnidirectional", "yes"), (read("elevation_deg"), read("mechanical_tilt"))
    batch.warn("an antenna that radiates all round has no azimuth", all_round & read("azimuth_deg").stated)
    by_size_dbi = 20 * np.log10(read("diameter_m").values * frequency_mhz / 299.792458) + 7.7  # F.699 recommends 3
    by_size_dbi = _only(np.isfinite(by_size_dbi) & ~read("gain_dbi").stated, by_size_dbi.round(1))
    batch.warn("the antenna gain was worked out from the diameter, by F.699", ~np.isnan(by_size_dbi))
    gain_dbi, figure_db = _first(read("gain_dbi").values, by_size_dbi), read("noise_figure_db").values
    by_figure = batch.rows(["fixed_rx"]) & (not _is_exact(batch, "noise_figure_db"))  # Its antenna sees the ground.
    noise_k = _only(by_figure, _REFERENCE_K * 10 ** (figure_db / 10)), 10 ** ((gain_dbi - read("g_over_t").values) / 10)
    return {
        "azimuth_deg": _only(~all_round, read("azimuth_deg").values),
        "elevation_deg": _first(tilts[0].values + tilts[1].values, tilts[0].values, tilts[1].values),
        "gain_dbi": gain_dbi,
        "noise_figure_db": _only(~by_figure, figure_db),
        "noise_temperature_k": _first(read("noise_temperature_k").values, *noise_k),
    }


def _powers(batch: Batch, read: Read, width_mhz: FloatArray) -> dict[str, Measure]:
    """Give each row its radiated power in the form that its kind takes: an e.r.p., or an e.i.r.p. density."""
    erp, masts = read("erp_dbw"), batch.rows(["dvbt"])
    erp = Measure(erp.values - DIPOLE_GAIN_DBI * batch.says("power_type", "eirp"), erp.profiles)
    eirp_dbw = read("total_eirp").values + DIPOLE_GAIN_DBI * batch.says("power_type", "erp")
    erp = erp.otherwise(Measure(_only(masts, eirp_dbw - DIPOLE_GAIN_DBI)))
    if not _is_exact(batch, "erp_dbw"):
        eirp_dbw = _first(eirp_dbw, erp.highest() + DIPOLE_GAIN_DBI)
    stated = read("eirp_dbw_mhz").values
    rows = batch.rows(FIELDS["eirp_dbw_mhz"].defaults) & np.isnan(stated) & ~np.isnan(eirp_dbw)
    lacking = "without a bandwidth the whole e.i.r.p. was put in 1 MHz, which overstates any wider emission"
    batch.warn(lacking, rows & np.isnan(width_mhz))
    density = _only(rows, eirp_dbw - 10 * np.log10(np.where(width_mhz > 0, width_mhz, 1)))
    erp = _attenuated(batch, read("attenuation"), erp)
    return {"erp_dbw": erp, "eirp_dbw_mhz": Measure(_first(stated, density))}


def _attenuated(batch: Batch, pattern: Measure, erp: Measure) -> Measure:
    """Subtract attenuations by azimuth from the maximum e.r.p."""
    if not pattern.profiles:
        return erp
    powers, patterns = by_polarization(batch, "erp_dbw"), by_polarization(batch, "attenuation")
    bare = ((powers["h"] & ~patterns["h"]) | (powers["v"] & ~patterns["v"])) & ~patterns[""] & pattern.stated
    batch.warn("one polarization has no pattern, so none was used", bare)
    for index, profile in pattern.profiles.items():
        if np.isnan(erp.values[index]) and not (batch.plan.of("erp_dbw") or batch.plan.of("total_eirp")):
            batch.fail(index, "it has attenuations by azimuth, but no maximum e.r.p. was read")
        elif min(profile.values) < 0 < max(profile.values):
            batch.fail(index, "its attenuations by azimuth have both signs")
        elif not bare[index] and not np.isnan(erp.values[index]):
            values = tuple(round(float(erp.values[index]) - abs(value), 9) for value in profile.values)
            erp.profiles[index], erp.values[index] = Profile(profile.angles_deg, values), np.nan
    return erp


def by_polarization(batch: Batch, name: str) -> dict[str, BoolArray]:
    """Return the rows that state a field in the columns for horizontal polarization, for vertical, and for neither."""
    uses = batch.plan.of(name)
    return {key: measure(batch, [use for use in uses if use.polarization == key]).stated for key in ("h", "v", "")}
