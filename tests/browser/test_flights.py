import pytest

from tests.support import station, study_of

pytestmark = pytest.mark.browser


def test_an_area_is_drawn_given_a_ceiling_and_dragged(open_map):
    tab = open_map(study_of(station("feeder_es", (48, 68), name="Gateway"), method="calculated"))
    tab.look_at(60, 42, 80, 54)
    tab.place("Aircraft with radar").press("Draw an area")
    for corner in ((47, 74), (49, 74), (48, 77)):
        tab.click_at(*corner)
    tab.press("Finish area").app.shows("1 conflict")
    assert tab.state("map.scene.contours.some(({ shape }) => shape.polygons)")

    tab.app.press("Gateway", "panel").shows("or lower")
    assert tab.state("map.scene.contours.some(({ shape }) => shape.tag.startsWith('FL100'))")

    tab.click_at(47, 74)
    tab.settle().app.enter("Ceiling, m", "FL050").shows("No conflicts")
    tab.drag((47, 74), (46, 69))
    tab.settle().app.shows("1 conflict")
    aircraft = tab.app.stations()["Aircraft radar 1"]
    assert aircraft["height_m"] == 1524
    assert aircraft["track"]["coordinates"][0][2] == pytest.approx([72, 47], abs=0.2)
