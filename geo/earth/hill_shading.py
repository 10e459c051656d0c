"""Hill shading from the user's elevation files, as web map tiles of see-through light and shadow."""

import io
import math

import numpy as np
from PIL import Image

from geo.earth.terrain import Terrain, sea_level_m

TILE_PX = 256
_EQUATOR_M = 40_075_017.0
_MOST_CELLS_PER_PX = 24  # Further out, a tile would read too much of the files.
_SUN = np.array([-0.5, 0.5, 0.5**0.5])  # east, north and up: from the north-west, 45° high


def zooms(terrain: Terrain) -> tuple[int, int]:
    """Return the coarsest and the finest zoom levels at which to render hill shading."""
    native = math.log2(_EQUATOR_M / TILE_PX / terrain.cell_m)
    return max(math.floor(native - math.log2(_MOST_CELLS_PER_PX)), 0), min(max(math.ceil(native), 0), 20)


def bounds(terrain: Terrain) -> tuple[float, float, float, float]:
    west, south, east, north = np.array(terrain.bounds).T
    across = (west.min(), east.max()) if east.max() <= 180 and west.min() >= -180 else (-180, 180)
    return float(across[0]), max(float(south.min()), -85.05), float(across[1]), min(float(north.max()), 85.05)


def tile(terrain: Terrain, z: int, x: int, y: int) -> bytes | None:
    """Render a hill shading tile as a PNG, or return None where the files have no heights."""
    coarsest, finest = zooms(terrain)
    if not (coarsest <= z <= finest and 0 <= x < 2**z and 0 <= y < 2**z):
        return None
    # A pixel more on each side, so that slopes run on across tiles.
    shares = (np.arange(-1, TILE_PX + 1) + 0.5) / TILE_PX
    lon = (x + shares) / 2**z * 360 - 180
    lat = np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * (y + shares) / 2**z))))[:, None]
    heights_m = terrain.heights_m(lat=lat, lon=lon)
    if np.isnan(heights_m).all():
        return None
    # Do not shade the sea bed. The lowest dry land is 430 m below sea level.
    heights_m = np.where(heights_m < -450, sea_level_m(lat=lat, lon=lon), heights_m)
    pixel_m = _EQUATOR_M / TILE_PX / 2**z * np.cos(np.radians(lat[1:-1]))
    # Slopes flatten as pixels grow, so they are stretched to keep hills as visible.
    per_m = np.maximum(pixel_m / 30, 1) ** 0.35 / (2 * pixel_m)
    east = (heights_m[1:-1, 2:] - heights_m[1:-1, :-2]) * per_m
    north = (heights_m[:-2, 1:-1] - heights_m[2:, 1:-1]) * per_m
    light = np.nan_to_num((_SUN[2] - _SUN[0] * east - _SUN[1] * north) / np.sqrt(1 + east**2 + north**2) - _SUN[2])
    grey, opacity = np.where(light > 0, 255, 20), np.minimum(np.abs(light) * np.where(light > 0, 0.5, 0.45), 0.4) * 255
    stream = io.BytesIO()
    Image.fromarray(np.stack([grey, opacity], axis=-1).astype(np.uint8)).save(stream, "PNG", compress_level=1)
    return stream.getvalue()
