"""The man page."""

import re
import textwrap
from collections.abc import Iterable, Iterator

from ..host import errors
from .outline import Argument, Command

_STATUSES = {
    errors.COMPLETED: "Success. For a run, all processes completed.",
    errors.FAULT: "A process faulted, the kernel panicked, or a check failed.",
    errors.USAGE: "Wrong usage, a missing tool, or the build failed.",
    errors.STUCK: "Processes remain, but none can ever run again.",
    errors.TIME_LIMIT: "The time limit was reached.",
    errors.INTERRUPTED: "The run was ended from the keyboard.",
}
_ENVIRONMENT = {
    "VEXIN_CACHE": "The folder for built files. The default is vexin, in "
    "$XDG_CACHE_HOME or else in ~/.cache.",
    "TMPDIR": "Where each run keeps its temporary folder.",
}


def _escaped(text: str) -> str:
    text = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")
    text = re.sub(r"`([^`]*)`", r"\\fB\1\\fR", text)
    text = re.sub(r"[^\0-\x7f]", lambda match: rf"\[u{ord(match[0]):04X}]", text)
    return re.sub(r"(?m)^\.", r"\\&.", text)


def _prose(text: str) -> Iterator[str]:
    """A docstring. Indented lines are an example or a table, and stay as they are."""
    for paragraph in re.findall(r"(?m)(?:^ .*\n?)+|(?:^\S.*\n?)+", text):
        if paragraph.startswith(" "):
            example = _escaped(textwrap.dedent(paragraph).rstrip())
            yield from (".PP", ".RS 4", ".nf", example, ".fi", ".RE")
        else:
            yield from (".PP", _escaped(" ".join(paragraph.split())))


def _heading(argument: Argument) -> str:
    flags = ", ".join(rf"\fB{_escaped(flag)}\fR" for flag in argument.flags)
    value = rf"\fI{_escaped(argument.value)}\fR" if argument.value else ""
    return f"{flags} {value}".strip()


def _arguments(command: Command) -> Iterator[str]:
    for argument in (*command.positionals, *command.options):
        if argument.about or argument.flags:
            if "--help" not in argument.flags or len(command.words) == 1:
                yield from (
                    ".TP",
                    _heading(argument),
                    _escaped(argument.about) or r"\&",
                )


def _synopsis(command: Command) -> str:
    words = [rf"\fB{_escaped(command.name)}\fR"]
    words += [_heading(each) for each in command.options if not each.is_optional]
    words += [r"[\fIOPTION\fR ...]"] * (len(command.options) > 1)
    for argument in command.positionals:
        word = _heading(argument) + " ..." * argument.repeats
        words.append(f"[{word}]" if argument.is_optional else word)
    return " ".join(words)


def _section(title: str, rows: Iterable[tuple[int | str, str]]) -> Iterator[str]:
    yield f".SH {title}"
    for name, meaning in rows:
        yield from (".TP", f".B {name}", _escaped(meaning))


def _lines(top: Command, version: str, date: str) -> Iterator[str]:
    commands = list(top.walk())[1:]
    yield f'.TH VEXIN 1 {date} "Vexin {version}" "User Commands"'
    purpose = top.description.removeprefix("Vexin, ").rstrip(".")
    yield from (".SH NAME", rf"vexin \- {_escaped(purpose)}")
    yield ".SH SYNOPSIS"
    yield "\n.br\n".join(_synopsis(each) for each in commands if not each.children)
    yield from (".SH OPTIONS", *_arguments(top), ".SH COMMANDS")
    for command in commands:
        yield f".SS {_escaped(command.name)}"
        yield from list(_prose(command.description or command.summary))[1:]
        yield from _arguments(command)
    yield from _section("EXIT STATUS", _STATUSES.items())
    yield from _section("ENVIRONMENT", _ENVIRONMENT.items())
    yield ".SH SEE ALSO"
    yield r"The manual is in \fIshare/vexin/docs\fR, under the installation's prefix."
    yield r"Begin with \fIrunning.md\fR."


def man_page(top: Command, version: str, date: str) -> str:
    return "\n".join([*_lines(top, version, date), ""])
