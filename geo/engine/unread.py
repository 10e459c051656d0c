"""Report what no rule assessed: stations outside every band, and stated values that are unused or incomplete."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, IntArray
from geo.base.text import km, to_number
from geo.engine.lookalikes import passed_over
from geo.engine.verdicts import Outcome
from geo.rules import powers
from geo.rules.base import Party, band_text
from geo.rules.groups import Group
from geo.study.fields import FIELDS, LATER, PATTERN, TRACK, own_name
from geo.study.kinds import KINDS
from geo.study.profiles import Profile
from geo.study.stations import Stations
from geo.study.tracks import LONGEST_KM

Members = Sequence[tuple[Party, IntArray]]
Notes = Iterator[tuple[Outcome, BoolArray]]

_PICK_THE_RULE = ("frequency_mhz", "bandwidth_mhz", "tuning_range_mhz", "system")
_MISPLACED = {"elevation_deg": ("min_elevation_deg", -1), "height_by_azimuth_m": ("height_m", 1)}
"""For each field, its equivalent in other kinds of station, and whether a higher (1) or lower (-1) value is worse."""


def left_out(kind: str, stations: Stations, members: Members) -> dict[Outcome, IntArray]:
    """Return the notices for one kind's stations. `members` are the rows that took part in each rule."""
    group = Group(stations, kind, stations.rows_of(kind))
    if not len(group):
        return {}
    parties = [(party, rows) for party, rows in members if party.kind == kind and party.band_mhz]
    found: dict[Outcome, BoolArray] = {}
    for outcome, mask in (
        *_outside_every_rule(group, parties),
        *_unused_fields(group, parties),
        *_misplaced_fields(group),
        *((("not_assessed", why), mask) for why, mask in passed_over(group)),
        *_unattached_patterns(group),
        *_below_its_height(group),
        *_overlong_tracks(group),
        *_partial_horizons(group),
    ):
        found[outcome] = mask | found.get(outcome, False)
    return {outcome: group.rows[mask] for outcome, mask in found.items() if mask.any()}


def _taking_part(group: Group, parties: Members, reading: str | None = None) -> BoolArray:
    chosen = [rows for party, rows in parties if not reading or party.reads is None or reading in party.reads]
    if any(len(rows) == len(group) for rows in chosen):
        return np.ones(len(group), dtype=bool)
    mask = np.zeros(len(group.stations), dtype=bool)
    for rows in chosen:
        mask[rows] = True
    return mask[group.rows]


def _outside_every_rule(group: Group, parties: Members) -> Notes:
    kind, missed = group.kind, ~_taking_part(group, parties)
    if not missed.any():
        return
    systems = group.words("system") if kind in FIELDS["system"].defaults else np.full(len(group), None)
    for system in dict.fromkeys(systems[missed]):
        fitting = (party for party, _ in parties if not party.systems or system in party.systems)
        if bands := sorted({party.band_mhz for party in fitting if party.band_mhz}):
            widest = [
                band for band in bands if not any(o != band and o[0] <= band[0] <= band[1] <= o[1] for o in bands)
            ]
            why = f"its frequency is outside {' and '.join(map(band_text, widest))}, so no rule here applies"
            why += " (was it typed in GHz?)" if (group["frequency_mhz"][missed] < 20).all() else ""
        elif not parties:
            why = "the study applies only the five Recommendations, and none of them covers this kind of station"
        elif system:
            why = f"no rule covers the system {system} for this kind of station ({KINDS[kind].label.lower()})"
        else:
            why = f"its system is not given; choose one of {', '.join(FIELDS['system'].choices_for(kind))}"
        yield ("not_assessed", why), missed & (systems == system)


def _unused_fields(group: Group, parties: Members) -> Notes:
    columns, judged = group.stations.columns, _taking_part(group, parties)
    needed = powers.needed_by(group.kind)
    heard = judged & (_taking_part(group, parties, needed) if needed else False)
    if heard.any():
        # The general budget spreads a power over a channel of its own where no bandwidth is stated.
        unknown, unused = ({}, {}) if KINDS[group.kind].needs_frequency else powers.faults(group)
        yield from ((("not_assessed", text), mask & heard) for text, mask in unknown.items())
        yield from ((("warning", text), mask & heard) for text, mask in unused.items())

    for name in (name for name in FIELDS if name in columns and name not in _PICK_THE_RULE):
        is_own = group.kind in FIELDS[name].defaults
        if FIELDS[name].informs or (name == "site" and not is_own) or not (stated := group.states(name)).any():
            continue
        read = _taking_part(group, parties, name) & is_own
        if (group.kind, name) == ("satellite", "rejection_db"):  # Only a feeder downlink's is judged out of band.
            read &= group.words("system") == "mss_feeder"
        if (vain := stated & judged & ~read & ~(heard & (name in (*powers.POWERS, "gain_dbi")))).any():
            worse = vain & _could_worsen(group, name)
            why = f"no rule uses its {_words(name)}, which could make the result worse; check it, or clear it"
            yield ("not_assessed", why), worse
            yield _ignored(group, name), vain & ~worse


def _words(name: str) -> str:
    return FIELDS[name].inline_label


def _ignored(group: Group, name: str) -> Outcome:
    if KINDS[group.kind].receives and name in powers.POWERS:
        return "warning", f"it is a receiver, so its {_words(name)} is ignored; if it transmits, change its kind"
    return "warning", f"its {_words(name)} is ignored, because no rule for this station uses it"


def _misplaced_fields(group: Group) -> Notes:
    """Report values given for a field of another kind of station, which are kept only as custom properties.

    The station is not assessed if such a value is worse than that of its own equivalent field.
    """
    for name in sorted(LATER - {"planes"}):  # An airport's "planes" are not orbital ones.
        item, column = FIELDS[name], group.stations.columns.get(own_name(name))
        if column is None or group.kind in item.defaults or item.informs or not item.limits:
            continue
        instead, sign = _MISPLACED.get(name, ("", 1))
        worst = np.array([max((sign * at for at in _numbers(cell)), default=np.nan) for cell in column[group.rows]])
        worse = np.zeros(len(group), dtype=bool)
        if instead and group.kind in FIELDS[instead].defaults:
            worse = worst > sign * np.nan_to_num(group[instead], nan=-sign * np.inf)
            why = f"its {_words(name)} is not read for this kind of station, and could make the result worse"
            yield ("not_assessed", f"{why}; state it as its {_words(instead)} ({instead})"), worse
        yield _ignored(group, name), ~np.isnan(worst) & ~worse


def _numbers(value: Any) -> list[float]:
    """Return the numbers in a value, or in a profile such as "0:350 90:120" those after the colons."""
    if isinstance(value, Profile):
        return list(value.values)
    parts = [item[-1] for item in value if isinstance(item, list)] if isinstance(value, list) else [value]
    parts = re.findall(r":\s*(-?[\d.]+)", value) or parts if isinstance(value, str) else parts
    return [number for part in parts if (number := to_number(part)) is not None]


def _unattached_patterns(group: Group) -> Notes:
    """Warn of stations that name an antenna's model or file, but have no pattern attached."""
    if (column := group.stations.columns.get(own_name(PATTERN))) is not None and group.kind in FIELDS[PATTERN].defaults:
        why = "it names an antenna pattern that is not attached, so the reference one is used; attach its file"
        yield ("warning", why), column[group.rows].astype(bool) & ~group.states(PATTERN)


def _below_its_height(group: Group) -> Notes:
    """Flag aircraft whose track stays below their stated height.

    A track's altitudes override `height_m`, and a line drawn in a GIS may have 0 for each.
    """
    if KINDS[group.kind].airborne and (flown := group.states(TRACK) & group.states("height_m")).any():
        why = "its track stays below its stated height; correct the track's altitudes, or clear the height"
        yield ("not_assessed", why), flown & (group.highest_m() < group["height_m"] - 1)


def _overlong_tracks(group: Group) -> Notes:
    if KINDS[group.kind].airborne and group.states(TRACK).any():
        tracks = group.stations.columns[TRACK][group.rows]
        why = (
            f"its track is over the limit of {km(LONGEST_KM)}, so only its first fix was judged; split it into flights"
        )
        yield ("not_assessed", why), np.array([bool(track and track.is_too_long) for track in tracks])


def _partial_horizons(group: Group) -> Notes:
    """Flag horizon profiles that cover only part of the compass.

    A profile is interpolated across its gaps, which would carry one sector's hills all round the station.
    """
    column = group.stations.columns.get("horizon_deg")
    if column is not None and column.dtype == object and group.kind in FIELDS["horizon_deg"].defaults:
        partial = [isinstance(each, Profile) and each.highest_in_gaps() > 0 for each in column[group.rows]]
        why = "its horizon covers only part of the compass; add the other bearings, with 0 where they are level"
        yield ("not_assessed", why), np.array(partial)


def _could_worsen(group: Group, name: str) -> BoolArray | bool:
    """Test whether an unused field could make a verdict worse. Ignoring any other field errs on the safe side."""
    if name == "horizon_deg" and group.kind in FIELDS["height_m"].defaults and not KINDS[group.kind].airborne:
        return group.lowest(name) < 0  # It stands above its surroundings.
    if group.kind == "satellite":
        return name in ("height_m", "gain_dbi", "noise_temperature_k")
    return name == "altitude_km" and KINDS[group.kind].airborne
