"""`check` and `countries`: what they stream equals the slow way's rows."""

import csv
import io
import json
import sys
from pathlib import Path

import pytest

import geo
from benchmarks import workloads
from geo.earth import borders
from geo.engine import assessment, encounters
from geo.engine.verdicts import LEVELS
from geo.flights import sweep
from geo.results import features, tables
from geo.storage import workspace
from geo.study.decisions import decide
from tests import reference
from tests.dashboard.test_command_line import table  # noqa: F401
from tests.support import AWKWARD_NAMES, away, station, study_of

# ruff: noqa: F811


def awkward():
    names = [*AWKWARD_NAMES, 'a, "b"', " -1", "two\nlines"]
    study = study_of(
        station("feeder_es", name="+Gate", min_elevation_deg=2),
        *(station("als", away(149.9 - 17 * at), name=name) for at, name in enumerate(names)),
        station("als", away(152), name="=just outside"),
        station("als", away(170), name="=strong", eirp_dbw_mhz=80),
        station("als", name="@off band", frequency_mhz=1000),
    )
    study = study.joined(geo.example("flight-past-madrid")).joined(workloads.register("Europe", 100, 2))
    found = assessment.assess(study)
    for finding in [*list(found.conflicts())[::4], *found.findings("violation")]:
        study = decide(study, finding.key, "agreed", "=a note", "")
    return study


@pytest.mark.parametrize(
    ("name", "method"),
    [("awkward", "threshold"), ("awkward", "calculated"), *((it, "calculated") for it in workspace.examples())],
)
def test_check_equals_the_slow_way(run, name, method):
    study = awkward() if name == "awkward" else geo.example(name)
    geo.save(study, "s.geojson")
    found = assessment.assess(study, assessment.context_of(study, method))
    slow = {level: [reference.row(found, item) for item in found.findings(level)] for level in LEVELS}
    assert name != "awkward" or all(slow[level] for level in LEVELS[:3])

    out = run("check", "s.geojson", "--method", method, "--format", "json")[1]
    report = json.loads(out)
    assert out.isascii()
    assert [report[key] for key in ("conflicts", "violations", "not_assessed")] == [slow[level] for level in LEVELS[:3]]
    assert report["warnings"] == [row["message"] for row in slow["warning"]]

    stamp = {"standoff_version": geo.__version__}
    rows = [{"type": level} | tables.flat(row) | stamp for level in LEVELS[:3] for row in slow[level]]
    out = run("check", "s.geojson", "--method", method, "--format", "csv")[1]
    names = next(csv.reader(io.StringIO(out)))
    rows = [row | whereabouts(row, study.stations) for row in rows]
    assert out == reference.csv_text(rows, names).replace("\r\n", "\n")
    assert not rows or set(names) == {name for row in rows for name in row}
    labels = tables.Conflicts.of(found).labels().tolist()
    assert labels == [features.line_label(item) for item in found.conflicts()]


def whereabouts(row, stations):
    facts = {}
    for side in ("victim", "station", "interferer"):
        if f"{side}_id" in row:
            record = stations.record(stations.row(row[f"{side}_id"]))
            _, near, _ = borders.near(lat=record["lat"], lon=record["lon"], distance_km=borders.ACCURACY_KM)
            if len(near) and record["kind"] != "satellite":
                facts[f"{side}_country"] = borders.countries()[near[0]].iso_a3
            facts |= {
                f"{side}_{key}": round(record[key], 6) for key in ("lat", "lon", "frequency_mhz") if key in record
            }
    return facts


def test_a_flights_encounter_is_worked_once(run, monkeypatch):
    calls = []
    monkeypatch.setattr(encounters, "sweep", lambda *given: calls.append(1) or sweep.sweep(*given))
    assessment.assess(geo.example("flight-past-madrid"))
    screened = len(calls)
    assert run("export", workspace.examples()["flight-past-madrid"], "-o", "f.geojson")[0] == 0
    assert len(calls) == 2 * screened > 0


def test_check_says_what_it_compared(run, table):
    apart = table("A,feeder_es,48,68", "B,als,48,72", "C,als,48,75")
    status, out, _ = run("check", apart)
    assert status == 0
    assert "Compared 2 pairs under 1 rule; the closest has 148 km to spare." in out.splitlines()[-1]
    compared = json.loads(run("check", apart, "--format", "json")[1])["compared"]
    assert (compared["pairs"], compared) == (2, geo.assess(geo.read(apart)).compared)

    alone = table("B,als,48,72", "C,als,48,72")
    for shape, stream in (("table", 1), ("json", 1), ("csv", 2)):
        result = run("check", alone, "--format", shape)
        assert (result[0], "Nothing to compare" in result[stream]) == (0, True)


def test_one_cause_of_many_warnings_is_summed_up(run):
    geo.save(study_of(station("feeder_es"), *(station("als", away(152, way)) for way in range(30))), "s.geojson")
    _, out, err = run("check", "s.geojson", "--format", "json")
    assert (len(json.loads(out)["warnings"]), len(err.splitlines())) == (30, 1)
    assert err.startswith("Warning, 30 pairs: ")
    assert "and 25 more" in err


def test_what_is_not_assessed_is_told_once_a_cause_but_keeps_its_rows(run):
    strays = (station("als", name=f"Stray {at}", frequency_mhz=2) for at in range(40))
    geo.save(study_of(*strays, station("satellite", name="Odd one")), "s.geojson")
    status, out, _ = run("check", "s.geojson")
    odd, many, _summary = out.splitlines()
    assert (status, odd.startswith("Not assessed: Odd one: its system")) == (3, True)
    assert many.startswith("Not assessed, 40 stations: Its frequency")
    assert "Stray 0; Stray 1; Stray 2; Stray 3; Stray 4; and 35 more" in many
    assert len(json.loads(run("check", "s.geojson", "--format", "json")[1])["not_assessed"]) == 41
    assert len(run("check", "s.geojson", "--format", "csv")[1].splitlines()) == 42
    run("report", "s.geojson", "-o", "r.html")
    assert Path("r.html").read_text(encoding="utf-8").count(", for 40 stations") == 1


@pytest.mark.parametrize(("command", "status"), [("check", 1), ("countries", 0)])
def test_a_list_can_go_to_a_file(run, table, command, status):
    sites = table("Biržai,feeder_es,56.2,24.7", "B,als,56,25")
    for shape, name in (("csv", "out.csv"), ("json", "out.json"), ("table", "out.txt")):
        assert run(command, sites, "-o", name)[:2] == (status, "")
        content = Path(name).read_bytes()
        assert content.decode("utf-8-sig").replace("\r\n", "\n") == run(command, sites, "--format", shape)[1]
        assert (content.startswith(b"\xef\xbb\xbf"), content.endswith(b"\r\n")) == (shape == "csv",) * 2
    assert [run(command, sites, "-o", name)[0] for name in (sites, "out.xlsx")] == [2, 2]
    assert Path(sites).read_text(encoding="utf-8").startswith("name,kind")


def test_a_terminal_gets_the_same_json_indented(run, table, monkeypatch):
    sites = table("Biržai,feeder_es,56.2,24.7", "B,als,56,25", "C,als,56.2,27.15")
    piped = run("check", sites, "--format", "json")[1]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    shown = run("check", sites, "--format", "json")[1]
    assert (json.loads(shown), "Biržai" in shown) == (json.loads(piped), True)


def test_the_api_gives_the_working_of_a_clear_pair():
    sites = (station("als", away(distance_km), id=str(distance_km)) for distance_km in (100, 300, 200, 400))
    results = geo.assess(study_of(station("feeder_es", id="g"), *sites))
    nearest = results.clear_neighbours("g", limit=2)
    assert (list(nearest.interferer_id), list(nearest.distance_km - nearest.required_km)) == (["200", "300"], [50, 150])
    terms = {term["label"]: term["value"] for term in results.why("s1341-als", "g", "200")["terms"]}
    assert terms["To spare"] == pytest.approx(50)
    assert results.clear_neighbours("100").empty
    with pytest.raises(geo.InputError):
        results.why("s1341-als", "200", "300")
