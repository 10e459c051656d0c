import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from pyproj import Transformer
from rasterio.warp import Resampling, reproject

from geo.earth import geodesy, ground, packed_tiles
from geo.earth.horizon import horizon
from geo.earth.terrain import Terrain, surface_m
from geo.errors import InputError
from geo.storage import elevation_files

FLAT = np.full((4, 4), 100, dtype=np.int16)


def height(path, lat=49.5, lon=20.5):
    return Terrain.open([path]).heights_m(lat=lat, lon=lon)


def test_a_real_grid_reads_back_from_several_threads(jacksboro):
    path, heights, lat, lon = jacksboro
    terrain = Terrain.open([path.parent])
    assert terrain.names == ("jacksboro.tif",)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda row: terrain.heights_m(lat=lat[row::8], lon=lon[row::8]), range(8)))
    for row, part in enumerate(found):
        np.testing.assert_allclose(part, heights[row::8], atol=1e-3)
    assert np.isnan(terrain.heights_m(lat=0, lon=0))


def test_a_projected_copy_gives_the_same_heights(jacksboro, write_grid):
    path, heights, lat, lon = jacksboro
    west, north = Transformer.from_crs(4326, 32616, always_xy=True).transform(lon[60, 60], lat[60, 60])
    copy = write_grid(np.zeros((700, 700), dtype=np.float32), west, north, 25, "utm.tif", "EPSG:32616")
    with rasterio.open(path) as source, rasterio.open(copy, "r+") as target:
        reproject(rasterio.band(source, 1), rasterio.band(target, 1), resampling=Resampling.bilinear)
    inner = slice(80, 230), slice(80, 270)
    assert np.abs(height(copy, lat[inner], lon[inner]) - heights[inner]).mean() < 1.5
    assert np.isnan(height(copy, 0, [3, 93, 180])).all()


def test_an_srtm_tile_and_its_voids(tmp_path):
    heights = np.add.outer(np.arange(1201), 2 * np.arange(1201)).astype(">i2")
    heights[300, 300] = -32768
    heights.tofile(tmp_path / "N49E020.hgt")
    found = height(tmp_path / "N49E020.hgt", [50, 49.5, 49, 49.75, 49.5], [20, 20.25, 21, 20.25, 20 + 511.5 / 1200])
    assert found == pytest.approx([0, 1200, 3600, np.nan, 1623], nan_ok=True, abs=1e-3)


@pytest.mark.parametrize(
    ("settings", "expected_m"),
    [
        ({"nodata": 100}, np.nan),
        ({"scales": 0.5, "offsets": 7}, 57),
        ({"units": "ft"}, 30.48),
        ({"crs": "EPSG:4326+6360"}, 30.48006),
    ],
)
def test_band_settings(write_grid, settings, expected_m):
    assert height(write_grid(FLAT, 20, 50, 0.25, **settings)) == pytest.approx(expected_m, nan_ok=True)


@pytest.mark.parametrize("marker", [-9999, -32768, 32767])
def test_undeclared_gaps_are_not_heights(write_grid, marker):
    assert np.isnan(height(write_grid(np.full_like(FLAT, marker), 20, 50, 0.25)))


def test_a_grid_across_180(write_grid):
    assert height(write_grid(FLAT, 179.5, 68, 0.25), 67.5, [179.8, 180, -179.8]) == pytest.approx(100)


def test_the_finest_file_counts_and_a_coarser_fills_its_gaps(write_grid):
    fine = np.array([[7, -1]], dtype=np.int16)
    terrain = Terrain.open([write_grid(FLAT, 20, 50, 1, "a.tif"), write_grid(fine, 20, 50, 0.5, "b.tif", nodata=-1)])
    assert terrain.heights_m(lat=49.8, lon=[20.2, 20.8, 22]) == pytest.approx([7, 100, 100])


def test_terrain_is_equal_until_a_file_changes(write_grid):
    path = write_grid(FLAT, 20, 50, 0.25)
    before = Terrain.open([path])
    assert len({before, Terrain.open([path.parent, path])}) == 1
    write_grid(FLAT.astype(np.float32), 20, 50, 0.25)
    assert Terrain.open([path]) != before
    with pytest.raises(InputError, match="has changed"):
        before.heights_m(lat=49.5, lon=20.5)


def test_bad_files_are_named(write_grid, tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "renamed.hgt").write_bytes(bytes(2 * 1201**2))
    cut = write_grid(np.ones((200, 200)), 20, 50, 0.005, "cut.tif")
    cut.write_bytes(cut.read_bytes()[:5000])
    for path, cause in [
        (tmp_path / "absent.tif", "no such file"),
        (tmp_path / "empty", "no GeoTIFF"),
        (tmp_path / "renamed.hgt", "keep its name"),
        (cut, "damaged"),
        (write_grid(FLAT, 20, 50, 0.25, "lost.tif", crs=None), "CRS"),
        (write_grid(FLAT, 20, 50, 0.25, "site.tif", crs='LOCAL_CS["site",UNIT["metre",1]]'), "CRS"),
        (write_grid(FLAT, 20, 50, 0.25, "slope.tif", units="degree"), "metres or feet"),
    ]:
        with pytest.raises(InputError, match=f"{path.name}: .*{cause}"):
            height(path)


@pytest.mark.parametrize("name", ["upload.tif", "upload.vrt", "N49E020.hgt"])
def test_a_file_cannot_point_at_another(write_grid, tmp_path, name):
    (tmp_path / name).write_text(
        '<VRTDataset rasterXSize="4" rasterYSize="4"><SRS>EPSG:4326</SRS>'
        '<GeoTransform>20,0.25,0,50,0,-0.25</GeoTransform><VRTRasterBand dataType="Int16" band="1"><SimpleSource>'
        f"<SourceFilename>{write_grid(FLAT, 20, 50, 0.25)}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )
    with pytest.raises(InputError, match="cannot be read"):
        height(tmp_path / name)


def test_files_beside_a_grid_are_ignored(write_grid, tmp_path):
    path = write_grid(FLAT, 20, 50, 0.25)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(path, "r+") as file:
        file.write_mask(False)
    (tmp_path / "grid.tif.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="1"><Scale>3</Scale></PAMRasterBand></PAMDataset>'
    )
    with rasterio.open(path) as file:
        assert file.scales == (3,) and not file.read_masks(1).any()
    assert height(path) == pytest.approx(100)
    assert "grid.tif.aux.xml gives a scale of 3, which is not applied" in Terrain.open([path]).warnings[0]


@pytest.mark.parametrize(
    ("band", "said"),
    [
        ("<NoDataValue>0.00000000000000E+00</NoDataValue>", "a no-data value of 0"),
        ("<Offset>-500</Offset><UnitType>ft</UnitType>", "an offset of -500 and heights in ft"),
        ("<NoDataValue>-32768</NoDataValue><Scale>1</Scale><Histograms/>", None),
    ],
)
def test_a_sidecar_is_warned_of_only_if_it_would_change_the_heights(write_grid, tmp_path, band, said):
    path = write_grid(FLAT, 20, 50, 0.25)
    (tmp_path / "grid.tif.aux.xml").write_text(f"<PAMDataset><PAMRasterBand>{band}</PAMRasterBand></PAMDataset>")
    assert [said in warning for warning in Terrain.open([path]).warnings] == [True] * bool(said)


@pytest.mark.parametrize(
    ("crs", "expected_m", "said"),
    [("EPSG:4979", 100, "above the ellipsoid"), ("EPSG:4326+5715", -100, "depths"), ("EPSG:4326+3855", 100, None)],
)
def test_ellipsoidal_heights_and_depths_are_warned_of(write_grid, crs, expected_m, said):
    path = write_grid(FLAT, 20, 50, 0.25, crs=crs)
    assert height(path) == pytest.approx(expected_m)
    assert [said in warning for warning in Terrain.open([path]).warnings] == [True] * bool(said)


def test_a_grid_in_feet_that_names_no_vertical_unit(write_grid, run, tmp_path):
    x, y = Transformer.from_crs(4326, 2276, always_xy=True).transform(-98, 33)
    path = write_grid(FLAT, x - 2000, y + 2000, 1000, crs="EPSG:2276")
    assert "names no unit for its heights" in Terrain.open([path]).warnings[0]
    elevation_files.add(path.name, path.read_bytes())
    elevation_files.add(path.name, path.read_bytes(), "ft")
    for given in ([f"{path}=ft"], [path, f"{path}=FEET"], elevation_files.uploaded()):
        stated = Terrain.open(given)
        assert (stated.heights_m(lat=33, lon=-98), stated.warnings) == (pytest.approx(30.48), ())
    with pytest.raises(InputError, match="'yards' is not a unit"):
        Terrain.open([f"{path}=yards"])
    (tmp_path / "s.csv").write_text("name,kind,lat,lon\nDish,srs_es,33,-98\n")
    said = run("margins", "s.csv", "--receiver", "Dish", "--terrain", "grid.tif=ft", "-o", "grid.tif")[2]
    assert "is a file being read" in said


def test_heights_run_on_across_the_windows_of_a_large_file(write_grid):
    rows, columns = np.indices((1400, 1500))
    terrain = Terrain.open([write_grid((rows + 2 * columns).astype("int16"), 20, 50, 0.001)])
    row, column = np.random.default_rng(1).uniform(0, 1399, (2, 20_000))
    found_m = terrain.heights_m(lat=50 - (row + 0.5) / 1000, lon=20 + (column + 0.5) / 1000)
    np.testing.assert_allclose(found_m, row + 2 * column, atol=0.01)


def test_water_is_read_at_its_surface(write_grid):
    deep = Terrain.open([write_grid(np.full((60, 80), -300, dtype=np.int16), -20, 60, 1)])
    atlantic_caspian_dead_sea = {"lat": np.array([40, 42, 31.5]), "lon": np.array([-15, 51, 35.5])}
    assert surface_m(deep, **atlantic_caspian_dead_sea) == pytest.approx([0, -28, -300])
    assert surface_m(None, **atlantic_caspian_dead_sea) == pytest.approx([0, -28, np.nan], nan_ok=True)


def test_the_horizon_at_sea_is_that_of_a_smooth_earth(write_grid):
    found = horizon(Terrain.open([write_grid(FLAT, 20, 50, 0.25)]), lat=0, lon=180, antenna_height_m=50)
    assert found.azimuth_deg == pytest.approx(np.arange(0, 360, 5))
    assert found.elevation_deg == pytest.approx(-np.degrees(np.sqrt(2 * 0.05 / 8500)), abs=1e-4)
    assert found.distance_km == pytest.approx(np.sqrt(2 * 8500 * 0.05), abs=0.1)
    assert len(found.warnings) == 1 and "sea level" in found.warnings[0]


def test_a_ridge_one_cell_wide_is_found_and_so_is_a_notch_in_it(write_grid):
    heights = np.full((301, 301), 100, dtype=np.int16)
    heights[:, [50, 250]] = 610  # 10 km west and east
    heights[146:149, 50] = 100  # 2° north of west
    heights[200:210, 140:160] = -9999
    crs = "+proj=aeqd +lat_0=50 +lon_0=20 +datum=WGS84"
    found = horizon(
        Terrain.open([write_grid(heights, -15_050, 15_050, 100, crs=crs)]), lat=50, lon=20, antenna_height_m=10
    )
    ridge_deg = np.degrees(np.arctan(0.5 / 10 - 10 / 17_000))
    assert 0.9 * ridge_deg < found.elevation_deg[90 // 5] <= ridge_deg
    assert found.distance_km[90 // 5] == pytest.approx(10, abs=0.1)
    assert found.elevation_deg[270 // 5] < 0
    assert "ends short" in found.warnings[0] and "gaps" in found.warnings[1]


def test_a_valley_has_a_higher_horizon_than_a_summit(jacksboro):
    path, heights, lat, lon = jacksboro
    valley, summit = (
        horizon(Terrain.open([path]), lat=lat.flat[cell], lon=lon.flat[cell], antenna_height_m=10, step_deg=30)
        for cell in (heights.argmin(), heights.argmax())
    )
    assert summit.elevation_deg.max() < 0 < np.median(valley.elevation_deg)
    with pytest.raises(InputError, match="no height at the station"):
        horizon(Terrain.open([path]), lat=50, lon=20, antenna_height_m=10)


@pytest.mark.parametrize(
    "layer",
    [
        "AUXFILES/A_EDM.tif", "AUXFILES/anything.tif", "PREVIEW/A_DEM.tif", "A_WBM.tif", "A_HEM.tif", "A_FLM.tif",
        "A_DEM_QL.tif", "ASTGTMV003_N49E020_num.tif", "ALPSMLC30_N049E020_MSK.tif", "ALPSMLC30_N049E020_STK.tif",
    ],
)  # fmt: skip
def test_masks_and_previews_are_not_ground(write_grid, tmp_path, layer):
    (tmp_path / layer).parent.mkdir(exist_ok=True)
    mask, heights = write_grid(FLAT // 100, 20, 50, 0.25, layer), write_grid(FLAT, 20, 50, 0.25, "Z_DEM.tif")
    for given in ([tmp_path], [mask, heights]):
        terrain = Terrain.open(given)
        assert terrain.heights_m(lat=49.5, lon=20.5) == 100
        assert (terrain.names, [name for name, _ in terrain.skipped]) == (("Z_DEM.tif",), [mask.name])
        assert mask.name in terrain.listing()[1] and not terrain.warnings
    with pytest.raises(InputError, match=f"{mask.name}: is a (mask|preview)"):
        Terrain.open([mask])


def test_a_renamed_mask_and_a_picture_are_skipped_too(write_grid, tmp_path):
    write_grid(np.ones((8, 8), dtype=np.uint8), 20, 50, 0.125, "a.tif")
    with rasterio.open(write_grid(np.ones((8, 8), dtype=np.uint8), 20, 50, 0.125, "b.tif"), "r+") as picture:
        picture.write_colormap(1, {1: (9, 9, 9, 255)})
    write_grid(FLAT, 20, 50, 0.25, "c.tif")
    write_grid(np.full((8, 8), 7, dtype=np.uint8), 5, 53, 0.125, "polder.tif")
    assert Terrain.open([tmp_path]).heights_m(lat=[49.5, 52.5], lon=[20.5, 5.5]) == pytest.approx([100, 7])


def test_files_that_disagree_are_named(jacksboro, write_grid):
    path, heights, lat, lon = jacksboro
    cell = lon[0, 1] - lon[0, 0]
    west, north = lon[0, 0] - cell / 2, lat[0, 0] + cell / 2
    coarser = heights[:342, :402].reshape(114, 3, 134, 3).mean(axis=(1, 3))
    beside = write_grid(heights + 900, lon[0, -1] - cell / 2, north, cell, "beside.tif")
    assert not Terrain.open([path, beside, write_grid(coarser, west, north, 3 * cell, "coarser.tif")]).warnings
    (warning,) = Terrain.open([path, write_grid(coarser / 0.3048, west + 360, north, 3 * cell, "feet.tif")]).warnings
    assert warning.startswith("jacksboro.tif and feet.tif cover the same ground and disagree")


def test_zipped_srtm_and_dted_tiles(write_grid, tmp_path):
    (folder := tmp_path / "as downloaded" / "e021").mkdir(parents=True)
    with zipfile.ZipFile(folder.parent / "N49E020.SRTMGL3.hgt.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("N49E020.hgt", np.repeat(np.arange(1201), 1201).astype(">i2").tobytes())
    with zipfile.ZipFile(folder.parent / "N49E020.SRTMGL3.num.zip", "w") as archive:
        archive.writestr("N49E020.num", b"1")
    level_0 = write_grid(np.full((121, 121), 321, dtype=np.int16), 21 - 1 / 240, 50 + 1 / 240, 1 / 120)
    rasterio.shutil.copy(level_0, folder / "n49.dt0", driver="DTED")
    terrain = Terrain.open([folder.parent])
    assert terrain.heights_m(lat=49.25, lon=[20.5, 21.5]) == pytest.approx([900, 321])
    assert (len(terrain.names), len(terrain.skipped), terrain.warnings) == (2, 1, ())

    for each in (folder / "n49.dt0", folder.parent / "N49E020.SRTMGL3.hgt.zip"):
        elevation_files.add(each.name, each.read_bytes())
    assert Terrain.open(elevation_files.listed()).heights_m(lat=49.25, lon=[20.5, 21.5]) == pytest.approx([900, 321])
    with pytest.raises(InputError, match="is a mask"):
        elevation_files.add("Copernicus_DSM_COG_30_N49_00_E020_00_WBM.tif", level_0.read_bytes())
    with pytest.raises(InputError, match="ZIP archive"):
        elevation_files.add("N48E020.hgt.zip", b"cut short")


@pytest.mark.parametrize("layout", [{}, {"bigtiff": "yes"}, {"endianness": "big"}, {"predictor": 1}, {"nodata": 7.5}])
def test_a_packed_tile_reads_as_gdal_reads_it(tmp_path, layout):
    heights = np.random.default_rng(1).normal(0, 900, (30, 20)).astype("float32")
    heights[3, 4] = 7.5
    grid = {"height": 30, "width": 20, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    packing = {
        "tiled": True,
        "blockxsize": 2048,
        "blockysize": 2048,
        "compress": "deflate",
        "predictor": 3,
        "zlevel": 1,
    }
    place, path = rasterio.Affine(0.125, 0, 20, 0, -0.125, 50), tmp_path / "tile.tif"
    with rasterio.open(path, "w", transform=place, **grid, **packing | layout) as file:
        file.write(heights, 1)
    with rasterio.open(path) as file:
        assert (packed_tiles.unpacked(file) is None) == bool(layout.keys() & {"endianness", "predictor"})
        expected_m = file.read(1, masked=True).filled(np.nan)
    rows, columns = np.indices(heights.shape) + 0.5
    np.testing.assert_array_equal(height(path, 50 - rows / 8, 20 + columns / 8), expected_m)
    path.write_bytes(path.read_bytes()[:-60_000])
    with pytest.raises(InputError, match="damaged"):
        height(path)


def test_paths_that_cross_the_same_ground_are_taken_together():
    random = np.random.default_rng(2)
    (lat, lon), (to_lat, to_lon) = random.uniform(0, 12, (2, 2, 2000)) + np.array([[38], [174]])  # Across 180°.
    length_km, azimuth_deg, _ = geodesy.inverse(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon)
    tiles = np.floor(np.linspace(lat, to_lat, 30)) * 1000 + np.floor(np.linspace(lon, to_lon, 30))
    order = ground.by_place(lat=lat, lon=geodesy.wrap_deg(lon), azimuth_deg=azimuth_deg, length_km=length_km)
    assert sorted(order) == list(range(2000))
    assert np.mean([np.unique(tiles[:, rows]).size for rows in order.reshape(-1, 50)]) < 60  # At random, 120 of 144.
