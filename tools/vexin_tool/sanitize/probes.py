"""Choosing the probes of one function.

A probe puts its site in ip and calls sanitize_hook (arch/arm/hook.S), which changes no
other register but lr. It leaves the frame, and the place of every variable, alone.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from .assembly import ARGUMENTS, FLAGS, IP, LR, SP, Instruction, register
from .flow import Flow, Value
from .origins import Origins
from .tables import Site, Tables
from .variables import Variables

_ARITHMETIC = {
    "add_overflow": "+",
    "sub_overflow": "-",
    "mul_overflow": "*",
    "negate_overflow": "negate",
    "shift_out_of_bounds": "shift",
}
_WIDENING = ("lsl", "asr", "lsr")  # of a pri16, or of a char
_PRINTING = {"call printf", "call kprintf", "call fprintf"}
_IRQ_MASKED, _IRQ_OFF = 0x80, 0xD3  # in arch/psr.h


@dataclass(frozen=True)
class File:
    """What the probes of a function need to know about the rest of its file."""

    lines: list[str]
    tables: Tables
    variables: Variables
    defined: set[str]  # functions
    is_kernel: bool
    for_races: bool
    enables: bool  # it calls enable somewhere
    flags: set[object]  # the globals that some loop waits on
    falling_off: set[str]  # functions that GCC says may end without a return
    formats: Mapping[Instruction, str]  # what is wrong with a call's format


class Probes:
    def __init__(self, file: File, flow: Flow, label: str) -> None:
        self._file, self._flow, self._label = file, flow, label
        self.before: dict[int, list[str]] = defaultdict(list)  # by line of the file
        self.after: dict[int, list[str]] = defaultdict(list)
        self.watched = set() if file.for_races else flow.perhaps_unset()
        self._origins = Origins(flow, file.variables, file.tables, self._insert)
        self._exits: set[int] = set()

        self._probe_entry()
        self._probe_falling_off()
        for each in flow.code:
            if each.access and not each.condition:
                self._probe_access(each)
            elif each.callee.startswith("__ubsan_handle_"):
                self._probe_arithmetic(each)
            elif each.is_call:
                self._probe_call(each)
            elif each.op == "msr":
                self._probe_mask(each)

    def _insert(self, each: Instruction, code: list[str]) -> None:
        if {IP, LR} & each.live:
            code = ["push {ip, lr}", *code, "pop {ip, lr}"]
        self.before[each.at] += code

    def _hook(self, site: Site) -> list[str]:
        label = self._file.tables.site(site, self._label)
        return [f"ldr ip, ={label}", "bl sanitize_hook"]

    def _probe(
        self, each: Instruction, site: Site, test: str = "", when: str = ""
    ) -> None:
        """`test` sets the flags, and may use SITE. The hook checks it all again."""
        if {IP, LR} & each.live:
            site.flags.add("SITE_PUSHED")
        load, call = self._hook(site)
        if test and not {IP, LR, FLAGS} & each.live:
            steps = test.replace("SITE", load).split("; ")
            self._insert(
                each, [*steps, load.replace("ldr", f"ldr{when}"), f"bl{when}{call[2:]}"]
            )
        else:
            self._insert(each, [load, call])

    def _probe_while_credit_lasts(self, each: Instruction, site: Site) -> None:
        self._probe(each, site, "SITE; ldr lr, [ip, #4]; cmn lr, #1", "ne")

    def _probe_entry(self) -> None:
        if self._flow.exposed or self.watched:
            code = self._flow.code
            lowers = (n for n, e in enumerate(code) if e.op == "sub" and SP in e.writes)
            first = code[min(next(lowers, 2), 12, len(code) - 2) + 1]
            if not first.labels:
                self._probe_while_credit_lasts(first, Site("SITE_ENTRY", 0))
                self.after[code[code.index(first) - 1].at] = self.before.pop(first.at)
                return
        self.watched = set()

    def _probe_falling_off(self) -> None:
        """Each return jumps to the closing brace. What runs on into it has none."""
        code, lines = self._flow.code, self._file.lines
        if self._flow.function.name not in self._file.falling_off:
            return
        index = len(code) - 1
        while (
            index > 1
            and code[index - 1].place == code[-1].place
            and code[index - 1].op != "nop"
        ):
            index -= 1
        brace, before = code[index], code[index - 1]
        blocks = [
            n for n in range(before.at, brace.at) if lines[n].startswith("@ BLOCK")
        ]
        has_result = len(blocks) < 2 and 3 in before.writes and not before.is_call
        if not has_result and (blocks or not brace.labels):
            place = next(s for s in reversed(lines[: brace.at]) if "\t.loc " in s)
            hook = self._hook(Site("SITE_FALLS_OFF", brace.place[0]))
            self.before[blocks[-1] if blocks else brace.at] += [place.strip(), *hook]

    # Loads and stores.

    def _needs_probe(self, each: Instruction, where: Value) -> bool:
        assert each.access
        if (
            each.access.base == SP
            or each.access.base == IP
            and each.op == "str"
            and where.kind == "unknown"
        ):
            return False  # an argument, or the compiler's own test of the stack
        if (slot := self._flow.slot(each)) is not None:
            touched = {self._flow.local_at(slot + n) for n in range(each.access.size)}
            if self._file.for_races:
                return bool(touched & self._flow.exposed)
            is_set = self._flow.is_surely_set(each, slot, each.access.size)
            return bool(touched & self.watched) and not is_set
        if where.kind == "symbol":
            variable = self._file.variables.globals.get(str(where.source))
            if variable is None:
                return False  # a literal, or the stack protector's word
            inside = 0 <= where.delta <= variable.type.size - each.access.size
            is_table = self._file.is_kernel and variable.type.is_aggregate
            return self._file.for_races or where.indexed or not inside or is_table
        return True

    def _is_update(self, each: Instruction, where: Value) -> bool:
        """Whether its statement both loads and stores the place, as x++ does."""
        assert each.access
        return any(
            other.access
            and other.access.stores != each.access.stores
            and other.place[0] == each.place[0]
            and abs(other.at - each.at) < 400
            and self._flow.address(other) == where
            and self._feeds(*((other, each) if each.access.stores else (each, other)))
            for other in self._flow.code
        )

    def _feeds(self, load: Instruction, store: Instruction) -> bool:
        uses = self._flow.uses(load, min(load.writes), ())
        return load.at < store.at and bool(uses & {"add", "sub", "mul", "smull", "rsb"})

    def _access_flags(self, each: Instruction, where: Value) -> set[str]:
        assert each.access
        flags = {"SITE_STORES"} if each.access.stores else set()
        if not each.access.stores:
            uses = self._flow.uses(each, each.access.data[0], ())
            is_part = (
                self._flow.slot(each) is None
                or self._flow.local_at(self._flow.slot(each)) in self._flow.exposed
            )
            if each.op == "ldm" or (
                is_part and uses <= {"stored", "and", "bic", "orr"}
            ):
                flags.add("SITE_COPIES")  # or sets a bit field
        if self._flow.slot(each) is not None:
            flags.add("SITE_DIRECT")
        if (self._file.is_kernel or self._file.for_races) and self._flow.is_in_loop(
            each
        ):
            flags.add("SITE_IN_LOOP")
        if self._file.for_races:
            if each.volatile or (
                where.kind == "symbol" and where.source in self._file.flags
            ):
                flags.add("SITE_VOLATILE")
            if self._is_update(each, where):
                flags.add("SITE_UPDATES")
        return flags

    def _probe_access(self, each: Instruction) -> None:
        assert each.access
        access, where = each.access, self._flow.address(each)
        if not self._needs_probe(each, where):
            return
        site = Site("SITE_ACCESS", each.place[0], self._access_flags(each, where))
        site.base, site.offset, site.size = access.base, access.offset, access.size
        self._origins.describe(site, where)
        if access.index_register is None:
            test = f"SITE; ldm ip, {{ip, lr}}; sub ip, r{access.base}, ip; cmp ip, lr"
        else:
            site.flags.add("SITE_INDEXED")
            site.index_register, site.shift = access.index_register, access.shift
            test = (
                f"add lr, r{access.base}, r{site.index_register}, lsl #{site.shift}; "
            )
            test += (
                "SITE; ldr ip, [ip]; sub lr, lr, ip; SITE; ldr ip, [ip, #4]; cmp lr, ip"
            )
        if self._file.is_kernel:  # with interrupts enabled, nothing is taken on trust
            test += f"; mrslo lr, cpsr; andlo lr, lr, #{_IRQ_MASKED}; rsbslo lr, lr, #0"
        self._probe(each, site, test, "hs")

    # What GCC's own sanitizer found.

    def _is_only_an_address(self, handler: Instruction) -> bool:
        """Xinu's habit is to write p = &proctab[pid], and only then to test pid."""
        for each in self._flow.code[self._flow.code.index(handler) + 1 :]:
            if each.is_call and not each.callee.startswith("__ubsan"):
                return False
            if each.access and self._flow.address(each).indexed:
                return False
            if each.access and each.access.stores:
                return self._flow.value(each, each.access.data[0]).indexed
        return False

    def _probe_arithmetic(self, each: Instruction) -> None:
        name = each.callee.removeprefix("__ubsan_handle_")
        if name == "out_of_bounds":
            kind = "SITE_ADDRESS" if self._is_only_an_address(each) else "SITE_INDEX"
            site = Site(kind, each.place[0], text=self._array_after(each))
        elif name in _ARITHMETIC:
            site = Site("SITE_ARITHMETIC", each.place[0], text=_ARITHMETIC[name])
        else:
            return
        self.before[each.at] += self._hook(site)

    def _array_after(self, handler: Instruction) -> str:
        """The name of the global that is about to be indexed, if it is one."""
        for each in self._flow.code[self._flow.code.index(handler) + 1 :][:12]:
            made = self._flow.result(each, min(each.writes, default=0))
            made = self._flow.address(each) if each.access else made
            if made.indexed or each.is_call:
                found = self._file.variables.globals.get(str(made.source))
                return found.name if found and made.kind == "symbol" else ""
        return ""

    # Calls.

    def _room_in_member(self, pointer: Value) -> int:
        """The size of the array in a struct that a pointer is the start of, or 0."""
        variable, offset = None, pointer.delta
        if pointer.kind == "symbol":
            variable = self._file.variables.globals.get(str(pointer.source))
        elif pointer.kind == "slot":
            variable = self._flow.local_at(int(str(pointer.source)))
        elif pointer.kind == "frame" and not pointer.indexed:
            variable = self._flow.local_at(offset)
            offset -= variable.offset if variable else 0
        if variable is None or not variable.type.stride:
            return 0
        if pointer.kind != "slot" and variable.type.is_pointer:
            return 0
        if pointer.indexed and pointer.kind != "symbol":
            return 0
        if pointer.indexed and variable.type.size == variable.type.stride:
            return 0  # the index is one into a member
        return dict(variable.type.texts).get(offset % variable.type.stride, 0)

    def _is_tested(self, call: Instruction) -> bool:
        """Whether the program may look at the result. Printing it is not looking."""
        uses = self._flow.uses(call, 0, _WIDENING) - _PRINTING
        known = {f"call {name}" for name in self._file.tables.calls}
        return bool(uses - known)

    def _may_pass_a_pointer(self, call: Instruction, given: list[Value]) -> bool:
        """To a local or a block. Registers that were not set for it do not count."""
        code, prepared = self._flow.code, set(range(4, len(given)))
        for each in reversed(code[: code.index(call)]):
            if each.is_call and not each.callee.startswith("__ubsan"):
                prepared |= {0} if each is code[code.index(call) - 1] else set()
                break
            prepared |= each.writes & {*ARGUMENTS}
        harmless = ("constant", "number", "symbol")
        return 0 in prepared and any(given[n].kind not in harmless for n in prepared)

    def _probe_call(self, each: Instruction) -> None:
        name, flow = each.callee, self._flow
        if (
            name in self._file.defined
            and not self._file.is_kernel
            or name.startswith("__")
        ):
            return
        number, when = self._file.tables.calls.get(name, (0, "SOMETIMES"))
        stacked = flow.stacked_arguments(each)
        given = [*(flow.value(each, n) for n in ARGUMENTS), *stacked]
        if when == "NEVER" or not (number or self._may_pass_a_pointer(each, given)):
            return
        site = Site("SITE_CALL", each.place[0], call=number, offset=len(stacked))
        site.text = self._file.formats.get(each, name)
        site.flags |= {"SITE_BAD_FORMAT"} if each in self._file.formats else set()
        site.flags |= {"SITE_TESTED"} if self._is_tested(each) else set()
        site.size = self._room_in_member(given[0])
        if name:
            site.operand = name
        else:
            site.flags.add("SITE_INDEXED")
            site.base = register(each.operands[0]) or 0
        if name == "create" and given[0].kind == "loaded" and given[0].source:
            site.flags.add("SITE_OF_A_CALL")
        if name == "create" and given[0].kind == "symbol":
            site.flags.add("SITE_EXACT")
        if name == "wait" and flow.is_in_loop(each):
            site.flags.add("SITE_IN_LOOP")
        if when.startswith("ALWAYS"):
            self._probe(each, site)
        else:
            self._probe_while_credit_lasts(each, site)
        if when.endswith("AND_AFTER"):
            after = Site("SITE_RETURN", each.place[0], call=number, text=name)
            after.operand = self.before[each.at][-2].partition("=")[2]
            load, call = self._hook(after)
            is_on = [f"ldr ip, ={after.operand}", "ldr lr, [ip, #4]", "cmn lr, #1"]
            self.after[each.at] += [*is_on, load, call.replace("bl", "blne")]

    # Interrupts.

    def _ways_out(self) -> list[Instruction]:
        """Where each `return` goes to the closing brace, and that brace's end."""
        code = self._flow.code
        brace = [each for each in code if each.place == code[-1].place]
        found = [
            each
            for each in code
            if each.op in ("b", "nop") and not each.condition and each not in brace
            if len(each.following) == 1 and each.following[0] in brace
        ]
        for before, each in zip(code, code[1:]):
            if each.returns:
                lowers = before.op == "sub" and SP in before.writes
                found.append(before if lowers else each)
        return found

    def _probe_mask(self, each: Instruction) -> None:
        code, mask = self._flow.code, each.operands[1]
        site = Site("SITE_RESTORE", each.place[0])
        is_on = f"mrs lr, cpsr; tst lr, #{_IRQ_MASKED}"
        if (number := register(mask)) is not None:
            site.base = number
            self._probe(
                each, site, f"and lr, r{number}, #255; cmp lr, #{_IRQ_OFF}", "ne"
            )
        elif not int(mask[1:], 0) & _IRQ_MASKED:
            self._probe(each, Site("SITE_ENABLE", each.place[0]))
        else:
            site.kind = "SITE_DISABLE"
            reading = [e for e in code if e.op == "mrs" and e.at < each.at][-1]
            uses = self._flow.uses(reading, min(reading.writes), ())
            if any(re.match("call|stored|returned", use) for use in uses):
                site.flags.add("SITE_HANDS_ON")
            if any(e.op == "msr" and e.operands[1] != mask for e in code):
                site.flags.add("SITE_RESTORES")
            elif self._file.enables:
                site.flags.add("SITE_HANDS_ON")
            self._probe(each, site, is_on, "eq")
            for first in self._ways_out():
                if first.at not in self._exits:
                    self._exits.add(first.at)
                    self._probe(first, Site("SITE_EXIT", first.place[0]), is_on, "ne")
