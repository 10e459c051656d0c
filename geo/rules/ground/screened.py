"""Path models for the pairs that screening has kept. They are quick enough for a whole register of stations."""

from dataclasses import dataclass

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.radio.models import P452
from geo.radio.outward import Outward
from geo.rules.context import Context
from geo.rules.ends import Ends
from geo.rules.ground.over_ground import LONGEST_KM, ByLoss

_LADDER = np.linspace(0, 1, 9)[:, None]
_REFINEMENTS, _AT_ONCE = 3, 4000
_SPARE_DB = 6.0  # The antennas may gain this much more further out, where the path leaves them at other angles.


@dataclass(frozen=True)
class Screened(ByLoss):
    """A path model for the pairs that screening has kept, which skips working out their reach again."""

    def concerns(self, ends: Ends, context: Context) -> BoolArray:
        return ends.pairs.distance_km <= P452.longest_km


@dataclass(frozen=True)
class Smooth(Screened):
    """P.452 on smooth ground, with a search for the required distance that is quick enough for a whole register."""

    def furthest_km(self, ends: Ends, context: Context) -> FloatArray:
        if not ends.pairs.placed:
            return super().furthest_km(ends, context)
        starts = range(0, len(ends), _AT_ONCE)
        found_km = np.concatenate([self._beyond_km(ends.take(slice(at, at + _AT_ONCE)), context) for at in starts])
        if len(at := np.flatnonzero(np.isnan(found_km))):
            found_km[at] = super().furthest_km(ends.take(at), context)
        return found_km

    def _beyond_km(self, ends: Ends, context: Context) -> FloatArray:
        """Return the furthest failing distance on each pair's bearing; NaN if it passes, or fails all the way out."""
        path, percents, each = ends.path(smooth=True), ends.receiver.percents, np.arange(len(ends))
        needed_db = ends.at_horizon.required_loss_db + _SPARE_DB
        reaches_km = [self.model(context).reach_km(db, path, p) for db, p in zip(needed_db, percents, strict=True)]
        near_km = np.maximum(ends.pairs.distance_km, 1e-3)
        far_km = np.clip(np.max(reaches_km, axis=0), 1.01 * near_km, np.maximum(LONGEST_KM, 1.01 * near_km))
        outward = Outward(path, far_km, context.delta_n, context.n0)

        def margin_db(ln_km: FloatArray) -> FloatArray:
            return ends.budget(outward.loss(np.exp(ln_km), percents)).margin_db

        ladder = np.log(near_km) + _LADDER * np.log(far_km / near_km)
        ladder_db = margin_db(ladder)
        last = len(ladder) - 1 - (ladder_db < 0)[::-1].argmax(axis=0)
        found = last < len(ladder) - 1
        last = np.minimum(last, len(ladder) - 2)
        (near, far), (near_db, far_db) = ((rows[last, each], rows[last + 1, each]) for rows in (ladder, ladder_db))
        for step in range(_REFINEMENTS + 1):
            share = np.clip(near_db / np.minimum(near_db - far_db, -1e-9), 0, 1)
            if step < _REFINEMENTS:
                trial = near + np.clip(share, 0.15, 0.85) * (far - near)
                passes = (trial_db := margin_db(trial)) >= 0
                near, near_db = np.where(passes, near, trial), np.where(passes, near_db, trial_db)
                far, far_db = np.where(passes, trial, far), np.where(passes, trial_db, far_db)
        return np.where(found, np.exp(near + share * (far - near)), np.nan)
