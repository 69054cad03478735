"""Move a finished site into a folder without harming what else is there.

A manifest in the folder holds the SHA-256 of each file that a build wrote. A file is ours only
while it has that content and no symbolic link leads to it.
"""

import hashlib
import json
import os
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath

from cascadelib.errors import InputError

MANIFEST = ".cascadelib-manifest.json"
_OBSTACLES_SHOWN = 5


def fingerprints(folder: Path) -> dict[str, str]:
    """The SHA-256 of each file in the folder, by its relative path."""
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*"))
    found = {name: _fingerprint(folder, name) for name in names if name != MANIFEST}
    return {name: digest for name, digest in found.items() if digest}


def own_files(out: Path) -> dict[str, str]:
    """The fingerprints of the files that a build wrote and that nobody has changed since."""
    listed = _read_manifest(out)
    return {name: digest for name, digest in listed if _fingerprint(out, name) == digest}


def write_manifest(out: Path, files: Iterable[tuple[str, str]]) -> None:
    """Record these paths and fingerprints as ours."""
    _replace(out / MANIFEST, json.dumps(sorted(set(files)), indent=0).encode())


def check_destination(out: Path) -> None:
    """Refuse, before the slow part of a build, a folder that plainly cannot take the site."""
    nearest = next(path for path in (out, *out.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder. Name a folder for the site.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} is not writable. Name another folder for the site.")
    _refuse_obstacles(out, ["book/index.html"], own_files(out))


def publish(site: Path, out: Path) -> None:
    """Copy the site into `out` and remove our stale files, or refuse and change nothing."""
    ours = own_files(out)
    built = fingerprints(site)
    # An identical file needs no writing, and stays whose it was.
    changed = {name: digest for name, digest in built.items() if _fingerprint(out, name) != digest}
    _refuse_obstacles(out, changed, ours)

    # Both versions are listed during the copy, so that the next build can finish a broken one.
    write_manifest(out, [*ours.items(), *changed.items()])
    for name in ours.keys() - built.keys():
        _remove(out, name)
    for name in changed:
        _replace(out / name, (site / name).read_bytes())
    write_manifest(out, [(name, built[name]) for name in built if name in ours or name in changed])


def _fingerprint(folder: Path, name: str) -> str | None:
    steps = _steps(folder, name)
    if any(step.is_symlink() for step in steps) or not steps[-1].is_file():
        return None
    return hashlib.sha256(steps[-1].read_bytes()).hexdigest()


def _steps(folder: Path, name: str) -> list[Path]:
    """The folders on the way to a file, and then the file."""
    parts = PurePosixPath(name).parts
    return [folder.joinpath(*parts[:end]) for end in range(1, len(parts) + 1)]


def _read_manifest(out: Path) -> list[tuple[str, str]]:
    manifest = out / MANIFEST
    if not os.path.lexists(manifest):
        return []
    if manifest.is_file() and not manifest.is_symlink():
        with suppress(ValueError, TypeError):
            entries = json.loads(manifest.read_bytes())
            if isinstance(entries, list) and all(_is_entry(*entry) for entry in entries):
                return entries
    raise InputError(
        f"{manifest} is damaged, so the site's files cannot be told from yours. "
        "Remove the old site, or name another folder."
    )


def _is_entry(name: object, digest: object) -> bool:
    if not (isinstance(name, str) and isinstance(digest, str)):
        return False
    stays_inside = not Path(name).anchor and ".." not in Path(name).parts
    return stays_inside and bool(Path(name).parts) and "\0" not in name


def _refuse_obstacles(out: Path, names: Iterable[str], ours: dict[str, str]) -> None:
    obstacles = set()
    for name in names:
        *folders, file = _steps(out, name)
        in_the_way = [step for step in folders if step.is_symlink() or not step.is_dir()]
        first = (*in_the_way, file)[0]
        if os.path.lexists(first):
            obstacles.add(first.relative_to(out).as_posix())
    foreign = sorted(obstacles - ours.keys())
    if foreign:
        listing = ", ".join(foreign[:_OBSTACLES_SHOWN])
        if len(foreign) > _OBSTACLES_SHOWN:
            listing += f" and {len(foreign) - _OBSTACLES_SHOWN} more"
        raise InputError(
            f"{out}: the site would overwrite what a build did not write, or what was changed "
            f"since: {listing}. Move that away, or name another folder."
        )


def _replace(file: Path, content: bytes) -> None:
    # A rename never leaves half a file, and never writes through a hard link.
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f".{uuid.uuid4().hex}")
    try:
        draft.write_bytes(content)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def _remove(out: Path, name: str) -> None:
    *folders, file = _steps(out, name)
    file.unlink()
    for folder in reversed(folders):
        if not any(folder.iterdir()):
            folder.rmdir()
