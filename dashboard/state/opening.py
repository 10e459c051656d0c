"""Load the engine and assess the first study in the background, while the browser is still loading the page."""

import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from dashboard.loading import loading
from dashboard.state.launch import Launch
from geo.errors import InputError
from geo.storage import shelf
from geo.study.model import Study

if TYPE_CHECKING:
    from geo.engine.assessment import Assessment

_TURN_S = 0.0003


class _Opening:
    def __init__(self) -> None:
        self.loading = threading.Lock()
        self.done = threading.Event()
        self.study: Study | None = None
        self.assessment: Assessment | None = None
        self.progress = (0.0, "Assessing the study")

    def work(self, launch: Launch) -> None:
        # The server sends a file in many small steps, and would wait 5 ms for this thread at each.
        usual_s = sys.getswitchinterval()
        sys.setswitchinterval(_TURN_S)
        try:
            with suppress(InputError):  # The tab meets any error again, and reports it.
                with self.loading:
                    self.study = _load(launch)
                if self.study:
                    self.assessment = self._assess(self.study)
        finally:
            sys.setswitchinterval(usual_s)
            self.done.set()

    def _assess(self, study: Study) -> "Assessment":
        from geo.engine.assessment import assess, context_of

        return assess(study, context_of(study, progress=lambda *now: setattr(self, "progress", now)))


def _load(launch: Launch) -> Study | None:
    """Import the first page, and return the first study unless its assessment depends on the tab's terrain."""
    with loading():
        from geo.display import markup
        from geo.storage import elevation_files

        for module in ("dashboard.views.shell", "dashboard.views.map"):
            import_module(module)
        markup.fragment("chips", [])  # Compiles the page's templates.
    for path in list(launch.choices().values())[:1]:
        study = shelf.store_of(path).study
        if study.method != "modelled" and not (launch.terrain or elevation_files.listed()):
            return study
    return None


_opening = _Opening()


def begin(launch: Launch) -> None:
    threading.Thread(target=_opening.work, args=[launch], daemon=True).start()


def wait() -> None:
    """Wait until the background thread has imported the engine, so that this one meets no half-loaded module."""
    with _opening.loading:
        pass


def assessment_of(study: Study, report: Callable[[float, str], None]) -> "Assessment | None":
    """Return the assessment made in the background, once, if it is of this study. Report progress while waiting."""
    if _opening.study is not study:
        return None
    while not _opening.done.wait(0.1):
        report(*_opening.progress)
    found, _opening.assessment, _opening.study = _opening.assessment, None, None
    return found
