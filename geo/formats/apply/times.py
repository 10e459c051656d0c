"""The times of a flight's fixes."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise

from geo.formats.vocabulary.numbers import as_number

_DAY_S = 86_400
_EXCEL_DAYS_TO_1970 = 25_569
_LAST_S = 253_402_300_799
_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AaPp][Mm])? ?(Z|[+-]\d\d:?\d\d)?"
_DATED = re.compile(rf"(?:(\d{{1,4}})[./-](\d{{1,2}})[./-](\d{{1,4}})\.?[ ,T]+)?{_CLOCK}")


def read_times(texts: Sequence[str]) -> tuple[list[float | None], str | None]:
    """Parse times into Unix seconds, and say what had to be assumed.

    A text that is empty or is not a time gives None.
    """
    filled = [text for text in texts if text]
    if _are_clock_digits(filled):
        clocks = [re.sub(r"^(\d\d)(\d\d)", r"\1:\2:", _padded(text)) if text else "" for text in texts]
        times, assumed = _written(clocks)
        assumed = assumed and assumed.replace("were read", "were read as HHMMSS,")
    elif filled and sum(as_number(text) is not None for text in filled[:50]) > len(filled[:50]) / 2:
        times, assumed = _counted([as_number(text) for text in texts])
    else:
        times, assumed = _written([re.sub(r" ?(?:UTC|GMT|Z)(\.\d+)?$", r"\1Z", text) for text in texts])
    return [time if time is not None and 0 <= time <= _LAST_S else None for time in times], assumed


def _padded(text: str) -> str:
    whole, point, fraction = text.partition(".")
    return whole.zfill(6) + point + fraction


def _are_clock_digits(texts: list[str]) -> bool:
    """Test whether numbers are HHMMSS times of day, and not counts of seconds.

    Examples are 235800 and 000600, or 600 where a spreadsheet has dropped the zeros. The last two digits of a count
    would pass 59.
    """
    if not texts or not all(re.fullmatch(r"([01]\d|2[0-3])[0-5]\d[0-5]\d(\.\d+)?", _padded(at)) for at in texts):
        return False
    wraps = any(float(one) - float(other) > 120_000 for one, other in pairwise(texts))
    return wraps or all(_padded(text) == text for text in texts)


def _past_midnight(times: list[float | None]) -> list[float | None]:
    """Unwrap times of day, taking a step back of half a day or more as midnight passing."""
    latest, result = 0.0, list(times)
    for index, time in enumerate(times):
        if time is not None and time < _DAY_S:
            result[index] = latest = time + _DAY_S * max(round((latest - time) / _DAY_S), 0)
    return result


def _counted(numbers: list[float | None]) -> tuple[list[float | None], str | None]:
    known = sorted(number for number in numbers if number is not None)
    middle, scale, offset, assumed = known[len(known) // 2], 1.0, 0, None
    if 30_000 < middle < 80_000 and known[-1] - known[0] < 2 and any(number % 1 for number in known):
        scale, offset, assumed = _DAY_S, _EXCEL_DAYS_TO_1970, "were read as a spreadsheet's days, in UTC"
    elif middle < 1e8:
        assumed = "were read as seconds from a start that is not known"
        numbers = _past_midnight(numbers) if 0 <= known[0] <= known[-1] < _DAY_S else numbers
    while middle * scale > 1e11:  # milliseconds, microseconds, nanoseconds
        scale /= 1000
    return [None if number is None else (number - offset) * scale for number in numbers], assumed


def _written(texts: list[str]) -> tuple[list[float | None], str | None]:
    day_first = [_moment(text, day_first=True) for text in texts]
    times, assumed = day_first, []
    if any(re.match(r"\d{1,2}[/-]\d{1,2}[/-]", text) for text in texts):
        month_first = [_moment(text, day_first=False) for text in texts]
        times = min(day_first, month_first, key=_unlikeliness)
        if day_first != month_first and day_first.count(None) == month_first.count(None):
            assumed.append(f"with the {'day' if times is day_first else 'month'} first")
    if any(re.fullmatch(_CLOCK, text) for text in texts):
        assumed.append("without a date")
        times = _past_midnight(times)
    if any(text and not re.search(r"Z$|:.*[+-]\d\d:?(\d\d)?$", text) for text in texts):
        assumed.append("as UTC")
    return times, f"were read {', '.join(assumed)}" if assumed else None


def _unlikeliness(times: list[float | None]) -> tuple[int, float]:
    known = [time for time in times if time is not None] or [0]
    return times.count(None), max(known) - min(known)


def _moment(text: str, *, day_first: bool) -> float | None:
    if (found := _DATED.fullmatch(text)) and not re.match(r"\d{4}-\d\d-\d\d.\d\d:[^APap]*$", text):
        first, second, third, hour, minute, seconds, half, zone = found.groups("")
        if len(first) == 4:
            year, month, day = first, second, third
        else:
            day, month = (first, second) if day_first else (second, first)
            year = f"20{third}" if len(third) == 2 else third
        date = f"{year}-{month:0>2}-{day:0>2}" if first else "1970-01-01"
        hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
        text = f"{date}T{hours:02}:{minute}:{seconds or '00'}{zone}"
    try:
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        return None
