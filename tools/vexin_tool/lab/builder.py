"""From a student's files to a bootable image of the lab's tests.

The student's files are compiled for each submission, in the sandbox, and the compiler
is shown neither the tests nor any object. bases.py has the rest of the kernel.
"""

import functools
import re
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ..build import facts, layout, program, store, syntax
from ..build.kernel import UNWRAPPED, Unit
from ..build.linkage import Symbols
from ..host import text, toolchain
from ..host.errors import BuildError, UserError
from . import bases, definition, editions, folders, trees
from .definition import HIDDEN_TESTS, VISIBLE_TESTS, Lab
from .folders import Tree, is_source
from .marks import Rejected, Status, shortened
from .rebuilding import Rebuild
from .sandbox import Sandbox
from .workshop import Workshop

IMAGE = "xinu.elf"

_SCRIPT = "lab.ld"
_FITS = 'ASSERT(image_end < 16M, "the code and variables take over 16 MB");\n'
_DEFINITION = re.compile(
    rb"(?m)^(?!static\b)(?:\w[\w \t*]*)?\b(\w+)\s*\([^;{}]*\)\s*\{"
)
_WATCHING = (
    "-fno-sanitize=all -fsanitize=thread,bounds -fsanitize-coverage=trace-pc".split()
)
_ASSEMBLY = re.compile(rb"\b(__)?asm(__)?\b[\s\w]*\(")
_REMEMBERED = 64  # kernels, each for one set of names that submissions replace


@dataclass(frozen=True)
class Built:
    image: Path
    warnings: str
    unneeded: frozenset[str]  # files of the lab that this solution does without


def test_sources(lab: Lab) -> Tree:
    """The harness and the tests, at the paths that they have in a handout."""
    old = lab.version == editions.FIRST
    harness = editions.root() / "labs/harness" if old else definition.HARNESS
    return {
        f"labs/{name}/{path.name}": text.narrow(path.read_bytes())
        for name, folder in ((harness.name, harness), (lab.name, lab.folder))
        for path in sorted(folder.glob("[!.]*.[ch]"))
        if lab.user_mode or folder != harness or path.stem != "puppet"
    }


def _as_written(symbols: Symbols) -> Symbols:
    """A file's names, without what its preamble did to them."""
    twins = {n.removeprefix(UNWRAPPED) for n in symbols.defined if UNWRAPPED in n}
    defined = {
        name: ("T" if name in twins else kind, size)
        for name, (kind, size) in symbols.defined.items()
        if not name.startswith(UNWRAPPED)
    }
    return Symbols(defined, symbols.needed)


class Builder:
    """For one lab, on the kernel of one edition."""

    def __init__(
        self,
        lab: Lab,
        edition: int,
        sandbox: Sandbox,
        watched: bool,
        remembers: bool = False,
    ) -> None:
        """If `watched`, the student's use of interrupts is checked, as watch.c says.

        If it `remembers`, what the student's headers touch goes into the cache.
        """
        self.lab = lab
        self.handed_out = definition.in_edition(lab, edition)
        self.start = trees.start(self.handed_out)
        self._remembers = remembers
        self._sandbox = sandbox
        self._watched = watched
        self._tests = test_sources(lab)
        kind = bases.FirstBase if edition == editions.FIRST else bases.Base
        self._base = kind(self.handed_out, edition, self.start | self._tests)
        self._kernel = self._base.kernel
        self._rests: dict[object, bases.Words] = {}
        self._lock = threading.Lock()

        sources = ["labs/harness/harness.c", bases.RESTART, "labs/harness/puppet.c"]
        sources += [f"labs/{lab.name}/{name}" for name in (VISIBLE_TESTS, HIDDEN_TESTS)]
        sources += ["labs/harness/forgive.c", bases.WATCH] * watched
        self._test_units = [Unit(source) for source in sources if source in self._tests]
        objects = self._kernel.objects(self._test_units)
        listing = toolchain.call([toolchain.cross("nm"), "-gP", *objects], "nm failed")
        self._wrapped = sorted(
            {*re.findall(r"(?m)^__wrap_(\w+) [TW]", listing), *lab.wrap}
        )
        self._exports = ["main", *(by[0] for by in bases.TAKEN_OVER.values())]
        self._exports += [f"__wrap_{name}" for name in self._wrapped]
        self._exports += re.findall(r"(?m)^(__(?:tsan|sanitizer)_\w+) T", listing)
        self._harness = self._harness_object()
        # Tests may say unwrapped_NAME whether or not this kernel wraps the call.
        self._script = _FITS + "".join(
            f"EXTERN({name}) {UNWRAPPED}{name} = {name};\n"
            for name in sorted(set(re.findall(rf"(?m)^{UNWRAPPED}(\w+) U", listing)))
            if name not in self._base.wrapped
        )

    def _harness_object(self) -> Path:
        """The tests, with their names hidden so that a submission cannot call them."""
        objects = self._kernel.objects(self._test_units)
        return store.fetch(
            f"{store.digest(*map(str, objects), *self._exports)}-tests.o",
            functools.partial(program.combine, objects, exports=self._exports),
        )

    def _flags(self, source: str, content: bytes) -> list[str]:
        """Assembly may rely on a register that a call to watch.c would change."""
        compiler = self._kernel.compiler
        flags = self._kernel.flags(source) + ["-fpermissive"] * (compiler.major >= 14)
        return flags + _WATCHING * (self._watched and not _ASSEMBLY.search(content))

    def _compile(self, shop: Workshop, files: Tree) -> tuple[dict[str, Symbols], str]:
        """Returns each file's names, and the warnings.

        A wrapped call needs a preamble, and only the object says for certain which
        calls a file defines. A guess from its text saves compiling it twice.
        """
        guesses = {}

        def compile_one(source: str) -> str:
            names = {name.decode() for name in _DEFINITION.findall(files[source])}
            flags = self._flags(source, files[source])
            guesses[source] = self._base.preamble(source, names)
            try:
                return shop.compile(source, flags, guesses[source])
            except Rejected:
                if not guesses[source]:
                    raise
                guesses[source] = ""
                return shop.compile(source, flags, "")

        warnings = "".join(shop.each(compile_one, files))
        found = {s: _as_written(each) for s, each in shop.symbols(list(files)).items()}
        definers: dict[str, str] = {}
        for source, symbols in found.items():
            for name in sorted(symbols.own):
                if (first := definers.setdefault(name, source)) != source:
                    why = f"{name} is defined twice: in {first} and in {source}."
                    raise Rejected(Status.COMPILE_ERROR, f"{why} Delete one of them.")
            if (needed := self._base.preamble(source, symbols.own)) != guesses[source]:
                shop.compile(source, self._flags(source, files[source]), needed)
            if source.endswith(".S"):
                shop.unwrap(source, symbols.own & self._base.wrapped)
        return found, warnings

    def _their_objects(
        self, shop: Workshop, theirs: Mapping[str, Symbols]
    ) -> list[str]:
        """A name that clashes with the grader's is kept among the student's files."""
        names = {name for symbols in theirs.values() for name in symbols.defined}
        private = {
            n for n in names & self._base.names.keys() if not self._base.may_replace(n)
        }
        private |= names & set(self._exports)
        objects = [f"{source}.o" for source in theirs]
        for name in sorted(private):
            for symbols in theirs.values():
                symbols.defined.pop(name, None)
        for each in objects if private else ():
            shop.tool(
                "objcopy", *(f"--redefine-sym={n}={n}.yours" for n in private), each
            )
        return objects

    def _rest(self, theirs: Mapping[str, Symbols], files: Tree) -> bases.Words:
        replaced = {
            source: Symbols(
                {n: own.defined[n] for n in own.own if n in self._base.names}, []
            )
            for source, own in theirs.items()
        }
        kinds = [
            (source, name, kind, 0 if kind == "T" else size)
            for source, own in replaced.items()
            for name, (kind, size) in own.defined.items()
        ]
        key = (*theirs, *sorted(kinds), *facts.state_names(files.values()))
        with self._lock:
            if key not in self._rests:
                if len(self._rests) == _REMEMBERED:
                    self._rests.clear()
                self._rests[key] = self._base.inputs(replaced, files.values(), None)
            return self._rests[key]

    def _link(self, shop: Workshop, objects: list[str], ours: bases.Words) -> None:
        """The first of `ours` holds the tests."""
        (shop.work / _SCRIPT).write_text(self._script)
        shop.tool(
            *("ld", "-T", layout.LINKER_SCRIPT, "-z", "max-page-size=4096"),
            *("--build-id=none", *(f"--wrap={name}" for name in self._wrapped)),
            *("-o", IMAGE, _SCRIPT, "--start-group", ours[0], *objects, *ours[1:]),
            *(self._kernel.compiler.libgcc, "--end-group"),
        )

    def _link_rebuilt(
        self,
        shop: Workshop,
        objects: list[str],
        inputs: Callable[[bases.Archiver], bases.Words],
        headers: Tree,
    ) -> None:
        """With all that the headers touch, of the tests and the kernel, made again."""
        shared = {p: text for p, text in self._tests.items() if not is_source(p)}
        folders.write(shared, shop.work)
        ours = [path for path in self.start | self._tests if path.endswith(".h")]

        def rebuilt(wrapped: set[str] | None) -> bases.Words:
            again = Rebuild(self._kernel, shop, headers, ours, wrapped, self._remembers)
            return again.finish(self._test_units, self._exports, inputs(again.plan))

        in_batches = rebuilt(self._base.wrapped.union(self._wrapped))
        try:
            self._link(shop, objects, in_batches)
        except Rejected:
            # A batch also brings files that nothing calls, with names that they lack.
            self._link(shop, objects, rebuilt(None))

    def _unneeded(self, theirs: Mapping[str, Symbols]) -> frozenset[str]:
        """Files whose every call is in another file, or is called by nothing."""
        defined = {name for symbols in theirs.values() for name in symbols.defined}
        used = {name for symbols in theirs.values() for name in symbols.needed}
        absent = frozenset(self.handed_out.required) - theirs.keys()
        return absent - {
            path
            for name, path in self._base.names.items()
            if path in absent and name not in defined
            if not theirs or len(absent) > 1 or name in used | self._kernels_words
        }

    @functools.cached_property
    def _kernels_words(self) -> set[str]:
        return {
            word
            for path, content in self.start.items()
            if path.startswith(("proc/", "mm/", "kernel/")) and is_source(path)
            if path not in self.handed_out.files
            for word in syntax.tokens(content)
        }

    def build(
        self, files: Tree, work: Path, jobs: int = 1, for_gdb: bool = False
    ) -> Built:
        """Build in `work`, an empty folder. Raises Rejected."""
        folders.write(self.start | files, work)
        changed = {p: c for p, c in files.items() if c != self.start.get(p)}
        sources = {path: changed[path] for path in changed if is_source(path)}
        headers = {
            path: content
            for path, content in changed.items()
            if path not in sources
            if syntax.tokens(content) != syntax.tokens(self.start.get(path, b""))
        }
        shop = Workshop(
            self.handed_out,
            self.start,
            self._kernel,
            self._sandbox,
            work,
            jobs,
            for_gdb,
        )
        theirs, warnings = self._compile(shop, sources)
        objects = self._their_objects(shop, theirs)
        try:
            if headers.keys() & self.start.keys():
                inputs = functools.partial(self._base.inputs, theirs, changed.values())
                self._link_rebuilt(shop, objects, inputs, headers)
            else:
                self._link(shop, objects, [self._harness, *self._rest(theirs, changed)])
        except BuildError:
            raise
        except UserError as error:
            raise Rejected(Status.COMPILE_ERROR, f"{error}.") from None
        return Built(work / IMAGE, shortened(warnings), self._unneeded(theirs))

    def name_for_gdb(self, built: Built) -> None:
        """Gives each wrapped call's name back to its real function."""
        if renaming := self._base.renaming():
            command = [toolchain.cross("objcopy"), *renaming, str(built.image)]
            self._sandbox.call(command, built.image.parent)
