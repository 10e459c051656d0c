"""Work for the first map, done while the browser is still loading the page."""

import threading
from contextlib import suppress
from importlib import import_module

from dashboard.state.launch import Launch
from geo.engine.assessment import Assessment, assess, context_of
from geo.errors import InputError
from geo.storage import elevation_files, shelf
from geo.study.model import Study

_assessed: list[Assessment] = []
_lock = threading.Lock()


def begin(launch: Launch) -> None:
    threading.Thread(target=_work, args=[launch], daemon=True).start()


def _work(launch: Launch) -> None:
    # The tab meets any error again, and reports it.
    with _lock, suppress(InputError):
        for module in ("dashboard.views.shell", "dashboard.views.map"):
            import_module(module)
        for path in list(launch.choices().values())[:1]:
            study = shelf.store_of(path).study
            # The modelled method may be slow, and then the tab should show its progress.
            if study.method != "modelled" and not (launch.terrain or elevation_files.listed()):
                _assessed.append(assess(study, context_of(study)))


def wait() -> None:
    """Two threads that import the same modules can meet half-made ones."""
    with _lock:
        pass


def assessment_of(study: Study) -> Assessment | None:
    """Given once, to the first tab."""
    with _lock:
        found = _assessed.pop() if _assessed else None
    return found if found and found.study is study else None
