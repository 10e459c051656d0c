"""SA.1626 §7, case 3: satellites that pass beneath a relay. This module also defines the rules for all three cases."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from geo.base.arrays import Column, FloatArray, counted
from geo.orbits import passes
from geo.orbits.levels import RARE, Levels, level_exceeded
from geo.orbits.separation import Approach
from geo.orbits.spread import Spread
from geo.radio import link
from geo.recommendations.sa1626.relay_budget import (
    MAIN_BEAM_DBI,
    MODEL,
    budget_terms,
    margin_db,
    nearest,
    psd_dbw_khz,
)
from geo.recommendations.sa1626.relay_crowding import MOST_IN_STEP, Eye, by_chance, in_step, ranges_km
from geo.recommendations.sa1626.relay_neighbours import NeighbourRule
from geo.recommendations.sa1626.separation import BAND_MHZ
from geo.rules.base import OURS, Context, Party, Wording
from geo.rules.conditions import OnPair, OnStation
from geo.rules.groups import Group, Pairs
from geo.rules.solution import Term
from geo.rules.space.exposure import FOLLOWING
from geo.rules.space.orbit_conditions import GEOSTATIONARY, OFF_THE_EQUATOR, ORBIT, off_the_equator
from geo.rules.space.satellites import ORBIT_FIELDS, Craft, crafts
from geo.rules.space.system_rule import IN_FORMATION, Dip, Judgement, SystemRule, level_db
from geo.rules.space.systems import System, by_part, network_of
from geo.rules.space.wording import SUBJECT, how, system_words

_WITH_THE_ARC = "it passes, and so do its network's geostationary satellites, but together they could fail"


def _eye(relay: Craft, met: Approach) -> Eye:
    tilt = relay.orbit.inclination if relay.orbit else math.radians(abs(relay.lat)) if relay.still else math.pi / 2
    return Eye(round(met.radii_km[0]), round(min(tilt, math.pi - tilt), 3))


class PassingRule(SystemRule):
    """Table 6's case 3: the relay's main beam is on a satellite at the nearest that its orbit comes."""

    def dip_deg(self, victims: Group) -> FloatArray:
        return np.zeros(len(victims))

    def weigh(self, victims: Group, system: System, context: Context, cut_db: float, dip_deg: Dip = 0.0) -> Judgement:
        parts, size, relays = system.parts, len(victims), crafts(victims)
        met = [[nearest(relay, part.source) for relay in relays] for part in parts]
        distance_km = np.array([[item.distance_km for item in row] for row in met])
        psd = by_part(system, psd_dbw_khz, size) - self.channel_db(victims, system, context, cut_db)
        each = link.linear(-margin_db(psd, MAIN_BEAM_DBI, distance_km))
        counts = [part.copies * getattr(part.source, "count", 1) for part in parts]
        lead = each.argmax(axis=0)

        at_1_km = link.linear(-margin_db(psd, MAIN_BEAM_DBI, 1.0))
        eyes = [list(map(_eye, relays, row)) for row in met]

        def total(at: int) -> float:
            """Sum the system at one relay, with its beam on the worst satellite and the others passing by chance."""
            level, alone = 0.0, dict[int, Spread]()
            for index, (part, one) in enumerate(zip(parts, each[:, at], strict=True)):
                if not isinstance(source := part.source, Spread):
                    level += counts[index] * one
                elif 1 < source.count <= MOST_IN_STEP:
                    level += part.copies * max(one, at_1_km[index, at] * in_step(source, eyes[index][at]))
                else:
                    alone[index] = source
            if not alone:
                return level
            worst, others = max(alone, key=lambda index: each[index, at]), []
            for index, source in alone.items():
                if rest := counts[index] - (index == worst):
                    ways = by_chance(source, eyes[index][at])
                    others.append([Levels(way.level * at_1_km[index, at], way.share, rest) for way in ways])
            chance = max((level_exceeded(way, RARE) for way in zip(*others, strict=True)), default=0.0)
            return float(level + each[worst, at] + chance)

        def when(at: int) -> tuple[float | None, int]:
            part, rows = parts[lead[at]], system.satellites.rows
            if not part.orbits:
                return None, int(rows[part.members[0]])
            found = min(passes.nearest_passes(part.orbits, met[lead[at]][at].position_km), key=lambda way: way.miss)
            return found.time_s, int(rows[part.members[found.orbit]])

        def share(at: int) -> float:
            """Return the share of time for which any one satellite is too near, if the beam were to follow it."""
            never = 1.0
            for index, part in enumerate(parts):
                if not isinstance(part.source, Spread):
                    return np.nan if totals[at] > 1 else 0.0
                reach_km = math.sqrt(at_1_km[index, at] * totals[at] / each[:, at].max())
                never *= (1 - (ranges_km(part.source, eyes[index][at]) < reach_km).mean()) ** counts[index]
            return 1 - never

        totals, columns = (
            np.array([total(at) for at in counted(range(size), context.progress, FOLLOWING)]),
            np.arange(size),
        )
        abreast = np.array([totals[at] <= 1 < system.abreast(each[:, at]) for at in columns])
        network = network_of(system.satellites)
        on_the_arc = (one for one in NEIGHBOURS.systems(victims.stations) if network_of(one.satellites) == network)
        steady = sum((NEIGHBOURS.shares(victims, one, context).totals for one in on_the_arc), np.zeros(size))
        return Judgement(
            -level_db(totals), distance_km[lead, columns], np.array([met[lead[at]][at].position_km for at in columns]),
            system.satellites.rows[[part.members[0] for part in parts]][lead], when, share,
            f"{how(system).partition(', with')[0]}, and the relay's main beam on the nearest",
            {"nearest_km": distance_km[lead, columns], "others_db": level_db(totals / each[lead, columns])},
            {IN_FORMATION: abreast, _WITH_THE_ARC: (steady < 1) & (totals + steady > 1)},
        )  # fmt: skip

    def terms(self, pair: Pairs, system: System, figures: dict[str, Any]) -> list[Term]:
        return [
            Term("Nearest approach", figures["nearest_km"], "km", "straight line in space"),
            *budget_terms(psd_dbw_khz(pair.interferer), MAIN_BEAM_DBI, figures["nearest_km"], 0.0),
            Term("The rest of its system adds", figures["others_db"] if system.count > 1 else None, "dB", OURS),
        ]

    def wording(self, victims: Group, interferers: Group, figures: Mapping[str, Column]) -> Wording:
        near = f"The orbit of {SUBJECT} comes within {{nearest_km:km}} of {{victim}}. In the relay's main beam, "
        cases: list[tuple[Any, str]] = [
            (figures["margin_db"] < 0, near + "the signal is then {over} dB over the limit."),
            (True, near + "the signal is then {margin_db} dB inside the limit."),
        ]
        return Wording(cases, {"system": system_words(interferers, figures)})


def _of_the_relay(condition: OnStation) -> OnStation:
    """Apply a condition to the relay only, since the pfd rule already applies it to the other satellite."""
    return replace(
        condition, broken=lambda group, context: condition.broken(group, context) & (group.words("system") == "drs")
    )


_ON_THE_EQUATOR = OnPair(
    broken=lambda pairs, *_: off_the_equator(crafts(pairs.victim)) | off_the_equator(crafts(pairs.interferer)),
    inside="A geostationary satellite on the equator, or with an inclination",
    outside=OFF_THE_EQUATOR,
)
_SHARED: dict[str, Any] = {
    "id": "sa1626-drs", "title": "Space research satellite to relay", "reference": "ITU-R SA.1626-1 recommends 1",
    "calculation": "ITU-R SA.1626-1 Annex 1 §7", "colour": "#b0893b", "has_contours": False, "summed": True,
    "victim": Party("satellite", BAND_MHZ, ("drs",), ORBIT_FIELDS),
}  # fmt: skip
_READS = (*ORBIT_FIELDS, "eirp_dbw_mhz", "gain_dbi", "rejection_db")
NEIGHBOURS = NeighbourRule(
    **_SHARED, interferer=Party("satellite", BAND_MHZ, ("srs_gso",), _READS), threshold_km=12,
    conditions=(_ON_THE_EQUATOR, *map(_of_the_relay, (*ORBIT, *GEOSTATIONARY))),
)  # fmt: skip
PASSING = PassingRule(
    **_SHARED, interferer=Party("satellite", BAND_MHZ, ("srs_ngso",), _READS), model=MODEL,
    conditions=(_ON_THE_EQUATOR,),
)  # fmt: skip
RULES = (NEIGHBOURS, PASSING)
