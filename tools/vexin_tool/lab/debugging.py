"""One of a lab's tests under gdb, on the student's own work."""

import dataclasses
from collections.abc import Sequence

from .. import debugger, options, toolchain
from ..board import COUNTED
from ..errors import BuildError
from ..keyboard import Input
from ..session import standard_listener
from . import builder, runner, trees
from .grader import Grader
from .marks import Rejected
from .submission import Taken


def debug(grader: Grader, taken: Taken, gdb_arguments: Sequence[str]) -> int:
    """Stops at the start of the grader's one test. Returns gdb's exit status."""
    toolchain.require(toolchain.GDB)
    lab, (test,) = grader.lab, grader.tests
    with options.work_folder() as work:
        try:
            built = grader.builder.build(taken.files, work)
        except Rejected as why:
            raise BuildError("the build failed", f"{why}\n") from None
        trees.write(builder.test_sources(lab), work)
        board = runner.board_for(lab, test, grader.seed, built.image, work)
        # If idle time were skipped, each of gdb's stops would jump to the next tick.
        board = dataclasses.replace(
            board,
            icount=COUNTED.replace("sleep=off", "sleep=on"),
            options={**board.options, "counted": 0, "ticks": 0, "debugger": 1},
        )
        commands = (f"tbreak test_{test.name}", "continue")
        opening = "; ".join(f"gdb.execute({command!r})" for command in commands)
        script = debugger.write_scripts(board, opening)
        with debugger.foreground(debugger.gdb_command(script, gdb_arguments)) as gdb:
            debugger.DebugSession(board, standard_listener(), Input(None), gdb).run()
            return abs(gdb.wait())
