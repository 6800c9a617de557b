"""What a parser accepts, as plain data. Only this file looks inside argparse."""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Argument:
    flags: tuple[str, ...]  # none for a positional argument
    value: str  # the name of its value; empty for a switch
    about: str
    choices: tuple[str, ...]
    is_path: bool
    is_optional: bool
    repeats: bool


@dataclass(frozen=True)
class Command:
    words: tuple[str, ...]  # from "vexin" on
    summary: str
    description: str
    options: tuple[Argument, ...]
    positionals: tuple[Argument, ...]
    children: tuple["Command", ...]

    @property
    def name(self) -> str:
        return " ".join(self.words)

    def walk(self) -> Iterator["Command"]:
        yield self
        for child in self.children:
            yield from child.walk()


def _argument(action: argparse.Action) -> Argument:
    choices = tuple(map(str, action.choices or ()))
    value = str(action.metavar or "|".join(choices) or action.dest.upper())
    return Argument(
        flags=tuple(action.option_strings),
        value="" if action.nargs == 0 else value,
        about=" ".join(((action.help or "") % vars(action)).split()),
        choices=choices,
        is_path=action.type is Path,
        is_optional=not action.required or action.nargs == "*",
        repeats=action.nargs in ("*", "+")
        or isinstance(action, argparse._AppendAction),
    )


def of(
    parser: argparse.ArgumentParser, before: tuple[str, ...] = (), summary: str = ""
) -> Command:
    words = before or (parser.prog,)
    arguments, children = [], []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            summaries = {each.dest: each.help for each in action._choices_actions}
            children += [
                of(child, (*words, name), summaries.get(name) or "")
                for name, child in action.choices.items()
            ]
        elif action.help != argparse.SUPPRESS:
            arguments.append(_argument(action))
    return Command(
        words,
        summary,
        (parser.description or "").strip(),
        tuple(argument for argument in arguments if argument.flags),
        tuple(argument for argument in arguments if not argument.flags),
        tuple(children),
    )
