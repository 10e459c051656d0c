import csv
import io
import json
import subprocess
import sys

import geopandas
import pytest

import geo
from geo.storage import workspace
from tests.support import AWKWARD_NAMES, away, station, study_of

EXAMPLE = workspace.examples()["five-distances"]


@pytest.fixture
def table(tmp_path):
    def write(*rows, header="name,kind,lat,lon", name="sites.csv"):
        (tmp_path / name).write_text("\n".join([header, *rows]), encoding="utf-8")
        return name

    return write


def test_check_as_json(run, table):
    status, out, err = run(
        "check", table("Fiji,feeder_es,0,179.5"), table("Tuvalu,als,0,-179.5", name="b.csv"), "--format", "json"
    )
    report = json.loads(out)
    (conflict,) = report.pop("conflicts")
    assert (status, "Receipt for sites.csv" in err, "Warning" in err) == (1, True, False)
    assert {key: conflict[key] for key in ("rule", "victim", "interferer", "required_km")} == {
        "rule": "s1341-als",
        "victim": "Fiji",
        "interferer": "Tuvalu",
        "required_km": 150,
    }
    assert (conflict["distance_km"], conflict["shortfall_km"]) == pytest.approx((111.319, 38.681), abs=0.001)
    assert conflict["victim_id"] != conflict["interferer_id"]
    assert [report[key] for key in ("violations", "not_assessed", "warnings")] == [[], [], []]


@pytest.mark.parametrize("shape", ["table", "json", "csv"])
@pytest.mark.parametrize(
    ("row", "status"), [("A,als,0,0,", 0), ("A,sbr,0,0,15500", 1), ("A,als,95,0,", 2), ("A,als,0,0,1000", 3)]
)
def test_exit_statuses(run, table, row, status, shape):
    assert run("check", table(row, header="name,kind,lat,lon,frequency_mhz"), "--format", shape)[0] == status


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Vilnius,als,95,25,", "95"),
        ("Vilnius,als,,25,", "empty"),
        ("Vilnius,als,NaN,25,", "latitude"),
        ("Vilnius,toaster,54,25,", "toaster"),
        ("Vilnius,als,54,25,-4", "negative"),
    ],
)
def test_bad_input_names_file_row_station_and_cause(run, table, row, cause):
    status, out, err = run("check", table("Good,als,1,2,3", row, header="name,kind,lat,lon,height_m"))
    assert (status, out) == (2, "")
    assert "sites.csv, row 3 (Vilnius)" in err
    assert cause in err


@pytest.mark.parametrize(
    "words",
    [
        ("check", "missing.csv"),
        ("check", "."),
        ("check", EXAMPLE, "--method", "guess"),
        ("check", EXAMPLE, "--column", "lat"),
        ("check", EXAMPLE, "--terrain", "missing.tif"),
        ("contours", EXAMPLE, "-o", "no/such/folder.geojson"),
        ("contours", EXAMPLE, "-o", "out.docx"),
        ("report", EXAMPLE, "-o", "out.pdf"),
        ("pfd", "unknown"),
        ("pfd", "s1341", "--elevation", "90.1"),
        ("pfd", "s1341", "--elevation", "nan"),
        ("serve", "missing.csv"),
        ("import", EXAMPLE, "-o", "s.kml"),
        ("horizon", EXAMPLE),
    ],
    ids=lambda words: " ".join(str(word)[-14:] for word in words),
)
def test_mistakes_end_in_status_2(run, words):
    status, out, err = run(*words)
    assert (status, out) == (2, "")
    assert "Error" in err


def test_names_stay_text(run):
    geo.save(
        study_of(
            station("feeder_es", name="[red]\x1b[2J"), *(station("als", away(9), name=name) for name in AWKWARD_NAMES)
        ),
        "s.geojson",
    )
    out = run("check", "s.geojson")[1]
    assert all(name in out for name in [*AWKWARD_NAMES, "[red]"])
    assert "\x1b" not in out
    rows = csv.DictReader(io.StringIO(run("check", "s.geojson", "--format", "csv")[1]))
    assert [row["interferer"] for row in rows][:3] == ["'=1+1", "<b>x</b>", "'@@=x"]


def test_pfd(run):
    out = run("pfd", "sa1626-ngso", "--elevation", "0", "--elevation", "90", "--format", "json")[1]
    assert json.loads(out) == [
        {"elevation_deg": 0, "limit_dbw_m2_mhz": -124},
        {"elevation_deg": 90, "limit_dbw_m2_mhz": -114},
    ]


@pytest.mark.parametrize("name", ["c.geojson", "c.kml", "c.kmz", "c.gpkg", "c.shp.zip"])
@pytest.mark.filterwarnings("ignore:More than one layer")  # The contours must stay the default one.
def test_contours_open_in_gdal(run, name):
    assert run("contours", EXAMPLE, "-o", name, "--around", "receivers")[0] == 0
    frame = geopandas.read_file(name)
    assert len(frame) == 7
    assert frame.is_valid.all()


@pytest.mark.parametrize("name", workspace.examples())
@pytest.mark.parametrize("suffix", [".geojson", ".kmz", ".gpkg", ".zip"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_export_with_every_layer_reads_back_as_the_study(run, name, suffix):
    assert run("export", workspace.examples()[name], "-o", f"all{suffix}")[0] == 0
    assert geo.read(f"all{suffix}").stations == geo.example(name).stations


def test_findings_as_a_sheet(run):
    import openpyxl

    run("export", workspace.examples()["flight-past-madrid"], "-o", "f.xlsx")
    header, row = openpyxl.load_workbook("f.xlsx").active.values
    assert {"method", "reference", "standoff_version", "enters_time"} <= {
        name for name, cell in zip(header, row, strict=True) if cell
    }


def test_import_fails_on_bad_rows_and_leaves_the_old_file(run, table, tmp_path):
    (tmp_path / "s.geojson").write_text("earlier")
    words = (
        "import",
        table("A,54,25", "B,254,25", header="Site,Latitude,Longitude"),
        "-o",
        "s.geojson",
        "--kind",
        "ALS",
    )
    assert (run(*words)[0], (tmp_path / "s.geojson").read_text()) == (2, "earlier")
    status, _, err = run(*words, "--skip-invalid")
    assert (status, list(geo.read("s.geojson").stations.names)) == (0, ["A"])
    assert "row 3 (B)" in err


def test_countries_and_verify(run):
    rows = json.loads(run("countries", EXAMPLE, "--format", "json")[1])
    assert {
        "station": "Madrid",
        "rule": "sa2078",
        "country": "Spain",
        "iso_a3": "ESP",
        "distance_km": 0,
    }.items() <= next(row for row in rows if row["rule"] == "sa2078").items()
    assert "own country" in run("countries", EXAMPLE)[1]
    assert json.loads(run("verify", "--format", "json")[1])[0].keys() == {
        "recommendation",
        "item",
        "printed",
        "computed",
        "unit",
        "status",
    }
    assert "reproduced" in run("verify")[1].splitlines()[-1]


def test_terrain(run, jacksboro):
    path, _, lats, lons = jacksboro
    centre = (lats.mean(), lons.mean())
    geo.save(study_of(station("srs_es", centre), station("fixed_tx", away(2, 90, centre))), "s.geojson")
    assert run("horizon", "s.geojson", "--terrain", path)[0] == 0
    assert len(geo.read("s.geojson").stations.record(0)["horizon_deg"]) == 72
    report = json.loads(run("check", "s.geojson", "--method", "modelled", "--terrain", path, "--format", "json")[1])
    assert "P.452" in report["conflicts"][0]["model"]


def test_check_loads_no_heavy_library_and_geo_no_streamlit():
    script = f"""
import pkgutil, sys, contextlib
from dashboard.cli import main
sys.argv = ["standoff", "check", {str(EXAMPLE)!r}]
with contextlib.suppress(SystemExit):
    main()
assert not {{"pandas", "pyarrow", "scipy", "shapely", "rasterio", "streamlit"}} & set(sys.modules), sys.modules.keys()
assert "geo.formats.reading" not in sys.modules
import geo
for module in pkgutil.walk_packages(geo.__path__, "geo."):
    __import__(module.name)
assert not {{"streamlit", "dashboard.views.shell"}} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr == ""


@pytest.mark.parametrize("command", ["contours", "export", "import"])
def test_an_output_never_replaces_its_input(run, command):
    geo.save(geo.example(), "s.geojson")
    assert run(command, "s.geojson", "-o", "./s.geojson")[0] == 2
    assert geo.read("s.geojson") == geo.example()
