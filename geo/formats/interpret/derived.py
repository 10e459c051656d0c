"""Fields that are worked out from other columns: heights, channels and radiated powers."""

import re
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.formats.interpret.measures import Measure, read_measure
from geo.formats.interpret.quantities import LOWEST_GROUND_M, Quantities, is_of_transmitter
from geo.formats.interpret.unread import warn_of_unread, with_unit
from geo.formats.interpret.work import Work
from geo.formats.table import plain_text, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.numbers import EMISSION
from geo.formats.vocabulary.targets import FAR_FIELDS
from geo.formats.vocabulary.units import DIPOLE_GAIN_DBI, find_unit
from geo.study.fields import FIELDS
from geo.study.kinds import KINDS
from geo.study.profiles import Profile

_WIDEST_CHANNEL_MHZ = 112  # of a fixed link at 15 GHz
_REFERENCE_K = 290
_ALL_ROUND = re.compile(r"(?i)\s*(omni|non.?directional|nd\s*$)")
_MAST = re.compile("(?!.*eff).*(ant|agl|ground|mast|tower|aerial|aeht).*")


def read_quantities(work: Work, labels: dict[str, Any]) -> dict[str, Any]:
    """The numeric fields, and any of the `labels` that they overrule."""
    read = Quantities(work)
    _effective_heights(read)
    _altitudes(read)
    _powers(read, _frequencies(read))
    _receivers(read)
    warn_of_unread(work, read.sweeps, read.found)
    _point_nowhere(read)
    return read.columns() | _without_mixed_polarization(read, labels)


def _point_nowhere(read: Quantities) -> None:
    """Registers give an antenna that radiates all round an azimuth of 0."""
    work = read.work
    for header in work.free() if "azimuth_deg" in read.found else ():
        if any(map(_ALL_ROUND.match, work.table.sample(header))):
            rows = np.flatnonzero([bool(_ALL_ROUND.match(str(cell))) for cell in work.table.columns[header]])
            read.found["azimuth_deg"].values[rows] = np.nan
            work.warn(
                f"by {quoted([header])} the antenna radiates all round, so it has no azimuth ({work.where(rows)})."
            )


def _without_mixed_polarization(read: Quantities, labels: dict[str, Any]) -> dict[str, Any]:
    """A mast with a power in each polarization is crossed with no receiver, whatever it calls its own."""
    work, powers = read.work, _by_polarization(read, "erp_dbw")
    if "polarization" not in labels or not (both := powers["h"] & powers["v"]).any():
        return {}
    work.warn(
        f"with an e.r.p. in both polarizations, the polarization is unknown ({work.where(np.flatnonzero(both))})."
    )
    return {"polarization": [None if mixed else word for word, mixed in zip(labels["polarization"], both, strict=True)]}


def _effective_heights(read: Quantities) -> None:
    """A DVB-T mast's height is that above the land round it, which registers give by azimuth."""
    work, name = read.work, "height_by_azimuth_m"
    if (by_azimuth := read.found.get(name)) and work.columns.get(name) != name:
        heights = read.found.setdefault("height_m", Measure(read.values("height_m")))
        heights.values = np.fmax(heights.values, np.maximum(by_azimuth.highest(), 0))
        heights.origins = heights.origins + by_azimuth.origins
        for index in np.flatnonzero(work.kinds != "dvbt").tolist():
            by_azimuth.profiles.pop(index, None)
    elif "site_height_m" in work.given and "height_m" in read.found and (site := read.measure("site_height_m")):
        heights = read.found["height_m"]
        heights.values = heights.values + np.fmax(site.values, 0) * (work.kinds == "dvbt")
        heights.origins = heights.origins + site.origins
        work.warn("the heights of site and mast were added, which is the most that the effective height can be.")
    elif "dvbt" in work.present and "height_m" not in work.options.columns and "height_m" in read.found:
        masts = [header for header, _ in read.found["height_m"].origins]
        if masts and all(_MAST.fullmatch(headers.key(header)) for header in masts):
            work.warn(
                f"{quoted(masts)} was read as the effective height, which is too low for a mast on a hill. "
                "To add the site's height, pass --column site_height_m=HEADER."
            )


def _altitudes(read: Quantities) -> None:
    """An altitude is an aircraft's height or a satellite's. That of a site is no antenna height."""
    work, found = read.work, read.headers_of("altitude")
    if not found and work.candidates("time") and "altitude" not in work.given:
        found = [name for name in work.free() if headers.words(name)[:1] in (("ele",), ("elevation",))]
    for name, rows in (("height_m", read.aloft), ("altitude_km", work.kinds == "satellite")):
        if not found or work.given.get(name) == "" or not (rows & np.isnan(read.values(name))).any():
            continue
        family, given = FIELDS[name].unit, work.options.units
        word = (None if name in work.columns else given.get(name)) or given.get("altitude")
        match = headers.meanings(found[0]).get("altitude")
        unit = find_unit(word or (match.unit.name if match and match.unit else ""), family)
        target = "altitude" if name in work.columns else name
        measure = read_measure(work, target, found[0], unit or headers.unit_in(found[0], family), aloft=True)
        read.fill(name, rows, measure.values, measure)
        work.take(target, found[0], keep=not rows.all())
    # A mast in a valley has a negative effective height, and an altimeter on the ground may read below zero.
    heights = read.values("height_m")
    is_strict = work.columns.get("height_m") == "height_m" and not work.candidates("time")
    low = (read.aloft | (work.kinds == "dvbt")) & (heights < 0) & (heights >= LOWEST_GROUND_M)
    if not is_strict and low.any():
        heights[low] = 0
        work.warn(f"a height below zero was read as 0 m ({work.where(np.flatnonzero(low))}).")


def _frequencies(read: Quantities) -> FloatArray:
    """Returns the width over which each row's total power is spread, where that is known."""
    work, everywhere = read.work, np.ones(read.work.size, dtype=bool)
    _received(read)
    lower, upper = read.measure("lower_frequency"), read.measure("upper_frequency")
    low, high = (edge.values if edge else np.full(work.size, np.nan) for edge in (lower, upper))
    ranges = [item for name in ("frequency_mhz", "tuning_range_mhz") if (item := read.found.get(name)) and item.upper]
    for measure in ranges:
        for index, end in measure.upper.items():
            low[index], high[index], measure.values[index] = measure.values[index], end, np.nan
    centre = read.values("frequency_mhz")
    if not lower:  # "Frequency" beside "Upper frequency"
        low = np.where(np.isnan(low) & ~np.isnan(high), centre, low)
    for index in np.flatnonzero(low > high).tolist():
        work.fail(index, f"the lower frequency, {low[index]:.10g} MHz, is above the upper, {high[index]:.10g} MHz")
    if (half := np.flatnonzero((np.isnan(low) != np.isnan(high)) & np.isnan(centre))).size:
        work.warn(f"with one band edge only, a station may use any part of its band ({work.where(half)}).")

    emission = _emission(read)
    if emission:
        read.fill("bandwidth_mhz", everywhere, emission.values, emission)
        # A transmitter's power is spread over the bandwidth later, and fills only its emission.
        narrower = (emission.values < read.values("bandwidth_mhz")) & ~np.isnan(read.values("power_dbw"))
        read.values("bandwidth_mhz")[narrower] = np.nan
        read.fill("bandwidth_mhz", narrower, emission.values, emission)
    stated_mhz = read.values("bandwidth_mhz").copy()
    centre[high >= low] = np.nan
    read.fill("frequency_mhz", high >= low, (low + high) / 2, lower, upper, *ranges)
    # A range that is narrower than the emission can only be that of its centre.
    span_mhz = np.where(stated_mhz > high - low + 1e-6, high - low + stated_mhz, high - low)
    read.fill("tuning_range_mhz", high > low, span_mhz, lower, upper, *ranges)
    read.fill("bandwidth_mhz", high > low, high - low, lower, upper, *ranges)
    _channels(read)
    # Registers often give a whole tuning range as the bandwidth too.
    stated_mhz[(stated_mhz >= read.values("tuning_range_mhz")) & (stated_mhz > _WIDEST_CHANNEL_MHZ)] = np.nan
    return np.fmin(stated_mhz, emission.values) if emission else stated_mhz


def _received(read: Quantities) -> None:
    """A receiver listens on the frequency that it receives, whatever it sends on."""
    work = read.work
    receivers = work.rows(lambda kind: KINDS[kind].receives)
    if not receivers.any() or work.ends or "frequency_mhz" in work.options.columns or work.table.study:
        return
    if (sent := read.found.get("frequency_mhz")) and is_of_transmitter(work.columns.get("frequency_mhz", "")):
        sent.values[receivers] = np.nan
        sent.upper = {index: end for index, end in sent.upper.items() if not receivers[index]}
    if heard := read.measure("rx_frequency"):
        if not receivers.all():
            work.used.discard(work.columns.get("rx_frequency", ""))
        read.values("frequency_mhz")[receivers & heard.stated] = np.nan
        rows = read.fill("frequency_mhz", receivers, heard.values, heard)
        if rows.any():
            read.found["frequency_mhz"].upper |= {index: end for index, end in heard.upper.items() if rows[index]}


def _emission(read: Quantities) -> Measure | None:
    """The necessary bandwidth in a designator such as 28M0D7W, which is known by its look under any header."""
    work = read.work

    def is_designator(cell: str) -> bool:
        return bool((found := EMISSION.fullmatch(cell)) and found[4])

    found = work.listed.get("emission")
    if found is None and work.given.get("bandwidth_mhz") != "":
        found = [name for name in work.free() if mostly([is_designator(at) for at in work.table.sample(name)[:60]])]
    if not found:
        return None
    texts = list(map(plain_text, work.take("emission", found[0], keep=True)))
    widths_mhz = {}
    for text in set(texts):
        if (parts := EMISSION.fullmatch(text)) and (width := float(f"{parts[1]}.{parts[3]}")):
            widths_mhz[text] = width * {"H": 1e-6, "K": 1e-3, "M": 1, "G": 1e3}[parts[2]]
    return Measure(np.array([widths_mhz.get(text, np.nan) for text in texts]), origins=[(found[0], "")])


def _channels(read: Quantities) -> None:
    work = read.work
    television = (work.kinds == "dvbt") & np.isnan(read.values("frequency_mhz"))
    if not television.any() or not (found := read.headers_of("channel")):
        return
    cells, numbers = work.take("channel", found[0], keep=True), np.full(work.size, np.nan)
    unset = []
    for index in np.flatnonzero(television).tolist():
        text = plain_text(cells[index])
        number = re.fullmatch(r"(?i)(?:ch|[cek])?\.? ?([0-9]{1,2})(?:[.,]0+|[+-])?", text)
        if number and (21 <= int(number[1]) <= 69 or 5 <= int(number[1]) <= 12):
            numbers[index] = int(number[1])
        elif text.casefold() in ("0", "-", "-1", "-999", "n/a"):
            unset.append(index)
        elif text:
            work.fail(index, f"{found[0]} {quoted([text])} is not a TV channel from 5 to 12 or 21 to 69")
    if unset:
        work.warn(f"{quoted(found[:1])} gives no channel, so any may be in use ({work.where(unset)}).")
    uhf, source = numbers >= 21, Measure(numbers, origins=[(found[0], "")])
    rows = read.fill("frequency_mhz", television, np.where(uhf, 306 + 8 * numbers, 142.5 + 7 * numbers), source)
    read.fill("bandwidth_mhz", rows, np.where(uhf, 8.0, 7.0), source)
    if rows.any():
        work.warn(f"{quoted(found[:1])} was read by the European plan, in which channel 21 is 470-478 MHz.")


def _powers(read: Quantities, width_mhz: FloatArray) -> None:
    work, television = read.work, read.work.kinds == "dvbt"
    total, erp = read.measure("total_eirp"), None
    eirp_dbw = total.values if total else np.full(work.size, np.nan)
    read.fill("erp_dbw", television, eirp_dbw - DIPOLE_GAIN_DBI, total)
    if work.columns.get("erp_dbw") != "erp_dbw" and (erp := read.found.get("erp_dbw")):
        eirp_dbw = np.where(np.isnan(eirp_dbw), erp.highest() + DIPOLE_GAIN_DBI, eirp_dbw)
    radiating = work.rows(FIELDS["eirp_dbw_mhz"].defaults.__contains__)
    density = eirp_dbw - 10 * np.log10(np.where(width_mhz > 0, width_mhz, 1))
    rows = read.fill("eirp_dbw_mhz", radiating, density, total, erp)
    if total and not (rows | television | np.isnan(total.values)).all():
        work.used.discard(work.columns.get("total_eirp", ""))
    if (unknown := np.flatnonzero(rows & np.isnan(width_mhz))).size:
        work.warn(
            f"without the bandwidth that it occupies, the whole e.i.r.p. was put in 1 MHz ({work.where(unknown)}). "
            "That overstates the density of any wider emission."
        )
    header = work.columns.get("power_dbw", "power_dbw")
    is_bare = {"power", "pwr", "pow"} & set(headers.words(header)[:1]) and header != "power_dbw"
    if is_bare and "power_dbw" not in work.given and not (total or erp):
        target, what = ("erp_dbw", "e.r.p.") if television.any() else ("total_eirp", "e.i.r.p.")
        work.warn(
            f"{quoted([header])} was read as the power into the antenna. "
            f"If it is the {what}, pass {with_unit(target, header)}."
        )
    if television.any():
        _attenuate(read, television)


def _attenuate(read: Quantities, television: BoolArray) -> None:
    work = read.work
    if not (pattern := read.measure("attenuation")):
        return
    if not np.isnan(pattern.values).all():  # One number is a feeder loss or the like.
        work.used.discard(work.columns.get("attenuation", ""))
    erp = read.found.setdefault("erp_dbw", Measure(read.values("erp_dbw")))
    erp.origins = erp.origins + pattern.origins
    powers, patterns = (_by_polarization(read, target) for target in ("erp_dbw", "attenuation"))
    bare = ((powers["h"] & ~patterns["h"]) | (powers["v"] & ~patterns["v"])) & ~patterns[""] & pattern.stated
    if bare.any():
        work.warn(f"one polarization has no pattern, so none was used ({work.where(np.flatnonzero(bare))}).")
    for index, profile in pattern.profiles.items():
        if not television[index] or index in erp.profiles or bare[index]:
            continue
        if np.isnan(erp.values[index]) and read.stated_in["erp_dbw"]:
            continue  # It takes the default in every direction.
        if np.isnan(erp.values[index]):
            work.fail(index, "it has attenuations by azimuth but no maximum e.r.p. Pass --column erp_dbw=HEADER")
        elif min(profile.values) < 0 < max(profile.values):
            work.fail(index, "its attenuations by azimuth have both signs")
        else:
            values = tuple(round(float(erp.values[index]) - abs(value), 9) for value in profile.values)
            erp.profiles[index], erp.values[index] = Profile(profile.angles_deg, values), np.nan


def _by_polarization(read: Quantities, target: str) -> dict[str, BoolArray]:
    """The rows that state a value under a header marked H, V or neither."""
    rows = {key: np.zeros(read.work.size, dtype=bool) for key in ("h", "v", "")}
    for header, stated in read.stated_in.get(target, {}).items():
        rows[next((word for word in reversed(headers.words(header)) if word in ("h", "v")), "")] |= stated
    return rows


def _receivers(read: Quantities) -> None:
    """The receiving end of a link, whether it has rows of its own or shares its transmitter's."""
    work = read.work
    for name in FAR_FIELDS if work.ends else ():
        if measure := read.measure(f"far_{name}"):
            read.found[f"far_{name}"] = measure
    for end, rows in (("", work.kinds == "fixed_rx"), ("far_", np.full(work.size, bool(work.ends)))):
        if rows.any() and (figure := read.measure(f"{end}noise_figure")):
            with np.errstate(over="ignore"):  # The antenna sees the ground, at the reference temperature.
                read.fill(f"{end}noise_temperature_k", rows, _REFERENCE_K * 10 ** (figure.values / 10), figure)
