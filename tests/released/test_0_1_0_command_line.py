"""Every command, flag, JSON key and exit status of 0.1.0's docs/command-line.md."""

import csv
import io
import json
import os
import shutil
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

import geo

TOP = Path(__file__).parents[2]
PROJECT = tomllib.loads((TOP / "pyproject.toml").read_text(encoding="utf-8"))["project"]
CONFLICT = "rule victim victim_id interferer interferer_id distance_km required_km shortfall_km reference method model"
READING = "--kind --column --unit --crs --encoding --sheet --skip-invalid"
JOB = f"{READING} --method --terrain"


@pytest.fixture
def run(folder, monkeypatch, capfd):
    module, _, function = PROJECT["scripts"]["standoff"].partition(":")

    def invoke(line):
        monkeypatch.setattr(sys, "argv", ["standoff", *line.split()])
        with pytest.raises(SystemExit) as stop:
            getattr(import_module(module), function)()
        return stop.value.code or 0, capfd.readouterr().out

    return invoke


@pytest.fixture
def check(run, folder):
    def report(header, *rows, flags=""):
        (folder / "s.csv").write_text("\n".join([f"name,kind,lat,lon,{header}", *rows]))
        status, out = run(f"check s.csv --format json {flags}")
        return status, json.loads(out)

    return report


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("serve", f"{READING} --port --host --no-browser --read-only --terrain"),
        ("check", f"{JOB} --format"),
        ("contours", f"{JOB} -o --output --around"),
        ("export", f"{JOB} -o --output --around --layer"),
        ("import", f"{READING} -o --output"),
        ("countries", f"{JOB} --format --around"),
        ("report", f"{JOB} -o --output"),
        ("horizon", "--terrain"),
        ("pfd", "--elevation --format"),
        ("verify", "--format"),
    ],
)
def test_flags(run, monkeypatch, command, flags):
    monkeypatch.setattr("typer.rich_utils.MAX_WIDTH", 200)
    monkeypatch.setattr("typer.rich_utils.FORCE_TERMINAL", False)
    status, out = run(f"{command} -h")
    assert (status, set(flags.split()) - set(out.split())) == (0, set())


def test_version_and_extra(run):
    assert run("--version") == (0, f"standoff {geo.__version__}\n")
    assert "terrain" in PROJECT["optional-dependencies"]


def test_exit_statuses_and_shapes(run, check):
    status, report = check("notes", "G,feeder_es,48,68,", "A,als,40,68,")
    assert (status, report["method"]) == (0, "threshold")
    assert [report[key] for key in ("conflicts", "violations", "not_assessed", "warnings")] == [[]] * 4

    status, report = check("notes", "G,feeder_es,48,68,", "A,als,49,68,", flags="--method calculated")
    assert (status, report["method"]) == (1, "calculated")
    assert {*CONFLICT.split(), "message"} <= report["conflicts"][0].keys()

    status, report = check("min_elevation_deg", "G,feeder_es,48,68,2")
    assert status == 1
    assert {"rule", "station", "station_id", "message", "reference"} <= report["violations"][0].keys()

    status, report = check("frequency_mhz", "A,als,48,68,9000")
    assert status == 3
    assert {"station", "station_id", "message"} <= report["not_assessed"][0].keys()

    status, report = check("notes", "A,als,48,68,", "B,als,248,68,", flags="--skip-invalid")
    assert (status, {type(warning) for warning in report["warnings"]}) == (0, {str})
    assert run("check s.csv") == run("check absent.csv") == (2, "")


def test_keys_of_particular_conflicts(run, check, plain):
    def keys(*arguments, **flags):
        return check(*arguments, **flags)[1]["conflicts"][0].keys()

    assert {"field_dbuv_m", "limit_dbuv_m", "margin_db"} <= keys("notes", "R,arns_ground,48,68,", "T,dvbt,48.1,68,")
    astronomy = keys("system,eirp_dbw_mhz", "O,radio_astronomy,50,7,,", "S,satellite,50,7,mss_feeder,5")
    assert {"elevation_deg", "rejection_needed_db", "margin_db", "distance_km", "required_km"} <= astronomy

    geo.save(geo.example("flight-past-madrid"), "flight.geojson")
    conflict = json.loads(run("check flight.geojson --format json")[1])["conflicts"][0]
    assert "distance_km" in conflict["closest"]
    assert {"enters", "leaves", "length_km", "duration_s"} <= conflict["passages"][0].keys()


def test_a_decision_is_listed(run):
    shutil.copy(TOP / "tests" / "fixtures" / "study-format-1.geojson", "old.geojson")
    conflicts = json.loads(run("check old.geojson --format json")[1])["conflicts"]
    (decided,) = (item for item in conflicts if item["rule"] == "s1341-als")
    assert (decided["decision"], decided["note"]) == ("Agreed", 'Two lines,\n"quoted".')


def test_check_joins_files_and_prints_tables(run, folder):
    (folder / "more.csv").write_text("name,kind,lat,lon\nSecond,als,47.5,68\n")
    status, out = run("check pair.csv more.csv --format csv")
    assert (status, [row["interferer"] for row in csv.DictReader(io.StringIO(out))]) == (1, ["Second", "Airfield"])
    assert "Airfield" in run("check pair.csv --format table")[1]


def test_import(run, folder):
    (folder / "odd.csv").write_text(
        "name,N,E,Tall\nBiržai,6106854.83,1113194.91,100\nBad,6206854.83,1213194.91,tall\n", encoding="cp1257"
    )
    options = "--column lat=N --column lon=E --column height_m=Tall --unit height_m=ft --crs EPSG:3857"
    assert run(f"import odd.csv -o s.geojson --kind als {options} --encoding cp1257 --skip-invalid") == (0, "")
    (row,) = geo.station_table(geo.read("s.geojson")).itertuples()
    assert (row.name, round(row.lat, 5), row.height_m) == ("Biržai", 48, 30.48)
    assert run("export pair.csv -o s.gpkg")[0] == run("import s.gpkg --sheet stations --output t.geojson")[0] == 0


def test_contours_export_and_report(run, folder):
    assert run("contours pair.csv -o c.geojson --around transmitters") == (0, "")
    (feature,) = json.loads((folder / "c.geojson").read_text(encoding="utf-8"))["features"]
    keys = "station station_id rule method distance_km reference model label stroke fill"
    assert set(keys.split()) <= feature["properties"].keys()
    assert feature["properties"]["distance_km"] == 150

    assert run("export pair.csv -o e.geojson --layer stations --layer conflicts --around all") == (0, "")
    features = json.loads((folder / "e.geojson").read_text(encoding="utf-8"))["features"]
    assert sorted(item["geometry"]["type"] for item in features) == ["LineString", "Point", "Point"]
    assert (
        run("export pair.csv -o e.kmz --layer contours")[0] == run("export pair.csv -o e.csv --layer findings")[0] == 0
    )

    assert run("report pair.csv -o r.html") == (0, "")
    assert "Airfield" in (folder / "r.html").read_text(encoding="utf-8")


def test_countries(run):
    row = json.loads(run("countries pair.csv --format json --around receivers")[1])[0]
    assert {"station", "rule", "country", "iso_a3", "distance_km", "own", "reached", "uncertain"} <= row.keys()
    assert all("Kazakhstan" in run(f"countries pair.csv --format {shape}")[1] for shape in ("csv", "table"))


def test_horizon(run, plain):
    geo.save(geo.read("pair.csv"), "s.geojson")
    assert run(f"horizon s.geojson --terrain {plain.name}") == (0, "")
    assert len(geo.station_table(geo.read("s.geojson")).horizon_deg[0]) > 30


def test_pfd_and_verify(run):
    for mask, low in (("s1341", -127), ("sa1626-gso", -126), ("sa1626-ngso", -124)):
        rows = json.loads(run(f"pfd {mask} --elevation 0 --elevation 90 --format json")[1])
        assert (len(rows), rows[0]["elevation_deg"], rows[0]["limit_dbw_m2_mhz"]) == (2, 0, low)
        assert str(low) in run(f"pfd {mask} --format table")[1]
    for row in json.loads(run("verify --format json")[1]):
        assert {"recommendation", "item", "printed", "computed", "unit", "status"} <= row.keys()
        assert row["status"] != "differs" or row["reason"]
    assert "S.1341" in run("verify --format table")[1]


def test_the_example_recommendation(folder):
    for package in ("geo", "dashboard", "data"):
        shutil.copytree(TOP / package, folder / package)
    modules = folder / "geo" / "recommendations"
    shutil.copy(Path(__file__).with_name("x1_0_1_0.txt"), modules / "x1.py")
    listing = (modules / "__init__.py").read_text(encoding="utf-8")
    (modules / "__init__.py").write_text(listing.replace("_MODULES = (", '_MODULES = ("x1", '), encoding="utf-8")
    (folder / "s.csv").write_text("name,kind,lat,lon\nDish,radio_astronomy,50,7\nLink,fixed_tx,50.1,7\n")

    def standoff(line):
        words = [sys.executable, "-m", "dashboard", *line.split()]
        return subprocess.run(words, env=os.environ | {"PYTHONPATH": str(folder)}, capture_output=True).stdout

    (conflict,) = json.loads(standoff("check s.csv --format json"))["conflicts"]
    assert (conflict["rule"], conflict["required_km"]) == ("x1", 50)
    assert "X.1" in {row["recommendation"] for row in json.loads(standoff("verify --format json"))}
    standoff("report s.csv -o r.html")
    report = (folder / "r.html").read_text(encoding="utf-8")
    assert all(words in report for words in ("50 km: Fixed link to observatory", "Move Link 39 km", "X.1 (invented)"))
