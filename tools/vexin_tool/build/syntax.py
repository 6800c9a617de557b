"""What can be told about a C file from its text, without the compiler."""

import functools
import re

Item = tuple[str, ...]  # its tokens
KEYWORDS = set(
    "auto break case char const continue default do double else enum extern float for "
    "goto if inline int long register restrict return short signed sizeof static "
    "struct switch typedef union unsigned void volatile while define "
    "defined".split()
)
_DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\w+|\S""")
# An attribute that says something of its declaration, and has no effect of its own.
_REMARK = re.compile(
    r"__attribute__ \( \( (?:(?:noinline|cold|unused|noreturn|,|format \(.*?\)) )+\) \)"
)
_COMMENT_OR_STRING = re.compile(r'/\*.*?\*/|//[^\n]*|("(?:[^"\\\n]|\\.)*")', re.DOTALL)


def without_comments(content: bytes) -> str:
    return _COMMENT_OR_STRING.sub(lambda m: m[1] or " ", content.decode("latin-1"))


def tokens(content: bytes) -> list[str]:
    return re.findall(r"\w+|\S", without_comments(content))


def line_of(word: str, content: bytes) -> int:
    """The first that has it, outside comments and strings. 0 if none has."""
    code = _COMMENT_OR_STRING.sub(
        lambda found: " " + "\n" * found[0].count("\n"), content.decode("latin-1")
    )
    first = re.search(rf"\b{word}\b", code)
    return code.count("\n", 0, first.start()) + 1 if first else 0


def outermost_words(content: bytes) -> set[str]:
    """The words outside all braces. Each name that the file defines is among them."""
    words, depth = set(), 0
    for part in re.split(r"([{}])", without_comments(content)):
        depth += (part == "{") - (part == "}")
        if depth <= 0:
            words.update(re.findall(r"(?:\bstruct\s+)?\w+", part))
    return words


@functools.lru_cache(maxsize=1024)
def items_of(content: bytes) -> tuple[Item, ...]:
    """Its directives, declarations and functions."""
    items: list[Item] = []
    item: list[str] = []
    depth, is_function = 0, False
    for line in without_comments(re.sub(rb"\\\r?\n", b"", content)).split("\n"):
        tokens = _TOKEN.findall(line)
        if tokens[:1] == ["#"]:
            # `#define f(x)` is not `#define f (x)`.
            items.append((*tokens, *re.findall(r"define\s+\w+(\()", line)))
            continue
        for token in tokens:
            is_function |= (depth, item[-1:], token) == (0, [")"], "{")
            depth += _DEPTH.get(token, 0)
            item.append(token)
            if depth == 0 and token == (";", "}")[is_function]:
                items.append(tuple(item))
                item, is_function = [], False
    return (*items, *[tuple(item)] * bool(item))


def body_of(item: Item) -> Item:
    """The part in braces of a function's definition. Nothing for any other item."""
    is_function = item[0] != "#" and item[-1] == "}" and "{" in item
    return item[item.index("{") :] if is_function else ()


@functools.lru_cache(maxsize=8192)
def declared(item: Item) -> set[str]:
    """Nothing, if it may do more than declare names."""
    if item[0] == "#":
        return set(item[2:3]) if item[1:2] in (("define",), ("undef",)) else set()
    if "__attribute__" in item:
        item = tuple(_TOKEN.findall(_REMARK.sub("", " ".join(item))))
    if item[1:2] == ("(",) or "__attribute__" in item and "{" in item:
        return set()
    names, depth = set(), 0
    has_constants = bool(re.search(r"\benum (\w+ )?\{", " ".join(item)))
    for at, (before, token, after) in enumerate(zip(("", *item), item, item[1:])):
        depth += _DEPTH.get(token, 0)
        is_constant = has_constants and before in ("{", ",")
        is_pointer = depth == 1 and item[at - 2 : at] == ("(", "*")
        is_type = item[at + 1 : at + 3] == ("(", "*")  # as in `void (*handler)(void)`
        if (
            token.isidentifier()
            and not is_type
            and (is_constant or is_pointer or depth == 0 and after in "([{;,=")
        ):
            names.add(token)
    return names - KEYWORDS - {"__attribute__"}


def defines(item: Item, name: str) -> bool:
    """Whether an item defines a variable or a function that other files can see."""
    if name not in declared(item) or item[0] in ("#", "extern", "typedef", "static"):
        return False
    return bool(body_of(item)) or item[item.index(name) + 1] not in "({"
