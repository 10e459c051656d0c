"""Judge pairs by a propagation model's loss: P.452 on smooth ground or over the user's terrain, or any other."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.base.text import number
from geo.earth.ground import by_place
from geo.radio import link, paths
from geo.radio.budget import Budget
from geo.radio.models import FURTHEST_KM, P452, Loss, Model, Ray
from geo.radio.sea_paths import Sea
from geo.radio.searches import furthest_km, rounded_out_km
from geo.rules.base import OURS
from geo.rules.budget_rule import PathModel
from geo.rules.context import Context
from geo.rules.ends import Ends
from geo.rules.solution import Solution, Term, first

LONGEST_KM = 1200.0  # Appendix 7's longest distance, over warm sea.
SMOOTH = f"{paths.MODEL} on smooth ground"
GAPS = "some land has no elevation data, so the stricter of P.452 and the rule's own model is used"
NO_DATA = "the elevation files cover neither station, so terrain was not used"
IN_PIT = (
    "the elevation files put a station in a steep pit, which is probably a gap in the data, so it is taken to "
    "stand on the rim"
)
DOUBT = "Less, for what the elevation files cannot resolve"

_LENGTHS_KM = (20.0, 120.0, 450.0, LONGEST_KM, FURTHEST_KM)
_RECOVERY_DB = 6.0  # Loss can fall again with distance, as where a duct couples to a station on a shore.
_FOCUSING_DB = 12.0  # The most by which P.452 undercuts free space.
_AT_ONCE, _BEARINGS_AT_ONCE = 2000, 48


def smooth_p452(context: Context) -> P452:
    return P452(None, context.delta_n, context.n0, context.progress)


def free_space_reach_km(needed_db: FloatArray, frequency_mhz: FloatArray | float) -> FloatArray:
    """Return a distance beyond which no path loses less than is needed, whatever the ground."""
    return link.free_space_distance_km(needed_db + _FOCUSING_DB, frequency_mhz)


def concerned(ends: Ends, reach_km: FloatArray, over: Sea | None) -> BoolArray:
    """Return the pairs that a model must judge: those within its reach, and over the sea if one is given."""
    chosen = ends.pairs.within(reach_km)
    if over and ends.pairs.placed:
        chosen[chosen] = over.between(**ends.pairs.places(chosen)) if chosen.any() else False
    return over.last_km(ends.path(smooth=True), reach_km) > 0 if over and not ends.pairs.placed else chosen


@dataclass(frozen=True)
class ByLoss(PathModel):
    """A model that judges a pair by the loss on its own path.

    The required distance is the furthest point on the pair's bearing that fails.
    """

    model: Callable[[Context], Model] = smooth_p452
    name: str = SMOOTH
    clause: str = paths.MODEL
    arrival_deg: float | None = None
    """The elevation at which the victim's gain is taken, if not that of the path. -90 stands for its horizon."""
    over: Sea | None = None
    """If set, the model judges only the paths that cross this sea."""
    smooth: ClassVar[bool] = True

    def _arriving(self, loss: Loss) -> Loss:
        if self.arrival_deg is None:
            return loss
        return replace(loss, near=Ray(loss.near.azimuth_deg, floats(self.arrival_deg)))

    def _along(self, ends: Ends, length_km: float, context: Context) -> tuple[Loss, FloatArray]:
        """The loss and the margin at every step of each bearing."""
        model = self.model(context)
        loss = model.along(ends.path(smooth=self.smooth), ends.receiver.percents, length_km)
        return loss, ends.budget(self._arriving(loss if ends.pairs.from_victim else loss.reversed())).margin_db

    def reach_km(self, ends: Ends, context: Context) -> FloatArray:
        needed_db = ends.most_needed_db if self.arrival_deg is None else -ends.arriving_at(self.arrival_deg).margin_db
        return self.model(context).reach_km(needed_db, ends.path(smooth=True), min(map(np.min, ends.receiver.percents)))

    def concerns(self, ends: Ends, context: Context) -> BoolArray:
        if ends.pairs.effort != "verdict" and not self.over:
            return np.ones(len(ends), dtype=bool)
        return concerned(ends, self.reach_km(ends, context), self.over)

    def furthest_km(self, ends: Ends, context: Context) -> FloatArray:
        """Return the furthest distance that fails on each bearing, lengthening the search only where needed."""
        pairs, found_km, waiting = ends.pairs, np.zeros(len(ends)), np.ones(len(ends), dtype=bool)
        for length_km in _LENGTHS_KM:
            due = np.flatnonzero(waiting & ((pairs.distance_km < length_km) | (length_km == FURTHEST_KM)))
            for start in range(0, len(due), _AT_ONCE):
                at = due[start : start + _AT_ONCE]
                context.report(start / len(due), "Following bearings")
                loss, margin_db = self._along(ends.take(at), length_km, replace(context, progress=None))
                steps_km = floats(loss.distance_km)[:, 0]
                counts = pairs.placed or not self.over or self.over.along(ends.path(smooth=True).take(at), steps_km).T
                found_km[at], waiting[at] = furthest_km(steps_km, margin_db, counts), margin_db[-1] < _RECOVERY_DB
                if not pairs.placed:
                    found_km[at] = rounded_out_km(steps_km, found_km[at])
        return found_km

    def solve(self, ends: Ends, context: Context) -> Solution:
        level, _ = self._own_path(ends, context)
        found_km = np.zeros(len(ends))
        if len(at := np.flatnonzero(ends.pairs.wants_distance(level.margin_db < 0))):
            found_km[at] = self.furthest_km(ends.take(at), context)
        return self._answer(ends, level, found_km)

    def _own_path(self, ends: Ends, context: Context) -> tuple[Budget, Loss | None]:
        """Return the budget on each pair's own path, and that path's loss. A contour's bearings have no such path."""
        if not ends.pairs.placed:
            return ends.at_horizon, None
        loss = self.model(context).loss(ends.path(smooth=self.smooth), ends.receiver.percents)
        return ends.budget(self._arriving(loss)), loss

    def _answer(self, ends: Ends, level: Budget, found_km: FloatArray) -> Solution:
        pairs = ends.pairs
        margin_db = level.margin_db if pairs.placed else np.full(len(ends), np.nan)
        failing, needed_db = margin_db < 0 if pairs.placed else found_km > 0, level.decided(level.required_loss_db)
        terms = [
            Term("Time percentage", ends.deciding_percent(level), "%", self.clause, "path_percent"),
            Term("Loss needed on the path", needed_db, "dB", self.clause, "path_needed"),
            Term("Loss on the path", needed_db + margin_db, "dB", self.clause, "path_loss"),
            Term("Margin on the path", margin_db, "dB", "loss less loss needed", "path_margin"),
        ]
        figures = {"path_loss_db": needed_db + margin_db, "path_margin_db": margin_db, "margin_db": margin_db}
        required_km = np.where(failing, np.maximum(found_km, pairs.distance_km + 0.001), found_km)
        why = f"its frequency, heights or distance are outside the range of {self.clause}"
        unassessed = {why: outside} if pairs.placed and (outside := np.isnan(margin_db)).any() else {}
        return Solution(required_km, self.name, terms, figures, unassessed=unassessed, failing=failing, rough=True)

    def notes(self, solution: Solution) -> list[str]:
        if self.clause != paths.MODEL or not np.isfinite(margin_db := first(solution.figure("path_margin_db"))):
            return []
        outcome = f"{number(abs(margin_db))} dB {'too little' if margin_db < 0 else 'more than enough'}"
        return [
            f"P.452 judges this pair by the loss on its own path, which is {outcome}. The required distance is the "
            "furthest point on this bearing that fails; with elevation files, nearer places may be clear where a hill "
            "shades them."
        ]


def _p452_over_terrain(context: Context) -> Model:
    return P452(context.terrain, context.delta_n, context.n0, context.progress, graded=True)


@dataclass(frozen=True)
class OverTerrain(ByLoss):
    """P.452 over terrain. It replaces the other models for paths that have an end inside the elevation files.

    Unknown ground could hide a mountain top, so a path with gaps is cleared only if the other models agree.
    """

    model: Callable[[Context], Model] = _p452_over_terrain
    name: str = paths.MODEL
    longest_km: float = LONGEST_KM
    """How far a bearing is followed."""
    smooth = False

    def is_available(self, context: Context) -> bool:
        return context.terrain is not None

    def reach_km(self, ends: Ends, context: Context) -> FloatArray:
        return np.full(len(ends), self.longest_km)

    def judge(self, ends: Ends, among: BoolArray, so_far: Solution, context: Context) -> Solution:
        assert context.terrain
        pairs, covered = ends.pairs, np.zeros(len(ends), dtype=bool)
        for end in pairs.outward()[:2][: 1 + pairs.placed]:
            covered |= ~np.isnan(context.terrain.heights_m(lat=end.lat, lon=end.lon))
        matters = pairs.within(free_space_reach_km(ends.most_needed_db, ends.frequency_mhz))
        if len(at := np.flatnonzero(among & covered & matters & (pairs.distance_km <= LONGEST_KM))):
            found, gaps = self._on_terrain(ends.take(at), so_far.required_km[at], context)
            so_far = so_far.joined(found, at, pairs.distance_km, alone=~gaps)
        so_far.warnings[NO_DATA] = among & ~covered & (pairs.distance_km < 2 * so_far.required_km)
        return so_far

    def _margins_along(self, ends: Ends, context: Context) -> tuple[Loss, FloatArray]:
        """Return the loss and the margin at every step. On a contour, they hold across each bearing's sector."""
        if (sectors_deg := getattr(ends.pairs, "sectors_deg", None)) is None:
            return self._along(ends, self.longest_km, context)
        path, (start_deg, end_deg) = ends.path(smooth=False), sectors_deg
        wide = replace(path, azimuth_deg=(start_deg + end_deg) / 2)
        loss = self.model(context).along(wide, ends.receiver.percents, self.longest_km)
        loss = replace(loss, near=replace(loss.near, azimuth_deg=path.azimuth_deg))
        margin_db = ends.budget(loss if ends.pairs.from_victim else loss.reversed()).margin_db
        # A step represents the ground on both sides of it, so a failing step makes the next one fail too.
        return loss, np.minimum(margin_db, np.vstack([margin_db[:1], margin_db[:-1]]))

    def _on_terrain(self, ends: Ends, otherwise_km: FloatArray, context: Context) -> tuple[Solution, BoolArray]:
        """Solve over the terrain, and also mark the paths that cross land with no elevation data."""
        (level, own), found_km = self._own_path(ends, context), np.zeros(len(ends))
        gaps = np.array(np.broadcast_to(own.missing if own else False, len(ends)))
        wanted = np.flatnonzero(ends.pairs.wants_distance(level.margin_db < 0))
        near, _, azimuth_deg, _ = ends.pairs.take(wanted).outward()
        wanted = wanted[by_place(lat=near.lat, lon=near.lon, azimuth_deg=azimuth_deg, length_km=self.longest_km)]
        for start in range(0, len(wanted), _BEARINGS_AT_ONCE):
            at = wanted[start : start + _BEARINGS_AT_ONCE]
            context.report(start / len(wanted), "Following bearings over the terrain")
            loss, margin_db = self._margins_along(ends.take(at), replace(context, progress=None))
            found_km[at] = furthest_km(floats(loss.distance_km)[:, 0], margin_db)
            if not own:
                gaps[at] = (loss.missing & (loss.distance_km <= np.maximum(found_km, otherwise_km)[at])).any(axis=0)
        answer = self._answer(ends, level, found_km)
        # Far beyond the distance needed, unknown ground changes nothing, and a warning for each pair would be noise.
        answer.warnings[GAPS] = gaps & (ends.pairs.distance_km <= 1.5 * np.maximum(answer.required_km, otherwise_km))
        if own:
            doubt_db = np.where((doubt_db := level.decided(own.doubt_db)) >= 0.05, doubt_db, np.nan)
            answer.terms.insert(-1, Term(DOUBT, doubt_db, "dB", f"already taken off the loss; {OURS}", "path_doubt"))
            answer.warnings[IN_PIT] = np.broadcast_to(own.in_pit, len(ends)) & answer.fails(ends.pairs.distance_km)
        return answer, gaps
