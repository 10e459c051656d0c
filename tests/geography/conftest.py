import numpy as np
import pytest
import rasterio
from matplotlib import cbook


@pytest.fixture
def write_grid(tmp_path):
    """Writes heights to a GeoTIFF, given its north-west corner and cell size."""

    def write(heights, west, north, cell, name="grid.tif", crs="EPSG:4326", nodata=None, **band):
        rows, columns = heights.shape
        layout = {"height": rows, "width": columns, "count": 1, "dtype": heights.dtype}
        place = {"crs": crs, "transform": rasterio.Affine(cell, 0, west, 0, -cell, north)}
        with rasterio.open(tmp_path / name, "w", driver="GTiff", nodata=nodata, **layout, **place) as file:
            file.write(heights, 1)
            for key, value in band.items():
                setattr(file, key, [value])
        return tmp_path / name

    return write


@pytest.fixture
def jacksboro(write_grid):
    """A real grid of Tennessee: its file, its heights, and the latitudes and longitudes of its cells' centres."""
    with cbook.get_sample_data("jacksboro_fault_dem.npz") as data:
        heights, west, north, cell = data["elevation"], float(data["xmin"]), float(data["ymin"]), float(data["dx"])
    rows, columns = np.indices(heights.shape) + 0.5
    return write_grid(heights, west, north, cell, "jacksboro.tif"), heights, north - rows * cell, west + columns * cell
