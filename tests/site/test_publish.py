"""Publishing replaces a build's own files and nothing else."""

import hashlib
import json

import pytest

from cascadelib.errors import InputError
from cascadelib.site import publish as publishing
from cascadelib.site.publish import MANIFEST, check_destination


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def read(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def publish(tmp_path_factory, out):
    return lambda files: publishing.publish(write(tmp_path_factory.mktemp("site"), files), out)


def test_own_files_are_replaced_or_removed_and_others_stay(publish, out):
    publish({"a.html": "1", "old/b.html": "1", "shared/c.html": "1"})
    write(out, {"CNAME": "mine", "shared/notes": "mine"})
    publish({"a.html": "2"})
    assert read(out) == {"a.html": "2", "CNAME": "mine", "shared/notes": "mine"}
    assert not (out / "old").exists()


@pytest.mark.parametrize("mine", ["book/b.html", "book", "book/b.html/inside"])
def test_a_file_in_the_way_stops_everything(publish, out, mine):
    publish({"a.html": "1", "stale.html": "1"})
    before = read(write(out, {mine: "mine"}))
    with pytest.raises(InputError, match=r"would overwrite .*: book"):
        publish({"a.html": "2", "book/b.html": "2"})
    assert read(out) == before


def test_an_edited_file_is_neither_overwritten_nor_removed(publish, out):
    publish({"a.html": "1"})
    write(out, {"a.html": "edited"})
    with pytest.raises(InputError, match=r"a\.html"):
        publish({"a.html": "1"})
    publish({"b.html": "1"})
    assert read(out) == {"a.html": "edited", "b.html": "1"}


def test_an_identical_file_of_the_users_stays_theirs(publish, out):
    write(out, {"a.html": "same"})
    publish({"a.html": "same"})
    publish({"b.html": "1"})
    assert read(out) == {"a.html": "same", "b.html": "1"}


def test_an_own_file_can_become_a_folder(publish, out):
    publish({"a": "1"})
    publish({"a/b.html": "2"})
    assert read(out) == {"a/b.html": "2"}


@pytest.mark.parametrize("link", ["book", "book/a.html"])
def test_a_symbolic_link_is_never_followed(publish, out, tmp_path, link):
    publish({"book/a.html": "1"})
    moved = tmp_path / "elsewhere" / link
    moved.parent.mkdir(parents=True)
    (out / link).rename(moved)
    (out / link).symlink_to(moved)
    with pytest.raises(InputError, match=link):
        publish({"book/a.html": "2"})
    publish({"b.html": "1"})
    assert read(tmp_path / "elsewhere") == {"book/a.html": "1"}
    assert (out / link).is_symlink()


def test_a_dangling_link_is_in_the_way(publish, out, tmp_path):
    out.mkdir()
    (out / "a.html").symlink_to(tmp_path / "absent")
    with pytest.raises(InputError, match=r"a\.html"):
        publish({"a.html": "1"})
    assert not (tmp_path / "absent").exists()


def test_the_folder_itself_may_be_a_link(publish, out, tmp_path):
    (tmp_path / "real").mkdir()
    out.symlink_to(tmp_path / "real")
    publish({"a.html": "1"})
    publish({"a.html": "2"})
    assert read(tmp_path / "real") == {"a.html": "2"}


def test_a_hard_linked_copy_keeps_its_content(publish, out, tmp_path):
    publish({"a.html": "1"})
    (tmp_path / "backup").hardlink_to(out / "a.html")
    publish({"a.html": "2"})
    assert (tmp_path / "backup").read_text() == "1"


@pytest.mark.parametrize("name", ["../precious", "{outside}/precious", "", "."])
def test_a_manifest_cannot_reach_outside(publish, out, tmp_path, name):
    write(tmp_path, {"precious": "mine"})
    entry = [name.format(outside=tmp_path), hashlib.sha256(b"mine").hexdigest()]
    write(out, {MANIFEST: json.dumps([entry])})
    with pytest.raises(InputError, match="damaged"):
        publish({"a.html": "1"})
    assert (tmp_path / "precious").read_text() == "mine"


@pytest.mark.parametrize("text", ["", "{}", "[1]", '[["a"]]', "[[1, 2]]", "null"])
def test_an_unreadable_manifest_is_refused(out, text):
    with pytest.raises(InputError, match="damaged"):
        check_destination(write(out, {MANIFEST: text}))


def test_naming_a_file_in_the_manifest_does_not_make_it_ours(publish, out):
    write(out, {"notes": "mine", MANIFEST: json.dumps([["notes", "0" * 64]])})
    publish({"a.html": "1"})
    assert read(out) == {"notes": "mine", "a.html": "1"}


def test_the_next_build_finishes_an_interrupted_one(publish, out, monkeypatch):
    publish({"a.html": "1", "b.html": "1"})
    replace, written = publishing._replace, []

    def fill_the_disk(file, content):
        if len(written) == 2:
            raise OSError("No space left on device")
        written.append(replace(file, content))

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(publishing, "_replace", fill_the_disk)
        publish({"a.html": "2", "b.html": "2"})
    assert sorted(read(out).values()) == ["1", "2"]
    publish({"a.html": "3", "b.html": "3"})
    assert read(out) == {"a.html": "3", "b.html": "3"}
