"""`--set NAME=VALUE`: overriding the constants in config/.

A constant can be set if its comment opens with its allowed values in brackets:
a range such as `[2..4K]`, or words such as `[paged|contiguous]`. A word is written
into the header with `_` for each `-` and `+`, so that macros can paste it.
`[scheme]` is a name from mm/heap/schemes.def, and NAME+cache is written as `NAME,1`.
`[sizes]` is a list such as `4x256K,1M`, written as counts and sizes in turn.
"""

import difflib
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..host import text
from ..host.errors import UserError

SCHEME_TABLE = "mm/heap/schemes.def"

_DEFINE = re.compile(r"^#define +(\w+)[ \\\n]+(\S+) +/\* *\[([^\]]+)\]", re.MULTILINE)


def _scheme(name: str, value: str, table: str) -> str:
    known = {word: id for id, word in re.findall(r'SCHEME\((\w+),\s*"([^"]+)"', table)}
    base = value.removesuffix("+cache")
    if base not in known:
        raise UserError(f"--set {name}={value}: choose one of {', '.join(known)}")
    return str(known[base]) + ",1" * (base != value)


def _checked(name: str, value: str, allowed: str) -> str:
    if allowed == "sizes":
        groups = text.parse_sizes(value, f"--set {name}") if value != "0" else ((0,),)
        return ",".join(str(number) for group in groups for number in group)
    if ".." not in allowed:
        words = re.findall(r"[\w+-]+", allowed)
        if value not in words:
            raise UserError(f"--set {name}={value}: choose one of {', '.join(words)}")
        return re.sub(r"[-+]", "_", value)
    low, high = allowed.split("..")
    number = text.parse_size(value)
    if number is None or not (
        (text.parse_size(low) or 0) <= number <= (text.parse_size(high) or 0)
    ):
        raise UserError(f"--set {name}={value}: give a number from {low} to {high}")
    return str(number)


def overridden_headers(
    root: Path, assignments: Iterable[str], own: Mapping[str, bytes] | None = None
) -> dict[str, bytes]:
    """The new text of each header that the assignments change, by its path.

    `own` are headers of the user's, which take the place of the tree's.
    """
    originals = {
        f"config/{path.name}": text.decode(path.read_bytes())
        for path in sorted(root.glob("config/*.h"))
    } | {header: text.decode(content) for header, content in (own or {}).items()}
    known = {
        match[1]: (header, match[3])
        for header, content in originals.items()
        for match in _DEFINE.finditer(content)
    }
    headers = dict(originals)
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise UserError(f"--set {assignment}: write it as NAME=VALUE")
        if name not in known:
            close = difflib.get_close_matches(name.upper(), known, n=1)
            advice = f"did you mean {close[0]}?" if close else f"try {', '.join(known)}"
            raise UserError(f"--set {name}: config/ has no such constant; {advice}")
        header, allowed = known[name]
        if allowed == "scheme":
            table = originals.get(SCHEME_TABLE) or (root / SCHEME_TABLE).read_text()
            written = _scheme(name, value, table)
        else:
            written = _checked(name, value, allowed)
        headers[header] = re.sub(
            rf"(?m)^(#define +{name}[ \\\n]+)\S+", rf"\g<1>{written}", headers[header]
        )
    return {h: new.encode() for h, new in headers.items() if new != originals[h]}
