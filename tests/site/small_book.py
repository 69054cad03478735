"""A book with the real settings and one real paper, small enough to build in seconds."""

import shutil
from pathlib import Path

import nbformat
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

ROOT = Path(__file__).resolve().parents[2]

FRONT_PAGE = r"""# A small book

A [computed heading](chapter.ipynb#the-count-is-42), [one cell](chapter.ipynb#cell-r1) and
[the paper](bibliography.md#a-paper).
"""

LONG_SUM = " + ".join(rf"\frac{{\lambda_{{{j}}}}}{{\mu + {j}}}" for j in range(14))

PROSE = rf"""# A chapter

Attenuation gives $R = {LONG_SUM}$ in a line, and on its own:

$$
R = {LONG_SUM}
$$

## A wide table

| {" | ".join(f"column{j}" for j in range(12))} |
|{"---|" * 12}
| {" | ".join(["0.123456"] * 12)} |

A long name: `{"very_long_" * 8}name`.
"""

COMPUTE = r"""import os
import sys
from pathlib import Path

from IPython.display import HTML, Latex, Markdown, display

from cascadelib.locations import book_root

# A comment, on a line that is long enough to need a scroll bar on the screen of a telephone.
count = (book_root() / "data" / "count.csv").read_text()
Path("litter.txt").write_text(count)
print("python", sys.executable, "threads", os.environ["OPENBLAS_NUM_THREADS"])
display(Markdown(f"## The count is {count}\n\nSo $x_{{{count}}}$ is in [a cell](#cell-r1)."))
display(HTML('<p id="cell-r1"><a href="../downloads/audit.csv">Download</a></p>'))
display(Latex(r"$\displaystyle \int_0^\infty e^{-x}\,dx$"))"""


def write_small_book(root: Path) -> Path:
    (root / "book").mkdir(parents=True)
    write_config(root, address="")
    for name in ("bibliography.md", "colophon.md"):
        shutil.copy(ROOT / "book" / name, root / "book")
    papers = [file.parent for file in sorted(ROOT.glob("data/*/paper.toml"))]
    smallest = min(papers, key=lambda paper: sum(f.stat().st_size for f in paper.glob("*.csv")))
    shutil.copytree(smallest, root / "data" / "a-paper")
    (root / "data" / "count.csv").write_text("42")
    (root / "book" / "index.md").write_text(FRONT_PAGE)
    write_notebook(
        root / "book" / "chapter.ipynb",
        new_markdown_cell(PROSE),
        new_code_cell("seed = 2_718  # any", metadata={"tags": ["parameters"]}),
        new_code_cell(COMPUTE, metadata={"tags": ["hide-input"]}),
    )
    write_toc(root, "chapter", "bibliography", "colophon")
    return root


def write_config(root: Path, address: str) -> None:
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["repository"] |= {"url": address, "branch": "main"}
    (root / "_config.yml").write_text(yaml.safe_dump(config))


def write_toc(root: Path, *names: str) -> None:
    chapters = "".join(f"  - file: book/{name}\n" for name in names)
    (root / "_toc.yml").write_text(f"format: jb-book\nroot: book/index\nchapters:\n{chapters}")


def write_notebook(file: Path, *cells) -> None:
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(new_notebook(cells=list(cells), metadata={"kernelspec": kernel}), file)
