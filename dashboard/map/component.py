"""Mount the map, send it only what it lacks, and apply each of its events exactly once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

import streamlit as st

from dashboard.map.protocol import Event, Part, Scene
from dashboard.web import front, served

_HERE = Path(__file__).parent


def deck_folder() -> Path:
    spec = find_spec("pydeck")
    assert spec and spec.origin
    return Path(spec.origin).parent / "nbextension" / "static"


@cache
def _urls() -> dict[str, str]:
    return front.addresses() | {"deck": served.folder(deck_folder())}


@dataclass
class _Link:
    mount: Any
    sent: set[str] = field(default_factory=set)
    ack: dict[str, int] = field(default_factory=dict)
    questions: dict[str, Event] = field(default_factory=dict)
    answers: dict[str, Part] = field(default_factory=dict)
    drawn: bool = False
    page: Literal["current", "behind", "due"] = "current"


def _link(name: str) -> _Link:
    if (key := f"link-{name}") not in st.session_state:
        code = (_HERE / "loader.js").read_text(encoding="utf-8")
        st.session_state[key] = _Link(st.components.v2.component("standoff_map", js=code, isolate_styles=False))
    link: _Link = st.session_state[key]
    return link


def is_drawn(name: str) -> bool:
    """Whether the browser has drawn this map yet.

    Call it before `show_map`. If it returns False, the page runs again once the map is drawn.
    """
    link = _link(name)
    if link.page == "due":  # This run is of the whole page. To start it again would lose a button's click.
        link.page = "current"
    if not link.drawn and link.page == "current":
        link.page = "behind"
    return link.drawn


@st.fragment
def show_map(name: str, scene_of: Callable[[], Scene], on_event: Callable[[Event], None] = lambda event: None) -> None:
    """Draw the map. An event reruns only the map, and the rest of the page follows once the answer is drawn."""
    link, key = _link(name), f"map-{name}"

    def receive() -> None:
        batch = st.session_state[key].get("events") or {"client": "", "events": []}
        for event in batch["events"]:
            if event["seq"] <= link.ack.get(batch["client"], 0):
                continue
            link.ack[batch["client"]] = event["seq"]
            if event["type"] == "resend":
                link.sent.clear()
            elif event["type"] == "ask":
                link.questions[event["slot"]] = event
            elif event["type"] == "drawn":
                link.drawn = True
                link.page = "due" if link.page == "behind" else link.page
            else:
                link.page = "behind"
                on_event(event)

    if link.page == "due":
        link.page = "current"
        st.rerun()
    scene = scene_of()
    for slot, question in list(link.questions.items()):
        if slot in scene.answerers:
            link.answers[slot] = Part(scene.answerers[slot](question))
        del link.questions[slot]
    slots = scene.slots | link.answers
    parts = [*slots.values(), *(part for part, *_ in scene.contours)]
    data = scene.values | {
        "name": name,
        "urls": _urls(),
        "ack": link.ack,
        "page_is_behind": link.page == "behind",
        "parts": {part.key: None if part.key in link.sent else part.body for part in parts},
        "slots": {slot: part.key for slot, part in slots.items()},
        "contours": [(part.key, station_id, row) for part, station_id, row in scene.contours],
    }
    # In a list, as Streamlit loads pandas to look for tables in a dictionary.
    link.mount(key=key, data=[data], on_events_change=receive)
    link.sent = {part.key for part in parts}
