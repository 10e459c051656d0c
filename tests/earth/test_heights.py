import numpy as np
import pytest

from geo.earth import heights
from geo.earth.heights import GRID


@pytest.mark.parametrize(
    ("lat", "lon", "surveyed_m"),
    [
        (39.86, -104.67, 1655),
        (-20.2, -67.6, 3656),
        (52.17, 20.97, 110),
        (-23.8, 133.9, 545),
        (45, -35, 0),
        (42, 51, -28),
    ],
    ids=["Denver airport", "Salar de Uyuni", "Warsaw airport", "Alice Springs airport", "Atlantic", "Caspian"],
)
def test_level_places_have_their_surveyed_heights(lat, lon, surveyed_m):
    assert GRID.heights_m(lat=lat, lon=lon) == pytest.approx(surveyed_m, abs=60 if surveyed_m > 0 else 0)


def test_the_grid_has_no_seam_at_180_or_the_poles():
    west, east = GRID.heights_m(lat=67.5, lon=[179.9999, -179.9999])
    assert west == pytest.approx(east, abs=1) and west > 100
    assert np.isfinite(GRID.heights_m(lat=[90, -90], lon=180)).all()


def test_a_volcano_stands_high_and_a_plain_does_not():
    assert heights.above_surroundings_m(lat=37.75, lon=15.0) > 1000  # Etna
    assert abs(heights.above_surroundings_m(lat=52.17, lon=20.97)) < 40


def test_tiles_are_named_by_their_south_west_corner():
    names = heights.tiles(lat=np.array([49.2, 49.9, -0.1, 5]), lon=np.array([20.9, 20.1, -0.1, 180]))
    assert heights.tiles_text(names) == "the SRTM or Copernicus tiles N49E020, S01W001, N05W180"
    assert heights.tiles_text(["N60E010"]) == "the Copernicus tile N60E010"
