"""The page for stations in any band: their frequency, their makers' patterns and their channels."""

import geo
from dashboard.panels.findings import finding_table
from dashboard.panels.stations import antenna_pattern, channel_search
from dashboard.state import actions
from dashboard.views import map as map_page
from geo.rules.groups import Group
from tests.formats.test_pattern_files import PANEL
from tests.pages import Page
from tests.support import station, study_of


def test_a_kind_with_no_band_asks_for_its_frequency_as_it_is_placed():
    page = Page(map_page.panel, geo.Study())
    actions.place(page.session, "uplink", 48, 68)
    assert "Which frequency does it use?" in page.run().text
    assert [item.label for item in page.app.text_input[:2]] == ["Frequency, MHz", "Bandwidth, MHz"]
    assert "Which frequency" not in page.enter("Frequency", "6 200").text
    assert page.saved.stations.record(0)["frequency_mhz"] == 6200
    actions.place(page.session, "feeder_es", 48, 69)
    assert "Which frequency" not in page.run().text


def test_find_me_a_channel_retunes_both_ends_of_a_hop_as_one_step():
    page = Page(
        lambda session: channel_search.show(session, Group.of(session.study.stations, 6)), geo.example("teleport")
    )
    assert "channels tried are clear" in page.text
    page.press("Retune to")
    assert "Its present channel is clear" in page.text
    tuned = page.saved.stations.columns["frequency_mhz"]
    assert tuned[6] == tuned[7] != 6212
    assert not list(page.session.assessment.conflicts(row=7))
    assert len(page.session.editor.undo_steps) == 1
    assert "lower edge first" in page.enter("To, MHz", 100, "number_input").text


def test_a_pattern_in_the_study_is_offered_to_other_stations(tmp_path):
    (tmp_path / "panel.msi").write_text(PANEL)
    study = geo.attach_pattern(geo.example("teleport"), tmp_path / "panel.msi", "Chartres mast")
    page = Page(lambda session: antenna_pattern.show(session, Group.of(session.study.stations, 2)), study)
    assert len(page.app.get("plotly_chart")) == 1
    page.press("Attach it to the 3 other stations")
    assert page.saved.stations.columns["antenna_pattern"].astype(bool).nonzero()[0].tolist() == [2, 3, 4, 5]
    page.enter("Pattern", "", "selectbox")
    assert "antenna_pattern" not in page.saved.stations.record(2)


def test_the_table_of_doubts_has_one_row_a_cause():
    page = Page(finding_table.show_doubts, study_of(*[station("uplink", power_dbw=0)] * 30, station("satellite")))
    assert page.app.dataframe[0].value["Count"].tolist() == [1, 30]
