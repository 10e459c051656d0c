"""The worst way for an antenna to point, where that is not stated."""

import numpy as np

from geo.base.arrays import FloatArray
from geo.orbits.motion import EARTH_RADIUS_KM
from geo.orbits.sky import Beams, best
from geo.orbits.sources import Anywhere, Held
from geo.orbits.spread import Spread
from geo.rules.space.exposure import Exposure
from geo.rules.space.systems import System

_STEP_DEG = 15.0
_MOST_LEADS = 48


def worst_azimuths(system: System, beams: Beams, gain_db: FloatArray) -> list[FloatArray]:
    """For each receiver, the azimuth with the greatest mean, and that with the greatest peak."""

    def tried(azimuth_deg: FloatArray) -> tuple[FloatArray, FloatArray]:
        exposure = Exposure(system, beams.pointed(azimuth_deg), np.repeat(gain_db, azimuth_deg.shape[1], axis=1))
        return exposure.repeating_mean.reshape(azimuth_deg.shape), exposure.peak.reshape(azimuth_deg.shape)

    # What goes all round the Earth looks the same to the east and to the west.
    last_deg = 360 if any(isinstance(part.source, Held) for part in system.parts) else 181
    even_deg = np.tile(np.arange(0, last_deg, _STEP_DEG), (len(beams), 1))
    azimuth_deg = np.column_stack([leads_deg(system, beams), even_deg]).round(3)
    found = [best(score, azimuth_deg)[1] for score in tried(azimuth_deg)]
    for reach_deg in (3, 1, 0.4, 0.15, 0.05):
        azimuth_deg = np.column_stack([at[:, None] + reach_deg * np.array([0, -1, 1]) for at in found]).round(3)
        found = [best(score, azimuth_deg)[1] for score in tried(azimuth_deg)]
    return found


def leads_deg(system: System, beams: Beams) -> FloatArray:
    """Azimuths that even steps could miss: toward a satellite that stays put, and where orbits turn back."""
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
    if found.shape[1] <= _MOST_LEADS or any(isinstance(part.source, Held) for part in system.parts):
        return found
    return np.sort(found, axis=1)[:, np.linspace(0, found.shape[1] - 1, _MOST_LEADS).astype(int)]
