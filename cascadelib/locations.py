"""Where the book's sources are: in a checkout, or inside the installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def is_book(folder: Path) -> bool:
    """Whether the folder holds this book's sources, as opposed to any other Jupyter Book."""
    return (folder / "_toc.yml").is_file() and any(folder.glob("data/*/paper.toml"))


def book_root() -> Path:
    """The folder with _toc.yml, book/ and data/: the one we are in, else the one we came with."""
    here = Path.cwd()
    for folder in (here, *here.parents):
        if is_book(folder):
            return folder
    bundled = _PACKAGE / "_sources"
    return bundled if bundled.is_dir() else _PACKAGE.parent
