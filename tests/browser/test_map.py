import io
from urllib.parse import parse_qs, urlparse

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import geo
from geo.rules.groups import Group
from geo.rules.space.satellites import crafts
from geo.study.model import Study
from geo.study.stations import Stations
from tests.support import GEOD, INLAND, away, km_between, station, study_of

pytestmark = pytest.mark.browser
CLEAR, CONFLICT, UNSETTLED, LIKELY = 0, 2, 3, 4


def position(source, name):
    return tuple(source.stations()[name]["coordinates"][::-1])


def importing(name):
    """JavaScript that imports one of the map's modules alone. They are served beside its style sheet."""
    return f"import(new URL('{name}', new URL(map.scene.urls.style, location)))"


def under_the_hand(tab, place):
    """Moves what is held. Returns each station's mark, and the style and label of each line."""
    tab.page.mouse.move(*tab.pixel(*place), steps=2)
    return drawn(tab)


def drawn(tab):
    marks = "[...map.scene.points.status.keys()].map(map.overlay.frame.status)"
    return tab.state(f"map.paint() ?? [{marks}, map.overlay.lines.map((line) => [line.style, line.label])]")


def take_hold(tab, place):
    tab.state("(map.scene.trials = false)")  # So that what the browser says alone can be seen.
    tab.page.mouse.move(*tab.pixel(*place))
    tab.page.mouse.down()


def shading(tab, place):
    """The opacity of the overlay, at its thinnest round a place: lines and names may cross it."""
    x, y = tab.state(f"map.projection.viewport.project([{place[1]}, {place[0]}])")
    pixels = tab.state(f"[...map.overlay.sheet.pen.getImageData({x - 8}, {y - 8}, 16, 16).data]")
    return min(pixels[3::4]) / 255


def test_the_verdict_follows_the_hand_and_the_keys(open_map):
    fixed = away(200, 200)
    stations = station("feeder_es", name="Gateway"), station("als", away(100), name="Runway")
    tab = open_map(study_of(*stations, station("srs_es", fixed, name="Deep space", locked="yes")))
    tab.look_at(60, 45, 76, 51)
    hint, keys = tab.map.locator(".so-hint"), tab.page.keyboard
    assert 0 < shading(tab, away(40, 20)) < 0.1  # Under four fills.

    take_hold(tab, INLAND)
    marks, lines = under_the_hand(tab, away(30, 270))
    assert (marks, lines) == ([CONFLICT, CONFLICT, CLEAR], [["conflict", "130 km apart, needs 150 km"]])
    marks, lines = under_the_hand(tab, away(70, 270))
    assert (marks, lines) == ([UNSETTLED, UNSETTLED, CLEAR], [["near", "170 km apart, needs 150 km"]])
    expect(hint).to_have_text("Provisional: not judged here yet")
    tab.state("(map.scene.trials = true)")
    tab.page.mouse.move(*tab.pixel(*away(75, 270)))
    tab.answer_until("Here: ")
    expect(hint).to_contain_text("Here: no conflict found")
    assert drawn(tab)[0] == [CLEAR] * 3
    keys.press("Escape")
    tab.page.mouse.up()
    assert position(tab.app, "Gateway") == INLAND

    tab.settle().drag(fixed, away(100, 90, fixed))
    expect(hint).to_contain_text("Deep space is locked")
    keys.press("n")  # The westmost.
    keys.press("ArrowUp")
    assert tab.state("[map.selectedRow, map.mover.held]") == [2, None]
    keys.press("n")
    keys.press("Shift+ArrowLeft")
    tab.settle()
    lat, lon = position(tab.app, "Gateway")
    assert (lat, position(tab.app, "Deep space")) == (INLAND[0], pytest.approx(fixed))
    assert tab.pixel(*INLAND)[0] - tab.pixel(lat, lon)[0] == pytest.approx(24, abs=0.1)
    keys.press("Control+z")
    keys.press("f")
    tab.settle().app.shows("Runway is 100 km from Gateway")

    # By calculation the browser can only guess, either way.
    tab.app.select("Method", "Calculated")
    tab.look_at(60, 45, 76, 51)
    take_hold(tab, away(100))
    marks, [(style, label)] = under_the_hand(tab, away(50))
    assert (marks[1], style, label.startswith("50 km apart, needs about")) == (LIKELY, "likely", True)
    assert under_the_hand(tab, away(500))[0] == [UNSETTLED, UNSETTLED, CLEAR]
    tab.page.mouse.up()
    assert drawn(tab.settle()) == [[CLEAR] * 3, []]

    # A weak transmitter may pass inside a ring. That it passed at one distance does not say what it needs.
    closer, further, passed = (list(away(distance_km)[::-1]) for distance_km in (80, 120, 100))
    script = f"""{importing("provisional.js")}.then(({{ verdictOf }}) =>
        {[closer, further]}.map((at) => ({{ row: 1, at, trial: {{ at: {passed}, lines: [], complete: true }} }}))
        .map((move) => verdictOf(map.scene, move))
        .map(({{ lines, settled }}) => [settled, lines.map((line) => line.label)]))"""
    assert tab.state(script) == [[False, ["80 km, may conflict"]], [False, []]]

    tab.map.get_by_role("button", name="Landing system").first.press("Enter")
    for key in ("ArrowDown", "Enter"):
        keys.press(key)
        middle = tab.state("map.paint() ?? [map.view.latitude, map.view.longitude]")
    tab.settle()
    assert position(tab.app, "Landing system 1") == pytest.approx(middle, abs=1e-5)


def test_finding_measuring_and_taking_the_map_away(server, open_study, open_map):
    tab = open_map()
    keys, box = tab.page.keyboard, tab.map.get_by_role("combobox")

    def find(text):
        tab.map.get_by_role("application").press("/")
        keys.insert_text(text)
        keys.press("Enter")
        tab.settle()
        expect(box).to_have_value("")
        return tab.state("[map.view.latitude, map.view.longitude]")

    assert km_between(find("rodez"), (44.35, 2.575)) < 2
    assert km_between(find("cordoba link"), position(tab.app, "Córdoba link")) < 0.01
    assert tab.app.widget("text_input", "Name").value == "Córdoba link"
    box.fill("95, 10")
    expect(tab.settle().map.locator(".so-search")).to_contain_text("95")
    box.fill("toulouse")
    expect(tab.settle().map.get_by_role("option", name="LFBO")).to_be_visible()
    assert tab.barriers(".so-map") == []

    # With the keyboard alone: Enter clicks at the middle, where a search leaves the place found.
    tab.map.get_by_role("button", name="Measure").press("Enter")
    for text in ("44°30'N 2°15'E", "45, 3.5"):
        find(text)
        keys.press("Enter")
    bearing_deg, back_deg, length_m = GEOD.inv(2.25, 44.5, 3.5, 45)
    words = f"{length_m / 1000:.1f} km, bearing {bearing_deg:.1f}° (back {back_deg % 360:.1f}°)"
    expect(tab.map.locator(".so-hint")).to_contain_text(words.replace(".0", ""))
    tab.press("Path profile", tab.map).app.shows("Path profile", "panel")

    ends = np.random.default_rng(15).uniform([-180, -90] * 2, [180, 90] * 2, (300, 4))
    ends[:100, 2:] = np.clip(ends[:100, :2] + ends[:100, 2:] / 100, [-190, -90], [190, 90])
    script = f"""{importing("geodesy.js")}.then(({{ inverse, destination }}) =>
        {ends.tolist()}.map(([a, b, c, d]) => {{
            const {{ km, bearingDeg }} = inverse([a, b], [c, d]);
            return [km, ...destination([a, b], bearingDeg, km)];
        }}))"""
    length_km, lon, lat = np.transpose(tab.state(script))
    assert length_km == pytest.approx(GEOD.inv(*ends.T)[2] / 1000, abs=1e-5)
    assert GEOD.inv(lon, lat, *ends.T[2:])[2].max() < 0.01

    tab.look_at(-8, 37, 10, 47)
    picture = Image.open(io.BytesIO(tab.download("Save as a picture")), formats=["PNG"]).convert("RGB")
    width, height = tab.state("[map.projection.width, map.projection.height]")
    assert picture.width == 2 * width
    legend = np.asarray(picture)[2 * height + 120 :]
    assert (np.abs(legend - [0xC9, 0x30, 0x1A]).sum(axis=-1) < 10).any()  # The red of a conflict.
    assert len(np.unique(np.asarray(picture)[300:900:9, ::9].reshape(-1, 3), axis=0)) > 200

    # A colleague's phone shows at least the same ground.
    frame = tab.state("map.camera.frame")
    tab.page.wait_for_url(lambda url: parse_qs(urlparse(url).query)["view"][0].startswith(f"{frame['lat']:.2f}"[:4]))
    geo.save(geo.example(), server.home / "studies" / "shared.geojson")
    phone = open_study(f"{server.url}/?study=shared&{urlparse(tab.page.url).query}", size=(360, 740), touch=True)
    seen = phone.state("map.camera.frame")
    assert (seen["lat"], seen["lon"]) == pytest.approx((frame["lat"], frame["lon"]), abs=0.01)
    assert (seen["widthKm"], seen["heightKm"] > frame["heightKm"]) == (pytest.approx(frame["widthKm"], rel=0.001), True)
    check_touch(server, phone)


def check_touch(server, tab):
    frame = tab.map.bounding_box()
    boxes = [tab.map.locator(f".so-{name}").bounding_box() for name in ("palette", "search", "tools")]
    edges = [frame["x"], *(edge for box in boxes for edge in (box["x"], box["x"] + box["width"])), 360]
    assert edges == sorted(edges)
    protocol = tab.context.new_cdp_session(tab.page)

    def swipe(*fingers):
        for name, share in (("touchStart", 0), ("touchMove", 0.5), ("touchMove", 1)):
            points = (np.add(start, share * np.subtract(end, start)) for start, end in fingers)
            touches = [{"x": x, "y": y, "id": at} for at, (x, y) in enumerate(points)]
            protocol.send("Input.dispatchTouchEvent", {"type": name, "touchPoints": touches})
        protocol.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        tab.settle()

    home = position(server, "Lyon ALS")
    tab.look_at(2, 44, 8, 47.5)
    x, y = tab.pixel(*home)
    swipe([(x, y), (x - 40, y)])  # A finger that lands on a station pans.
    assert (position(server, "Lyon ALS"), tab.pixel(*home)[0]) == (home, pytest.approx(x - 40, abs=1))
    tab.page.touchscreen.tap(x - 40, y)
    tab.settle()
    swipe([(x - 40, y), (x, y)])
    assert tab.pixel(*position(server, "Lyon ALS")) == pytest.approx((x, y), abs=1)
    zoom = tab.state("map.view.zoom")
    swipe([(x - 30, y + 60), (x - 60, y + 60)], [(x + 30, y + 60), (x + 60, y + 60)])
    assert tab.state("map.view.zoom") == pytest.approx(zoom + 1, abs=0.05)
    assert tab.barriers(".so-map") == []


def test_satellites_move_and_the_ground_is_coloured(open_map):
    walker = {"system": "mss_feeder", "altitude_km": 800, "inclination_deg": 70, "planes": 3, "satellites_per_plane": 4}
    link = station("fixed_tx", away(90), hop_km=60, azimuth_deg=10)
    study = study_of(
        station("satellite", (10, 20), **walker), station("radio_astronomy", (50, 7)), station("srs_es"), link
    )
    tab = open_map(study)
    slider = tab.map.get_by_role("slider", name="Time")
    slider.fill("0.37")
    now_s, places = tab.state("[map.clock.now, map.clock.satellites.map((each) => each.place)]")
    x, y, z = crafts(Group.of(study.stations, 0))[0].orbit.positions_km(now_s)[0].T
    assert places == pytest.approx(np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).T, abs=1e-6)
    tab.page.wait_for_url(lambda url: "time=2026-01-01T08:52:48Z" in url)
    tab.map.get_by_role("button", name="Play").click()
    tab.page.wait_for_function(f"standoffMaps.main.clock.now > {now_s + 10}")
    tab.press("Pause", tab.map).app.press("satellite → radio_astronomy", "panel").press("worst moment")
    gaps = (
        "map.clock.satellites.map(({ place }) => Math.hypot(...place.map((v, at) => v - map.scene.moment.place[at])))"
    )
    assert min(tab.state(gaps)) < 0.3

    tab.look_at(68, 47.5, 71, 49)
    x, y = tab.state("map.projection.viewport.project([{1}, {0}])".format(*away(45, 10, away(90))))
    red, _, blue, opacity = tab.state(f"[...map.overlay.sheet.pen.getImageData({int(x)}, {int(y)}, 1, 1).data]")
    assert (red > 150, blue < 60, opacity > 200) == (True,) * 3  # The link's ochre, along its hop.

    tab.state("map.select(2)")
    tab.settle().app.unfold("Margin map").fill("Radius, km", 200).press("Colour the ground")
    tab.press("Globe", tab.map)
    expect(tab.map.locator(".so-margins")).to_contain_text("dB to spare")
    for distance_km, words in ((25, "dB short"), (190, "dB to spare")):
        tab.page.mouse.move(*tab.pixel(*away(distance_km, 300)))
        expect(tab.map.locator(".so-tip")).to_contain_text(words)
    tab.app.go("Present")
    expect(tab.map.locator(".so-margins")).to_be_visible()


def test_a_register_is_shown_as_density_until_it_is_zoomed_into(open_map):
    random, size = np.random.default_rng(5), 6000
    columns = {"lat": np.r_[50, random.uniform(40, 60, size)], "lon": np.r_[10, random.uniform(-5, 25, size)]}
    columns |= {"kind": ["feeder_es"] + ["als"] * size, "name": ["Gateway", *map("Site {}".format, range(size))]}
    tab = open_map(Study(Stations.from_columns(columns)))
    distance_km = GEOD.inv(*np.broadcast_arrays(10, 50, columns["lon"][1:], columns["lat"][1:]))[2] / 1000
    conflicts = int((distance_km < 150).sum())
    totals = (
        "['count', 'conflicts'].map((name) => map.overlay.layout.lit.reduce((sum, disc) => sum + disc.patch[name], 0))"
    )
    assert tab.state(totals) == [size, conflicts]
    assert tab.state("[map.overlay.layout.markers.length, map.overlay.lines.length, map.scene.labels.ids.length]") == [
        1, 0, size + 1,
    ]  # fmt: skip

    tab.click_at(50, 10)
    tab.settle().shows("do not affect Gateway")
    assert tab.state("map.overlay.lines.length") == conflicts
    assert conflicts < tab.state("map.overlay.layout.markers.length") < 3 * conflicts
    tab.page.keyboard.press("Escape")
    tab.settle().page.mouse.move(*tab.pixel(50, 10))
    for _ in range(2):
        tab.page.mouse.wheel(0, -180)
    assert tab.settle().state("[map.overlay.layout.lit.length, map.overlay.lines.length]") == [0, conflicts]
