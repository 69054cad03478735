"""The book's two settings files, and the pages that they list."""

from pathlib import Path

from sphinx_external_toc.parsing import MalformedError, parse_toc_yaml
from yaml import YAMLError, safe_load

from cascadelib.errors import InputError


def root_above(folder: Path) -> Path:
    """The folder with _toc.yml. Sphinx starts below it when it builds a single page."""
    return next(path for path in (folder, *folder.parents) if (path / "_toc.yml").is_file())


def check_settings(root: Path) -> None:
    """Refuse an unreadable _config.yml before the slow part of a build."""
    config = root / "_config.yml"
    try:
        settings = safe_load(config.read_text(encoding="utf-8"))
    except (OSError, UnicodeError, YAMLError) as error:
        raise InputError(f"{config} cannot be read: {error}") from None
    if not isinstance(settings, dict):
        raise InputError(f"{config} should hold settings such as `title: ...`.")


def pages(root: Path) -> list[Path]:
    """Each page's source file, relative to the root, in reading order."""
    toc = root / "_toc.yml"
    try:
        site_map = parse_toc_yaml(toc)
    except (OSError, UnicodeError, MalformedError, YAMLError) as error:
        raise InputError(f"{toc} is not a usable table of contents: {error}") from None
    return [_source_file(root, name) for name in site_map]


def notebooks(root: Path) -> list[Path]:
    """The pages that are notebooks."""
    return [page for page in pages(root) if page.suffix == ".ipynb"]


def _source_file(root: Path, name: str) -> Path:
    for file in (name, f"{name}.ipynb", f"{name}.md"):
        if (root / file).is_file():
            return Path(file)
    raise InputError(
        f"_toc.yml lists {name}, but there is no {name}.ipynb or {name}.md. "
        "Add the page, or remove its line."
    )
