"""The field that a DVB-T transmitter lays down at a receiver, and the most that the receiver can bear."""

from dataclasses import dataclass

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.earth import geodesy, zones
from geo.radio import link, p452, p1546
from geo.recommendations.m1830.receivers import CROSS_POLARIZATION_DB, RECEIVERS
from geo.rules import over_terrain
from geo.rules.base import Context, Solution
from geo.rules.groups import Group, Pairs

TIME_PERCENT = 10.0
REACH_KM = 1200.0  # Free space alone would reach round the world; this is Appendix 7's longest sea distance.
SEA_FRACTION = 0.1


@dataclass
class Criterion:
    """For each pair, the receiver and frequency that bear least."""

    receiver: IntArray
    receive_mhz: FloatArray
    offset_mhz: FloatArray
    protected_dbuv_m: FloatArray
    ratio_db: FloatArray
    polarization_db: FloatArray

    @property
    def limit_dbuv_m(self) -> FloatArray:
        """Infinite where no criterion applies."""
        return self.protected_dbuv_m - self.ratio_db + self.polarization_db

    @property
    def transmit_mhz(self) -> FloatArray:
        return self.receive_mhz + self.offset_mhz


def criterion(pairs: Pairs, offset_sign: int = 1) -> Criterion:
    """What is not given is taken at its worst: any system, any of its frequencies, and DVB-T on that frequency."""
    size, victim, transmitter = len(pairs), pairs.victim, pairs.interferer
    # Until a criterion is found none applies, and any frequency in the band will do for the field.
    worst = Criterion(
        receiver=np.zeros(size, np.intp),
        receive_mhz=np.full(size, 750.0),
        offset_mhz=np.zeros(size),
        protected_dbuv_m=np.zeros(size),
        ratio_db=np.full(size, -np.inf),
        polarization_db=np.zeros(size),
    )
    systems, any_system = victim.words("system"), ~victim.states("system")
    stated_mhz, sent_mhz = victim["frequency_mhz"], transmitter["frequency_mhz"]
    sensitive = transmitter.words("dvbt_mask") == "sensitive"
    sent, sent_known = transmitter.words("polarization"), transmitter.states("polarization")
    for index, receiver in enumerate(RECEIVERS):
        if receiver.kind != victim.kind or not len(at := np.flatnonzero(any_system | (systems == receiver.system))):
            continue
        here = victim.take(at)
        received = np.where(here.states("polarization"), here.words("polarization"), receiver.polarization)
        polarization_db = np.where(sent_known[at] & (sent[at] != received), CROSS_POLARIZATION_DB, 0.0)
        for listed_mhz in receiver.frequencies_mhz:
            receive_mhz = np.where(np.isnan(stated_mhz[at]), listed_mhz, stated_mhz[at])
            offset_mhz = np.nan_to_num(sent_mhz[at] - receive_mhz)
            ratio_db = receiver.protection_ratio_db(offset_sign * offset_mhz, sensitive[at])
            values = (index, receive_mhz, offset_mhz, receiver.protected_dbuv_m, ratio_db, polarization_db)
            stricter = receiver.protected_dbuv_m - ratio_db + polarization_db < worst.limit_dbuv_m[at]
            for column, value in zip(vars(worst).values(), values, strict=True):
                column[at[stricter]] = np.full(len(at), value)[stricter]
    return worst


def horizon_km(receivers: Group, transmitters: Group) -> FloatArray:
    # At least a metre each, so that two antennas on the ground at one spot still see each other.
    return sum(
        (link.radio_horizon_km(np.maximum(side["height_m"], 1)) for side in (receivers, transmitters)), np.zeros(1)
    )


def reach_km(receivers: Group, transmitters: Group) -> float:
    if receivers.kind != "arns_air":
        return REACH_KM
    return float(horizon_km(*(side.take([side["height_m"].argmax()]) for side in (receivers, transmitters)))[0])


class Budget:
    """One array of pairs. Fields are in dB(µV/m), after shielding."""

    def __init__(self, pairs: Pairs) -> None:
        self.pairs = pairs
        self.criterion = criterion(pairs)
        self.airborne = pairs.victim.kind == "arns_air"
        self.mast_m, self.receiver_m = pairs.interferer["height_m"], pairs.victim["height_m"]
        self.erp_dbw = pairs.interferer.toward("erp_dbw", pairs.back_azimuth_deg)
        self.shielding_db = pairs.shielding_db
        self.net_erp_dbw = self.erp_dbw - self.shielding_db
        self.slant_km = np.hypot(pairs.distance_km, (self.receiver_m - self.mast_m) * self.airborne / 1000)
        self.free_space = link.free_space_field_dbuv_m(self.net_erp_dbw, self.slant_km)
        if self.airborne:
            self.horizon_km = horizon_km(pairs.victim, pairs.interferer)
            self.field = np.where(pairs.distance_km < self.horizon_km, self.free_space, -np.inf)
        else:
            per_kw = p1546.field_dbuv_m(self.criterion.transmit_mhz, self.mast_m, pairs.distance_km, self.receiver_m)
            self.field = np.where(pairs.distance_km <= REACH_KM, per_kw + self.net_erp_dbw - 30, -np.inf)

    def required_km(self) -> FloatArray:
        """On the ground it is found only for pairs that fail, as the search is slow; the others get 0."""
        limit = self.criterion.limit_dbuv_m
        if self.airborne:
            slant_km, rise_km = link.field_distance_km(self.net_erp_dbw, limit), (self.receiver_m - self.mast_m) / 1000
            return np.minimum(np.sqrt(np.maximum(slant_km**2 - rise_km**2, 0)), self.horizon_km)
        required_km, at = np.zeros(len(self.pairs)), self.field > limit
        per_kw = (limit - self.net_erp_dbw + 30)[at]
        found_km = p1546.distance_km(self.criterion.transmit_mhz[at], self.mast_m[at], per_kw, self.receiver_m[at])
        required_km[at] = np.maximum(found_km, self.pairs.distance_km[at] + 1e-6)
        return required_km

    def over_sea(self, wanted: BoolArray) -> BoolArray:
        """Which of the wanted paths are too wet for land curves."""
        wet = np.zeros(len(self.pairs), dtype=bool)
        wanted = wanted & (self.pairs.distance_km <= REACH_KM)
        if self.airborne or not wanted.any():
            return wet
        near, far, azimuth_deg = self.pairs.take(wanted).outward()
        start, ends = {"lat": near.lat, "lon": near.lon}, [(far.lat, far.lon)]
        if self.pairs.centre:
            # A contour's bearing has no far end yet: look as far as the land curves reach, and twice as far.
            lengths_km = (np.minimum(times * self.required_km()[wanted], REACH_KM) for times in (1, 2))
            ends = [geodesy.destination(**start, azimuth_deg=azimuth_deg, distance_km=length) for length in lengths_km]
        for to_lat, to_lon in ends:
            wet[wanted] |= zones.sea_fraction(**start, to_lat=to_lat, to_lon=to_lon) > SEA_FRACTION
        return wet

    def loss_for(self, field_dbuv_m: FloatArray) -> FloatArray:
        """The basic transmission loss that gives a field (P.1546 eq. 40); also the field that a loss gives."""
        return 139.3 + 20 * np.log10(self.criterion.transmit_mhz) + self.net_erp_dbw - 30 - field_dbuv_m


def uses_p452(kind: str, context: Context) -> bool:
    return kind == "arns_ground" and context.method == "modelled" and p452.available()


def best_field(sums: Budget, context: Context, *, sea_as_free_space: bool) -> tuple[FloatArray, BoolArray]:
    """The field by the context's model, and the sea paths for which free space stood in for it."""
    none = np.zeros(len(sums.pairs), dtype=bool)
    modelled = uses_p452(sums.pairs.victim.kind, context)
    wet = sums.over_sea(np.isfinite(sums.criterion.limit_dbuv_m)) if modelled or sea_as_free_space else none
    if modelled:
        unjudged = Solution(np.zeros(len(sums.pairs)), "")
        return with_p452(sums, unjudged, wet, context).figures["field_dbuv_m"], none
    return np.where(wet, sums.free_space, sums.field), wet


def with_p452(budget: Budget, base: Solution, wet: BoolArray, context: Context) -> Solution:
    solution = over_terrain.refine(
        base, budget.pairs, context, required_loss_db=budget.loss_for(budget.criterion.limit_dbuv_m),
        frequency_mhz=budget.criterion.transmit_mhz, time_percent=TIME_PERCENT, reach_km=REACH_KM, at_sea=wet,
    )  # fmt: skip
    modelled = budget.loss_for(solution.figures["path_loss_db"])
    either = solution.warnings[over_terrain.GAPS] | np.isnan(modelled)
    field = np.where(either, np.fmax(modelled, budget.field), modelled)
    solution.figures |= {"field_dbuv_m": field, "margin_db": budget.criterion.limit_dbuv_m - field}
    return solution
