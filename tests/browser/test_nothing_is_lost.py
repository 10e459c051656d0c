import json

import pytest
from playwright.sync_api import expect

import geo
from geo.storage import workspace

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
    two.settle()
    one.shows("changed in another tab")
    one.settle().shows("4 conflicts")
    latitudes = [server.stations()[name]["coordinates"][1] for name in ("Toulouse ALS", "Lyon ALS")]
    assert latitudes == pytest.approx([42.5, 44.9], abs=0.1)


def test_a_damaged_file_is_reported_and_kept_and_studies_are_managed(serve, visit, tmp_path):
    damaged = workspace.create(geo.example())
    damaged.write_bytes(content := damaged.read_bytes()[:500])
    server = serve()
    tab = visit(server)
    tab.shows("the file is damaged")
    dialog = tab.page.get_by_role("dialog")
    tab.press("Dismiss").press("Untitled study").fill("This study", "Mine")
    tab.press("Rename")
    assert server.saved()["standoff"]["title"] == "Mine"

    tab.press("Mine").upload(workspace.examples()["sa2078-sites"])
    tab.shows("The seven")
    assert len(json.loads(tab.press("The seven").download("Download study"))["features"]) == 7
    tab.press("Mine", dialog).shows("No stations yet")
    expect(dialog).to_have_count(0)

    geo.save(geo.Study(title="Secret"), tmp_path / "secret.geojson")
    tab.page.goto(f"{server.url}/?study={tmp_path / 'secret.geojson'}")
    expect(tab.settle().page.get_by_text("Secret")).to_have_count(0)
    assert damaged.read_bytes() == content


def test_a_read_only_file_is_copied_then_restored_deleted_and_brought_back(server, open_study):
    tab = open_study()
    (original,) = (server.home / "studies").glob("*.geojson")
    original.chmod(0o444)
    tab.drag(TOULOUSE, (42.5, -1))
    tab.settle().shows("is read-only")
    tab.press("Save a copy")
    (copy,) = original.parent.glob("*(copy).geojson")
    assert geo.read(original) == geo.example() != (moved := geo.read(copy))
    tab.press("Undo").shows("4 conflicts")

    tab.press("Five distances").page.get_by_text("Earlier versions").click()
    tab.press("Restore").shows("3 conflicts")
    assert geo.read(copy) == moved
    other = open_study(tab.page.url)
    tab.press("Five distances").press("Delete study").shows("4 conflicts")
    other.shows("was deleted in another tab")
    assert not copy.exists()
    tab.press("Five distances").page.get_by_text("Deleted studies").click()
    tab.press("Bring back").shows("3 conflicts")
    assert geo.read(copy) == moved


def test_a_link_neither_loses_an_edit_nor_is_undone_by_one(server, open_study):
    tab = open_study(size=(1920, 1080)).go("Review")
    tab.page.locator("[data-testid=stDataFrame] .dvn-scroller").first.dblclick(position={"x": 1200, "y": 50})
    tab.page.locator("#portal textarea").fill("Ask the airport.")
    tab.page.keyboard.press("Enter")
    tab.go("Verification")
    assert [item["note"] for item in server.saved()["standoff"]["decisions"]] == ["Ask the airport."]

    # A message from the old page that leaves just after the click, as a table's does after an edit.
    pin = tab.go("Review").page.get_by_role("button", name="Pin as baseline")
    pin.evaluate("(pin) => addEventListener('click', () => pin.click(), { once: true })")
    tab.go("Pfd").page.wait_for_url("**/pfd*")
    assert server.saved()["standoff"]["baseline"]
    expect(tab.page.get_by_role("link", name="Pfd")).to_have_attribute("aria-current", "page")


def test_read_only_changes_stay_in_their_tab(serve, visit, tmp_path):
    server = serve(geo.example(), "--read-only")
    before = (tmp_path / "study.geojson").read_bytes()
    one = visit(server)
    one.drag(TOULOUSE, (42.5, -1))
    one.settle().shows("3 conflicts")
    one.press("Five distances").press("A flight past")
    visit(server).shows("4 conflicts")
    assert ((tmp_path / "study.geojson").read_bytes(), workspace.studies()) == (before, [])
