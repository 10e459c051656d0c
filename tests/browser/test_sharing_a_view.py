"""Links, notes, the keyboard and small screens."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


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
