"""Columns of numbers that were not read: listed for the receipt, and named aloud where they seem to matter."""

import re
from collections.abc import Collection

from geo.formats.interpret.sweeps import Sweep, ask_what, find_sweeps
from geo.formats.interpret.work import Work, flag
from geo.formats.table import quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.numbers import EMISSION, MISSING, as_number, split_quantity
from geo.formats.vocabulary.units import UNIT_WORDS
from geo.study.fields import FIELDS
from geo.study.kinds import KINDS, word_key

_ABOVE_THE_SEA = re.compile(r"\b(alt(itude)?|ele(v|vation)?|(rc)?am?sl|msl|sea|npm|nn|site|ground|terrain)\b")
_AN_ANGLE = re.compile(r"\b(angle|deg|degrees|pointing)\b")
_POWER = r"\be ?i? ?r ?p\b|power|\b(dbw|dbm|kw|watts?)\b"
# By field: the headers that look like it, and what such a column may be read as.
_LOOKS_LIKE = {
    "height_m": (r"height|\bhgt|\bht\b|\balt(itude)?\b|\bele(v|vation)?\b|a[gms]+l\b|hohe|haut|altura|aukstis", {}),
    "frequency_mhz": (r"freq|\b[kmg]hz\b", {}),
    "bandwidth_mhz": (r"bandwidth", {}),
    "erp_dbw": (_POWER, {"erp_dbw": "the e.r.p.", "total_eirp": "the e.i.r.p.", "power_dbw": "the transmitter's"}),
    "eirp_dbw_mhz": (_POWER, {"total_eirp": "the total e.i.r.p.", "power_dbw": "the transmitter's"}),
    "azimuth_deg": (r"azimuth|heading|bearing", {}),
    "gain_dbi": (r"\bgain\b|\bdbi\b", {}),
    "horizon_deg": (r"horizon\b", {}),
}
_WITHOUT_HEADER = ("frequency_mhz", "erp_dbw", "eirp_dbw_mhz", "height_m")


def warn_of_unread(work: Work, sweeps: list[Sweep], fields: Collection[str]) -> None:
    """`fields` are those that were read."""
    told = " ".join(work.warnings)
    free = [name for name in work.free() if name not in work.columns.values() and quoted([name]) not in told]
    for sweep in sweeps:
        if sweep.first in free and 0 in sweep.angles_deg.values():
            _of_sweep(work, sweep)
            free = [name for name in free if name not in sweep.angles_deg]
    lacking = [
        name for name in _LOOKS_LIKE if name not in fields and name not in work.columns and name not in work.given
    ]
    lacking = [name for name in lacking if name == "height_m" or FIELDS[name].defaults.keys() & work.present]
    if "power_dbw" in fields:
        lacking = [name for name in lacking if name not in ("erp_dbw", "eirp_dbw_mhz")]
    if not work.table.has_header and any(_holds_numbers(work, name) for name in free):
        labels = [FIELDS[name].inline_label for name in _WITHOUT_HEADER if name in lacking]
        if labels := ["power" if label.startswith("e.") else label for label in labels]:
            work.warn(
                f"with no header, these were not read: {', '.join(dict.fromkeys(labels))}. "
                "Name their columns by number, as in --column frequency_mhz=2."
            )
    for name in lacking:
        pattern, readings = _LOOKS_LIKE[name]
        alike = [header for header in free if re.search(pattern, _spelt(header)) and _holds_numbers(work, header)]
        free = [header for header in free if header not in alike]
        if name == "height_m":
            alike = [header for header in alike if not _AN_ANGLE.search(_spelt(header))]
            grounded = not any(KINDS[kind].airborne for kind in work.present)
            if sites := [header for header in alike if grounded and _ABOVE_THE_SEA.search(_spelt(header))]:
                work.warn(f"kept but not used: {quoted(sites)}. A height above sea level is not an antenna's height.")
            alike = [header for header in alike if header not in sites]
        if alike:
            readings = readings or {name: f"the {FIELDS[name].inline_label}"}
            advice = "; if ".join(f"{words}, pass {with_unit(target, alike[0])}" for target, words in readings.items())
            work.warn(f"kept but not used: {quoted(alike)}. If {quoted(alike[:1])} is {advice}.")


def _spelt(header: str) -> str:
    return " ".join(headers.words(header))


def with_unit(target: str, header: str) -> str:
    family = FIELDS[target].unit if target in FIELDS else "dBW"
    is_stated = family == "°" or headers.unit_in(header, family)
    return flag(target, header) + ("" if is_stated else f" --unit {target}=UNIT")


def _of_sweep(work: Work, sweep: Sweep) -> None:
    if "dvbt" in work.present and max(sweep.angles_deg.values()) >= 180 and work.given.get("attenuation") != "":
        ask_what(work, sweep, f"if none of these, {flag('attenuation', '')}")
        return
    used = [name for name in ("horizon_deg", "pattern_db") if FIELDS[name].defaults.keys() & work.present]
    advice = (f" If they are the {FIELDS[name].inline_label}, pass {flag(name, sweep.first)}." for name in used)
    work.warn(f"{sweep} were not read.{''.join(advice)}")


def _holds_numbers(work: Work, header: str) -> bool:
    def is_number(cell: str) -> bool:
        unit = (split_quantity(cell) or ("", "none"))[1]
        return as_number(cell) is not None or word_key(unit) in UNIT_WORDS or bool(EMISSION.fullmatch(cell))

    cells = [cell for cell in work.table.sample(header) if cell.casefold() not in MISSING]
    return mostly(
        [is_number(cell) or bool(re.match(r"(?i)vector |-?[\d.]+ ?- ?[\d.]+( ?\w?Hz)?$", cell)) for cell in cells[::4]]
    )


def unread_numbers(work: Work) -> list[str]:
    """Quoted, with a run of columns by angle as one."""
    read = work.used.union(work.columns.values(), (header for found in work.origins.values() for header, _ in found))
    names = {name: quoted([name]) for name in work.table.columns if name not in read and _holds_numbers(work, name)}
    for sweep in find_sweeps(work):
        if names.keys() >= sweep.angles_deg.keys():
            names |= dict.fromkeys(sweep.angles_deg, str(sweep))
    return list(dict.fromkeys(names.values()))
