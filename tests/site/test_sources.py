"""The files that make up the book, and their commit."""

import subprocess

from cascadelib.site.sources import COMMIT_STAMP, commit, source_files


def git(root, *arguments):
    identity = ["-c", "user.name=Test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    command = ["git", "-C", str(root), *identity, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


def test_every_file_of_book_and_data_counts_but_litter_does_not(tmp_path):
    wanted = ["_config.yml", "_toc.yml", "book/examples/table.xlsx", "data/a/paper.toml"]
    litter = ["book/.ipynb_checkpoints/a.ipynb", "book/_build/a.html", "README.md"]
    for name in wanted + litter:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert [file.as_posix() for file in source_files(tmp_path)] == wanted


def test_the_commit_is_this_checkouts_or_the_recorded_one(tmp_path):
    git(tmp_path, "init")
    git(tmp_path, "commit", "--allow-empty", "--message", "Start")
    head = git(tmp_path, "rev-parse", "HEAD")
    assert commit(tmp_path) == head
    (tmp_path / "_toc.yml").touch()
    assert commit(tmp_path) == f"{head} with uncommitted changes"

    installed = tmp_path / "installed"
    installed.mkdir()
    assert commit(installed) == "unknown"
    (installed / COMMIT_STAMP).write_text("abc123")
    assert commit(installed) == "abc123"
