"""The field that a DVB-T transmitter lays down at a receiver, and the most that the receiver can bear."""

from dataclasses import dataclass

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.radio import link, p528_uhf, p1546
from geo.recommendations.m1830.receivers import CROSS_POLARIZATION_DB, RECEIVERS
from geo.rules.ground.earth_stations import elevation_deg
from geo.rules.ground.over_ground import LONGEST_KM
from geo.rules.groups import Group, Pairs
from geo.rules.solution import PathBudget

TIME_PERCENT = 10.0
DVBT_BANDWIDTH_MHZ = 8.0
SCREENED_DEG = 5.0
"""A screen at the mast hides no aircraft that is seen higher than this."""
_HALVINGS = 30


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
        return self.protected_dbuv_m - self.ratio_db + self.polarization_db

    @property
    def transmit_mhz(self) -> FloatArray:
        return self.receive_mhz + self.offset_mhz


def _latitude_mhz(stations: Group, usual_bandwidth_mhz: float) -> FloatArray:
    """How far either way the channel's centre may be. A bandwidth wider than the tables' own is taken for a range."""
    if not (stations.states("bandwidth_mhz") | stations.states("tuning_range_mhz")).any():
        return np.zeros(len(stations))
    width_mhz = np.nan_to_num(stations["bandwidth_mhz"])
    return np.fmax(np.clip(width_mhz - usual_bandwidth_mhz, 0, width_mhz / 2), stations["tuning_range_mhz"] / 2)


def criterion(pairs: Pairs, offset_sign: int = 1) -> Criterion:
    """What is not given is taken at its worst: any system, any of its frequencies, and DVB-T on that frequency."""
    size, victim, transmitter = len(pairs), pairs.victim, pairs.interferer
    worst = Criterion(np.zeros(size, np.intp), *np.zeros((5, size)))
    worst.protected_dbuv_m[:] = np.inf
    systems, any_system = victim.words("system"), ~victim.states("system")
    stated_mhz, sent_mhz = victim["frequency_mhz"], transmitter["frequency_mhz"]
    sent_latitude_mhz = _latitude_mhz(transmitter, DVBT_BANDWIDTH_MHZ)
    sensitive = transmitter.words("dvbt_mask") == "sensitive"
    sent, sent_known = transmitter.words("polarization"), transmitter.states("polarization")
    for index, receiver in enumerate(RECEIVERS):
        if receiver.kind != victim.kind or not len(at := np.flatnonzero(any_system | (systems == receiver.system))):
            continue
        here = victim.take(at)
        received = np.where(here.states("polarization"), here.words("polarization"), receiver.polarization)
        polarization_db = np.where(sent_known[at] & (sent[at] != received), CROSS_POLARIZATION_DB, 0.0)
        latitude_mhz = _latitude_mhz(here, receiver.bandwidth_mhz)
        for listed_mhz in receiver.frequencies_mhz:
            # Every table falls away from its centre, so the worst of two ranges is where they come nearest.
            centre_mhz = np.where(np.isnan(stated_mhz[at]), listed_mhz, stated_mhz[at])
            gap_mhz = np.nan_to_num(sent_mhz[at] - centre_mhz)
            receive_mhz = centre_mhz + np.clip(gap_mhz, -latitude_mhz, latitude_mhz)
            gap_mhz -= receive_mhz - centre_mhz
            offset_mhz = gap_mhz - np.clip(gap_mhz, -sent_latitude_mhz[at], sent_latitude_mhz[at])
            ratio_db = receiver.protection_ratio_db(offset_sign * offset_mhz, sensitive[at])
            values = (index, receive_mhz, offset_mhz, receiver.protected_dbuv_m, ratio_db, polarization_db)
            stricter = receiver.protected_dbuv_m - ratio_db + polarization_db < worst.limit_dbuv_m[at]
            for column, value in zip(vars(worst).values(), values, strict=True):
                column[at[stricter]] = np.full(len(at), value)[stricter]
    return worst


def top_m(transmitters: Group) -> FloatArray:
    """The mast's greatest effective height, which is taken toward aircraft and as its height over sea and terrain."""
    by_azimuth_m = transmitters["height_by_azimuth_m"]
    own_m = np.where(transmitters.states("height_m") | np.isnan(by_azimuth_m), transmitters["height_m"], 0)
    return np.fmax(own_m, by_azimuth_m)


def horizon_km(height_m: FloatArray, other_height_m: FloatArray) -> FloatArray:
    # At least a metre each, so that two antennas on the ground at one spot still see each other.
    return link.radio_horizon_km(np.maximum(height_m, 1)) + link.radio_horizon_km(np.maximum(other_height_m, 1))


def reach_km(receivers: Group, transmitters: Group) -> float:
    """Beyond this a transmitter adds nothing to a sum."""
    if receivers.kind != "arns_air":
        return LONGEST_KM
    return float(horizon_km(receivers["height_m"].max(), top_m(transmitters).max())) + p528_uhf.FURTHEST_BEYOND_KM


class Budget:
    """One array of pairs. Fields are in dB(µV/m), after shielding."""

    def __init__(self, pairs: Pairs) -> None:
        self.pairs, transmitter = pairs, pairs.interferer
        self.criterion = criterion(pairs)
        self.airborne = pairs.victim.kind == "arns_air"
        self.top_m, self.receiver_m = top_m(transmitter), pairs.victim["height_m"]
        toward_m = transmitter.toward("height_by_azimuth_m", pairs.back_azimuth_deg)
        self.toward_m = self.top_m if self.airborne else np.where(np.isnan(toward_m), self.top_m, toward_m)
        self.erp_dbw = transmitter.toward("erp_dbw", pairs.back_azimuth_deg)
        self.screen_db = pairs.shielding_db
        self.shielding_db = self.shielding_at(pairs.distance_km, slice(None))
        self.field = self.field_at(pairs.distance_km, slice(None))

    def mast_at(self, distance_km: FloatArray, at: BoolArray | slice) -> FloatArray:
        """The greatest height stands in for that of the mast above its own ground, which is not given."""
        return p1546.height_on_path_m(self.top_m[at], self.toward_m[at], distance_km)

    def shielding_at(self, distance_km: FloatArray, at: BoolArray | slice) -> FloatArray:
        if not self.airborne or not self.screen_db.any():
            return self.screen_db[at]
        return self.screen_db[at] * (elevation_deg(self.receiver_m[at], distance_km) < SCREENED_DEG)

    def field_at(self, distance_km: FloatArray, at: BoolArray | slice) -> FloatArray:
        mast_m, receiver_m = self.mast_at(distance_km, at), self.receiver_m[at]
        erp_dbw = self.erp_dbw[at] - self.shielding_at(distance_km, at)
        if self.airborne:
            free = link.free_space_field_dbuv_m(erp_dbw, np.hypot(distance_km, (receiver_m - mast_m) / 1000))
            return free - p528_uhf.excess_db(mast_m, receiver_m, distance_km - horizon_km(mast_m, receiver_m))
        frequency_mhz = self.criterion.transmit_mhz[at]
        per_kw = p1546.field_dbuv_m(frequency_mhz, mast_m, distance_km, receiver_m)
        if (receiver_m > np.maximum(mast_m, 10)).any():  # The curves are for the higher end, whichever sends.
            turned = p1546.field_dbuv_m(frequency_mhz, receiver_m, distance_km, mast_m)
            per_kw = np.where(receiver_m > mast_m, np.maximum(per_kw, turned), per_kw)
        return per_kw + erp_dbw - 30

    def required_km(self) -> FloatArray:
        """The search is slow, so unless the distance is wanted, pairs that pass get 0."""
        pairs, limit = self.pairs, self.criterion.limit_dbuv_m
        fails = self.field > limit
        at = (fails & (pairs.effort != "margin")) | pairs.thorough
        required_km = np.zeros(len(pairs))
        if at.any():
            far_km, ratio = np.full(at.sum(), 2 * LONGEST_KM if self.airborne else LONGEST_KM), 2e3 * LONGEST_KM
            for _ in range(_HALVINGS):  # Bisection in lg d, closing in from the far side.
                ratio **= 0.5
                far_km = np.where(self.field_at(far_km / ratio, at) <= limit[at], far_km / ratio, far_km)
            required_km[at] = np.where(self.field_at(np.zeros_like(far_km), at) > limit[at], far_km, 0)
        nearest_km = np.where(fails, pairs.distance_km + 1e-6, 0)
        return np.clip(required_km, nearest_km, np.where(fails, np.inf, pairs.distance_km))

    def path_budget(self) -> PathBudget:
        """The basic transmission loss that keeps the field to the limit (P.1546 eq. 40)."""
        worst = self.criterion
        loss_db = 139.3 + 20 * np.log10(worst.transmit_mhz) + self.erp_dbw - self.shielding_db - 30 - worst.limit_dbuv_m
        return PathBudget.of(loss_db, worst.transmit_mhz, TIME_PERCENT, self.receiver_m, self.top_m, self.receiver_m)
