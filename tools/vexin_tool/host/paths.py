"""Where the sources are, and where built files may go."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]


def version() -> str:
    return (ROOT / "VERSION").read_text().strip()


def cache() -> Path:
    """A working tree caches in build/, for `make clean`; an install, per user."""
    if chosen := os.environ.get("VEXIN_CACHE"):
        return Path(chosen).absolute()
    if (ROOT / "Makefile").exists() and os.access(ROOT, os.W_OK):
        return ROOT / "build" / "cache"
    base = os.environ.get("XDG_CACHE_HOME", "")
    return (Path(base) if os.path.isabs(base) else Path.home() / ".cache") / "vexin"
