"""What Standoff tells a user about their input: messages with their possible answers, and the error that holds them.

An answer is data. The command line words it as flags, Python as arguments, and the page as a control.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True, repr=False)
class Blank:
    """A part of an answer that the user must fill in, such as a header or a unit."""

    word: str
    among: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return self.word


@dataclass(frozen=True)
class Answer:
    when: str
    """The start of a sentence, such as "If they are attenuations"."""
    settings: Mapping[str, Any]
    """The options to set, by the names of their Python arguments: {"units": {"height_m": "ft"}}."""

    @property
    def blanks(self) -> list[Blank]:
        def within(value: Any) -> list[Blank]:
            parts = value.values() if isinstance(value, Mapping) else value if isinstance(value, list) else ()
            return [value] if isinstance(value, Blank) else [blank for part in parts for blank in within(part)]

        return within(self.settings)


class Message(str):
    """Whole sentences that name no flag or control, with the answers that the user may give."""

    answers: tuple[Answer, ...]

    def __new__(cls, text: str, *answers: Answer) -> Self:
        message = super().__new__(cls, text)
        message.answers = answers
        return message


class InputError(ValueError):
    """Bad input. Each argument is a line of plain text, or a `Message`, that names the file, row and cause."""

    def __str__(self) -> str:
        return "\n".join(map(str, self.args))


def answers_of(text: object) -> tuple[Answer, ...]:
    return text.answers if isinstance(text, Message) else ()


def joined(texts: Iterable[str], between: str = "") -> Message:
    """Join texts into one message, which keeps the answers of all of them."""
    parts = list(texts)
    answers = {repr(answer): answer for part in parts for answer in answers_of(part)}
    return Message(between.join(parts), *answers.values())


def worded(text: str, spell: Callable[[Mapping[str, Any]], str]) -> str:
    """Return a message followed by its answers. `spell` writes an answer's settings as the user would type them."""
    sentences = [text]
    for answer in answers_of(text):
        choices = "".join(f" ({', '.join(blank.among)})" for blank in answer.blanks if blank.among)
        sentences.append(f"{answer.when}, pass {spell(answer.settings)}{choices}.")
    return " ".join(sentences)
