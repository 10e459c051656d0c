"""Candidates against separate studies that hold one of them each, on the command line and on the page."""

import json

import pytest

import geo
from dashboard.panels.files import exporting
from dashboard.panels.findings import comparing
from tests.pages import Page
from tests.support import away, km_between, station, study_of

NORTH, SOUTH, FAR = away(100, 0), away(120, 180), away(900, 90)
AIRPORTS = {"Near": away(0), "Beyond": away(190, 0)}
SITES = ("--station", "North", "--station", "south", "--station", "Far")


@pytest.fixture(scope="module")
def study():
    sites = {"North": NORTH, "South": SOUTH, "Far": FAR}
    return study_of(
        *(station("feeder_es", place, id=name[0], name=name) for name, place in sites.items()),
        *(station("als", place, name=name) for name, place in AIRPORTS.items()),
    )


def test_each_site_has_a_row(run, study):
    geo.save(study, "s.geojson")
    status, out, _ = run("compare", "s.geojson", *SITES, "--format", "json")
    north, south, far = json.loads(out)
    assert [(row["station"], row["conflicts"], row["verdict"]) for row in (north, south, far)] == [
        ("North", 2, "conflict"), ("South", 1, "conflict"), ("Far", 0, "clear"),
    ]  # fmt: skip
    assert north["worst_shortfall_km"] == pytest.approx(150 - km_between(NORTH, AIRPORTS["Beyond"]), abs=0.001)
    assert (status, north["by_rule"], far["advice"], far["worst_shortfall_km"]) == (0, {"s1341-als": 2}, [], None)
    assert "Kazakhstan" in north["countries"]


def test_advice_clears_every_conflict_of_its_site(study):
    table = geo.compare(study, ["N", "S"], "calculated")
    alone = study.remove("S", "F")
    changed = [advice["changes"]["N"] for advice in table.advice[0]]
    assert {"shielding_db", "lat"} <= {name for changes in changed for name in changes}
    assert all(geo.assess(alone.update("N", **changes), "calculated").clear for changes in changed)


def test_a_setting_is_tightened_until_the_last_conflict_goes():
    # The stronger airport ranks worst by distance, but the nearer one needs more shielding.
    study = study_of(
        station("feeder_es", id="G", locked="yes"),
        station("als", away(59), eirp_dbw_mhz=25),
        station("als", away(250, 0), eirp_dbw_mhz=78),
        method="calculated",
    )
    advice = next(item for item in geo.compare(study, ["G"]).advice[0] if "shielding" in item["text"])
    shielding_db = advice["changes"]["G"]["shielding_db"]
    assert advice["text"] == f"Set its shielding to {shielding_db:g} dB."
    assert [geo.assess(study.update("G", shielding_db=shielding_db - less)).clear for less in (0, 1)] == [True, False]


def test_candidates_add_nothing_to_each_others_sums():
    mast = {"eirp_dbw": 5, "frequency_mhz": 802, "height_m": 150, "locked": "yes"}
    masts = [station("dvbt", away(100, bearing), id=f"m{bearing}", **mast) for bearing in (0, 30, 60)]
    study = study_of(station("arns_ground", frequency_mhz=802), *masts, method="calculated")
    assert len(geo.assess(study).violations) == 1
    assert list(geo.compare(study, ["m0", "m30", "m60"]).violations) == [0, 0, 0]


def test_a_small_source_that_tips_a_sum_over_is_not_clear():
    def total_db(study):
        return -geo.assess(study).violations.margin_db[0]

    link = {"frequency_mhz": 7500, "bandwidth_mhz": 28, "height_m": 40, "gain_dbi": 38, "locked": "yes"}
    receiver = station("fixed_rx", azimuth_deg=270, **link)

    def sources(power_dbw):
        return [
            station("fixed_tx", away(12, 60 + 20 * at), azimuth_deg=150 + 20 * at, power_dbw=power_dbw, **link)
            for at in range(4)
        ]

    # Four sources are set 0.15 dB under the limit, and a fifth at a quarter of their power adds 0.26 dB.
    power_dbw = next(
        power - total_db(trial) - 0.15
        for power in range(-10, 30, 3)
        if len(geo.assess(trial := study_of(receiver, *sources(power))).violations)
    )
    small = sources(power_dbw - 6)[1] | {"id": "small"}
    assert geo.assess(study_of(receiver, *sources(power_dbw))).clear
    table = geo.compare(study_of(receiver, *sources(power_dbw), small), ["small"])
    assert (table.verdict[0], table.by_rule[0]) == ("conflict", {"budget-sum": 1})


def test_a_site_in_a_band_of_its_own_is_not_called_clear():
    dishes = [station("earth_station", id=f"d{mhz}", frequency_mhz=mhz, bandwidth_mhz=36) for mhz in (4000, 12_000)]
    others = [
        dishes[0] | {"id": "other"},
        station("transmitter", away(900), frequency_mhz=4000, bandwidth_mhz=5, eirp_dbw_mhz=0),
    ]
    assert list(geo.compare(study_of(*dishes, *others), ["d4000", "d12000"]).verdict) == ["clear", "not_compared"]


def test_what_was_not_judged_is_not_called_clear(study):
    doubtful = study.update("F", kind="als", frequency_mhz=15.5).add("Dish", "dvbt", lat=0, lon=0)
    table = geo.compare(doubtful, ["Far", "Dish"])
    assert (list(table.verdict), list(table.not_assessed)) == (["not_assessed", "not_compared"], [1, 0])
    assert table.doubts[0]


def test_the_report_opens_with_the_table_and_adds_nothing_up(run, study, tmp_path):
    geo.save(study.update("N", locked="yes").update("S", locked="yes"), "s.geojson")
    assert run("report", "s.geojson", *SITES, "--compare", "--conclusion", "Build at Far.", "-o", "r.html")[0] == 0
    first = (tmp_path / "r.html").read_text(encoding="utf-8").partition("</section>")[0]
    assert first.index("Build at Far.") < first.index("Far has no conflict.") < first.index("Worst shortfall")
    assert "3 conflicts" not in first
    status, _, err = run("report", "s.geojson", "--station", "Far", "--compare", "-o", "r.html")
    assert (status, "two or more stations" in err) == (2, True)


def test_on_the_page(study):
    page = Page(comparing.show, study.update("N", locked="yes"))
    page.enter("Candidate sites", ["N", "F"], "multiselect")
    assert "Far has no conflict." in page.text
    assert "60 km too close to Beyond" in page.text


def test_the_conclusion_is_saved_and_the_sender_is_warned(study):
    page = Page(exporting.show, study)
    page.app.session_state["export-kind"] = "report"
    page.run().enter("Conclusion", "Not South.", "text_area").enter("Author", "Ana")
    assert (page.saved.conclusion, page.saved.author) == ("Not South.", "Ana")
    page.enter("Station", ["N"], "multiselect")
    assert "Filtered (North): 1 station and 2 partners." in page.text
    assert "The conclusion names South" in page.text


def test_a_site_is_told_of_a_transmitter_with_no_frequency():
    dish = station("earth_station", name="Dish", frequency_mhz=3800, bandwidth_mhz=36)
    (doubt,) = geo.compare(study_of(dish, station("transmitter", away(1), power_dbw=10)), ["Dish"]).doubts[0]
    assert doubt.startswith("1 other station could not be assessed")
