"""What one function does with its values: where pointers come from, and results go."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

from .assembly import (
    ARGUMENTS,
    COMPARISONS,
    FLAGS,
    FP,
    SP,
    Function,
    Instruction,
    register,
)
from .variables import Type, Variable, Variables

State = TypeVar("State")
_LARGEST_FRAME = 1 << 20


class Value(NamedTuple):
    """A number, or a pointer that has moved `delta` bytes, and perhaps an index more.

    kind        it began as
    constant    nothing: it is delta
    number      the result of arithmetic
    symbol      the address of the global that `source` names
    frame       the frame pointer
    slot        the local pointer at offset `source`, whose address is never taken
    loaded      any other word in memory, or the result of the call that `source` names
    sum         the operand `source[1]` of the instruction on line `source[0]`
    either      one of the two operands of the instruction on line `source`
    """

    kind: str
    source: object = None
    delta: int = 0
    indexed: bool = False


UNKNOWN, NUMBER = Value("unknown"), Value("number")
_NUMERIC = ("constant", "number")
_POINTERS = ("symbol", "frame", "slot", "sum", "either")
Registers = dict[int, Value]


def _signed(number: int) -> int:
    return (number + (1 << 31)) % (1 << 32) - (1 << 31)


def _word(text: str | None) -> Value:
    if text and re.fullmatch(r"-?\d+", text):
        return Value("constant", None, _signed(int(text)))
    found = re.fullmatch(r"([\w.$]+)([+-]\d+)?", text or "")
    return Value("symbol", found[1], int(found[2] or 0)) if found else UNKNOWN


def _join(old: Registers, new: Registers) -> Registers:
    return {
        number: value if value == new[number] else NUMBER
        for number, value in old.items()
        if number in new
        if value == new[number] or {value.kind, new[number].kind} <= {*_NUMERIC}
    }


def _merged(variables: list[Variable]) -> list[Variable]:
    """Variables of separate blocks may share memory. They then count as one."""
    result: list[Variable] = []
    for new in sorted(variables, key=lambda variable: variable.offset):
        if result and result[-1].covers(new.offset):
            old = result.pop()
            size = max(old.type.size, new.offset + new.type.size - old.offset)
            name = old.name if old.name == new.name else f"{old.name} or {new.name}"
            new = replace(old, name=name, type=Type(size, is_aggregate=True))
        result.append(new)
    return result


class Flow:
    def __init__(self, function: Function, variables: Variables) -> None:
        self.function = function
        self._globals = variables.globals
        known = not function.pretends and function.locals_size < _LARGEST_FRAME
        found = variables.locals_of(function.name) if known else []
        self.locals = _merged([variable for variable in found if variable.offset < 0])

        # The first pass finds whose address is taken, which the second needs to know.
        self.exposed = set(self.locals)
        nothing: Registers = {}
        self._registers = self._solve(nothing, self._step, _join)
        taken = set(self._addresses_taken())
        self.exposed = {
            variable
            for variable in self.locals
            if variable.type.is_aggregate or any(map(variable.covers, taken))
        }
        moves_sp = any(
            SP in each.writes and each.reads - {SP, FP} for each in self.code
        )
        self.has_nameless_memory = (
            not known or moves_sp or any(self.local_at(at) is None for at in taken)
        )
        self._registers = self._solve(nothing, self._step, _join)
        self._set = self._solve(frozenset[int](), self._after_store, frozenset.__and__)

    @property
    def code(self) -> list[Instruction]:
        return self.function.code

    def _solve(
        self,
        start: State,
        step: Callable[[Instruction, State], State],
        join: Callable[[State, State], State],
    ) -> dict[Instruction, State]:
        """What holds before each instruction, by whichever path it is reached."""
        before, waiting = {self.code[0]: start}, [self.code[0]]
        while waiting:
            each = waiting.pop()
            after = step(each, before[each])
            for following in each.following:
                old = before.get(following)
                new = after if old is None else join(old, after)
                if new != old:
                    before[following] = new
                    waiting.append(following)
        return before

    def local_at(self, offset: int | None) -> Variable | None:
        if offset is None:
            return None
        return next((each for each in self.locals if each.covers(offset)), None)

    def value(self, at: Instruction, number: int) -> Value:
        return self._get(self._registers.get(at, {}), number)

    def result(self, of: Instruction, number: int) -> Value:
        return self._get(self._step(of, self._registers.get(of, {})), number)

    @staticmethod
    def _get(registers: Registers, number: int | None) -> Value:
        if number == FP:
            return Value("frame")
        return UNKNOWN if number is None else registers.get(number, UNKNOWN)

    def _operand(self, registers: Registers, words: list[str]) -> Value:
        if words[0].startswith("#"):
            return _word(words[0][1:])
        return NUMBER if len(words) > 1 else self._get(registers, register(words[0]))

    @staticmethod
    def _sum(each: Instruction, left: Value, right: Value, words: list[str]) -> Value:
        for one, other, word in ((left, right, words[0]), (right, left, words[1])):
            if other.kind == "constant" and one != UNKNOWN:
                moved = one._replace(delta=_signed(one.delta + other.delta))
                return NUMBER if one == NUMBER else moved
            if one.kind in _POINTERS and other.kind not in _POINTERS:
                return one._replace(indexed=True)
            if one.kind == "loaded" and other == NUMBER:
                return Value("sum", (each.at, register(word), one.delta))
        if left.kind == right.kind == "loaded" and words[0] != words[1]:
            return UNKNOWN if left.delta or right.delta else Value("either", each.at)
        return NUMBER if left == right == NUMBER else UNKNOWN

    def _address(self, each: Instruction, registers: Registers) -> Value:
        assert each.access
        base = self._get(registers, each.access.base)
        if each.access.index_register is None:
            return base._replace(delta=base.delta + each.access.offset)
        index = self._get(registers, each.access.index_register)
        names = [f"r{each.access.base}", f"r{each.access.index_register}"]
        return self._sum(each, base, NUMBER if each.access.shift else index, names)

    def address(self, each: Instruction) -> Value:
        """Of a load or a store."""
        return self._address(each, self._registers.get(each, {}))

    def slot(self, each: Instruction) -> int | None:
        """The fixed place in the frame that it loads or stores, if it is one."""
        where = self.address(each) if each.access else UNKNOWN
        return where.delta if where.kind == "frame" and not where.indexed else None

    def _loaded(self, where: Value, size: int) -> Value:
        variable = None
        if where.kind == "frame" and not where.indexed:
            if (variable := self.local_at(where.delta)) is None:
                return UNKNOWN  # the compiler's own
            if variable.type.is_pointer and variable not in self.exposed:
                return Value("slot", where.delta)
        elif where.kind == "symbol":
            variable = self._globals.get(str(where.source))
        its = variable.type if variable else Type(is_aggregate=True)
        could_point = size == 4 and (its.is_pointer or its.is_aggregate)
        return Value("loaded") if could_point else NUMBER

    def _computed(self, each: Instruction, registers: Registers) -> Value:
        words = each.operands[1:]
        if each.op == "ldr" and each.literal:
            return _word(self.function.word_at(each.literal))
        if each.op == "mov":
            return self._operand(registers, words)
        if each.op == "mvn" and words[0].startswith("#"):
            return Value("constant", None, _signed(~int(words[0][1:])))
        if each.op in ("add", "sub"):
            left = self._operand(registers, words[:1])
            right = self._operand(registers, words[1:])
            if each.op == "sub" and right.kind not in _NUMERIC:
                return NUMBER if right.kind in _POINTERS else UNKNOWN
            if each.op == "sub" and right.kind == "constant":
                right = right._replace(delta=-right.delta)
            return self._sum(each, left, right, words)
        return NUMBER if each.op in ("lsl", "lsr", "asr", "mul", "rsb") else UNKNOWN

    def _step(self, each: Instruction, registers: Registers) -> Registers:
        if each.callee.startswith("__ubsan"):  # its probe changes no register
            return registers
        after = {n: value for n, value in registers.items() if n not in each.writes}
        if each.condition:
            return after
        if each.is_call:
            after[0] = Value("loaded", each.callee)
        elif each.access:
            where, data = self._address(each, registers), each.access.data
            if not each.access.stores and len(data) == 1:
                after[data[0]] = self._loaded(where, each.access.size)
            elif each.access.stores and where.kind == "frame":
                stale = ("slot", where.delta)  # unless the pointer has only moved
                if self._get(registers, data[0])[:2] != stale:
                    after = {n: v for n, v in after.items() if v[:2] != stale}
        elif len(written := each.writes - {FLAGS}) == 1 and each.op != "pop":
            after[min(written)] = self._computed(each, registers)
        return after

    def _address_taken(self, each: Instruction) -> int | None:
        for number in each.writes - {FP, SP, FLAGS} if not each.access else ():
            made = self.result(each, number)
            if made.kind == "frame" and not made.indexed:
                return made.delta
        return None

    def _addresses_taken(self) -> Iterator[int]:
        return (at for at in map(self._address_taken, self.code) if at is not None)

    def _after_store(self, each: Instruction, done: frozenset[int]) -> frozenset[int]:
        slot = self.slot(each)
        if slot is None or not each.access or not each.access.stores:
            return done
        return done.union(range(slot, slot + each.access.size))

    def is_surely_set(self, at: Instruction, offset: int, size: int) -> bool:
        done = self._set.get(at)
        return done is None or all(offset + n in done for n in range(size))

    def perhaps_unset(self) -> set[Variable]:
        """The locals that might be read before they are set."""
        found = set()
        for each in self.code:
            where = self.address(each) if each.access else UNKNOWN
            if where.kind == "frame" and where.indexed:
                found |= {v for v in self.locals if v.type.is_aggregate}
            loads = each.access and not each.access.stores
            variable = self.local_at(
                self.slot(each) if loads else self._address_taken(each)
            )
            if variable and not self.is_surely_set(
                each, variable.offset, variable.type.size
            ):
                found.add(variable)
        return {variable for variable in found if not variable.is_parameter}

    def slot_stores(self) -> Mapping[int, list[tuple[Instruction, Value]]]:
        """All that is stored in each local pointer whose address is never taken."""
        found: dict[int, list[tuple[Instruction, Value]]] = {}
        for each in self.code:
            variable = self.local_at(self.slot(each))
            if variable and variable.type.is_pointer and variable not in self.exposed:
                if each.access and each.access.stores:
                    stored = self.value(each, each.access.data[0])
                    found.setdefault(variable.offset, []).append((each, stored))
        return found

    def uses(
        self, source: Instruction, number: int, through: Collection[str]
    ) -> set[str]:
        """What becomes of a result: "compared", "stored", "returned", "call NAME", or
        the name of an operation. It is followed through locals, and through `through`.
        """
        found, seen = set(), set()
        waiting = [(each, number, False) for each in source.following]
        while waiting:
            each, held, is_copy = item = waiting.pop()
            if item in seen:
                continue
            seen.add(item)
            copies: list[tuple[Instruction, int]] = []
            if each.returns:
                found |= {"returned"} if held == 0 and is_copy else set()
            elif each.is_call:
                found |= (
                    {f"call {each.callee}"} if held in ARGUMENTS and is_copy else set()
                )
            elif held not in each.reads:
                pass
            elif each.access and each.access.stores and held in each.access.data:
                copies = self._reloads(each, found)
            elif each.op in COMPARISONS or FLAGS in each.writes and each.op != "add":
                found.add("compared")
            elif each.op == "mov" or each.op in through:
                copies = [(each, min(each.writes))]
            else:
                found.add(each.op)
            waiting += [(f, n, True) for made, n in copies for f in made.following]
            if held not in each.writes or each.condition:
                # What has been copied on is only left behind in its register.
                waiting += [(f, held, is_copy and not copies) for f in each.following]
        return found

    def _reloads(
        self, store: Instruction, found: set[str]
    ) -> list[tuple[Instruction, int]]:
        slot = self.slot(store)
        if store.access and store.access.base == SP:
            found.add(f"call {self.call_after(store)}")
        elif slot is None or self.local_at(slot) in self.exposed:
            where = self.address(store)
            is_whole = where.kind == "symbol" and where[2:] == (0, False)
            found.add("stored in a global" if is_whole else "stored")
        else:
            loads = (e for e in self.code if e.op == "ldr" and self.slot(e) == slot)
            return [(each, min(each.writes)) for each in loads]
        return []

    def call_after(self, each: Instruction) -> str:
        return next((e.callee for e in self.code if e.is_call and e.at > each.at), "")

    def stacked_arguments(self, call: Instruction) -> list[Value]:
        """The words that a call is given beyond the first four."""
        words: dict[int, Value] = {}
        for each in reversed(self.code[: self.code.index(call)]):
            if each.is_call and not each.callee.startswith("__ubsan"):
                break
            if each.access and each.access.stores and each.access.base == SP:
                for n, number in enumerate(each.access.data):
                    words[each.access.offset // 4 + n] = self.value(each, number)
        return [words.get(n, UNKNOWN) for n in range(max(words, default=-1) + 1)]

    def is_in_loop(self, each: Instruction) -> bool:
        return any(
            target.at <= each.at <= branch.at
            for branch in self.code
            if branch.op == "b"
            for target in branch.following
        )
