import json
import re

import pytest
from playwright.sync_api import expect

from tests.support import station, study_of

DISH, BEHIND_THE_ALPS, ON_THE_PLAIN = (45.0, 8.6), (46.5, 7.6), (45.2, 9.2)

COLOUR_AT = """(map, [x, y]) => {
    const canvas = map.querySelector('canvas');
    const { left, top } = canvas.getBoundingClientRect();
    return [...canvas.getContext('2d').getImageData(x - left, y - top, 1, 1).data];
}"""

pytestmark = pytest.mark.browser


def test_the_ground_round_a_receiver(open_map):
    study = study_of(station("srs_es", DISH, name="Dish"), station("fixed_tx", BEHIND_THE_ALPS, name="Link"))
    tab = open_map(study)
    app = tab.app

    def figure_db(label):
        row = next(row for row in app.markup("panel").split("<tr") if label in re.sub("<[^>]*>", "", row))
        return float(re.search("<b>(.*?)</b>", row)[1].replace("−", "-"))

    app.press("Link →").shows("suggests that terrain would clear this conflict").shows("Indicative: 9 km grid")
    assert figure_db("Margin, indicative") > 0

    app.press("Edit Dish").unfold("Margin map").press("Colour the ground")
    tab.shows("Margin at Dish, from a ")
    for place, words in ((ON_THE_PLAIN, "dB short"), ((46.9, 9.9), "dB to spare")):
        tab.page.mouse.move(*tab.pixel(*place))
        expect(tab.map.get_by_text(re.compile(rf"\d {words}")).first).to_be_visible()
    # The colours are on the plain canvas, where the figures say that they are, and deck.gl was never fetched.
    short, spare = (tab.map.evaluate(COLOUR_AT, tab.pixel(*place)) for place in (ON_THE_PLAIN, (46.9, 9.9)))
    assert short[0] - short[2] > 40 and spare[2] > spare[0]
    assert not tab.page.evaluate("'deck' in window")
    assert len(json.loads(app.download("GeoJSON bands"))["features"]) == 6

    tab.map.get_by_role("button", name="Measure").click()
    tab.click_at(44.5, 10.5)
    tab.click_at(44.0, 9.0)
    tab.press("Path profile", tab.map).app.shows("from the start")
    free_space_db = figure_db("Free space")
    app.enter("Frequency, MHz", 1500)
    assert 20 < free_space_db - figure_db("Free space") < 25  # A tenth of the frequency, and less gas.

    app.press("Settings").enter("Refractivity lapse", 45)
    assert '"delta_n": 45' in json.dumps(app.saved())
    expect(tab.map.get_by_text("Margin at Dish")).to_have_count(0)
