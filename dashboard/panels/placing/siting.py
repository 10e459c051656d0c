"""Where a station could go."""

from dataclasses import replace
from typing import Any

import shapely
import streamlit as st

from dashboard.display import widgets
from dashboard.map import concern
from dashboard.panels.placing.adding import kind_label
from dashboard.state import actions, view
from dashboard.state.session import Session
from geo.base.text import compass, count, km, number
from geo.display import extent
from geo.earth import borders, polygons
from geo.formats import writing
from geo.review import siting
from geo.storage import workspace
from geo.study.fields import FIELDS
from geo.study.kinds import KINDS

_VIEW = "The current view"
_FORMATS = (".geojson", ".kml", ".kmz", ".gpkg", ".zip")


def nearest(session: Session, row: int) -> None:
    stations = session.study.stations
    assessment = session.assessment
    in_a_sum = any(row in sources or finding.rows == (row,) for finding, sources in assessment.broken_sums)
    if not (in_a_sum or any(assessment.conflicts(1, row))) or stations.kind(row) == "satellite" or stations.track(row):
        return
    if stations.locked()[row]:
        return
    if not st.button("Move to the nearest clear position", icon=":material/near_me:", width="stretch"):
        return
    with session.reporting(), session.working() as context:
        found, name = siting.nearest_clear(session.study, row, context), stations.names[row]
        if found is None:
            session.errors.append(f"{name}: no clear position was found within {km(siting.FURTHEST_KM)}.")
        elif actions.update(session, {stations.ids[row]: {"lat": found.lat, "lon": found.lon}}, "the move"):
            country = borders.country_at(lat=found.lat, lon=found.lon)
            where = f"{km(found.distance_km)} to the {compass(found.azimuth_deg)}"
            where += f", in {country.name}" if country else ""
            session.toasts.append(f"Moved {name} {where}. Undo takes it back.")
            actions.focus(
                session, extent.box_round([stations.lat[row], found.lat], [stations.lon[row], found.lon], 250)
            )
    st.rerun()


def show(session: Session) -> None:
    kinds = [kind for kind in KINDS if kind != "satellite"]
    stations = session.study.stations
    usual = session.memo("quick", (stations.columns["kind"],), lambda: concern.quick_kinds(stations))
    start = kinds.index(next(kind for kind in usual if kind in kinds))
    kind = st.selectbox("Kind of station", kinds, start, kind_label, key=f"siting-kind-{session.name}")
    like = st.selectbox(
        "With the parameters of", [None, *stations.ids[stations.rows_of(kind)[:200]]], key="siting-like",
        format_func=lambda key: stations.names[stations.row(key)] if key else "The reference station",
        placeholder="The reference station",
    )  # fmt: skip
    record = stations.record(stations.row(like)) if like else {}
    search = siting.Search.for_new(
        stations, kind, session.context, {key: record[key] for key in record if key in FIELDS}
    )
    if not search.is_compared:
        widgets.piece("notice", "plain", "Nothing to compare: no rule pairs this kind with a station of the study.")
        if session.clear_land:
            _result(session)
        return
    region = st.selectbox(
        "Where", [_VIEW, *sorted(country.name for country in borders.countries())], key="siting-region"
    )

    if region == _VIEW:
        st.button("Shade the clear land", type="primary", on_click=view.ask, args=(session, "siting"))
    if view.answer(session, "siting") if region == _VIEW else st.button("Shade the clear land", type="primary"):
        with session.reporting():
            _search(session, search, region)
        st.rerun()
    if session.clear_land:
        _result(session)


def _search(session: Session, search: siting.Search, region: str) -> None:
    if region == _VIEW:
        assert session.view_box
        land = siting.land_in(polygons.box(*session.view_box))
    else:
        land = next(country.geometry for country in borders.countries() if country.name == region)
    with session.working() as context:
        found = siting.clear_land(replace(search, context=context), land)
    label = f"{KINDS[search.station.kind].label}: clear land in {region.lower() if region == _VIEW else region}"
    if region != _VIEW:
        # The mainland, unless all that is clear lies elsewhere.
        shown = max(shapely.get_parts(land), key=lambda part: part.area)
        if found.area_km2 and not shown.intersects(found.geometry):
            shown = max(shapely.get_parts(found.geometry), key=lambda part: part.area).buffer(1)
        actions.focus(session, list(shown.bounds))
    session.clear_land = (session.assessment, label, found)


def _result(session: Session) -> None:
    assert session.clear_land
    assessment, label, land = session.clear_land
    if assessment.results is not session.assessment.results:
        widgets.piece("notice", "plain", "The study has changed, so the shading was taken off. Shade it again.")
        return
    if not land.searched_km2:
        widgets.piece("notice", "plain", "There is no land in this view.")
        return
    share = number(100 * land.area_km2 / land.searched_km2)
    words = f"{label}: {number(land.area_km2, 0)} km², or {share} % of {number(land.searched_km2, 0)} km²."
    widgets.piece("notice", "good" if land.area_km2 else "bad", words)
    if land.unassessed:
        widgets.piece(
            "notice", "doubt", f"{count(land.unassessed, 'station')} could not be assessed, and not allowed for."
        )
    widgets.faint("Only this study's stations count. Each position is confirmed when you place a station there.")
    properties: dict[str, Any] = {
        "label": label,
        "area_km2": round(land.area_km2, 1),
        "stroke": "#0a7d5a",
        "fill": "#0a7d5a",
    }
    export = writing.Export(assessment.context.method, areas=[(land.geometry, properties | {"fill-opacity": 0.4})])
    export = replace(export, title=label)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        suffix = st.selectbox("Format", _FORMATS, format_func=writing.FORMATS.__getitem__, key="siting-format")
        st.download_button(
            "Download", lambda: writing.encode(export, suffix), workspace.file_stem(label) + suffix,
            icon=":material/download:", on_click="ignore", disabled=not land.area_km2,
        )  # fmt: skip
    st.button("Remove the shading", on_click=setattr, args=(session, "clear_land", None))
