"""The interference budget of some pairs, with everything but the loss on the path."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.radio.budget import Budget, Emitter, Receiver, budget
from geo.radio.entries import Entries, Values
from geo.radio.models import Loss, Path, Ray
from geo.rules.groups import Pairs
from geo.study.fields import FIELDS


@dataclass(frozen=True, eq=False)
class Ends(Entries):
    """The two ends of each pair's interference path: the interferer's emission and the victim's receiver."""

    pairs: Pairs
    emitter: Emitter
    receiver: Receiver
    frequency_mhz: Values
    clearance_m: Values
    """The victim's height above smooth ground, which is greater than its own where its horizon dips."""
    horizon_deg: Values = np.nan
    """The lowest elevation at which a path may reach the victim, or NaN. Printed formulas take the gain there."""
    rejection_db: FloatArray | None = None
    """The off-channel rejection, if the rule sets it. Otherwise it is worked out from the channels' masks."""

    def __len__(self) -> int:
        return len(self.pairs)

    @property
    def sent_m(self) -> FloatArray:
        return np.broadcast_to(floats(self.emitter.height_m), len(self))

    @property
    def heard_m(self) -> FloatArray:
        return np.broadcast_to(floats(self.receiver.height_m), len(self))

    def path(self, *, smooth: bool) -> Path:
        """Return the path from the victim to the interferer, or outward from the centre of a contour."""
        near, far, azimuth_deg, back_deg = self.pairs.outward()
        heights_m = self.clearance_m if smooth else self.heard_m, self.sent_m
        near_m, far_m = heights_m if self.pairs.from_victim else heights_m[::-1]
        path = Path(
            near.lat, near.lon, azimuth_deg, self.pairs.distance_km, self.frequency_mhz, near_m, far_m, back_deg
        )
        if (sectors_deg := getattr(self.pairs, "sectors_deg", None)) is not None:
            path = replace(path, width_deg=sectors_deg[1] - sectors_deg[0])
        if smooth:
            return path
        effective = FIELDS["height_by_azimuth_m"].defaults
        path = replace(path, near_is_effective=near.kind in effective, far_is_effective=far.kind in effective)
        return replace(path, near_horizon_deg=near.horizon_deg(azimuth_deg), far_horizon_deg=far.horizon_deg(back_deg))

    def budget(self, loss: Loss) -> Budget:
        """Return the interference budget for a path loss. The path's near end must be the victim."""
        span_deg = None if loss.near.span_deg is None else np.fmax(loss.near.span_deg, self.horizon_deg)
        near = Ray(loss.near.azimuth_deg, np.fmax(loss.near.elevation_deg, self.horizon_deg), span_deg)
        return budget(self.emitter, self.receiver, replace(loss, near=near), self.rejection_db)

    def arriving_at(self, elevation_deg: ArrayLike) -> Budget:
        """Return the budget with no path loss, for a signal sent horizontally that arrives at this elevation."""
        pairs = self.pairs
        near, far = Ray(pairs.azimuth_deg, floats(elevation_deg)), Ray(pairs.back_azimuth_deg, floats(0.0))
        shape = len(self.receiver.criteria), *np.broadcast_shapes(np.shape(elevation_deg), (len(self),))
        return self.budget(Loss(np.broadcast_to(0.0, shape), near, far, pairs.distance_km))

    @cached_property
    def at_horizon(self) -> Budget:
        return self.arriving_at(np.where(np.isnan(self.horizon_deg), 0, self.horizon_deg))

    @cached_property
    def needed_db(self) -> FloatArray:
        """The basic transmission loss that protects the victim from a signal that arrives along its horizon."""
        return -self.at_horizon.margin_db

    def more_gain_db(self, elevation_deg: ArrayLike) -> FloatArray:
        """How much more gain the victim has toward an elevation than toward its horizon."""
        gain_dbi = self.receiver.antenna.gain_dbi(self.pairs.azimuth_deg, np.fmax(elevation_deg, self.horizon_deg))
        return np.maximum(gain_dbi - self.at_horizon.heard_dbi[0], 0)

    @property
    def most_needed_db(self) -> FloatArray:
        """The loss needed if the path met both antennas in their main beams."""
        level = self.at_horizon
        most_dbi = self.emitter.antenna.greatest_dbi() + self.receiver.antenna.greatest_dbi()
        return self.needed_db + np.maximum(most_dbi - level.sent_dbi[0] - level.heard_dbi[0], 0)

    def deciding_percent(self, level: Budget | None = None) -> FloatArray:
        """Return the percentage of time of the criterion that decides a budget; by default, that at the horizon."""
        return (level or self.at_horizon).decided([np.broadcast_to(p, len(self)) for p in self.receiver.percents])
