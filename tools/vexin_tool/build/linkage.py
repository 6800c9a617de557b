"""Deciding which definition each of the kernel's names gets, and linking the image.

Three things can take a name from the file that defines it:

- A file of --kernel. Ours is then left out or, if it has other names too, compiled
  again with that name weak.
- A wrapper (checks/wrappers/wrapper.h). The real function is renamed unwrapped_NAME.
  If its own file calls it, that is compiled again with the first name weak, so that
  even such a call goes through the wrapper.
- A front, for the program alone. The program's references are renamed.
"""

import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path

from ..host import toolchain
from ..host.errors import UserError
from . import batches, compiler, facts, layout, store, syntax
from .flags import LINK_TIME
from .kernel import UNWRAPPED, Kernel, Unit

_WRAPPER = re.compile(r"__(\w+)_from_arm")
_FRONT = re.compile(r"__(\w+)_from_thumb")
_WRAPPER_TEXT = re.compile(rb"(?m)^WRAPPER\([^,]*,\s*(\w+)")

Row = tuple[str, str, int]  # a name, nm's letter for it, and its size


@dataclass(frozen=True)
class Symbols:
    """The global names of one file."""

    defined: dict[str, tuple[str, int]]  # nm's letter for each, and its size or 0
    needed: list[str]

    @property
    def wraps(self) -> set[str]:
        return {found[1] for found in map(_WRAPPER.fullmatch, self.defined) if found}

    @property
    def own(self) -> set[str]:
        """What no other file may define."""
        strong = {name for name, (kind, _) in self.defined.items() if kind not in "WVC"}
        return strong - self.wraps


def _shared_out(kernel: Kernel, unit: Unit, rows: list[Row]) -> dict[str, list[Row]]:
    """The names of an object, by the file that each came from."""
    if not unit.mates:
        return {unit.source: rows}
    outlines = {file: batches.outline(kernel.content(file)) for file in unit.files}
    shares: dict[str, list[Row]] = {file: [] for file in unit.files}
    for row in rows:
        name, kind, _ = row
        owner = next((f for f in shares if name in outlines[f].names), unit.source)
        shares[owner].append(row)
        if kind in "Uwv":
            continue
        for file in shares:  # nm cannot tell of a use within the object
            if file != owner and name in batches.may_use(kernel, file):
                shares[file].append((name, "U", 0))
    return shares


def _read_symbols(kernel: Kernel, units: Sequence[Unit]) -> dict[str, Symbols]:
    def write(output: Path) -> None:
        objects = kernel.objects(units)
        nm = toolchain.binutil("nm")
        if any(unit.link_time for unit in units):
            nm = [toolchain.cross("gcc-nm")]
        names = [path.name for path in objects]
        listing = toolchain.call([*nm, "-AgP", *names], "nm failed", objects[0].parent)
        found: dict[str, list[Row]] = {name: [] for name in names}
        for file, name, kind, size in re.findall(
            r"(?m)^(.*): (\S+) (\w)(?: \w+ (\w+))?", listing
        ):
            found[file].append((name, kind, int(size or "0", 16)))
        by_file: dict[str, list[Row]] = {}
        for unit, name in zip(units, names):
            by_file |= _shared_out(kernel, unit, found[name])
        output.write_text(json.dumps(by_file))

    if not units:
        return {}
    key = store.digest(*map(kernel.object_name, units))
    listed = store.fetch(f"{key}-names.json", write)
    return {
        source: Symbols(
            {name: (kind, size) for name, kind, size in rows if kind not in "Uwv"},
            [name for name, kind, _ in rows if kind == "U"],
        )
        for source, rows in json.loads(listed.read_text()).items()
    }


def weakening(replaced: set[str], wrapped: set[str]) -> str:
    """A preamble that lets other files take these names."""
    lines = [f"weak {name}" for name in sorted(replaced | wrapped)]
    lines += [f"weak {UNWRAPPED}{name} = {name}" for name in sorted(wrapped)]
    return "".join(f"#pragma {line}\n" for line in lines)


def renaming(wrapped: set[str]) -> list[str]:
    return [
        f"--redefine-sym={old}={new}"
        for name in sorted(wrapped)
        for old, new in ((name, f"{name}.wrapper"), (UNWRAPPED + name, name))
    ]


class Linkage:
    def __init__(self, kernel: Kernel, sparing: bool = False) -> None:
        """If `sparing`, the files of layout.ON_DEMAND are left for add_spared."""
        self._kernel = kernel
        self._changes = _read_symbols(
            kernel, [*map(kernel.unit, kernel.changed_sources)]
        )
        for source in self._changes:
            sys.stderr.write(kernel.warnings(source))
        self._ours: dict[str, Symbols] = {}
        self._batches: list[list[str]] = []
        sources = kernel.sources()
        self._spared = [s for s in sources if sparing and s in layout.ON_DEMAND]
        self.add([source for source in sources if source not in self._spared])

    def add(self, sources: Sequence[str]) -> None:
        """Offer more files of the tree to the linker."""
        if any(source.startswith(layout.MEMORY_MODELS) for source in sources):
            chosen = f"vm/{self._kernel.constant('config/vm.h', 'USER_MEMORY')}/"
            unwanted = tuple(set(layout.MEMORY_MODELS) - {chosen})
            sources = [source for source in sources if not source.startswith(unwanted)]
        self._batches += self._batches_of(sources)
        units = batches.joined([*map(self._kernel.unit, sources)], self._batches)
        found = _read_symbols(self._kernel, units)
        self._ours |= {source: found[source] for source in sources}

    def _batches_of(self, sources: Sequence[str]) -> list[list[str]]:
        """What is wrapped is guessed from the text. _unit corrects a wrong guess."""
        wrappers = (s for s in (*self._ours, *sources) if s.startswith(layout.WRAPPERS))
        code = b"\n".join(map(self._kernel.content, wrappers))
        wrapped = {name.decode() for name in _WRAPPER_TEXT.findall(code)}
        free = [
            source
            for source in sources
            if not source.startswith(layout.ALSO_FOR_USERS)
            if not self._kernel.unit(source).link_time
        ]
        return batches.chosen(self._kernel, free, wrapped)

    def add_spared(self, needed: set[str]) -> None:
        """Add those that may define a name which a program or another file has."""
        content = self._kernel.content
        words = {each: syntax.outermost_words(content(each)) for each in self._spared}
        while True:
            files = (*self._ours.values(), *self._changes.values())
            names = needed.union(self.needed, *(each.defined for each in files))
            wanted = [s for s in words if s not in self._ours and names & words[s]]
            if not wanted:
                return
            self.add(wanted)

    @property
    def changed_names(self) -> set[str]:
        return {name for each in self._changes.values() for name in each.defined}

    @property
    def needed(self) -> set[str]:
        """By the files so far."""
        files = (*self._ours.values(), *self._changes.values())
        return {name for each in files for name in each.needed}

    def lacking(self, names: set[str]) -> set[str]:
        """Those that neither the files so far nor the linker script will define."""
        script = self._kernel.content(layout.LINKER_SCRIPT).decode()
        known = {n for s in self._ours.values() for n in s.defined} | self.changed_names
        return names - known - set(re.findall(r"(\w+) = ", script))

    @property
    def fronts(self) -> dict[str, str]:
        """What a program's reference to each of these names becomes."""
        names = (name for each in self._ours.values() for name in each.defined)
        return {found[1]: found[0] for found in map(_FRONT.fullmatch, names) if found}

    def _definers(self, files: Mapping[str, Symbols]) -> dict[str, str]:
        definers: dict[str, str] = {}
        for source, symbols in files.items():
            for name in sorted(symbols.own):
                if (first := definers.setdefault(name, source)) != source:
                    self._blame_a_header(name, first, source)
                    raise UserError(
                        f"{name} is defined twice: in {self._kernel.shown(first)} and "
                        f"in {self._kernel.shown(source)}. Delete or rename one"
                    )
        return definers

    def _blame_a_header(self, name: str, one: str, other: str) -> None:
        """If it defines the name, and both files include it."""
        kernel = self._kernel
        for header in sorted(kernel.reads(one) & kernel.reads(other)):
            content = kernel.as_written(header)
            if any(syntax.defines(item, name) for item in syntax.items_of(content)):
                raise UserError(
                    f"{kernel.shown(header)}:{syntax.line_of(name, content)} defines "
                    f"{name}, and so each file that includes it has one. Only declare "
                    "it there (a variable with extern), and define it in one .c file"
                )

    def _check_replacement(self, name: str, ours: str, theirs: str) -> None:
        old_kind, old_size = self._ours[ours].defined[name]
        kind, size = self._changes[theirs].defined[name]
        opening = (
            f"{name} in {self._kernel.shown(theirs)} would replace the one in {ours}"
        )
        if (kind == "T") != (old_kind == "T"):
            what = "function" if old_kind == "T" else "variable"
            raise UserError(f"{opening}, which is a {what}. Choose another name")
        if kind != "T" and 0 < size < old_size:
            raise UserError(
                f"{opening}, but has {size} bytes where that has {old_size}"
            )

    def _unit(self, source: str, replaced: set[str], wrapped: set[str]) -> Unit:
        unit = self._kernel.unit(source)
        if not replaced and not wrapped:
            return unit
        if source.endswith(".S"):
            # The debug information would follow a weak name to its wrapper.
            preamble = "".join(f".weak {name}\n" for name in sorted(replaced))
            return Unit(source, preamble, False, tuple(sorted(wrapped)))

        # A function that its own file never calls can simply be renamed. That spares a
        # second compilation, and the link-time optimiser would lose a second name.
        code = syntax.tokens(self._kernel.content(source))
        mates = (mate for batch in self._batches if source in batch for mate in batch)
        code += [name for mate in mates for name in self._ours[mate].needed]
        if replaced or any(code.count(name) != 1 for name in wrapped):
            return Unit(source, weakening(replaced, wrapped))
        if not unit.link_time:
            return unit._replace(unwrapped=tuple(sorted(wrapped)))
        lines = [f"redefine_extname {n} {UNWRAPPED}{n}" for n in sorted(wrapped)]
        return Unit(source, "".join(f"#pragma {line}\n" for line in lines), True)

    @property
    def _wrapped(self) -> set[str]:
        files = (*self._ours.values(), *self._changes.values())
        return {name for symbols in files for name in symbols.wraps}

    def _units(self) -> tuple[list[Unit], dict[str, str]]:
        """What is to be linked, and the file whose definition each name gets."""
        ours, theirs = self._definers(self._ours), self._definers(self._changes)
        used = {name for symbols in self._ours.values() for name in symbols.needed}
        for name in sorted(ours.keys() & theirs.keys() & used):
            self._check_replacement(name, ours[name], theirs[name])
        wrapped = self._wrapped
        units = [
            self._unit(source, set(), symbols.own & wrapped)
            for source, symbols in self._changes.items()
        ]
        for source, symbols in self._ours.items():
            replaced = symbols.own & theirs.keys()
            replaced |= {n for n in symbols.wraps if f"__{n}_from_arm" in theirs}
            if not replaced or symbols.own - replaced:
                kept = (symbols.own - replaced) & wrapped
                units.append(self._unit(source, replaced, kept))
        return units, ours | theirs

    def _optimised_together(self, units: Sequence[Unit], known: Path) -> Path:
        kernel = self._kernel

        def make(output: Path) -> None:
            command = [kernel.compiler.gcc, *kernel.compiler.flags(True), *LINK_TIME]
            command += [*compiler.JOINING, "-o", str(output)]
            failure = "the build failed: the kernel's files do not fit together"
            toolchain.call(
                [*command, *kernel.objects(units), known], failure, kernel.root
            )

        key = store.digest(*map(kernel.object_name, units), known.name)
        return store.fetch(f"{key}-core.o", make)

    def _apps(self, units: Sequence[Unit]) -> list[Path]:
        """The shell and the examples are programs too, and so use the fronts."""
        words = [f"--redefine-sym={name}={new}" for name, new in self.fronts.items()]
        return [self._kernel.archive("apps.a", units, (), words)] if units else []

    def inputs(self, programs: Iterable[bytes] = ()) -> list[Path | str]:
        """The linker's words for the kernel. `programs` may name states of their own.

        The linker takes from an archive only what is needed, and a weak name would
        satisfy it. xinu.ld knows the archives by their names.
        """
        kernel = self._kernel
        units, definers = self._units()
        parts: dict[str, list[Unit]] = {
            part: [] for part in ("whole", "together", "wrappers", "checks", "apps", "")
        }
        linked = batches.joined(units, self._batches)
        for unit in linked:
            if unit.link_time:
                parts["together"].append(unit)
            elif unit.source in self._changes:
                parts["whole"].append(unit)
            else:
                parts[layout.part_of(unit.source)].append(unit)
        kernel.objects([u for u in linked if u.preamble or u.unwrapped or u.mates])
        core = facts.stock_parts(kernel, definers)
        if kernel.link_time:
            core = self._optimised_together(parts["together"], core)
        made = [core, facts.state_table(kernel, [u.source for u in units], programs)]
        return [
            "--whole-archive",
            kernel.archive("kernel.a", parts["whole"], made),
            kernel.archive("checks-kernel.a", parts["wrappers"]),
            "--no-whole-archive",
            *self._apps(parts["apps"]),
            kernel.archive("checks-kernel.a", parts["checks"]),
            kernel.archive("kernel.a", parts[""]),
        ]

    def renaming(self) -> list[str]:
        """objcopy's words that give each name of an image back to its real function."""
        return renaming(self._wrapped)

    def link(
        self,
        objects: Sequence[Path | Future[Path]],
        image: Path,
        programs: Iterable[bytes] = (),
    ) -> None:
        inputs = self.inputs(programs)
        made = [each if isinstance(each, Path) else each.result() for each in objects]
        self._kernel.link([*made, *inputs], image)
        objcopy = [*toolchain.binutil("objcopy"), *self.renaming(), str(image)]
        toolchain.call(objcopy, "objcopy failed")
