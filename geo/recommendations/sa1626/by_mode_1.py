"""SA.1626 §6 by propagation mode (1), from which its Table 5 comes, and by P.452 inside mode (1)'s minimum distance."""

import numpy as np

from geo.base.arrays import FloatArray
from geo.radio import coordination, mode1
from geo.rules.base import Context
from geo.rules.ground import over_ground
from geo.rules.groups import Pairs
from geo.rules.solution import PathBudget, Solution, Term

FREQUENCY_MHZ = 15_000.0
MODEL = coordination.MODEL
HELD = "the distance is held to mode (1)'s maximum for the zones crossed"

_SHORE_DB = 6.0  # Ac, on the shore itself.
_PAST_MINIMUM_KM = 120.0
_TERMS = {
    "sea_km": ("Sea on this bearing, within the distance", "km"),
    "horizon_loss_db": ("Horizon shielding, Ah", "dB"),
    "correction_db": ("Correction factor, C", "dB"),
    "duct_loss_db": ("Ducting loss at the distance", "dB"),
    "tropo_loss_db": ("Scatter loss at the distance", "dB"),
}


def reach_km(budget: PathBudget, lat: FloatArray, horizon_deg: FloatArray) -> FloatArray:
    """For each pair, a distance that `solve` does not exceed from a station at this latitude, whatever the path."""
    far_km = mode1.furthest_km(
        budget.required_loss_db, lat=lat, horizon_deg=horizon_deg, frequency_mhz=FREQUENCY_MHZ,
        time_percent=float(budget.time_percent.min()),
    )  # fmt: skip
    return np.maximum(far_km, np.clip(over_ground.free_space_reach_km(budget), 0.01, _PAST_MINIMUM_KM))


def solve(pairs: Pairs, base: Solution, context: Context) -> Solution:
    """Each pair on its own bearing. Round a transmitter the path is followed outward from it, by reciprocity."""
    budget = base.budget
    assert budget
    near, _, azimuth_deg = pairs.outward()
    horizon_deg, horizon_km = (
        pairs.victim.toward(name, pairs.azimuth_deg) for name in ("horizon_deg", "horizon_distance_km")
    )

    def follow(loss_db: FloatArray) -> mode1.Mode1Result:
        return coordination.mode1(
            lat=near.lat, lon=near.lon, azimuth_deg=azimuth_deg, required_loss_db=loss_db, horizon_deg=horizon_deg,
            horizon_distance_km=horizon_km, frequency_mhz=FREQUENCY_MHZ,
            time_percent=budget.time_percent, progress=context.progress,
        )  # fmt: skip

    loss_db = budget.required_loss_db
    if pairs.centre == "interferer":  # The earth station may stand anywhere, and on a shore it loses less.
        loss_db = loss_db + _SHORE_DB * (follow(loss_db + _SHORE_DB).sea_km > 0)
    found = follow(loss_db)
    required_km, models = found.distance_km.copy(), np.full(len(pairs), MODEL, dtype=object)
    if len(at := np.flatnonzero(found.met_at_minimum)):
        at_minimum_db = np.minimum(found.duct_loss_db, found.tropo_loss_db)[at]
        short = budget._replace(required_loss_db=loss_db).take(at)
        required_km[at] = _inside_minimum_km(pairs.take(at), short, context, required_km[at], at_minimum_db)
        models[at] = f"{over_ground.SMOOTH}, inside mode (1)'s minimum distance"
    terms = [
        Term("Time percentage", budget.time_percent, "%", "§6"),
        Term("Horizon elevation", horizon_deg, "°", "input"),
        *(
            Term(label, np.where(found.met_at_minimum, np.nan, getattr(found, name)), unit, "mode (1)")
            for name, (label, unit) in _TERMS.items()
        ),
    ]
    held = found.held_at_maximum & (pairs.distance_km < required_km)
    return Solution(required_km, models, terms, {"sea_km": found.sea_km}, {HELD: held}, rough=True)


def _inside_minimum_km(
    pairs: Pairs, budget: PathBudget, context: Context, minimum_km: FloatArray, at_minimum_db: FloatArray
) -> FloatArray:
    """P.452's loss, tilted down where need be so that it meets mode (1)'s, and the distance does not jump."""
    radials = over_ground.smooth_losses(pairs, budget, context, _PAST_MINIMUM_KM)
    place = minimum_km / radials.distance_km[1]
    rows, column = np.arange(len(pairs)), place.astype(np.intp)
    before_db, after_db = radials.loss_db[rows, column], radials.loss_db[rows, column + 1]
    excess_db = np.maximum(before_db + (place - column) * (after_db - before_db) - at_minimum_db, 0)
    loss_db = radials.loss_db - (excess_db / minimum_km)[:, None] * radials.distance_km
    found_km = over_ground.furthest_km(radials.distance_km, loss_db - budget.required_loss_db[:, None])
    return np.clip(found_km, 0.001, minimum_km)
