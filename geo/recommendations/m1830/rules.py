"""M.1830's limit for one DVB-T transmitter."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, Column, FloatArray
from geo.radio import link, p528_uhf, p1546
from geo.radio.sea_paths import Sea
from geo.recommendations.m1830 import budget
from geo.recommendations.m1830.budget import DVBT_BANDWIDTH_MHZ, InTheAir, OnLand
from geo.recommendations.m1830.receivers import RECEIVERS
from geo.rules.base import OURS, Context, Party, Wording
from geo.rules.budget_rule import BudgetRule, Use
from geo.rules.conditions import OnPair, OnPath, OnStation, in_doubt
from geo.rules.ends import Ends
from geo.rules.ground.over_ground import LONGEST_KM, ByLoss, OverTerrain
from geo.rules.groups import Group, Pairs, Side
from geo.rules.remedies import LOWER_EIRP, SHIELD_VICTIM
from geo.rules.solution import Solution, Term, first
from geo.study.kinds import ARNS_SYSTEMS
from geo.study.stations import Stations

BAND_MHZ = (645.0, 862.0)
ANNEX = "ITU-R M.1830 Annex 2"
FIELD_UNIT = "dB(µV/m)"
_LABELS = np.array([f"{receiver.label}, Table {receiver.table}" for receiver in RECEIVERS], dtype=object)
_TOO_STRONG = "The TV signal of {interferer}, {distance} away, is {over} dB above the limit at {victim}."
_SLANT_MATTERS_KM = 20.0  # Further out, flying at 10 km lengthens the path by under 1 dB.


def _altitude_unknown(aircraft: Group) -> BoolArray:
    """Mark the aircraft whose altitude is not stated. It reads the study, as a track sample always has a height."""
    rows, back = np.unique(aircraft.rows, return_inverse=True)
    own = Group(aircraft.stations, aircraft.kind, rows)
    unknown = ~own.states("height_m")
    for at in np.flatnonzero(unknown & own.states("track")).tolist():
        track = own.stations.track(rows[at])
        unknown[at] = bool(track and any(fix[2] is None for fix in track.fixes))
    return unknown[back]


class FieldRule(BudgetRule):
    def ends(self, pairs: Pairs, context: Context) -> Ends:
        return budget.ends_of(pairs)

    @property
    def airborne(self) -> bool:
        return self.victim.kind == "arns_air"

    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        """Return the distance beyond which a transmitter adds nothing, even to the aggregate."""
        if not self.airborne:
            return LONGEST_KM
        sight_km = p528_uhf.horizon_km(victims["height_m"].max(), budget.top_m(interferers).max())
        return float(sight_km) + p528_uhf.FURTHEST_BEYOND_KM

    def terms(self, ends: Ends) -> list[Term]:
        worst = budget.limit_of(ends)
        return [
            Term("Receiver", _LABELS[worst.receiver], "", "Table 1"),
            Term("Receiving frequency", worst.receive_mhz, "MHz", "Table 1"),
            Term("Offset, DVB-T less receiver", worst.offset_mhz, "MHz", OURS),
            Term("Field to protect", worst.protected_dbuv_m, FIELD_UNIT, "Annex 2"),
            Term("Protection ratio", worst.ratio_db, "dB", "Annex 2", "ratio"),
            Term("Crossed polarization", worst.polarization_db, "dB", "Table 1, note 1"),
            Term("Limit", worst.limit_dbuv_m, FIELD_UNIT, "field to protect, less ratio, plus polarization", "limit"),
            Term("e.r.p. toward the receiver", budget.erp_dbw(ends.pairs), "dBW", "input"),
        ]

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        """Solve the pairs, and add the field strength at the receiver by the model that decided each one."""
        solution, clause = super().solve(pairs, context), (InTheAir if self.airborne else OnLand).clause
        own, limit, margin_db = (solution.figures[name] for name in ("field_dbuv_m", "limit_dbuv_m", "margin_db"))
        field = solution.figures["field_dbuv_m"] = limit - margin_db
        other = np.abs(field - own) > 1e-5
        solution.terms += [
            Term("Field on this model", np.where(other, own, np.nan), FIELD_UNIT, clause),
            Term("Field at the receiver", np.where(other, np.nan, field), FIELD_UNIT, clause, "field"),
            Term("Field at the receiver, by P.452", np.where(other, field, np.nan), FIELD_UNIT, "P.1546 eq. 40"),
            Term("Margin", margin_db, "dB", "limit less field", "margin"),
        ]
        if self.airborne:
            level_km = np.minimum(link.field_distance_km(budget.erp_dbw(pairs), limit), _SLANT_MATTERS_KM)
            solution.doubt_km = level_km * _altitude_unknown(pairs.victim)
        return solution

    def partners(self, stations: Stations, centre: Side) -> Iterator[tuple[str, Mapping[str, Any]]]:
        if centre == "victim":
            yield "for a co-channel 40 dBW, 300 m transmitter", {}
            return
        present = set(self.victim.select(stations).words("system"))
        yield from ((label, {"system": system}) for system, label in ARNS_SYSTEMS.items() if system in present)
        receivers = sum(len(stations.rows_of(kind)) for kind in ("arns_ground", "arns_air"))
        if None in present or not receivers:
            yield "the most sensitive system", {}

    def wording(self, victims: Group, interferers: Group, figures: Mapping[str, Column]) -> Wording:
        return Wording([(True, _TOO_STRONG)])

    def notes(self, pair: Pairs, solution: Solution, context: Context) -> list[str]:
        notes, ends = super().notes(pair, solution, context), solution.ends
        if np.isfinite(first(solution.figure("path_loss_db"))):
            notes.append(
                "M.1830 names P.1546. Standoff has only its curves for flat land, so P.452 stands in for them over sea "
                "and over elevation files. Over sea the two can differ by 10 dB or more either way, so check a pair "
                "that is near its limit against P.1546's own sea curves."
            )
        passes = not self.airborne and not notes and not solution.fails(pair.distance_km)[0]
        if ends and passes and first(link.free_space_loss_db(pair.distance_km, ends.frequency_mhz) < ends.needed_db):
            notes.append("Free space alone would not clear this pair. P.1546's curves, which M.1830 names, do.")
        return notes


def _too_near(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return (pairs.distance_km < p1546.DISTANCE_RANGE_KM[0]) & solution.fails(pairs.distance_km)


def _too_far(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return (solution.required_km >= p1546.DISTANCE_RANGE_KM[1]) & solution.fails(pairs.distance_km)


def _sign_decides(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    if not pairs.interferer.states("frequency_mhz").any():
        return np.zeros(len(pairs), dtype=bool)
    field, limit = solution.figures["field_dbuv_m"], solution.figures["limit_dbuv_m"]
    return (field > budget.protection(pairs, -1).limit_dbuv_m) != (field > limit)


def denser_db(transmitters: Group) -> FloatArray:
    """Return the extra power density of a signal narrower than 8 MHz, down to the narrowest receiver's 3 MHz."""
    return link.db(DVBT_BANDWIDTH_MHZ / np.clip(transmitters["bandwidth_mhz"], 3, DVBT_BANDWIDTH_MHZ))


def _too_narrow(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return solution.figures["margin_db"] < denser_db(pairs.interferer)


def _crossed_by_default(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    assert solution.ends
    assumed = (budget.limit_of(solution.ends).polarization_db > 0) | ~pairs.victim.states("system")
    assumed &= pairs.interferer.states("polarization") & ~pairs.victim.states("polarization")
    if len(at := np.flatnonzero(assumed := assumed & ~solution.fails(pairs.distance_km))):
        some, rule = pairs.take(at), next(rule for rule in SINGLE if rule.victim.kind == pairs.victim.kind)
        parallel = rule.solve(replace(some, interferer=some.interferer.having(polarization=np.array(None))), context)
        assumed[at] = parallel.fails(some.distance_km) | in_doubt(some, parallel, context)
    return assumed


_CROSSED = OnPath(
    inside="A receiver with the polarization of its system in Table 1", level="warning", broken=_crossed_by_default,
    outside="it passes only because the receiver is taken to have Table 1's polarization, which is opposite to the "
    "transmitter's; state the receiver's polarization",
)  # fmt: skip
_NARROW = OnPair(
    inside="A DVB-T signal 8 MHz wide", broken=_too_narrow,
    outside="the signal is narrower than the 8 MHz that M.1830 assumes, and its higher power density uses up the "
    "pair's margin; check its bandwidth",
)  # fmt: skip
_OUTSIDE = (
    "the distance is outside P.1546's 1 to 1 000 km; under 1 km the field rises to that of free space, and "
    "beyond 1 000 km the field at 1 000 km is used"
)
_ON_LAND = (
    Use(OnLand()),
    Use(
        ByLoss(over=Sea()),
        inside="A land path: at most a tenth sea",
        outside="P.452 on smooth ground, for 10 % of time",
    ),
)
_ON_THE_GROUND = (
    OnStation(
        kind="dvbt", inside="An effective height of at most 3 000 m",
        outside="its effective height is over the 3 000 m at which P.1546 ends",
        broken=lambda stations, _: budget.top_m(stations) > p1546.HEIGHT_RANGE_M[1],
    ),
    OnStation(
        kind="dvbt", inside="An effective height of at least 10 m", level="warning",
        outside="its height is under the 10 m at which P.1546 starts, so 10 m is used",
        broken=lambda stations, _: budget.top_m(stations) < p1546.HEIGHT_RANGE_M[0],
    ),
    OnStation(
        kind="arns_ground", inside="A receiver at least 1 m high",
        outside="its height is under the 1 m at which P.1546 ends; state the antenna's height, or leave it empty to "
        "use 10 m",
        broken=lambda stations, _: stations["height_m"] < p1546.LOWEST_RECEIVER_M,
    ),
    OnPath(inside="A distance of at least 1 km", level="warning", broken=_too_near, outside=_OUTSIDE),
    OnPair(inside="A distance of at most 1 000 km", level="warning", broken=_too_far, outside=_OUTSIDE),
    OnPath(
        inside="The sign of the offset does not matter", level="warning", broken=_sign_decides,
        outside="M.1830 does not define the sign of the offset, and the other sign would change this verdict",
    ),
    OnPath(
        inside="At least 10 dB to spare where P.452 stands in for P.1546", level="warning",
        outside="it passes by under 10 dB with P.452, which stands in for P.1546 here and can differ by that much",
        broken=lambda pairs, solution, _: (solution.figure("path_margin_db") < 10) & ~solution.fails(pairs.distance_km),
    ),
    _CROSSED,
    _NARROW,
)  # fmt: skip
_LOWER = OnPair(
    inside=f"A stated altitude, within {_SLANT_MATTERS_KM:g} km of a mast", broken=in_doubt,
    outside="the aircraft's altitude is not given; it passes at 10 000 m, but would fail lower down; state its height",
)  # fmt: skip
_ALOFT = OnStation(
    kind="arns_air", inside="An altitude of at most 10 000 m", level="warning",
    outside="its altitude is above the 10 000 m of M.1830 Table 1, and is used as given",
    broken=lambda stations, _: stations.highest_m() > 10_000,
)  # fmt: skip


def _receivers(kind: str) -> Party:
    return Party(kind, BAND_MHZ, (None, *(receiver.system for receiver in RECEIVERS if receiver.kind == kind)))


TRANSMITTER = Party("dvbt", BAND_MHZ)
_GROUND = FieldRule(
    id="m1830", title="TV transmitter to ground receiver", reference=ANNEX, calculation=ANNEX, colour="#a0653a",
    victim=_receivers("arns_ground"), interferer=TRANSMITTER, co_channel=False,
    models={"calculated": _ON_LAND, "modelled": (*_ON_LAND, Use(OverTerrain()))},
    remedies=(LOWER_EIRP, SHIELD_VICTIM), conditions=_ON_THE_GROUND,
)  # fmt: skip
SINGLE: tuple[FieldRule, ...] = (
    _GROUND,
    replace(
        _GROUND, title="TV transmitter to airborne receiver", victim=_receivers("arns_air"),
        models={"calculated": (Use(InTheAir()),)},
        remedies=(LOWER_EIRP,), colour="#2a9d9a", conditions=(_ALOFT, _LOWER, _CROSSED, _NARROW),
    ),
)  # fmt: skip
