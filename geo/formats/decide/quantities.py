"""Decide which columns hold each numeric field, and for which kinds of station."""

import re
from collections.abc import Callable, Iterator
from functools import partial

from geo.formats.apply.derived import AIRBORNE, RECEIVERS
from geo.formats.decide import sweeps
from geo.formats.decide.survey import CHOSEN, Finding, Survey
from geo.formats.decide.units import measured, stated_unit
from geo.formats.plan import FIXED
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.known import says, word_set
from geo.formats.vocabulary.numbers import as_number, split_quantity
from geo.formats.vocabulary.targets import FAR_FIELDS, GREATER_IS_SAFE, MEASURES, POWERS
from geo.formats.vocabulary.units import find_unit
from geo.study.fields import FIELDS, LATER
from geo.study.kinds import KIND_IDS

_SENDERS = tuple(kind for kind in KIND_IDS if kind not in RECEIVERS)
_DISHES = ("earth_station", "uplink")
_ABOVE_THE_SEA = ("height_amsl", "ground_amsl")
_EDGES = ("lower_frequency", "upper_frequency")
_KINDS = {name: tuple(FIELDS[name].defaults) for name in (*LATER, "power_dbw", "modulation_states")} | {
    "altitude": AIRBORNE, "attenuation": ("dvbt",), "site_height_m": ("dvbt",), "total_eirp": _SENDERS,
    "rx_frequency": RECEIVERS, "diameter_m": (*FIXED, *_DISHES), "g_over_t": ("feeder_es", "earth_station"),
    "mechanical_tilt": ("base_station",),
}  # fmt: skip
"""The kinds for which a column is read. For any other kind it is the user's own property."""
_PROFILE = re.compile(r"(?i)vector|\d ?[:=] ?-?\d|\[|(\S+[ ;]+){3}")
_SPAN = re.compile(r"[\d.,]+ ?(-|–|to) ?[\d.,]+( ?[kMG]Hz)?")
_POINTING = re.compile(r"angle|angul|winkel|угол|仰角|tilt|zenith|pointing|\b(deg|degrees|rad|beam)\b")


def _field(name: str, survey: Survey) -> Iterator[Finding]:
    base, found = name.removeprefix("far_"), _columns(survey, name)
    if name in sweeps.TARGETS:
        found = [at for at in found if not any(at in sweep.angles_deg for sweep in sweeps.find_sweeps(survey))]
    own = [header for header in found if header not in survey.table.borrowed]
    if base == "height_m" and "dvbt" not in survey.present:  # An antenna's own height comes before its tower's.
        own = [header for header in own if not says("structure", headers.spelt(header))] or own
    for header in found:
        kinds = _kinds_for(survey, name, header, found)
        if kinds and survey.present.isdisjoint(kinds):
            continue
        is_doubtful = base in GREATER_IS_SAFE and (len(found) > 1 or not stated_unit(survey, name, header))
        keep = header != name and (is_doubtful or header != found[0] or base in ("diameter_m", "g_over_t"))
        keep |= name == "attenuation" and not _holds_profiles(survey, header)  # One number is some other loss.
        is_spare = bool(own) and header not in own and name not in survey.given
        plane = sweeps.polarization_in(header)
        use = survey.use(name, header, kinds=kinds, keep=keep, is_spare=is_spare, polarization=plane)
        yield from (findings := list(measured(survey, [use])))
        survey = survey.plus(findings)  # A run of columns by angle is compared with the single ones.
    if name in sweeps.TARGETS:
        yield from sweeps.swept(survey, name, ("dvbt",) * (name == "attenuation"))


def _kinds_for(survey: Survey, name: str, header: str, siblings: list[str]) -> tuple[str, ...]:
    """Return the kinds of station that a column applies to, or an empty tuple for all.

    A column about what a station transmits does not apply to what it receives.
    """
    if name == "altitude_km" and (header != name or not survey.table.study) and survey.present - {"satellite"}:
        return ("satellite",)
    if name.startswith("far_") or (header == name and name not in LATER):
        return ()
    kinds = _KINDS.get(name, ())
    # A row's transmitter and receiver each take only their own fields.
    if survey.options.directions == "both" and not kinds and name in FIELDS:
        kinds = _SENDERS if name in POWERS else tuple(FIELDS[name].defaults)
    if survey.ends or survey.reasons.get(name) == CHOSEN:
        return kinds
    is_sent = survey.sends(header) and (name in ("frequency_mhz", *_EDGES) or any(map(survey.hears, siblings)))
    side = RECEIVERS if survey.hears(header) else _SENDERS if is_sent and survey.present & set(RECEIVERS) else ()
    return tuple(kind for kind in side if kind in kinds or not kinds) or kinds


def _columns(survey: Survey, name: str) -> list[str]:
    """List the columns that hold a field: those whose header names it, unless their cells do not fit."""
    table, found, base = survey.table, survey.candidates(name), name.removeprefix("far_")
    if name == "height_m" and "dvbt" in survey.present:
        found = [header for header in found if header == name or not _holds_profiles(survey, header)]
    elif name == "height_by_azimuth_m" and name not in survey.given and "dvbt" in survey.present:
        found += [at for at in survey.candidates("height_m") if at != "height_m" and _holds_profiles(survey, at)]
    if name in survey.given or name in found[:1]:
        return found if name in survey.given else [name]
    if name == "altitude_km":  # One column may serve both aircraft and satellites.
        found += [use.header for use in survey.plan.of("altitude")] or survey.candidates("altitude")
    elif name == "altitude" and survey.given.get("height_m") == "":
        found = []
    elif name == "altitude" and not found and survey.plan.of("time"):
        found = [header for header in survey.free if headers.words(header)[:1] in (("ele",), ("elevation",))]
    elif name == "site_height_m":
        found = []
    elif name == "rx_frequency" and survey.reasons.get("frequency_mhz") == CHOSEN:
        found = found if survey.options.directions == "both" else []
    elif base in _ABOVE_THE_SEA:  # Their difference is the antenna's height, where the table does not state it.
        end = name.removesuffix(base)
        is_whole = all(survey.candidates(end + at) or survey.plan.of(end + at) for at in _ABOVE_THE_SEA)
        found = found if is_whole and not survey.plan.of(f"{end}height_m") and not survey.plan.of("altitude") else []
    elif name == "frequency_mhz":
        found = [header for header in found if "upper_frequency" not in survey.meanings(header)]
        bands = [at for at in survey.free if re.search("frequency|band$|band [kmg]hz", headers.spelt(at))]
        bands = [at for at in bands if not survey.meanings(at)]
        found = found or [at for at in bands if mostly([_SPAN.fullmatch(cell) for cell in table.sample(at)])]
    elif name in _EDGES:
        found += [header for header in survey.free if header not in found and _is_edge(survey, name, header)]
    elif base == "elevation_deg":
        found += [at for at in survey.free if name == base and headers.spelt(at) in ("elevation", "elevation deg")]
        found = [header for header in dict.fromkeys(found) if _is_pointing(survey, header)]
    elif base in POWERS:  # A receiver's power is the level that arrives.
        found = [header for header in found if survey.ends or not survey.hears(header)]
    # A column of words, such as "Ku", is about something else.
    telling = {header: "(?i)QAM|PSK" if headers.key(header) == "modulation" else "[0-9]" for header in found}
    return [header for header in telling if any(re.search(telling[header], cell) for cell in table.sample(header))]


def _holds_profiles(survey: Survey, header: str) -> bool:
    return mostly([_PROFILE.match(cell) or ":" in cell for cell in survey.table.sample(header)])


def _is_edge(survey: Survey, name: str, header: str) -> bool:
    """Test whether a column is a band edge: "Start" or "Stop", with a unit of frequency in or beside it."""
    words, names = set(headers.words(header)), list(survey.table.columns)
    if not words & word_set(name.replace("frequency", "edge")) or len(words) > 1 + bool(headers.unit_in(header, "MHz")):
        return False
    cells = [(split_quantity(cell) or ("", ""))[1] for cell in survey.table.sample(header)[:9]]
    beside = [cell for other in names[names.index(header) + 1 :][:2] for cell in survey.table.sample(other)[:9]]
    return len(words) > 1 or any(find_unit(cell, "MHz") for cell in cells + beside)


def _is_pointing(survey: Survey, header: str) -> bool:
    """Test whether an "elevation" column is an angle and not a height, by its header, values and neighbours."""
    names, values = list(survey.table.columns), [as_number(cell) or 0 for cell in survey.table.sample(header)]
    if _POINTING.search(headers.spelt(header)) or all(cell.endswith("°") for cell in survey.table.sample(header)):
        return True
    at = names.index(header)
    is_beside = any(use.header in names[max(at - 1, 0) : at + 2] for use in survey.plan.of("azimuth_deg"))
    steepest = (
        90 if survey.present & {*_DISHES, "feeder_es", "srs_es"} else 30 if "antenna" in headers.spelt(header) else 10
    )
    return (is_beside or "antenna" in headers.spelt(header)) and max(map(abs, values), default=0) <= steepest


def _far_field(name: str, survey: Survey) -> Iterator[Finding]:
    return _field(f"far_{name}", survey) if survey.ends else iter(())


_ORDER = sorted(MEASURES, key=lambda name: name == "altitude_km")  # It may share the altitude's column.
STEPS: tuple[Callable[[Survey], Iterator[Finding]], ...] = (
    *(partial(_field, name) for name in _ORDER),
    *(partial(_far_field, name) for name in FAR_FIELDS),
)
