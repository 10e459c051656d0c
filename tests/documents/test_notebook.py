import ast
import json
from pathlib import Path

import geopandas
import pydeck
import pytest
import standoff

import geo
from benchmarks import workloads
from tests.support import AWKWARD_NAMES, away, station, study_of

NOTEBOOK = Path(__file__).parents[2] / "docs" / "choosing-a-site.ipynb"


def test_the_example_notebook_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names, shown = {}, []
    for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            *steps, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(steps, []), NOTEBOOK.name, "exec"), names)
            shown.append(eval(compile(ast.Expression(last.value), NOTEBOOK.name, "eval"), names))
    assert [type(item).__name__ for item in shown[:2]] == ["Study", "Results"]
    assert (shown[1].clear, shown[5].clear) == (False, True)
    assert "Control centre" in shown[3]._repr_html_()
    for name in ("report.html", "map.html"):
        sent = (tmp_path / name).read_text(encoding="utf-8")
        assert ("We propose Mende" in sent, "Rodez airport" in sent, "Toulouse airport" in sent) == (True, True, False)


def test_both_names_give_the_same_api():
    assert standoff.__all__ == geo.__all__ == dir(standoff)
    assert all(getattr(standoff, name) is getattr(geo, name) for name in geo.__all__)


def test_a_geodataframe_is_read_in_its_own_coordinate_system():
    study = geo.example()
    again = geo.read(geo.station_table(study).drop(columns=["lat", "lon"]).to_crs(3857))
    assert isinstance(geo.station_table(again), geopandas.GeoDataFrame)
    assert list(again.stations.lat) == pytest.approx(list(study.stations.lat), abs=1e-6)
    assert list(geo.assess(again).conflicts.interferer) == list(geo.assess(study).conflicts.interferer)


def test_a_large_study_and_its_results_print_briefly():
    study = workloads.register("Europe", 1500, 20)
    results = geo.assess(study)
    assert f"{len(results.conflicts):,} conflicts".replace(",", "\u00a0") in repr(results)
    assert "300 als" in repr(study)
    assert len(repr(study)) < 200 and len(repr(results)) < 1000


def test_the_deck_holds_the_study_and_needs_no_map_provider():
    study = study_of(
        station("feeder_es", name="Dish"), *(station("als", away(50), name=name) for name in AWKWARD_NAMES)
    )
    deck = geo.deck(study)
    layers = {layer.id: layer.data for layer in deck.layers}
    assert isinstance(deck, pydeck.Deck) and deck.map_provider is None
    assert {item["name"].lstrip("\u2060") for item in layers["stations"]} == {"Dish", *AWKWARD_NAMES}
    assert len(layers["conflicts"]) == len(AWKWARD_NAMES)
    assert {item["rule"] for item in layers["contours"]} == set(geo.contours(study, around="receivers").rule)
    assert '"@@=x' not in deck.to_json() and "https://" not in deck.to_json()


def test_the_plots_show_the_figures_that_decide():
    (mask,) = geo.plot_pfd("s1341").data
    assert list(mask.y) == list(geo.pfd_limit("s1341", mask.x))
    study = study_of(
        station("satellite", system="srs_ngso", eirp_dbw_mhz=30), station("srs_es"), station("fixed_tx", away(80))
    )
    own, limit = geo.plot_pfd(study).data
    assert min(limit.y - own.y) == pytest.approx(geo.assess(study).violations.margin_db[0], abs=0.01)
    assert max(max(trace.x) for trace in geo.plot_profile(study, "srs_es", "fixed_tx").data) == pytest.approx(80)
    with pytest.raises(geo.InputError, match="srs_es has no pfd curve"):
        geo.plot_pfd(study, "srs_es")


def test_why_prints_the_working_of_any_pair(run):
    study = study_of(
        station("feeder_es", name="Dish"), station("als", away(50), name="Near"), station("als", away(200), name="Far")
    )
    geo.save(study, "s.geojson")
    status, out, _ = run("why", "s.geojson", "--receiver", "Dish", "--transmitter", "Near", "--method", "calculated")
    working = geo.assess(study, "calculated").why("s1341-als", "s1", "s2")
    assert status == 0 and out.startswith("Conflict")
    assert all(words in out for words in (working["sentence"], *(term["label"] for term in working["terms"])))
    (clear,) = json.loads(run("why", "s.geojson", "--receiver", "Dish", "--transmitter", "Far", "--format", "json")[1])
    assert (clear["verdict"], clear["rule"]) == ("clear", "s1341-als")
    for names, cause in (
        (("Near", "Dish"), "Swap them"),
        (("Near", "Far"), "No rule compares"),
        (("X", "Far"), "No station"),
    ):
        status, _, err = run("why", "s.geojson", "--receiver", names[0], "--transmitter", names[1])
        assert (status, cause in err) == (2, True)
