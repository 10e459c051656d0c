"""The names of the pycraf adapter, until their users have moved to `geo.radio.paths`."""

from dataclasses import dataclass
from typing import Any

from geo.base.arrays import BoolArray, FloatArray
from geo.earth.terrain import Terrain
from geo.earth.zones import is_water
from geo.radio import paths

INSTALL_HINT = ""


@dataclass(frozen=True)
class Path:
    loss_db: float
    distance_km: FloatArray
    ground_m: FloatArray
    sea: BoolArray
    missing_km: float


@dataclass(frozen=True)
class Radial:
    distance_km: FloatArray
    loss_db: FloatArray
    missing: BoolArray


def available() -> bool:
    return True


def model() -> str:
    return paths.MODEL


def path(terrain: Terrain | None, **link: Any) -> Path:
    found = paths.trace(terrain, **link)
    ground = found.ground
    return Path(
        float(found.prediction.total_db[0, 0]),
        ground.distance_km[0],
        ground.height_m[0],
        is_water(ground.zone[0]),
        float(ground.missing_km[0]),
    )


def radial(terrain: Terrain | None, **link: Any) -> Radial:
    found = paths.radials(terrain, **link)
    return Radial(found.distance_km, found.loss_db[0], found.missing[0])
