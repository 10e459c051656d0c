import numpy as np
import pytest
import shapely

from geo.base.resources import data_path
from geo.earth import atlas, borders, geodesy


@pytest.mark.parametrize(("km_per_px", "share"), [(20, 0.94), (3, 0.985), (0.5, 0.995)])
@pytest.mark.parametrize("box", [(-10, 40, 10, 52), (170, 60, 195, 72), (10, 76, 32, 81)])
def test_the_land_drawn_is_the_land_judged(box, km_per_px, share):
    lon, lat = np.random.default_rng(0).uniform(box[:2], box[2:], (600, 2)).T
    rings = [ring for cell in atlas.cells(box, km_per_px) for ring in cell.rings("countries")]
    crossings = sum(
        shapely.contains_xy(shapely.Polygon(np.vstack([run for _, run in ring])), lon, lat) * 1 for ring in rings
    )
    assert np.mean((crossings % 2 == 1) == borders.on_land(lat=lat, lon=lon)) > share


def test_a_border_is_drawn_once_and_the_edge_of_a_cell_never():
    cells = atlas.cells((0, 42, 20, 50), 1)
    runs = [run for cell in cells for ring in cell.rings("countries") for run in ring]
    drawn = {kind: shapely.MultiLineString([line for each, line in runs if each == kind]) for kind in (1, 2)}
    swiss = next(each.geometry.boundary for each in borders.countries() if each.iso_a3 == "CHE")
    assert (drawn[atlas.BORDER] & swiss.buffer(0.003)).length == pytest.approx(swiss.length, rel=0.02)
    assert not drawn[atlas.SHORE].intersects(shapely.box(2, 44.5, 6, 48))  # inland, across 45° N


def test_names_come_with_zoom():
    def names(km_per_px):
        box = (1, 43, 4, 45)
        return {label[2] for cell in atlas.cells(box, km_per_px) for label in cell.labels(box, km_per_px)}

    assert "Toulouse" in names(2) and "Espalion" not in names(2)
    assert {"Toulouse", "Rodez", "Espalion", "RDZ Rodez-Marcillac"} <= names(0.2)


def test_each_country_is_named_inside_it():
    world = (-180, -90, 180, 90)
    named = [
        label for cell in atlas.cells(world, 8) for label in cell.labels(world, 8) if label[1] == atlas.Label.COUNTRY
    ]
    assert len(named) > 80
    assert all(borders.country_at(lat=lat, lon=geodesy.wrap_deg(lon)).name == name for _, _, name, lon, lat in named)


def test_the_data_leaves_the_wheel_under_25_mb():
    files = [path for path in data_path().rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 22e6
