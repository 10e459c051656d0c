"""The `standoff` command."""

import gc
import io
import os
import sys
from contextlib import suppress
from pathlib import Path

from dashboard.cli import output, wildcards
from geo.errors import InputError


def main() -> None:
    # Loading libraries and registers makes many objects and no garbage, so collecting often only costs time.
    gc.set_threshold(50_000, 20, 20)
    from dashboard.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows is in a code page that cannot spell every station's name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    words = sys.argv[1:]
    opening = words[0] if words else "-"
    if (opening.startswith("-") and opening not in ("-h", "--help", "--version")) or Path(opening).suffix:
        words.insert(0, "serve")
    try:
        app(wildcards.expanded(app, words), prog_name="standoff")
    except InputError as error:
        output.tell(f"Error: {error}")
        sys.exit(2)
    except BrokenPipeError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
