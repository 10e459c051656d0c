"""The interference budget: the level received over a path, the receiver's limits, and the margin between them.

level  = power in the reference bandwidth + both gains - rejection - other losses - path loss
margin = the least, over the receiver's criteria, of limit - level
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, Column, FloatArray, IntArray, floats
from geo.radio import channels, link
from geo.radio.antennas import Antenna
from geo.radio.channels import Channel
from geo.radio.entries import Entries, Values
from geo.radio.models import Loss

_FIELD_TO_PFD_DB = -145.76  # dB(µV/m) to dB(W/m²): 120 + 10 lg(120π)


@dataclass(frozen=True, eq=False)
class Criterion(Entries):
    """An interference criterion: a level at the receiver's input that may be exceeded for only a percentage of time."""

    limit_dbw: Values
    """The limit in the reference bandwidth. It is infinite for a pair to which this criterion does not apply."""
    bandwidth_mhz: Values
    time_percent: Values
    clause: str | Column
    summed: bool | BoolArray = False
    """Whether the aggregate of all interferers must also meet it."""
    by_density: bool | BoolArray = False
    """Whether a signal narrower than the reference bandwidth counts as if it filled it, as for a limit per hertz."""

    @classmethod
    def from_i_n(cls, i_n_db: Values, noise_k: Values, bandwidth_mhz: Values, *rest: Any, **more: Any) -> Self:
        """Build a criterion from a ratio of interference to the noise of a receiving system."""
        return cls(link.noise_dbw(noise_k, bandwidth_mhz) + i_n_db, bandwidth_mhz, *rest, **more)

    @classmethod
    def from_pfd(cls, pfd_dbw_m2: Values, frequency_mhz: Values, *rest: Any, **more: Any) -> Self:
        """Build a criterion from a power flux-density, as the power that a 0 dBi antenna takes from it."""
        return cls(pfd_dbw_m2 - link.square_metre_gain_db(frequency_mhz), *rest, **more)

    @classmethod
    def from_field(cls, field_dbuv_m: Values, frequency_mhz: Values, *rest: Any, **more: Any) -> Self:
        """Build a criterion from a field strength, as the power that a 0 dBi antenna takes from it."""
        return cls.from_pfd(field_dbuv_m + _FIELD_TO_PFD_DB, frequency_mhz, *rest, **more)


@dataclass(frozen=True, eq=False)
class Emitter(Entries):
    height_m: Values
    density_dbw_mhz: Values
    """The power density within the channel, before the antenna's gain and `loss_db`."""
    channel: Channel
    antenna: Antenna
    loss_db: Values = 0.0
    """Feeder loss and shielding."""


@dataclass(frozen=True, eq=False)
class Receiver(Entries):
    height_m: Values
    channel: Channel
    antenna: Antenna
    criteria: tuple[Criterion, ...]
    loss_db: Values = 0.0
    """Feeder loss and shielding."""

    @property
    def percents(self) -> tuple[Values, ...]:
        """The percentage of time of each criterion, to ask a path model for."""
        return tuple(each.time_percent for each in self.criteria)


@dataclass(frozen=True, eq=False)
class Budget(Entries):
    """Every line of a budget. Each array is [criteria, pairs], or [criteria, steps, pairs] along bearings."""

    power_dbw: FloatArray
    """The transmitter's power in the reference bandwidth."""
    rejection_db: FloatArray
    sent_dbi: FloatArray
    heard_dbi: FloatArray
    other_loss_db: FloatArray
    path_loss_db: FloatArray
    limit_dbw: FloatArray

    @cached_property
    def _unattenuated_dbw(self) -> FloatArray:
        return self.power_dbw - self.rejection_db + self.sent_dbi + self.heard_dbi - self.other_loss_db

    @property
    def level_dbw(self) -> FloatArray:
        return self._unattenuated_dbw - self.path_loss_db

    @property
    def required_loss_db(self) -> FloatArray:
        return self._unattenuated_dbw - self.limit_dbw

    @cached_property
    def margins_db(self) -> FloatArray:
        return self.path_loss_db - self.required_loss_db

    @property
    def margin_db(self) -> FloatArray:
        """The least margin of each pair. It is NaN where the path model gave no loss."""
        return self.margins_db.min(axis=0)

    @cached_property
    def deciding(self) -> IntArray:
        """The index of the criterion that leaves the least margin."""
        return self.margins_db.argmin(axis=0)

    def decided(self, values: ArrayLike) -> Column:
        """Select each pair's value for its deciding criterion, from any array that is indexed by criterion."""
        return np.take_along_axis(np.broadcast_to(values, self.margins_db.shape), self.deciding[None], 0)[0]


def _window_mhz(sent: Channel, criterion: Criterion) -> FloatArray:
    return np.where(criterion.by_density, np.fmin(criterion.bandwidth_mhz, sent.width_mhz), criterion.bandwidth_mhz)


def _power_dbw(emitter: Emitter, heard: Channel, criterion: Criterion) -> FloatArray:
    window_mhz = _window_mhz(emitter.channel, criterion)
    filled_mhz = channels.filled_mhz(emitter.channel, heard, window_mhz) * criterion.bandwidth_mhz / window_mhz
    return emitter.density_dbw_mhz + link.db(filled_mhz)


def in_bandwidth(emitter: Emitter, heard: Channel, criterion: Criterion) -> tuple[FloatArray, FloatArray]:
    """Return the power in a criterion's reference bandwidth, and the rejection due to the channels' separation."""
    rejection_db = channels.rejection_db(emitter.channel, heard, _window_mhz(emitter.channel, criterion))
    return _power_dbw(emitter, heard, criterion), rejection_db


def in_bandwidths(
    emitter: Emitter, heard: Channel, criteria: Sequence[Criterion]
) -> list[tuple[FloatArray, FloatArray]]:
    """Return `in_bandwidth` for each criterion, reusing the first one's result where the bandwidth is the same."""
    first, found = criteria[0], [in_bandwidth(emitter, heard, criteria[0])]
    for each in criteria[1:]:
        alike = np.all((each.bandwidth_mhz == first.bandwidth_mhz) & (each.by_density == first.by_density))
        found.append(found[0] if alike else in_bandwidth(emitter, heard, each))
    return found


def budget(emitter: Emitter, receiver: Receiver, loss: Loss, rejection_db: Values | None = None) -> Budget:
    """Work out the budget over a path whose near end is the receiver, given a loss for each of its criteria.

    `rejection_db` overrides the rejection worked out from the channels, for a rule that prescribes its own.
    """
    shape = loss.db.shape

    def by_criterion(values: list[Values]) -> FloatArray:
        stacked = np.stack([np.broadcast_to(each, shape[-1]) for each in values])
        return stacked.reshape(len(values), *[1] * (len(shape) - 2), shape[-1])

    sent, heard, criteria = emitter.channel, receiver.channel, receiver.criteria
    if rejection_db is None:
        rejection_db = by_criterion([channels.rejection_db(sent, heard, _window_mhz(sent, each)) for each in criteria])
    lines = (
        by_criterion([_power_dbw(emitter, heard, each) for each in criteria]),
        rejection_db,
        loss.far.gain_dbi(emitter.antenna),
        loss.near.gain_dbi(receiver.antenna),
        floats(emitter.loss_db) + receiver.loss_db,
        loss.db,
        by_criterion([each.limit_dbw for each in receiver.criteria]),
    )
    return Budget(*np.broadcast_arrays(*map(floats, lines)))
