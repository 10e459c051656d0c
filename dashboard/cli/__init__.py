"""The `standoff` command."""

import gc
import io
import sys
from pathlib import Path

from dashboard.cli import exits
from dashboard.loading import loading


def main() -> None:
    # Reading a register makes many objects and no garbage, so collecting often only costs time.
    gc.set_threshold(50_000, 20, 20)
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows is in a code page that cannot spell every station's name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    words = sys.argv[1:]
    opening = words[0] if words else "-"
    if (opening.startswith("-") and opening not in ("-h", "--help", "--version")) or Path(opening).suffix:
        words.insert(0, "serve")
    sys.exit(exits.status_of(lambda: _run(words)))


def _run(words: list[str]) -> None:
    with loading():
        from dashboard.cli import wildcards
        from dashboard.cli.commands import application

        app = application(words[0])
    app(wildcards.expanded(app, words), prog_name="standoff")
