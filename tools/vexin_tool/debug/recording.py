"""Recording a run with QEMU's record and replay, so that gdb can run it backward."""

import dataclasses
import json
import os
import struct
from pathlib import Path

from ..host.errors import UserError
from ..run.board import COUNTED, Board, Machine
from ..run.keyboard import Input
from ..run.session import Listener, Session

_DISK = "snapshots.qcow2"
_CARD = "card.qcow2"  # the swap card must rewind too, which a raw image cannot
_MONITOR = "monitor"  # a pair of named pipes


def _empty_qcow2(size: int) -> bytes:
    """QEMU keeps the snapshot that it rewinds to in a disk image of this format.

    Four clusters: the header, the reference table, its one block, and the L1 table.
    """
    bits, cluster = 16, 1 << 16
    mapped_by_entry = cluster // 8 * cluster
    header = struct.pack(
        ">4sIQIIQIIQQIIQ",
        *(b"QFI\xfb", 2),  # magic and version
        *(0, 0),  # no backing file
        *(bits, size, 0),  # cluster size, disk size, no encryption
        *(-(-size // mapped_by_entry), 3 * cluster),  # the L1 table's length and place
        *(cluster, 1),  # the reference table's place and length
        *(0, 0),  # no snapshots yet
    )
    parts = (
        header,
        struct.pack(">Q", 2 * cluster),
        struct.pack(">4H", 1, 1, 1, 1),
        b"",
    )
    return b"".join(part.ljust(cluster, b"\0") for part in parts)


def _with_log(board: Board, mode: str, *more: str) -> Board:
    disk = ["-drive", f"if=none,id=snapshots,format=qcow2,file={_DISK}"]
    if board.card:
        disk += ["-drive", f"if=sd,format=qcow2,cache=unsafe,file={_CARD}"]
    return dataclasses.replace(
        board,
        card=0,
        icount=f"{COUNTED},rr={mode},rrfile=run.log,rrsnapshot=start",
        qemu_arguments=(*disk, *board.qemu_arguments, *more),
    )


def _ask(work: Path, commands: list[str]) -> dict[str, int]:
    """Give QEMU some QMP commands, and return the answer to the last."""
    with (
        (work / f"{_MONITOR}.in").open("wb", 0) as requests,
        (work / f"{_MONITOR}.out").open("rb") as lines,
    ):
        for command in ("qmp_capabilities", *commands):
            requests.write(json.dumps({"execute": command}).encode())
            replies = map(json.loads, lines)
            reply: dict[str, dict[str, int]] = next(
                (each for each in replies if "return" in each or "error" in each), {}
            )
            if "return" not in reply:
                raise UserError(f"QEMU could not finish the recording: {reply}")
    return reply["return"]


class Recorder(Session):
    """Runs the program once. Afterwards `replay` is the board that runs it again."""

    def __init__(
        self, board: Board, listener: Listener, source: Input, timeout: float | None
    ) -> None:
        (board.work / _DISK).write_bytes(_empty_qcow2(1 << 20))
        if board.card:
            (board.work / _CARD).write_bytes(_empty_qcow2(board.card))
        for end in ("in", "out"):
            os.mkfifo(board.work / f"{_MONITOR}.{end}")
        monitor = ["-chardev", f"pipe,id=monitor,path={_MONITOR}"]
        monitor += ["-qmp", "chardev:monitor"]
        super().__init__(
            _with_log(board, "record", *monitor), listener, source, timeout
        )
        self.replay = _with_log(board, "replay")
        self.instructions = 0

    def _stop(self, status: int, reason: str) -> None:
        """The usual report would move the processor, which no recording would show."""
        self._listener.reports(f"vexin: {reason}\n")
        self._verdict = status

    def _finish(self, machine: Machine) -> None:
        if machine.process.poll() is not None:
            raise UserError("QEMU ended before the recording was complete")
        answer = _ask(self._board.work, ["stop", "query-replay"])
        self.instructions = answer["icount"]
        machine.process.terminate()  # unlike a kill, this lets it finish the log
        machine.process.wait()
