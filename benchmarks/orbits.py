"""Time judging fixed receivers against a constellation of 1 000 satellites."""

import resource
import sys
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks import orbits_stepped
from benchmarks.measures import Measure, ms, require
from geo.engine.assessment import Assessment, assess
from geo.orbits import sources
from geo.recommendations.sa1626 import fixed
from geo.rules.groups import Group
from geo.study.model import Study
from geo.study.stations import Stations

_ORBIT = {"altitude_km": 800, "inclination_deg": 98, "planes": 25, "satellites_per_plane": 40}
_EIRP_DBW_MHZ = 15.0
_TO_I_N_DB = _EIRP_DBW_MHZ - 44.98 - 2 - 3 + 140  # system A
_SAMPLE = 6
_STEP_S = 2.0
_BLOCK = 250
_MOST_BLOCKS = 4000


def _study(receivers: int, seed: int) -> Study:
    rng = np.random.default_rng(seed)
    columns: dict[str, Any] = {
        "kind": ["fixed_rx"] * receivers,
        "lat": rng.uniform(-60, 70, receivers),
        "lon": rng.uniform(-180, 180, receivers),
        "azimuth_deg": rng.uniform(0, 360, receivers),
        "elevation_deg": rng.uniform(0, 2, receivers),
    }
    study = Study(Stations.from_columns(columns)).add("Mast", "dvbt", lat=50, lon=20, id="mast")
    return study.add("System", "satellite", lat=0, lon=0, system="srs_ngso", eirp_dbw_mhz=_EIRP_DBW_MHZ, **_ORBIT)


def _assessed(study: Study, earlier: Assessment | None = None) -> tuple[float, Assessment]:
    start = time.perf_counter()
    assessment = assess(study, earlier=earlier)
    return time.perf_counter() - start, assessment


def _time_to_settle_s(assessment: Assessment, size: int) -> tuple[float, float]:
    """Estimate how long a time-stepped simulation of all the receivers would take, and how many days it would cover.

    It runs until each receiver of a sample stays within 3 % of the integral. Moving the satellites is counted once for
    all receivers, and each receiver is counted only for the steps that it needs.
    """
    stations = assessment.study.stations
    sample = Group(stations, "fixed_rx", stations.rows_of("fixed_rx")[:_SAMPLE])
    system = fixed.RULE.system_of(Group.of(stations, len(stations) - 1))
    assert system
    expected = (
        fixed.RULE.judge(sample, system, assessment.context).figures["fdp_percent"] / 100 / 10 ** (_TO_I_N_DB / 10)
    )
    beams = [
        dict(zip(("lat", "lon", "azimuth_deg", "elevation_deg"), row, strict=False))
        for row in fixed.beams_of(sample).rows
    ]
    gain = partial(orbits_stepped.f1245_dbi, gain_dbi=49)
    totals, unsettled, listening_s = np.zeros(_SAMPLE), np.zeros(_SAMPLE), 0.0
    start, blocks = time.perf_counter(), 0
    for blocks, block in enumerate(orbits_stepped.stepped(orbits_stepped.walker(*_ORBIT.values()), _STEP_S, _BLOCK), 1):
        begun = time.perf_counter()
        totals += [orbits_stepped.heard(block, **beam, gain=gain).mean() for beam in beams]
        listening_s += time.perf_counter() - begun
        unsettled[np.abs(totals / blocks / expected - 1) > 0.03] = blocks
        if blocks > 1.5 * unsettled.max() + 10:
            break
        require(blocks < _MOST_BLOCKS, "time steps do not come within 3 % of the integral")
    moving_s = (time.perf_counter() - start - listening_s) / blocks * unsettled.max()
    return (
        moving_s + size * listening_s / blocks / _SAMPLE * unsettled.mean(),
        unsettled.mean() * _BLOCK * _STEP_S / 86_400,
    )


def measures(receivers: int = 1000) -> Iterator[Measure]:
    _assessed(_study(10, 0))
    first_s, assessment = _assessed(study := _study(receivers, 1))
    found = f"{receivers} receivers in {ms(first_s)}, {assessment.count('conflict')} in conflict"
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    yield Measure("Receivers against 1 000 satellites: memory", peak_mb, " MB", found, at_most=1000)

    surveys = sources.remembered()
    unrelated_s, _ = _assessed(study.update("mast", lat=51), assessment)
    require(sources.remembered() == surveys, "moving an unrelated station redid orbit work")
    one_s, _ = _assessed(study.update(study.stations.ids[0], lat=1), assessment)
    detail = f"{ms(one_s)}; an unrelated station takes {ms(unrelated_s)}"
    yield Measure("Moving one receiver, against the first assessment", one_s / first_s, "×", detail)

    more_s, _ = _assessed(_study(4 * receivers, 2))
    yield Measure("Time for four times the receivers", more_s / first_s, "×", ms(more_s), at_most=4.4)
    stepped_s, days = _time_to_settle_s(assessment, receivers)
    detail = f"{_STEP_S:g} s steps need {days:.1f} days, and {ms(stepped_s)}, scaled from {_SAMPLE} receivers"
    yield Measure("Speed against time steps that reach 3 %", stepped_s / first_s, "×", detail, at_least=100)
