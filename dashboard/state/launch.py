"""What the command line tells the pages."""

import json
import sys
from dataclasses import asdict, dataclass, field


@dataclass(frozen=True)
class Launch:
    study: str | None = None
    """The path of the study to open first."""
    read_only: bool = False
    terrain: list[str] = field(default_factory=list)
    tiles: list[str] = field(default_factory=list)

    def to_argument(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def current(cls) -> "Launch":
        given = sys.argv[-1]
        return cls(**json.loads(given)) if given.startswith("{") else cls()
