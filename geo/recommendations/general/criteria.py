"""Each kind of receiver's interference limits, by default and as stated.

A receiver has two criteria. The first is the one that sources add up against; the second is a short-term one, or a
telescope's spectral line. Figures marked "unconfirmed" were not checked against ITU's own text.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geo.base.arrays import Column, FloatArray, IntArray, floats
from geo.radio import link
from geo.radio.budget import Criterion
from geo.radio.channels import Channel
from geo.recommendations.m1830.receivers import RECEIVERS
from geo.rules.groups import Group
from geo.rules.recommendation import Printed
from geo.rules.stated import STANDARD_K

Criteria = tuple[Criterion, Criterion]

LONG_TERM_PERCENT = 20.0
SHORT_TERM_PERCENT = 0.01
"""The percentage of time for a stated short-term I/N, if neither the receiver nor its kind gives one."""
STATED = "as stated"
_NONE = Criterion(np.inf, 1.0, LONG_TERM_PERCENT, "")


class ShortTerm(NamedTuple):
    """A column of RR Appendix 7's tables, for one interferer."""

    low_mhz: float
    high_mhz: float
    i_n_db: float
    time_percent: float
    table: str


LINKS = (
    ShortTerm(1427, 1850, 33, 0.005, "7a"),
    ShortTerm(5725, 8400, 37, 0.0025, "7b"),
    ShortTerm(10_700, 15_350, 40, 0.0025, "7b"),
    ShortTerm(17_700, 19_700, 25, 0.0025, "7b"),
    ShortTerm(24_650, 28_600, 25, 0.005, "7c"),
    ShortTerm(28_600, 29_100, 25, 0.0025, "7c"),
    ShortTerm(29_100, 52_400, 25, 0.005, "7c"),
)
DISHES = (
    ShortTerm(3400, 7750, -1.3, 0.0017, "8b"),
    ShortTerm(10_700, 12_750, 2.8, 0.0015, "8c"),
    ShortTerm(17_700, 18_800, 5.7, 0.0015, "8c"),
    ShortTerm(18_800, 19_300, 3.3, 0.0015, "8d"),
    ShortTerm(19_300, 19_700, 5.7, 0.0015, "8c"),
)
DEEP_SPACE = ((2290, 2300, -222), (8400, 8450, -221), (12_750, 13_250, -220), (31_800, 32_300, -217))
"""SA.1157: each band's edges in MHz, and its limit in dBW/Hz."""
NEAR_EARTH_DBW_HZ = -216.0


class Observed(NamedTuple):
    """A row of RA.769-2's Table 1 (continuum) or Table 2 (a spectral line)."""

    centre_mhz: float
    width_mhz: float
    noise_k: float
    """The antenna's and the receiver's together."""
    limit_dbw: float


CONTINUUM = tuple(Observed(*row) for row in (
    (151.525, 2.95, 210, -199), (325.3, 6.6, 100, -201), (408.05, 3.9, 85, -203), (611, 6, 80, -202),
    (1413.5, 27, 22, -205), (1665, 10, 22, -207), (2695, 10, 22, -207), (4995, 10, 22, -207), (10_650, 100, 22, -202),
    (15_375, 50, 30, -202), (22_355, 290, 65, -195), (23_800, 400, 45, -195), (31_550, 500, 83, -192),
    (43_000, 1000, 90, -191),
))  # fmt: skip
LINES = tuple(Observed(*row) for row in (
    (327, 0.01, 100, -215), (1420, 0.02, 22, -220), (1612, 0.02, 22, -220), (1665, 0.02, 22, -220),
    (4830, 0.05, 22, -218), (14_488, 0.15, 30, -214), (22_200, 0.25, 65, -210), (23_700, 0.25, 65, -210),
    (43_000, 0.5, 90, -207), (48_000, 0.5, 95, -207),
))  # fmt: skip
_LINE_BANDS_MHZ = ((1610.6, 1613.8), (4825, 4835), (14_470, 14_500), (47_950, 48_050), (48_940, 49_040))
"""The bands in which only a spectral line is observed, and no continuum."""
_BANDS_MHZ = floats([*((c - w / 2, c + w / 2) for c, w, *_ in CONTINUUM), *_LINE_BANDS_MHZ])
_ROUNDED = "It is just over half a decibel from the whole number that is printed, which is the limit applied."
_INTEGRATION_S = 2000.0
TELESCOPE_PERCENT = 2.0


def _nearest(frequency_mhz: FloatArray, edges_mhz: FloatArray) -> IntArray:
    """Return the band that holds each frequency, or else the nearest one."""
    lg_mhz, (low, high) = np.log(frequency_mhz), np.log(edges_mhz).T[..., None]
    return np.maximum(low - lg_mhz, lg_mhz - high).argmin(axis=0)


def _words(texts: list[str], which: IntArray) -> Column:
    return np.array(texts, dtype=object)[which]


def telescope_band_mhz(frequency_mhz: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the edges of each telescope's band. Outside RA.769's bands, the nearest is centred on its frequency."""
    low_mhz, high_mhz = _BANDS_MHZ[_nearest(frequency_mhz, _BANDS_MHZ)].T
    inside = (low_mhz <= frequency_mhz) & (frequency_mhz <= high_mhz)
    shift_mhz = np.where(inside, 0, frequency_mhz - (low_mhz + high_mhz) / 2)
    return low_mhz + shift_mhz, high_mhz + shift_mhz


def noise_k(receivers: Group, frequency_mhz: FloatArray) -> FloatArray:
    """Return the system noise temperature. If a temperature and a noise figure are both stated, the lower is used."""
    stated_k = receivers.given_noise_k()
    if not (wanting := np.isnan(stated_k)).any():
        return stated_k
    if receivers.kind == "earth_station":  # RR Appendix 7, Table 6
        usual_k = np.select([frequency_mhz < 10_000, frequency_mhz < 17_000], [75.0, 150.0], 300.0)
    elif receivers.kind == "radio_astronomy":
        usual_k = floats(CONTINUUM)[_nearest(frequency_mhz, _BANDS_MHZ[: len(CONTINUUM)]), 2]
    elif receivers.kind == "srs_es":
        usual_k = link.linear(NEAR_EARTH_DBW_HZ - link.BOLTZMANN_DBW_K_HZ)
    else:
        usual_k = np.nan_to_num(receivers["noise_temperature_k"], nan=STANDARD_K)
    return np.where(wanting, usual_k, stated_k)


def _reference_mhz(receivers: Group) -> FloatArray:
    """Return the reference bandwidth: 1 MHz, or a narrower channel's own width so as not to overstate its noise."""
    return np.fmin(receivers.given("bandwidth_mhz"), 1.0)


def _short_term(receivers: Group, channel: Channel, columns: tuple[ShortTerm, ...]) -> Criterion:
    table, mhz = floats([column[:4] for column in columns]), floats(channel.centre_mhz)
    which = _nearest(mhz, table[:, :2])
    clause = _words([f"RR Appendix 7, Table {column.table} (unconfirmed)" for column in columns], which)
    return Criterion.from_i_n(
        table[which, 2], noise_k(receivers, mhz), _reference_mhz(receivers), table[which, 3], clause
    )


def _long_term(receivers: Group, channel: Channel, i_n_db: FloatArray | float, clause: str) -> Criterion:
    noise, bandwidth_mhz = noise_k(receivers, floats(channel.centre_mhz)), _reference_mhz(receivers)
    return Criterion.from_i_n(i_n_db, noise, bandwidth_mhz, LONG_TERM_PERCENT, clause)


def _link(receivers: Group, channel: Channel) -> Criteria:
    i_n_db = np.where(floats(channel.centre_mhz) < 3000, -6.0, -10.0)
    return _long_term(receivers, channel, i_n_db, "F.758 (unconfirmed)"), _short_term(receivers, channel, LINKS)


def _dish(receivers: Group, channel: Channel) -> Criteria:
    return _long_term(receivers, channel, -10.0, "SF.1006 (unconfirmed)"), _short_term(receivers, channel, DISHES)


def _other(receivers: Group, channel: Channel) -> Criteria:
    usual = _long_term(receivers, channel, -6.0, "the usual I/N (unconfirmed)")
    # With no bandwidth stated it may be as narrow as any signal.
    return replace(usual, by_density=~receivers.states("bandwidth_mhz")), _NONE


def _research(receivers: Group, channel: Channel) -> Criteria:
    (low_mhz, high_mhz), deep_dbw_hz = channel.edges_mhz(), np.full(len(receivers), np.inf)
    for band_low_mhz, band_high_mhz, limit_dbw_hz in DEEP_SPACE:
        inside = (high_mhz > band_low_mhz + 1e-9) & (low_mhz < band_high_mhz - 1e-9)
        deep_dbw_hz[inside] = np.minimum(deep_dbw_hz[inside], limit_dbw_hz)
    deep, crewed = np.isfinite(deep_dbw_hz), receivers.words("mission") == "crewed"
    limit_dbw = np.minimum(deep_dbw_hz, NEAR_EARTH_DBW_HZ) + 60
    clause = _words(["SA.609", "SA.1157"], deep.astype(np.intp))
    return Criterion(limit_dbw, 1.0, np.where(deep | crewed, 0.001, 0.1), clause, by_density=True), _NONE


def _telescope(receivers: Group, channel: Channel) -> Criteria:
    mhz, continuum, lines = floats(channel.centre_mhz), floats(CONTINUUM), floats(LINES)
    band, line = _nearest(mhz, _BANDS_MHZ), lines[_nearest(mhz, lines[:, [0, 0]])]
    line_only = band >= len(CONTINUUM)
    own = np.where(line_only[:, None], line, continuum[np.minimum(band, len(CONTINUUM) - 1)])
    has_line = ~line_only & (np.abs(line[:, 0] - own[:, 0]) < 0.55 * own[:, 1])
    first = Criterion(
        own[:, 3], own[:, 1], TELESCOPE_PERCENT, _words(["RA.769 Table 1", "RA.769 Table 2"], 1 * line_only)
    )
    return first, Criterion(np.where(has_line, line[:, 3], np.inf), line[:, 1], TELESCOPE_PERCENT, "RA.769 Table 2")


def _navigation(receivers: Group, channel: Channel) -> Criteria:
    """Return a radionavigation receiver's criteria: M.1830's co-channel DVB-T field limit, applied to any signal."""
    systems, field_dbuv_m = receivers.words("system"), np.full(len(receivers), np.inf)
    of_kind = [each for each in RECEIVERS if each.kind == receivers.kind]
    unlisted = ~np.any([systems == each.system for each in of_kind], axis=0)
    for each in of_kind:
        at = unlisted | (systems == each.system)
        field_dbuv_m[at] = np.minimum(field_dbuv_m[at], each.protected_dbuv_m - each.protection_ratio_db(0))
    return Criterion.from_field(
        field_dbuv_m, channel.centre_mhz, 8.0, 10.0, "M.1830, as for DVB-T on its channel"
    ), _NONE


_USUAL: dict[str, Callable[[Group, Channel], Criteria]] = {
    "fixed_rx": _link, "earth_station": _dish, "feeder_es": _dish, "srs_es": _research, "radio_astronomy": _telescope,
    "arns_ground": _navigation, "arns_air": _navigation, "receiver": _other,
}  # fmt: skip
RECEIVING_KINDS = tuple(_USUAL)
OWN_FIELDS = ("criterion_i_n_db", "criterion_dbw_mhz", "criterion_percent", "short_term_i_n_db", "short_term_percent")


def _overridden(
    usual: Criterion, limit_dbw_mhz: FloatArray, bandwidth_mhz: FloatArray, percent: FloatArray
) -> Criterion:
    own = ~np.isnan(limit_dbw_mhz)
    return replace(
        usual,
        limit_dbw=np.where(own, limit_dbw_mhz + link.db(bandwidth_mhz), usual.limit_dbw),
        bandwidth_mhz=np.where(own, bandwidth_mhz, usual.bandwidth_mhz),
        time_percent=np.where(np.isnan(percent), usual.time_percent, percent),
        clause=np.where(own, STATED, np.asarray(usual.clause, dtype=object)),
    )


def of(receivers: Group, channel: Channel) -> Criteria:
    """Return each receiver's two criteria: its own where it states them, and otherwise its kind's for the band."""
    first, second = _USUAL[receivers.kind](receivers, channel)
    if not any(receivers.states(name).any() for name in OWN_FIELDS):
        return first, second
    i_n_db, level_dbw_mhz, percent, short_i_n_db, short_percent = map(receivers.given, OWN_FIELDS)
    noise_dbw_mhz = link.noise_dbw(noise_k(receivers, floats(channel.centre_mhz)))
    own_dbw_mhz, bandwidth_mhz = np.fmin(noise_dbw_mhz + i_n_db, level_dbw_mhz), _reference_mhz(receivers)
    first = _overridden(first, own_dbw_mhz, bandwidth_mhz, percent)
    if receivers.kind == "radio_astronomy":  # A telescope's own level stands for its line as well as its continuum.
        second = replace(second, limit_dbw=np.where(np.isnan(own_dbw_mhz), second.limit_dbw, np.inf))
        return first, _overridden(second, noise_dbw_mhz + short_i_n_db, bandwidth_mhz, percent)
    if second is _NONE:
        second = replace(second, time_percent=SHORT_TERM_PERCENT, by_density=first.by_density)
    # A default short-term limit must never be stricter than a stated long-term one.
    second = replace(second, limit_dbw=np.fmax(second.limit_dbw, own_dbw_mhz + link.db(bandwidth_mhz)))
    return first, _overridden(second, noise_dbw_mhz + short_i_n_db, bandwidth_mhz, short_percent)


def printed() -> Iterator[Printed]:
    """Work out RA.769's limits: a tenth of the noise that is left after 2 000 s of integration (eqs. 3 and 4)."""
    for table, rows in ((1, CONTINUUM), (2, LINES)):
        for row in rows:
            width_hz = row.width_mhz * 1e6
            level_dbw = link.BOLTZMANN_DBW_K_HZ + link.db(0.1 * row.noise_k * np.sqrt(width_hz / _INTEGRATION_S))
            yield Printed(
                f"RA.769 Table {table}: {row.centre_mhz:g} MHz", f"{row.limit_dbw:g}", level_dbw, "dBW", reason=_ROUNDED
            )
