"""Print results to standard output, and messages and progress to standard error."""

import json
import re
import sys
import time
from collections.abc import Iterable, Sequence
from typing import Any

# Escape codes, and the Unicode marks that reorder a line or break it.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    """Replace control characters, so that a name from a file cannot send commands to the terminal."""
    words = str(text)
    return words if words.isprintable() else _CONTROL.sub("\ufffd", words.replace("\r\n", "\n").replace("\r", "\n"))


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)


def line(text: str = "") -> None:
    print(printable(text))


def as_json(value: Any) -> None:
    """Print JSON. Redirected output is ASCII, which reads the same in whatever code page PowerShell decodes it."""
    shown = sys.stdout.isatty()
    words = json.dumps(value, ensure_ascii=not shown, allow_nan=False, indent=1 if shown else None)
    print(_CONTROL.sub(lambda found: f"\\u{ord(found[0]):04x}", words))


def warn_of_redirected_csv() -> None:
    """Warn that a redirected CSV has no byte-order mark.

    Excel and PowerShell need one, but it would rename the first column for other programs.
    """
    if sys.platform == "win32" and not sys.stdout.isatty():
        tell("Note: this CSV is UTF-8. For Excel or PowerShell write it with -o FILE.csv, or accents will be garbled.")


def table(header: Sequence[str], rows: Iterable[Sequence[object]], numeric: Sequence[int] = ()) -> None:
    from geo.base.columns import Coded
    from geo.formats.write import text

    cells = list(zip(*rows, strict=True)) or [()] * len(header)
    columns = (Coded.of(" ".join(printable(cell).splitlines()) for cell in column) for column in cells)
    right = [name for at, name in enumerate(header) if at in numeric]
    sys.stdout.writelines(text.aligned(dict(zip(header, columns, strict=True)), right))


class Progress:
    """Reports progress on standard error every three seconds, after a silent first two."""

    def __init__(self) -> None:
        self.next_s = time.monotonic() + 2

    def __call__(self, fraction: float, doing: str) -> None:
        if time.monotonic() >= self.next_s:
            self.next_s = time.monotonic() + 3
            tell(f"{doing}: {fraction:.0%}")
