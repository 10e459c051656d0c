"""Time checking a day of flights, against pyproj only measuring the distance from every fix to every receiver."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

import numpy as np
from pyproj import Geod

from benchmarks.measures import Measure, ms, require
from geo.base.columns import names_in
from geo.engine.assessment import Assessment, assess, context_of
from geo.formats.write import text
from geo.results import tables
from geo.study.model import Study
from geo.study.stations import Stations

T = TypeVar("T")
FIXES, RECEIVERS = 200, 20
_GEOD = Geod(ellps="WGS84")
_PRINTED_KM = 600
_REGIONS = {"Europe": ((-10, 36), (30, 60)), "France": ((0, 44), (10, 51))}
_RADARS = {"kind": "aircraft_radar"}, {"kind": "feeder_es"}
_TELEMETRY = {"kind": "aircraft_mobile"}, {"kind": "srs_es"}
_CHANNEL = {"frequency_mhz": 4900, "bandwidth_mhz": 20}
_ANY_BAND = (
    {"kind": "aircraft_mobile", "power_dbw": 0, "gain_dbi": 0} | _CHANNEL,
    {"kind": "fixed_rx", "azimuth_deg": 20, "gain_dbi": 38, "height_m": 30} | _CHANNEL,
)


def traffic(flights: int, aircraft: dict[str, Any], receiver: dict[str, Any], region: str = "Europe") -> Study:
    """Flights between random places in a region. Each climbs, weaves at its cruising level, and descends."""
    random = np.random.default_rng(25)
    places = random.uniform(_REGIONS[region][0], _REGIONS[region][1], (RECEIVERS + 2 * flights, 2)).round(5)
    records = [
        receiver | {"name": f"Receiver {at}", "lon": x, "lat": y} for at, (x, y) in enumerate(places[:RECEIVERS])
    ]
    share = np.linspace(0, 1, FIXES)
    for number, (start, end) in enumerate(places[RECEIVERS:].reshape(-1, 2, 2)):
        out_deg, _, length_m = _GEOD.inv(*start, *end)
        weave_deg = random.uniform(0, 3) * np.sin(random.uniform(3, 9) * np.pi * share) * (1 - share)
        lon, lat, _ = _GEOD.fwd(
            np.full(FIXES, start[0]), np.full(FIXES, start[1]), out_deg + weave_deg, share * length_m
        )
        level_m = random.uniform(9000, 12_500) + random.integers(-1, 2, FIXES) * 7.62
        altitude_m = np.minimum(level_m, 0.06 * length_m * np.minimum(share, 1 - share))
        time_s = 1_780_000_000 + random.uniform(0, 86_400) + share * length_m / 230
        track = np.column_stack([lon, lat, altitude_m, time_s]).round(5).tolist()
        records.append(aircraft | {"name": f"Flight {number}", "lon": lon[0], "lat": lat[0], "track": track})
    return Study(Stations.from_records(records), "A day of traffic")


def _processor_s(work: Callable[[], T]) -> tuple[float, T]:
    """Return the processor time of some work, and its result.

    The time is summed over all cores, so threads give no advantage.
    """
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def _check(study: Study, method: str) -> Assessment:
    """Do all that `standoff check --format csv` does once it has read its files."""
    assessment = assess(study, context_of(study, method))
    found = tables.findings(assessment)
    tables.compared(assessment)
    "".join(text.csv(found, names_in(found)))
    return assessment


def measures(most_flights: int) -> Iterator[Measure]:
    cases = (
        ("S.1341 `threshold`", _RADARS, "threshold", "Europe"),
        ("S.1341 `calculated`", _RADARS, "calculated", "Europe"),
        ("SA.2078 `calculated`", _TELEMETRY, "calculated", "Europe"),
        ("general budget", _ANY_BAND, "calculated", "Europe"),
        ("S.1341 `threshold`", _RADARS, "threshold", "France"),
        ("general budget", _ANY_BAND, "calculated", "France"),
    )
    for name, kinds, method, region in cases:
        flights = most_flights if region == "Europe" else max(most_flights // 10, 1)
        _check(traffic(2, *kinds), method)  # Loads the tables and the libraries, which is start-up.
        study = traffic(flights, kinds[0], kinds[1], region)
        stations = study.stations
        lon, lat = (np.concatenate([getattr(at, axis) for at in stations.tracks().values()]) for axis in ("lon", "lat"))
        ends = np.broadcast_arrays(lon, lat, stations.lon[:RECEIVERS, None], stations.lat[:RECEIVERS, None])
        flat = [column.ravel() for column in ends]
        baseline_s, (_, _, metres) = _processor_s(partial(_GEOD.inv, flat[0], flat[1], flat[2], flat[3]))
        check_s, assessment = _processor_s(partial(_check, study, method))

        nearest_km = metres.reshape(RECEIVERS, flights, FIXES).min(axis=2) / 1000
        found = assessment.ranked()[1]
        at_fixes_km = nearest_km[found.victim, found.interferer - RECEIVERS]
        require(
            ((found.distance_km <= at_fixes_km + 1e-6) & (found.distance_km > at_fixes_km - 12)).all(),
            "a closest approach is not pyproj's",
        )
        if method == "threshold":
            require((at_fixes_km < _PRINTED_KM).sum() == (nearest_km < _PRINTED_KM).sum(), "a conflict was missed")
        detail = f"{ms(check_s)} against {ms(baseline_s)}; {len(found.victim)} conflicts"
        title = f"{flights} flights past {RECEIVERS} receivers in {region}, {name}, against `Geod.inv`"
        yield Measure(title, check_s / baseline_s, "×", detail, at_most=5)
