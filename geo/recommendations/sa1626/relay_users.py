"""SA.1626 recommends 2: interference at a space research earth station from satellites that transmit to a relay."""

from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, Column, counted
from geo.orbits.levels import Levels, level_exceeded, share_over
from geo.orbits.sky import Beams, Emission
from geo.orbits.sources import Source, Way
from geo.radio import link
from geo.radio.patterns import sa509_dish_gain_dbi
from geo.radio.pfd import PER_4_KHZ_DB
from geo.recommendations.sa1626.downlinks import SPILLS
from geo.recommendations.sa1626.separation import BAND_MHZ, CRITERION_DBW_4KHZ, FREQUENCY_MHZ
from geo.rules.base import OURS, Context, Party, Wording
from geo.rules.conditions import OnStation
from geo.rules.groups import Group, Pairs
from geo.rules.solution import Term
from geo.rules.space import pointing
from geo.rules.space.exposure import FOLLOWING, Exposure
from geo.rules.space.orbit_conditions import ORBIT, whole_pattern
from geo.rules.space.pfd_rule import PFD_FIELDS
from geo.rules.space.system_rule import NO_ORBIT, UNHEARD_DB, Dip, Judgement, SystemRule, level_db, over_time
from geo.rules.space.systems import System
from geo.rules.space.wording import SUBJECT, how, system_words

TIME_PERCENT = 0.1
NOISE_DBW_4KHZ = float(link.noise_dbw(150, 0.004))  # Table 3's 150 K
_PFD_TO_CRITERION_DB = PER_4_KHZ_DB - float(link.square_metre_gain_db(FREQUENCY_MHZ)) - CRITERION_DBW_4KHZ
_SHARE = TIME_PERCENT / 100
_MOST_SEARCHED = 6


Heard = tuple[tuple[Source, Emission, float, int], ...]
"""Each part of a system: its source, its emission, its relative strength and its number of copies."""


def _score(heard: Heard, beam: Beams) -> float:
    """Estimate quickly the level that is exceeded for the time allowed, taking the satellites one at a time."""
    levels, shares, mean = [np.zeros(1)], [np.ones(1)], 0.0
    for source, emission, weight, copies in heard:
        one = source.levels(beam, emission, Way(repeating=True, fine=False, share=_SHARE / copies))
        levels.append(one.level * weight)
        shares.append(one.share * one.count * copies)
        mean += float(np.minimum(levels[-1], np.median(levels[-1])) @ shares[-1])
    return mean + Levels(np.concatenate(levels), np.concatenate(shares)).held_for(_SHARE)


@lru_cache(maxsize=4096)
def _worst_pointing(
    heard: Heard, row: tuple[float, ...], leads: tuple[tuple[float, float], ...]
) -> tuple[float, float]:
    """Search for the azimuth and elevation that receive most, no lower than the antenna's minimum elevation."""
    lowest_deg, beam = row[3], Beams(np.array([row]), sa509_dish_gain_dbi)

    @cache
    def score(at: tuple[float, float]) -> float:
        return _score(heard, beam.pointed(*at))

    worst = max(leads, key=score)
    for step_deg in (8, 4, 2, 1, 0.5):
        steps = ((0, 0), (2 * step_deg, 0), (-2 * step_deg, 0), (0, step_deg), (0, -step_deg))
        worst = max(((worst[0] + az, min(max(worst[1] + el, lowest_deg), 90)) for az, el in steps), key=score)
    return worst


def _pointing(system: System, beam: Beams, weights: list[float]) -> tuple[float, float]:
    """Find the worst pointing, starting where the strongest satellites linger and at their highest latitudes."""
    row, parts = tuple(beam.rows[0].tolist()), system.parts
    found = [
        (level * weight, at, aim)
        for at, (part, weight) in enumerate(zip(parts, weights, strict=True))
        for level, aim in pointing.lingering(part, beam, _SHARE)
    ]
    found.sort(reverse=True)
    searched = list(dict.fromkeys(at for _, at, _ in found))[:_MOST_SEARCHED]
    heard = tuple((parts[at].source, parts[at].emission, weights[at], parts[at].copies) for at in searched)
    leads = [aim for *_, aim in found[: 2 * _MOST_SEARCHED]]
    leads += [(azimuth, row[3]) for azimuth in pointing.leads_deg(system, beam)[0].round(2).tolist()]
    return _worst_pointing(heard, row, tuple(dict.fromkeys(leads)))


class RelayUserRule(SystemRule):
    def exposure(self, victims: Group, system: System, context: Context, cut_db: float, dip_deg: Dip) -> Exposure:
        """Work out the interference as a ratio to the criterion, with each antenna at its worst fixed pointing."""
        gain_db = _PFD_TO_CRITERION_DB - self.channel_db(victims, system, context, cut_db)
        lowest = {"elevation_deg": victims["min_elevation_deg"], "gain_dbi": victims["gain_dbi"]}
        beams = Beams.of(lat=victims.lat, lon=victims.lon, **lowest, dip_deg=dip_deg, pattern=sa509_dish_gain_dbi)
        rows = beams.rows.copy()
        for at in counted(range(len(beams)), context.progress, "Finding each antenna's worst pointing"):
            strength_db = gain_db[:, at] + [part.level_db for part in system.parts]
            weights = link.linear((strength_db - strength_db.max()).round(6)).tolist()
            rows[at, 2:4] = _pointing(system, beams.take([at]), weights)
        return Exposure(system, Beams(rows, sa509_dish_gain_dbi), gain_db)

    def weigh(self, victims: Group, system: System, context: Context, cut_db: float, dip_deg: Dip = 0.0) -> Judgement:
        exposure, size = self.exposure(victims, system, context, cut_db, dip_deg), len(victims)
        ways = (False, True) if any(getattr(part.source, "track_count", 0) for part in system.parts) else (False,)
        each_victim = counted(range(size), context.progress, FOLLOWING)
        levels = [[exposure.levels(at, Way(way, share=_SHARE)) for way in ways] for at in each_victim]
        exceeded = np.array(
            [
                max(level_exceeded(parts, _SHARE) for parts in both)
                for both in counted(levels, context.progress, "Adding up the satellites")
            ]
        )
        unknown = (exposure.unplaced > 0) & (exceeded > 1)
        beams, over_noise_db = exposure.beams, CRITERION_DBW_4KHZ - NOISE_DBW_4KHZ
        figures = {
            "fdp_percent": np.where(unknown, np.nan, 100 * exposure.mean * link.linear(over_noise_db)),
            "peak_in_db": level_db(exposure.peak) + over_noise_db,
            "level_dbw_4khz": np.where(unknown, np.nan, level_db(exceeded) + CRITERION_DBW_4KHZ),
            "azimuth_deg": beams.rows[:, 2] % 360,
            "elevation_deg": beams.rows[:, 3],
        }
        # What the satellites with orbits give by themselves may already fail.
        placed = np.where(unknown, np.maximum(exceeded - exposure.unplaced * 1.005, 1.0), exceeded)
        return Judgement(
            -level_db(placed), beams.look(beams.local(exposure.position_km))[2], exposure.position_km, exposure.rows,
            exposure.when, lambda at: np.nan if unknown[at] else max(share_over(parts, 1) for parts in levels[at]),
            f"{how(system)}, and the antenna at its worst fixed pointing", figures, {NO_ORBIT: unknown},
            over_time=lambda at: over_time(levels[at][-1], exposure.peak[at], CRITERION_DBW_4KHZ),
        )  # fmt: skip

    def terms(self, pair: Pairs, system: System, figures: dict[str, Any]) -> list[Term]:
        return [
            Term("Worst pointing, azimuth", figures["azimuth_deg"], "°", OURS),
            Term("Worst pointing, elevation", figures["elevation_deg"], "°", OURS),
            Term("Peak I/N", figures["peak_in_db"], "dB", "SA.509; 150 K, Table 3"),
            Term("Level exceeded for 0.1 % of the time", figures["level_dbw_4khz"], "dBW in 4 kHz", "free space"),
            Term("Protection criterion", CRITERION_DBW_4KHZ, "dBW in 4 kHz", "§6, recommends 2"),
        ]

    def wording(self, victims: Group, interferers: Group, figures: Mapping[str, Column]) -> Wording:
        clear = f"Wherever {{victim}} points, {SUBJECT} disturbs it for less than 0.1 % of the time"
        over = f"At its worst pointing, {{victim}} is disturbed by {SUBJECT} for "
        cases: list[tuple[Any, str]] = [
            (figures["margin_db"] >= UNHEARD_DB, clear + "."),
            (figures["margin_db"] >= 0, clear + ", with {margin_db} dB to spare."),
            (np.isnan(figures["time_over_percent"]), over + "more than 0.1 % of the time; 0.1 % is allowed."),
            (True, over + "{time_over_percent:percent} of the time; 0.1 % is allowed."),
        ]
        return Wording(cases, {"system": system_words(interferers, figures)})


def _no_power(satellites: Group, context: Context) -> BoolArray:
    return np.isnan(satellites["eirp_dbw_mhz"])


RULE = RelayUserRule(
    id="sa1626-relay-user", title="Relay user to space research station", reference="ITU-R SA.1626-1 recommends 2",
    calculation="ITU-R SA.1626-1 recommends 2", model="ITU-R SA.1626-1 (2013) recommends 2, SA.509, free space",
    victim=Party("srs_es", BAND_MHZ, reads=("min_elevation_deg", "gain_dbi", "horizon_deg")), colour="#b0893b",
    interferer=Party("satellite", BAND_MHZ, ("drs_user",), (*PFD_FIELDS, "rejection_db")),
    conditions=(
        OnStation(
            kind="satellite", broken=_no_power, inside="A stated e.i.r.p. density toward the Earth",
            outside="its e.i.r.p. density toward the Earth is not given, and SA.1626 has no default for it",
        ),
        *ORBIT,
        whole_pattern("satellite"),
        SPILLS,
    ),
)  # fmt: skip
