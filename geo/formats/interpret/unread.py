"""Name the unread columns that look as if they matter, since a default stands in for them."""

import re
from collections.abc import Collection

from geo.formats.interpret.sweeps import Sweep
from geo.formats.interpret.work import Work
from geo.formats.table import quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.numbers import as_number
from geo.study.fields import FIELDS

_LOOKS_LIKE = {
    "height_m": r"height|\bhgt|\bht\b|\balt(itude)?\b|\bele(v|vation)?\b|\ba[gms]+l\b|hohe|hauteur|altura|aukstis",
    "frequency_mhz": r"freq|\b[kmg]hz\b",
    "bandwidth_mhz": r"bandwidth",
    "erp_dbw": r"\be ?r ?p\b|power|\b(dbw|dbm|kw)\b",
    "eirp_dbw_mhz": r"\be ?i ?r ?p\b|power|\b(dbw|dbm|kw)\b",
    "azimuth_deg": r"azimuth|heading|bearing",
    "gain_dbi": r"\bgain\b|\bdbi\b",
    "horizon_deg": r"horizon\b",
}


def warn_of_unread(work: Work, sweeps: list[Sweep], fields: Collection[str], kinds: list[str]) -> None:
    """`fields` are those that were read, and `kinds` those that the table has."""
    told = " ".join(work.warnings)
    free = [name for name in work.free() if name not in work.columns.values() and quoted([name]) not in told]
    for sweep in sweeps:
        if sweep.first in free and 0 in sweep.angles_deg.values():
            work.warn(f"{sweep} were not read. If they are a profile, pass --column erp_dbw={sweep.first} or the like.")
            free = [name for name in free if name not in sweep.angles_deg]
    for name, pattern in _LOOKS_LIKE.items():
        if name in work.columns or name in fields or name in work.given:
            continue
        alike = [header for header in free if re.search(pattern, " ".join(headers.words(header)))]
        alike = [header for header in alike if any(as_number(cell) is not None for cell in work.table.sample(header))]
        if alike and (name == "height_m" or any(kind in FIELDS[name].defaults for kind in kinds)):
            why = " A site's height above sea level is not its antenna's." if name == "height_m" else ""
            work.warn(
                f"kept but not used: {quoted(alike)}.{why} To read the {FIELDS[name].label.lower()} from a column, "
                f"pass --column {name}=HEADER and --unit {name}=UNIT."
            )
            free = [header for header in free if header not in alike]
