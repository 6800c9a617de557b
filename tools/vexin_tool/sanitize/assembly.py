"""Reading the ARM assembly that GCC writes for unoptimised C."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

FP, IP, SP, LR, PC, FLAGS = 11, 12, 13, 14, 15, 16
ARGUMENTS = (0, 1, 2, 3)
_NUMBERS = {f"r{n}": n for n in range(16)}
_NUMBERS |= {"sl": 10, "fp": FP, "ip": IP, "sp": SP, "lr": LR, "pc": PC}
_REGISTER = re.compile(r"(?<![\w.#])(?:r\d+|sl|fp|ip|sp|lr|pc)\b")

_MNEMONIC = re.compile(
    r"(?:(ldr|str)(b|h|sb|sh|d)?|(ldm|stm)(ia|ib|da|db|fd)?"
    r"|(push|pop|cmp|cmn|tst|teq|nop|mrs|msr|mcr|adr|clz|blx|bx|bl|b|smul[bt][bt])"
    r"|(mov|mvn|add|adc|sub|sbc|rsb|rsc|and|orr|eor|bic|lsl|lsr|asr|ror|rrx|mul|mla"
    r"|[su]mull|[su]mlal)(s)?)(eq|ne|cs|cc|hs|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?"
)
_ADDRESS = re.compile(
    r"\[(\w+)(?:, (?:#(-?\d+)|(-?)(\w+)(?:, (\w+) #(\d+))?))?\](!|, .*)?$"
)
_SIZES = {None: 4, "b": 1, "sb": 1, "h": 2, "sh": 2, "d": 8}
COMPARISONS = ("cmp", "cmn", "tst", "teq")


class Access(NamedTuple):
    """The bytes at base + offset, or at base + (index << shift)."""

    stores: bool
    size: int
    data: tuple[int, ...]  # the registers that are loaded or stored
    base: int
    offset: int = 0
    index_register: int | None = None
    shift: int = 0


@dataclass(eq=False)
class Instruction:
    at: int  # in the file's lines
    place: tuple[int, int]  # in the C source: line and column
    labels: list[str]
    op: str = "?"
    condition: str = ""
    operands: list[str] = field(default_factory=list)
    reads: set[int] = field(default_factory=set)
    writes: set[int] = field(default_factory=set)
    access: Access | None = None
    volatile: bool = False  # known only if GCC was given -dP
    following: list["Instruction"] = field(default_factory=list, repr=False)
    live: frozenset[int] = frozenset()  # what is needed just before it

    @property
    def is_call(self) -> bool:
        return self.op in ("bl", "blx")

    @property
    def callee(self) -> str:
        return self.operands[0] if self.op == "bl" else ""

    @property
    def returns(self) -> bool:
        return self.op in ("ldm", "pop") and PC in self.writes

    @property
    def literal(self) -> str | None:
        """The place in a literal pool that it refers to."""
        is_pooled = self.op in ("ldr", "adr") and self.operands[-1].startswith(".L")
        return self.operands[-1] if is_pooled else None


@dataclass
class Function:
    name: str
    first: int  # the line of its label
    last: int = 0  # the line of its .size
    code: list[Instruction] = field(default_factory=list)
    words: dict[str, list[str]] = field(default_factory=dict)  # after each label
    has_own_assembly: bool = False
    pretends: bool = False  # it pushes its arguments before its call record
    locals_size: int = 0

    @property
    def is_ordinary(self) -> bool:
        opening = [each.op for each in self.code[: 4 if self.pretends else 3]]
        return (
            not self.has_own_assembly
            and opening[:1] + opening[-2:] == ["mov", "push", "sub"]
            and all(each.op != "?" for each in self.code)
        )

    @property
    def frame_size(self) -> int:
        pushed = (len(each.reads) - 1 for each in self.code[:3] if each.op == "push")
        return (4 * sum(pushed) + self.locals_size + 7) // 8 * 8

    def word_at(self, place: str) -> str | None:
        label, _, offset = place.partition("+")
        words, index = self.words.get(label, []), int(offset or 0) // 4
        return words[index] if index < len(words) else None


def register(word: str) -> int | None:
    return _NUMBERS.get(word)


def _registers(text: str) -> list[int]:
    found = [_NUMBERS[name] for name in _REGISTER.findall(text)]
    for low, high in re.findall(r"\b(r\d+)-(\w+)", text):
        found += range(_NUMBERS[low] + 1, _NUMBERS[high])
    return sorted(set(found))


def _decode_single(new: Instruction, text: str, width: str | None) -> None:
    first = _NUMBERS[new.operands[0]]
    data = (first, first + 1) if width == "d" else (first,)
    (new.reads if new.op == "str" else new.writes).update(data)
    new.reads.update(_registers(text[text.find("[") :]) if "[" in text else ())
    if found := _ADDRESS.search(text):
        base, offset, minus, index, shifter, shift, writeback = found.groups()
        new.writes.update([_NUMBERS[base]] if writeback else [])
        if minus or shifter not in (None, "lsl", "asl"):
            new.op = new.op if new.op == "ldr" else "?"  # no store may go unseen
        elif _NUMBERS[base] != PC:
            where = (_NUMBERS[base], int(offset or 0), register(index), int(shift or 0))
            new.access = Access(new.op == "str", _SIZES[width], data, *where)


def _decode_multiple(new: Instruction, text: str, mode: str | None) -> None:
    data = _registers(text[text.index("{") :])
    base = SP if new.op in ("push", "pop") else _NUMBERS[new.operands[0].rstrip("!")]
    stores, size = new.op in ("stm", "push"), 4 * len(data)
    new.reads.add(base)
    (new.reads if stores else new.writes).update(data)
    new.writes.update([base] if "!" in text else [])
    if base != SP or new.op == "stm":
        offset = {"ib": 4, "da": 4 - size, "db": -size}.get(mode or "", 0)
        new.access = Access(stores, size, tuple(data), base, offset)


def _decode(new: Instruction, mnemonic: str, text: str) -> None:
    new.operands = text.split(", ")
    if not (found := _MNEMONIC.fullmatch(mnemonic)):
        new.op = "udf" if mnemonic in (".inst", "udf") else "?"
        return
    single, width, multiple, mode, other, arithmetic, sets, condition = found.groups()
    new.op, new.condition = single or multiple or other or arithmetic, condition or ""
    if single:
        _decode_single(new, text, width)
    elif multiple or other in ("push", "pop"):
        _decode_multiple(new, text, mode)
    elif new.is_call:
        new.reads = {*ARGUMENTS, *(_registers(text) if new.op == "blx" else ())}
        new.writes = {*ARGUMENTS, IP, LR, FLAGS}
    elif new.op in (*COMPARISONS, "msr", "mcr", "bx"):
        new.reads = set(_registers(text))
        new.writes = {FLAGS} if new.op in COMPARISONS else set()
    elif new.op not in ("b", "nop"):
        results = 2 if new.op[1:] in ("mull", "mlal") else 1
        new.writes = set(_registers(" ".join(new.operands[:results])))
        new.reads = set(_registers(" ".join(new.operands[results:])))
        new.reads |= new.writes if new.op[1:] == "mlal" else set()
        new.writes |= {FLAGS} if sets else set()
    if condition or new.op in ("adc", "sbc", "rsc", "rrx"):
        new.reads.add(FLAGS)


def _link(function: Function) -> None:
    """Finds what may follow each instruction, and which registers are needed there."""
    code = function.code
    by_label = {label: each for each in code for label in each.labels}
    for index, each in enumerate(code):
        if each.op == "b":
            each.following = [by_label[t] for t in each.operands if t in by_label]
        elif each.op == "bx" or (PC in each.writes and not each.returns):  # a switch
            cases = [w for words in function.words.values() for w in words]
            each.following = [by_label[w] for w in cases if w in by_label]
            for entry in code[index + 1 :]:
                if entry.op != "b":
                    break
                each.following.append(entry)
        leaves = each.op in ("b", "bx", "udf") or PC in each.writes
        if each.condition or not leaves:
            each.following += code[index + 1 : index + 2]
    changed = True
    while changed:
        changed = False
        for each in reversed(code):
            after: frozenset[int] = frozenset().union(*(f.live for f in each.following))
            live = (after if each.condition else after - each.writes) | each.reads
            changed |= live != each.live
            each.live = live


def functions(lines: list[str]) -> Iterator[Function]:
    function, announced, volatile = None, "", False
    labels: list[str] = []
    pool: list[str] = []
    place = (0, 0)
    for at, line in enumerate(lines):
        word, _, rest = line.strip().replace("\t", " ").partition(" ")
        if word == ".type" and rest.endswith("%function"):
            announced = rest.partition(",")[0]
        elif function is None:
            function = Function(announced, at) if word == f"{announced}:" else None
        elif word == ".size" and rest.startswith(f"{function.name},"):
            function.last = at
            _link(function)
            yield function
            function, labels = None, []
        elif word.startswith("@"):
            volatile |= "(mem/v" in line
            if found := re.search(r"pretend = (\d+), frame = (\d+)", rest):
                function.pretends, function.locals_size = found[1] != "0", int(found[2])
            elif found := re.match(r'\d+ "(.+)" 1', rest):
                function.has_own_assembly |= not found[1].endswith("arch/cpu.h")
        elif word.endswith(":"):
            if re.fullmatch(r"\.L\d+:", word):
                labels.append(word[:-1])
                pool = function.words[word[:-1]] = []
        elif word == ".loc":
            place = (int(rest.split()[1]), int(rest.split()[2]))
        elif word == ".word":
            pool.append(rest)
        elif word and (word[0] != "." or word == ".inst"):
            new = Instruction(at, place, labels, volatile=volatile)
            if not function.has_own_assembly:
                _decode(new, word, rest.partition("@")[0].strip())
            function.code.append(new)
            labels, volatile = [], False
