"""The state of one browser tab: its study, selection and messages. Tabs share only the stores of the study files."""

import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import streamlit as st
from streamlit.errors import StreamlitInvalidLayoutContextError

from dashboard.state import opening
from dashboard.state.launch import Launch
from dashboard.web.access import EDITOR
from geo.earth.terrain import Terrain
from geo.engine import coverage
from geo.engine.assessment import Assessment, Finding, assess, context_of, refused
from geo.engine.results import TooManyFindingsError
from geo.errors import InputError
from geo.results.filters import Filter, Shown
from geo.rules.base import Context
from geo.storage import elevation_files, shelf, workspace
from geo.storage.editor import Editor
from geo.storage.store import Edit, Store
from geo.study.model import FindingKey, Study

if TYPE_CHECKING:
    from geo.review.siting import ClearLand

T = TypeVar("T")
_PATIENCE_S = 0.5
_UNSAVED = "~"  # Begins the name of a study that has no file.


@dataclass(frozen=True)
class Shading:
    """The land on which a new station would be clear, and what it was worked out for."""

    land: "ClearLand"
    assessment: Assessment
    kind: str
    like: str | None
    whom: str
    region: str


class Session:
    def __init__(self, launch: Launch) -> None:
        self.launch = launch
        self.errors: list[str] = []
        """Errors that have not been shown yet."""
        self.alerts: list[str] = []
        """Errors on screen. They stay until newer errors, a successful edit, Dismiss, or another page or study."""
        self.toasts: list[str] = []
        self.dialog: str | None = None
        self.load_terrain()
        self.switches = {"all_rings": False, "reached": False}
        self.progress_slot: Any = None
        self.map_progress_slot: Any = None
        self._memos: dict[str, tuple[tuple[Any, ...], Any]] = {}
        self._show(*self._first_store())

    def load_terrain(self) -> None:
        self.terrain: Terrain | None = None
        self._tiles = elevation_files.fetched()
        with self.reporting():
            self.terrain = elevation_files.with_tiles([*map(Path, self.launch.terrain), *elevation_files.uploaded()])

    def _first_store(self) -> tuple[Store, str]:
        choices = self.choices()
        wanted = st.query_params.get("study")
        if wanted and wanted not in choices and not wanted.startswith(_UNSAVED):
            fate = "has been deleted" if not self.launch.read_only and wanted in shelf.deleted() else "is not here"
            self.errors.append(f"The study that this address names {fate}. Another one is shown.")
        for name in [wanted] if wanted in choices else list(choices)[:1]:
            try:
                return shelf.store_of(choices[name]), name
            except InputError as error:
                self.errors.append(f"{error} The file has been left as it is, at {choices[name]}.")
        # After a damaged file, an empty study: an example could be mistaken for the user's own.
        return self._new_store(Study() if choices else workspace.example())

    def choices(self) -> dict[str, Path]:
        return self.launch.choices()

    def _new_store(self, study: Study, stem: str | None = None) -> tuple[Store, str]:
        store = Store(study)
        if not self.launch.read_only:
            try:
                path = shelf.create(study, stem)
                return shelf.store_of(path), path.stem
            except InputError as error:
                store.unsaved = str(error)
        return store, f"{_UNSAVED}{uuid.uuid4().hex}"

    def _show(self, store: Store, name: str) -> None:
        self.source, self.name = store, name
        """The store of the study's file, and its name. A viewer's edits go to a separate store, which has no file."""
        self._path = store.path
        self.editor = Editor(Store(self._saved()) if self.launch.read_only else store)
        self._followed = self.editor.study
        self.outdated = False
        """Whether the saved study has changed while a viewer was trying changes."""
        self.orphaned = False
        """Whether the study that a viewer is looking at has been deleted."""
        self.notices_seen = len(self.editor.store.notices)
        self.alerts = []
        self.placing: str | None = None
        """The kind of station that a click on the map places."""
        self.placing_like: str | None = None
        """The id of the station whose values a new one takes."""
        self.filter = Filter()
        self.station_id: str | None = None
        self.finding_key: FindingKey | None = None
        self.focus: dict[str, Any] | None = None
        self.clear_land: Shading | None = None
        self.path: tuple[tuple[float, float], tuple[float, float]] | None = None
        """The two ends of a path profile."""
        self.margins: Any = None
        """The margin map that was last drawn, as a `Drawn` of state/margins.py."""
        self.wants_view: str | None = None
        self.view_box: list[float] | None = None
        self.map_has_opened = False
        self._assessed: dict[str, Assessment] = {}
        self._memos.clear()

    def open(self, name: str) -> None:
        with self.reporting():
            if name not in (choices := self.choices()):
                raise InputError("That study is no longer in the folder of studies.")
            self._show(shelf.store_of(choices[name]), name)

    def start(self, study: Study) -> None:
        """Open a study as a new file, or open the untouched copy of it that is there already."""
        twin = None if self.launch.read_only else workspace.copy_of(study)
        self.open(twin.stem) if twin and twin.stem in self.choices() else self._show(*self._new_store(study))

    def save_a_copy(self) -> None:
        """Continue in a new file in the user's folder, when the study's own file cannot be written."""
        original, study = self.source, self.study
        stem = workspace.file_stem(original.path.stem if original.path else study.title)
        path = shelf.create(study, f"{stem} (copy)")
        if original.path and original.study is study:
            original.abandon_unsaved()
        self.source = self.editor.store = shelf.store_of(path)
        self.name, self._path, self.notices_seen = path.stem, self.source.path, 0
        self.toasts.append(f"This tab now works on the copy, {path}.")

    def leave_deleted(self) -> None:
        """Leave a deleted study for the one that was changed last, or for an empty one."""
        for name, path in self.choices().items():
            with suppress(InputError):
                return self._show(shelf.store_of(path), name)
        return self._show(*self._new_store(Study()))

    def _saved(self) -> Study:
        """Return the study as its file holds it. A read-only server never writes, even to mend a damaged file."""
        return self.source.look() if Launch.current().read_only else self.source.latest()

    def _has_news(self) -> bool:
        if self.source.deleted:
            return not self.launch.read_only
        if self.launch.read_only:
            return self._saved() is not self._followed and (self.study is self._followed or not self.outdated)
        return self.source.latest() is not self.study

    def _has_lost_its_file(self) -> bool:
        path = self.source.path
        return self.launch.read_only and bool(self.source.deleted or (path and not path.exists()))

    def is_behind(self) -> bool:
        """Whether another tab or program has done something that this tab does not show yet."""
        return self._has_news() or self.orphaned != self._has_lost_its_file()

    def catch_up(self) -> None:
        """Bring the tab up to date with what other tabs and programs have saved.

        A viewer's tab is not updated while it holds trial changes.
        """
        if self.source.path and self.source.path != self._path:  # The file has been named after its title.
            self.name, self._path = self.source.path.stem, self.source.path
        self.orphaned = self._has_lost_its_file()
        if self._tiles != elevation_files.fetched():
            self.load_terrain()
        if not self._has_news():
            return
        if self.source.deleted:
            self.errors.append(f"“{self.study.title}” was deleted in another tab. You can bring it back under Studies.")
            self.leave_deleted()
            return
        if self.launch.read_only:
            self.outdated = self.study is not self._followed
            if self.outdated:
                return
            self._followed = self.editor.store.study = self.source.study
        self.editor.catch_up()

    def rest(self) -> None:
        """Free the cached results when the tab disconnects. An offline tab is kept for days, and may never return."""
        self._assessed, self._memos, self.clear_land = {}, {}, None

    @property
    def study(self) -> Study:
        return self.editor.study

    @property
    def context(self) -> Context:
        return context_of(self.study, terrain=self.terrain)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Turn an InputError into a message at the top of the page."""
        try:
            yield
        except InputError as error:
            self.errors.append(str(error))

    def edit(self, label: str, change: Edit) -> bool:
        """Apply and save a change as one step of undo. Return False, and report why, if it is refused."""
        with self.reporting():
            self.editor.apply(label, change)
            self.alerts = []
            return True
        return False

    @contextmanager
    def working(self, context: Context | None = None, slot: Any = None) -> Iterator[Context]:
        """Yield a context that shows a progress bar once its work has taken half a second."""
        slot, due_s = slot or self.progress_slot or st.empty(), time.monotonic() + _PATIENCE_S
        shown = False

        def report(fraction: float, doing: str) -> None:
            nonlocal due_s, shown
            if time.monotonic() >= due_s:
                due_s = time.monotonic() + 0.2
                with suppress(StreamlitInvalidLayoutContextError):  # A dialog that runs alone cannot reach the page's.
                    slot.progress(min(max(fraction, 0.0), 1.0), doing)
                    shown = True

        try:
            yield replace(context or self.context, progress=report)
        finally:
            if shown:
                slot.empty()

    @contextmanager
    def drawing_the_map(self) -> Iterator[None]:
        """Show progress in the map's own slot. A fragment that runs alone may write only where it wrote before."""
        outer, self.progress_slot = self.progress_slot, self.map_progress_slot
        if self.progress_slot is not outer:
            self.progress_slot.empty()
        try:
            yield
        finally:
            self.progress_slot = outer

    def _assess(self, role: str, study: Study) -> Assessment:
        earlier, context = self._assessed.get(role), context_of(study, terrain=self.terrain)
        if not earlier or earlier.study is not study or earlier.context != context:
            with self.working(context) as reporting:
                assert reporting.progress
                ready = opening.assessment_of(study, reporting.progress)
                if not ready or ready.context != context:
                    try:
                        ready = assess(study, reporting, earlier or self._assessed.get("now"))
                    except TooManyFindingsError as error:
                        ready = refused(study, context, error)
            earlier = replace(ready, context=context)
        self._assessed[role] = earlier
        return earlier

    @property
    def assessment(self) -> Assessment:
        return self._assess("now", self.study)

    @property
    def shown(self) -> Shown:
        """The stations and findings that pass the tab's filter."""
        return self.memo("shown", (self.assessment, self.filter), lambda: self.filter.apply(self.assessment))

    @property
    def baseline(self) -> Assessment | None:
        return self._assess("baseline", self.study.baseline) if self.study.baseline else None

    @property
    def row(self) -> int | None:
        """The row of the selected station."""
        stations = self.study.stations
        return stations.row(self.station_id) if self.station_id and self.station_id in stations else None

    @property
    def finding(self) -> Finding | None:
        if not (key := self.finding_key):
            return None
        return self.memo("finding", (now := self.assessment, key), lambda: coverage.look_up(now, key))

    def select(self, station_id: str | None = None, finding_key: FindingKey | None = None) -> None:
        self.station_id, self.finding_key = station_id, finding_key
        self.path = None

    def start_placing(self, kind: str | None) -> None:
        """Choose the kind of station to place, or None to stop placing."""
        if kind:
            self.select()
            if self.clear_land and self.clear_land.kind != kind:
                self.clear_land = None
        self.placing, self.placing_like = kind, self.placing_like if kind == self.placing else None

    @property
    def shading(self) -> Shading | None:
        """The shaded clear land, or None if the study or the station being placed has changed since it was found."""
        found = self.clear_land
        same_station = found and (found.kind, found.like) == (self.placing, self.placing_like)
        return found if found and same_station and found.assessment.results is self.assessment.results else None

    def memo(self, name: str, inputs: tuple[Any, ...], build: Callable[[], T]) -> T:
        """Cache one result under a name, while each input is the same object or an equal plain value."""
        old = self._memos.get(name)
        if old is None or not all(map(_same, old[0], inputs)):
            old = self._memos[name] = (inputs, build())
        result: T = old[1]
        return result


def _same(old: object, new: object) -> bool:
    return old is new or (isinstance(old, str | int | float | tuple | Context) and old == new)


@st.cache_resource(scope="session", show_spinner=False, on_release=Session.rest)
def _while_connected(_session: Session) -> Session:
    return _session


def is_reconnection() -> bool:
    """Whether this tab had a session before. Streamlit sends such a session's id as the WebSocket's third protocol."""
    return st.context.headers.get("Sec-WebSocket-Protocol", "").count(",") >= 2


def _begin() -> Session:
    launch = Launch.current()
    if launch.access.tokens and st.user.get("role") != EDITOR:
        launch = replace(launch, read_only=True, access=replace(launch.access, tokens={}))
    session = Session(launch)
    if is_reconnection():
        lost = (
            "Any changes tried in this tab are gone, and it shows the saved study."
            if launch.read_only
            else "It shows the study as last saved, and its undo history is gone. Studies has the earlier versions."
        )
        session.errors.append(f"Standoff was restarted, or this tab was away too long. {lost}")
    return session


def current() -> Session:
    if "session" not in st.session_state:
        st.session_state.session = _begin()
    session: Session = st.session_state.session
    _while_connected(session)
    return session
