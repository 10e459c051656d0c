"""SA.1626 §7, case 3: satellites that pass beneath a relay. With the rules for all three cases."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from geo.base.arrays import FloatArray
from geo.base.text import km, number
from geo.orbits import passes
from geo.orbits.levels import RARE, Levels, level_exceeded
from geo.orbits.motion import GEOSTATIONARY_KM, TURN, directions
from geo.orbits.spread import Spread
from geo.radio import link
from geo.recommendations.sa1626.relay_budget import (
    MAIN_BEAM_DBI,
    MODEL,
    budget_terms,
    margin_db,
    nearest,
    psd_dbw_khz,
    relay_gain_dbi,
)
from geo.recommendations.sa1626.relay_neighbours import NeighbourRule
from geo.recommendations.sa1626.separation import BAND_MHZ
from geo.rules.base import OURS, Context, Party
from geo.rules.conditions import OnPair, OnStation
from geo.rules.groups import Group, Pairs
from geo.rules.solution import Solution, Term, first
from geo.rules.space.orbit_conditions import GEOSTATIONARY, OFF_THE_EQUATOR, ORBIT, off_the_equator
from geo.rules.space.satellites import ORBIT_FIELDS, crafts
from geo.rules.space.system_rule import Judgement, SystemRule, how, level_db, subject
from geo.rules.space.systems import System, by_part


@lru_cache(maxsize=256)
def _seen_from_the_arc(source: Spread) -> tuple[FloatArray, Levels]:
    """Distances to points spread over an orbit; and the relay's gain toward one while it follows another."""
    steps = np.arange(500)
    along = (steps + 0.5) / len(steps) * TURN
    points_km = source.shell.distance_km(along)[:, None] * directions(
        source.shell.inclination, steps * math.pi * (3 - math.sqrt(5)), along
    )
    rng = np.random.default_rng(0)  # A lattice alone never brings two points as close together as chance does.
    others_km = source.shell.radius_km * directions(source.shell.inclination, *rng.uniform(0, TURN, (2, len(steps))))
    sights = [points - [GEOSTATIONARY_KM, 0, 0] for points in (points_km, others_km)]
    ranges_km = [np.linalg.norm(sight, axis=1) for sight in sights]
    cosine = np.einsum("ik,jk->ij", *sights) / np.outer(*ranges_km)
    gain_db = relay_gain_dbi(np.degrees(np.arccos(np.clip(cosine, -1, 1)))) - MAIN_BEAM_DBI
    gains_db, times = np.unique(np.ceil(gain_db * 10) / 10, return_counts=True)
    off_centre_km = np.linalg.norm(np.cross(sights[0], [GEOSTATIONARY_KM, 0, 0]), axis=1) / ranges_km[0]
    hidden = (off_centre_km < link.EARTH_RADIUS_KM) & (ranges_km[0] > GEOSTATIONARY_KM)
    return np.where(hidden, np.inf, ranges_km[0]), Levels(link.linear(gains_db), times / cosine.size)


@dataclass(frozen=True, kw_only=True, eq=False)
class PassingRule(SystemRule):
    """Table 6's case 3: the relay's main beam is on a satellite at the nearest that its orbit comes."""

    def judge(self, victims: Group, system: System, context: Context, cut_db: float = 0.0) -> Judgement:
        parts, size = system.parts, len(victims)
        met = [[nearest(relay, part.source) for relay in crafts(victims)] for part in parts]
        distance_km = np.array([[item.distance_km for item in row] for row in met])
        psd = by_part(system, psd_dbw_khz, size) - self.channel_db(victims, system, context, cut_db)
        each = link.linear(-margin_db(psd, MAIN_BEAM_DBI, distance_km))
        counts = [part.copies * getattr(part.source, "count", 1) for part in parts]
        lead = each.argmax(axis=0)

        def total(at: int) -> float:
            """The beam is on the worst one. Others that move are in it as often as chance brings them there."""
            level, others = float(each[lead[at], at]), []
            for index, part in enumerate(parts):
                if not (rest := counts[index] - (index == lead[at])):
                    continue
                if isinstance(part.source, Spread):
                    gains = _seen_from_the_arc(part.source)[1]
                    others.append(Levels(gains.level * each[index, at], gains.share, rest))
                else:
                    level += rest * each[index, at]
            return level + level_exceeded(others, RARE)

        def when(at: int) -> tuple[float | None, int]:
            part, rows = parts[lead[at]], system.satellites.rows
            if not part.orbits:
                return None, int(rows[part.members[0]])
            found = min(passes.nearest_passes(part.orbits, met[lead[at]][at].position_km), key=lambda way: way.miss)
            return found.time_s, int(rows[part.members[found.orbit]])

        def share(at: int) -> float:
            """For which any one satellite is near enough, were the beam to follow it."""
            never = 1.0
            for index, part in enumerate(parts):
                if not isinstance(part.source, Spread):
                    return np.nan if totals[at] > 1 else 0.0
                ranges_km, dwell = _seen_from_the_arc(part.source)[0], np.linspace(0, TURN, 500)
                near = ranges_km < distance_km[index, at] * math.sqrt(each[index, at] * totals[at] / each[:, at].max())
                never *= (1 - np.average(near, weights=part.source.shell.dwell(dwell))) ** counts[index]
            return 1 - never

        totals, columns = np.array([total(at) for at in range(size)]), np.arange(size)
        return Judgement(
            -level_db(totals), distance_km[lead, columns], np.array([met[lead[at]][at].position_km for at in columns]),
            system.satellites.rows[[part.members[0] for part in parts]][lead], when, share,
            f"{how(system).partition(', with')[0]}, and the relay's main beam on the nearest",
            {"nearest_km": distance_km[lead, columns], "others_db": level_db(totals / each[lead, columns])},
        )  # fmt: skip

    def terms(self, pair: Pairs, system: System, figures: dict[str, Any]) -> list[Term]:
        return [
            Term("Nearest approach", figures["nearest_km"], "km", "straight line in space"),
            *budget_terms(psd_dbw_khz(pair.interferer), MAIN_BEAM_DBI, figures["nearest_km"], 0.0),
            Term("The rest of its system adds", figures["others_db"] if system.count > 1 else None, "dB", OURS),
        ]

    def sentence(self, pair: Pairs, solution: Solution) -> str:
        margin, nearest_km = (first(solution.figures[name]) for name in ("margin_db", "nearest_km"))
        verdict = f"{number(abs(margin))} dB {'over' if margin < 0 else 'inside'} the limit"
        return (
            f"The orbit of {subject(pair, solution)} comes within {km(nearest_km)} of {pair.victim.name}. "
            f"In the relay's main beam, the signal is then {verdict}."
        )


def _of_the_relay(condition: OnStation) -> OnStation:
    """The other satellite is already held to it by the pfd rule."""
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
RULES = (
    NeighbourRule(
        **_SHARED, interferer=Party("satellite", BAND_MHZ, ("srs_gso",), _READS), threshold_km=12,
        conditions=(_ON_THE_EQUATOR, *map(_of_the_relay, (*ORBIT, *GEOSTATIONARY))),
    ),
    PassingRule(**_SHARED, interferer=Party("satellite", BAND_MHZ, ("srs_ngso",), _READS), model=MODEL),
)  # fmt: skip
