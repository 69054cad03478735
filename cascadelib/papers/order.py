"""What a paper is called, and where it stands among the others."""

import re
from collections.abc import Iterable
from pathlib import Path

from cascadelib.audit.results import Audit
from cascadelib.papers.folders import PaperAudit


def title_of(audit: Audit) -> str:
    return audit.paper.citation.title if isinstance(audit, PaperAudit) else audit.name


def place_in_book(folder: Path) -> int:
    """Where a paper's chapter stands in the _toc.yml beside data/; last, if it has none."""
    contents = folder.resolve().parent.parent / "_toc.yml"
    text = contents.read_text("utf-8", "replace") if contents.is_file() else ""
    # Found in the text, since an audit must not need the book's YAML reader.
    found = re.search(rf"\bbook/{re.escape(folder.name)}(?![\w-])", text)
    return found.start() if found else len(text)


def in_book_order(audits: Iterable[Audit]) -> list[Audit]:
    audits = list(audits)
    papers = [audit for audit in audits if isinstance(audit, PaperAudit)]
    single_tables = [audit for audit in audits if not isinstance(audit, PaperAudit)]
    return [*sorted(papers, key=lambda audit: place_in_book(audit.paper.folder)), *single_tables]
