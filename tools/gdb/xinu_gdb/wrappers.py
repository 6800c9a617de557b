"""Passing over the checks' wrappers, as if a call went straight to its function.

With the wrapper's frame left out, `bt`, `up` and `finish` all see the real caller. gdb
cannot lend us its own unwinding, so we read the call record that every function of the
checked build pushes. checks/wrappers/wrapper.h says how `step` gets past.
"""

import functools
import re

import gdb

from . import target
from .target import WORD

UNWRAPPED = "unwrapped_"

_WRAPPER = re.compile(r"__\w+_from_(arm|thumb)")
_REGISTERS = (*(f"r{n}" for n in range(13)), "sp", "lr", "pc")
_LONGEST_PROLOGUE = 16  # instructions

_SAVE_SP = 0xE1A0C00D  # mov ip, sp
_PUSH_RECORD = (0xFFFFD800, 0xE92DD800)  # push {..., fp, ip, lr, pc}: mask and value
_SET_FP = (0xFFFFFF00, 0xE24CB000)  # sub fp, ip, #n

Registers = dict[str, int]


def is_in_checks(frame: gdb.Frame) -> bool:
    symtab = frame.find_sal().symtab
    return symtab is not None and symtab.filename.removeprefix("./").startswith(
        "checks/"
    )


@functools.cache
def _has_wrapper(name: str) -> bool:
    return any(gdb.lookup_global_symbol(f"__{name}_from_{x}") for x in ("arm", "thumb"))


def may_be_wrapped(function: target.Function) -> bool:
    return _has_wrapper(function.name)


def _find(code: list[int], pattern: tuple[int, int]) -> int | None:
    return next(
        (i for i, word in enumerate(code) if word & pattern[0] == pattern[1]), None
    )


def _caller(function: target.Function, now: Registers) -> Registers | None:
    """The registers that the function will return with. None if it has no record."""
    start = function.start
    code = [target.word_at(start + WORD * i) or 0 for i in range(_LONGEST_PROLOGUE)]
    push, set_fp = _find(code, _PUSH_RECORD), _find(code, _SET_FP)
    if push is None or set_fp is None or _SAVE_SP not in code[:push]:
        return None
    done = (now["pc"] - start) // WORD
    if done <= push:
        sp = now["r12"] if done > code.index(_SAVE_SP) else now["sp"]
        return {**now, "sp": sp, "pc": now["lr"]}

    pushed = [name for n, name in enumerate(_REGISTERS) if code[push] >> n & 1]
    lowest = now["r11"] - WORD * (len(pushed) - 1) if done > set_fp else now["sp"]
    saved = {}
    for index, name in enumerate(pushed):
        if (word := target.word_at(lowest + WORD * index)) is None:
            return None
        saved[name] = word
    return {**now, **saved, "sp": saved["r12"], "pc": saved["lr"]}


def _wrapper_at(pc: int) -> target.Function | None:
    function = target.function_at(pc - WORD)
    return function if function and _WRAPPER.fullmatch(function.name) else None


def caller_beyond(
    function: target.Function, now: Registers
) -> tuple[int, Registers] | None:
    """If a wrapper called the function: the function's own sp on entry, and the
    registers of whoever called the wrapper."""
    try:
        caller = _caller(function, now)
        if caller is None or _wrapper_at(caller["pc"]) is None:
            return None
        entry_sp = caller["sp"]
        while caller is not None and (wrapper := _wrapper_at(caller["pc"])):
            caller = _caller(wrapper, caller)
    except KeyError:  # a register that gdb could not recover
        return None
    return None if caller is None else (entry_sp, caller)
