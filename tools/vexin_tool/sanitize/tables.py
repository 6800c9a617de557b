"""Writing the tables that checks/sanitize/tables.h declares."""

import re
from dataclasses import dataclass, field

HEADER = "checks/sanitize/tables.h"
CALLS = "checks/sanitize/watched_calls.def"
SECTION = '.sanitize, "aw", %progbits'


@dataclass
class Site:
    kind: str
    line: int
    flags: set[str] = field(default_factory=set)
    base: int = 0
    index_register: int = 0
    shift: int = 0
    offset: int = 0
    size: int = 0
    origin: str = "ORIGIN_NONE"
    call: int = 0
    operand: str = "0"
    text: str = ""


class Tables:
    def __init__(self, header: str, calls: str) -> None:
        self._constants: dict[str, int] = {}
        code = re.sub(r"(?s)/\*.*?\*/", "", header)
        for members in re.findall(r"enum \w+ \{([^}]*)\}", code):
            for n, (name, bit) in enumerate(
                re.findall(r"(\w+)(?: = 1 << (\d+))?", members)
            ):
                self._constants[name] = 1 << int(bit) if bit else n
        rows = re.findall(r"(?m)^CALL\((\w+), (\w+)\)", calls)
        self.calls = {name: (n, when) for n, (name, when) in enumerate(rows, 1)}
        self.lines: list[str] = []
        self._strings: dict[str, str] = {}
        self._labels = 0

    def label(self) -> str:
        self._labels += 1
        return f".Lsanitize{self._labels}"

    def flags(self, names: set[str]) -> int:
        return sum(self._constants[name] for name in names)

    def add(self, *words: object, label: str = "") -> str:
        label = label or self.label()
        self.lines += [f"{label}:", *(f"\t.word {word}" for word in words)]
        return label

    def string(self, text: str) -> str:
        if text and text not in self._strings:
            self._strings[text] = self.label()
        return self._strings.get(text, "0")

    def site(self, site: Site, function: str) -> str:
        small = [self._constants[site.kind], self._constants[site.origin], site.call]
        small += [site.base, site.index_register, site.shift]
        label = self.add(0, 0, 0, 0, 0, function, site.line, self.flags(site.flags))
        self.add(site.offset, site.size, site.operand, self.string(site.text))
        self.lines.append(f"\t.byte {', '.join(map(str, small))}, 0, 0")
        return label

    def text(self) -> list[str]:
        lines = [f"\t.section {SECTION}", "\t.align 2", *self.lines]
        for text, label in self._strings.items():
            codes = [*text.encode("latin-1", "replace"), 0]
            lines.append(f"{label}: .byte {', '.join(map(str, codes))}")
        return lines
