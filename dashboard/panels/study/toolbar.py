"""The toolbar above the map: the study's title, undo, the method, and the buttons that open dialogs."""

from html import escape

import streamlit as st

from dashboard.state import actions
from dashboard.state.session import Session
from geo.display import glossary, markup
from geo.study.model import METHODS

_METHOD_TIP = "\n\n".join(f"{name.capitalize()}. {glossary.meaning(name)}" for name in METHODS)
_METHOD_LABEL = f'<abbr class="so-faint" title="{escape(_METHOD_TIP)}">Method</abbr>'


def dialog_button(session: Session, name: str, label: str, icon: str, **options: str) -> None:
    st.button(label, icon=f":material/{icon}:", key=name, on_click=setattr, args=(session, "dialog", name), **options)  # type: ignore[arg-type]


def method_switch(session: Session) -> None:
    def choose() -> None:
        actions.set_fields(session, "the change of method", method=st.session_state.method)

    st.session_state.method = session.study.method
    st.segmented_control(
        "Method", list(METHODS), format_func=str.capitalize, required=True, key="method", on_change=choose,
        label_visibility="collapsed",
    )  # fmt: skip


def show(session: Session) -> None:
    editor = session.editor
    with st.container(horizontal=True, vertical_alignment="center", key="toolbar"):
        title = session.study.title or "Untitled study"
        dialog_button(session, "studies", markup.plain(title[:80]), "folder_open")
        st.space("stretch")
        for back, steps, word in ((True, editor.undo_steps, "Undo"), (False, editor.redo_steps, "Redo")):
            st.button(
                word,
                icon=f":material/{word.lower()}:",
                key=word.lower(),
                disabled=not steps,
                on_click=actions.travel,
                args=(session, back),
            )
        st.container(key="method-label", width="content").html(_METHOD_LABEL, width="content")
        method_switch(session)
        if session.study.method == "modelled" and not session.launch.read_only:
            dialog_button(session, "terrain", "Get terrain", "landscape")
        dialog_button(session, "importing", "Import", "upload")
        dialog_button(session, "exporting", "Export", "download")
        dialog_button(session, "settings", "Settings", "settings")
