"""Let Markdown links point at any id on a page, such as an audited cell's."""

import re
from typing import Any

from docutils import nodes
from sphinx.transforms import SphinxTransform

_HTML_ID = re.compile(r"""<[^<>]*?\sid=["']([^"']+)["']""")


class LinkableIds(SphinxTransform):
    """Add the page's ids to the heading anchors, the only fragments that MyST accepts."""

    # MyST resolves links within a page at 879.
    default_priority = 870

    def apply(self, **kwargs: Any) -> None:
        anchors = getattr(self.document, "myst_slugs", {})
        for node in self.document.findall(nodes.Element):
            in_html = _HTML_ID.findall(node.astext()) if isinstance(node, nodes.raw) else []
            for name in (*node["ids"], *in_html):
                anchors.setdefault(name, (node.line, name, name))
        self.env.metadata[self.env.docname]["myst_slugs"] = anchors
