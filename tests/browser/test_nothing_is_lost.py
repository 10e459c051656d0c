import json

import pytest
from playwright.sync_api import expect

import geo
from dashboard.map.lines import key_from
from geo.study import decisions

pytestmark = pytest.mark.browser
TOULOUSE, LYON = (43.6291, 1.3638), (45.7264, 5.0908)


def test_a_kill_a_reload_and_two_tabs(serve, visit):
    server = serve()
    one = visit(server)
    one.drag(TOULOUSE, (42.5, -1))
    one.settle().shows("3 conflicts")
    view = one.state("map.view")
    server.kill()
    server.start()
    one.page.reload()
    one.settle().shows("3 conflicts")
    assert one.state("map.view") == view

    two = visit(server)
    two.drag(LYON, (44.9, 3.6))
    one.shows("changed in another tab")
    one.settle().shows("4 conflicts")
    latitudes = [server.stations()[name]["coordinates"][1] for name in ("Toulouse ALS", "Lyon ALS")]
    assert latitudes == pytest.approx([42.5, 44.9], abs=0.1)


def test_a_link_neither_loses_an_edit_nor_is_undone_by_one(server, open_study):
    tab = open_study(route="review", size=(1920, 1080))
    tab.page.locator("[data-testid=stDataFrame] .dvn-scroller").first.dblclick(position={"x": 1200, "y": 50})
    tab.page.locator("#portal textarea").fill("Ask the airport.")
    tab.page.keyboard.press("Enter")
    tab.go("Help")
    assert [item["note"] for item in server.saved()["standoff"]["decisions"]] == ["Ask the airport."]

    # A message from the old page that leaves just after the click must not bring that page back.
    pin = tab.go("Review").page.get_by_role("button", name="Pin as baseline")
    pin.evaluate("(pin) => addEventListener('click', () => pin.click(), { once: true })")
    tab.go("Pfd").page.wait_for_url("**/pfd*")
    expect(tab.page.get_by_role("link", name="Pfd")).to_have_attribute("aria-current", "page")


def cell(tab, x, row=0):
    tab.page.locator("[data-testid=stDataFrame] .dvn-scroller").first.dblclick(position={"x": x, "y": 50 + 35 * row})
    return tab.page.locator("#portal textarea")


def test_a_form_keeps_what_is_typed_in_the_next_field_and_before_a_click(server, open_study):
    tab = open_study()
    tab.click_at(*TOULOUSE)
    tab.settle().fill("Latitude", "40")
    tab.page.keyboard.press("Tab")
    tab.page.keyboard.type("1.")
    tab.shows("3 conflicts")  # The panel above the form has changed meanwhile.
    tab.page.keyboard.type("5")
    tab.press("Close")
    assert server.stations()["Toulouse ALS"]["coordinates"] == [1.5, 40]
    tab.press("Undo").press("Undo").click_at(*TOULOUSE)
    tab.settle().fill("Height, m", "12,5")
    tab.press("Toulouse ALS →", tab.panel).shows("What would clear it")
    assert server.stations()["Toulouse ALS"]["height_m"] == 12.5


def test_a_cell_outlives_another_tabs_save_and_its_note_is_in_the_report(server, open_study):
    tab = open_study(route="review", size=(1920, 1080))
    (path,) = (server.home / "studies").glob("*.geojson")
    cell(tab, 1200).fill("Ask the airport.")
    geo.save(geo.read(path).add("Near", "als", lat=44.4, lon=2.6), path)
    tab.page.wait_for_timeout(4000)  # The tab looks at the file every three seconds.
    expect(tab.page.locator("#portal textarea")).to_have_value("Ask the airport.")
    tab.press("Export the report").fill("Conclusion", "We ask for talks.")
    report = tab.download("Download the report")
    assert b"Ask the airport." in report and b"We ask for talks." in report
    tab.settle().fill("Author", "The regulator")
    tab.page.keyboard.press("Escape")
    tab.settle()
    assert geo.read(path).author == "The regulator"
    assert "Near" in server.stations()
    assert [item["note"] for item in server.saved()["standoff"]["decisions"]] == ["Ask the airport."]


def test_a_decimal_comma_in_the_table_is_not_dropped(server, open_study):
    tab, said = open_study().choose("Stations"), []
    tab.page.on("dialog", lambda box: (said.append(box.message), box.accept()))
    cell(tab, 620, row=1)
    editor = tab.page.locator("#portal input")
    editor.fill("")
    tab.page.keyboard.type("1,25")
    expect(editor).to_have_value("1.25")
    # A busy browser takes in Enter before it has run the timers of the key before.
    editor.evaluate("""(editor) => {
        for (const key of ['5', 'Enter']) editor.dispatchEvent(new KeyboardEvent('keydown', { key, bubbles: true }));
    }""")
    expect(tab.page.get_by_role("button", name="Undo").first).to_be_enabled()
    tab.settle().page.evaluate("""() => {
        const clipboardData = new DataTransfer();
        clipboardData.setData('text', '5,5');
        document.activeElement.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true }));
    }""")
    tab.settle()
    assert [server.stations()[name]["coordinates"][0] for name in ("Toulouse ALS", "Lyon ALS")] == [1.25, 5.0908]
    assert "5,5 has a comma" in said[0]


def test_a_double_click_acts_once(server, open_study):
    tab = open_study()
    tab.press("Toulouse ALS →").panel.locator(".st-key-listed-advice button").first.dblclick(delay=60)
    tab.settle().shows("3 conflicts")
    assert not server.saved()["standoff"].get("decisions")
    tab.look_at(-4, 44, 4, 49)
    tab.press("Landing system", tab.map).page.mouse.dblclick(*tab.pixel(47, -1))
    tab.settle()
    assert len(server.stations()) == 10
    tab.press("Close").fill("Position, town or airport code", "Nantes")
    tab.page.get_by_role("button", name="Add station").dblclick(delay=60)
    tab.settle()
    assert len(server.stations()) == 11


def test_a_draft_is_put_back_when_its_box_is_drawn_again_before_it_was_sent(server, open_study):
    tab = open_study().press("Toulouse ALS →")
    finding = tab.state("map.scene.finding")
    tab.page.evaluate("addEventListener('keydown', (event) => event.ctrlKey && event.stopPropagation(), true)")
    tab.page.evaluate("addEventListener('focusout', (event) => event.stopPropagation(), true)")
    tab.fill("Note", "Ask the airport")
    (path,) = (server.home / "studies").glob("*.geojson")
    for theirs, shown in ((None, "Ask the airport"), ("Theirs", "Theirs\nAsk the airport")):
        tab.state("map.send({ type: 'select', id: null })")
        tab.settle()
        if theirs:
            geo.save(decisions.annotate(geo.read(path), key_from(finding), theirs, ""), path)
        tab.state(f"map.send({{ type: 'finding', key: {json.dumps(finding)} }})")
        expect(tab.settle().page.get_by_role("textbox", name="Note", exact=True)).to_have_value(shown)


def test_a_stopped_server_is_not_called_saved_and_the_move_is_sent_when_it_returns(serve, visit):
    server = serve()
    tab = visit(server)
    asks = "!dispatchEvent(new Event('beforeunload', { cancelable: true }))"
    tab.click_at(*LYON)
    tab.settle().page.reload()
    tab.settle().click_at(*TOULOUSE)
    assert not tab.settle().page.evaluate(asks)
    server.kill()
    tab.shows("Standoff is not answering")
    tab.drag(TOULOUSE, (42.5, -1))
    tab.shows("Not saved. Keep this tab open")
    expect(tab.page.get_by_text("Saved", exact=True)).to_be_hidden()
    assert tab.page.evaluate(asks)
    server.start()
    tab.shows("3 conflicts")
    expect(tab.settle().page.get_by_text("Saved", exact=True)).to_be_visible()
    assert not tab.page.evaluate(asks)
    assert server.stations()["Toulouse ALS"]["coordinates"][1] == pytest.approx(42.5, abs=0.1)

    tab.click_at(*LYON)
    tab.settle()
    server.kill()
    server.start()
    tab.page.wait_for_function(
        "document.querySelector('[data-testid=stApp]').dataset.testConnectionState === 'CONNECTED'"
    )
    expect(tab.settle().page.get_by_role("textbox", name="Name")).to_have_value("Lyon ALS")
