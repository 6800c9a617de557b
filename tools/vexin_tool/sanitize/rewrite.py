"""From a file's assembly to the same with probes, and the tables that describe it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from . import formats
from .assembly import Function, Instruction, functions
from .flow import Flow
from .probes import File, Probes
from .tables import SECTION, Tables
from .variables import Variables

_POOL_EVERY = 300  # instructions; a load reaches 1024
_ENABLE = "msr cpsr_c, #83"  # PSR_INTERRUPTS_ON
_UBSAN_DATA = (
    r"(?m)(?:^\t\.align\t\d\n)?^\t\.type\t\.Lubsan.*\n\t\.size.*\n.*:\n"
    r"(?:\t\.(?:word|short|byte|ascii|space)\b.*\n)+"
)
GROWTH_UNIT = 16  # as in checks/sanitize/tables.h


@dataclass(frozen=True)
class Knowledge:
    """What is known of a file besides its assembly."""

    flags: set[str]  # of enum unit_flag
    for_races: bool
    warnings: str  # GCC's, of formats and of missing returns
    growth: int


class Assembly:
    def __init__(self, text: str) -> None:
        self.lines = text.split("\n")
        self.functions = list(functions(self.lines))

    def calls_of(self, names: Iterable[str]) -> list[Instruction]:
        return [e for f in self.functions for e in f.code if e.callee in names]

    def recursive(self) -> list[Function]:
        callees = {f.name: {e.callee for e in f.code} for f in self.functions}

        def reaches_itself(name: str) -> bool:
            seen, waiting = set(), list(callees[name])
            while waiting:
                if (callee := waiting.pop()) not in seen:
                    seen.add(callee)
                    waiting += callees.get(callee, ())
            return name in seen

        return [
            function for function in self.functions if reaches_itself(function.name)
        ]


def _waited_on(flows: Iterable[Flow]) -> set[object]:
    """The globals that a loop's condition tests: flags, though not volatile."""
    found = set()
    for flow in flows:
        for index, each in enumerate(flow.code):
            where = flow.address(each) if each.op == "ldr" and each.access else None
            if (
                where
                and where.kind == "symbol"
                and "compared" in flow.uses(each, min(each.writes), ())
            ):
                branch = next(e for e in flow.code[index:] if e.op == "b" or e.returns)
                goes_back = any(target.at < branch.at for target in branch.following)
                leaves = [
                    t for t in branch.following if not flow.is_in_loop(t) or t.op == "b"
                ]
                if goes_back or (flow.is_in_loop(each) and leaves):
                    found.add(where.source)
    return found


def _far_loads(function: Function) -> Iterator[tuple[int, list[str]]]:
    """Probes push GCC's literal pools out of reach, so the assembler makes new ones."""
    for each in function.code:
        if each.literal:
            load = f"ldr{each.condition} {each.operands[0]}, "
            if each.op == "adr":
                yield each.at, [f"{load}={each.literal}"]
            elif len(each.writes) == 1:
                yield each.at, [f"{load}={function.word_at(each.literal)}"]
            else:
                first = each.operands[0]
                yield each.at, [
                    f"{load}={each.literal}",
                    f"ldrd{each.condition} {first}, [{first}]",
                ]


def _with_probes(
    lines: list[str], function: Function, probes: Probes
) -> Iterator[tuple[int, str]]:
    replaced = dict(_far_loads(function))
    code = {each.at: each for each in function.code}
    since_pool = 0
    for at in range(function.first, function.last):
        each = code.get(at)
        body = replaced.get(at, [lines[at]])
        if each and each.callee.startswith("__ubsan"):
            body = []
        new = [*probes.before.get(at, ()), *body, *probes.after.get(at, ())]
        since_pool += len(new) if each else 0
        if since_pool > _POOL_EVERY and each and each.op != "b":
            new, since_pool = ["b 7001f", ".ltorg", "7001:", *new], 0
        if new != [lines[at]]:
            yield at, "\n".join(f"\t{line}" for line in new)
    yield function.last, f"\t.ltorg\n{lines[function.last]}"


def _set_data_aside(text: str) -> str:
    """The data of GCC's sanitizer must not come between the program's variables."""
    return re.sub(
        _UBSAN_DATA,
        lambda m: f"\t.pushsection {SECTION}\n\t.align 2\n{m[0]}\t.popsection\n",
        text,
    )


def _variable_rows(tables: Tables, flow: Flow, probes: Probes) -> list[object]:
    rows: list[object] = []
    for variable in flow.locals:
        flags = {"VARIABLE_EXPOSED"} if variable in flow.exposed else set()
        flags |= {"VARIABLE_WATCHED"} if variable in probes.watched else set()
        rows += [variable.offset, variable.type.size, tables.string(variable.name)]
        rows.append(tables.flags(flags))
    return rows


def _global_rows(tables: Tables, variables: Variables, text: str) -> list[object]:
    """One that is defined elsewhere counts only if it is a table."""
    rows: list[object] = []
    defined = set(re.findall(r"(?m)^(?:\t\.comm\t)?([\w.$]+)[:,]", text))
    used = set(re.findall(r"(?m)^\t\.word\t([\w.$]+)", text))
    for symbol, variable in variables.globals.items():
        is_table = (
            symbol in used and variable.type.is_aggregate and variable.type.size > 4
        )
        if variable.type.size and (symbol in defined or is_table):
            flags = {"VARIABLE_SEMAPHORE"} if variable.type.is_semaphore else set()
            rows += [symbol, variable.type.size, tables.string(variable.name)]
            rows.append(tables.flags(flags))
    return rows


def _parameters_used(flow: Flow, variables: Variables) -> int:
    """Up to the last one that it reads. Those on the stack are taken to be read."""
    declared = [v for v in variables.locals_of(flow.function.name) if v.is_parameter]
    read = {flow.slot(each) for each in flow.code if each.op == "ldr"}
    read |= {variable.offset for variable in flow.exposed}
    return max(
        (n for n, v in enumerate(declared, 1) if v.offset in read or v.offset > 0),
        default=0,
    )


def _falling_off(warnings: str) -> set[str]:
    parts = re.split(r"In function '(\w+)':", warnings)
    return {
        name
        for name, said in zip(parts[1::2], parts[2::2])
        if "control reaches end" in said or "no return statement" in said
    }


def rewrite(assembly: Assembly, tables: Tables, known: Knowledge) -> str:
    lines, variables = assembly.lines, Variables(assembly.lines)
    nests = any("." in function.name for function in assembly.functions)
    flows = [
        Flow(function, variables)
        for function in assembly.functions
        if function.is_ordinary and variables.describes(function.name) and not nests
    ]
    file = File(
        lines,
        tables,
        variables,
        {function.name for function in assembly.functions},
        "UNIT_KERNEL" in known.flags,
        known.for_races,
        any(_ENABLE in line for line in lines),
        _waited_on(flows) if known.for_races else set(),
        _falling_off(known.warnings),
        formats.mistakes(known.warnings, assembly.calls_of(formats.CALLS)),
    )
    new = [
        re.sub(r"\tbl\t__ubsan.*", "\tnop", line) if "__ubsan" in line else line
        for line in lines
    ]
    unit, descriptions = tables.label(), []
    for flow in flows:
        function, label, end = flow.function, tables.label(), tables.label()
        probes = Probes(file, flow, label)
        for at, text in _with_probes(lines, function, probes):
            new[at] = text
        new[function.last] += f"\n{end}:"
        rows = _variable_rows(tables, flow, probes)
        parameters = variables.parameters_of(function.name)
        row = [
            function.name,
            end,
            unit,
            tables.string(function.name),
            tables.add(*rows),
            len(rows) // 4,
        ]
        row += [
            -1 if parameters is None else parameters,
            _parameters_used(flow, variables),
            int(flow.has_nameless_memory),
        ]
        descriptions.append((label, [*row, 0, 0, 0, 0]))

    first = tables.add()
    for label, row in descriptions:
        tables.add(*row, label=label)
    rows = _global_rows(tables, variables, "\n".join(lines))
    unseen = {"UNIT_EXPLORES_STACKS"} if len(flows) < len(assembly.functions) else set()
    row = [first, len(descriptions), tables.add(*rows), len(rows) // 4]
    row += [tables.flags(known.flags | unseen), known.growth]
    new += [*tables.text(), '\t.section .sanitize_units, "aw", %progbits', "\t.align 2"]
    new.append(f"{unit}: .word {', '.join(map(str, row))}")
    return _set_data_aside("\n".join([*new, ""]))
