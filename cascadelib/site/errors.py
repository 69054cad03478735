"""The error of a build that the book's own content stops."""

import re


class BuildError(RuntimeError):
    """A notebook failed or Sphinx warned. The message names the page."""

    def __init__(self, message: str) -> None:
        # IPython and Sphinx colour their reports even when no terminal is reading.
        super().__init__(re.sub(r"\x1b\[[0-9;]*m", "", message).rstrip())
