"""The saved frame of a process that is not running: struct switch_frame, explained."""

from collections.abc import Iterator
from dataclasses import dataclass

import gdb

from . import target
from .tables import STACKMAGIC, Process, Tables
from .target import WORD

REGISTER_ARGUMENTS = 4
_MOST_STACK_ARGUMENTS = 64  # CREATE_MAXARGS can be no higher
_MOST_FOREIGN_WORDS = 100

_MODE, _SUPERVISOR, _THUMB, _FIQ_MASKED, _IRQ_MASKED = 0x1F, 0x13, 0x20, 0x40, 0x80
_MODES = {
    0x10: "user",
    0x11: "FIQ",
    0x12: "IRQ",
    _SUPERVISOR: "supervisor",
    0x17: "abort",
    0x1B: "undefined",
    0x1F: "system",
}


def interrupts_enabled(cpsr: int) -> bool:
    return not cpsr & _IRQ_MASKED


def describe_cpsr(cpsr: int) -> str:
    flags = "".join(name for i, name in enumerate("NZCV") if cpsr >> (31 - i) & 1)
    parts = [
        f"{_MODES.get(cpsr & _MODE, 'invalid')} mode",
        "interrupts enabled" if interrupts_enabled(cpsr) else "interrupts disabled",
        "FIQ masked" if cpsr & _FIQ_MASKED else "FIQ not masked",
        "Thumb" if cpsr & _THUMB else "ARM",
    ]
    return ", ".join(parts + ([f"flags {flags}"] if flags else []))


def _is_in_switch() -> bool:
    """In resched or in what it calls, such as the check of the incoming frame."""
    frame: gdb.Frame | None = gdb.newest_frame()
    while frame is not None and frame.type() != gdb.SIGTRAMP_FRAME:
        if frame.name() in ("ctxsw", "resched"):
            return True
        frame = frame.older()
    return False


def is_running(tables: Tables, process: Process) -> bool:
    """Early in a switch, currpid names a process whose stack we are not yet on."""
    sp = target.unsigned(gdb.newest_frame().read_register("sp"))
    for other in tables.processes.values():
        if other.lowest <= sp <= other.base:
            return other == process
    return process.pid == tables.current and not _is_in_switch()


@dataclass(frozen=True)
class Word:
    address: int
    value: int | None
    name: str
    meaning: str
    wrong: str | None = None


def layout_is_ours() -> bool:
    return bool(int(target.variable("ctxsw_is_stock")))


def _require_stack(process: Process) -> None:
    if process.state == "zombie":
        raise gdb.GdbError(f"{process} is a zombie: it has ended, and has no stack")


class ForeignFrame:
    """What a ctxsw of the user's own has saved. Nothing in it can be called wrong."""

    def __init__(self, process: Process) -> None:
        _require_stack(process)
        self.process = process
        noted = target.variable("stopped_at")[process.pid]
        call, fp, sp = (target.unsigned(noted[name]) for name in ("pc", "fp", "sp"))
        cpsr = _SUPERVISOR | _FIQ_MASKED | _IRQ_MASKED
        back = call + WORD
        # As its call of ctxsw will return. Empty if the checks have not seen one.
        self.registers = (
            {"pc": back, "lr": back, "r11": fp, "sp": sp, "cpsr": cpsr} if call else {}
        )

    def words(self) -> Iterator[Word]:
        """Lowest address first, as far as its caller's part of the stack."""
        end = self.registers.get("sp", self.process.base + WORD)
        for address in range(self.process.saved_sp, end, WORD)[:_MOST_FOREIGN_WORDS]:
            value = target.word_at(address)
            meaning = "STACKMAGIC" if value == STACKMAGIC else ""
            if value is not None and target.is_code(value):
                meaning = target.code_label(value)
            yield Word(address, value, "", meaning)


class SavedFrame:
    def __init__(self, process: Process) -> None:
        _require_stack(process)
        self.process = process
        layout = gdb.lookup_type("struct switch_frame")
        self._offsets = {
            name: offset
            for name, offset in target.offsets(layout).items()
            if offset < layout.sizeof
        }
        self.sp = process.saved_sp + layout.sizeof  # once ctxsw has popped it
        self.registers = {
            name: value
            for name, offset in self._offsets.items()
            if (value := target.word_at(process.saved_sp + offset)) is not None
        }
        self.readable = len(self.registers) == len(self._offsets)
        self.function = target.function_at(self.registers.get("pc", 0))
        self._is_redirected = self.readable and self._leads_into_a_function()
        self.is_first = self.readable and not (
            self._is_redirected or self._was_pushed_by_ctxsw()
        )

    def _leads_into_a_function(self) -> bool:
        """Its pc was changed, so that it calls a function and then goes on."""
        pc, lr, fp = (self.registers[name] for name in ("pc", "lr", "r11"))
        return (
            self.function is not None
            and self.function.start == pc
            and target.follows_call(lr)
            and lr != target.address_of("userret")
            and self.sp <= fp < self.process.base
        )

    def _was_pushed_by_ctxsw(self) -> bool:
        """ctxsw saves one return address twice. Either copy may have been damaged."""
        pc, lr = self.registers["pc"], self.registers["lr"]
        if lr == target.address_of("userret") or (
            self.function is not None and self.function.start == pc
        ):
            return False
        deep = self.process.base - self.sp > WORD * _MOST_STACK_ARGUMENTS
        return deep or target.follows_call(pc) or target.follows_call(lr)

    def pointer_defect(self) -> str | None:
        process = self.process
        where = f"prstkptr is {process.saved_sp:#010x}"
        if not self.readable:
            return f"{where}, where there is no memory"
        if process.saved_sp < process.lowest or self.sp > process.base:
            return f"{where}: a frame there does not fit in its stack"
        if self.sp % 8:
            return f"{where}: sp must be a multiple of 8 once the frame is popped"
        return None

    def arguments(self) -> list[str]:
        """`name=value` for each parameter of a process that has not started."""
        shown, index = [], 0
        for parameter in self.function.parameters if self.function else ():
            count = max(1, parameter.type.sizeof // WORD)
            index += index % 2 if count == 2 else 0  # 64 bits start at an even word
            words = [self._argument(index + i) for i in range(count)]
            raw = b"".join(word.to_bytes(WORD, "little") for word in words)
            value = gdb.Value(raw.ljust(parameter.type.sizeof, b"\0"), parameter.type)
            shown.append(f"{parameter.name}={value}")
            index += count
        return shown

    def _argument(self, index: int) -> int:
        if index < REGISTER_ARGUMENTS:
            return self.registers[f"r{index}"]
        return target.word_at(self.sp + WORD * (index - REGISTER_ARGUMENTS)) or 0

    def _argument_meaning(self, index: int) -> str | None:
        """None if the function declares no such parameter."""
        parameters = self.function.parameters if self.function else ()
        if index >= len(parameters):
            return None
        if any(parameter.type.sizeof > WORD for parameter in parameters):
            return f"argument {index + 1}"
        return f"argument {index + 1}: {self.arguments()[index]}"

    def _cpsr(self, value: int) -> tuple[str, str | None]:
        wrong = None
        if value & _MODE != _SUPERVISOR:
            wrong = "a process runs in supervisor mode, 0x13"
        elif value & _THUMB:
            wrong = "the T bit is set, but the code is not Thumb code"
        elif self.is_first and not interrupts_enabled(value):
            wrong = "the I bit is set, so this process can never be preempted"
        return describe_cpsr(value), wrong

    def _code(self, name: str, value: int) -> tuple[str, str | None]:
        label = target.code_label(value)
        wrong = None if target.is_code(value) else "no instruction is there"
        if self._is_redirected and name == "pc":
            return f"it has been redirected to: {label}", None
        if not self.is_first:
            if wrong is None and not target.follows_call(value):
                wrong = "no call returns there"
            role = "return address" if name == "lr" else "it goes on at"
            return f"{role}: {label}", wrong
        if name == "lr":
            if value != target.address_of("userret"):
                wrong = "it should be INITRET, the address of userret"
            return f"return address: {label}", wrong
        if self.function is not None and self.function.start != value:
            wrong = wrong or "this is not the start of a function"
        return f"the function: {label}", wrong

    def _register(self, name: str, value: int) -> tuple[str, str | None]:
        if name == "cpsr":
            return self._cpsr(value)
        if name in ("lr", "pc"):
            return self._code(name, value)
        if not self.is_first:
            return "saved register", None
        if name == "r11":
            wrong = "it should be 0, to end backtraces" if value else None
            return "frame pointer", wrong
        if name in ("r0", "r1", "r2", "r3"):
            undeclared = f"argument {int(name[1]) + 1}, not declared" if value else ""
            return self._argument_meaning(int(name[1])) or undeclared, None
        return "", None

    def _above(self) -> Iterator[Word]:
        """The words of a first frame between the registers and STACKMAGIC."""
        addresses = range(self.sp, self.process.base, WORD)
        for index, address in enumerate(addresses[: _MOST_STACK_ARGUMENTS + 1]):
            number = REGISTER_ARGUMENTS + index
            meaning = self._argument_meaning(number)
            if meaning is None and address == addresses[-1]:
                meaning = "padding, to align sp to 8 bytes"
            meaning = meaning or f"argument {number + 1}, not declared"
            yield Word(address, target.word_at(address), "stack", meaning)

    def _magic(self) -> Word:
        value = target.word_at(self.process.base)
        wrong = None if value == STACKMAGIC else f"it should be {STACKMAGIC:#010x}"
        return Word(self.process.base, value, "base", "STACKMAGIC", wrong)

    def _saved_words(self) -> Iterator[Word]:
        for name, value in self.registers.items():
            address = self.process.saved_sp + self._offsets[name]
            yield Word(address, value, name, *self._register(name, value))

    def words(self) -> list[Word]:
        """Lowest address first."""
        words = list(self._saved_words()) if self.readable else []
        if self.is_first and self.process.lowest <= self.sp:
            words += self._above()
        return [*words, self._magic()]

    def defects(self) -> list[str]:
        if pointer := self.pointer_defect():
            return [pointer]
        return [
            f"{word.name} is {word.value:#010x}: {word.wrong}"
            for word in self._saved_words()
            if word.wrong
        ]
