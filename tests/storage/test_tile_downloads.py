"""Fetching elevation tiles, from a server on the loopback only."""

import html
import json
import os
import zipfile

import numpy as np
import pytest
from rasterio.io import MemoryFile

import geo
from dashboard.panels.study import terrain as dialog
from dashboard.panels.study import toolbar
from geo.earth.copernicus import GLO_30, GLO_90, Square, Tile
from geo.earth.terrain import Terrain, surface_m
from geo.errors import InputError
from geo.review import needed_tiles
from geo.storage import elevation_files, tile_downloads
from tests.elevation_mirror import Mirror, name_of, tile
from tests.pages import Page
from tests.support import GEOD, away, station, study_of

A, B = name_of(48, 68), name_of(48, 69)
SQUARES = [Square(48, 68), Square(48, 69)]
SITE = (48.5, 68.5)
CREDIT = (
    "produced using Copernicus WorldDEM™-90 © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH 2014-2018 "
    "provided under COPERNICUS by the European Union and ESA; all rights reserved"
)


def ridge(lat, lon):
    return 300 + 500 * np.exp(-(((lon - 68.65) / 0.03) ** 2))


@pytest.fixture
def mirror(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(tile_downloads, "PAUSES_S", (0, 0))
    with Mirror([A, B], ridge) as server:
        monkeypatch.setenv("STANDOFF_TERRAIN_SOURCE", server.url)
        yield server


@pytest.fixture
def fetch(mirror, tmp_path):
    def run(squares=SQUARES, product=GLO_90, progress=None):
        return tile_downloads.fetch(tile_downloads.plan(squares, tmp_path / "tiles", product, mirror.url), progress)

    return run


@pytest.fixture
def behind_the_ridge(monkeypatch):
    """A conflict that the ridge clears. To keep the tests quick, it is taken to need only the two tiles."""
    monkeypatch.setattr(needed_tiles, "squares", lambda *_: set(SQUARES))
    link = station("fixed_tx", away(60, 90, SITE), eirp_dbw_mhz=20)
    return study_of(station("srs_es", SITE), link, method="modelled")


def kept(tmp_path):
    return sorted(path.stem for path in (tmp_path / "tiles").glob("*.tif"))


def test_names_and_addresses_are_the_buckets():
    name = "Copernicus_DSM_COG_30_N53_00_W115_00_DEM"
    assert Tile(GLO_90, Square(53, -115)).address() == f"https://copernicus-dem-90m.s3.amazonaws.com/{name}/{name}.tif"
    assert Tile(GLO_30, Square(-1, -1)).name == "Copernicus_DSM_COG_10_S01_00_W001_00_DEM"
    assert GLO_90.columns(np.array([49, 50, -50, -51, 69, 79, 84, -90])).tolist() == [
        *(1200, 800, 1200, 800, 600, 400, 240, 120)
    ]


def test_a_point_near_the_south_or_east_edge_is_in_the_next_tile():
    lat, lon = np.array([53.0005, 53.0003, 53.5, 53.5, 0.5]), np.array([-114.5, -114.5, -114.0007, -114.0005, 179.9999])
    found = list(map(Square.of, GLO_90.holding(lat=lat, lon=lon)))
    assert found == [(53, -115), (52, -115), (53, -115), (53, -114), (0, -180)]


def test_the_tiles_cover_the_contours_and_the_paths_that_matter():
    mast, far = away(330, 200), away(1100, 10)
    study = study_of(station("srs_es"), station("fixed_tx", mast, eirp_dbw_mhz=75), station("fixed_tx", far))
    found = needed_tiles.squares(study, GLO_90)
    (contour,) = geo.contours(study, "modelled", around="receivers").query("method == 'modelled'").geometry
    places = [*contour.exterior.coords, *GEOD.npts(68, 48, mast[1], mast[0], 500), mast[::-1]]
    assert {(int(lat), int(lon)) for lon, lat in places} <= found
    assert (int(far[0]), int(far[1])) not in found and len(found) < 70
    assert needed_tiles.squares(study_of(station("fixed_tx")), GLO_90) == set()


def test_fetched_tiles_serve_every_command(run, mirror, behind_the_ridge, tmp_path):
    geo.save(behind_the_ridge, tmp_path / "s.geojson")
    assert run("check", "s.geojson")[0] == 1
    status, listed, said = run("terrain", "s.geojson", "--list", "--source", f"{mirror.url}/")
    assert listed.split() == [f"{mirror.url}/{path}" for path in ("tileList.txt", f"{A}/{A}.tif", f"{B}/{B}.tif")]
    assert (status, mirror.asked, "2 tiles at 90 m, about 10 MB" in said) == (0, [], True)

    status, _, said = run("terrain", "s.geojson", "--source", mirror.url)
    assert (status, len(mirror.asked), CREDIT in said) == (0, 3, True)
    assert run("check", "s.geojson")[0] == 0 and geo.assess(behind_the_ridge).clear
    pair = "--receiver", "srs_es", "--transmitter", "fixed_tx"
    profile = json.loads(run("profile", "s.geojson", *pair, "--format", "json", "-o", "p.svg")[1])
    assert max(profile["height_m"]) == pytest.approx(800, abs=1) and CREDIT in " ".join(profile["notes"])
    run("margins", "s.geojson", *pair, "--radius-km", "2", "-o", "m.geojson")
    assert CREDIT in (tmp_path / "m.geojson").read_text(encoding="utf-8")
    assert "already has the 2 tiles" in run("terrain", "s.geojson", "--source", mirror.url)[2]
    assert len(mirror.asked) == 3


@pytest.mark.parametrize("suffix", ["geojson", "kml", "gpkg", "zip", "csv", "xlsx", "json"])
def test_the_credit_is_whole_in_every_export(run, tmp_path, suffix):
    (tmp_path / f"{A}.tif").write_bytes(tile(A))
    geo.save(study_of(station("srs_es", SITE), station("fixed_tx", away(9, 0, SITE))), tmp_path / "s.geojson")
    command = ["check"] if suffix == "json" else ["export", "--layer", "conflicts"][: 1 if suffix in "csv xlsx" else 3]
    run(*command, "s.geojson", "--method", "modelled", "--terrain", f"{A}.tif", "-o", out := tmp_path / f"e.{suffix}")
    content = out.read_bytes()
    if zipfile.is_zipfile(out):
        with zipfile.ZipFile(out) as archive:
            content = b"".join(map(archive.read, archive.namelist()))
    words = html.unescape(content.decode(errors="replace"))
    assert CREDIT in words or json.dumps(CREDIT)[1:-1] in words


def test_a_failure_is_an_error_and_a_folder_can_be_the_source(run, mirror, behind_the_ridge, tmp_path):
    geo.save(behind_the_ridge, tmp_path / "s.geojson")
    mirror.faults[B] = [403]
    status, _, said = run("terrain", "s.geojson", "-o", "tiles", "--source", mirror.url)
    assert (status, kept(tmp_path), f"403 Forbidden): {B}" in said) == (2, [A], True)
    (disk := tmp_path / "a disk" / B).mkdir(parents=True)
    (disk / f"{B}.tif").write_bytes(tile(B))
    (disk.parent / "tileList.txt").write_text(f"{A} {B}")
    assert (run("terrain", "s.geojson", "-o", "tiles", "--source", disk.parent)[0], kept(tmp_path)) == (0, [A, B])
    for source in ("", "no such folder", "ftp://127.0.0.1/x", "http://", "http://127.0.0.1:port"):
        assert "neither a folder nor an address" in run("terrain", "s.geojson", "--source", source)[2]


@pytest.mark.parametrize("fault", [503, 429, "cut", b"<html>Sign in</html>"])
def test_a_passing_fault_is_tried_again(fetch, mirror, tmp_path, fault):
    mirror.faults = {A: [fault], "tileList.txt": [500, "cut"]}
    assert not fetch().failed
    assert (tmp_path / "tiles" / f"{A}.tif").read_bytes() == tile(A, ridge)


def test_a_bad_tile_is_never_kept(fetch, mirror, tmp_path):
    good = tile(A, ridge)
    spoilt = good[: len(good) // 2] + bytes(range(200)) + good[len(good) // 2 + 200 :]
    for fault, reason in [
        (404, "404"),
        (500, "500"),
        (good[:-900], "damaged"),
        (spoilt, "damaged"),
        (tile(B), "not the"),
    ]:
        mirror.faults[A] = [fault] * 3
        (found,) = fetch().faults
        assert reason in found and A in found
        assert kept(tmp_path) == [B] and not list((tmp_path / "tiles").glob("*.part"))


def test_a_tile_in_one_block_is_held_to_its_checksum(fetch, mirror, tmp_path):
    with MemoryFile(tile(A, ridge)) as given, given.open() as file, MemoryFile() as packed:
        with packed.open(
            **file.profile | {"blockxsize": 2048, "blockysize": 2048, "predictor": 3, "zlevel": 1}
        ) as copy:
            copy.write(file.read())
        good = packed.read()
    spoilt = good[:-2] + bytes([good[-2] ^ 1]) + good[-1:]  # GDAL stops at the tile's last row, and sees nothing wrong.
    mirror.faults[A] = [spoilt, good]
    assert not fetch().failed
    assert (tmp_path / "tiles" / f"{A}.tif").read_bytes() == good


@pytest.mark.parametrize("fault", [403, 404, b"<html>Sign in</html>"])
def test_without_the_list_nothing_is_fetched(fetch, mirror, tmp_path, fault):
    mirror.faults["tileList.txt"] = [fault]
    with pytest.raises(InputError, match=r"tileList\.txt"):
        fetch()
    assert (kept(tmp_path), len(mirror.asked)) == ([], 1)


def test_only_the_list_makes_a_square_sea(fetch, mirror, tmp_path):
    island, sea, land = Square(45, -35), Square(45, -34), Square(47, 68)
    mirror.names += [name_of(*island)]
    mirror.faults[name_of(*island)] = [404]
    outcome = fetch([SQUARES[0], island, sea, land])
    assert (outcome.sea, sorted(each.square for tiles in outcome.failed.values() for each in tiles)) == (
        1,
        [island, land],
    )
    lat, lon = np.array([island, sea, land]).T + 0.5
    found_m = surface_m(Terrain.open([tmp_path / "tiles"]), lat=lat, lon=lon)
    assert found_m == pytest.approx([np.nan, 0, np.nan], nan_ok=True)
    assert tile_downloads.plan([island, sea, land], tmp_path / "tiles", source=mirror.url).squares == {island, land}


@pytest.mark.parametrize("ranges", [True, False])
def test_it_resumes_after_ctrl_c(fetch, mirror, tmp_path, ranges):
    mirror.faults[A], mirror.ranges, half = ["stall"], ranges, len(tile(A, ridge)) // 2
    part = tmp_path / "tiles" / f".{A}.part"

    def interrupt(*_):
        if kept(tmp_path) and part.exists() and part.stat().st_size == half:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fetch(progress=interrupt)
    assert kept(tmp_path) == [B]
    mirror.asked.clear()
    assert not fetch().failed
    assert mirror.asked == [("/tileList.txt", None), (f"/{A}/{A}.tif", f"bytes={half}-")]
    assert (tmp_path / "tiles" / f"{A}.tif").read_bytes() == tile(A, ridge)


def test_withheld_land_falls_back_to_90_m(fetch, mirror, tmp_path):
    mirror.names += [fine := name_of(48, 68, 10)]
    assert "1 of them exist only at 90 m" in fetch(product=GLO_30).summary
    assert kept(tmp_path) == [fine, B] and len(Terrain.open([tmp_path / "tiles"]).credits) == 2
    assert not tile_downloads.plan(SQUARES, tmp_path / "tiles", GLO_30, mirror.url).squares


def test_the_proxy_settings_are_honoured(fetch, mirror, monkeypatch):
    with Mirror([A]) as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        assert len(fetch(SQUARES[:1]).fetched) == 1
    assert (mirror.asked, proxy.asked[0][0]) == ([], f"{mirror.url}/tileList.txt")


def test_the_page_asks_first_and_judges_again(mirror, behind_the_ridge):
    page = Page(dialog.show, behind_the_ridge)
    assert "needs 2 tiles at 90 m, about 10 MB" in page.text
    assert (mirror.asked, page.session.assessment.fault_count) == ([], 1)
    page.press("Fetch 2 tiles")
    assert "You have all 2 tiles" in page.text
    assert (len(elevation_files.fetched()), page.session.assessment.fault_count) == (2, 0)


def test_a_viewer_cannot_start_it(mirror, behind_the_ridge):
    def offered(**options):
        return "Get terrain" in [button.label for button in Page(toolbar.show, behind_the_ridge, **options).app.button]

    assert offered() and not offered(read_only=True)
    assert not Page(dialog.show, behind_the_ridge, read_only=True).app.button and not mirror.asked
