"""One self-contained page: page.html, with page.js and the run's data inside it."""

import json
from pathlib import Path
from typing import TextIO

from .model import FORMAT_VERSION, Run

_HERE = Path(__file__).parent


def _data(run: Run) -> dict[str, object]:
    """Spans, marks and blocks are rows, whose columns page.js names."""
    return {
        "version": FORMAT_VERSION,
        "title": run.title,
        "ending": run.ending,
        "events": run.events,
        "warning": run.warning,
        "end": run.end,
        "heap": run.heap,
        "lanes": [vars(lane) for lane in run.lanes],
        "blocks": [
            (b.address, b.size, b.start, b.end, b.lane, int(b.is_stack))
            for b in run.blocks
        ],
    }


def write(run: Run, file: TextIO) -> None:
    # With no `<` in it, no process name can end the script that holds the data.
    data = json.dumps(_data(run), separators=(",", ":")).replace("<", "\\u003c")
    page = (_HERE / "page.html").read_text()
    page = page.replace("/* page.js */", (_HERE / "page.js").read_text())
    file.write(page.replace('"the run"', data))
