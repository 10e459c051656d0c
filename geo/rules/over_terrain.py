"""Put P.452 over real ground in the place of a rule's own model, as far as there is ground to go by."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray
from geo.radio import p452
from geo.rules.base import Context, Solution, Term
from geo.rules.groups import Pairs

GAPS = "some land has no elevation data, so the stricter of P.452 and the rule's own model holds"
_FINE_KM = 60.0
NO_DATA = "the elevation files cover neither station, so terrain was not used"


def refine(
    base: Solution,
    pairs: Pairs,
    context: Context,
    *,
    required_loss_db: FloatArray,
    frequency_mhz: ArrayLike,
    time_percent: ArrayLike,
    reach_km: float,
    at_sea: BoolArray | None = None,
) -> Solution:
    """Paths with an end on the elevation files, and those marked `at_sea`, are judged by their own P.452 loss.

    Unknown ground could hide a mountain top, so a path with gaps is cleared only if both models agree.
    """
    size = len(pairs)
    near, far, azimuth_deg = pairs.outward()
    covered = np.zeros(size, dtype=bool)
    if context.terrain:
        for end in (near,) if pairs.centre else (near, far):
            covered |= ~np.isnan(context.terrain.heights_m(lat=end.lat, lon=end.lon))
    used = (covered if at_sea is None else covered | at_sea) & np.isfinite(required_loss_db)

    base_fails = pairs.distance_km < base.required_km
    required_km, failing = base.required_km.copy(), base_fails.copy()
    loss_db, gaps = np.full(size, np.nan), np.zeros(size, dtype=bool)
    inputs = {
        "lat": near.lat, "lon": near.lon, "azimuth_deg": azimuth_deg, "frequency_mhz": frequency_mhz,
        "time_percent": time_percent, "near_height_m": near["height_m"], "far_height_m": far["height_m"],
    }  # fmt: skip
    chosen = np.flatnonzero(used).tolist()
    for done, at in enumerate(chosen):
        context.report(done / len(chosen), "Following paths with P.452")
        link = {name: float(np.broadcast_to(values, size)[at]) for name, values in inputs.items()}
        distance_km, fails = float(pairs.distance_km[at]), True
        if not pairs.centre:
            path = p452.path(context.terrain, length_km=distance_km, **link)
            loss_db[at], gaps[at] = path.loss_db, path.missing_km > 0
            fails = path.loss_db < required_loss_db[at]
            failing[at] = fails or (gaps[at] and base_fails[at])
        furthest_km = 0.0
        if fails:
            # A long radial samples hills coarsely, so the first stretch has a finer one of its own.
            radials = [p452.radial(context.terrain, length_km=length, **link) for length in (_FINE_KM, reach_km)]
            furthest_km = max(distance_km + 0.001, *(_furthest_km(radial, required_loss_db[at]) for radial in radials))
            if pairs.centre:
                within_km = max(furthest_km, base.required_km[at])
                gaps[at] = any(radial.missing[radial.distance_km <= within_km].any() for radial in radials)
        required_km[at] = max(furthest_km, base.required_km[at]) if gaps[at] else furthest_km

    clause = p452.model()
    own = used & ~gaps
    terms = [
        Term("Time percentage", np.where(used, time_percent, np.nan), "%", clause),
        Term("Loss needed on the path", np.where(used, required_loss_db, np.nan), "dB", "from the terms above"),
        Term("Loss on the path", loss_db, "dB", clause),
        Term("Margin on the path", loss_db - required_loss_db, "dB", "loss less loss needed"),
    ]
    warnings = {message: mask & ~used for message, mask in base.warnings.items()}
    warnings[GAPS] = gaps
    if context.terrain:
        warnings[NO_DATA] = ~used & (pairs.distance_km < 2 * base.required_km)
    models = np.broadcast_to(np.asarray(base.model, dtype=object), size)
    return replace(
        base,
        required_km=required_km,
        model=np.where(own, clause, np.where(used, models + f" and {clause}", models)),
        terms=[*base.terms, *terms],
        figures=base.figures | {"path_loss_db": loss_db, "path_margin_db": loss_db - required_loss_db},
        warnings=warnings,
        unassessed={message: mask & ~used for message, mask in base.unassessed.items()},
        failing=failing,
    )


def _furthest_km(radial: p452.Radial, required_loss_db: float) -> float:
    """The first point after the last one that fails."""
    short = np.flatnonzero(radial.loss_db < required_loss_db)
    return float(radial.distance_km[min(short[-1] + 1 if len(short) else 1, len(radial.loss_db) - 1)])


def notes(solution: Solution) -> list[str]:
    if "path_loss_db" not in solution.figures:
        return []
    return [
        "P.452 judges this pair by the loss on its own path. The required distance is the furthest point on this "
        "bearing that fails; places nearer than that may be clear where a hill shades them."
    ]
