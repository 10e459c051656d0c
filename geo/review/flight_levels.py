"""Work out how far an aircraft must stay from a station at each flight level, and how high it may fly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.base.columns import Coded, Table
from geo.engine import explain
from geo.engine.assessment import Assessment, Finding
from geo.engine.contours import Contour, trace
from geo.engine.verdicts import judge, solve
from geo.flights.levels import LEVEL_M, level_name
from geo.flights.passages import Passage, merged
from geo.formats.export import Layer
from geo.results import features, passages
from geo.rules.base import Context, PairRule
from geo.rules.groups import Group, Pairs, Side
from geo.study.kinds import KINDS
from geo.study.stations import Stations
from geo.study.tracks import iso_time

RING_LEVELS = (50, 100, 200, 300, 400, 500)
RING_COLUMNS = ("aircraft", "aircraft_id", "station", "station_id", "rule", "flight_level", "altitude_m", "distance_km")
QUIET_COLUMNS = ("aircraft", "aircraft_id", "from_time", "until_time", "from_km", "until_km", "words")
_LEAST_APART_M = 30 * LEVEL_M
_TRIED_LEVELS, _HALVINGS = 24, 7


@dataclass(frozen=True)
class Approach:
    """An aircraft, and a station on the ground that one rule compares it with."""

    rule: PairRule
    aircraft: Group
    station: Group
    station_side: Side

    @classmethod
    def of(cls, finding: Finding) -> Self | None:
        """Return a finding's aircraft and ground station, or None if it is not about such a pair."""
        rule, stations = finding.pair_rule, finding.stations
        flying = [KINDS[stations.kind(row)].airborne for row in finding.rows]
        if not rule or not rule.has_contours or sorted(flying) != [False, True]:
            return None
        aircraft, station = (Group.of(stations, finding.rows[flying.index(flies)]) for flies in (True, False))
        return cls(rule, aircraft, station, "interferer" if flying[0] else "victim")

    def goes_by_altitude(self, context: Context) -> bool:
        """Test whether the required distance depends on altitude. A printed threshold does not."""
        return self.rule.method_used(context) != "threshold"

    @property
    def top_m(self) -> float:
        return float(self.aircraft.highest_m()[0])

    def rings(self, context: Context) -> list[Contour]:
        """Return the outlines beyond which this aircraft is clear of the station.

        There is one for each round flight level that it passes, and one for its highest altitude.
        """
        if not self.goes_by_altitude(context):
            return []
        lower_m = [level * LEVEL_M for level in RING_LEVELS if level * LEVEL_M < self.top_m - _LEAST_APART_M]
        rings = []
        for altitude_m in (*lower_m, self.top_m):
            held = self.aircraft.held_at(self.station.lat, self.station.lon, np.array([altitude_m]))
            if ring := trace(self.rule, self.station_side, self.station, held, context, clear=True):
                note = f"{self.aircraft.name} at {level_name(altitude_m)}"
                rings.append(replace(ring, note=note, is_guide=True, altitude_m=altitude_m))
        return rings

    def highest_clear_m(self, lat: FloatArray, lon: FloatArray, most_m: float, context: Context) -> FloatArray:
        """Return how high the aircraft may fly at each place and stay clear, from 0 (never clear) to `most_m`."""
        tried_m = most_m * np.linspace(0, 1, _TRIED_LEVELS + 1) ** 2  # A horizon grows with the root of the altitude.
        everywhere = np.repeat(lat, len(tried_m)), np.repeat(lon, len(tried_m)), np.tile(tried_m, len(lat))
        fails = self._fails(*everywhere, context).reshape(len(lat), -1)
        first = fails.argmax(axis=1)
        clear_m = np.where(fails.any(axis=1), tried_m[np.maximum(first - 1, 0)], most_m)
        if len(at := np.flatnonzero(first > 0)):
            failing_m = tried_m[first[at]]
            for _ in range(_HALVINGS):
                middle_m = (clear_m[at] + failing_m) / 2
                failed = self._fails(lat[at], lon[at], middle_m, context)
                clear_m[at], failing_m = np.where(failed, clear_m[at], middle_m), np.where(failed, middle_m, failing_m)
        return clear_m

    def distances_km(
        self, lat: FloatArray, lon: FloatArray, altitude_m: FloatArray, context: Context
    ) -> tuple[FloatArray, FloatArray]:
        """Return how far the aircraft is from the station at some places, and how far it must be."""
        pairs = replace(self._pairs(lat, lon, altitude_m), effort="full")
        return pairs.distance_km, solve(self.rule, pairs, context).required_km

    def _pairs(self, lat: FloatArray, lon: FloatArray, altitude_m: FloatArray) -> Pairs:
        ends = self.station.repeated(len(lat)), self.aircraft.repeated(len(lat)).held_at(lat, lon, altitude_m)
        return self.rule.pairs(*(ends if self.station_side == "victim" else ends[::-1]))

    def _fails(self, lat: FloatArray, lon: FloatArray, altitude_m: FloatArray, context: Context) -> BoolArray:
        outcomes = judge(self.rule, self._pairs(lat, lon, altitude_m), context).outcomes
        return np.asarray(np.any([mask for (level, _), mask in outcomes.items() if level != "warning"], axis=0))


def faults_of(assessment: Assessment, row: int) -> list[Finding]:
    """Return the pairs of one aircraft that are in conflict or not assessed, each once."""
    doubts = assessment.findings("not_assessed", row, pairs_only=True)
    return list({item.key: item for item in (*doubts, *assessment.conflicts(row=row))}.values())


def unsafe_parts(assessment: Assessment, row: int) -> list[Passage]:
    """Return the parts of an aircraft's route on which its transmitter could disturb any station of the study."""
    context, parts = replace(assessment.context, progress=None), []
    for finding in (item for item in faults_of(assessment, row) if item.rows[1] == row):
        flight = explain.flight(finding, context)
        parts += flight.unsafe if flight else []
    return merged(parts)


def aircraft_rows(stations: Stations) -> list[int]:
    return sorted(row for kind in KINDS.values() if kind.airborne for row in stations.rows_of(kind.id).tolist())


def quiet_table(assessment: Assessment, rows: Sequence[int]) -> Table:
    """Return a row for each time that an aircraft must keep its transmitter off, or for each such part of its route."""
    stations, found = assessment.study.stations, []
    for done, row in enumerate(rows):
        assessment.context.report(done / len(rows), "Listing the times to keep off")
        if not (track := stations.track(row)):
            continue
        unsafe, unit = unsafe_parts(assessment, row), "time" if track.timed else "km"
        for span, words in zip(passages.quiet_spans(track, unsafe), passages.quiet_words(track, unsafe), strict=True):
            start, end = map(iso_time, span) if track.timed else span
            names = {"aircraft": stations.names[row], "aircraft_id": stations.ids[row]}
            found.append(names | {f"from_{unit}": start, f"until_{unit}": end, "words": words})
    return Table.of(found)


def ring_layer(assessment: Assessment, rows: Sequence[int]) -> Layer:
    """Return the rings by flight level round each station with which one of these aircraft is not clear."""
    stations, context = assessment.study.stations, replace(assessment.context, progress=None)
    found, owners = [], []
    for done, row in enumerate(rows):
        assessment.context.report(done / len(rows), "Drawing rings by flight level")
        for approach in filter(None, map(Approach.of, faults_of(assessment, row))):
            rings = approach.rings(context)
            found += [(int(approach.station.rows[0]), ring) for ring in rings]
            owners += [row] * len(rings)
    layer, flown_by = features.layer_of(stations, found, context), np.array(owners, dtype=np.intp)
    altitudes_m = np.array([ring.altitude_m for _, ring in found], dtype=float)
    columns = {
        "aircraft": Coded(stations.names, flown_by), "aircraft_id": Coded(stations.ids, flown_by),
        "flight_level": Coded.of(map(level_name, altitudes_m.tolist())), "altitude_m": altitudes_m.round(1),
    }  # fmt: skip
    return replace(layer, table=layer.table.having(columns))
