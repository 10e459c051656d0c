"""SA.1626 §5: interference from space research satellites into fixed-service receivers."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, Column, FloatArray
from geo.base.text import number
from geo.orbits.levels import RARE, share_over
from geo.orbits.sky import Beams
from geo.orbits.sources import Way
from geo.orbits.spread import SHORT_CYCLE_DAYS, Spread
from geo.radio import link
from geo.radio.patterns import f1245_gain_dbi
from geo.recommendations.sa1626.separation import BAND_MHZ, FREQUENCY_MHZ
from geo.rules.base import Context, Party, Wording
from geo.rules.conditions import OnPair, OnStation
from geo.rules.groups import Group, Pairs
from geo.rules.remedies import Advice
from geo.rules.solution import Solution, Term, first
from geo.rules.space import pointing
from geo.rules.space.exposure import Exposure
from geo.rules.space.orbit_conditions import OFF_THE_EQUATOR, off_the_equator
from geo.rules.space.pfd_rule import PFD_FIELDS
from geo.rules.space.system_rule import (
    COINCIDENCE,
    IN_FORMATION,
    NO_ORBIT,
    UNHEARD_DB,
    Dip,
    Judgement,
    SystemRule,
    level_db,
    over_time,
)
from geo.rules.space.systems import System, systems
from geo.rules.space.wording import SUBJECT, how, percent, system_words

PEAK_LIMIT_DB = 20.0
FDP_LIMIT_PERCENT = 10.0
GEOSTATIONARY_LIMIT_DB = -10.0
TOLERATED_PERCENT = 10.0
"""The percentage of receivers that geostationary satellites may put over the I/N limit."""
POLARIZATION_DB = 3.0
_ECCENTRIC = "it passes by under 3 dB, and the mean over a very eccentric orbit is not known more closely than that"
_MOST_DIP_DEG = 3.0  # The sea's horizon, from the highest mountain.
_REFRACTION_DEG = 0.6  # How far the air lifts a satellite on the horizon.
_POINTING = ("azimuth_deg", "elevation_deg", "gain_dbi")
_TURNS_DEG = np.r_[np.arange(1, 21) / 2, np.arange(11, 31), np.arange(32, 181, 2)]


def pfd_to_input_db(feeder_loss_db: FloatArray | float) -> FloatArray:
    """Return the term to add to pfd and antenna gain to get the power at a receiver's input (Table 4, note 1)."""
    return -link.square_metre_gain_db(FREQUENCY_MHZ) - feeder_loss_db - POLARIZATION_DB


def pfd_to_i_n_db(receivers: Group) -> FloatArray:
    return pfd_to_input_db(receivers["feeder_loss_db"]) - link.noise_dbw(receivers["noise_temperature_k"])


def beams_of(receivers: Group) -> Beams:
    pointed = {name: receivers[name] for name in _POINTING}
    return Beams.of(lat=receivers.lat, lon=receivers.lon, **pointed, pattern=f1245_gain_dbi)


def limit_db(system: System) -> float:
    """The limit on I/N at any moment."""
    return GEOSTATIONARY_LIMIT_DB if system.geostationary else PEAK_LIMIT_DB


class FixedReceiverRule(SystemRule):
    def dip_deg(self, victims: Group) -> FloatArray:
        """Return how far below the horizontal each receiver sees, from its height or because it points down."""
        height_km = np.nan_to_num(replace(victims, read=set())["height_m"]) / 1000
        over_the_ground = np.degrees(np.arccos(link.EARTH_RADIUS_KM / (link.EARTH_RADIUS_KM + height_km)))
        return np.maximum(over_the_ground, np.minimum(-victims["elevation_deg"], _MOST_DIP_DEG))

    def exposures(
        self, victims: Group, system: System, context: Context, cut_db: float = 0.0, dip_deg: Dip = 0.0
    ) -> list[Exposure]:
        """Work out I/N as a ratio twice: on the azimuth with the greatest mean, and on that with the greatest peak."""
        gain_db = pfd_to_i_n_db(victims) - self.channel_db(victims, system, context, cut_db)
        beams = beams_of(victims).dipped(dip_deg)
        if not len(free := np.flatnonzero(np.isnan(beams.rows[:, 2]))):
            return [Exposure(system, beams, gain_db, context.progress)] * 2
        found: list[Exposure] = []
        for azimuth_deg in pointing.worst_azimuths(system, beams.take(free), gain_db[:, free], context.progress):
            rows = beams.rows.copy()
            rows[free, 2] = azimuth_deg
            if found:  # Many azimuths share the peak, and one azimuth for both figures is easier to follow.
                shared = found[0].peak >= Exposure(system, replace(beams, rows=rows), gain_db).peak / 1.001
                rows[shared] = found[0].beams.rows[shared]
            found.append(Exposure(system, replace(beams, rows=rows), gain_db))
        return found

    def weigh(
        self, victims: Group, system: System, context: Context, cut_db: float, dip_deg: Dip = 0.0, doubting: bool = True
    ) -> Judgement:
        by_mean, by_peak = self.exposures(victims, system, context, cut_db, dip_deg)
        limit, most_mean = float(link.linear(limit_db(system))), FDP_LIMIT_PERCENT / 100
        # A satellite with no orbit is held at its worst position. If the mean then fails, its true mean is unknown.
        placed = by_mean.repeating_mean - by_mean.unplaced
        unknown = (by_mean.unplaced > 0) & (by_mean.repeating_mean > most_mean)
        fdp_margin_db = level_db(most_mean) - level_db(np.where(unknown, placed, by_mean.repeating_mean))
        peak_margin_db = limit_db(system) - level_db(by_peak.peak)
        margin_db = np.minimum(peak_margin_db, fdp_margin_db)

        together, abreast = np.zeros((2, len(victims)), dtype=bool)
        for at in np.flatnonzero(doubting & (margin_db >= 0) & (by_peak.ceiling > limit * (1 + 1e-9))).tolist():
            if by_peak.may_exceed(at, limit):
                together[at] = share_over(by_peak.levels(at, Way(fine=False)), limit) > RARE
            abreast[at] = not together[at] and by_peak.exceeds_abreast(at, limit)
        spread = [part.source for part in system.parts if isinstance(part.source, Spread)]
        short_cycle = np.bool_(
            any(one.cycle and one.track_count and one.cycle[0] <= SHORT_CYCLE_DAYS for one in spread)
        )
        eccentric = any(source.shell.eccentricity > 0.05 for source in spread)
        way = Way(fine=len(system.parts) < 4)

        def share(at: int) -> float:
            if by_peak.peak[at] <= limit:
                return 0.0
            return np.nan if by_peak.unplaced[at] else share_over(by_peak.levels(at, way), limit)

        beams, repeats = by_peak.beams, by_mean.repeating_mean > 1.03 * by_mean.mean
        _, elevation_deg, range_km = beams.look(beams.local(by_peak.position_km))
        figures = {
            "fdp_percent": np.where(unknown, np.nan, 100 * (by_mean.repeating_mean if short_cycle else by_mean.mean)),
            "repeating_fdp_percent": np.where(repeats & ~unknown & ~short_cycle, 100 * by_mean.repeating_mean, np.nan),
            "peak_in_db": level_db(by_peak.peak),
            "limit_in_db": np.full(len(victims), limit_db(system)),
            "azimuth_deg": np.where(fdp_margin_db < peak_margin_db, by_mean.beams.rows[:, 2], beams.rows[:, 2]) % 360,
            "elevation_deg": np.maximum(elevation_deg, 0),
        }
        doubts = {NO_ORBIT: unknown, COINCIDENCE: together & ~unknown, _ECCENTRIC: eccentric & (fdp_margin_db < 3)}
        doubts[IN_FORMATION] = abreast & ~unknown
        doubts[OFF_THE_EQUATOR] = np.full(len(victims), off_the_equator(system.crafts).any())
        place = margin_db, range_km, by_peak.position_km, by_peak.rows
        return Judgement(
            *place, by_peak.when, share, how(system), figures, doubts,
            over_time=lambda at: over_time(by_mean.levels(at, way), by_mean.peak[at]),
        )  # fmt: skip

    def round_the_compass(self, victim: Group, system: System, context: Context) -> tuple[FloatArray, Judgement]:
        """Judge one receiver on every azimuth, in steps that are finest where the level can change fast."""
        leads_deg = pointing.leads_deg(system, beams_of(victim))[0, :24, None] + [-1, -0.5, -0.25, 0, 0.25, 0.5, 1]
        even_deg = np.arange(0, 360, 1 if system.geostationary else 2 if len(system.parts) < 4 else 6)
        azimuth_deg = np.r_[even_deg, leads_deg.ravel(), np.nan_to_num(victim["azimuth_deg"])].round(3) % 360
        # A system that covers all longitudes looks the same to the east as to the west.
        azimuth_deg = np.union1d(azimuth_deg, 360 - azimuth_deg if system.circles else [360])
        judged_deg = np.minimum(azimuth_deg, 360 - azimuth_deg).round(3) if system.circles else azimuth_deg
        turned = victim.repeated(len(azimuth_deg)).having(azimuth_deg=judged_deg)
        return azimuth_deg, self.weigh(turned, system, context, 0.0, doubting=False)

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        solution = super().solve(pairs, context)
        if solution.figures:
            on_the_arc = solution.figures["limit_in_db"] == GEOSTATIONARY_LIMIT_DB
            share = np.nan
            if len(at := np.flatnonzero(on_the_arc & np.isfinite(solution.figures["time_over_percent"]))):
                receivers, system = self.victim.select(pairs.victim.stations), self.heard(pairs.interferer.take(at))[0]
                share = 100 * float((self.judge(receivers, system, context).margin_db < 0).mean())
            solution.figures["receivers_over_percent"] = shares = np.where(on_the_arc, share, np.nan)
            solution.terms.append(Term("Receivers of this study over the limit", shares, "%", "§5 tolerates 10 %"))
        return solution

    def terms(self, pair: Pairs, system: System, figures: dict[str, Any]) -> list[Term]:
        receiver, fdp, repeating = pair.victim, figures["fdp_percent"], figures["repeating_fdp_percent"]
        aimed = "input" if receiver.states("azimuth_deg")[0] else "the worst, as none is given"
        return [
            Term("Antenna gain", first(receiver["gain_dbi"]), "dBi", "Table 4; pattern of F.1245"),
            Term("Azimuth", figures["azimuth_deg"], "°", aimed),
            Term("Feeder loss", first(receiver["feeder_loss_db"]), "dB", "Table 4"),
            Term("Polarization discrimination", POLARIZATION_DB, "dB", "Table 4, note 1"),
            Term("Noise", first(link.noise_dbw(receiver["noise_temperature_k"])), "dBW/MHz", "Table 4"),
            Term("Peak I/N", figures["peak_in_db"], "dB", "free space"),
            Term("Limit on I/N", figures["limit_in_db"], "dB", "§5"),
            Term("Degradation (FDP)", percent(fdp) if np.isfinite(fdp) else None, "", "mean of I/N, F.1108"),
            Term(
                "FDP with its repeating track in the beam", percent(repeating) if repeating > 0 else None, "", "worst"
            ),
            Term("Limit on FDP", FDP_LIMIT_PERCENT, "%", "§5"),
        ]

    def wording(self, victims: Group, interferers: Group, figures: Mapping[str, Column]) -> Wording:
        margin_db, fdp = figures["margin_db"], np.fmax(figures["fdp_percent"], figures["repeating_fdp_percent"])
        on_the_arc, system = figures["limit_in_db"] == GEOSTATIONARY_LIMIT_DB, system_words(interferers, figures)
        start = f"At {{victim}}, interference from {SUBJECT} "
        steady = start + "is {peak_in_db:signed} dB relative to the noise, and -10 dB is allowed."
        tolerated = " SA.1626 tolerates that at a tenth of receivers; in this study it is so at {share:percent}."
        peaks = "peaks at {peak_in_db:signed} dB relative to the noise (+20 dB is allowed)"
        degrades = "degrades the link by {fdp:percent} on average (10 % is allowed)"
        cases = [
            (margin_db > UNHEARD_DB, SUBJECT + " never rises above the horizon at {victim}."),
            (on_the_arc & (margin_db >= 0), steady),
            (on_the_arc, steady + tolerated),
            (np.isnan(fdp), f"{start}{peaks}."),
            (figures["peak_in_db"] > PEAK_LIMIT_DB, f"{start}{peaks} and {degrades}."),
            (True, f"{start}{degrades} and {peaks}."),
        ]
        system[on_the_arc & (figures["satellites"] > 1) & (margin_db <= UNHEARD_DB)] = (
            " and other geostationary satellites"
        )
        return Wording(cases, {"system": system, "fdp": fdp, "share": figures["receivers_over_percent"]})

    def advice(self, pair: Pairs, solution: Solution, context: Context) -> list[Advice]:
        receiver, system = pair.victim, self.heard(pair.interferer)[0]
        now_deg, turning = first(receiver["azimuth_deg"]), []
        for turns_deg in np.array_split(_TURNS_DEG, 6) if np.isfinite(now_deg) else ():
            turns_deg = np.column_stack([turns_deg, -turns_deg]).ravel()
            tried = receiver.repeated(len(turns_deg)).having(azimuth_deg=(now_deg + turns_deg) % 360)
            if (clear := self.judge(tried, system, context).clear).any():
                turn_deg, to_deg = turns_deg[clear.argmax()], float(tried["azimuth_deg"][clear.argmax()])
                way = f"{number(abs(turn_deg))}° {'clockwise' if turn_deg > 0 else 'anticlockwise'}"
                text = f"Turn {receiver.name} {way}, to an azimuth of {number(to_deg)}°. Its far end must move too."
                turning = [Advice(text, {receiver.id: {"azimuth_deg": to_deg}})]
                break
        return [*turning, *super().advice(pair, solution, context)]


def _bent_into_the_beam(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    """Flag the pairs that would fail if refraction lifted a low satellite, tried by lowering the beam and horizon."""
    bent = np.zeros(len(pairs), dtype=bool)
    if solution.figures:
        on_the_arc = (solution.figures["limit_in_db"] == GEOSTATIONARY_LIMIT_DB) & (solution.figures["margin_db"] >= 0)
        if len(at := np.flatnonzero(on_the_arc & (pairs.victim["elevation_deg"] < 3))):
            low, system = pairs.victim.take(at), RULE.heard(pairs.interferer.take(at))[0]
            lowered = low.having(elevation_deg=low["elevation_deg"] - _REFRACTION_DEG)
            peak = RULE.exposures(lowered, system, context, dip_deg=RULE.dip_deg(low) + _REFRACTION_DEG)[1].peak
            bent[at] = level_db(peak) > GEOSTATIONARY_LIMIT_DB
    return bent


def _small_dish(receivers: Group, context: Context) -> BoolArray:
    return receivers["gain_dbi"] < 20


RULE: FixedReceiverRule = FixedReceiverRule(
    id="sa1626-fixed", title="Space research satellites to link receiver", reference="ITU-R SA.1626-1 Annex 1 §5",
    calculation="ITU-R SA.1626-1 Annex 1 §5", model="ITU-R SA.1626-1 (2013) §5, F.1245 and F.1108, free space",
    victim=Party("fixed_rx", BAND_MHZ, reads=(*_POINTING, "height_m", "feeder_loss_db", "noise_temperature_k")),
    interferer=Party("satellite", BAND_MHZ, ("srs_gso", "srs_ngso"), (*PFD_FIELDS, "rejection_db")),
    colour="#b0893b", limit_name="the limit on I/N", systems=partial(systems, one_arc=True),
    conditions=(
        OnPair(
            broken=_bent_into_the_beam, level="warning", inside="No refraction",
            outside="it passes in free space, but refraction near the horizon could lift a satellite into its beam",
        ),
        OnStation(
            kind="fixed_rx", broken=_small_dish, inside="A dish of at least 20 dBi",
            outside="its gain is under 20 dBi, which F.1245's pattern for dishes does not describe",
        ),
    ),
)  # fmt: skip
