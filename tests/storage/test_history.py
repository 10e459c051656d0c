from dataclasses import replace

import pytest

import geo
from geo.storage import history, shelf, workspace
from geo.storage.editor import Editor


@pytest.fixture
def path():
    return shelf.create(geo.example())


def move(lat):
    return lambda study: study.update("s1", lat=lat)


def empty(study):
    return replace(study, stations=geo.Study().stations)


def test_the_first_edit_and_each_sweeping_one_keep_the_version_before(path):
    editor = Editor(shelf.store_of(path))
    for lat in (1, 2, 3):
        editor.apply("the move", move(lat))
    moved = editor.study
    editor.apply("the import", empty)
    kept = history.versions(path)
    assert [(item.before, item.read()) for item in kept] == [("the import", moved), ("the move", geo.example())]
    assert kept[0].stations == len(moved.stations)
    for _ in range(3):
        editor.undo()
        editor.redo()
    assert [item.read() for item in history.versions(path)] == [moved, geo.example()]


def test_what_another_program_replaces_is_kept(path):
    geo.save(geo.Study(), path)
    assert not len(shelf.store_of(path).latest().stations)
    assert history.versions(path)[0].read() == geo.example()


def test_small_edits_are_bounded_and_never_push_out_a_sweeping_one(path, monkeypatch):
    monkeypatch.setattr(history, "INTERVAL_S", 0)
    monkeypatch.setattr(history, "MOST_VERSIONS", 3)
    store = shelf.store_of(path)
    store.commit(lambda study: study.remove("s2", "s3"))
    for lat in range(6):
        store.commit(move(lat))
    assert [item.read().stations.lat[0] for item in history.versions(path)[:-1]] == [4, 3, 2]
    monkeypatch.setattr(history, "MOST_BYTES", 1)
    store.commit(move(6))
    assert [item.read().stations.lat[0] for item in history.versions(path)[:-1]] == [5]
    assert history.versions(path)[-1].read() == geo.example()


def test_an_edit_is_saved_though_its_version_cannot_be_kept(path):
    (workspace.data_folder() / "history").touch()
    store = shelf.store_of(path)
    store.commit(empty)
    assert not len(geo.read(path).stations)
    assert "could not be kept" in store.notices[0]


def test_a_deleted_study_stays_deleted_and_comes_back_with_its_versions(path):
    store = shelf.store_of(path)
    moved = store.commit(move(1))
    shelf.delete(path)
    store.latest()
    with pytest.raises(geo.InputError, match="deleted"):
        store.commit(move(2))
    assert workspace.studies() == []
    assert shelf.create(geo.example()) == path
    assert (shelf.store_of(path).study, history.versions(path)) == (geo.example(), [])
    back = shelf.bring_back(path.stem)
    assert (geo.read(back), geo.read(path), shelf.deleted()) == (moved, geo.example(), {})
    assert history.versions(back)[0].read() == geo.example()
    with pytest.raises(geo.InputError, match="no longer"):
        shelf.bring_back(f"../studies/{path.stem}")


def test_a_read_only_study_and_a_users_own_file_are_not_deleted(path, tmp_path):
    path.chmod(0o444)
    geo.save(geo.example(), tmp_path / "own.geojson")
    for kept in (path, tmp_path / "own.geojson"):
        with pytest.raises(geo.InputError, match="not deleted"):
            shelf.delete(kept)
        assert kept.exists()
