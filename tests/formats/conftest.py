import io
import zipfile

import pytest

from geo.errors import answers_of
from geo.formats.reading import Options, read_bytes


@pytest.fixture(scope="session")
def read():
    """Read text or bytes, as landing systems unless told otherwise."""

    def reading(content, name="sites.csv", kind="als", **options):
        return read_bytes(content.encode() if isinstance(content, str) else content, name, Options(kind, **options))

    return reading


@pytest.fixture(scope="session")
def stations(read):
    """The records of a file that must import with no row rejected."""
    return lambda *arguments, **options: list(read(*arguments, **options).accept(False).stations.records())


@pytest.fixture(scope="session")
def places(stations):
    def found(*arguments, **options):
        return [(round(row["lat"], 4), round(row["lon"], 4)) for row in stations(*arguments, **options)]

    return found


@pytest.fixture(scope="session")
def zipped():
    def archive(members):
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as file:
            for name, content in members.items():
                file.writestr(name, content)
        return stream.getvalue()

    return archive


@pytest.fixture(scope="session")
def offered():
    """The settings of the first answer, among a reading's messages, that starts with these words."""

    def settings(reading, when):
        said = [*reading.questions, *(item.message for item in reading.rejected), *reading.warnings]
        return next(answer.settings for text in said for answer in answers_of(text) if answer.when.startswith(when))

    return settings
