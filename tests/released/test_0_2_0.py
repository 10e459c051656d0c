"""What 0.2.0's docs/python.md, docs/command-line.md and docs/importing.md added, and a study that it saved."""

import csv
import json
import shutil
from pathlib import Path

import pytest
import rasterio

import geo

SAVED = Path(__file__).with_name("study_0_2_0.geojson")
READING = "--kind --column --unit --crs --encoding --sheet --skip-invalid --system --layout"
JOB = f"{READING} --method --terrain --horizon"
COLUMNS = "type rule reference method victim victim_id interferer interferer_id distance_km required_km shortfall_km"
LAYOUT = """
[[layout]]
name = "Our mast list"
kind = "dvbt"
recognise = ["Pk"]
decimal_mark = "."

[layout.columns]
erp_dbw = "Pk"
height_m = ["Heff", "Mast"]
azimuth_deg = ""

[layout.units]
erp_dbw = "kW"
"""
LINKED = "id,name,kind,lat,lon\nd,Dish,srs_es,48,68\nl,Link,fixed_tx,48.2,68\n"


def holds(later, earlier):
    """Whether everything in one JSON value is also in another, which may have more keys."""
    if isinstance(earlier, dict):
        return all(key in later and holds(later[key], value) for key, value in earlier.items())
    if isinstance(earlier, list):
        return len(later) == len(earlier) and all(map(holds, later, earlier))
    return later == earlier


def test_a_saved_study_opens_whole(run, folder):
    geo.save(geo.read(SAVED), "again.geojson")
    before, after = (json.loads(path.read_text(encoding="utf-8")) for path in (SAVED, folder / "again.geojson"))
    assert after["standoff"]["format"] >= before["standoff"].pop("format")
    for document in (after, after["standoff"]["baseline"]):  # A user's property is marked if its name becomes a field.
        for item in (feature["properties"] for feature in document["features"]):
            item |= {name.removesuffix(" (own)"): value for name, value in item.items()}
    assert holds(after, before)

    status, out, _ = run("check", SAVED, "--format", "json")
    decided = next(item for item in json.loads(out)["conflicts"] if item["rule"] == "s1341-als")
    assert (status, decided["decision"], decided["note"]) == (1, "Agreed", "Off during approaches.")


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("serve", f"{READING} --port --host --token --no-browser --read-only --public-url --terrain --tiles"),
        ("check", f"{JOB} --format --output"),
        ("countries", f"{JOB} --format --output --around"),
        ("contours", f"{JOB} --output --around"),
        ("export", f"{JOB} --output --around --layer"),
        ("report", f"{JOB} --output"),
        ("import", f"{READING} --output --horizon --save-layout"),
        ("profile", f"{READING} --receiver --transmitter --format --output --terrain"),
        ("margins", f"{READING} --receiver --transmitter --height-m --radius-km --output --terrain"),
    ],
)
def test_flags(run, monkeypatch, command, flags):
    monkeypatch.setenv("COLUMNS", "200")
    assert set(flags.split()) <= set(run(command, "--help")[1].split())


def test_lists_written_to_files(run, folder):
    assert [run("check", "pa*.csv", "-o", f"found.{suffix}")[0] for suffix in ("csv", "json", "txt")] == [1, 1, 1]
    content = (folder / "found.csv").read_bytes()
    assert (content[:3], content[-2:]) == (b"\xef\xbb\xbf", b"\r\n")
    (row,) = csv.DictReader(content.decode("utf-8-sig").splitlines())
    assert (list(row)[:11], row["victim"], float(row["required_km"])) == (COLUMNS.split(), "Gateway", 150)
    compared = json.loads((folder / "found.json").read_text(encoding="ascii"))["compared"]
    assert (compared["pairs"], {"rules", "checked", "spare_km", "message"} <= set(compared)) == (1, True)
    assert "Airfield" in (folder / "found.txt").read_text(encoding="utf-8")

    assert run("countries", "pair.csv", "-o", "countries.csv")[0] == 0
    rows = list(csv.DictReader((folder / "countries.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert {"station", "rule", "country", "iso_a3", "distance_km", "own", "reached", "uncertain"} <= set(rows[0])


@pytest.mark.filterwarnings("ignore:masts.csv")
def test_layouts_and_receipts(run, folder):
    (folder / "masts.csv").write_text("name,lat,lon,Pk,Heff,Mast\nHill,50,10,10,120,150\n")
    (folder / "mine.toml").write_text(LAYOUT)
    study = geo.read("masts.csv", layout="mine.toml")
    mast = geo.station_table(study).iloc[0]
    assert (mast.kind, mast.erp_dbw, mast.height_m) == ("dvbt", 40, 150)
    (receipt,) = study.receipts
    assert (receipt["source"], receipt["stations"]) == ("masts.csv", 1)
    assert {"field", "columns", "read", "defaulted"} <= set(receipt["entries"][0])

    choices = ["--kind", "dvbt", "--column", "erp_dbw=Pk", "--unit", "erp_dbw=kW", "--column", "height_m=Mast"]
    assert run("import", "masts.csv", *choices, "-o", "a.geojson", "--save-layout", "saved.toml")[0] == 0
    assert run("import", "masts.csv", "--layout", "saved.toml", "-o", "b.geojson")[0] == 0
    assert geo.read("a.geojson") == geo.read("b.geojson")
    assert geo.station_table(geo.read("b.geojson")).erp_dbw[0] == 40


def test_a_system_for_rows_that_state_none(run, folder):
    (folder / "radars.csv").write_text("name,lat,lon\nRadar,50,10\n")
    assert geo.station_table(geo.read("radars.csv", kind="arns_ground", system="rsbn")).system[0] == "rsbn"
    assert run("import", "radars.csv", "--kind", "arns_ground", "--system", "rsbn", "-o", "s.geojson")[0] == 0
    assert geo.station_table(geo.read("s.geojson")).system[0] == "rsbn"


@pytest.mark.parametrize("given", ["h.csv", "Gateway=h.csv"])
def test_a_horizon_from_a_file(run, folder, given):
    (folder / "h.csv").write_text("azimuth,elevation\n0,1.5\n90,1\n180,0.5\n270,1\n")
    assert run("import", "pair.csv", "--horizon", given, "-o", "s.geojson")[0] == 0
    saved = json.loads((folder / "s.geojson").read_text(encoding="utf-8"))["features"][0]["properties"]
    assert saved["horizon_deg"] == [[0, 1.5], [90, 1], [180, 0.5], [270, 1]]


def test_profile_and_margins(run, folder, plain):
    (folder / "linked.csv").write_text(LINKED)
    ends = ["linked.csv", "--receiver", "Dish", "--transmitter", "l", "--terrain", plain]
    status, out, _ = run("profile", *ends, "--format", "json", "-o", "path.svg")
    keys = {"loss_db", "margin_db", "indicative", "terms", "notes", "distance_km", "height_m", "sea"}
    assert (status, keys <= set(json.loads(out)), "<svg" in (folder / "path.svg").read_text("utf-8")) == (0, True, True)
    for name in ("map.tif", "bands.geojson"):
        assert run("margins", *ends, "--height-m", "20", "--radius-km", "5", "-o", name)[0] == 0
    with rasterio.open("map.tif") as grid:
        assert grid.read(1, masked=True).count()
    assert json.loads((folder / "bands.geojson").read_text(encoding="utf-8"))["features"]


def test_keys_of_a_finding_about_satellites(run, folder):
    geo.save(geo.example("satellites"), "s.geojson")
    found = json.loads(run("check", "s.geojson", "--format", "json")[1])
    assert any(item["margin_db"] < 0 for item in found["conflicts"] if "elevation_deg" in item)


def test_results(folder):
    study = geo.read("pair.csv").update("a", lat=50)
    results = geo.assess(study)
    assert (results.clear, results.compared["pairs"], round(results.compared["spare_km"])) == (True, 1, 72)
    near = results.clear_neighbours("g", limit=5).iloc[0]
    assert (near.rule, near.victim, near.interferer_id, near.required_km) == ("s1341-als", "Gateway", "a", 150)
    assert (round(near.distance_km), bool(near.message)) == (222, True)
    why = results.why("s1341-als", "g", "a")
    assert {"sentence", "terms", "advice", "assumptions", "warnings", "notes", "model"} <= set(why)


def test_masks(run, folder):
    assert geo.pfd_limit("0:-150 5:-150 25:-140 90:-140", [0, 15, 90]).tolist() == [-150, -145, -140]
    (folder / "mask.csv").write_text("elevation,pfd\n0,-150\n90,-140\n")
    for mask in ("mask.csv", "rr21-2200", "rr21-3400-gso", "rr21-8025", "rr21-10700-gso", "rr21-17700-gso"):
        (row,) = json.loads(run("pfd", mask, "--elevation", "45", "--format", "json")[1])
        assert (row["elevation_deg"], -150 < row["limit_dbw_m2_mhz"] < -100) == (45, True)


def test_path_loss():
    profile = [0, 10, 20, 30, 40], [120, 180, 310, 0, 0], ["A2", "A2", "A1", "B", "B"]
    fixed = {"frequency_ghz": 15, "tx_height_m": 30, "rx_height_m": 10, "latitude_deg": 54}
    loss_db = geo.path_loss_db(*profile, time_percent=0.1, **fixed)
    assert (isinstance(loss_db, float), loss_db > 148) == (True, True)  # Free space gives 148 dB.
    assert geo.path_loss_db(*profile, time_percent=[0.1, 50], **fixed)[0] == pytest.approx(loss_db)
    with pytest.raises(geo.InputError):
        geo.path_loss_db(*profile, time_percent=99, **fixed)


def test_the_new_example_and_horizon_in_place(run, folder, plain):
    assert len(geo.station_table(geo.example("constellation")))
    shutil.copy(SAVED, "s.geojson")
    assert run("horizon", "s.geojson", "--terrain", plain)[0] == 0
    assert geo.read("s.geojson").title == "Saved by 0.2.0"
