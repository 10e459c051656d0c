"""Find the worst direction for an antenna whose pointing is not stated."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from geo.base.arrays import FloatArray, Progress, stage_of
from geo.orbits.elements import DAY_S
from geo.orbits.motion import EARTH_RADIUS_KM, TURN, Orbit, directions
from geo.orbits.shells import Shell
from geo.orbits.sky import Beams, Emission, Pattern, best
from geo.orbits.sources import Anywhere, Held, Source
from geo.orbits.spread import Spread
from geo.rules.space.exposure import Exposure
from geo.rules.space.systems import Part, System

_STEP_DEG = 15.0
_REFINING_DEG = (3, 1, 0.4, 0.15, 0.05)
_MOST_LEADS = 48
_CLOUD = 20_000
_AIMS = 120


def worst_azimuths(system: System, beams: Beams, gain_db: FloatArray, progress: Progress | None) -> list[FloatArray]:
    """Find each receiver's azimuth with the greatest mean interference, and that with the greatest peak."""
    stages = pairwise([0, *np.linspace(0.7, 1, len(_REFINING_DEG) + 1)])  # The first look is most of the work.

    def tried(azimuth_deg: FloatArray) -> tuple[FloatArray, FloatArray]:
        gains_db = np.repeat(gain_db, azimuth_deg.shape[1], axis=1)
        exposure = Exposure(system, beams.pointed(azimuth_deg), gains_db, stage_of(progress, *next(stages)))
        return exposure.repeating_mean.reshape(azimuth_deg.shape), exposure.peak.reshape(azimuth_deg.shape)

    # A system that covers all longitudes looks the same to the east as to the west, so half the compass is enough.
    last_deg = 181 if system.circles else 360
    even_deg = np.tile(np.arange(0, last_deg, _STEP_DEG), (len(beams), 1))
    azimuth_deg = np.column_stack([leads_deg(system, beams), even_deg]).round(3)
    found = [best(score, azimuth_deg)[1] for score in tried(azimuth_deg)]
    for reach_deg in _REFINING_DEG:
        azimuth_deg = np.column_stack([at[:, None] + reach_deg * np.array([0, -1, 1]) for at in found]).round(3)
        found = [best(score, azimuth_deg)[1] for score in tried(azimuth_deg)]
    return found


def leads_deg(system: System, beams: Beams) -> FloatArray:
    """List the azimuths that even steps could miss: toward a geostationary satellite, and toward the highest latitude
    of each orbit.
    """
    lat, elevation = beams.lat, np.radians(np.maximum(beams.rows[:, 3], 0))
    leads = [np.zeros(len(beams))]
    for source in dict.fromkeys(part.source for part in system.parts):
        if isinstance(source, Held):
            path_km = source.path_km[None, :: len(source.path_km) // 360 + 1]
            azimuth_deg, elevation_deg, _ = beams.look(beams.local(path_km))
            leads.append(best(-np.abs(elevation_deg - np.degrees(elevation)[:, None]), azimuth_deg)[1])
        elif not isinstance(source, Anywhere):
            assert isinstance(source, Spread)
            apart = np.arccos(EARTH_RADIUS_KM / source.shell.radius_km * np.cos(elevation)) - elevation
            for top in (1, -1):
                rise = top * np.sin(source.shell.inclination) - np.sin(lat) * np.cos(apart)
                leads.append(
                    np.degrees(np.arccos(np.clip(rise / np.maximum(np.cos(lat) * np.sin(apart), 1e-9), -1, 1)))
                )
    found = np.column_stack(leads)
    if found.shape[1] <= _MOST_LEADS or not system.circles:
        return found
    return np.sort(found, axis=1)[:, np.linspace(0, found.shape[1] - 1, _MOST_LEADS).astype(int)]


Lead = tuple[float, tuple[float, float]]
"""A candidate pointing: roughly the pfd times gain exceeded for a share of time, and its azimuth and elevation."""


def lingering(part: Part, beam: Beams, share: float) -> list[Lead]:
    """Find the pointings, no lower than the beam, at which a dish receives most for a given share of time."""
    assert beam.pattern
    row, orbit = tuple(beam.rows[0].tolist()), next(iter(part.orbits), None)
    return _lingering(part.source, orbit, part.emission, row, beam.pattern, share / part.copies)


@lru_cache(maxsize=4096)
def _lingering(
    source: Source, orbit: Orbit | None, emission: Emission, row: tuple[float, ...], pattern: Pattern, share: float
) -> list[Lead]:
    if isinstance(source, Anywhere):  # It may stay wherever it is strongest.
        clouds, share = Spread(Shell(source.radius_km, TURN / 4), source.radius_km).clouds(_CLOUD), 0.0
    else:
        clouds = source.clouds(_CLOUD) if isinstance(source, Spread) else []
        share /= getattr(source, "count", 1)
    if orbit and (isinstance(source, Held) or (isinstance(source, Spread) and source.track_count)):
        span_s = DAY_S * (orbit.cycle[0] if orbit.cycle else 1)
        clouds.append(orbit.member(0).positions_km(orbit.epoch_s + np.linspace(0, span_s, _CLOUD))[:, 0])
    found = (_densest(points_km, Beams(np.array([row]), pattern), emission, share) for points_km in clouds)
    return [lead for lead in found if lead]


def _densest(points_km: FloatArray, beam: Beams, emission: Emission, share: float) -> Lead | None:
    """Find the pointing that receives most from a cloud of satellite positions.

    Side lobes fall as 25 lg of the angle, so points rank by their pfd to the power 0.8 over the angle squared.
    """
    azimuth_deg, elevation_deg, range_km = (part[0] for part in beam.look(beam.local(points_km[None])))
    if not (seen := elevation_deg >= -beam.rows[0, 5]).any():
        return None
    azimuth, elevation, range_km = np.radians(azimuth_deg[seen]), np.radians(elevation_deg[seen]), range_km[seen]
    pfd = emission.pfd(range_km * np.sin(elevation), range_km)
    aimed = np.maximum(elevation, np.radians(beam.rows[0, 3]))
    units, aims = directions(TURN / 4, azimuth, elevation), directions(TURN / 4, azimuth, aimed)
    # Among a few points, chance would decide which place is densest.
    wanted = share * len(points_km)
    rank = min(max(round(wanted), 8) if share else 0, len(pfd) - 1)
    tried = np.r_[pfd.argmax(), np.arange(0, len(pfd), len(pfd) // _AIMS + 1)]
    for _ in range(2):
        apart = np.maximum(1 - aims[tried] @ units.T, 1e-8) / pfd**0.8
        at = tried[np.partition(apart, rank, axis=1)[:, rank].argmin()]
        near = np.argsort(-aims @ aims[at])[: len(pfd) // 30 + 1]
        tried = np.r_[at, near[:: len(near) // _AIMS + 1]]
    off_axis_deg = np.degrees(np.arccos(np.minimum(units @ aims[at], 1))) * np.sqrt(min(wanted / 8, 1))
    assert beam.pattern
    level = np.sort(pfd * 10 ** (beam.pattern(off_axis_deg, beam.rows[0, 4]) / 10))[-1 - rank]
    return float(level), (round(float(np.degrees(azimuth[at])), 2), round(float(np.degrees(aimed[at])), 2))
