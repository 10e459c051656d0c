"""Where the shipped data files are."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def data_path(*parts: str) -> Path:
    """A file of `data/`, which a wheel carries inside this package and a checkout beside it."""
    packaged = _PACKAGE / "_data"
    return (packaged if packaged.is_dir() else _PACKAGE.parent / "data").joinpath(*parts)
