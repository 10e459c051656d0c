import io
import json
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import combinations, product

import numpy as np
import pytest
import shapely
from PIL import Image
from playwright.sync_api import expect

from tests.support import station, study_of
from tests.tiles import mbtiles, picture

pytestmark = pytest.mark.browser
GATEWAY, MEADOW, BISCAY = (44.35, 2.57), (44.0, 0.2), (45.0, -2.5)
RED, BLUE = (200, 40, 40), (40, 40, 200)


def colour(tab, place):
    """The commonest round a place, so that a name or a river there does not count."""
    x, y = tab.pixel(*place)
    shot = Image.open(io.BytesIO(tab.page.screenshot(clip={"x": x - 8, "y": y - 8, "width": 16, "height": 16})))
    return np.median(np.asarray(shot.convert("RGB")).reshape(-1, 3), axis=0)


def names(tab):
    return {label["text"]: shapely.box(*label["box"]) for label in tab.state("map.basemap.labels.shown")}


def switch(tab, words):
    tab.map.get_by_text("Layers", exact=True).click()
    tab.map.get_by_label(words).click()
    tab.map.get_by_text("Layers", exact=True).click()


@pytest.fixture
def tile_server():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            web.asked.append((self.path, self.headers["Referer"]))
            self.send_response(web.status)
            self.send_header("Access-Control-Allow-Origin", "*")
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(picture(BLUE))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as web:
        web.asked, web.status = [], 200
        threading.Thread(target=web.serve_forever, args=(0.02,), daemon=True).start()
        yield web
        web.shutdown()


def test_detail_comes_with_zoom_and_yields_to_stations(open_map):
    tab = open_map(study_of(*(station("feeder_es", GATEWAY, name=f"Gateway {number}") for number in range(6))))
    fetched = "performance.getEntriesByType('resource').map((each) => each.name).join()"
    assert "local_" not in tab.state(fetched)
    tab.look_at(-4, 42.5, 6, 46.5)
    assert "Bordeaux" in names(tab) and "Figeac" not in names(tab)
    # Under six stations' fills, land is still warmer than sea.
    land, sea = colour(tab, (44.55, 2.9)), colour(tab, BISCAY)
    assert land[0] - land[2] > sea[0] - sea[2] + 8

    for globe in ("false", "true"):
        tab.state(f"map.camera.setGlobe({globe})")
        tab.look_at(1.7, 44.0, 3.5, 44.75)
        shown = names(tab)
        assert {"Figeac", "Millau"} <= shown.keys()
        symbol = shapely.Point(tab.state(f"map.projection.viewport.project({list(GATEWAY[::-1])})")).buffer(11)
        assert not any((one & other).area for one, other in combinations([symbol, *shown.values()], 2))
    tab.look_at(2.35, 44.36, 2.6, 44.46)
    assert "RDZ Rodez-Marcillac" in names(tab)
    tab.state("map.camera.setGlobe(false)")
    tab.look_at(63.5, 45.98, 63.6, 46.02)
    assert any(name.startswith("Baikonur, ") for name in names(tab))


def test_own_maps(open_map, map_files, tile_server, tmp_path):
    tab = open_map(study_of(station("als", GATEWAY)))
    tab.look_at(-4, 42.5, 6, 46.5)
    offline = colour(tab, MEADOW)
    zone = {
        "type": "Feature",
        "properties": {"name": "<i>TMA"},
        "geometry": shapely.box(3, 45, 5, 46).__geo_interface__,
    }
    (tmp_path / "Airspace.geojson").write_text(json.dumps(zone))
    east = {(6, x, y): picture(RED) for x, y in product((32, 33), (22, 23))}
    mbtiles(tmp_path / "Survey.mbtiles", east, attribution="© Survey", bounds="0,41,11,48")

    app = tab.app.press("Settings").upload("Add polygons", tmp_path / "Airspace.geojson").shows("Remove Airspace")
    app.upload("Add map files", tmp_path / "Survey.mbtiles").shows("Remove Survey.mbtiles")
    app.fill("Tile address", f"http://127.0.0.1:{tile_server.server_port}/{{z}}/{{x}}/{{y}}.png")
    app.press("Save the address").close_dialog()
    assert app.saved()["standoff"]["overlays"][0]["shapes"][0]["name"] == "<i>TMA"
    # The file covers the east, and the offline map and its names the rest.
    assert tuple(colour(tab, MEADOW)) == RED and colour(tab, BISCAY)[2] > 200
    assert {"<i>TMA", "Bordeaux"} <= names(tab).keys() and "Montpellier" not in names(tab)
    tab.shows("© Survey")
    assert not tile_server.asked

    switch(tab, "Map: Survey")
    switch(tab, "contacts 127.0.0.1")
    tab.page.wait_for_function("!standoffMaps.main.basemap.labels.shown.some(({text}) => text === 'Bordeaux')")
    assert tuple(colour(tab.settle(), BISCAY)) == BLUE
    assert {referrer for _, referrer in tile_server.asked} == {map_files}
    switch(tab, "contacts 127.0.0.1")
    tile_server.status = 503
    switch(tab, "contacts 127.0.0.1")
    tab.shows("did not load (the server answered 503)")
    assert "Montpellier" in names(tab.settle()) and colour(tab, MEADOW) == pytest.approx(offline, abs=4)

    # The browser is stopped from sending these.
    switch(tab, "contacts OpenStreetMap")
    tab.shows("OpenStreetMap did not load")
    credit = tab.map.get_by_role("link", name="OpenStreetMap contributors")
    expect(credit).to_have_attribute("href", "https://www.openstreetmap.org/copyright")
    tab.reload()
    assert tab.outside and all(address.startswith("https://tile.openstreetmap.org/") for address in tab.outside)
    tab.outside.clear()
    tile_server.asked.clear()
    tab.settle()
    assert not tile_server.asked and "<i>TMA" in names(tab)


def test_hill_shading(open_map, jacksboro, tmp_path):
    path, _, lat, lon = jacksboro
    (tmp_path / "home" / "terrain").mkdir(parents=True)
    shutil.copy(path, tmp_path / "home" / "terrain")
    tab = open_map(study_of(station("als", (lat.mean(), lon.mean()))))
    tab.look_at(lon.min(), lat.min(), lon.max(), lat.max())

    def contrast():
        x, y = tab.pixel(lat.mean(), lon.mean())
        shot = tab.page.screenshot(clip={"x": x - 140, "y": y - 140, "width": 110, "height": 110})
        return np.subtract(*np.percentile(Image.open(io.BytesIO(shot)).convert("L"), [90, 10]))

    shaded = contrast()
    switch(tab, "Hill shading")
    tab.settle()
    assert shaded > contrast() + 15
