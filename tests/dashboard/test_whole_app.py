"""Jobs that cross several panels and dialogs, and need no browser."""

import json
import re

import pytest

import geo
from dashboard.cli import server
from geo.storage import workspace
from tests.support import away, km_between, station, study_of
from tests.whole_app import Dashboard

POSITION = "Position, town or airport code"
REGISTER = "Register\n\nSite;Lat;Lon;Mast\nBiržai;56,2;24,75;100\nBad;254;25;1\n"


def move_toulouse(app):
    return app.send(type="move", id="s2", lat=42.5, lon=-1)


def test_typing_editing_and_bad_input():
    app = Dashboard(study_of(*(station("als", away(30 + 15 * at, 50 * at)) for at in range(6))))
    app.send(type="kind", kind="feeder_es").fill(POSITION, "VNO").press("Add station")
    assert km_between(app.stations()["Vilnius International Airport"]["coordinates"][::-1], (54.634, 25.286)) < 1

    app.enter("Latitude", "95").shows("Not applied")
    assert re.search('role="alert">[^<]*Vilnius International Airport: latitude', app.markup())
    app.enter("Latitude", "48°00'N").enter("Longitude", "68 E")
    app.enter("Height, m", "-5").shows("-5 is negative")
    app.enter("Height, m", "25").shows("6 conflicts")
    assert app.stations()["Vilnius International Airport"]["height_m"] == 25
    assert 'role="alert"' not in app.markup()

    app.press("Duplicate").shows("12 conflicts")
    app.press("Delete").shows("6 conflicts")


def test_runways_and_a_typed_route_are_added():
    app = Dashboard(study_of(station("feeder_es", (44.35, 2.7), name="Gateway"))).send(type="kind", kind="als")
    app.press("Add landing systems at the runways near here").send(type="view", box=[0, 43, 5, 46])
    app.shows("illustrative landing systems")
    (runway, *_) = (item for name, item in app.stations().items() if name.startswith("LFCR"))
    assert runway["azimuth_deg"] % 180 == pytest.approx(128, abs=5)  # Rodez has runway 13/31.
    app.send(type="kind", kind="aircraft_radar").fill(POSITION, "TLS > LYS")
    app.press("Add station").shows("Follows a track of 2 fixes")
    assert re.search("Starts .* of Toulouse", app.text("panel"))


def test_an_import_is_corrected_and_is_one_step_of_undo(tmp_path):
    (tmp_path / "sites.csv").write_text(REGISTER, encoding="cp1257")
    app = Dashboard().press("Import").upload("CSV", tmp_path / "sites.csv")
    app.select("Kind, for rows", "Aircraft landing system")
    app.select("Mast", "Height").select("Unit of Mast", "ft").shows("Rejected rows (1)")
    app.press("Import 1 station, leaving out 1 rejected row")
    assert app.stations()["Biržai"]["height_m"] == pytest.approx(30.48)
    assert len(app.press("Undo").stations()) == 9


def test_a_default_on_the_receipt_is_given_a_column_and_saved_as_a_layout(tmp_path):
    for name in ("first", "second"):
        (tmp_path / f"{name}.csv").write_text(f"Site;Lat;Lon;Pk;<b>Hm</b>\n{name};54,5;24;10;150\n")
    (tmp_path / "bad.csv").write_text("name,kind,lat,lon\nMast,dvbt,95,24\n")
    app = Dashboard(geo.Study()).press("Import")
    app.upload("CSV", tmp_path / "bad.csv").shows("bad.csv, row 2 (Mast): latitude 95")
    app.upload("CSV", tmp_path / "first.csv").select("Kind, for rows", "DVB-T")
    app.select("Pk", "e.r.p.").shows("“Pk” names no unit")
    assert app.app.button("import-go").disabled
    (tmp_path / "mine.toml").write_bytes(app.select("State the unit", "kW").download("Save these choices"))

    app.upload("CSV", tmp_path / "second.csv").shows("What kind of station")
    app.upload("Use a saved layout", tmp_path / "mine.toml").shows("By the layout")
    app.press("Import 1 station")
    assert app.stations()["second"]["erp_dbw"] == pytest.approx(40)
    assert app.saved()["standoff"]["receipts"][0]["unread"] == ["“<b>Hm</b>”"]


def test_a_constellation_s_conflict_is_charted_and_cleared():
    app = Dashboard(geo.example("constellation")).press("Galician link", "panel").shows("144 satellites")
    assert len(app.charts("panel")) == 2
    app.shows("FDP against the link's azimuth")
    app.press("Turn Galician link").shows("1 conflict")

    (sky,) = app.send(type="select", id="s4").unfold("Sky plot").charts("panel")
    legend = " ".join(trace.get("name", "") for trace in sky["data"] if trace.get("showlegend", True))
    assert sky["layout"].get("showlegend", True)
    assert all(name in legend for name in ("Horizon", "Messaging, 6 h", "Relay", "At its worst"))


def test_terrain_from_an_upload(jacksboro):
    path, _, lats, lons = jacksboro
    centre = (lats.mean(), lons.mean())
    app = Dashboard(study_of(station("srs_es", centre), station("fixed_tx", away(2, 90, centre))))
    app.press("Settings").upload("Add elevation files", path).shows("Elevation files used: jacksboro.tif")
    app.close_dialog().press("fixed_tx →").press("Edit srs_es")
    app.unfold("Horizon profile").press("Compute from the elevation files")
    assert len(app.stations()["srs_es"]["horizon_deg"]) == 72
    assert [trace["type"] for chart in app.charts("panel") for trace in chart["data"]] == ["scatterpolar"] * 2
    app.enter("Latitude", str(centre[0] + 0.0001)).shows("keeps the horizon of its old position")
    assert "Indicative: 9 km grid" not in app.press("fixed_tx →").shows("Path profile").text("panel")


def test_a_damaged_file_is_reported_and_kept_and_studies_are_managed(tmp_path):
    damaged = workspace.create(geo.example())
    damaged.write_bytes(content := damaged.read_bytes()[:500])
    app = Dashboard(query={}).shows("the file is damaged")
    app.press("Dismiss").press("Untitled study").fill("This study", "Mine").press("Rename")
    assert app.saved()["standoff"]["title"] == "Mine"

    app.press("Mine").upload("Upload a study", workspace.examples()["sa2078-sites"])
    assert len(json.loads(app.press("The seven").download("Download study"))["features"]) == 7
    app.press("Mine", "listed-studies").shows("No stations yet")
    assert not app.widgets("button", "Rename")

    geo.save(geo.Study(title="Secret"), tmp_path / "secret.geojson")
    assert "Secret" not in Dashboard(query={"study": str(tmp_path / "secret.geojson")}).text()
    assert damaged.read_bytes() == content


def test_a_read_only_file_is_copied_then_restored_deleted_and_brought_back():
    app = Dashboard()
    (original := app.path).chmod(0o444)
    move_toulouse(app).shows("is read-only").press("Save a copy")
    (copy,) = original.parent.glob("*(copy).geojson")
    assert geo.read(original) == geo.example() != (moved := geo.read(copy))
    app.press("Undo").shows("4 conflicts")

    app.press("Five distances").shows("Earlier versions").press("Restore").shows("3 conflicts")
    assert geo.read(copy) == moved
    other = Dashboard(query=app.app.query_params)
    app.press("Five distances").press("Delete study").shows("4 conflicts")
    assert other.session.is_behind()  # Which is what makes the browser ask for the page again.
    other.run().shows("was deleted in another tab")
    assert not copy.exists()
    app.press("Five distances").shows("Deleted studies").press("Bring back").shows("3 conflicts")
    assert geo.read(copy) == moved


def test_read_only_changes_stay_in_their_tab(run, monkeypatch, tmp_path):
    geo.save(geo.example(), path := tmp_path / "study.geojson")
    before, launches = path.read_bytes(), []
    monkeypatch.setattr(server, "run", launches.append)
    assert run("serve", path, "--read-only")[0] == 0
    one = Dashboard(query={}, launch=launches[0])
    move_toulouse(one).shows("3 conflicts").press("Five distances").press("A flight past")
    Dashboard(query={}, launch=launches[0]).shows("4 conflicts")
    assert (path.read_bytes(), workspace.studies()) == (before, [])


def test_the_filter_narrows_everything_but_the_headline_and_rows_change_together():
    sites = [station("als", away(20 + 5 * at, 30 * at), name=f"{'Süd' if at % 3 else 'Nord'} {at}") for at in range(9)]
    app = Dashboard(study_of(station("feeder_es", name="Gateway"), station("feeder_es", away(9), name="Spare"), *sites))
    assert len(app.widgets("button", "9 findings", "listed-receivers")) == 2
    app.open("filter").enter("Text", "nord").open("filter", False).shows("3 of 11 stations, 6 of 18 conflicts")
    assert app.text("verdict").startswith("18 conflicts")
    assert len(app.widgets("button", "Nord", "listed-findings")) == len(app.slot("lines")) == 6
    exported = json.loads(app.press("Export").download("Download"))
    assert sum(item["properties"]["layer"] == "conflicts" for item in exported["features"]) == 6
    assert "Filtered" in json.dumps(exported)

    app.close_dialog().open("tables", "Stations").press("Choose all 3").fill("Value", "25").press("Set on 3 stations")
    changed = [name for name, item in app.stations().items() if item.get("height_m") == 25]
    assert changed == ["Nord 0", "Nord 3", "Nord 6"]
    app.edit_cell(0, "chosen", False).press("Delete 2 stations")
    assert [name for name in app.stations() if "Nord" in name] == ["Nord 0"]
    app.press("Undo").press("Clear filter")
    assert len(app.stations()) == 11
    assert app.widgets("button", "Choose all 11") and not app.widgets("button", "Delete 2")


def test_a_pair_that_was_not_assessed_opens_its_working():
    app = Dashboard(study_of(station("feeder_es"), station("als", away(170), height_m=9000), station("dvbt", away(99))))
    assert "decision" not in app.press("· not assessed").text("panel").lower()
    assert not app.widgets("selectbox", "State")
    assert "Required distance" in re.search("so-terms.*?</table>", app.markup("panel"), re.DOTALL)[0]
    app.send(type="select", id="s3").shows("It was not compared with any station")
