"""Put the book's sources, and the commit they come from, into the wheel."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class BundleSources(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        # An editable install reads the checkout; a bundled copy would go stale.
        if version == "editable":
            return
        root = Path(self.root)
        # The package is not importable while it is being built.
        sources = runpy.run_path(str(root / "cascadelib" / "site" / "sources.py"))
        stamp = Path(self.scratch.name) / sources["COMMIT_STAMP"]
        stamp.write_text(sources["commit"](root), encoding="utf-8")

        included = build_data["force_include"]
        if self.target_name == "sdist":
            included[str(stamp)] = stamp.name
            return
        included[str(stamp)] = f"cascadelib/_sources/{stamp.name}"
        for file in sources["source_files"](root):
            included[str(root / file)] = f"cascadelib/_sources/{file.as_posix()}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
