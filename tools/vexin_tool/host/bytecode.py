"""Keeping our compiled modules in the build cache, where Python would keep none.

Containers often set PYTHONDONTWRITEBYTECODE, so that source folders stay clean. To
compile this package at every start would take as long as to build a program.
"""

import os
import sys
from importlib.machinery import FileFinder, SourceFileLoader
from importlib.util import cache_from_source
from pathlib import Path
from types import CodeType

from . import paths


def _is_compiled(source: str) -> bool:
    """In the usual place, as in an installation."""
    try:
        return os.path.getmtime(cache_from_source(source)) >= os.path.getmtime(source)
    except OSError:
        return False


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType | None:
        if _is_compiled(self.path):
            return super().get_code(fullname)
        usual = sys.pycache_prefix, sys.dont_write_bytecode
        sys.pycache_prefix = str(paths.cache() / "python")
        sys.dont_write_bytecode = False
        try:
            return super().get_code(fullname)
        finally:
            sys.pycache_prefix, sys.dont_write_bytecode = usual


def keep_in_cache() -> None:
    """For the modules of this package that are imported from now on."""
    package = Path(__file__).parents[1]
    if sys.dont_write_bytecode:
        for folder in (package, *(p.parent for p in package.glob("*/__init__.py"))):
            finder = FileFinder(str(folder), (_Loader, [".py"]))
            sys.path_importer_cache[str(folder)] = finder
