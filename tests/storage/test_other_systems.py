"""The rules of Windows and of shared drives, simulated."""

import errno
import os
import stat
import threading
import time
from dataclasses import replace

import pytest

import geo
from geo.base import files
from geo.storage import shelf, workspace
from geo.storage import store as stores
from geo.storage.editor import Editor
from geo.storage.store import Store


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(shelf, "_stores", {})
    (tmp_path / "drive").mkdir()
    geo.save(geo.example(), tmp_path / "drive" / "s.geojson")
    return tmp_path / "drive" / "s.geojson"


@pytest.fixture
def windows(monkeypatch):
    """A read-only file can be neither replaced nor deleted. Nor can one be, for as many tries as it is `held`."""
    held, unlink, move = {}, os.unlink, os.replace

    def check(target):
        held[target] = held.get(target, 0) - 1
        if held[target] >= 0 or (os.path.exists(target) and not os.stat(target).st_mode & stat.S_IWRITE):
            raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "unlink", lambda target, **more: check(target) or unlink(target, **more))
    monkeypatch.setattr(os, "replace", lambda source, target: check(target) or move(source, target))
    monkeypatch.setattr(files, "PATIENCE_S", 0.2)
    return held


def move(key, lat):
    return lambda study: study.update(key, lat=lat)


@pytest.mark.parametrize("system", ["windows", "this one"])
def test_a_read_only_study_is_left_alone_with_nothing_beside_it(path, request, system):
    if system == "windows":
        request.getfixturevalue("windows")
    before, store = path.read_bytes(), Store.open(path)
    path.chmod(0o444)
    store.commit(move("s1", 1))
    assert store.latest().stations.lat[0] == 1
    assert "read-only" in store.unsaved
    with pytest.raises(geo.InputError, match="read-only"):
        geo.save(geo.Study(), path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])
    path.chmod(0o644)
    store.latest()
    assert (store.unsaved, geo.read(path).stations.lat[0]) == (None, 1)


def test_read_only_drafts_of_an_earlier_release_are_cleared_away(path, windows):
    draft = path.with_name(f".{path.name}.0123abcd.tmp")
    draft.touch(0o444)
    os.utime(draft, (0, 0))
    Store.open(path).get_ready()
    assert not draft.exists()


def test_a_held_file_is_waited_for_and_then_the_user_is_told_what_to_close(path, windows):
    store, windows[path] = Store.open(path), 2
    store.commit(move("s1", 1))
    assert (store.unsaved, geo.read(path).stations.lat[0]) == (None, 1)
    windows[path] = 1000
    store.commit(move("s1", 2))
    assert "QGIS" in store.unsaved
    assert list(path.parent.iterdir()) == [path]
    windows[path] = 0
    assert store.latest().stations.lat[0] == geo.read(path).stations.lat[0] == 2


def test_what_is_unsaved_at_the_end_gets_a_file_of_its_own(path):
    path.chmod(0o444)
    shelf.store_of(path).commit(move("s1", 1))
    (remark,), (copy,) = shelf.rescue(), workspace.studies()
    assert (str(copy) in remark, geo.read(copy).stations.lat[0]) == (True, 1)


def test_two_users_of_a_shared_drive_take_turns(path, monkeypatch, tmp_path):
    mine, theirs = Store.open(path), Store.open(path)
    other = threading.Thread(target=theirs.commit, args=[move("s2", 2)])

    def slow(study):
        monkeypatch.setenv("STANDOFF_HOME", str(tmp_path / "their home"))
        other.start()
        other.join(0.2)
        return study.update("s1", lat=1)

    mine.commit(slow)
    other.join()
    assert geo.read(path).stations.lat[:2].tolist() == [1, 2]


def test_another_machines_lock_holds_a_save_back_until_it_is_old(path, monkeypatch):
    monkeypatch.setattr(stores, "LOCK_WAIT_S", 0.05)
    lock, store = path.with_name(f".{path.name}.lock"), Store.open(path)
    lock.write_text("4242\nanother-machine\n")
    store.commit(move("s1", 1))
    assert "Someone else" in store.unsaved
    assert geo.read(path) == geo.example()
    os.utime(lock, (time.time() - 100,) * 2)
    store.latest()
    assert (geo.read(path).stations.lat[0], list(path.parent.iterdir())) == (1, [path])


def test_the_empty_lock_of_a_killed_process_holds_no_save_back(path):
    path.with_name(f".{path.name}.lock").touch()
    Store.open(path).commit(move("s1", 1))
    assert (geo.read(path).stations.lat[0], list(path.parent.iterdir())) == (1, [path])


@pytest.mark.parametrize("name", ["delta_n", "arns_share_percent"])
def test_two_tabs_do_not_overwrite_each_others_setting(path, name):
    store = Store.open(path)
    one, two = Editor(store), Editor(store)
    one.apply("", lambda study: replace(study, **{name: 40}))
    with pytest.raises(geo.InputError, match="another tab"):
        two.apply("", lambda study: replace(study, **{name: 50}))


def test_a_viewer_follows_the_file_and_never_writes(path):
    store = Store.open(path)
    Store.open(path).commit(move("s1", 1))
    assert store.look().stations.lat[0] == 1
    path.write_text("{ broken")
    assert store.look().stations.lat[0] == 1
    assert (path.read_text(), list(path.parent.iterdir())) == ("{ broken", [path])
