"""Edit a study from one browser tab, with undo, and without overwriting anyone else's edits."""

from collections import deque
from dataclasses import fields

from geo.errors import InputError
from geo.storage.store import Edit, Store
from geo.study.model import Study

_MOST_STEPS = 100
_MOST_STATIONS_KEPT = 20_000_000  # Each step may hold its own copy of the positions.
_SETTINGS = [item.name for item in fields(Study) if item.compare and item.name not in ("stations", "decisions")]
Step = tuple[str, Study]


class Editor:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.study = store.latest()
        """The version that this tab shows."""
        self.undo_steps: deque[Step] = deque(maxlen=_MOST_STEPS)
        self.redo_steps: deque[Step] = deque(maxlen=_MOST_STEPS)
        self.changed_elsewhere = False
        """Whether another tab's edit has been merged in. The page clears this once it has told the user."""

    def catch_up(self) -> None:
        self._take(self.store.latest())

    def _take(self, latest: Study) -> None:
        if latest is not self.study:
            # Going back to an older version would now undo the other tab's work too.
            self.undo_steps.clear()
            self.redo_steps.clear()
            self.study, self.changed_elsewhere = latest, True

    def apply(self, label: str, edit: Edit, *, keep: bool = False) -> None:
        """Apply an edit as one step of undo.

        It is merged with another tab's edits, unless both touch the same thing.
        """
        before = self._commit(edit, label, keep)
        if self.study is not before:
            self.undo_steps.append((label, before))
            self.redo_steps.clear()
            while len(self.undo_steps) * len(before.stations) > _MOST_STATIONS_KEPT:
                self.undo_steps.popleft()

    def undo(self) -> None:
        self._travel(self.undo_steps, self.redo_steps)

    def redo(self) -> None:
        self._travel(self.redo_steps, self.undo_steps)

    def _travel(self, source: deque[Step], target: deque[Step]) -> None:
        if source:
            label, study = source.pop()
            target.append((label, self._commit(lambda _: study, "undo or redo")))

    def _commit(self, edit: Edit, label: str, keep: bool = False) -> Study:
        def guarded(latest: Study) -> Study:
            seen = self.study
            self._take(latest)
            edited = edit(latest)
            if seen is not latest and _touched(seen, latest) & _touched(latest, edited):
                raise InputError(
                    "That was just changed in another tab, so your edit was not applied. Check it and try again."
                )
            return edited

        edited = self.store.commit(guarded, label, keep=keep)
        before, self.study = self.study, edited
        return before


def _touched(old: Study, new: Study) -> set[object]:
    change = new.stations.changes_since(old.stations)
    deleted = old.stations.ids[:0] if change.new_row is None else old.stations.ids[change.new_row < 0]
    return {
        *(("station", key) for key in (*new.stations.ids[change.rows], *deleted)),
        *(key for key in {*old.decisions, *new.decisions} if old.decisions.get(key) != new.decisions.get(key)),
        *(name for name in _SETTINGS if getattr(old, name) != getattr(new, name)),
    }
