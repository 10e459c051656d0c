"""Where the shipped data files are."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def data_path(*parts: str) -> Path:
    """Return the path of a shipped data file, in an installed wheel or in a checkout."""
    packaged = _PACKAGE / "_data"
    return (packaged if packaged.is_dir() else _PACKAGE.parent / "data").joinpath(*parts)
