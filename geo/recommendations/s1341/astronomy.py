"""S.1341's limits on a feeder downlink's satellites: the pfd mask, and the protection of radio astronomy."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from geo.base.arrays import Column, FloatArray, counted
from geo.base.text import number
from geo.orbits.levels import RARE, Levels, level_exceeded, share_over
from geo.orbits.sky import Beams, Emission
from geo.radio import link
from geo.recommendations.s1341.annex2 import MASK, RADIO_ASTRONOMY_LIMIT_DBW_M2_MHZ
from geo.recommendations.s1341.annex3 import BAND_MHZ
from geo.rules.base import Context, Party, Wording
from geo.rules.groups import Group, Pairs
from geo.rules.remedies import Advice
from geo.rules.solution import Solution, Term, first
from geo.rules.space.exposure import FOLLOWING, Exposure
from geo.rules.space.orbit_conditions import ORBIT, raised_horizon, whole_pattern
from geo.rules.space.pfd_rule import PFD_FIELDS, PfdRule
from geo.rules.space.system_rule import (
    COINCIDENCE,
    IN_FORMATION,
    UNHEARD_DB,
    Dip,
    Judgement,
    SystemRule,
    beneath,
    level_db,
    lowered_together,
    over_time,
)
from geo.rules.space.systems import System, by_part, systems
from geo.rules.space.wording import SUBJECT, how, system_words
from geo.study.fields import FIELDS

_PFD = "dB(W/m²) in 1 MHz"
_CLAUSE = "Annex 2 §2.4"


def _at_the_mask(elevation_deg: FloatArray) -> FloatArray:
    """Return the pfd of a satellite at the mask, capped at §2.4's -111 (the reconstructed mask is 0.13 dB over)."""
    return np.minimum(MASK.curve(elevation_deg), MASK.curve(np.array(90.0)))


_UNKNOWN_POWER = Emission(_at_the_mask, is_pfd=True)


def _is_stepped(exposure: Exposure) -> bool:
    """Whether the system can be stepped through time.

    That needs elements, which fix the satellites' relative places.
    """
    moving = (orbit for part in exposure.parts if part.moves for orbit in part.orbits)
    return exposure.independent > 1 and all(orbit.elements for orbit in moving)


def _levels(exposure: Exposure, at: int) -> list[Levels]:
    return [exposure.stepped(at).total] if _is_stepped(exposure) else exposure.levels(at)


class RadioAstronomyRule(SystemRule):
    """Protects observatories from feeder downlinks. Its distances are along the ground, from beneath the satellite."""

    def weigh(self, victims: Group, system: System, context: Context, cut_db: float, dip_deg: Dip = 0.0) -> Judgement:
        rejection_db = by_part(system, lambda one: one["rejection_db"], len(victims))
        beams, obtained = Beams.of(lat=victims.lat, lon=victims.lon, dip_deg=dip_deg), how(system)
        exposure = Exposure(system, beams, -rejection_db - cut_db - RADIO_ASTRONOMY_LIMIT_DBW_M2_MHZ)  # Pfd / limit.
        peak, position_km = exposure.peak.copy(), exposure.position_km.copy()
        doubt, abreast = np.zeros((2, len(victims)), dtype=bool)
        moments: dict[int, tuple[float | None, int]] = {}
        each_victim = counted(range(len(victims)), context.progress, FOLLOWING)
        if _is_stepped(exposure):
            obtained = "the system run through 30 days with SGP4, and each satellite's own peak found by geometry"
            peak = exposure.steady + exposure.peaks[[part.moves for part in exposure.parts]].max(axis=0)
            for at in each_victim:
                if (run := exposure.stepped(at)).peak > peak[at]:
                    peak[at], position_km[at] = run.peak, run.position_km
                    moments[at] = run.time_s, int(system.satellites.rows[run.member])
                doubt[at] = peak[at] <= 1 < exposure.ceiling[at] and share_over(run.formations, 1) > RARE
        elif exposure.independent > 1:
            obtained += ", and with them as close together as chance brings them for a second in ten years"
            peak = np.maximum(peak, [level_exceeded(exposure.levels(at), RARE) for at in each_victim])
            abreast[:] = [peak[at] <= 1 and exposure.exceeds_abreast(at, 1) for at in range(len(victims))]

        margin_db = -level_db(peak)
        elevation_deg = np.maximum(beams.look(beams.local(position_km))[1], 0)
        altitude_km = beneath(position_km)[2]
        distance_km = link.ground_range_km(altitude_km, elevation_deg).round(1)
        reach_km = _failing_range_km(exposure, altitude_km)
        stated_db = first(system.satellites["rejection_db"])
        has_orbits = not any(craft.anywhere for craft in system.crafts)
        return Judgement(
            margin_db, distance_km, position_km, exposure.rows,
            when=lambda at: moments.get(at) or exposure.when(at),
            share=lambda at: share_over(_levels(exposure, at), 1) if has_orbits or peak[at] <= 1 else np.nan,
            obtained=obtained,
            figures={
                "elevation_deg": elevation_deg, "rejection_needed_db": np.maximum(stated_db - margin_db, 0),
                "pfd_dbw_m2_mhz": RADIO_ASTRONOMY_LIMIT_DBW_M2_MHZ - margin_db,
            },
            doubts={COINCIDENCE: doubt, IN_FORMATION: abreast},
            over_time=lambda at: over_time(_levels(exposure, at), peak[at], RADIO_ASTRONOMY_LIMIT_DBW_M2_MHZ),
            required_km=np.where(margin_db.round(9) < 0, np.maximum(reach_km, distance_km + 0.001), 0.0),
        )  # fmt: skip

    def terms(self, pair: Pairs, system: System, figures: dict[str, Any]) -> list[Term]:
        return [
            Term("Elevation of the satellite", figures["elevation_deg"], "°", "geometry"),
            Term("Rejection stated", first(pair.interferer["rejection_db"]), "dB", "input"),
            Term("Worst pfd in 15.35-15.4 GHz", figures["pfd_dbw_m2_mhz"], _PFD, "free space; at the mask if no power"),
            Term("Limit in 15.35-15.4 GHz", RADIO_ASTRONOMY_LIMIT_DBW_M2_MHZ, _PFD, _CLAUSE),
            Term("Rejection needed", figures["rejection_needed_db"], "dB", _CLAUSE),
        ]

    def wording(self, victims: Group, interferers: Group, figures: Mapping[str, Column]) -> Wording:
        margin_db = figures["margin_db"]
        over = f"At {{victim}}, the signal of {SUBJECT} is up to {{over}} dB over the limit for radio astronomy"
        cure = ". It must be filtered down by {rejection_needed_db} dB in 15.35-15.4 GHz; {stated_db} dB is stated."
        cases: list[tuple[Any, str]] = [
            (margin_db > UNHEARD_DB, SUBJECT + " never rises above the horizon at {victim}."),
            (margin_db >= 0, f"Even at its worst, {SUBJECT} stays {{margin_db}} dB inside the limit at {{victim}}."),
            (figures["time_over_percent"] > 0, over + ", for {time_over_percent:percent} of the time" + cure),
            (True, over + cure),
        ]
        return Wording(cases, {"system": system_words(interferers, figures), "stated_db": interferers["rejection_db"]})

    def advice(self, pair: Pairs, solution: Solution, context: Context) -> list[Advice]:
        system = self.heard(pair.interferer)[0]
        satellites, cut_db = system.satellites, self.least_cut_db(pair.victim, system, context)
        filtered_db = (satellites["rejection_db"] + cut_db).round(6)
        who = satellites.name + (" and the rest of its system" if len(satellites) > 1 else "")
        amount = f"{number(filtered_db[0])} dB" if np.ptp(filtered_db) == 0 else f"{number(cut_db)} dB more"
        ids, limits = satellites.stations.ids[satellites.rows], FIELDS["rejection_db"].limits
        changes = {key: {"rejection_db": value} for key, value in zip(ids, filtered_db.tolist(), strict=True)}
        filtering = [Advice(f"Filter {who} by {amount} in 15.35-15.4 GHz.", changes)]
        possible = limits and filtered_db.max() <= limits[1]
        return [*(filtering if possible else ()), *(lowered_together(satellites, cut_db) if cut_db <= 10 else ())]


def _failing_range_km(exposure: Exposure, altitude_km: FloatArray) -> FloatArray:
    """Return the greatest ground range from each observatory at which its worst satellite alone breaks the limit."""
    angles_deg, range_km = np.arange(901) / 10, np.zeros(len(altitude_km))
    for at, lead in enumerate(exposure.lead.tolist()):
        slant_km = link.slant_range_km(altitude_km[at], angles_deg)
        pfd = exposure.parts[lead].emission.pfd(slant_km * np.sin(np.radians(angles_deg)), slant_km)
        if (over := pfd * exposure.weights[lead, at] > 1).any():
            range_km[at] = link.ground_range_km(altitude_km[at], angles_deg[max(int(over.argmax()) - 1, 0)])
    return range_km


_FEEDER = ("mss_feeder",)
PFD = PfdRule(
    id="s1341-pfd", title="Feeder downlink pfd", reference="ITU-R S.1341 recommends 2.1", mask=MASK, colour="#8a7fd6",
    subject=Party("satellite", BAND_MHZ, _FEEDER, PFD_FIELDS), conditions=(*ORBIT, whole_pattern("satellite")),
)  # fmt: skip
RADIO_ASTRONOMY = RadioAstronomyRule(
    id="s1341-ras", title="Feeder downlink to observatory", reference="ITU-R S.1341 recommends 7",
    calculation="ITU-R S.1341 recommends 7, Annex 2 §2.4", model="ITU-R S.1341 (1997) Annex 2, free space",
    victim=Party("radio_astronomy", (15_350, 15_400), reads=("horizon_deg",)), co_channel=False, colour="#8a7fd6",
    interferer=Party("satellite", BAND_MHZ, _FEEDER, (*PFD_FIELDS, "rejection_db")),
    conditions=(raised_horizon("radio_astronomy"),), systems=partial(systems, unknown=_UNKNOWN_POWER),
)  # fmt: skip
RULES = (PFD, RADIO_ASTRONOMY)
