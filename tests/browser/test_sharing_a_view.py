"""The filter, chosen rows, links, notes, the keyboard and small screens."""

import json

import pytest
from playwright.sync_api import expect

from tests.support import away, station, study_of

pytestmark = pytest.mark.browser


def register():
    sites = [station("als", away(20 + 5 * at, 30 * at), name=f"{'Süd' if at % 3 else 'Nord'} {at}") for at in range(9)]
    return study_of(station("feeder_es", name="Gateway"), station("feeder_es", away(9), name="Spare"), *sites)


def test_the_filter_narrows_everything_but_the_headline_and_rows_change_together(server, open_study):
    tab = open_study(register())
    expect(tab.panel.locator(".st-key-listed-receivers button")).to_contain_text(["9 findings"] * 2)
    tab.press("Filter").fill("Text", "nord")
    tab.page.keyboard.press("Enter")
    tab.settle().page.keyboard.press("Escape")
    tab.settle().shows("3 of 11 stations, 6 of 18 conflicts")
    expect(tab.panel.locator(".so-chip").first).to_have_text("18 conflicts")
    expect(tab.panel.locator(".st-key-listed-findings button")).to_contain_text(["Nord"] * 6)
    assert tab.state("map.scene.lines.length") == 6
    exported = json.loads(tab.press("Export").download("Download"))
    assert sum(item["properties"]["layer"] == "conflicts" for item in exported["features"]) == 6
    assert "Filtered" in json.dumps(exported)
    tab.page.keyboard.press("Escape")

    tab.settle().choose("Stations").press("Choose all 3").press("Edit 3 stations").fill("Value", "25")
    tab.press("Set on 3 stations").page.keyboard.press("Escape")
    assert [name for name, item in server.stations().items() if item.get("height_m") == 25] == [
        "Nord 0",
        "Nord 3",
        "Nord 6",
    ]
    tab.settle().page.locator("[data-testid=stDataFrame] .dvn-scroller").click(position={"x": 8, "y": 35 + 17})
    tab.settle().page.keyboard.press("Enter")
    tab.settle().press("Delete 2 stations")
    assert [name for name in server.stations() if "Nord" in name] == ["Nord 0"]
    tab.press("Undo").press("Clear filter")
    assert len(server.stations()) == 11
    expect(tab.page.get_by_role("button", name="Delete 2")).to_have_count(0)


def test_a_pair_that_was_not_assessed_opens_its_working(open_study):
    tab = open_study(
        study_of(station("feeder_es"), station("als", away(170), height_m=9000), station("dvbt", away(99)))
    )
    tab.press("· not assessed")
    expect(tab.panel.locator(".so-terms").first).to_contain_text("Required distance")
    expect(tab.panel.get_by_text("Decision")).to_have_count(0)
    tab.state("map.send({type: 'select', id: 's3'})")
    tab.shows("It was not compared with any station")


def test_a_note_is_never_lost_and_a_link_shows_a_phone_the_same(server, open_study):
    def notes():
        return [item["note"] for item in server.saved()["standoff"]["decisions"]]

    tab = open_study()
    keyboard, note = tab.page.keyboard, tab.page.get_by_role("textbox", name="Note", exact=True)
    tab.panel.get_by_role("button", name="Toulouse ALS →").focus()
    keyboard.press("Enter")
    expect(tab.settle().panel).to_be_focused()
    assert tab.barriers(".st-key-page") == []
    note.fill("Ask")
    tab.click_at(43.6291, 1.3638)
    tab.settle().press("Toulouse ALS →")
    assert notes() == ["Ask"]
    note.press("End")
    keyboard.type(" the airport")
    tab.page.reload()
    expect(tab.settle().page.get_by_role("textbox", name="Note", exact=True)).to_have_value("Ask the airport")
    tab.page.wait_for_function("!Object.keys(localStorage).some((name) => name.startsWith('decision'))")
    assert notes() == ["Ask the airport"]

    phone = open_study(f"{tab.page.url}&kinds=als", size=(390, 800), touch=True, scheme="dark")
    expect(phone.panel).to_contain_text("Toulouse ALS is 126 km")
    expect(phone.panel).to_contain_text("2 of 9 stations")
    above, below = phone.map.bounding_box(), phone.panel.bounding_box()
    assert above["y"] + above["height"] <= below["y"]
    assert all(350 < box["width"] <= 390 - box["x"] for box in (above, below))
    assert phone.barriers(".st-key-page") == []
