"""The Sphinx extension that _config.yml names.

It makes a plain `jupyter-book build .` give the same site as `cascadelib build`.
"""

import os
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError

from cascadelib.errors import InputError
from cascadelib.site import EXECUTED_VARIABLE, publish
from cascadelib.site.anchors import LinkableIds
from cascadelib.site.api import PublicApi
from cascadelib.site.bibliography import Bibliography
from cascadelib.site.colophon import Colophon
from cascadelib.site.contents import root_above
from cascadelib.site.errors import BuildError
from cascadelib.site.moved_links import keep_moved_links
from cascadelib.site.theme import configure_theme


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("paper-bibliography", Bibliography)
    app.add_directive("colophon", Colophon)
    app.add_directive("public-api", PublicApi)
    app.add_transform(LinkableIds)
    app.connect("config-inited", configure_theme)
    app.connect("env-get-outdated", _every_page)
    app.connect("env-before-read-docs", _run_notebooks)
    app.connect("source-read", _read_executed_notebook)
    app.connect("html-page-context", keep_moved_links)
    app.connect("build-finished", _write_downloads)
    if EXECUTED_VARIABLE not in os.environ:
        _keep_manifest(app)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _every_page(app: Sphinx, env: BuildEnvironment, *changes: set[str]) -> list[str]:
    # Any page may depend on data/ or on the library, and Sphinx watches neither.
    return sorted(env.found_docs)


def _executed(app: Sphinx) -> Path:
    return Path(os.environ.get(EXECUTED_VARIABLE) or Path(app.doctreedir, "executed"))


def _page(app: Sphinx, docname: str) -> Path:
    return Path(app.env.doc2path(docname)).relative_to(root_above(app.srcdir))


def _run_notebooks(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    if EXECUTED_VARIABLE in os.environ:
        return
    from cascadelib.site.execute import run_notebooks

    pages = [_page(app, docname) for docname in docnames]
    notebooks = [page for page in pages if page.suffix == ".ipynb"]
    try:
        run_notebooks(root_above(app.srcdir), notebooks, _executed(app))
    except BuildError as error:
        raise SphinxError(str(error)) from None


def _read_executed_notebook(app: Sphinx, docname: str, source: list[str]) -> None:
    # Only the text is replaced, so the notebook that readers download is the committed one.
    page = _page(app, docname)
    if page.suffix == ".ipynb":
        source[0] = (_executed(app) / page).read_text(encoding="utf-8")


def _write_downloads(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.format != "html":
        return
    from cascadelib.show.downloads import write_downloads

    downloads = Path(app.outdir, "downloads")
    downloads.mkdir(exist_ok=True)
    try:
        write_downloads(root_above(app.srcdir) / "data", downloads)
    except InputError as error:
        raise SphinxError(str(error)) from None


def _keep_manifest(app: Sphinx) -> None:
    """Record what this build writes, so that a later `cascadelib build` may replace it."""
    out = Path(app.outdir)
    before = publish.fingerprints(out)
    try:
        ours = publish.own_files(out)
    except InputError as error:
        raise SphinxError(str(error)) from None

    def record(app: Sphinx, failure: Exception | None) -> None:
        after = publish.fingerprints(out).items()
        written = [(name, new) for name, new in after if name in ours or before.get(name) != new]
        publish.write_manifest(out, written)

    app.connect("build-finished", record, priority=900)
