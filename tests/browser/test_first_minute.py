"""What a newcomer meets on the opening example."""

import re
import shutil
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

import geo
from dashboard.state import address
from tests.support import away
from tests.whole_app import Dashboard

pytestmark = pytest.mark.browser
CONTROLS_IN_0_2_0 = 47
"""Counted on release 0.2.0's opening example with the script below, in a window of the same size."""
CONTROLS = """() => [...document.querySelectorAll('button, a[href], summary, input, select, textarea, [role=tab]')]
    .filter((item) => {
        const { top, bottom, width } = item.getBoundingClientRect();
        return item.checkVisibility({ visibilityProperty: true }) && width > 1 && top < innerHeight && bottom > 0;
    }).map((item) => item.ariaLabel ?? item.innerText)"""


def place_of(name):
    stations = geo.example().stations
    row = list(stations.names).index(name)
    return float(stations.lat[row]), float(stations.lon[row])


def test_the_first_screen_is_no_busier_and_explains_its_rings(open_study):
    tab = open_study()
    assert 20 < len(tab.page.evaluate(CONTROLS)) <= CONTROLS_IN_0_2_0
    guide, tip = tab.panel.get_by_text("How to read the map"), tab.map.locator(".so-tip")
    expect(guide).to_be_in_viewport()

    tab.page.mouse.move(*tab.pixel(*place_of("Massif helipad")))
    expect(tip).to_contain_text("Outside the 60 km ring of Aveyron gateway")
    assert tab.state("map.pointed.shapes.map((shape) => shape.km)") == [60]
    tab.page.mouse.move(*tab.pixel(*away(600, 315, place_of("Aveyron gateway"))))
    expect(tip).to_contain_text("Keeps away: Aircraft with radar")
    assert tab.state("map.pointed.rows.map((row) => map.scene.labels.names[row])") == ["Survey aircraft"]

    tab.press("Got it").page.reload()
    tab.settle().shows("4 conflicts")
    expect(guide).to_be_hidden()


def test_the_map_and_its_tooltip_follow_a_typed_position(open_study):
    tab = open_study()
    tab.map.get_by_role("combobox").fill("Toulouse ALS")
    tab.page.keyboard.press("Enter")
    tab.settle().enter("Latitude", "30").shows("3 conflicts")
    box, (x, y) = tab.map.bounding_box(), tab.pixel(30, place_of("Toulouse ALS")[1])
    assert 0 < x - box["x"] < box["width"] and 0 < y - box["y"] < box["height"]
    expect(tab.map.locator(".so-tip")).to_be_hidden()


def test_labels_put_receivers_first_and_name_an_airport_once(open_map):
    tab = open_map()
    tab.press("Landing system", tab.map).app.press("Add landing systems")
    tab.press("Done").look_at(-2, 42.5, 7, 46.5)
    written = tab.page.evaluate("""() => {
        const [map, texts] = [standoffMaps.main, []];
        const { pen } = map.overlay.sheet;
        pen.fillText = (text) => texts.push(text);
        map.paintOverlay();
        return texts;
    }""")
    airports = [text.split()[0] for text in written if "runway" in text]
    assert "Aveyron gateway" in written and len(airports) == len(set(airports)) > 2
    assert not [text for text in written if "illustrative" in text]


def test_a_second_measurement_takes_the_profile_with_it(open_map):
    tab = open_map(geo.Study())

    def length_km():
        return float(re.search(r'class="so-heading">[^<]*<small>([\d.]+)', tab.settle().app.markup("panel"))[1])

    tab.look_at(0, 44, 4, 46)
    tab.press("Measure", tab.map).click_at(45, 1)
    tab.click_at(45, 2)
    tab.press("Path profile", tab.map)
    assert length_km() == pytest.approx(79, abs=2)
    tab.click_at(44.5, 1)
    tab.click_at(44.5, 3)
    assert length_km() == pytest.approx(159, abs=2)


def test_present_names_the_findings_satellite_shows_a_long_note_and_keeps_its_keys(server, visit):
    app = Dashboard(geo.example("constellation")).press("Messaging constellation →")
    app.enter("Note", "A long note. " * 20 + "The end.").go("Present").shows("The end.")
    shutil.copy(app.path, server.home / "studies" / "noted.geojson")
    tab = visit(f"{server.url}/present?study=noted&{urlencode(address.parameters(app.session), doseq=True)}")
    assert tab.state("map.scene.moment.name").startswith("Messaging constellation")
    caption = tab.page.locator(".so-caption")
    box = caption.bounding_box()
    assert box["y"] + box["height"] <= 768 and tab.map.bounding_box()["height"] > 350
    assert caption.evaluate("(node) => node.scrollHeight <= node.clientHeight + 1")
    tab.map.get_by_label("Time").click()
    tab.settle().page.keyboard.press("ArrowRight")
    expect(caption).to_contain_text("2 of 2")
