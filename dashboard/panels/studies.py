"""New, open, rename, upload and download."""

from collections.abc import Callable
from datetime import datetime

import streamlit as st

from dashboard.display import markup, widgets
from dashboard.state import actions
from dashboard.state.session import Session
from geo.errors import InputError
from geo.formats.reading import read_bytes
from geo.storage import workspace
from geo.study import studyfile
from geo.study.model import Study


def _close_after(session: Session, action: Callable[[], object]) -> None:
    action()
    session.dialog = None
    st.rerun()


def show(session: Session) -> None:
    study, path = session.study, session.editor.store.path
    with st.form("rename", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        title = st.text_input("This study", study.title, max_chars=200).strip()
        if st.form_submit_button("Rename") and title:
            _close_after(session, lambda: actions.set_fields(session, "renaming", title=title))
    if path:
        widgets.faint(f"Every edit is saved in {path}")
    with st.container(horizontal=True):
        name = f"{workspace.file_stem(study.title)}.geojson"
        st.download_button(
            "Download study", lambda: studyfile.encode(study), name, icon=":material/download:", on_click="ignore"
        )
        if st.button("New empty study", icon=":material/add:"):
            _close_after(session, lambda: session.start(Study()))

    mine, examples = st.columns(2)
    with mine:
        st.subheader("Open", anchor=False)
        others = {name: path for name, path in session.choices().items() if name != session.name}
        with st.container(
            key="listed-studies", height=280 if len(others) > 4 else "content", border=False, gap="xsmall"
        ):
            for name, other in others.items():
                changed = (
                    datetime.fromtimestamp(other.stat().st_mtime).strftime("%Y-%m-%d %H:%M")
                    if other.exists()
                    else "removed"
                )
                label = f"{markup.plain(workspace.title_of(other))}  \n:gray[{markup.plain(changed)}]"
                if st.button(label, key=f"open-{name}", width="stretch"):
                    _close_after(session, lambda: session.open(name))  # noqa: B023
        if not others:
            widgets.faint("There is no other study yet.")
    with examples:
        st.subheader("Start from an example", anchor=False)
        with st.container(key="listed-examples", gap="xsmall"):
            for stem, example in workspace.examples().items():
                if st.button(markup.plain(workspace.title_of(example)), key=f"example-{stem}", width="stretch"):
                    _close_after(session, lambda: session.start(workspace.example(stem)))  # noqa: B023

    if upload := st.file_uploader("Upload a study", key="study-upload"):
        reading = read_bytes(upload.getvalue(), upload.name)
        if not reading.has_settings:
            raise InputError(f"{upload.name} is not a Standoff study. Use Import to read its stations.")
        uploaded = reading.accept()
        _close_after(session, lambda: session.start(uploaded))
