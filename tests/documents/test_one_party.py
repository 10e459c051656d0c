"""A file for one party holds their stations, partners and findings. Every other text has a word planted in it."""

import io
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

import geo
from dashboard.panels.files import exporting
from geo.documents import summary
from geo.engine.assessment import assess
from geo.formats import writing
from geo.results import features
from geo.results.extract import Extract
from geo.results.filters import Filter
from geo.study.decisions import decide
from tests.pages import Page
from tests.support import away, station, study_of

SECRET = "zyzzyva"
MADRID, TOULOUSE, ROME = (40.4, -3.7), (43.6, 1.4), (41.9, 12.5)


def planted(kind, place, key, **fields):
    words = {"id": f"{SECRET}-{key}", "name": f"{SECRET} {key}", "notes": SECRET, "owner": SECRET}
    return station(kind, place, **words, **{f"{SECRET} column": 1.5}, **fields)


@pytest.fixture(scope="module")
def study():
    mast = {"eirp_dbw": 5, "frequency_mhz": 802, "height_m": 150}
    link = {"frequency_mhz": 7500, "bandwidth_mhz": 28, "height_m": 40, "gain_dbi": 38, "locked": "yes"}
    study = study_of(
        station("feeder_es", MADRID, id="ours", name="Our gateway", notes="Ours to tell", owner="Us"),
        station("als", away(60, 0, MADRID), id="partner", name="Their airport", notes=SECRET, owner=SECRET),
        planted("feeder_es", away(130, 0, MADRID), "rejected"),
        planted("als", away(450, 200, MADRID), "clear"),
        planted("feeder_es", TOULOUSE, "abroad"),
        planted("als", away(30, 0, TOULOUSE), "nearby"),
        planted("satellite", ROME, "satellite", system="srs_ngso", eirp_dbw_mhz=40, network=SECRET),
        station("arns_ground", ROME, id="radar", name="Radar", frequency_mhz=802),
        station("dvbt", away(100, 330, ROME), id="mast", name="Our mast", **mast),
        planted("dvbt", away(100, 0, ROME), "mast", **mast),
        planted("dvbt", away(100, 30, ROME), "mast 2", **mast),
        station("fixed_rx", id="hop", name="Hop", azimuth_deg=270, **link),
        station("fixed_tx", away(12, 60), id="link", name="Our link", azimuth_deg=150, power_dbw=4, **link),
        *(
            planted("fixed_tx", away(12, at), f"link {at}", azimuth_deg=at + 90, power_dbw=4, **link)
            for at in (80, 100, 120)
        ),
        method="calculated",
    )
    assert set(geo.assess(study).violations.rule) >= {"budget-sum", "m1830-aggregate"}
    found = assess(study)
    for item in (*found.conflicts(), *found.findings("violation")):
        told = SECRET not in "".join(item.key[1])
        summary = SECRET if len(item.rows) == 1 or not told else "Too close"
        study = decide(study, item.key, "agreed", "Agreed with us" if told else SECRET, summary)
    study = decide(study, ("s1341-als", ("ours", f"{SECRET}-clear")), "mitigated", SECRET, SECRET)
    line = {"type": "LineString", "coordinates": [[-4, 40], [-3, 41]]}
    return replace(
        study,
        baseline=study.as_baseline(),
        overlays=({"name": SECRET, "colour": "#8a5fbf", "shapes": [{"name": SECRET, "geometry": line}]},),
        receipts=({"source": SECRET, "stations": 1, "fields": [], "unread": [SECRET]},),
        foreign={SECRET: SECRET, "standoff": {SECRET: SECRET}},
    )


def unpacked(content):
    """All the bytes of a file and, if it is an archive, of its members."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content.lower()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return b"".join([content.lower(), *(unpacked(archive.read(name)) for name in archive.namelist())])


def exported(study, wanted, suffix, layers):
    whole = assess(study)
    return writing.encode(features.export(whole, layers, "all", wanted.apply(whole)), suffix)


FILES = [
    *((suffix, features.LAYERS) for suffix in (".geojson", ".kml", ".kmz", ".gpkg", ".zip")),
    *((suffix, [layer]) for suffix in (".csv", ".xlsx") for layer in ("stations", "findings")),
    (".geojson", ["stations"]),
]


@pytest.mark.parametrize(("suffix", "layers"), FILES)
def test_no_format_holds_what_was_filtered_out(study, suffix, layers):
    assert SECRET.encode() in unpacked(exported(study, Filter(), suffix, layers))
    for wanted in (Filter(stations=("ours", "mast", "link")), Filter(text="our")):
        content = unpacked(exported(study, wanted, suffix, layers))
        assert SECRET.encode() not in content
        assert all(words in content for words in (b"our gateway", b"their airport", b"agreed with us", b"filtered ("))


@pytest.mark.parametrize(
    "command",
    [("report",), ("report", "--compare"), ("export",)],
    ids=["report", "comparison", "map"],
)
def test_no_document_holds_what_was_filtered_out(run, tmp_path, study, command):
    geo.save(study.update("ours", locked="yes").update("mast", locked="yes"), f"{SECRET}.geojson")
    names = ("--station", "Our gateway", "--station", "mast", "--station", "link")
    assert run(*command, f"{SECRET}.geojson", *names, "-o", "out.html")[0] == 0
    content = unpacked((tmp_path / "out.html").read_bytes())
    assert SECRET.encode() not in content
    assert all(
        words in content for words in (b"our gateway", b"their airport", b"agreed with us", b"(another station)")
    )


@pytest.mark.filterwarnings("ignore:.*left out")
def test_the_export_imports_as_the_stations_and_their_partners(study, tmp_path):
    (tmp_path / "a.geojson").write_bytes(exported(study, Filter(stations=("ours",)), ".geojson", features.LAYERS))
    part = geo.read(tmp_path / "a.geojson")
    assert [(row["name"], row.get("notes")) for row in part.stations.records()] == [
        ("Our gateway", "Ours to tell"),
        ("Their airport", None),
    ]
    assert (list(part.decisions), part.method) == ([("s1341-als", ("ours", "partner"))], "calculated")


def test_a_sum_still_counts_the_stations_that_it_does_not_name(study):
    whole = assess(study)
    (before,) = (item for item in whole.findings("violation") if item.names == ("Radar",))
    extract = Extract.of(Filter(stations=("mast",)).apply(whole))
    (after,) = extract.assessment.findings("violation")
    assert after.margin_db == before.margin_db < 0
    assert list(extract.study.stations.names) == ["Radar", "Our mast"]
    # To the receiver, its main sources are partners.
    assert len(Extract.of(Filter(stations=("radar",)).apply(whole)).study.stations) == 4


def test_a_table_of_findings_says_where_both_stations_are():
    study = study_of(station("feeder_es", (42.3, 2.9)), station("als", (42.74, 2.87), frequency_mhz=15_500))
    (row,) = pd.read_csv(io.BytesIO(exported(study, Filter(), ".csv", ["findings"]))).to_dict("records")
    columns = ("lat", "lon", "country")
    assert [row[f"victim_{name}"] for name in columns] == [42.3, 2.9, "ESP"]
    assert [row[f"interferer_{name}"] for name in (*columns, "frequency_mhz")] == [42.74, 2.87, "FRA", 15_500]


@pytest.mark.parametrize("code", ["FRA", "fr", "France"])
def test_a_country_is_given_by_either_code_or_by_name(study, code):
    passing = Filter.for_party(study, countries=[code]).apply(assess(study)).stations
    assert list(study.stations.names[passing]) == [f"{SECRET} abroad", f"{SECRET} nearby"]


@pytest.mark.parametrize(
    ("names", "codes", "cause"),
    [
        (["Our gatway"], [], "Similar names are Our gateway"),
        ([], ["XX"], "not a country"),
        ([], ["DEU"], "No station of the study is in Germany"),
        (["Our gateway"], ["FRA"], "None of the stations named is in France"),
    ],
)
def test_a_party_that_is_not_there_is_refused(study, names, codes, cause):
    with pytest.raises(geo.InputError, match=cause):
        Filter.for_party(study, names, codes)


def test_what_a_filter_hides_is_not_passed_off_as_clear(study):
    hidden = Extract.of(Filter(stations=("ours",), decisions=("open",), statuses=("clear",)).apply(assess(study)))
    assert not hidden.kept.any()
    by_rule = Extract.of(Filter(stations=("ours",), rules=("s1341-mpr",)).apply(assess(study)))
    assert "leaves out 1 further conflict" in by_rule.sentence
    assert not Extract.of(Filter(stations=("ours",)).apply(assess(study))).cautions
    mistuned = assess(study.update(f"{SECRET}-clear", frequency_mhz=15.5))
    assert "1 other station could not be assessed" in Extract.of(Filter(stations=("ours",)).apply(mistuned)).sentence


def test_the_sender_is_told_when_their_own_words_name_what_was_left_out(study):
    whole = assess(replace(study, conclusion=f"We prefer it to {SECRET} rejected."))
    (warning,) = Extract.of(Filter(stations=("ours",)).apply(whole)).warnings
    assert warning.startswith(f"The conclusion names {SECRET} rejected")


def test_a_filtered_document_says_that_the_general_budget_was_off():
    study = study_of(station("feeder_es", name="Gate"), station("als", away(900)), only_recommendations=True)
    extract = Extract.of(Filter(stations=(study.stations.ids[0],)).apply(assess(study)))
    assert [chip.words for chip in summary.chips(extract)] == ["No conflicts", "Five Recommendations only"]
    assert summary.overview(extract).endswith("the general budget is switched off.")


@pytest.mark.parametrize(("size", "told"), [(features.MOST_BY_BUDGET, False), (features.MOST_BY_BUDGET + 1, True)])
def test_the_export_dialog_says_beforehand_that_some_contours_may_be_left_out(size, told):
    links = (station("fixed_rx", away(50 + at), frequency_mhz=7500) for at in range(size))
    assert ("drawn for at most" in Page(exporting.show, study_of(*links)).text) == told
