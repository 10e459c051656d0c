import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

import geo
from benchmarks import workloads
from dashboard.map.component import deck_folder
from geo.charts.model import Chart, Series
from geo.display.wording import past_decisions
from geo.documents.report import render
from geo.documents.svg_chart import svg_chart
from geo.earth.terrain import Terrain
from geo.engine.assessment import assess
from geo.storage import workspace
from geo.study.decisions import decide
from tests.support import AWKWARD_NAMES, away, station, study_of


class Page(HTMLParser):
    def __init__(self, study):
        super().__init__()
        self.tags, self.addresses, self.pieces = set(), set(), []
        self.feed(render(assess(study)))
        self.text = " ".join(self.pieces)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses |= {value for name, value in attributes if name.endswith(("src", "href"))}

    def handle_data(self, data):
        self.pieces.append(data)


@pytest.mark.parametrize("name", workspace.examples())
def test_it_is_whole_and_self_contained(name):
    page = Page(geo.example(name))
    for part in ("Summary", "What was not assessed", "Assumptions", "Stations", "Terms used in this report"):
        assert part in page.pieces
    assert geo.__version__ in page.text
    assert not page.tags & {"script", "link", "img", "iframe"}
    assert all(address.startswith(("data:", "#")) for address in page.addresses)
    assert not re.search(r"\bnan\b|url\(", page.text)


def test_what_does_not_apply_is_left_out():
    ground = Page(study_of(station("feeder_es"), station("als", away(50)), station("dvbt", away(900))))
    assert {"Countries affected", "Editions"} <= set(ground.pieces)
    assert "ITU-R S.1341 (1997)." in ground.pieces
    assert not re.search("Power flux-density|M.1830|SA.2078|Conclusion", ground.text)
    assert "no station to compare with dvbt" in ground.text
    assert "Power flux-density" in Page(geo.example("satellites")).pieces


def test_a_share_of_time_is_drawn_on_a_logarithmic_axis():
    drawn = svg_chart(Chart("% of the time", "dB", [Series("Level", [0.01, 1, 100], [3, 2, 1])], log_x=True))
    left, middle, right = (float(x) for x in re.search(r'"M([\d.]+) [\d.]+L([\d.]+) [\d.]+L([\d.]+) ', drawn).groups())
    assert middle == pytest.approx((left + right) / 2, abs=0.1)
    assert ">0.01<" in drawn


def test_users_text_stays_text():
    attack = "</style></title><script>x</script>"
    study = study_of(
        station("feeder_es", name=attack),
        *(station("als", away(9), name=name) for name in AWKWARD_NAMES),
        station("satellite", name=attack, system="srs_ngso"),
        title=attack,
    )
    study = decide(replace(study, baseline=study), next(assess(study).conflicts()).key, "agreed", attack, attack)
    page = Page(study.remove("s3"))
    assert "script" not in page.tags
    assert all(name in page.text for name in AWKWARD_NAMES)


@pytest.mark.parametrize("places", [[], [(-90, 0)], [(0, 179.5), (0, -179.5)], [(89, 10), (-89, 10)]])
def test_awkward_maps(places):
    assert "Summary" in Page(study_of(*(station("srs_es", place) for place in places))).pieces


def test_a_thousand_conflicts_are_all_listed_and_few_are_worked():
    study = workloads.register("Europe", 1500, 20)
    total, page = assess(study).count("conflict"), Page(study)
    assert 1000 < total < 2000
    assert page.pieces.count("Open") == total
    assert page.pieces.count("Decision: Open") == 6


def test_pydeck_still_ships_the_bundle_that_the_map_loads():
    assert "GlobeView" in (deck_folder() / "index.js").read_text(encoding="utf-8")


def test_what_was_compared_with_nothing_is_not_called_clear():
    alone = Page(geo.example("sa2078-sites"))
    assert "Nothing to compare" in alone.pieces
    assert not {"No conflicts", "Clear"} & set(alone.pieces)
    page = Page(study_of(station("feeder_es"), station("als", away(200)), station("dvbt", away(50))))
    assert re.search(r"Compared 1 pair under 1 rule; the closest has \d+ km to spare", page.text)
    assert [page.pieces.count(words) for words in ("No conflicts", "Clear", "Not compared")] == [1, 2, 1]


def test_the_baseline_is_judged_on_the_elevation_files(write_grid):
    heights = np.zeros((60, 200), dtype="int16")
    heights[:, 95:105] = 2500
    terrain = Terrain.open([write_grid(heights, 67.7, 48.3, 0.01)])
    modelled = study_of(station("srs_es"), station("fixed_tx", away(100)), method="modelled")
    now = assess(replace(modelled, method="threshold", baseline=modelled))
    # Behind the ridge the pair was clear, so the threshold's conflict is new. On smooth ground it was there already.
    assert ("<td>Added</td>" in render(now, terrain=terrain), "<td>Added</td>" in render(now)) == (True, False)


def test_a_decided_conflict_that_is_gone_says_why():
    study = study_of(station("feeder_es"), station("als", away(50)))
    study = decide(study, next(assess(study).conflicts()).key, "agreed", "", "")
    fates = {
        "Clear": study.update("s2", lon=80),
        "Not assessed": study.update("s2", frequency_mhz=15.5),
        "Station deleted": study.remove("s2"),
    }
    assert [past_decisions(assess(later))[0]["Now"] for later in fates.values()] == list(fates)
