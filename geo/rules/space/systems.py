"""Group satellites into systems, and each system's satellites into parts that are alike."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from geo.base.arrays import FloatArray, IntArray
from geo.orbits import passes
from geo.orbits.motion import EARTH_RADIUS_KM, TURN, Orbit, directions
from geo.orbits.sky import Emission
from geo.orbits.sources import Anywhere, Held, Source
from geo.orbits.spread import Spread
from geo.rules.groups import Group
from geo.rules.space.satellites import Craft, crafts
from geo.study.profiles import Profile

_MOST_HELD = 720  # A geostationary constellation that is denser than this is taken as a ring.
_MOST_APART = 12
_CHANNEL = ("frequency_mhz", "bandwidth_mhz", "tuning_range_mhz", "rejection_db", "gain_dbi")


@dataclass(eq=False)
class Part:
    """Satellites of one system that are alike in all but their places along the orbit."""

    source: Source
    emission: Emission
    level_db: float
    """The level that scales the emission: the e.i.r.p. density, plus any pattern that is constant with elevation."""
    members: list[int] = field(default_factory=list)
    """The indices of its satellites in `System.satellites`."""
    orbits: list[Orbit] = field(default_factory=list)
    copies: int = 0
    """The number of copies of `source`. A Walker constellation counts as one."""

    @property
    def moves(self) -> bool:
        return isinstance(self.source, Spread)


@lru_cache(maxsize=50_000)
def sources_of(craft: Craft) -> list[tuple[Source, Orbit | None]]:
    orbit, radius_km = craft.orbit, EARTH_RADIUS_KM + craft.altitude_km
    if craft.still:
        x, y, z = (radius_km * directions(TURN / 4, np.radians(craft.lon), np.radians(craft.lat))).tolist()
        return [(Held(None, (x, y, z)), None)]
    if orbit is None:
        return [(Anywhere(radius_km), None)]
    if orbit.synchronous and orbit.count <= _MOST_HELD:
        return [(Held(member), member) for member in map(orbit.member, range(orbit.count))]
    return [(Spread.of(orbit), orbit)]


@dataclass(frozen=True, eq=False)
class System:
    satellites: Group
    crafts: list[Craft]
    unknown: Emission | None = None
    """The emission assumed for a satellite of unknown power. With None, such a satellite is left out."""

    @property
    def count(self) -> int:
        return sum(craft.count for craft in self.crafts)

    @property
    def geostationary(self) -> bool:
        return all(craft.geostationary for craft in self.crafts)

    @property
    def circles(self) -> bool:
        """Whether every satellite goes all round the Earth, so that it looks the same from every longitude."""
        return not any(isinstance(part.source, Held) for part in self.parts)

    @cached_property
    def parts(self) -> list[Part]:
        group, found = self.satellites, dict[tuple[Any, ...], Part]()
        columns = map(group.owns, ("pattern_db", *_CHANNEL))
        each = zip(self.crafts, group["eirp_dbw_mhz"], *columns, strict=True)
        for at, (craft, eirp, pattern, *channel) in enumerate(each):
            if np.isnan(eirp):
                emission, level_db = self.unknown, 0.0
            elif isinstance(pattern, Profile):
                emission, level_db = _shaped(pattern), float(eirp)
            else:
                emission, level_db = Emission(), float(eirp) + (pattern or 0)
            for source, orbit in sources_of(craft) if emission and not np.isnan(craft.altitude_km) else ():
                assert emission
                key = (source, emission, level_db, float(np.nan_to_num(eirp)), *channel)
                part = found.get(key) or found.setdefault(key, Part(source, emission, level_db))
                part.members.append(at)
                part.orbits += [orbit] if orbit else []
                part.copies += craft.count if craft.anywhere else 1
        return _merged(found) if len(found) > _MOST_APART else list(found.values())

    @cached_property
    def _companions(self) -> tuple[IntArray, IntArray, IntArray]:
        moving = [(at, orbit) for at, part in enumerate(self.parts) if part.moves for orbit in part.orbits]
        return np.array([at for at, _ in moving]), *passes.companions([orbit for _, orbit in moving])

    def abreast(self, peaks: FloatArray) -> float:
        """Return the greatest summed peak of any satellites that fly close together, given each part's peak."""
        if sum(part.copies for part in self.parts if part.moves) < 2:
            return 0.0
        part, place, pairs = self._companions
        own = np.bincount(place, peaks[part])
        return float((own + np.bincount(pairs.ravel(), own[pairs[:, ::-1].ravel()], len(own))).max())


def _merged(parts: dict[tuple[Any, ...], Part]) -> list[Part]:
    """Merge the satellites that each add under 1 % into wider shells. A catalogue has many that are changing orbit."""
    total = sum(part.copies * 10 ** (part.level_db / 10) for part in parts.values())
    merged: dict[tuple[Any, ...], Part] = {}
    for (source, *rest), part in parts.items():
        if part.moves and part.orbits[0].elements and part.copies * 10 ** (part.level_db / 10) < total / 100:
            source = source.coarser()
        whole = merged.setdefault((source, *rest), Part(source, part.emission, part.level_db))
        whole.members += part.members
        whole.orbits += part.orbits
        whole.copies += part.copies
    return list(merged.values())


@lru_cache(maxsize=4096)
def _shaped(pattern: Profile) -> Emission:
    """Return the emission for an elevation pattern, always as the same object, because surveys are cached by it."""
    return Emission(pattern.at)


def _plain(network: str | None) -> str:
    return (network or "").strip().casefold()


def network_of(satellites: Group) -> str:
    """Return the first satellite's network, in the form in which names are compared."""
    return _plain(satellites.own("network"))


def systems(satellites: Group, *, one_arc: bool = False, unknown: Emission | None = None) -> list[System]:
    """Group satellites into systems by their network. All those that name none form one system.

    With `one_arc`, the geostationary ones make a system of their own, whatever their networks.
    """
    each, members = crafts(satellites), dict[Any, list[int]]()
    for at, network in enumerate(satellites.words("network").tolist()):
        key = None if one_arc and each[at].geostationary else _plain(network)
        members.setdefault(key, []).append(at)
    return [System(satellites.take(places), [each[at] for at in places], unknown) for places in members.values()]


def by_part(system: System, value: Callable[[Group], Iterable[float] | float], size: int) -> FloatArray:
    """Evaluate a function for one satellite of each part, giving a row for each part and a column for each receiver."""
    ones = (system.satellites.take(part.members[:1]) for part in system.parts)
    return np.array([np.broadcast_to(np.asarray(value(one), dtype=float), size) for one in ones])
