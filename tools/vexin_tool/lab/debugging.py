"""One of a lab's tests under gdb, on the student's own work."""

import dataclasses
from collections.abc import Sequence

from ..debug import debugger
from ..host import toolchain
from ..host.errors import BuildError
from ..run import options
from . import builder, folders, runner
from .grader import Grader
from .marks import Rejected
from .submission import Taken


def debug(grader: Grader, taken: Taken, gdb_arguments: Sequence[str]) -> int:
    """Stops at the start of the grader's one test. Returns gdb's exit status."""
    toolchain.require(toolchain.GDB)
    lab, (test,) = grader.lab, grader.tests
    maker = builder.Builder(lab, lab.version, grader.sandbox, watched=False)
    with options.work_folder() as work:
        try:
            built = maker.build(taken.files, work, toolchain.processors(), True)
        except Rejected as why:
            raise BuildError("the build failed", f"{why}\n") from None
        maker.name_for_gdb(built)
        folders.write(builder.test_sources(lab), work)
        board = runner.board_for(lab, test, grader.seed, built.image, work)
        unlimited = {**board.options, "ticks": 0, "until": 0}
        board = debugger.with_live_clock(dataclasses.replace(board, options=unlimited))
        return debugger.debug(board, gdb_arguments, stop_at=f"test_{test.name}")
