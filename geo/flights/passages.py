"""Turn a sweep's samples into passages: the parts of a track that lie inside a station's zone."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from geo.base.arrays import BoolArray
from geo.flights.sweep import Samples


@dataclass(frozen=True)
class Passage:
    """One continuous part of a track inside a zone, given by its positions of entry and exit."""

    enters: float
    leaves: float


def passages_of(samples: Samples, inside: BoolArray) -> dict[int, list[Passage]]:
    """Return each pair's passages: the parts of the track whose samples are marked `inside`, at any altitude."""
    inside = inside & ~np.isnan(samples["position"])
    stays = inside & samples["joined"] & np.roll(inside, -1)
    enters, leaves = np.flatnonzero(inside & ~np.roll(stays, 1)), np.flatnonzero(inside & ~stays)
    columns = samples["pair"][enters], samples["position"][enters], samples["position"][leaves]
    spans = zip(*(column.tolist() for column in columns), strict=True)
    found = defaultdict(list)
    for pair, start, end in spans:
        found[pair].append(Passage(start, end))
    return defaultdict(list, {pair: merged(passages) for pair, passages in found.items()})


def merged(passages: list[Passage]) -> list[Passage]:
    """Join the passages that overlap, and put them in order."""
    joined: list[Passage] = []
    for item in sorted(passages, key=lambda item: item.enters):
        if joined and item.enters <= joined[-1].leaves:
            joined[-1] = Passage(joined[-1].enters, max(joined[-1].leaves, item.leaves))
        else:
            joined.append(item)
    return joined
