"""Find where a station could go: the nearest clear position, or all the clear land."""

from dataclasses import replace
from typing import Any

import shapely
import streamlit as st

from dashboard.display import widgets
from dashboard.state import actions, view
from dashboard.state.session import Session, Shading
from geo.base.text import compass, count, km, number
from geo.display import extent
from geo.earth import borders, polygons
from geo.formats import writing
from geo.review import siting
from geo.storage import workspace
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


def show(session: Session, kind: str) -> None:
    search = siting.Search.for_new(
        session.study.stations, kind, session.context, actions.starting_fields(session, kind)
    )
    if KINDS[kind].needs_frequency and "frequency_mhz" not in actions.starting_fields(session, kind):
        widgets.faint(
            "That depends on its channel. Place one station and give it a frequency. Then come back here, and choose "
            "it under “With the values of”."
        )
        return
    if not search.is_compared:
        widgets.faint("There is nothing to shade: no station in this study is compared with this one.")
        return
    region = st.selectbox(
        "Search in", [_VIEW, *sorted(country.name for country in borders.countries())], key="siting-region"
    )

    if region == _VIEW:
        st.button("Shade the clear land", on_click=view.ask, args=(session, "siting"))
    if view.answer(session, "siting") if region == _VIEW else st.button("Shade the clear land"):
        with session.reporting():
            _search(session, search, region)
        st.rerun()
    if session.shading:
        _result(session, session.shading)
    elif session.clear_land:
        widgets.faint("The shading was taken off, because the study or the station's values changed. Shade it again.")


def _search(session: Session, search: siting.Search, region: str) -> None:
    if region == _VIEW:
        assert session.view_box
        land = siting.land_in(polygons.box(*session.view_box))
    else:
        land = next(country.geometry for country in borders.countries() if country.name == region)
    with session.working() as context:
        found = siting.clear_land(replace(search, context=context), land)
    if region != _VIEW:
        # The mainland, unless all that is clear lies elsewhere.
        shown = max(shapely.get_parts(land), key=lambda part: part.area)
        if found.area_km2 and not shown.intersects(found.geometry):
            shown = max(shapely.get_parts(found.geometry), key=lambda part: part.area).buffer(1)
        actions.focus(session, list(shown.bounds))
    stations, kind, like = session.study.stations, search.station.kind, session.placing_like
    whom = f"a station like {stations.names[stations.row(like)]}" if like else f"a typical {_inline(KINDS[kind].short)}"
    where = region.lower() if region == _VIEW else region
    session.clear_land = Shading(found, session.assessment, kind, like, whom, where)


def _inline(label: str) -> str:
    return label if label[1].isupper() else label[0].lower() + label[1:]


def _result(session: Session, shading: Shading) -> None:
    assessment, land = shading.assessment, shading.land
    label = f"Clear land in {shading.region} for {shading.whom}"
    if not land.searched_km2:
        widgets.piece("notice", "plain", "There is no land in this view.")
        return
    share = number(100 * land.area_km2 / land.searched_km2)
    who, area = shading.whom[0].upper() + shading.whom[1:], f"{number(land.area_km2, 0)} km²"
    words = f"{who} would be clear on {share} % of the land in {shading.region} ({area}, shaded green)."
    widgets.piece("notice", "good" if land.area_km2 else "bad", words)
    if land.unassessed:
        widgets.piece(
            "notice",
            "doubt",
            f"{count(land.unassessed, 'station')} could not be assessed, so the shading ignores them.",
        )
    widgets.faint("Only this study's stations count. Click the green land to place the station, and have it checked.")
    properties: dict[str, Any] = {
        "label": label,
        "area_km2": round(land.area_km2, 1),
        "stroke": "#0a7d5a",
        "fill": "#0a7d5a",
    }
    areas = [(land.geometry, properties | {"fill-opacity": 0.4})]
    export = writing.Export(assessment.context.method, areas=areas, credit=assessment.context.credit)
    export = replace(export, title=label)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        suffix = st.selectbox("Format", _FORMATS, format_func=writing.FORMATS.__getitem__, key="siting-format")
        st.download_button(
            "Download", lambda: writing.encode(export, suffix), workspace.file_stem(label) + suffix,
            icon=":material/download:", on_click="ignore", disabled=not land.area_km2,
        )  # fmt: skip
    st.button("Remove the shading", on_click=setattr, args=(session, "clear_land", None))
