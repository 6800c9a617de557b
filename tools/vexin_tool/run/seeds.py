"""`--seed`: the host's side of checks/seed.c."""

import argparse
import dataclasses

from . import options
from .board import COUNTED, Board

LAST = 0xFFFFFFFF
number = options.whole_number(0, LAST)


def add_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed",
        type=number,
        metavar="N",
        help="move the points of preemption; the same N gives the same run",
    )


def seeded(board: Board, seed: int | None) -> Board:
    if seed is None:
        return board
    # The kernel looks `debugger` up once the clock is running. Were it missing, the
    # search would take longer with each further option, so --trace would move the run.
    options = {"debugger": 0, **board.options, "seeded": 1, "seed": seed}
    options["tables"] = 1  # watching them takes time, and a page must show this run
    return dataclasses.replace(board, icount=COUNTED, options=options)
