import errno
import os
import subprocess
import sys
import time
from dataclasses import replace

import pytest

import geo
from benchmarks import workloads
from geo.storage import elevation_files, workspace
from geo.storage.editor import Editor
from geo.storage.store import Store


@pytest.fixture
def path():
    return workspace.create(geo.example())


def move(key, lat):
    return lambda study: study.update(key, lat=lat)


def latitudes(path):
    return geo.read(path).stations.lat[:2].tolist()


def test_each_edit_undo_and_redo_is_saved(path):
    editor, start = Editor(Store.open(path)), latitudes(path)
    editor.apply("", move("s1", 1))
    editor.apply("", move("s2", 2))
    assert latitudes(path) == [1, 2]
    for _ in range(3):
        editor.undo()
    assert latitudes(path) == start
    editor.redo()
    assert latitudes(path) == [1, start[1]]


@pytest.mark.parametrize("processes", [1, 2])
def test_two_tabs_merge_or_refuse_but_never_overwrite(path, processes):
    store = Store.open(path)
    one, two = Editor(store), Editor(store if processes == 1 else Store.open(path))
    one.apply("", move("s1", 1))
    two.apply("", move("s2", 2))
    assert latitudes(path) == [1, 2]
    assert two.changed_elsewhere
    for attempt in (one.undo, lambda: two.apply("", move("s2", 3)) or one.apply("", move("s2", 4))):
        with pytest.raises(geo.InputError, match="another tab"):
            attempt()
    assert latitudes(path) == [1, 3]
    two.apply("", lambda study: study.add("Theirs", "als", lat=0, lon=0))
    with pytest.raises(geo.InputError, match="another tab"):
        one.apply("", lambda study: replace(study, stations=geo.Study().stations))
    assert geo.read(path).stations.names[-1] == "Theirs"


def fill_the_disk(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)


def test_on_a_full_disk_the_file_stays_whole_and_the_edit_is_saved_later(path, monkeypatch):
    store, before = Store.open(path), path.read_bytes()
    with monkeypatch.context() as patch:
        fill_the_disk(patch)
        store.commit(move("s1", 1))
        assert "cannot be written" in store.unsaved
        assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])
    assert store.latest().stations.lat[0] == latitudes(path)[0] == 1
    assert store.unsaved is None


def test_unsaved_work_survives_another_writer(path, monkeypatch):
    store = Store.open(path)
    with monkeypatch.context() as patch:
        fill_the_disk(patch)
        store.commit(move("s1", 1))
    Store.open(path).commit(move("s1", 2))
    store.latest()
    assert sorted(latitudes(item)[0] for item in workspace.studies()) == [1, 2]
    assert "unsaved changes" in store.notices[0]


def test_a_file_damaged_while_open_is_kept(path):
    store = Store.open(path)
    path.write_text("{ broken")
    store.commit(move("s1", 1))
    assert latitudes(path)[0] == 1
    assert [item.read_text() for item in path.parent.glob("*unreadable*")] == ["{ broken"]


def test_a_file_removed_while_open_is_written_again(path):
    store = Store.open(path)
    path.unlink()
    store.latest()
    assert geo.read(path) == geo.example()


WRITER = """
import sys
from pathlib import Path
from geo.storage.store import Store
store = Store.open(Path(sys.argv[1]))
for step in range(1, 100_000):
    store.commit(lambda study: study.update("s1", height_m=step))
    print(step, flush=True)
"""


def test_a_process_killed_while_saving_loses_no_finished_edit():
    path = workspace.create(workloads.register("world", 5000))
    for delay_s in (0.003, 0.011, 0.023, 0.047):
        with subprocess.Popen([sys.executable, "-c", WRITER, path], stdout=subprocess.PIPE, text=True) as writer:
            lines = [writer.stdout.readline()]
            time.sleep(delay_s)
            writer.kill()
            lines += writer.stdout.readlines()
        study = geo.read(path)
        assert len(study.stations) == 5200
        assert study.stations.record(0)["height_m"] - int(lines[-1]) in (0, 1)
    path.with_name(f".{path.name}.0123abcd.tmp").touch()
    for draft in path.parent.glob(".*"):
        os.utime(draft, (0, 0))
    store = Store.open(path)
    store.get_ready()
    store.commit(move("s1", 1))
    assert store.unsaved is None
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("title", ["../../outside", "C:\\x", "NUL", "", ". .", "日本語", "x" * 999])
def test_any_title_gives_a_file_inside_the_folder(title):
    first, second = (workspace.create(geo.Study(title=title)) for _ in range(2))
    assert first != second
    assert first.parent == workspace.data_folder() / "studies"
    assert workspace.title_of(first) == title


def test_an_uploaded_elevation_file_is_checked_and_keeps_only_its_name(jacksboro):
    elevation_files.add("../..\\hills.TIF", jacksboro[0].read_bytes())
    with pytest.raises(geo.InputError, match=r"other\.tif"):
        elevation_files.add("other.tif", b"not a picture")
    assert elevation_files.listed() == [workspace.data_folder() / "terrain" / "hills.tif"]
