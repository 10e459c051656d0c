import json
import math
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import geo
from docs.build import PAGES
from geo.engine.results import run_rule
from geo.recommendations import RULES
from geo.review.verify import verification
from geo.rules.base import Context
from tests.support import away, station, study_of

TOP = Path(__file__).parents[1]
DOCUMENTS = [TOP / "README.md", *(TOP / "docs").rglob("*.md"), *(TOP / "data").rglob("*.md")]


def text(name):
    return (TOP / name).read_text(encoding="utf-8")


def block(page, language, number=0):
    return re.findall(rf"```{language}\n(.*?)```", text(f"docs/{page}"), re.DOTALL)[number]


@pytest.mark.parametrize("name", PAGES)
def test_generated_pages_are_current(name):
    assert text(f"docs/{name}") == PAGES[name](), "run: python -m docs.build"


def test_the_readme_has_the_current_counts_and_the_command_that_ci_runs():
    totals = Counter(row["status"] for row in verification())
    counts = re.search(
        r"Of (\d+) figures.*?(\d+) are reproduced, (\d+) are look-ups and (\d+) differ", text("README.md")
    )
    assert list(map(int, counts.groups())) == [
        totals.total(),
        totals["reproduced"],
        totals["tabulated"],
        totals["differs"],
    ]
    assert re.search("^python3.*pytest.*", text("README.md"), re.MULTILINE)[0] in text(".ci/run")


@pytest.mark.parametrize("path", DOCUMENTS, ids=lambda path: str(path.relative_to(TOP)))
def test_links(path):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")):
        linked = path.parent / target if target else path
        assert linked.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_every_rule_and_every_public_name_is_documented():
    for rule in RULES:
        assert f"`{rule.id}`" in text(f"docs/recommendations/{rule.id.partition('-')[0]}.md")
    for name in geo.__all__:
        assert f"`{name}" in text("docs/python.md")
        assert getattr(geo, name)


def test_the_python_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(block("python.md", "python"), {})
    assert (tmp_path / "contours.gpkg").exists()


def test_the_study_file_example(tmp_path):
    (tmp_path / "s.geojson").write_text(block("study-file.md", "json"))
    assert list(geo.assess(geo.read(tmp_path / "s.geojson")).conflicts.interferer) == ["Airfield"]


def standoff(*words, folder, source=TOP):
    environment = os.environ | {"PYTHONPATH": str(source)}
    return subprocess.run([sys.executable, "-m", "dashboard", *words], cwd=folder, env=environment, capture_output=True)


def test_the_command_line_examples(run, tmp_path):
    (tmp_path / "sites.csv").write_text("name,lat,lon\nVilnius,54.63,25.29\n")
    for line in block("command-line.md", "sh").splitlines():
        assert run(*line.split()[1:])[0] == 0, line


def test_a_sixth_recommendation_is_one_module_and_one_line(tmp_path):
    for package in ("geo", "dashboard", "data"):
        shutil.copytree(TOP / package, tmp_path / package)
    folder = tmp_path / "geo" / "recommendations"
    (folder / "x1.py").write_text(block("architecture.md", "python"), encoding="utf-8")
    (folder / "__init__.py").write_text(text("geo/recommendations/__init__.py").replace('"m1830")', '"m1830", "x1")'))
    (tmp_path / "s.csv").write_text("name,kind,lat,lon\nDish,radio_astronomy,50,7\nLink,fixed_tx,50.1,7\n")

    def run(*words):
        return standoff(*words, folder=tmp_path, source=tmp_path).stdout

    assert [item["rule"] for item in json.loads(run("check", "s.csv", "--format", "json"))["conflicts"]] == ["x1"]
    assert "X.1" in {row["recommendation"] for row in json.loads(run("verify", "--format", "json"))}
    run("report", "s.csv", "-o", "r.html")
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all(words in report for words in ("50 km: Fixed link to observatory", "Move Link 39 km", "X.1 (invented)"))


def test_a_budget_rule_gets_its_margins_and_distances_from_the_engine():
    exec(block("architecture.md", "python", 1), names := {})
    link = {"kind": "fixed_tx", "eirp_dbw_mhz": 30, "gain_dbi": 40}
    stations = study_of(station("radio_astronomy"), *(station(place=away(km), **link) for km in (2, 300))).stations
    (table,) = run_rule(names["RULE"], stations, Context("calculated")).pairs.values()
    # 30 dBW/MHz less the filter, in 50 MHz, against -202 dBW. Over 2 km P.452 is within a decibel of free space.
    free_space_db = 32.45 + 20 * math.log10(2 * 15_375)
    assert table.interferer.tolist() == [1]
    assert table.details["margin_db"][0] == pytest.approx(free_space_db - (30 - 60 + 17 + 202), abs=1)
    assert 40 < table.required_km[0] < 300
