"""One self-contained page: page.html, with its scripts and the run's data inside it."""

import json
from pathlib import Path
from typing import TextIO

from .model import FORMAT_VERSION, Run
from .steps import Steps

_HERE = Path(__file__).parent
_SCRIPTS = ("lanes.js", "tables.js", "story.js", "figures.js", "controls.js")


def _data(run: Run, steps: Steps) -> dict[str, object]:
    """Spans, marks, blocks and steps are rows, whose columns the scripts name."""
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
        "steps": steps.steps,
        "reports": steps.reports,
        "stateNames": steps.state_names,
        "places": steps.places,
    }


def write(run: Run, steps: Steps, file: TextIO) -> None:
    # With no `<` in it, no process name can end the script that holds the data.
    data = json.dumps(_data(run, steps), separators=(",", ":")).replace("<", "\\u003c")
    page = (_HERE / "page.html").read_text()
    scripts = "\n".join((_HERE / name).read_text() for name in _SCRIPTS)
    page = page.replace("/* the scripts */", scripts)
    file.write(page.replace('"the run"', data))
