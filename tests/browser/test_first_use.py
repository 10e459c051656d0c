import io

import geopandas
import pytest
from playwright.sync_api import expect

import geo
from tests.support import AWKWARD_NAMES, away, km_between, station, study_of

pytestmark = pytest.mark.browser


def test_a_new_user_places_drags_plots_and_exports(server, open_study):
    tab = open_study()
    tab.shows("4 conflicts")
    box = tab.map.bounding_box()
    assert box["y"] + box["height"] < 768
    assert box["width"] * box["height"] > 1366 * 768 / 2
    assert tab.state("map.basemap.labels.shown.length") > 5

    tab.look_at(12, 46, 32, 56)
    tab.click_at(50, 20)
    assert len(tab.settle().state("map.scene.labels.ids")) == 9  # Looking around adds nothing.
    places = {"Feeder station": (52, 21), "Landing system": (52.3, 22.6), "Aircraft radar": (49, 25)}
    for kind, place in places.items():
        tab.press(kind, tab.map).click_at(*place)
        tab.settle()
        assert km_between(place, server_place(server, f"{kind} 1")) < 3
    tab.press("Done").shows("6 conflicts")
    gateway = server.stations()["Feeder station 1"]["id"]
    assert tab.state(f"map.scene.contours.filter((c) => c.station === '{gateway}').map((c) => c.km)") == [150, 600, 60]
    assert sum(label.endswith("needs 150 km") for label in tab.state("map.scene.lines.map((line) => line.label)")) == 2

    tab.drag(places["Landing system"], (53, 25))
    tab.settle().shows("5 conflicts")
    tab.shows("No conflict found for this station")
    tab.press("to spare").shows("Landing system 1 is clear of Feeder station 1")
    expect(tab.panel.locator(".so-terms").first).to_contain_text("To spare")
    assert km_between((53, 25), server_place(server, "Landing system 1")) < 3
    tab.press("Undo").shows("6 conflicts")
    tab.press("Redo").shows("5 conflicts")

    view = tab.state("map.view")
    tab.go("Pfd").shows("The limit is broken from 2.9° to 7.8°")
    expect(tab.page.locator(".js-plotly-plot .scatterlayer .trace")).to_have_count(4)
    assert tab.download("Download CSV").decode().splitlines()[1].startswith("0,-124,")
    assert tab.download("Download image").startswith(b"<svg")
    assert tab.go("Map").state("map.view") == view

    frame = geopandas.read_file(io.BytesIO(tab.press("Export").download("Download")))
    assert frame.layer.value_counts().to_dict() == {"contours": 23, "stations": 12, "conflicts": 5}
    assert frame.is_valid.all()
    tab.page.keyboard.press("Escape")  # The download has taken the focus out of the dialog.
    expect(tab.page.get_by_role("dialog")).to_have_count(0)


def server_place(server, name):
    return tuple(server.stations()[name]["coordinates"][::-1])


def test_no_quick_click_is_lost_on_either_map(server, open_study):
    tab = open_study(geo.Study(), scheme="dark")
    assert tab.map.evaluate("node => node.classList.contains('so-dark')")
    tab.look_at(160, -30, 200, 0)
    tab.press("Landing system", tab.map)
    east = 360 * (tab.state("map.view.longitude") < 0)
    for x, y in [tab.pixel(-15, 171 + 2 * step - east) for step in range(10)]:
        tab.page.mouse.click(x, y)
    tab.settle().press("Globe").click_at(-10, -175)
    tab.settle()
    longitudes = [item["coordinates"][0] for item in server.stations().values()]
    assert longitudes == pytest.approx([171, 173, 175, 177, 179, -179, -177, -175, -173, -171, -175], abs=0.1)


def test_awkward_names_stay_text_in_the_panel_and_the_tooltip(open_study):
    sites = (station("als", away(30 + 15 * at, 50 * at), name=name) for at, name in enumerate(AWKWARD_NAMES))
    tab = open_study(study_of(*sites, station("feeder_es")))
    shown = tab.panel.inner_text().replace("\u2060", "")
    assert all(name in shown for name in AWKWARD_NAMES)
    assert not tab.panel.locator("a, b, em, .katex").count()
    tab.look_at(65, 46, 71, 50)
    tab.page.mouse.move(*tab.pixel(*away(45, 50)))
    expect(tab.map.locator(".so-tip b")).to_have_text("<b>x</b>")


def test_the_tables_and_the_map_are_tied(server, open_study):
    tab = open_study()
    grid = tab.page.locator("[data-testid=stDataFrame] .dvn-scroller")
    grid.click(position={"x": 120, "y": 35 * 2 + 15})
    tab.settle()
    expect(tab.panel).to_contain_text("Test aircraft is 663 km from Madrid")
    assert "sa2078" in tab.state("map.scene.finding")

    tab.choose("Stations")
    grid.dblclick(position={"x": 190, "y": 35 + 15})
    tab.page.locator("#portal textarea, #portal input").first.fill("Renamed")
    tab.page.keyboard.press("Enter")
    # The keyboard stays in the table, one row down.
    for name in ("Second", "Third"):
        tab.settle().page.keyboard.press("Enter")
        tab.page.locator("#portal textarea, #portal input").first.fill(name)
        tab.page.keyboard.press("Enter")
    tab.settle()
    assert list(server.stations())[:3] == ["Renamed", "Second", "Third"]
    tab.press("Undo")
    expect(tab.page.locator("[data-testid=stDataFrame] canvas").first).to_contain_text("Lyon ALS")

    # Rows are chosen by the mouse and the keyboard.
    tab.press("Choose all 9")
    grid.click(position={"x": 8, "y": 35 + 17})
    tab.settle().page.keyboard.press("Enter")
    tab.settle().press("Delete 8 stations")
    assert list(server.stations()) == ["Renamed"]


def test_all_rings_are_drawn_and_the_countries_that_they_reach_are_shaded(open_map):
    tab = open_map()
    tab.map.get_by_text("Layers").click()
    tab.map.get_by_label("Rings of all transmitters").check()
    assert tab.settle().state("map.scene.contours.length") == 18
    tab.app.open("tables", "Countries").enter("Shade them on the map", True)
    assert "Portugal" in tab.state("map.scene.reached")


def test_typing_for_one_station_never_lands_on_another(server, open_study):
    tab = open_study()
    tab.click_at(45.7264, 5.0908)
    tab.settle().fill("Shielding, dB", "60")
    tab.click_at(43.6291, 1.3638)
    expect(tab.settle().page.get_by_role("textbox", name="Shielding, dB")).to_have_value("")
    tab.fill("Name", "Renamed")
    tab.page.keyboard.press("Delete")
    tab.press("Close")
    assert "Renamed" in server.stations()
    assert {name: item["shielding_db"] for name, item in server.stations().items() if "shielding_db" in item} == {
        "Lyon ALS": 60
    }


def test_a_station_at_the_pole_is_shown_on_the_globe(open_map):
    tab = open_map(geo.Study())
    tab.place("Feeder-link").app.fill("Position, town or airport code", "-90, 0").press("Add station")
    box, (x, y) = tab.map.bounding_box(), tab.pixel(-90, 0)
    assert tab.state("map.globe")
    assert 0 < x - box["x"] < box["width"]
    assert 0 < y - box["y"] < box["height"]


def test_no_station_opens_under_the_legend(open_map):
    tab = open_map(study_of(station("radio_astronomy", (35, 0)), station("feeder_es", (55, 45))))
    legend, (x, y) = tab.map.locator(".so-legend").bounding_box(), tab.pixel(35, 0)
    assert x > legend["x"] + legend["width"] or y < legend["y"]
