"""SA.1626 §7: space research satellites and data relay satellites."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.base.text import km, number
from geo.earth import geodesy
from geo.orbits import passes
from geo.orbits.levels import RARE, Levels, level_exceeded
from geo.orbits.motion import GEOSTATIONARY_KM, TURN, directions
from geo.orbits.separation import Approach, approach, box_of
from geo.orbits.sources import Source, Spread
from geo.radio import link
from geo.radio.patterns import f699_gain_dbi
from geo.recommendations.sa1626.separation import BAND_MHZ, FREQUENCY_MHZ
from geo.rules import channels
from geo.rules.base import OURS, Advice, Context, PairRule, Party, Solution, Term, first, rounded_up
from geo.rules.conditions import OnStation
from geo.rules.groups import Group, Pairs
from geo.rules.orbit_conditions import GEOSTATIONARY, ORBIT
from geo.rules.satellites import ORBIT_FIELDS, Craft, crafts
from geo.rules.system_rule import (
    Judgement,
    SystemRule,
    beneath,
    how,
    level_db,
    lowered_together,
    subject,
)
from geo.rules.systems import System, by_part, sources_of, systems

CRITERION_DBW_KHZ = -178.0
MAIN_BEAM_DBI = 53.3
FIELD_OF_VIEW_DEG = 22.0
"""How far from straight down a relay points its main beam. Ours: it takes in users up to 9 400 km high."""
MODEL = "ITU-R SA.1626-1 (2013) §7, free space"

TABLE_6 = {
    "Case 1: neighbours": (-40.5, 0.0, 11.9),
    "Case 2: across the orbit, side lobe": (-40.5, 0.0, 83_360.0),
    "Case 2: across the orbit, main beam": (-40.5, MAIN_BEAM_DBI, 83_360.0),
    "Case 3: low orbit, main beam": (-46.5, MAIN_BEAM_DBI, 34_985.0),
}
"""Density in dB(W/kHz), the relay's gain, and the range in km."""


def margin_db(psd_dbw_khz: ArrayLike, receive_gain_dbi: ArrayLike, range_km: ArrayLike) -> FloatArray:
    """Eq. 3, with 0 dBi toward the relay."""
    received_dbw_khz = floats(psd_dbw_khz) + floats(receive_gain_dbi) - link.free_space_loss_db(range_km, FREQUENCY_MHZ)
    return CRITERION_DBW_KHZ - received_dbw_khz


def psd_dbw_khz(satellites: Group) -> FloatArray:
    return satellites["eirp_dbw_mhz"] - satellites["gain_dbi"] - 30


def relay_gain_dbi(off_axis_deg: FloatArray) -> FloatArray:
    """A dish's envelope, from Table 6's main beam down to its 0 dBi."""
    return np.maximum(f699_gain_dbi(off_axis_deg, MAIN_BEAM_DBI), 0)


@lru_cache(maxsize=50_000)
def _approach(relay: Craft, source: Source) -> Approach:
    found = (approach(box_of(own), box_of(source)) for own, _ in sources_of(relay))
    return min(found, key=lambda item: item.distance_km)


def _terms(psd: Any, gain_dbi: Any, distance_km: Any, rejection_db: Any) -> list[Term]:
    return [
        Term("Power density at the antenna", psd, "dB(W/kHz)", "Table 6"),
        Term("Gain toward the relay", 0.0, "dBi", "Table 6"),
        Term("Relay's gain", gain_dbi, "dBi", f"Table 6, by geometry; {OURS}"),
        Term("Path loss", link.free_space_loss_db(distance_km, FREQUENCY_MHZ), "dB", "free space"),
        Term("Separate channels", np.where(rejection_db, rejection_db, np.nan), "dB", OURS),
        Term("Protection criterion", CRITERION_DBW_KHZ, "dB(W/kHz)", "Table 6"),
    ]


@lru_cache(maxsize=50_000)
def _on_the_arc(relay: Craft, craft: Craft) -> tuple[float, float, float, float, FloatArray]:
    """The nearest distance; the worse case's distance and gain; what all of the row add to that; and the place."""
    cases, meetings = [], [_approach(relay, source) for source, _ in sources_of(craft)]
    for met in meetings:
        (here_km, there_km), angle = met.radii_km, np.linspace(*met.angles, 721)
        east_km, down_km = there_km * np.sin(angle), here_km - there_km * np.cos(angle)
        gain_dbi = relay_gain_dbi(np.maximum(np.degrees(np.arctan2(east_km, down_km)) - FIELD_OF_VIEW_DEG, 0))
        # A neighbour is in a side lobe (case 1), even if it is a little lower. Any other orbit crosses the beam.
        gain_dbi = np.where(angle > TURN / 4, gain_dbi, 0.0 if craft.geostationary else MAIN_BEAM_DBI)
        distance_km = np.maximum(np.hypot(east_km, down_km), met.distance_km)
        at = int(margin_db(0, gain_dbi, distance_km).argmin())
        cases.append((float(margin_db(0, gain_dbi[at], distance_km[at])), float(distance_km[at]), float(gain_dbi[at])))
    worst, nearest = min(cases), min(meetings, key=lambda met: met.distance_km)
    together = link.linear(worst[0] - np.array(cases)[:, 0]).sum() * craft.count / len(cases)
    return nearest.distance_km, *worst[1:], float(link.db(together)), nearest.position_km


def _cases(relays: Group, satellites: Group) -> list[Any]:
    found = [_on_the_arc(*pair) for pair in zip(crafts(relays), crafts(satellites), strict=True)]
    return [np.array(column) for column in zip(*found, strict=True)] if found else [np.empty(0)] * 5


@dataclass(frozen=True, kw_only=True, eq=False)
class NeighbourRule(PairRule):
    """Table 6's cases 1 and 2. The satellite that adds most also answers for the rest of its system."""

    def pairs(self, victim: Group, interferer: Group) -> Pairs:
        """With the least straight-line distance in space."""
        return replace(Pairs.between(victim, interferer), distance_km=_cases(victim, interferer)[0])

    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        return geodesy.HALF_WORLD_KM

    def _own_margin_db(self, pairs: Pairs, context: Context) -> FloatArray:
        _, distance_km, gain_dbi, together_db, _ = _cases(pairs.victim, pairs.interferer)
        earned_db = channels.rejection_db(pairs) * (context.method != "threshold")
        return margin_db(psd_dbw_khz(pairs.interferer), gain_dbi, distance_km) - together_db + earned_db

    def _system(self, satellite: Group) -> Group:
        found = (item.satellites for item in systems(self.interferer.select(satellite.stations)))
        return next(group for group in found if satellite.rows[0] in group.rows)

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        nearest_km, distance_km, gain_dbi, _, position_km = _cases(pairs.victim, pairs.interferer)
        own_db, counts = self._own_margin_db(pairs, context), np.array([one.count for one in crafts(pairs.interferer)])
        total_db, counts = own_db.copy(), counts.astype(float)
        for system in systems(self.interferer.select(pairs.interferer.stations)):
            group = system.satellites
            for _, members in pairs.victim.by_station() if len(group) > 1 else ():
                relay = pairs.victim.take(members[:1]).repeated(len(group))
                each_db = self._own_margin_db(Pairs.between(relay, group), context)
                worst = members[pairs.interferer.rows[members] == group.rows[each_db.argmin()]]
                total_db[worst], counts[worst] = -link.db(link.linear(-each_db).sum()), system.count
        still = [
            one.still and other.still for one, other in zip(*map(crafts, (pairs.victim, pairs.interferer)), strict=True)
        ]
        lat, lon, _ = beneath(position_km.reshape(-1, 3))
        figures = {
            "margin_db": total_db, "satellites": counts, "worst_lat": lat, "worst_lon": lon,
            "time_over_percent": np.where(still, 100.0 * (total_db < 0), np.nan),
        }  # fmt: skip
        terms = _terms(psd_dbw_khz(pairs.interferer), gain_dbi, distance_km, channels.rejection_db(pairs))
        terms.append(Term("The rest of its system adds", np.where(counts > 1, own_db - total_db, np.nan), "dB", "sum"))
        required_km = np.maximum(distance_km, 1e-3) * 10 ** (-total_db / 20)
        shown_km = np.where(gain_dbi > 0, distance_km, nearest_km)
        return Solution(required_km, MODEL, terms, figures, failing=total_db < 0, distance_km=shown_km)

    def advice(self, pair: Pairs, solution: Solution, context: Context) -> list[Advice]:
        """Nothing under the threshold, which only a move would clear."""
        if self.method_used(context) == "threshold":
            return []
        whole = first(solution.figures["satellites"]) > crafts(pair.interferer)[0].count
        satellites = self._system(pair.interferer) if whole else pair.interferer
        return list(_lowered(satellites, rounded_up(-first(solution.figures["margin_db"])), pair))

    def notes(self, pair: Pairs, solution: Solution, context: Context) -> list[str]:
        return [
            "Distances between satellites are straight lines in space. One with an orbit is taken anywhere within "
            "the latitudes, longitudes and heights that it keeps to for 30 days."
        ]


def _lowered(satellites: Group, cut_db: float, pair: Pairs) -> list[Advice]:
    """A channel's spurious level is a fixed one, which a lower power need not lower."""
    relay = pair.victim.repeated(len(satellites))
    is_spurious = (channels.rejection_db(Pairs.between(relay, satellites)) > 0) & ~satellites.states("rejection_db")
    return [] if is_spurious.any() else list(lowered_together(satellites, cut_db))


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
    return ranges_km[0], Levels(link.linear(gains_db), times / cosine.size)


@dataclass(frozen=True, kw_only=True, eq=False)
class PassingRule(SystemRule):
    """Table 6's case 3: the relay's main beam is on a satellite at the nearest that its orbit comes."""

    def judge(self, victims: Group, system: System, context: Context, cut_db: float = 0.0) -> Judgement:
        parts, size = system.parts, len(victims)
        met = [[_approach(relay, part.source) for relay in crafts(victims)] for part in parts]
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
            *_terms(psd_dbw_khz(pair.interferer), MAIN_BEAM_DBI, figures["nearest_km"], 0.0),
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


_SHARED: dict[str, Any] = {
    "id": "sa1626-drs", "title": "Space research satellite to relay", "reference": "ITU-R SA.1626-1 recommends 1",
    "calculation": "ITU-R SA.1626-1 Annex 1 §7", "colour": "#b0893b", "has_contours": False, "summed": True,
    "victim": Party("satellite", BAND_MHZ, ("drs",), ORBIT_FIELDS),
}  # fmt: skip
_READS = (*ORBIT_FIELDS, "eirp_dbw_mhz", "gain_dbi", "rejection_db")
RULES = (
    NeighbourRule(
        **_SHARED, interferer=Party("satellite", BAND_MHZ, ("srs_gso",), _READS), threshold_km=12,
        conditions=tuple(_of_the_relay(item) for item in (*ORBIT, *GEOSTATIONARY)),
    ),
    PassingRule(**_SHARED, interferer=Party("satellite", BAND_MHZ, ("srs_ngso",), _READS), model=MODEL),
)  # fmt: skip
