"""Show an import's questions and warnings, each with buttons or boxes for its answers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import streamlit as st

from dashboard.display import widgets
from geo.display.markup import plain
from geo.errors import Answer, Blank, answers_of
from geo.study.kinds import KIND_IDS, KINDS, SATELLITE_SYSTEMS

Settle = Callable[[Mapping[str, Any]], None]
_LABELS = {name: kind.label for name, kind in KINDS.items()} | SATELLITE_SYSTEMS
# Where the page takes the answers that need a file or that have a box of their own.
_ELSEWHERE = {
    "horizon": "load it under an earth station's Horizon profile",
    "pattern": "load it under a station's Antenna pattern",
    "terrain": "add it under Settings, as an elevation file",
    "kind": "choose it under Kind",
    "crs": "type a code under Coordinate system, such as EPSG:3346",
    "encoding": "type it under More, as in cp1257",
    "sheet": "choose it under Sheet or layer",
    "join": "choose the column under More",
}


def show(
    tone: str, messages: Iterable[str], source: str, settle: Settle, headers: Sequence[str] = (), key: str = ""
) -> None:
    """Show an import's messages with the controls that answer them.

    `settle` is given the settings of the answer that the user chooses.
    """
    unanswerable = []
    for number, message in enumerate(dict.fromkeys(messages)):
        text = message.removeprefix(f"{source}: ")
        text = text[:1].upper() + text[1:] if text != message else text
        answers = []
        for answer in answers_of(message):
            if answer.blanks and (place := _ELSEWHERE.get(next(iter(answer.settings)))):
                text += f" {answer.when}, {place}."
            else:
                answers.append(answer)
        if not answers:
            unanswerable.append(text)
            continue
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            with st.container(width="stretch"):
                widgets.notices(tone, [text])
            for at, answer in enumerate(answers):
                _control(answer, f"answer-{key}{tone}-{number}-{at}-{hash(message)}", settle, headers)
    widgets.notices(tone, unanswerable)


def _control(answer: Answer, key: str, settle: Settle, headers: Sequence[str]) -> None:
    words = answer.when.removeprefix("If ").removeprefix("To ")
    label, blanks = plain(words[0].upper() + words[1:]), answer.blanks
    if stated := {name: at for name, at in answer.settings.items() if not Answer("", {name: at}).blanks}:
        st.button(label, key=key, on_click=settle, args=(stated,))  # What is still missing is asked next.
        return
    for at, blank in enumerate(blanks):

        def choose(box: str = f"{key}-{at}", blank: int = at) -> None:
            if (chosen := st.session_state[box]) is not None:
                settle(_filled(answer.settings, iter([chosen if each == blank else None for each in range(9)])))

        choices = blank.among or (KIND_IDS if blank.word == "KIND" else headers)
        fields = list(answer.settings.get("columns", ()))
        hint = words[0].upper() + words[1:] + (f": {fields[at]}" if len(blanks) > 1 else "")
        looks: dict[str, Any] = {"placeholder": hint, "label_visibility": "collapsed", "width": 200, "index": None}
        st.selectbox(plain(hint), choices, key=f"{key}-{at}", on_change=choose, format_func=_label, **looks)


def _label(choice: str) -> str:
    return _LABELS.get(choice, choice)


def _filled(settings: Mapping[str, Any], values: Any) -> dict[str, Any]:
    """Complete an answer to an import question with what the user entered. A blank given None is left out."""
    filled = {
        name: _filled(at, values) if isinstance(at, Mapping) else next(values) if isinstance(at, Blank) else at
        for name, at in settings.items()
    }
    return {name: at for name, at in filled.items() if at is not None}
