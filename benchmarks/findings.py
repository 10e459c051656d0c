"""Time finding and describing a million conflicts under each ground rule, and refusing a study that has too many.

Each rule is compared with S.1341's.
"""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.measures import Measure, ms, require
from geo.engine import explain
from geo.engine.assessment import assess, context_of
from geo.engine.results import TooManyFindingsError
from geo.results import tables
from geo.study.model import Study
from geo.study.stations import Stations

_OTHERS = {
    "M.1830, ground receivers": ("arns_ground", "dvbt"),
    "M.1830, airborne receivers": ("arns_air", "dvbt"),
    "SA.1626 §6": ("srs_es", "fixed_tx"),
    "SA.2078": ("srs_es", "aircraft_mobile"),
}


def _crowd(kinds: tuple[str, str], size: int, spread_deg: float = 0.3) -> Study:
    places = (np.random.default_rng(0).uniform(0, spread_deg, (2 * size, 2)) + np.array([50, 22])).tolist()
    records = (
        {"name": f"Site {at}", "kind": kinds[at % 2], "lat": lat, "lon": lon} for at, (lat, lon) in enumerate(places)
    )
    return Study(Stations.from_records(list(records)))


def _worded_s(study: Study) -> float:
    """Return the processor time to find every finding and write its sentence."""
    start = time.process_time()
    assessment = assess(study, context_of(study, "calculated"))
    messages = [table.cells("message") for table in tables.findings(assessment)]
    _ = assessment.status
    seconds = time.process_time() - start
    require(len(messages[0]) == (len(study.stations) // 2) ** 2, "not every pair is in conflict")
    alone = [explain.sentence(item, assessment.context) for item in assessment.conflicts(200)]
    require(messages[0][:200] == alone, "a sentence differs from that of its finding alone")
    return seconds


def measures(size: int) -> Iterator[Measure]:
    for kinds in (("feeder_es", "als"), *_OTHERS.values()):
        _worded_s(_crowd(kinds, 5))  # Tables and coasts are read once.
    radars_s = _worded_s(_crowd(("feeder_es", "als"), size))
    for name, kinds in _OTHERS.items():
        seconds = _worded_s(_crowd(kinds, size))
        title = f"{size**2} conflicts found and worded, {name}, against S.1341"
        yield Measure(title, seconds / radars_s, "×", f"{ms(seconds)} against {ms(radars_s)}", at_most=3)
    study, start = _crowd(("feeder_es", "als"), 10_000, 0), time.process_time()
    try:
        assess(study)
        require(False, "a hundred million conflicts were not refused")
    except TooManyFindingsError:
        title = "Refusing 10 000 gateways and 10 000 landing systems at one spot"
        yield Measure(title, 1000 * (time.process_time() - start), " ms", "", at_most=2000)
