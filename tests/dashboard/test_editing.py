"""What is typed is kept, and the record says only what people did."""

import math
from types import SimpleNamespace
from unittest.mock import Mock, call

import numpy as np
import pytest
import streamlit as st

import geo
from dashboard.display import widgets
from dashboard.panels.findings import decision, finding_table
from dashboard.panels.stations import station, station_form, station_table
from dashboard.panels.study import studies
from dashboard.state import actions, address
from dashboard.state import session as sessions
from dashboard.views import map as map_page
from dashboard.views import review
from geo.engine.assessment import assess
from geo.errors import InputError
from geo.storage import shelf, workspace
from geo.study import bulk, decisions
from geo.study.fields import PATTERN, fields_of
from geo.study.kinds import KINDS
from tests.pages import Page

TOULOUSE = ("s1341-als", ("s1", "s2"))


def value(page, name, station_id="s2"):
    stations = page.saved.stations
    return stations.record(stations.row(station_id)).get(name)


@pytest.fixture
def page():
    return Page(map_page.panel).select("s2")


def test_each_field_is_applied_when_it_is_left_as_one_step_of_undo(page):
    page.enter("Height", "12 000").enter("Shielding", "12,5").enter("Latitude", "44°30'N")
    assert [value(page, name) for name in ("height_m", "shielding_db", "lat")] == [12_000, 12.5, 44.5]
    assert page.widget("text_input", "Latitude").value == "44.5"
    actions.travel(page.session, back=True)
    assert page.run().widget("text_input", "Latitude").value == "43.6291"
    assert (value(page, "shielding_db"), len(page.session.editor.undo_steps)) == (12.5, 2)
    assert value(page.enter("Height", " "), "height_m") is None


@pytest.mark.parametrize(
    ("label", "typed", "why"),
    [("Name", " ", "needs a name"), ("Height", "1,200", "1200 or 1.200"), ("Height", "12 ft", "12 ft")],
)
def test_a_refused_value_stays_in_its_field_and_is_marked(page, label, typed, why):
    stored = page.widget("text_input", label).value
    page.enter(label, typed)
    assert page.saved == geo.example()
    assert why in page.text and "Not applied" in page.text
    assert page.run().widget("text_input", label).value == typed
    assert page.enter(label, stored).session.alerts == []
    assert "Not applied" not in page.text


def test_errors_replace_each_other_and_leave_with_their_study(page):
    page.enter("Latitude", "95").enter("Height", "-5")
    assert ["negative" in line for line in page.session.alerts] == [True]
    page.session.start(geo.Study())
    assert page.run().session.alerts == []


def test_one_bad_value_for_many_stations_is_told_once():
    with pytest.raises(InputError, match=r"^Toulouse ALS and 1 other station: [^\n]*negative[^\n]*$"):
        bulk.with_value(geo.example().stations, np.array([1, 2]), "height_m", -5)


def grid_of(monkeypatch, module, study=None, **options):
    """AppTest cannot type in a table, so this returns what the page gave it."""
    given = {}
    monkeypatch.setattr(
        module, "editable_grid", lambda _, __, keys, rows, apply, **rest: given.update(rest, rows=rows, apply=apply)
    )
    return Page(module.show, study, **options), given


def test_the_table_holds_numbers_as_numbers(monkeypatch):
    page, grid = grid_of(monkeypatch, station_table, geo.example().update("s2", height_m=100).update("s3", height_m=20))
    heights = [row["height_m"] for row in grid["rows"]]
    assert heights[1:3] == [100, 20] and math.isnan(heights[0])
    assert grid["apply"]({1: {"height_m": 0, "lat": 44}, 2: {"height_m": None}})
    assert (value(page, "height_m"), value(page, "lat"), value(page, "height_m", "s3")) == (0, 44, None)


def test_a_note_in_review_does_not_confirm_a_decision(monkeypatch):
    moved = decisions.decide(geo.example(), TOULOUSE, "agreed", "", "").update("s2", lat=43.7)
    page, grid = grid_of(monkeypatch, review, moved)
    at = next(at for at, row in enumerate(grid["rows"]) if row["State"] == "Agreed")
    grid["apply"]({at: {"Note": "Ask again."}})
    assert page.saved.decisions[TOULOUSE].note == "Ask again."
    assert decisions.standing(page.saved, TOULOUSE) == "Agreed, needs another look"
    page.run()
    grid["apply"]({at: {"Needs another look": False}})
    assert (decisions.standing(page.saved, TOULOUSE), page.saved.decisions[TOULOUSE].note) == ("Agreed", "Ask again.")


def test_a_decision_is_for_the_stations_that_the_user_saw(page):
    finding = page.select(finding_key=TOULOUSE).session.finding
    with pytest.raises(InputError, match="Toulouse ALS has just changed"):
        decision.decided(page.saved.update("s2", lat=43.7), finding, "agreed", "")
    page.enter("State", "agreed", "selectbox")
    assert decisions.standing(page.saved, TOULOUSE) == "Agreed"


def test_a_viewer_cannot_record_a_decision(monkeypatch):
    page, grid = grid_of(monkeypatch, review, read_only=True)
    assert grid["disabled"] is True and "Read-only" in page.text
    page = Page(map_page.panel, read_only=True).select(finding_key=TOULOUSE)
    assert page.widget("selectbox", "State").disabled and page.widget("text_area", "Note").disabled


def test_a_viewers_notices_last_only_while_they_are_true(page):
    viewer = Page(map_page.panel, path=page.path, read_only=True).select("s3").enter("Height", "30")
    page.enter("Name", "Renamed")
    assert "The saved study has changed" in viewer.run().text
    actions.travel(viewer.session, back=True)
    assert "has changed" not in viewer.run().text and "Renamed" in viewer.session.study.stations.names
    shelf.delete(page.path)
    assert viewer.session.is_behind() and "has been deleted" in viewer.run().text
    assert not viewer.session.is_behind()


def test_an_address_gives_back_the_selection(page):
    parameters = address.parameters(page.select(finding_key=TOULOUSE).session)
    other = Page(map_page.panel, path=page.path).session
    address.read(other, parameters)
    assert other.finding.key == TOULOUSE


@pytest.mark.parametrize(
    ("marked", "reported"), [(None, []), (TOULOUSE, []), (TOULOUSE, None)], ids=["none", "emptied", "repeated"]
)
def test_a_late_report_from_the_table_keeps_the_station_selected(monkeypatch, marked, reported):
    following = Mock(wraps=widgets.following)
    monkeypatch.setattr(widgets, "following", following)
    session = Page(finding_table.show).select(finding_key=marked).session
    _, rows, report = following.call_args.args
    session.select("s2")
    report(SimpleNamespace(selection=SimpleNamespace(cells=[], rows=rows if reported is None else reported)))
    assert (session.station_id, session.finding_key) == ("s2", None)


def test_a_study_begun_empty_has_its_file_named_after_its_title():
    page = Page(studies.show)
    page.session.start(geo.Study())
    other = Page(studies.show)
    other.session.open("Untitled study")
    for title in ("Gateway: plan A", "Plan B"):
        page.run().widget("text_input", "This study").set_value(title)
        page.press("Rename")
    names = [path.stem for path in workspace.studies()]
    assert "Untitled study" not in names and "Gateway- plan A" in names
    assert page.session.name == other.run().session.name == "Gateway- plan A"
    assert geo.read(page.session.source.path).title == "Plan B"


@pytest.mark.parametrize("kind", KINDS)
def test_a_form_shows_what_matters_and_folds_every_other_field(kind):
    page = Page(lambda session: station_form.show(session, 0), geo.Study().add("One", kind, lat=1, lon=1))

    def labels():
        return [item.label for sort in ("text_input", "text_area", "selectbox") for item in getattr(page.app, sort)]

    assert 5 <= len(labels()) <= 14 and "Notes" not in labels()
    page.app.session_state["more-fields"] = True
    page.run()
    typed = [station_form.label_of(item) for item in fields_of(kind) if item.name not in ("locked", PATTERN)]
    assert sorted(labels()) == sorted(["Name", "Latitude", "Longitude", "Kind", *typed])


@pytest.mark.parametrize("example", ["satellites", "five-distances", "dvbt-near-a-border", "teleport"])
def test_every_kinds_panel_opens_with_all_its_tools(monkeypatch, example):
    def unfolded(label, key):
        st.session_state[key] = True
        return st.expander(label, key=key, on_change="rerun")

    monkeypatch.setattr(widgets, "lazy_expander", unfolded)
    study = geo.example(example).add("Radar", "sbr", lat=0, lon=0).add("Receiver", "fixed_rx", lat=-40, lon=-100)
    records = enumerate(study.stations.records())
    for row, name in {(item["kind"], item.get("system")): (row, item["name"]) for row, item in records}.values():
        page = Page(lambda session, row=row: station.show(session, row), study)
        assert (page.widget("text_input", "Name").value, "Notes" in [at.label for at in page.app.text_area]) == (
            name,
            True,
        )


def test_a_study_that_cannot_be_assessed_can_still_be_undone(monkeypatch):
    def refusing(study, *rest):
        if study.method == "calculated":
            raise InputError("There are too many findings.")
        return assess(study, *rest)

    monkeypatch.setattr(sessions, "assess", refusing)
    page = Page(map_page.show)
    actions.set_fields(page.session, "the change of method", method="calculated")
    assert "cannot be assessed. There are too many findings." in page.run().text
    assert "4 conflicts" in page.press("Undo").text


def test_slow_work_shows_its_progress_and_quick_work_does_not(monkeypatch):
    session, slot, now_s = Page(lambda session: None).session, Mock(), [0.0]
    monkeypatch.setattr(sessions, "time", SimpleNamespace(monotonic=lambda: now_s[0]))
    with pytest.raises(InputError), session.working(slot=slot) as context:
        context.progress(0.1, "Pairs")
        now_s[0] = 1
        context.progress(0.6, "Pairs")
        raise InputError("Stopped.")
    assert slot.mock_calls == [call.progress(0.6, "Pairs"), call.empty()]
