"""What one browser tab knows. Tabs share the stores of the study files, and nothing else."""

import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import streamlit as st

from dashboard.state.launch import Launch
from geo.earth.terrain import Terrain
from geo.engine.assessment import Assessment, Finding, assess, context_of
from geo.errors import InputError
from geo.results.filters import Filter, Shown
from geo.review.siting import ClearLand
from geo.rules.base import Context
from geo.storage import elevation_files, workspace
from geo.storage.editor import Editor
from geo.storage.store import Edit, Store
from geo.study.model import FindingKey, Study

T = TypeVar("T")
_PATIENCE_S = 0.5


@st.cache_resource(show_spinner=False)
def _store(path: Path) -> Store:
    return Store.open(path)


class Session:
    def __init__(self, launch: Launch) -> None:
        self.launch = launch
        self.errors: list[str] = []
        self.toasts: list[str] = []
        self.dialog: str | None = None
        self.load_terrain()
        self.switches = {"all_rings": False, "reached": False}
        self.progress_slot: Any = None
        self._memos: dict[str, tuple[tuple[Any, ...], Any]] = {}
        self._show(*self._first_store())

    def load_terrain(self) -> None:
        self.terrain: Terrain | None = None
        with self.reporting():
            if paths := [*map(Path, self.launch.terrain), *elevation_files.listed()]:
                self.terrain = Terrain.open(paths)

    def _first_store(self) -> tuple[Store, str]:
        choices = self.choices()
        wanted = st.query_params.get("study")
        for name in [wanted] if wanted in choices else list(choices)[:1]:
            try:
                return self._store_for(choices[name]), name
            except InputError as error:
                self.errors.append(f"{error} The file has been left as it is, at {choices[name]}.")
        # After a damaged file, an empty study: an example could be mistaken for the user's own.
        return self._new_store(Study() if choices else workspace.example())

    def choices(self) -> dict[str, Path]:
        """The studies that may be opened, by name. The browser only ever sends one of these names."""
        served = {Path(self.launch.study).name: Path(self.launch.study)} if self.launch.study else {}
        if served and self.launch.read_only:
            return served
        own = {path.stem: path for path in workspace.studies() if path not in served.values()}
        return served | own

    def _store_for(self, path: Path) -> Store:
        store = _store(path.resolve())
        return Store(store.study) if self.launch.read_only else store

    def _new_store(self, study: Study) -> tuple[Store, str]:
        store = Store(study)
        if not self.launch.read_only:
            try:
                path = workspace.create(study)
                return _store(path.resolve()), path.stem
            except InputError as error:
                store.unsaved = str(error)
        return store, uuid.uuid4().hex

    def _show(self, store: Store, name: str) -> None:
        self.editor, self.name = Editor(store), name
        self.notices_seen = len(store.notices)
        self.tool = "Findings"
        self.filter = Filter()
        self.station_id: str | None = None
        self.finding_key: FindingKey | None = None
        self.focus: dict[str, Any] | None = None
        self.clear_land: tuple[Assessment, str, ClearLand] | None = None
        self.wants_view: str | None = None
        self.view_box: list[float] | None = None
        self._assessed: dict[str, Assessment] = {}
        self._memos.clear()

    def open(self, name: str) -> None:
        with self.reporting():
            if name not in (choices := self.choices()):
                raise InputError("That study is no longer in the folder of studies.")
            self._show(self._store_for(choices[name]), name)

    def start(self, study: Study) -> None:
        """As a new file, unless an untouched copy is there already."""
        twin = None if self.launch.read_only else workspace.copy_of(study)
        self.open(twin.stem) if twin and twin.stem in self.choices() else self._show(*self._new_store(study))

    @property
    def study(self) -> Study:
        return self.editor.study

    @property
    def context(self) -> Context:
        return context_of(self.study, terrain=self.terrain)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """A user's mistake becomes a message at the top of the page."""
        try:
            yield
        except InputError as error:
            self.errors.append(str(error))

    def edit(self, label: str, change: Edit) -> bool:
        with self.reporting():
            self.editor.apply(label, change)
            self.errors.clear()
            return True
        return False

    @contextmanager
    def working(self, context: Context | None = None, slot: Any = None) -> Iterator[Context]:
        """A context whose slow work shows a progress bar."""
        slot, due_s = slot or self.progress_slot or st.empty(), time.monotonic() + _PATIENCE_S
        shown = False

        def report(fraction: float, doing: str) -> None:
            nonlocal due_s, shown
            if time.monotonic() >= due_s:
                due_s, shown = time.monotonic() + 0.2, True
                slot.progress(min(max(fraction, 0.0), 1.0), doing)

        yield replace(context or self.context, progress=report)
        if shown:
            slot.empty()

    def _assess(self, role: str, study: Study) -> Assessment:
        earlier, context = self._assessed.get(role), context_of(study, terrain=self.terrain)
        if not earlier or earlier.study is not study or earlier.context != context:
            with self.working(context) as reporting:
                self._assessed[role] = replace(
                    assess(study, reporting, earlier or self._assessed.get("now")), context=context
                )
        return self._assessed[role]

    @property
    def assessment(self) -> Assessment:
        return self._assess("now", self.study)

    @property
    def shown(self) -> Shown:
        """What the tab's filter lets through."""
        return self.memo("shown", (self.assessment, self.filter), lambda: self.filter.apply(self.assessment))

    @property
    def baseline(self) -> Assessment | None:
        return self._assess("baseline", self.study.baseline) if self.study.baseline else None

    @property
    def row(self) -> int | None:
        """Of the selected station."""
        stations = self.study.stations
        return stations.row(self.station_id) if self.station_id and self.station_id in stations else None

    @property
    def finding(self) -> Finding | None:
        return self.assessment.find(self.finding_key) if self.finding_key else None

    def select(self, station_id: str | None = None, finding_key: FindingKey | None = None) -> None:
        self.station_id, self.finding_key = station_id, finding_key

    def memo(self, name: str, inputs: tuple[Any, ...], build: Callable[[], T]) -> T:
        """The last result, while each input is the very same object or an equal plain value."""
        old = self._memos.get(name)
        if old is None or not all(map(_same, old[0], inputs)):
            old = self._memos[name] = (inputs, build())
        result: T = old[1]
        return result


def _same(old: object, new: object) -> bool:
    return old is new or (isinstance(old, str | int | float | tuple | Context) and old == new)


def current() -> Session:
    if "session" not in st.session_state:
        st.session_state.session = Session(Launch.current())
    session: Session = st.session_state.session
    return session
