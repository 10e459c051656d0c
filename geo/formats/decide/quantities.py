"""Decide which columns hold each numeric field, and for which kinds of station."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from geo.errors import Answer, Blank, Message
from geo.formats.apply.derived import AIRBORNE, RECEIVERS
from geo.formats.decide import sweeps
from geo.formats.decide.survey import BY_CELLS, CHOSEN, HEADER, Finding, Survey
from geo.formats.decide.units import measured, stated_unit
from geo.formats.plan import FIXED, reading_as
from geo.formats.table import quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.known import says, word_set
from geo.formats.vocabulary.numbers import EMISSION, as_number, split_quantity
from geo.formats.vocabulary.targets import ALL, FAR_FIELDS, GREATER_IS_SAFE, MEASURES, POWERS, units_of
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
_MAST = re.compile("(?!.*eff).*(ant|agl|ground|mast|tower|aerial|aeht).*")
_ALL_ROUND = re.compile(r"(?i)\s*(omni|non.?directional|nd\s*$)")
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
        keep |= name == "attenuation" and not _holds_profiles(
            survey, header
        )  # One number is a loss of some other sort.
        is_spare = bool(own) and header not in own and name not in survey.given
        details: dict[str, Any] = {
            "kinds": kinds,
            "keep": keep,
            "is_spare": is_spare,
            "polarization": sweeps.polarization_in(header),
        }
        findings = list(measured(survey, [survey.use(name, header, **details)]))
        yield from findings
        survey = survey.plus(findings)
    if name in sweeps.TARGETS:
        yield from sweeps.swept(survey, name, ("dvbt",) * (name == "attenuation"))


def _kinds_for(survey: Survey, name: str, header: str, siblings: list[str]) -> tuple[str, ...]:
    """Return the kinds that a column applies to; none for all. What a station sends says nothing of what it hears."""
    if name == "altitude_km" and (header != name or not survey.table.study) and survey.present - {"satellite"}:
        return ("satellite",)
    if name.startswith("far_") or (header == name and name not in LATER):
        return ()
    kinds = _KINDS.get(name, ())
    if (
        survey.options.directions == "both"
        and not kinds
        and name in FIELDS
        and len(FIELDS[name].defaults) < len(KIND_IDS)
    ):
        kinds = _SENDERS if name in POWERS else tuple(FIELDS[name].defaults)
    if survey.ends or survey.reasons.get(name) == CHOSEN or survey.present.isdisjoint(RECEIVERS):
        return kinds
    is_sent = survey.sends(header) and (name in ("frequency_mhz", *_EDGES) or any(map(survey.hears, siblings)))
    side = RECEIVERS if survey.hears(header) else _SENDERS if is_sent else ()
    return tuple(kind for kind in side if kind in kinds or not kinds) or kinds


def _columns(survey: Survey, name: str) -> list[str]:
    """List the columns that hold a field: those with its name in their header, unless their cells say otherwise."""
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
    """Test for "Start" or "Stop" with a unit of frequency in the header, in the cells or in a column beside it."""
    words, names = set(headers.words(header)), list(survey.table.columns)
    if not words & word_set(name.replace("frequency", "edge")) or len(words) > 1 + bool(headers.unit_in(header, "MHz")):
        return False
    cells = [(split_quantity(cell) or ("", ""))[1] for cell in survey.table.sample(header)[:9]]
    beside = [cell for other in names[names.index(header) + 1 :][:2] for cell in survey.table.sample(other)[:9]]
    return len(words) > 1 or any(find_unit(cell, "MHz") for cell in cells + beside)


def _is_pointing(survey: Survey, header: str) -> bool:
    """Tell an elevation angle from an elevation above the sea, by its header, its values and its neighbour."""
    names, values = list(survey.table.columns), [as_number(cell) or 0 for cell in survey.table.sample(header)]
    if _POINTING.search(headers.spelt(header)) or all(cell.endswith("°") for cell in survey.table.sample(header)):
        return True
    at = names.index(header)
    is_beside = any(use.header in names[max(at - 1, 0) : at + 2] for use in survey.plan.of("azimuth_deg"))
    steepest = (
        90 if survey.present & {*_DISHES, "feeder_es", "srs_es"} else 30 if "antenna" in headers.spelt(header) else 10
    )
    return (is_beside or "antenna" in headers.spelt(header)) and max(map(abs, values), default=0) <= steepest


def _by_their_cells(survey: Survey) -> Iterator[Finding]:
    """Decide the columns that are known by their cells, or that only qualify another."""
    table, plan, free = survey.table, survey.plan, survey.free

    def first(name: str, found: Iterator[str]) -> list[str]:
        return list(filter(None, [survey.given[name] if name in survey.given else next(found, "")]))

    designators = (
        at for at in free if mostly([(code := EMISSION.fullmatch(c)) and code[4] for c in table.sample(at)[:60]])
    )
    for header in (
        first("emission", designators) if survey.given.get("bandwidth_mhz") != "" or "emission" in survey.given else ()
    ):
        yield survey.use("emission", header, BY_CELLS, keep=True)
    for header in first("channel", iter(survey.candidates("channel"))) if "dvbt" in survey.present else ():
        yield survey.use("channel", header, keep=True)
    typed = (
        at
        for at in free
        if {"type", "reference", "ref"} & set(headers.words(at))
        and {"erp", "eirp"} & set(map(headers.key, table.sample(at)))
    )
    for header in first("power_type", typed) if plan.of("erp_dbw") or plan.of("total_eirp") else ():
        meanings = {"i": "eirp", "eirp": "eirp", "e": "erp", "erp": "erp"}
        words = {word: meanings.get(headers.key(word), "") for word in table.distinct(header)}
        yield survey.use("power_type", header, BY_CELLS, words, keep=True)
    all_round = (at for at in free if any(map(_ALL_ROUND.match, table.sample(at))))
    for header in first("omnidirectional", all_round) if plan.of("azimuth_deg") else ():
        words = {word: "yes" for word in table.distinct(header) if _ALL_ROUND.match(word)}
        yield survey.use("omnidirectional", header, BY_CELLS, words, keep=True)


def _cautions(survey: Survey) -> Iterator[Finding]:
    """Warn where a header leaves room for a less favourable meaning than the one that was taken."""
    plan, masts = survey.plan, "dvbt" in survey.present
    heights = [use.header for use in plan.of("height_m")]
    if plan.of("site_height_m") and heights:
        yield "the heights of site and mast were added, which is the most that the effective height can be."
    elif (
        masts
        and heights
        and survey.reasons.get("height_m") != CHOSEN
        and not plan.of("height_by_azimuth_m")
        and all(_MAST.fullmatch(headers.key(at)) for at in heights)
    ):
        text = f"{quoted(heights)} was read as the effective height, which is too low for a mast on a hill."
        yield Message(text, reading_as("To add the site's height", site_height_m=HEADER))
    elif survey.present & set(AIRBORNE) and (low := [at for at in heights if re.search("agl|ground", headers.key(at))]):
        yield f"{quoted(low)} is above the ground, but was read as an altitude. Over hills that is too low."
    for use in plan.of("power_dbw")[:1] if not plan.of("erp_dbw") and not plan.of("total_eirp") else ():
        if (
            not re.search(r"tx|transm|mean|send|input|output", headers.key(use.header))
            and use.header != use.field
            and use.field not in survey.given
            and use.header.isascii()
        ):
            name = "erp_dbw" if masts else "total_eirp"
            unit = {} if headers.unit_in(use.header, "dBW") else {"units": {name: Blank("UNIT", units_of(name))}}
            answer = Answer(f"If it is the {ALL[name].inline_label}", {"columns": {name: use.header}} | unit)
            yield Message(f"{quoted([use.header])} was read as the power into the antenna.", answer)
    for header in survey.free if heights else ():
        if "height" in headers.words(header) and {"amsl", "msl", "asl"} & set(
            map(headers.key, survey.table.sample(header))
        ):
            yield f"by {quoted([header])} some heights are above sea level. All were read as above the ground."
    for use in plan.of("azimuth_deg"):
        if "magnetic" in headers.words(use.header):
            yield f"{quoted([use.header])} was read as from true north. Add the magnetic declination to it first."


def _far_field(name: str, survey: Survey) -> Iterator[Finding]:
    return _field(f"far_{name}", survey) if survey.ends else iter(())


_ORDER = sorted(MEASURES, key=lambda name: name == "altitude_km")  # It may share the altitude's column.
STEPS: tuple[Callable[[Survey], Iterator[Finding]], ...] = (
    *(partial(_field, name) for name in _ORDER),
    *(partial(_far_field, name) for name in FAR_FIELDS),
    _by_their_cells,
    _cautions,
)
