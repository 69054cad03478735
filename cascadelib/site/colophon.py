"""The `colophon` directive: the commit, the versions or the seeds of this build."""

import platform
import re
from importlib import metadata
from pathlib import Path

import nbformat
from docutils import nodes
from sphinx.util.docutils import SphinxDirective

from cascadelib.site.contents import notebooks, root_above
from cascadelib.site.sources import commit

_SEED = re.compile(r"^\s*seed\s*(?::\s*int\s*)?=\s*(\d[\d_]*)\s*(?:#.*)?$", re.MULTILINE)
# A requirement with no marker, or one of the `book` extra.
_USED_IN_A_BUILD = re.compile(r"""([\w.-]+)[^;]*(?:;\s*extra == ["']book["'])?""")


class Colophon(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        root = root_above(self.env.srcdir)
        match self.arguments[0]:
            case "commit":
                return [nodes.literal_block(text=commit(root), language="text")]
            case "versions":
                return self._table(("Package", "Version"), versions())
            case "seeds":
                rows = [(f"[](/{page.as_posix()})", found) for page, found in seeds(root).items()]
                return self._table(("Page", "Seed"), rows)
        raise self.error("The colophon's parts are commit, versions and seeds.")

    def _table(self, header: tuple[str, str], rows: list[tuple[str, str]]) -> list[nodes.Node]:
        lines = [f"| {left} | {right} |" for left, right in [header, ("---", "---"), *rows]]
        return self.parse_text_to_nodes("\n".join(lines))


def versions() -> list[tuple[str, str]]:
    """Python, this package, and what it declares for a build, as installed."""
    declared = map(_USED_IN_A_BUILD.fullmatch, metadata.requires("cascadelib") or [])
    names = ["cascadelib", *sorted(match[1] for match in declared if match)]
    installed = [(name, metadata.version(name)) for name in names]
    return [("Python", platform.python_version()), *installed]


def seeds(root: Path) -> dict[Path, str]:
    """The values of `seed = N` in the code cells of each notebook that has any."""
    found = {}
    for page in notebooks(root):
        cells = nbformat.read(root / page, as_version=4).cells
        code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
        if values := _SEED.findall(code):
            found[page] = ", ".join(dict.fromkeys(str(int(value)) for value in values))
    return found
