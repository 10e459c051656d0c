"""The options that the server was started with, for the pages to read."""

from dataclasses import dataclass, field
from pathlib import Path

from dashboard.web.access import Access, is_loopback
from geo.storage import workspace


@dataclass(frozen=True)
class Launch:
    study: str | None = None
    """The path of the study to open first."""
    read_only: bool = False
    """Whether edits are never saved. It is true under --read-only, and in the session of a viewer's link."""
    terrain: list[str] = field(default_factory=list)
    tiles: list[str] = field(default_factory=list)
    access: Access = field(default_factory=Access)
    open_browser: bool = False

    def choices(self) -> dict[str, Path]:
        """The studies that may be opened, by name. The browser only ever sends one of these names."""
        served = {Path(self.study).name: Path(self.study)} if self.study else {}
        if served and self.read_only:
            return served
        own = {path.stem: path for path in workspace.studies() if path.resolve() not in served.values()}
        return {name: path for name, path in served.items() if path.exists()} | own

    def warning(self) -> str | None:
        if self.access.tokens or is_loopback(self.access.host):
            return None
        can = "see the study" if self.read_only else "read and change every study"
        return f"Warning: there is no login. Anyone who can reach {self.access.host} can {can}. See `serve --token`."

    def make_current(self) -> None:
        global _current
        _current = self

    @staticmethod
    def current() -> "Launch":
        return _current


_current = Launch()
