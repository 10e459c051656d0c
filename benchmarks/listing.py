"""Time `check` on the Europe register, against pandas only writing the same rows."""

import csv
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import orjson
import pandas

import geo
from benchmarks import workloads
from benchmarks.measures import Measure, ms, require, timed
from benchmarks.processes import python, standoff
from geo.engine.assessment import Assessment, assess
from geo.engine.verdicts import LEVELS
from geo.review import summits
from geo.study.stations import Stations
from tests import reference

_SAMPLED = 5000
_ONLY_COLUMNS = """
import sys, geo, dashboard.cli
from geo.results import tables
found = geo.assess(geo.read(sys.argv[1]))._assessment
warnings, columns = list(tables.notices(found, "warning")), tables.findings(found, tables.LEVELS[:3])
"""


def _slow_rows(assessment: Assessment) -> dict[str, dict[int, dict[str, Any]]]:
    """Build a sample of each level's rows one finding at a time, to check the output against.

    The rows are evenly spaced, and keyed by their index.
    """
    rows = {}
    for level in LEVELS:
        sample = islice(enumerate(assessment.findings(level)), 0, None, assessment.count(level) // _SAMPLED + 1)
        rows[str(level)] = {at: reference.row(assessment, finding) for at, finding in sample}
    return rows


def _check_json(path: Path, assessment: Assessment, slow: dict[str, dict[int, dict[str, Any]]]) -> None:
    report = orjson.loads(path.read_bytes())
    del report["warnings"][: len(summits.warnings(assessment))]  # The command puts these before the findings.
    for level, key in zip(LEVELS, ("conflicts", "violations", "not_assessed", "warnings"), strict=True):
        require(len(report[key]) == assessment.count(level), f"the JSON has too many or too few {key}")
        for at, row in slow[level].items():
            require(report[key][at] == (row["message"] if level == "warning" else row), f"JSON differs in {key}, {at}")


def _located(row: dict[str, Any], stations: Stations) -> dict[str, Any]:
    ends = {
        side: stations.row(row[f"{side}_id"]) for side in ("victim", "interferer", "station") if f"{side}_id" in row
    }
    axes = {"lat": stations.lat, "lon": stations.lon}
    return row | {f"{side}_{name}": float(axis[at]) for side, at in ends.items() for name, axis in axes.items()}


def _check_csv(path: Path, assessment: Assessment, slow: dict[str, dict[int, dict[str, Any]]]) -> None:
    """Check the CSV against the sample rows, in every column but the countries, which the sample does not have."""
    header, *lines = path.read_text(encoding="utf-8").splitlines()
    start, names = 0, header.split(",")
    compared = [name for name in names if not name.endswith("_country")]
    for level in LEVELS[:3]:
        stamp = {"type": level, "standoff_version": geo.__version__}
        rows = [_located(row, assessment.study.stations) | stamp for row in slow[level].values()]
        expected = [[reference.cell(row.get(name)) for name in compared] for row in rows]
        written = csv.DictReader((lines[start + at] for at in slow[level]), names)
        same = [[row[name] for name in compared] for row in written] == expected
        require(same, f"the CSV differs in the level {level}")
        start += assessment.count(level)
    require(len(lines) == start, "the CSV has too many or too few rows")


def measures(transmitters: int) -> Iterator[Measure]:
    study = workloads.register("Europe", transmitters)
    assessment = assess(study)
    slow = _slow_rows(assessment)
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "europe.geojson"), Path(folder, "out")
        geo.save(study, source)

        as_json = standoff("check", source, "--format", "json", out=out, repeats=2)
        _check_json(out, assessment, slow)
        as_csv = standoff("check", source, "--format", "csv", out=out, repeats=2)
        _check_csv(out, assessment, slow)
        frame = pandas.read_csv(out, engine="pyarrow", dtype={"standoff_version": str})
        csv_s, _ = timed(lambda: frame.to_csv(out, index=False), 1)
        json_s, _ = timed(lambda: frame.to_json(out, orient="records"), 1)
        rows = f"{len(frame)} rows"
        name = "`check --format {0}`, Europe, against pandas' `to_{0}`"
        detail = f"{ms(as_csv.seconds)} against {ms(csv_s)}; {rows}"
        yield Measure(name.format("csv"), as_csv.seconds / csv_s, "×", detail, at_most=1)
        yield Measure("`check --format csv`, Europe: peak memory", as_csv.peak_gb, " GB", "", at_most=0.7)
        yield Measure(
            name.format("json"), as_json.seconds / json_s, "×", f"{as_json} against {ms(json_s)}", at_most=1.5
        )
        table = standoff("check", source, out=out)
        yield Measure("`check` as a table, Europe, against CSV", table.seconds / as_csv.seconds, "×", str(table))
        held = python("-c", _ONLY_COLUMNS, source)
        name = "`check --format csv`: peak memory, against only building the columns"
        yield Measure(name, as_csv.peak_gb / held.peak_gb, "×", f"which takes {held.peak_gb:.2f} GB", at_most=1.1)

        # More transmitters would only dilute the cost of a conflict with that of reading stations.
        geo.save(workloads.register("Europe", transmitters, 10 * workloads.EARTH_STATIONS), source)
        larger = standoff("check", source, "--format", "csv", out=out)
        with out.open("rb") as stream:
            times = (sum(block.count(b"\n") for block in iter(lambda: stream.read(2**24), b"")) - 1) / len(frame)
        require(9 < times < 11, f"ten times the earth stations gave {times:.1f} times the rows")
        detail = f"{times:.1f} times the rows in {larger}"
        yield Measure("`check --format csv`: ten times the conflicts", larger.seconds / as_csv.seconds, "×", detail, 12)
