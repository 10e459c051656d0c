import numpy as np
import pytest


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with a register in which one pair is 111 km apart."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pair.csv").write_text("id,name,kind,lat,lon\ng,Gateway,feeder_es,48,68\na,Airfield,als,49,68\n")
    return tmp_path


@pytest.fixture
def plain(write_grid):
    """Level ground under both stations of `pair.csv`."""
    return write_grid(np.full((300, 200), 300, np.int16), 67, 50, 0.01)
