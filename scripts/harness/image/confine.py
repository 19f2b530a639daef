"""Lets the Python that imports this find modules only in its standard library and in the folder of this file.

Checkers still see the rest of `sys.path`, and read the project and its dependencies there. None of that can run.
"""

from __future__ import annotations

import os
import sys

ALLOWED = tuple(os.path.join(path, "") for path in (sys.base_prefix, sys.base_exec_prefix, os.path.dirname(__file__)))


class FindsNothing:
    def find_spec(self, *_: object) -> None:
        return None


def finder_for(path: str) -> FindsNothing:
    # Python also asks about the script that it is to run.
    if path == sys.argv[0] or os.path.join(os.path.abspath(path), "").startswith(ALLOWED):
        raise ImportError(path)  # The usual finders take it.
    return FindsNothing()


sys.path_hooks.insert(0, finder_for)
sys.path_importer_cache.clear()
