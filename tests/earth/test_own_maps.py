import gzip
import io
import math
import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest
from PIL import Image
from pmtiles.tile import TileType

from geo.earth import hill_shading, tile_files
from geo.earth.terrain import Terrain
from geo.errors import InputError
from geo.storage import own_maps
from tests.tiles import mbtiles, picture, pmtiles

TILES = {(3, 4, 2): picture("red"), (3, 4, 5): picture("blue"), (4, 8, 5): picture("green")}


@pytest.mark.parametrize("write", [mbtiles, pmtiles])
def test_tiles_come_back_by_their_web_numbers(tmp_path, write):
    credit = '<a href="javascript:x">&copy; Survey</a>' + ", and others" * 30
    name = "a map#%.bin" if sys.platform == "win32" else "a map?#%.bin"  # Signs that mean something in a URI.
    file = tile_files.open_file(write(tmp_path / name, TILES, attribution=credit))
    assert (file.min_zoom, file.max_zoom, file.credit) == (3, 4, "© Survey" + ", and others" * 30)
    assert {index: file.tile(*index) for index in TILES} == TILES
    assert [file.tile(*index) for index in [(3, 4, 3), (3, 8, 2), (3, -1, 2), (99, 0, 0)]] == [None] * 4


@pytest.mark.parametrize(("bounds", "box"), [("1,2,3,4", (1, 2, 3, 4)), ("3,2,1,4", None), ("nan,1", None), (7, None)])
def test_bounds_are_used_only_if_sound(tmp_path, bounds, box):
    assert tile_files.open_file(mbtiles(tmp_path / "a.mbtiles", TILES, bounds=bounds)).bounds == box


def endless(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute(
            "CREATE VIEW tiles AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "
            "SELECT i AS tile_data FROM n WHERE i < 0"
        )


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda path: path.write_bytes(b""), "damaged"),
        (lambda path: path.write_bytes(b"SQLite format 3\0" + bytes(200)), "damaged"),
        (lambda path: path.write_bytes(b"PMTiles\3" + b"\xff" * 200), "damaged"),
        (lambda path: mbtiles(path, {}), "no tiles"),
        (lambda path: mbtiles(path, {(0, 0, 0): gzip.compress(b"x")}), "vector"),
        (lambda path: mbtiles(path, {(40, 0, 0): picture("red")}), "damaged"),
        (lambda path: pmtiles(path, TILES, TileType.MVT), "vector"),
        (lambda path: path.write_bytes(pmtiles(path, TILES).read_bytes()[:-9]), "cut short"),
        (endless, "damaged"),
    ],
)
def test_a_bad_file_is_refused_and_not_kept(tmp_path, monkeypatch, write, cause):
    monkeypatch.setattr(tile_files, "_MOST_STEPS", 100_000)
    write(tmp_path / "bad")
    with pytest.raises(InputError, match=f"survey.mbtiles: .*{cause}"):
        own_maps.add("survey.mbtiles", (tmp_path / "bad").read_bytes())
    assert not list(own_maps.folder().iterdir())


def test_only_pictures_are_served(tmp_path):
    file = tile_files.open_file(mbtiles(tmp_path / "a.mbtiles", TILES | {(4, 0, 0): b"<script>x</script>"}))
    with pytest.raises(InputError, match="4/0/0 is not a picture"):
        file.tile(4, 0, 0)


def test_an_upload_stays_in_its_folder_and_replaces_nothing(tmp_path):
    content = mbtiles(tmp_path / "a", TILES).read_bytes()
    for _ in range(2):
        own_maps.add("..\\../town.mbtiles", content)
    with pytest.raises(InputError, match="another file"):
        own_maps.add("town.mbtiles", content + b"\0")
    assert own_maps.listed() == [own_maps.folder() / "town.mbtiles"]


@pytest.mark.parametrize(
    "address",
    [
        "javascript:x/{z}/{x}/{y}",
        "/{z}/{x}/{y}",
        "https://maps.example.org/{z}/{x}",
        "https://maps.example.org/{z}/{x}/{y}/{key}",
        "https://me:secret@maps.example.org/{z}/{x}/{y}",
        "https://maps.example.org:port/{z}/{x}/{y}",
    ],
)
def test_an_unusable_address_is_refused(address):
    with pytest.raises(InputError, match="address"):
        own_maps.TileServer(address)


def test_the_address_is_kept_and_a_damaged_file_is_told():
    server = own_maps.TileServer("https://{s}.example.org/{z}/{x}/{-y}.png", "Survey", 12)
    own_maps.set_server(server)
    assert own_maps.server() == server
    (own_maps.folder() / "tile-server.json").write_text('{"address": 5}')
    with pytest.raises(InputError, match="damaged"):
        own_maps.server()
    own_maps.set_server(None)
    assert own_maps.server() is None


def test_a_cone_is_lit_from_the_north_west(write_grid):
    z, x, y = 11, 1038, 741
    lon = (x + 0.5) / 2**z * 360 - 180
    lat = math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * (y + 0.5) / 2**z))))
    heights = 2000 - 20 * np.hypot(*(np.indices((100, 100)) - 49.5))
    terrain = Terrain.open([write_grid(heights, lon - 0.05, lat + 0.05, 0.001)])
    shade = Image.open(io.BytesIO(hill_shading.tile(terrain, z, x, y)))
    (lit, lit_opacity), (dark, dark_opacity) = shade.getpixel((108, 108)), shade.getpixel((148, 148))
    assert lit > 200 > 50 > dark and min(lit_opacity, dark_opacity) > 10
    assert shade.getpixel((3, 3))[1] == 0
    assert hill_shading.tile(terrain, z, x + 2, y) is None and hill_shading.tile(terrain, 0, 0, 0) is None
