"""The Studies dialog: open, rename, download or delete a study, restore a version, or copy the viewers' link."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import streamlit as st

from dashboard.display import widgets
from dashboard.state import actions, address
from dashboard.state.session import Session
from dashboard.web.access import VIEWER
from geo.base import files
from geo.base.text import count
from geo.display import markup
from geo.errors import InputError
from geo.formats.reading import read_bytes
from geo.storage import history, shelf, workspace
from geo.study import studyfile
from geo.study.model import Study


def _close_after(session: Session, action: Callable[[], object]) -> None:
    action()
    session.dialog = None
    st.rerun()


def _when(time_s: float) -> str:
    return datetime.fromtimestamp(time_s).strftime("%Y-%m-%d %H:%M")


def _changed(path: Path) -> str:
    try:
        return _when(path.stat().st_mtime)
    except OSError:
        return "removed"


def _entry(words: str, under: str, action: str, key: str) -> bool:
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.markdown(f"{markup.plain(words)}  \n:gray[{markup.plain(under)}]", width="stretch")
        return st.button(action, key=key)


def _rename(session: Session, title: str) -> None:
    actions.set_fields(session, "renaming", title=title)
    store = session.editor.store
    if str(store.path) != session.launch.study:
        shelf.name_after_title(store)


def _delete(session: Session, path: Path) -> None:
    title = session.study.title
    shelf.delete(path)
    session.leave_deleted()
    session.toasts.append(f"Deleted “{title}”. You can bring it back under Studies.")


def _restore(session: Session, version: history.Version) -> None:
    study = version.read()
    session.editor.apply("restoring a version", lambda _: study, keep=True)
    session.toasts.append(f"Restored the version of {_when(version.kept_s)}. Undo goes back.")


def _earlier_versions(session: Session, path: Path) -> None:
    if not (versions := history.versions(path)):
        return
    with st.expander(f"Earlier versions ({len(versions)})", key="versions"):
        for version in versions:
            under = f"{_when(version.kept_s)} · {count(version.stations, 'station')}"
            if _entry(f"Before {version.before}", under, "Restore", f"restore-{version.kept_s}-{version.checksum}"):
                _close_after(session, lambda: _restore(session, version))  # noqa: B023


def _deleted_studies(session: Session) -> None:
    if not (deleted := shelf.deleted()):
        return
    with st.expander(f"Deleted studies ({len(deleted)})", key="deleted"):
        for name, path in deleted.items():
            if _entry(workspace.title_of(path), f"Deleted {_changed(path)}", "Bring back", f"back-{name}"):
                _close_after(session, lambda: session.open(shelf.bring_back(name).stem))  # noqa: B023


def _link_for_viewers(session: Session) -> None:
    launch = session.launch
    with st.expander("Link for viewers", key="viewers"):
        if launch.study and session.source.path != Path(launch.study):
            widgets.faint(f"Viewers see only the study that Standoff was started with, {Path(launch.study).name}.")
            return
        here = launch.access.for_others(st.context.url or launch.access.local_url)
        link = launch.access.link(VIEWER, here, study=[session.name], **address.parameters(session))
        st.code(link, language=None, wrap_lines=True)
        reach = "this study" if launch.study else "this and every other study in the folder"
        widgets.faint(f"Whoever has it can see and download {reach}. Changes that they try stay in their own tab.")


def show(session: Session) -> None:
    study, path = session.study, session.editor.store.path
    with st.form("rename", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        title = st.text_input("This study", study.title, max_chars=200).strip()
        if st.form_submit_button("Rename") and title:
            _close_after(session, lambda: _rename(session, title))
    if path:
        widgets.faint(f"{path} is read-only." if files.is_read_only(path) else f"Every edit is saved in {path}")
    with st.container(horizontal=True):
        name = f"{workspace.file_stem(study.title)}.geojson"
        st.download_button(
            "Download study", lambda: studyfile.encode(study), name, icon=":material/download:", on_click="ignore"
        )
        if st.button("New empty study", icon=":material/add:"):
            _close_after(session, lambda: session.start(Study()))
        if path and shelf.may_delete(path) and st.button("Delete study", icon=":material/delete:"):
            _close_after(session, lambda: _delete(session, path))
    if path:
        _earlier_versions(session, path)
    if not session.launch.read_only:
        _deleted_studies(session)
        if session.launch.access.tokens:
            _link_for_viewers(session)

    mine, examples = st.columns(2)
    with mine:
        st.subheader("Open", anchor=False)
        others = {name: path for name, path in session.choices().items() if name != session.name}
        titles = {name: workspace.title_of(other) for name, other in others.items()}
        uses = Counter([study.title, *titles.values()])
        with st.container(
            key="listed-studies", height=280 if len(others) > 4 else "content", border=False, gap="xsmall"
        ):
            for name, other in others.items():
                # A copy has the title of its original, and only the file's name tells them apart.
                under = _changed(other) + (f" · {other.name}" if uses[titles[name]] > 1 else "")
                label = f"{markup.plain(titles[name])}  \n:gray[{markup.plain(under)}]"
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
