"""Commands that fail, are stopped, or meet other people's work: what they leave, and the status that they give."""

import csv
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geo
from dashboard.cli import findings, inputs
from geo.base.columns import Coded, Phrase, Table
from geo.formats import flat
from geo.formats.write import text
from geo.rules.ground import horizons

posix = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full, signals and limits on files")
PAIR = geo.Study().add("Gate", "feeder_es", lat=48, lon=68, id="g").add("Strip", "als", lat=49, lon=68, id="a")


@pytest.fixture
def study(tmp_path):
    geo.save(PAIR, tmp_path / "s.geojson")
    return tmp_path / "s.geojson"


@pytest.fixture
def level(write_grid):
    return write_grid(np.full((300, 200), 300, np.int16), 67, 50, 0.01)


def command(*words, before="", **options):
    code = f"{before}\nfrom dashboard.cli import main\nmain()"
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.run([sys.executable, "-c", code, *map(str, words)], check=False, **options)


@pytest.mark.parametrize(
    "words",
    [
        "check s.geojson --horizon h.csv -o h.csv",
        "check s.geojson --horizon Gate=h.csv -o ./h.csv",
        "check s.geojson --layout l.json -o l.json",
        "import s.geojson --layout l.json -o l.json",
        "import s.geojson --horizon h.csv -o new.geojson --save-layout h.csv",
        "export s.geojson --horizon h.csv -o h.csv",
        "check s.geojson --terrain grid.tif --format csv -o grid.tif",
        "countries s.geojson --terrain . --format csv -o grid.tif",
        "check t.shp --format csv -o t.dbf",
        "profile s.svg --receiver Gate --transmitter Strip -o s.svg",
        "report s.html -o s.html",
    ],
)
def test_no_output_replaces_an_input(run, tmp_path, study, level, words):
    for name in ("h.csv", "l.json", "t.shp", "t.dbf", "s.svg", "s.html"):
        (tmp_path / name).write_text("0,1\n180,2\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, _, err = run(*words.split())
    assert (status, "is a file being read" in err) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_earlier_output_beside_the_elevation_files_is_replaced(run, study, level):
    for _ in range(2):
        assert run("check", study, "--terrain", study.parent, "-o", "found.csv")[0] == 1


def meanwhile(monkeypatch, module, name, action):
    real, pending = getattr(module, name), [action]

    def late(*values):
        while pending:
            pending.pop()()
        return real(*values)

    monkeypatch.setattr(module, name, late)


def test_horizon_merges_with_what_was_saved_meanwhile(run, monkeypatch, study, level):
    start = PAIR.add("Moved", "feeder_es", lat=48.2, lon=68, id="m").add("Gone", "feeder_es", lat=48.4, lon=68, id="x")
    geo.save(start, study)
    theirs = start.update("a", lat=45).update("m", lat=48.3).update("g", name="Renamed").remove("x")
    meanwhile(monkeypatch, horizons, "from_terrain", lambda: geo.save(theirs.add("New", "als", lat=1, lon=1), study))
    status, _, err = run("horizon", study, "--terrain", level)
    saved = {row["name"]: (row["lat"], "horizon_deg" in row) for row in geo.read(study).stations.records()}
    assert saved == {"Renamed": (48, True), "Strip": (45, False), "Moved": (48.3, False), "New": (1, False)}
    assert (status, "Moved was changed meanwhile" in err, "Saved 1 horizon profile" in err) == (0, True, True)


@pytest.mark.parametrize("verb", ["import", "export"])
@pytest.mark.parametrize("exists", [False, True])
def test_a_study_saved_meanwhile_is_not_replaced(run, monkeypatch, study, verb, exists):
    out, theirs = study.with_name("out.geojson"), PAIR.update("a", lat=45.5)
    if exists:
        geo.save(PAIR, out)
    meanwhile(monkeypatch, inputs, "load", lambda: out.write_bytes(geo.study.studyfile.encode(theirs)))
    status, _, err = run(verb, study, "-o", out)
    assert (status, "saved by someone else" in err, geo.read(out)) == (2, True, theirs)


@posix
@pytest.mark.parametrize("name", ["out.gpkg", "out.xlsx"])
def test_being_stopped_leaves_no_temporary_file(tmp_path, study, name):
    (tmp_path / "tmp").mkdir()
    stop = (
        "import os, signal, tempfile, geo.formats.flat as flat; real = flat.Carrier.text\n"
        "def text(*values):\n"
        "    if os.listdir(tempfile.gettempdir()): os.kill(os.getpid(), signal.SIGTERM)\n"
        "    return real(*values)\n"
        "flat.Carrier.text = text"
    )
    done = command("export", study, "-o", tmp_path / name, before=stop, env=os.environ | {"TMPDIR": f"{tmp_path}/tmp"})
    assert (done.returncode, done.stderr) == (128 + signal.SIGTERM, "")
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["s.geojson", "tmp"]


@posix
def test_a_full_disk_and_a_closed_pipe_are_not_conflicts(study):
    with Path("/dev/full").open("w") as full:
        done = command("check", study, stdout=full)
    assert (done.returncode, done.stderr) == (2, "Error: The output could not be written (No space left on device).\n")
    reader, writer = os.pipe()
    os.close(reader)
    done = command("pfd", "s1341", stdout=writer, env=os.environ | {"PYTHONUNBUFFERED": "1"})
    os.close(writer)
    assert (done.returncode, done.stderr) == (128 + signal.SIGPIPE, "")


@posix
@pytest.mark.parametrize("suffix", ["xlsx", "gpkg", "zip"])
def test_a_full_temporary_folder_is_named(tmp_path, suffix):
    rows = "".join(f"Strip {n},als,48.{n},68\n" for n in range(1, 200))
    (tmp_path / "s.csv").write_text(f"name,kind,lat,lon\nGate,feeder_es,48,68\n{rows}")
    small = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))"
    done = command("export", tmp_path / "s.csv", "-o", tmp_path / f"out.{suffix}", before=small)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert "could not be built in the temporary folder" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["s.csv"]


@pytest.mark.parametrize("fault", [KeyError("x"), MemoryError(), SystemExit(1), SystemExit(3), SystemExit("why")])
def test_an_unexpected_failure_is_no_verdict(run, monkeypatch, study, fault):
    def fail(*_):
        raise fault

    monkeypatch.setattr(findings, "check", fail)
    assert run("check", study)[0] == 70


def formulas(content):
    """The cells that a spreadsheet would run, under each list separator that one may be set to."""
    tables = (csv.reader(io.StringIO(content, newline=""), delimiter=separator) for separator in ",;\t")
    return [cell for rows in tables for row in rows for cell in row if cell.lstrip().startswith(tuple("=+-@"))]


risky = st.text(st.sampled_from("=@;,\t\n\r\"' a"), max_size=6)


@given(st.lists(st.tuples(risky, risky, risky), min_size=1, max_size=4))
def test_no_separator_makes_a_formula(rows):
    parts = tuple(Coded.of(column) for column in zip(*rows, strict=True))
    content = "".join(text.csv([Table({"a": parts[0], "b": Phrase(parts)}, len(rows))], ["a", "b"]))
    assert formulas(content) == []
    assert [flat._unguarded(flat.guarded(cell)) for cell in rows[0]] == list(rows[0])


@pytest.mark.parametrize("words", [("check",), ("countries",), ("export",), ("export", "--layer", "stations")])
def test_a_name_with_semicolons_stays_text(run, study, words):
    named = PAIR.update("g", name="North;=7*6;gate;")
    geo.save(named, study)
    run(*words, study, "-o", "found.csv")
    content = Path("found.csv").read_text(encoding="utf-8-sig")
    assert ("North;'=7*6;gate" in content, formulas(content)) == (True, [])
    assert "stations" not in words or geo.read("found.csv") == named


@pytest.mark.parametrize("words", [("check",), ("countries",)])
@pytest.mark.parametrize("shape", ["table", "csv", "json"])
def test_a_name_cannot_steer_the_terminal(run, monkeypatch, study, words, shape):
    name = "A\x1b[2J\x9b1m\u202eB\u2066\rC"
    geo.save(PAIR.update("g", name=name), study)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    _, out, err = run(*words, study, "--format", shape)
    assert ("[2J" in out, set(out + err) & set("\x1b\x9b\u202e\u2066\r")) == (True, set())
    assert shape != "json" or json.dumps(name) in json.dumps(json.loads(out))


def test_one_long_name_does_not_pad_the_table(run, study):
    crowd = PAIR.update("a", name="x" * 30_000)
    for n in range(20):
        crowd = crowd.add(f"Strip {n}", "als", lat=48.5, lon=68 + n / 100)
    geo.save(crowd, study)
    lines = run("check", study)[1].splitlines()
    assert (max(map(len, lines)) < 300, sum("x…" in line for line in lines)) == (True, 1)
