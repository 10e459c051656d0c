import json
import re

import pytest
from playwright.sync_api import expect

import geo
from tests.dashboard.test_whole_app import REGISTER
from tests.support import station, study_of

pytestmark = pytest.mark.browser


def test_a_meeting_from_the_study_to_the_report(open_map, tmp_path):
    tab = open_map()
    app = tab.app.press("Five distances").press("A feeder station among airports")
    app.go("Present").shows("4 pairs of stations are too close")
    expect(tab.map.locator(".so-palette")).to_be_hidden()
    app.press("Next").shows("Nuremberg ALS is 56 km from Proposed gateway")
    app.press("Previous").shows("4 of 4")

    app.go("Review").press("Pin as baseline").go("Map").select("Method", "Calculated").shows("1 resolved")
    app.press("Close").press("Hospital helipad").select("State", "Agreed")
    app.enter("Note", "The helipad will use <b>one</b> approach.").shows("3 conflicts")

    app.go("Review").shows("1 agreed").edit_cell(0, "Note", "Ask the airport.")
    assert [item["note"] for item in app.saved()["standoff"]["decisions"]] == [
        "The helipad will use <b>one</b> approach.",
        "Ask the airport.",
    ]

    app.go("Map")
    tab.place("Feeder-link")
    app.select("Search in", "Germany").press("Shade the clear land").shows("of the land in Germany")
    assert json.loads(app.download("Download"))["features"][0]["properties"]["area_km2"] > 100_000
    app.select("Search in", "The current view").press("Shade the clear land").shows("land in the current view")
    tab.press("Done").click_at(49.45, 10.3)
    tab.settle().app.press("Move to the nearest clear position").shows("No conflicts")
    assert tab.state("map.scene.lines.map((line) => line.style)") == ["resolved"] * 4

    app.go("Review").shows("4 resolved")
    (tmp_path / "report.html").write_bytes(app.press("Export the report").download("Download the report"))
    page = tab.context.new_page()
    page.set_content((tmp_path / "report.html").read_text(encoding="utf-8"))
    for words in ("The helipad will use <b>one</b> approach.", "Agreed, needs another look", "Germany (own)"):
        expect(page.get_by_text(words).first).to_be_visible()
    pdf = page.pdf(prefer_css_page_size=True)
    assert set(re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", pdf)) == {(b"594", b"841")}
    assert app.saved()["standoff"]["decisions"][0]["state"] == "agreed"


def test_an_upload_is_previewed_on_a_map_in_the_dialog(open_study, tmp_path):
    (tmp_path / "sites.csv").write_text(REGISTER, encoding="cp1257")
    tab = open_study(geo.Study()).press("Import").upload(tmp_path / "sites.csv")
    expect(tab.page.locator(".st-key-import-go button")).to_be_disabled()
    assert tab.page.evaluate("standoffMaps.preview.scene.labels.names") == ["Biržai"]
    tab.select("Kind, for rows", "Aircraft landing system").press("Close", tab.page.get_by_role("dialog"))
    expect(tab.page.get_by_role("dialog")).to_have_count(0)


def test_a_route_is_drawn_and_flown(open_map):
    tab = open_map(study_of(station("feeder_es", (50, 10))))
    tab.look_at(-10, 42, 30, 58)
    tab.press("Aircraft radar", tab.map).press("Draw a route")
    for place in ((51, -3), (52, 10), (51, 24)):
        tab.click_at(*place)
    tab.press("Finish route").app.press("Aircraft radar 1 →").shows("Inside the zone from")
    assert len(tab.app.charts("panel")) == 1
    for position, inside in (("0.02", False), ("0.5", True)):
        tab.map.get_by_label("Time").fill(position)
        assert tab.state("map.scene.tracks[0].inside") is inside
