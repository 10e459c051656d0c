"""Give each command its exit status. Scripts read 0, 1 and 3 as verdicts, so no failure may give one of those."""

import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from dashboard.cli import output
from dashboard.cli.flags import with_flags
from geo.errors import InputError

CLEAR, CONFLICT, REFUSED, NOT_ASSESSED = 0, 1, 2, 3
FAILED = 70  # EX_SOFTWARE in sysexits.h
_SIGNALLED = 128  # A shell adds the signal's number to this.
_INTERRUPTED, _PIPE_CLOSED = _SIGNALLED + 2, _SIGNALLED + 13


class Verdict(SystemExit):
    """Ends `check` with its result. Libraries also exit with 1 when they fail, and this tells the two apart."""


def status_of(command: Callable[[], None]) -> int:
    """Run a command, say plainly why it failed if it did, and return its exit status."""
    try:
        with _tidy_when_stopped():
            status = _finished(command)
            sys.stdout.flush()  # A full disk may show only now.
            return status
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        return _failed(_PIPE_CLOSED)
    except InputError as error:
        return _failed(REFUSED, f"Error: {with_flags(error)}")
    except OSError as error:
        what = f"{error.filename}: cannot be used" if error.filename else "The output could not be written"
        return _failed(REFUSED, f"Error: {what} ({error.strerror or error}).")
    except MemoryError:
        return _failed(FAILED, "Error: this computer ran out of memory. Try fewer stations at a time.")
    except Exception:
        apology = "Error: Standoff failed unexpectedly, and has given no result. Please report the lines above."
        return _failed(FAILED, traceback.format_exc() + apology)


def _finished(command: Callable[[], None]) -> int:
    try:
        command()
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):  # Typer and Rich turn a closed pipe into status 1.
            raise stop.__context__ from None
        status = stop.code or CLEAR
        if isinstance(status, int) and (isinstance(stop, Verdict) or status not in (CONFLICT, NOT_ASSESSED)):
            return status
        return FAILED
    return CLEAR


def _failed(status: int, message: str = "") -> int:
    if message:
        with suppress(OSError):
            output.tell(message)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:  # Python would try again as it ends, and then replace our status with its own.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return status


@contextmanager
def _tidy_when_stopped() -> Iterator[None]:
    """Make `kill` and a closed terminal stop the command as Ctrl-C does, so that it removes its temporary files.

    Its locks are released in the same way.
    """

    def stop(number: int, _frame: object) -> NoReturn:
        raise SystemExit(_SIGNALLED + number)

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    may_listen = threading.current_thread() is threading.main_thread()
    ours = [number for number in numbers if may_listen and signal.getsignal(number) == signal.SIG_DFL]  # Not nohup's.
    for number in ours:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)
