"""Choose the stations to highlight for a selected receiver, and the kinds to offer first under Place."""

from collections.abc import Iterable

import numpy as np

from geo.base.arrays import BoolArray
from geo.earth import geodesy
from geo.engine.assessment import Assessment
from geo.engine.contours import Contour
from geo.recommendations import PAIR_RULES, RECOMMENDED, RULES
from geo.rules.groups import Group
from geo.study.kinds import KIND_IDS, KINDS
from geo.study.stations import Stations

_NEAR = 1.35  # A partner is near within so many times the ring's distance.
_FEW = 10  # So few partners under a rule all concern a receiver, however far off they are.
_USUAL_KINDS = ("feeder_es", "als", "aircraft_radar")


def with_receiver(assessment: Assessment, row: int, contours: Iterable[Contour]) -> BoolArray:
    """Mark the stations that matter to a receiver: those in its findings, and its partners if few or near."""
    stations = assessment.study.stations
    reach_km: dict[str, float] = {}
    for contour in contours:
        reach_km[contour.rule.id] = max(reach_km.get(contour.rule.id, 0), _NEAR * contour.distance_km)
    concerned = np.zeros(len(stations), dtype=bool)
    concerned[row] = True
    for result in assessment.results:
        if not any(row in rows for rows in result.members.values()):
            continue
        for table in result.pairs.values():
            concerned[table.interferer[table.victim == row]] = True
        for party, rows in result.members.items() if result.rule in RECOMMENDED else ():
            if party.kind == stations.kind(row):
                continue
            if len(rows) > _FEW and result.rule.id in reach_km:
                here, there = (
                    geodesy.earth_centred_km(lat=stations.lat[at], lon=stations.lon[at]) for at in ([row], rows)
                )
                rows = rows[np.linalg.norm(there - here, axis=-1) < reach_km[result.rule.id]]
            elif len(rows) > _FEW and party.kind != "satellite" and result.rule in PAIR_RULES:
                continue
            concerned[rows] = True
    # Under the general budget, they are the transmitters that its screen lets through.
    for rule, result in assessment.paired:
        if (
            rule not in RECOMMENDED
            and row in result.members[rule.victim]
            and len(rows := result.members[rule.interferer])
        ):
            senders = Group(stations, rule.interferer.kind, rows)
            found = rule.candidates(Group.of(stations, row), senders, assessment.context)
            concerned[rows[found[1]] if found else rows] = True
    for finding, sources in assessment.broken_sums:
        concerned[sources] |= finding.rows == (row,)
    return concerned


def quick_kinds(stations: Stations) -> list[str]:
    """Choose the three kinds that get a button of their own under Place.

    The first receiver's kind and its partners come first, then the study's other kinds, then kinds that could join
    them. Counts play no part, so the buttons stay where they are while stations are placed.
    """
    codes, first_rows = np.unique(stations.columns["kind"], return_index=True)
    present = sorted(
        (KIND_IDS[code] for code in codes[np.argsort(first_rows)]), key=lambda kind: not KINDS[kind].receives
    )

    def partners(kind: str) -> list[str]:
        # The general budget pairs any two kinds, so a Recommendation's partners are the likelier ones.
        rules = RULES if KINDS[kind].needs_frequency else RECOMMENDED
        sides = ([party.kind for party in rule.parties] for rule in rules)
        return sorted({other for kinds in sides if kind in kinds for other in kinds}, key=KIND_IDS.index)

    closest = [kind for first in present[:1] for kind in (first, *partners(first)) if kind in present]
    possible = [other for kind in present for other in partners(kind)]
    further = [other for kind in possible for other in partners(kind)]
    return list(dict.fromkeys([*closest, *present, *possible, *further, *_USUAL_KINDS]))[:3]
