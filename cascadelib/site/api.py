"""The `public-api` directive: autodoc for each name in a module's `__all__`."""

import inspect
from importlib import import_module

from docutils import nodes
from sphinx.util.docutils import SphinxDirective


class PublicApi(SphinxDirective):
    """Unlike `automodule`, this keeps callable instances, which scipy.stats distributions are."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        module = import_module(self.arguments[0])
        lines = [f".. currentmodule:: {module.__name__}", ""]
        for name in sorted(module.__all__, key=str.casefold):
            member = getattr(module, name)
            if inspect.isclass(member):
                # A class with private fields is returned to users, never built by them.
                private = any(field[0] == "_" for field in inspect.get_annotations(member))
                lines += [f".. autoclass:: {name}{'()' if private else ''}", "   :members:", ""]
            else:
                lines += [f".. auto{'function' if callable(member) else 'data'}:: {name}", ""]
        return self.parse_text_to_nodes("\n".join(lines))
