"""Project positions onto the report's map, and place its labels so that they do not overlap."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from geo.base.arrays import FloatArray
from geo.documents.svg_chart import path_data
from geo.earth.geodesy import KM_PER_DEG

WIDTH = 720


class Sheet:
    """The map's drawing area, in an equirectangular projection whose scale is true along the middle parallel."""

    def __init__(self, box: Sequence[float], height: int) -> None:
        self.height = height
        west, south, east, north = box
        self.lon, self.lat = (west + east) / 2, (south + north) / 2
        self.true_lat = float(np.clip(self.lat, -75, 75)) if east - west < 180 else 0.0
        self.squeeze = float(np.cos(np.radians(self.true_lat)))
        self.px_per_deg = 0.96 * min(WIDTH / ((east - west) * self.squeeze), self.height / (north - south))
        half_lon, half_lat = (
            min(WIDTH / 2 / self.px_per_deg / self.squeeze, 180) * 1.02,
            self.height / 2 / self.px_per_deg * 1.02,
        )
        self.window = (self.lon - half_lon, self.lat - half_lat, self.lon + half_lon, self.lat + half_lat)
        self.km_per_px = KM_PER_DEG / self.px_per_deg
        self.taken: list[tuple[float, ...]] = []

    def pixels(self, lon: Any, lat: Any) -> tuple[FloatArray, FloatArray]:
        return WIDTH / 2 + (lon - self.lon) * self.squeeze * self.px_per_deg, self.height / 2 - (
            lat - self.lat
        ) * self.px_per_deg

    def point(self, lon: Any, lat: Any) -> tuple[FloatArray, FloatArray]:
        return self.pixels((lon - self.lon + 180) % 360 - 180 + self.lon, lat)

    def path(self, shape: BaseGeometry) -> str:
        commands = []
        for lap in (-360, 0, 360):
            if shape.bounds[0] + lap < self.window[2] and shape.bounds[2] + lap > self.window[0]:
                shown = shapely.clip_by_rect(affinity.translate(shape, lap), *self.window).simplify(
                    0.3 / self.px_per_deg
                )
                for part in shapely.get_parts(shown):
                    for line in shapely.get_rings(part) if part.area else [part]:
                        commands.append(path_data(*self.pixels(*shapely.get_coordinates(line).T)))
        return "".join(commands)

    def is_free(self, box: tuple[float, ...]) -> bool:
        inside = box[0] > 0 and box[1] > 0 and box[2] < WIDTH and box[3] < self.height
        return inside and not any(
            box[0] < b[2] and box[2] > b[0] and box[1] < b[3] and box[3] > b[1] for b in self.taken
        )

    def label(
        self,
        words: str,
        at: tuple[Any, Any],
        offsets: Sequence[tuple[float, float]],
        letter_px: float = 6.2,
        gap_px: float = 12,
    ) -> dict[str, Any] | None:
        """Place a label at the first offset where it covers nothing. An offset's x is in half-widths of the text."""
        x, y, half = float(at[0]), float(at[1]), letter_px * len(words) / 2 + 2
        for across, down in offsets:
            at_x, at_y = x + across * (half + gap_px), y + down
            if self.is_free(box := (at_x - half, at_y - 7, at_x + half, at_y + 7)):
                self.taken.append(box)
                return {"words": words, "x": round(at_x, 1), "y": round(at_y + 4, 1), "side": across, "half": half}
        return None
