"""SA.1626 §7, cases 1 and 2: a geostationary satellite beside a relay, or across the orbit from it."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from geo.base.arrays import FloatArray
from geo.earth import geodesy
from geo.orbits.motion import TURN
from geo.radio import link
from geo.recommendations.sa1626.relay_budget import (
    FIELD_OF_VIEW_DEG,
    MAIN_BEAM_DBI,
    MODEL,
    budget_terms,
    margin_db,
    nearest,
    psd_dbw_khz,
    relay_gain_dbi,
)
from geo.rules.aggregate import Shares
from geo.rules.base import Context, PairRule
from geo.rules.groups import Group, Pairs
from geo.rules.remedies import Advice, rounded_up
from geo.rules.solution import Solution, Term, first
from geo.rules.space.satellites import Craft, crafts
from geo.rules.space.system_rule import beneath, lowered_together, several_networks
from geo.rules.space.systems import System, sources_of, systems
from geo.study.stations import Stations

_ADDS = "it passes alone, but its system exceeds the limit, and this satellite uses over a tenth of that limit"


@lru_cache(maxsize=50_000)
def _on_the_arc(relay: Craft, craft: Craft) -> tuple[float, float, float, float, FloatArray]:
    """Work out the geometry between a geostationary satellite, or a constellation of them, and a relay.

    Returns the nearest distance; the distance and the relay's gain in the worse of cases 1 and 2; the dB that the rest
    of the constellation adds; and the satellite's position when it is nearest.
    """
    cases, meetings = [], [nearest(relay, source) for source, _ in sources_of(craft)]
    for met in meetings:
        (here_km, there_km), angle = met.radii_km, np.linspace(*met.angles, 721)
        east_km, down_km = there_km * np.sin(angle), here_km - there_km * np.cos(angle)
        gain_dbi = relay_gain_dbi(np.maximum(np.degrees(np.arctan2(east_km, down_km)) - FIELD_OF_VIEW_DEG, 0))
        # A neighbour is in a side lobe (case 1), even if it is a little lower. Any other orbit crosses the beam.
        gain_dbi = np.where(angle > TURN / 4, gain_dbi, 0.0 if craft.geostationary else MAIN_BEAM_DBI)
        distance_km = np.maximum(np.hypot(east_km, down_km), met.distance_km)
        at = int(margin_db(0, gain_dbi, distance_km).argmin())
        cases.append((float(margin_db(0, gain_dbi[at], distance_km[at])), float(distance_km[at]), float(gain_dbi[at])))
    worst, closest = min(cases), min(meetings, key=lambda met: met.distance_km)
    together = link.linear(worst[0] - np.array(cases)[:, 0]).sum() * craft.count / len(cases)
    return closest.distance_km, *worst[1:], float(link.db(together)), closest.position_km


def _cases(relays: Group, satellites: Group) -> list[Any]:
    found = [_on_the_arc(*pair) for pair in zip(crafts(relays), crafts(satellites), strict=True)]
    return [np.array(column) for column in zip(*found, strict=True)] if found else [np.empty(0)] * 5


class NeighbourRule(PairRule):
    """Table 6's cases 1 and 2. A system's aggregate is reported under the satellite that adds most."""

    def pairs(self, victim: Group, interferer: Group) -> Pairs:
        """Pair the satellites, with the least straight-line distance between them in space."""
        return replace(Pairs.between(victim, interferer), distance_km=_cases(victim, interferer)[0])

    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        return geodesy.HALF_WORLD_KM

    def _own_margin_db(self, pairs: Pairs, context: Context) -> FloatArray:
        _, distance_km, gain_dbi, together_db, _ = _cases(pairs.victim, pairs.interferer)
        earned_db = pairs.rejection_db * context.credits_channels
        return margin_db(psd_dbw_khz(pairs.interferer), gain_dbi, distance_km) - together_db + earned_db

    def systems(self, stations: Stations) -> list[System]:
        return systems(self.interferer.select(stations))

    def shares(self, relays: Group, system: System, context: Context) -> Shares:
        """Return what each of a system's satellites takes of each relay's allowance."""
        relay, satellite = np.indices((len(relays), len(system.satellites))).reshape(2, -1)
        pairs = Pairs.between(relays.take(relay), system.satellites.take(satellite))
        return Shares(relays, relay, satellite, link.linear(-self._own_margin_db(pairs, context)))

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        nearest_km, distance_km, gain_dbi, _, position_km = _cases(pairs.victim, pairs.interferer)
        own_db, counts = self._own_margin_db(pairs, context), np.array([one.count for one in crafts(pairs.interferer)])
        total_db, counts, adds = own_db.copy(), counts.astype(float), np.zeros(len(pairs), dtype=bool)
        _, firsts, relay = np.unique(pairs.victim.rows, return_index=True, return_inverse=True)
        for system in (each for each in self.systems(pairs.interferer.stations) if len(each.satellites) > 1):
            shares, rows = self.shares(pairs.victim.take(firsts), system, context), system.satellites.rows
            worst = pairs.interferer.rows == rows[shares.share.reshape(-1, len(rows)).argmax(axis=1)][relay]
            total_db[worst], counts[worst] = -link.db(shares.totals[relay[worst]]), system.count
            adds |= np.isin(pairs.interferer.rows, rows) & (own_db < 10) & shares.broken[relay]
        still = [
            one.still and other.still for one, other in zip(*map(crafts, (pairs.victim, pairs.interferer)), strict=True)
        ]
        lat, lon, _ = beneath(position_km.reshape(-1, 3))
        figures = {
            "margin_db": total_db, "satellites": counts, "worst_lat": lat, "worst_lon": lon,
            "time_over_percent": np.where(still, 100.0 * (total_db < 0), np.nan),
        }  # fmt: skip
        terms = budget_terms(psd_dbw_khz(pairs.interferer), gain_dbi, distance_km, pairs.rejection_db)
        terms.append(Term("The rest of its system adds", np.where(counts > 1, own_db - total_db, np.nan), "dB", "sum"))
        required_km = np.maximum(distance_km, 1e-3) * 10 ** (-total_db / 20)
        shown_km = np.where(gain_dbi > 0, distance_km, nearest_km)
        solution = Solution(required_km, MODEL, terms, figures, failing=total_db < 0, distance_km=shown_km)
        solution.warnings |= several_networks(pairs, own_db, total_db < 0)
        solution.unassessed[_ADDS] = adds
        return solution

    def advice(self, pair: Pairs, solution: Solution, context: Context) -> list[Advice]:
        """Advise a cut in power. Under the threshold there is no advice, since only a move would clear the pair."""
        if self.method_used(context) == "threshold":
            return []
        satellites = pair.interferer
        if first(solution.figures["satellites"]) > crafts(satellites)[0].count:
            groups = (each.satellites for each in self.systems(satellites.stations))
            satellites = next(group for group in groups if satellites.rows[0] in group.rows)
        # On another channel the spurious level is fixed, and may not fall with the power.
        apart = Pairs.between(pair.victim.repeated(len(satellites)), satellites).rejection_db > 0
        cut_db = rounded_up(-first(solution.figures["margin_db"]))
        return [] if (apart & ~satellites.states("rejection_db")).any() else list(lowered_together(satellites, cut_db))

    def notes(self, pair: Pairs, solution: Solution, context: Context) -> list[str]:
        return [
            "Distances between satellites are straight lines in space. One with an orbit is taken anywhere within "
            "the latitudes, longitudes and heights that it keeps to for 30 days."
        ]
