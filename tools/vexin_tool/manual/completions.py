"""Completion scripts for bash, zsh and fish."""

import re
import shlex
from collections.abc import Iterator

from .outline import Argument, Command


def _brief(about: str) -> str:
    """The first clause, which fits beside a name in a menu."""
    return re.split(r"; | \(default|\. ", about)[0]


def _function(command: Command) -> str:
    return "_" + "_".join(command.words).replace("-", "_")


def _later_words(command: Command) -> tuple[list[str], bool]:
    """What may follow besides options: some fixed words, and whether files may."""
    words = [child.words[-1] for child in command.children]
    words += [choice for each in command.positionals for choice in each.choices]
    return words, any(not each.choices for each in command.positionals)


# macOS has bash 3.2, which lacks mapfile and associative arrays.
_BASH = """\
_vexin() {
    local now=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]}
    local command=vexin word options words files IFS=$' \\t\\n'
    # bash makes three words of --name=value.
    if [[ $now == = ]]; then now=; fi
    if [[ $before == = ]]; then before=${COMP_WORDS[COMP_CWORD - 2]}; fi
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        case "$command $word" in %(commands)s) command="$command $word" ;; esac
    done
    case $command in
%(cases)s
    esac
    if [[ $now == -* ]]; then words=$options files=; fi
    COMPREPLY=($(compgen -W "$words" -- "$now"))
    if [[ $files ]]; then
        compopt -o filenames 2>/dev/null
        IFS=$'\\n'
        COMPREPLY+=($(compgen -f -- "$now"))
    fi
}
complete -F _vexin vexin
"""


def _bash_cases(command: Command) -> Iterator[str]:
    def offer(words: list[str], files: bool) -> str:
        return f"words={shlex.quote(' '.join(words))} files={'yes' * files}"

    flags = " ".join(flag for option in command.options for flag in option.flags)
    yield f"{shlex.quote(command.name)})"
    yield f"    options={shlex.quote(flags)}"
    yield "    case $before in"
    for option in command.options:
        if option.value:
            values = offer(list(option.choices), option.is_path)
            yield f"    {'|'.join(option.flags)}) {values} ;;"
    yield f"    *) {offer(*_later_words(command))} ;;"
    yield from ("    esac", "    ;;")


def bash(top: Command) -> str:
    commands = list(top.walk())
    return _BASH % {
        "commands": "|".join(shlex.quote(each.name) for each in commands[1:]),
        "cases": "\n".join(f"    {line}" for c in commands for line in _bash_cases(c)),
    }


def _zsh_text(text: str) -> str:
    return re.sub(r"[][:\\]", r"\\\g<0>", text)


def _zsh_value(argument: Argument) -> str:
    files = argument.is_path or not argument.flags
    action = f"({' '.join(argument.choices)})" if argument.choices else "_files" * files
    return f":{_zsh_text(argument.value)}:{action or ' '}"


def _zsh_function(command: Command) -> Iterator[str]:
    specs = []
    for option in command.options:
        for flag in option.flags:
            joined = "=" if option.value and flag.startswith("--") else ""
            spec = f"{'*' * option.repeats}{flag}{joined}"
            spec += f"[{_zsh_text(_brief(option.about))}]"
            specs.append(spec + (_zsh_value(option) if option.value else ""))
    for each in command.positionals:
        opening = "*" if each.repeats else ":" * each.is_optional
        specs.append(opening + _zsh_value(each))
    if command.children:
        specs += [": :->command", "*:: :->arguments"]

    yield f"{_function(command)}() {{"
    yield "    local context state state_descr line; local -A opt_args"
    yield " \\\n        ".join(["    _arguments -S :", *map(shlex.quote, specs)])
    if command.children:
        rows = [f"{each.words[-1]}:{each.summary}" for each in command.children]
        yield f"    local -a names=({shlex.join(rows)})"
        yield "    case $state in"
        yield "    command) _describe command names ;;"
        child = _function(command) + "_${words[1]//-/_}"
        yield f"    arguments) _call_function '' {child} ;;"
        yield "    esac"
    yield "}"


def zsh(top: Command) -> str:
    functions = (line for command in top.walk() for line in _zsh_function(command))
    return "\n".join(["#compdef vexin", *functions, '_vexin "$@"', ""])


def _fish_text(text: str) -> str:
    return "'" + re.sub(r"['\\]", r"\\\g<0>", text) + "'"


def _fish_lines(command: Command) -> Iterator[str]:
    start = f"complete -c vexin -n {_fish_text(f'__vexin_is {command.name}')}"
    for child in command.children:
        yield f"{start} -a {child.words[-1]} -d {_fish_text(child.summary)}"
    for each in command.positionals:
        yield f"{start} " + (f"-a '{' '.join(each.choices)}'" if each.choices else "-F")
    for option in command.options:
        words = [f"-l {f[2:]}" if f[1] == "-" else f"-s {f[1:]}" for f in option.flags]
        if option.value:
            words.append("-r -F" if option.is_path else "-x")
        if option.choices:
            words.append(f"-a '{' '.join(option.choices)}'")
        yield f"{start} {' '.join(words)} -d {_fish_text(_brief(option.about))}"


_FISH = """\
function __vexin_is
    set -l found vexin
    for word in (commandline -opc)[2..-1]
        contains -- "$found $word" %s; and set found "$found $word"
    end
    test "$found" = "$argv"
end
complete -c vexin -f
"""


def fish(top: Command) -> str:
    commands = list(top.walk())
    opening = _FISH % " ".join(_fish_text(each.name) for each in commands[1:])
    return opening + "".join(f"{line}\n" for c in commands for line in _fish_lines(c))
