"""M.1830's interference budget: the DVB-T emission, the receiver's field-strength limit, and the propagation curves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geo.base.arrays import Column, FloatArray, IntArray, distinct, floats
from geo.radio import link, p528_uhf, p1546
from geo.radio.antennas import Isotropic
from geo.radio.budget import Criterion, Emitter, Receiver
from geo.radio.channels import Channel
from geo.radio.models import elevation_deg
from geo.recommendations.m1830.receivers import CROSS_POLARIZATION_DB, RECEIVERS
from geo.rules.base import OURS, Context
from geo.rules.budget_rule import PathModel, crossing
from geo.rules.ends import Ends
from geo.rules.ground.over_ground import LONGEST_KM
from geo.rules.groups import Group, Pairs
from geo.rules.powers import DIPOLE_DBI
from geo.rules.solution import Solution, Term

TIME_PERCENT = 10.0
DVBT_BANDWIDTH_MHZ = 8.0
SCREENED_DEG = 5.0
"""The elevation above which shielding on the ground is not counted toward an aircraft."""
_LOOKED_UP = ("system", "frequency_mhz", "bandwidth_mhz", "tuning_range_mhz", "polarization", "dvbt_mask")
_TO_DENSITY_DB = -float(link.db(DVBT_BANDWIDTH_MHZ))


@dataclass(frozen=True, eq=False, kw_only=True)
class Protection(Criterion):
    """Each pair's criterion: the receiver and frequency with the lowest limit, and their figures from Annex 2."""

    receiver: IntArray
    receive_mhz: FloatArray
    offset_mhz: FloatArray
    protected_dbuv_m: FloatArray
    ratio_db: FloatArray
    polarization_db: FloatArray
    limit_dbuv_m: FloatArray


def _latitude_mhz(stations: Group, usual_bandwidth_mhz: float) -> FloatArray:
    """Return how far a channel's centre may be from its stated frequency, on either side.

    A stated bandwidth that is wider than the one in M.1830's tables is read as a tuning range.
    """
    if not (stations.states("bandwidth_mhz") | stations.states("tuning_range_mhz")).any():
        return np.zeros(len(stations))
    width_mhz = np.nan_to_num(stations["bandwidth_mhz"])
    return np.fmax(np.clip(width_mhz - usual_bandwidth_mhz, 0, width_mhz / 2), stations["tuning_range_mhz"] / 2)


def _alike(stations: Group) -> list[Column]:
    """Return keys that are equal for stations with the same look-up inputs, so that each limit is looked up once."""
    rows, back = np.unique(stations.rows, return_inverse=True)
    stated = [stations.stations.columns[name][rows] for name in _LOOKED_UP if name in stations.stations.columns]
    return [
        distinct(rows * 0, *stated)[1][back],
        *(own for name, own in stations.overrides.items() if name in _LOOKED_UP),
    ]


def protection(pairs: Pairs, offset_sign: int = 1) -> Protection:
    """Look up each pair's limit. A system or a frequency that is not given is taken at its worst."""
    firsts, back = distinct(*_alike(pairs.victim), *_alike(pairs.interferer))
    return _looked_up(pairs.take(firsts), offset_sign).take(back)


def _looked_up(pairs: Pairs, offset_sign: int) -> Protection:
    size, victim, transmitter = len(pairs), pairs.victim, pairs.interferer
    worst = np.full((7, size), np.inf)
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
            limit_dbuv_m = receiver.protected_dbuv_m - ratio_db + polarization_db
            values = index, receive_mhz, offset_mhz, receiver.protected_dbuv_m, ratio_db, polarization_db, limit_dbuv_m
            if (stricter := limit_dbuv_m < worst[-1, at]).any():
                worst[:, at[stricter]] = [np.broadcast_to(value, len(at))[stricter] for value in values]
    which, receive_mhz, offset_mhz, protected_dbuv_m, ratio_db, polarization_db, limit_dbuv_m = worst
    limit_dbw = limit_dbuv_m + 30 + DIPOLE_DBI - p1546.loss_db(0.0, receive_mhz + offset_mhz)
    return Protection(
        limit_dbw, DVBT_BANDWIDTH_MHZ, TIME_PERCENT, "Annex 2", receiver=which.astype(np.intp), receive_mhz=receive_mhz,
        offset_mhz=offset_mhz, protected_dbuv_m=protected_dbuv_m, ratio_db=ratio_db, polarization_db=polarization_db,
        limit_dbuv_m=limit_dbuv_m,
    )  # fmt: skip


def ends_of(pairs: Pairs) -> Ends:
    """Build the pairs' budget. Both ends are put on one channel, as the protection ratio allows for the offset."""
    victim, mast, limit = pairs.victim, pairs.interferer, protection(pairs)
    channel, density_dbw_mhz = Channel(np.nan, DVBT_BANDWIDTH_MHZ), erp_dbw(pairs) + _TO_DENSITY_DB
    emitter = Emitter(top_m(mast), density_dbw_mhz, channel, Isotropic(DIPOLE_DBI), mast.shielding_db)
    receiver = Receiver(victim["height_m"], channel, Isotropic(0.0), (limit,), victim.shielding_db)
    return Ends(pairs, emitter, receiver, limit.receive_mhz + limit.offset_mhz, receiver.height_m)


def limit_of(ends: Ends) -> Protection:
    limit = ends.receiver.criteria[0]
    assert isinstance(limit, Protection)
    return limit


def erp_dbw(pairs: Pairs) -> FloatArray:
    return pairs.interferer.toward("erp_dbw", pairs.back_azimuth_deg)


def top_m(transmitters: Group) -> FloatArray:
    """Return the mast's greatest effective height, which is taken toward aircraft, over sea and over terrain."""
    by_azimuth_m = transmitters["height_by_azimuth_m"]
    own_m = np.where(transmitters.states("height_m") | np.isnan(by_azimuth_m), transmitters["height_m"], 0)
    return np.fmax(own_m, by_azimuth_m)


def _by_curves(
    ends: Ends, per_kw: Callable[..., FloatArray], inputs: Sequence[FloatArray], longest_km: float, clause: str
) -> Solution:
    """Judge pairs by field-strength curves for 1 kW e.r.p. `per_kw(distance_km, *inputs)` must fall with distance."""
    most_dbuv_m, limit_dbuv_m = p1546.loss_db(0.0, ends.frequency_mhz) - ends.needed_db, limit_of(ends).limit_dbuv_m
    required_km, margin_db = crossing(
        ends.pairs, lambda apart_km, most, *rest: most - per_kw(apart_km, *rest), (most_dbuv_m, *inputs), longest_km
    )
    figures = {"field_dbuv_m": limit_dbuv_m - margin_db, "limit_dbuv_m": limit_dbuv_m, "margin_db": margin_db}
    return Solution(required_km, f"ITU-R M.1830 (2007), {clause}", [], figures)


class OnLand(PathModel):
    clause = "P.1546-6 land curves, 10 % of time"

    def solve(self, ends: Ends, context: Context) -> Solution:
        """Solve by P.1546's land curves. The mast's height above ground is unknown, so `top_m` is used for it."""

        def per_kw(km: FloatArray, *inputs: FloatArray) -> FloatArray:
            top_m, toward_m, frequency_mhz, receiver_m = inputs
            return p1546.either_way_dbuv_m(frequency_mhz, p1546.height_on_path_m(top_m, toward_m, km), km, receiver_m)

        toward_m = ends.pairs.interferer.toward("height_by_azimuth_m", ends.pairs.back_azimuth_deg)
        toward_m = np.where(np.isnan(toward_m), ends.sent_m, toward_m)
        mast_m = p1546.height_on_path_m(ends.sent_m, toward_m, ends.pairs.distance_km)
        terms = [
            Term("Effective height", toward_m, "m", "input"),
            Term("Height on a path under 15 km", np.where(mast_m > toward_m, mast_m, np.nan), "m", "P.1546 eq. 5"),
            Term("Shielding", ends.pairs.shielding_db, "dB", "input"),
        ]
        inputs = ends.sent_m, toward_m, floats(ends.frequency_mhz), ends.heard_m
        return replace(_by_curves(ends, per_kw, inputs, LONGEST_KM, self.clause), terms=terms)


class InTheAir(PathModel):
    clause = f"free space to the radio horizon, then P.528-5 for 1 % of time ({OURS})"

    def solve(self, ends: Ends, context: Context) -> Solution:
        def per_kw(km: FloatArray, mast_m: FloatArray, aircraft_m: FloatArray, screen_db: FloatArray) -> FloatArray:
            over_the_screen = screen_db.any() and elevation_deg(aircraft_m, km) >= SCREENED_DEG
            return p528_uhf.field_dbuv_m(mast_m, aircraft_m, km) + screen_db * over_the_screen

        inputs = ends.sent_m, ends.heard_m, ends.pairs.shielding_db
        shielding_db = ends.pairs.shielding_db * (elevation_deg(ends.heard_m, ends.pairs.distance_km) < SCREENED_DEG)
        terms = [Term("Effective height", ends.sent_m, "m", "input"), Term("Shielding", shielding_db, "dB", "input")]
        return replace(_by_curves(ends, per_kw, inputs, 2 * LONGEST_KM, self.clause), terms=terms)
