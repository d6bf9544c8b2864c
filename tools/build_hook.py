"""Compile the catalogues and derive the map's atlas while the package is built."""

import runpy
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class DeriveFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        sys.path.insert(0, self.root)
        for script in ("catalogues.py", "atlas.py"):
            runpy.run_path(str(Path(self.root, "tools", script)), run_name="__main__")
