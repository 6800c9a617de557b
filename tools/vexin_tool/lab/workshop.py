"""The compiler and the binutils, run in the sandbox on one submission's tree."""

import functools
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path

from ..build import batches, compiling, syntax
from ..build.flags import reading
from ..build.kernel import UNWRAPPED, Unit
from ..build.linkage import Symbols
from ..host import parallel, paths, toolchain
from ..host.parallel import Made, Task
from .bases import LabKernel
from .definition import Lab
from .folders import Tree, is_source
from .marks import Rejected, Status, shortened
from .sandbox import CPU_SECONDS, MEMORY_BYTES, Sandbox

_OVER_A_LIMIT = re.compile(r"limit exceeded|out of memory|memory exhausted|too large")
_PASTED = {
    "“”‘’": "curly quotes, where C needs straight ones",
    "\u00a0\u202f\u2007\u200b": "a no-break space, which looks like a space but is not",
    "–—−": "a long dash, where C needs a minus sign",
}


def _pasted_characters(source: str, content: bytes, said: str) -> str:
    """Explains what a word processor or a PDF put on the lines that have errors."""
    try:
        lines = content.decode().split("\n")
    except UnicodeDecodeError:
        lines = content.decode("cp1252", errors="replace").split("\n")
    numbers = re.findall(rf"(?m)^{re.escape(source)}:(\d+):\d+: error", said)
    found = {
        what: number
        for number in sorted(map(int, numbers), reverse=True)
        for characters, what in _PASTED.items()
        if set(characters) & set("".join(lines[number - 1 : number]))
    }
    return "".join(
        f"Line {number} has {what}. That comes from pasting from a PDF or a word "
        "processor: type it again.\n"
        for what, number in found.items()
    )


def _words(texts: Iterable[bytes]) -> set[str]:
    return {word for text in texts for word in syntax.tokens(text)}


def _declared(texts: Iterable[bytes]) -> set[str]:
    return {name for text in texts for name in batches.outline(text).names}


class Workshop:
    def __init__(
        self,
        lab: Lab,
        start: Tree,
        kernel: LabKernel,
        sandbox: Sandbox,
        work: Path,
        jobs: int,
        for_gdb: bool,
    ) -> None:
        """`work` holds the student's tree. `start` is the tree as handed out."""
        self.work = work
        self._kernel = kernel
        self._sandbox = sandbox
        self._taken = " ".join([*lab.files, *lab.new])
        self._start = start
        self._jobs = jobs
        self._for_gdb = for_gdb

    def rejected(self, what: str, said: str) -> Rejected:
        said = shortened(said.replace(f"{paths.cache()}/", ""), lines=40)
        if _OVER_A_LIMIT.search(said) or not said:
            said += (
                f"\nEach step of a build may take {CPU_SECONDS} s of processor time "
                f"and {MEMORY_BYTES >> 20} MB of memory."
            )
        if re.search("No such file|undefined reference", said):
            said += f"\nOnly these files are taken from you: {self._taken}"
        return Rejected(Status.COMPILE_ERROR, f"{what}:\n{said}")

    def tool(self, name: str, *words: str | Path) -> str:
        """One of the binutils. It is shown the cached files that it is given."""
        program = [toolchain.cross(name)] if name == "ld" else toolchain.binutil(name)
        command = [*program, *words]
        shown = [w for w in words if isinstance(w, Path) and self.work not in w.parents]
        status, said = self._sandbox.call(
            command, self.work, list(dict.fromkeys(shown))
        )
        if status:
            said = said.replace(f"{command[0]}: ", "").replace(f"{self.work}/", "")
            raise self.rejected("Your files compile, but do not link", said)
        return said

    def _gcc(
        self, flags: Sequence[str], first: str, source: str, given: bytes | None = None
    ) -> tuple[int, str]:
        """`first` is read before the file. `given` is its text, if it is piped."""
        command = [self._kernel.compiler.gcc, *flags, "-fmax-errors=5"]
        command += self._kernel.include_flags(Path())
        if first:
            name = f"{source}.first.h"
            (self.work / name).write_text(first)
            command += ["-include", name]
        command += ["-o", f"{source}.o", "-c"]
        if given is None:
            return self._sandbox.call([*command, source], self.work)
        command += ["-iquote", str(Path(source).parent), "-x", "c", "-"]
        given = b'#line 1 "%b"\n%b' % (source.encode(), given)
        return self._sandbox.call(command, self.work, stdin=given)

    def compile(self, source: str, flags: Sequence[str], preamble: str) -> str:
        """One of the student's files, to SOURCE.o. Returns the warnings."""
        status, said = self._gcc(flags, preamble, source)
        ours = [Path("include"), Path("arch/arm/include")]
        if clashes := compiling.clashes_in(said, ours) if status else {}:
            # The textbook's prototypes differ from ours in `const` and `void`.
            preamble += compiling.prelude_for(clashes)
            status, said = self._gcc(flags, preamble, source)
        if status:
            pasted = _pasted_characters(source, (self.work / source).read_bytes(), said)
            raise self.rejected(f"{source} does not compile", pasted + said)
        return said

    def unwrap(self, source: str, names: Collection[str]) -> None:
        """Renames functions of an object, so that their wrappers can have the names."""
        if names:
            renames = (f"--redefine-sym={n}={UNWRAPPED}{n}" for n in sorted(names))
            self.tool("objcopy", *renames, f"{source}.o")

    def symbols(self, sources: Sequence[str]) -> dict[str, Symbols]:
        found = {source: Symbols({}, []) for source in sources}
        listing = (
            self.tool("nm", "-AgP", *(f"{s}.o" for s in sources)) if sources else ""
        )
        for source, name, kind, size in re.findall(
            r"(?m)^(\S+)\.o: (\S+) (\w)(?: \w+ (\w+))?", listing
        ):
            if source not in found:
                continue
            if kind == "U":
                found[source].needed.append(name)
            elif kind not in "wv":
                found[source].defined[name] = kind, int(size or "0", 16)
        return found

    @functools.cached_property
    def _handed_out(self) -> tuple[set[str], set[str]]:
        """The words of our own headers, and the names that they declare."""
        ours = [text for path, text in self._start.items() if not is_source(path)]
        return _words(ours), _declared(ours)

    def _put_aside(self, headers: Tree, source: str) -> str:
        """Reads the student's headers with their new names changed, to free those."""
        our_words, our_names = self._handed_out
        words = _words(headers.values()) - our_words - syntax.KEYWORDS
        names = {word for word in words if word[0].isalpha()}
        names |= _declared(headers.values()) - our_names
        used = sorted(headers.keys() & self._kernel.reads(source))
        return "".join(
            [f"#define {name} yours_{name}\n" for name in sorted(names)]
            + [f'#include "{header}"\n' for header in used]
            + [f"#undef {name}\n" for name in sorted(names)]
        )

    def each(self, job: Callable[[Task], Made], tasks: Iterable[Task]) -> list[Made]:
        return parallel.each(job, tasks, self._jobs)

    def _our_flags(self, source: str) -> list[str]:
        flags = [*self._kernel.flags(source), "-w", "-fno-diagnostics-show-caret"]
        return flags if self._for_gdb else [*flags, "-g1", "-fno-var-tracking"]

    def _compile_ours(self, source: str, preamble: str, headers: Tree) -> None:
        """A test's text is piped and never quoted, since it may be a hidden one."""
        flags = self._our_flags(source)
        given = self._kernel.content(source) if source.startswith("labs/") else None
        (self.work / source).parent.mkdir(parents=True, exist_ok=True)
        status, said = self._gcc(flags, preamble, source, given)
        if status:
            aside = preamble + self._put_aside(headers, source)
            status = self._gcc(flags, aside, source, given)[0]
        if status:
            errors = [line for line in said.split("\n") if not line.startswith("labs/")]
            what = f"With your {' and '.join(headers)}, {source} does not compile"
            raise self.rejected(what, "\n".join(errors) or "It redefines a name.")

    def _compile_batch(self, unit: Unit, headers: Tree) -> None:
        flags = [*self._our_flags(unit.source), *reading(unit.mates)]
        if self._gcc(flags, "", unit.source)[0]:
            for source in unit.files:
                self._compile_ours(source, "", headers)
            self.tool(
                "ld", "-r", "-o", f"{unit.source}.r", *(f"{f}.o" for f in unit.files)
            )
            (self.work / f"{unit.source}.r").replace(self.work / f"{unit.source}.o")

    def rebuilt(self, unit: Unit, headers: Tree) -> Path:
        """An object of ours, as the student's headers make it."""
        if unit.mates:
            self._compile_batch(unit, headers)
        else:
            self._compile_ours(unit.source, unit.preamble, headers)
        self.unwrap(unit.source, unit.unwrapped)
        return self.work / f"{unit.source}.o"
