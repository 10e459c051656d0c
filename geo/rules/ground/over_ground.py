"""P.452 for a rule's pairs: on smooth ground where the rule's own model does not hold, and over the user's terrain."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.base.text import number
from geo.radio import link, paths
from geo.rules.base import Context, PairRule
from geo.rules.groups import Pairs
from geo.rules.solution import PathBudget, Solution, Term, first

LONGEST_KM = 1200.0  # Appendix 7's longest distance, over warm sea.
SMOOTH = f"{paths.MODEL} on smooth ground"
GAPS = "some land has no elevation data, so the stricter of P.452 and the rule's own model holds"
NO_DATA = "the elevation files cover neither station, so terrain was not used"

_LENGTHS_KM = (20.0, 120.0, 450.0, LONGEST_KM)
_FINE_KM = 60.0
_RECOVERY_DB = 6.0  # Loss can fall again with distance, as where a duct couples to a station on a shore.
_FOCUSING_DB = 12.0  # The most by which P.452 undercuts free space.
CREST_ALLOWANCE = 1.03  # A near crest falls between samples, and beside the beam a tenth of a degree is many dB.
_OPEN_OCEAN: dict[str, Any] = {"lat": 2.0, "lon": -145.0, "azimuth_deg": 90.0}
_AT_ONCE = 2000
_SLANTED_HEIGHTS = 4  # From so many times its height, an antenna's slant adds under 0.3 dB.

Counts = Callable[[Pairs, FloatArray], BoolArray]
"""For a contour: at which distances on each bearing the model applies."""


def _inputs(pairs: Pairs, budget: PathBudget, context: Context, *, smooth: bool) -> dict[str, Any]:
    near, _, azimuth_deg = pairs.outward()
    heights_m = budget.victim_clearance_m if smooth else budget.victim_height_m, budget.interferer_height_m
    near_m, far_m = heights_m[::-1] if pairs.centre == "interferer" else heights_m
    return {
        "lat": near.lat, "lon": near.lon, "azimuth_deg": azimuth_deg, "frequency_mhz": budget.frequency_mhz,
        "time_percent": budget.time_percent, "near_height_m": near_m, "far_height_m": far_m,
        "delta_n": context.delta_n, "n0": context.n0,
    }  # fmt: skip


@lru_cache(maxsize=256)
def _least_loss(**link_: Any) -> tuple[FloatArray, FloatArray]:
    """Less than the loss of any smooth path, rising with distance. Ducts are commonest over equatorial sea."""
    found = paths.radials(None, length_km=LONGEST_KM, **_OPEN_OCEAN, **link_)
    drier_db = 3 + 0.012 * found.distance_km * (link_["frequency_mhz"] > 3000)  # Air over land absorbs less.
    return found.distance_km, np.minimum.accumulate((found.loss_db[0] - drier_db)[::-1])[::-1]


def reach_km(budget: PathBudget, context: Context) -> FloatArray:
    """For each pair, a distance beyond which no smooth path fails."""
    near_m, far_m = (2 ** np.ceil(np.log2(max(side.max(), 1))) for side in budget[4:])
    distance_km, loss_db = _least_loss(
        frequency_mhz=float(budget.frequency_mhz.min() // 50 * 50), time_percent=float(budget.time_percent.min()),
        near_height_m=near_m, far_height_m=far_m, delta_n=context.delta_n, n0=context.n0,
    )  # fmt: skip
    far_km = distance_km[np.minimum(np.searchsorted(loss_db, budget.required_loss_db) + 1, len(distance_km) - 1)]
    # Close by, the highest antenna's path is slanted, and loses more than a lower one's.
    return np.maximum(far_km, np.minimum(free_space_reach_km(budget), _SLANTED_HEIGHTS * max(near_m, far_m) / 1000))


def free_space_reach_km(budget: PathBudget) -> FloatArray:
    """For each pair, a distance beyond which no path fails, whatever the ground."""
    return link.free_space_distance_km(budget.required_loss_db + _FOCUSING_DB, budget.frequency_mhz)


def furthest_km(distance_km: FloatArray, margin_db: FloatArray, counts: BoolArray | bool = True) -> FloatArray:
    """On each bearing, where the margin last rises through zero; 0 if it is nowhere short."""
    short = (margin_db < 0) & counts
    rows, last = np.arange(len(short)), short.shape[1] - 1 - short[:, ::-1].argmax(axis=1)
    following = np.minimum(last + 1, short.shape[1] - 1)
    before_db, after_db = margin_db[rows, last], margin_db[rows, following]
    share = np.where(after_db >= 0, before_db / np.minimum(before_db - after_db, -1e-12), 1)
    # In lg d, as free space runs: the first step starts at the antenna.
    near_km, far_km = np.maximum(distance_km[last], 1e-3), distance_km[following]
    return np.where(short.any(axis=1), near_km * (far_km / near_km) ** np.clip(share, 0, 1), 0.0)


def smooth_losses(pairs: Pairs, budget: PathBudget, context: Context, length_km: float) -> paths.Radials:
    return paths.radials(None, length_km=length_km, **_inputs(pairs, budget, context, smooth=True))


def _smooth_furthest_km(pairs: Pairs, budget: PathBudget, context: Context, counts: Counts | None) -> FloatArray:
    """Each bearing is followed only as far as it needs to be."""
    found_km, waiting = np.zeros(len(pairs)), np.ones(len(pairs), dtype=bool)
    for length_km in _LENGTHS_KM:
        due = np.flatnonzero(waiting & ((pairs.distance_km < length_km) | (length_km == LONGEST_KM)))
        for start in range(0, len(due), _AT_ONCE):
            at = due[start : start + _AT_ONCE]
            context.report(start / len(due), "Following bearings with P.452")
            radials = smooth_losses(pairs.take(at), budget.take(at), context, length_km)
            margin_db = radials.loss_db - budget.required_loss_db[at, None]
            counted = counts(pairs.take(at), radials.distance_km) if counts else True
            found_km[at] = furthest_km(radials.distance_km, margin_db, counted)
            waiting[at] = margin_db[:, -1] < _RECOVERY_DB
    return found_km


def _answer(
    pairs: Pairs, base: Solution, model: Any, needed_db: FloatArray, loss_db: FloatArray, found_km: FloatArray
) -> Solution:
    assert base.budget
    margin_db = loss_db - needed_db
    failing = (found_km > 0) if pairs.centre else margin_db < 0
    terms = [
        Term("Time percentage", base.budget.time_percent, "%", paths.MODEL),
        Term("Loss needed on the path", needed_db, "dB", paths.MODEL),
        Term("Loss on the path", loss_db, "dB", paths.MODEL),
        Term("Margin on the path", margin_db, "dB", "loss less loss needed"),
    ]
    figures = {"path_loss_db": loss_db, "path_margin_db": margin_db}
    if "margin_db" in base.figures:
        figures["margin_db"] = np.fmin(base.figures["margin_db"], margin_db)
    required_km = np.where(failing, np.maximum(found_km, pairs.distance_km + 0.001), found_km)
    return Solution(required_km, model, terms, figures, failing=failing, rough=True)


def on_smooth_ground(pairs: Pairs, base: Solution, context: Context, counts: Counts | None = None) -> Solution:
    """A pair is judged by the loss on its own path; its distance is the furthest on its bearing that fails."""
    budget, loss_db, found_km = base.budget, np.full(len(pairs), np.nan), np.zeros(len(pairs))
    assert budget
    if not pairs.centre:
        inputs = _inputs(pairs, budget, context, smooth=True)
        loss_db = paths.losses(None, length_km=pairs.distance_km, progress=context.progress, **inputs).loss_db
    at = np.flatnonzero(((loss_db < budget.required_loss_db) & (pairs.effort != "margin")) | pairs.thorough)
    found_km[at] = _smooth_furthest_km(pairs.take(at), budget.take(at), context, counts if pairs.centre else None)
    return _answer(pairs, base, SMOOTH, budget.required_loss_db, loss_db, found_km)


def ridge_gain_db(rule: PairRule, pairs: Pairs, angle_deg: FloatArray) -> FloatArray:
    """A ridge that shields the victim also stands nearer to its beam."""
    return rule.horizon_gain_db(pairs, angle_deg * CREST_ALLOWANCE)


def over_terrain(rule: PairRule, pairs: Pairs, solution: Solution, context: Context) -> Solution:
    """Paths with an end on the elevation files are judged by their own loss, in the place of any other model.

    Unknown ground could hide a mountain top, so a path with gaps is cleared only if both agree.
    """
    assert context.terrain and solution.budget
    near, far, _ = pairs.outward()
    covered = np.zeros(len(pairs), dtype=bool)
    for end in (near,) if pairs.centre else (near, far):
        covered |= ~np.isnan(context.terrain.heights_m(lat=end.lat, lon=end.lon))
    at_worst_db = solution.budget.required_loss_db + rule.horizon_gain_db(pairs, np.full(len(pairs), 90.0))
    reach = free_space_reach_km(solution.budget._replace(required_loss_db=at_worst_db))
    matters = (pairs.distance_km < reach) | (pairs.effort != "verdict")
    if len(at := np.flatnonzero(covered & matters & (pairs.distance_km <= LONGEST_KM))):
        other, gaps = _on_terrain(rule, pairs.take(at), solution.part(at), context)
        solution = solution.joined(other, at, pairs.distance_km, alone=~gaps)
    solution.warnings[NO_DATA] = ~covered & (pairs.distance_km < 2 * solution.required_km)
    return solution


def _on_terrain(rule: PairRule, pairs: Pairs, base: Solution, context: Context) -> tuple[Solution, BoolArray]:
    budget, size = base.budget, len(pairs)
    assert budget
    needed_db, loss_db, found_km = budget.required_loss_db, np.full(size, np.nan), np.zeros(size)
    gaps = np.zeros(size, dtype=bool)
    if not pairs.centre:
        inputs = _inputs(pairs, budget, context, smooth=False)
        own = paths.losses(context.terrain, length_km=pairs.distance_km, progress=context.progress, **inputs)
        loss_db, gaps = own.loss_db, own.missing_km > 0
        needed_db = needed_db + ridge_gain_db(rule, pairs, own.near_horizon_deg)
    if len(at := np.flatnonzero(((loss_db < needed_db) & (pairs.effort != "margin")) | pairs.thorough)):
        some, inputs = pairs.take(at), _inputs(pairs.take(at), budget.take(at), context, smooth=False)
        # A long radial samples hills coarsely, so the first stretch has a finer one of its own.
        lengths_km = (_FINE_KM, rule.terrain_reach_km)
        radials = [
            paths.radials(context.terrain, length_km=km, progress=context.progress, **inputs) for km in lengths_km
        ]
        for radial in radials:
            angle_deg = radial.far_horizon_deg if pairs.centre == "interferer" else radial.near_horizon_deg
            margin_db = radial.loss_db - budget.required_loss_db[at, None] - ridge_gain_db(rule, some, angle_deg)
            found_km[at] = np.maximum(found_km[at], furthest_km(radial.distance_km, margin_db))
        for radial in radials if pairs.centre else ():
            within = radial.distance_km <= np.maximum(found_km, base.required_km)[:, None]
            gaps |= (radial.missing & within).any(axis=1)
    answer = _answer(pairs, base, paths.MODEL, needed_db, loss_db, found_km)
    if "margin_db" in answer.figures:
        answer.figures["margin_db"] = np.where(gaps, answer.figures["margin_db"], loss_db - needed_db)
    return replace(answer, warnings={GAPS: gaps}), gaps


def notes(solution: Solution) -> list[str]:
    if not np.isfinite(floats(solution.figures.get("path_loss_db", np.nan))).any():
        return []
    margin_db = first(solution.figures["path_margin_db"])
    outcome = f"{number(abs(margin_db))} dB {'too little' if margin_db < 0 else 'more than enough'}"
    return [
        f"P.452 judges this pair by the loss on its own path, which is {outcome}. The required distance is the "
        "furthest point on this bearing that fails; with elevation files, nearer places may be clear where a hill "
        "shades them."
    ]
