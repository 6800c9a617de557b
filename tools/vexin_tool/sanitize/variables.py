"""The variables of a file, from the debug information as GCC annotates it (-dA)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

_ENTRY = re.compile(r"\(DIE \((\w+)\) DW_TAG_(\w+)\)")
_ATTRIBUTE = re.compile(r'\t\.\w+\s+(\S+).*?@ DW_(AT|OP)_(\w+)(?:: "(.*)")?')
_FROM_THE_LINKER = ("text", "etext", "data", "edata", "bss", "ebss", "end")
_ALIASES = ("typedef", "const_type", "volatile_type", "restrict_type", "atomic_type")


@dataclass(eq=False)
class _Entry:
    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    parent: "_Entry | None" = None
    children: list["_Entry"] = field(default_factory=list)

    def number(self, attribute: str) -> int | None:
        value = self.attributes.get(attribute, "")
        return int(value, 0) if re.fullmatch(r"-?(0x\w+|\d+)", value) else None


@dataclass(frozen=True)
class Type:
    size: int = 0  # 0 if it is not known
    is_pointer: bool = False
    is_aggregate: bool = False
    is_semaphore: bool = False  # a sid32, or an array of them
    # Of a struct, or of the structs that it is an array of or points to:
    stride: int = 0
    texts: tuple[tuple[int, int], ...] = ()  # offset and size of each char array


@dataclass(frozen=True)
class Variable:
    name: str
    type: Type
    offset: int = 0  # of a local, from the frame pointer
    is_parameter: bool = False

    def covers(self, offset: int) -> bool:
        return 0 <= offset - self.offset < self.type.size


def _entries(lines: list[str]) -> dict[int, _Entry]:
    entries: dict[int, _Entry] = {}
    order: list[int] = []
    entry, operation = _Entry(""), ""
    for line in lines:
        if operation and line.startswith("\t."):
            entry.attributes[operation], operation = line.split()[1], ""
        elif "DIE" in line and (found := _ENTRY.search(line)):
            order.append(int(found[1], 0))
            entry = entries[order[-1]] = _Entry(found[2])
        elif "end of children of DIE" in line:
            first = int(line.split()[-1], 0)
            while order[-1] != first:
                child = entries[order.pop()]
                child.parent = entries[first]
                entries[first].children.insert(0, child)
        elif found := _ATTRIBUTE.match(line):
            value, kind, name, quoted = found.groups()
            entry.attributes[name] = quoted or value.strip('"').removesuffix("\\0")
            operation = name if kind == "OP" and name in ("addr", "fbreg") else ""
        elif "@ DW_AT_declaration" in line:
            entry.attributes["declaration"] = "1"
        elif ".debug_abbrev," in line:
            break
    return entries


class Variables:
    def __init__(self, lines: list[str]) -> None:
        start = next(
            (i for i, s in enumerate(lines) if ".debug_info," in s), len(lines)
        )
        self._entries = _entries(lines[start:])
        self.globals: dict[str, Variable] = {}  # by their symbols
        self._functions: dict[str, _Entry] = {}
        for entry in self._entries.values():
            name = self._inherited(entry, "name")
            if entry.tag == "subprogram" and "low_pc" in entry.attributes:
                self._functions[name] = entry
            elif entry.tag == "variable" and "addr" in entry.attributes:
                self.globals[entry.attributes["addr"]] = Variable(name, self._of(entry))
            elif entry.tag == "variable" and "declaration" in entry.attributes:
                # The linker's own symbols are declared too, and are no objects.
                if self._of(entry).size and name not in _FROM_THE_LINKER:
                    self.globals.setdefault(name, Variable(name, self._of(entry)))

    def _inherited(self, entry: _Entry, attribute: str) -> str:
        for link in ("specification", "abstract_origin"):
            if attribute not in entry.attributes and link in entry.attributes:
                return self._inherited(
                    self._entries[entry.number(link) or 0], attribute
                )
        return entry.attributes.get(attribute, "")

    def _target(self, entry: _Entry) -> _Entry | None:
        return self._entries.get(int(self._inherited(entry, "type") or "0", 0))

    def _of(self, owner: _Entry, deep: bool = True) -> Type:
        """The type that an entry has, or that a type is made from."""
        entry, is_semaphore = self._target(owner), False
        while entry is not None and entry.tag in _ALIASES:
            is_semaphore |= entry.attributes.get("name") == "sid32"
            entry = self._target(entry)
        if entry is None:
            return Type()
        if entry.tag == "pointer_type":
            inner = self._of(entry, False) if deep else Type()
            inner = Type() if inner.is_pointer else inner
            return Type(4, True, stride=inner.stride, texts=inner.texts)
        if entry.tag == "array_type":
            inner = self._of(entry, False)
            size = inner.size
            for bounds in entry.children:
                last = (
                    None
                    if "fbreg" in bounds.attributes
                    else bounds.number("upper_bound")
                )
                size *= 0 if last is None or len(bounds.attributes) > 2 else last + 1
            return Type(
                size, False, True, inner.is_semaphore, inner.stride, inner.texts
            )
        size = entry.number("byte_size") or 0
        if entry.tag == "structure_type":
            members = [self._of(member, False) for member in entry.children]
            if members and (members[-1].size == 0):  # a flexible array
                return Type(0, is_aggregate=True)
            texts = tuple(
                (member.number("data_member_location") or 0, its.size)
                for member, its in zip(entry.children[:-1], members)
                if its.is_aggregate and not its.stride
            )
            return Type(size, False, True, False, size, texts)
        return Type(size, False, entry.tag == "union_type", is_semaphore)

    def _within(self, entry: _Entry) -> Iterator[_Entry]:
        for child in entry.children:
            yield child
            yield from self._within(child)

    def locals_of(self, function: str) -> list[Variable]:
        """Those of a fixed size. The frame's base is a word above the frame pointer."""
        found = []
        whole = self._functions.get(function, _Entry(""))
        # The parameters of a call that was inlined are only variables here.
        own = {id(each) for each in whole.children if each.tag == "formal_parameter"}
        for entry in self._within(whole):
            offset = entry.number("fbreg")
            if entry.tag in ("variable", "formal_parameter") and offset is not None:
                its, name = self._of(entry), self._inherited(entry, "name")
                if its.size > 0 and "deref" not in entry.attributes:
                    found.append(Variable(name, its, offset + 4, id(entry) in own))
        return found

    def parameters_of(self, function: str) -> int | None:
        """How many words it takes, or None if that may vary."""
        children = self._functions[function].children
        if any(child.tag == "unspecified_parameters" for child in children):
            return None
        sizes = [self._of(c).size for c in children if c.tag == "formal_parameter"]
        return len(sizes) if all(0 < size <= 4 for size in sizes) else None

    def describes(self, function: str) -> bool:
        return function in self._functions
