"""From a student's files to a bootable image of the lab's tests.

The kernel and the tests are built once, from trusted sources that hold no solution.
Only the student's files are compiled for each submission, and the compiler is shown
neither the tests nor any object.
"""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..build import kernel, program, store
from ..build.kernel import Configuration, Kernel
from ..host import paths, text, toolchain
from ..run import options
from . import trees
from .definition import HARNESS, HIDDEN_TESTS, VISIBLE_TESTS, Lab
from .edits import Tree
from .marks import Rejected, Status, shortened
from .sandbox import CPU_SECONDS, MEMORY_BYTES, Sandbox

IMAGE = "xinu.elf"

# The calls that the harness takes over, so that no test needs the student's work to
# boot, or to end after a fault.
_TAKEN_OVER = {
    "kernel/initialize.c": {
        "boot_options_load": "lab_load_options",
        "create": "lab_create_main",
    },
    "checks/report/fault.c": {"kill": "lab_end_at_fault"},
}
_LAYOUT = "labs/harness/layout.c"
_FITS = "fits.ld"
_FITS_SCRIPT = 'ASSERT(image_end < 16M, "the code and variables take over 16 MB");\n'

_OVER_A_LIMIT = re.compile(r"limit exceeded|out of memory|memory exhausted|too large")


@dataclass(frozen=True)
class Built:
    image: Path
    warnings: str


def is_header(path: str) -> bool:
    return path.endswith(".h")


def test_sources(lab: Lab) -> Tree:
    """The harness and the tests, at the paths that they have in a handout."""
    return {
        f"labs/{name}/{path.name}": text.narrow(path.read_bytes())
        for name, folder in ((HARNESS.name, HARNESS), (lab.name, lab.folder))
        for path in sorted(folder.glob("[!.]*.[ch]"))
    }


def _defined_in(objects: Sequence[Path]) -> list[str]:
    command = [toolchain.cross("nm"), "-gP", "--defined-only", *map(str, objects)]
    return re.findall(r"(?m)^(\w+) \w ", toolchain.call(command, "nm failed"))


class Builder:
    def __init__(self, lab: Lab, sandbox: Sandbox) -> None:
        self.lab = lab
        self.start = trees.start(lab)
        self._sandbox = sandbox
        self._tests = test_sources(lab)
        self._staged = self._kernel_at(trees.cached(self.start | self._tests))
        self.fingerprint = store.digest(
            self._staged.root.name, self._staged.compiler.identity
        )
        self._archive = self._kernel_archive()
        self._harness = self._harness_object()
        theirs = [path for path in lab.files if not is_header(path)]
        self._exports = _defined_in(self._staged.objects(theirs))

    def _kernel_at(self, root: Path, *flags: str) -> Kernel:
        return Kernel(Configuration(self.lab.fast, root=root, extra_flags=flags))

    def _kernel_archive(self) -> Path:
        """The kernel with the lab's stubs. Objects are shared with other builds."""
        ours = trees.kernel_sources()
        differing = {path for path in self.start if self.start[path] != ours.get(path)}
        headers = {p: self.start[p] for p in differing & ours.keys() if is_header(p)}
        shared = self._kernel_at(
            trees.cached(ours | headers) if headers else paths.ROOT
        )

        sources = kernel.sources_in(self._staged.root, kernel.KERNEL_FOLDERS)
        unwanted = (*_TAKEN_OVER, kernel.FAST_CORE, *kernel.USER_MODE_FOLDERS)
        sources = [path for path in sources if not path.startswith(unwanted)]
        members = shared.objects([path for path in sources if path not in differing])
        members += self._staged.objects([path for path in sources if path in differing])
        for path, calls in _TAKEN_OVER.items():
            renames = [f"-D{old}={new}" for old, new in calls.items()]
            members.append(self._kernel_at(shared.root, *renames).object(path))

        def make(output: Path) -> None:
            toolchain.call(
                [toolchain.cross("ar"), "qcsD", output, *members], "ar failed"
            )

        return store.fetch(f"{store.digest(*map(str, members))}-kernel.a", make)

    def _harness_object(self) -> Path:
        """The tests, with their names hidden so that a submission cannot call them."""
        sources = [f"labs/{self.lab.name}/{n}" for n in (VISIBLE_TESTS, HIDDEN_TESTS)]
        sources = ["labs/harness/harness.c", *(s for s in sources if s in self._tests)]
        level = [] if self.lab.fast else ["-O0"]
        objects = self._kernel_at(self._staged.root, *level).objects(sources)
        exports = [name for calls in _TAKEN_OVER.values() for name in calls.values()]
        exports += ["main", *(f"__wrap_{name}" for name in self._wrapped)]
        return store.fetch(
            f"{store.digest(*map(str, objects), *exports)}-tests.o",
            functools.partial(program.combine, objects, exports=exports),
        )

    @property
    def _wrapped(self) -> list[str]:
        return ["interrupt_dispatch", *self.lab.wrap]

    def _rejected(self, what: str, said: str) -> Rejected:
        said = shortened(said.replace(f"{paths.cache()}/", ""), lines=40)
        if _OVER_A_LIMIT.search(said) or not said:
            said += (
                f"\nEach step of a build may take {CPU_SECONDS} s of processor time "
                f"and {MEMORY_BYTES >> 20} MB of memory."
            )
        if re.search("No such file|undefined reference", said):
            said += f"\nOnly these files are taken from you: {' '.join(self.lab.files)}"
        return Rejected(Status.COMPILE_ERROR, f"{what}:\n{said}")

    def _gcc(self, work: Path, source: str, *more: str) -> tuple[int, str]:
        command = [self._staged.compiler.gcc, *self._staged.flags(source)]
        command += [*self._staged.include_flags(Path()), "-fmax-errors=5"]
        command += ["-fpermissive"] if self._staged.compiler.major >= 14 else []
        return self._sandbox.call([*command, *more, "-c", source], work)

    def _compile(self, work: Path, source: str) -> str:
        status, said = self._gcc(work, source, "-o", f"{source}.o")
        clashes = program.clashes_in(said, Path()) if status else {}
        if clashes:  # the textbook's prototypes differ from ours in `const` and `void`
            (work / "prelude.h").write_text(program.prelude_for(clashes))
            flags = ("-include", "prelude.h", "-o", f"{source}.o")
            if (again := self._gcc(work, source, *flags))[0] == 0:
                status, said = again
        if status:
            raise self._rejected(f"{source} does not compile", said)
        return said

    def _layout(self, work: Path) -> bytes:
        trees.write({_LAYOUT: self._tests[_LAYOUT]}, work)
        status, said = self._gcc(work, _LAYOUT, "-g0", "-o", "layout.o")
        if status:
            raise self._rejected("Your header does not compile", said)
        return (work / "layout.o").read_bytes()

    @functools.cached_property
    def _trusted_layout(self) -> bytes:
        with options.work_folder() as work:
            trees.write(self.start, work)
            return self._layout(work)

    def _link(self, work: Path, sources: Sequence[str]) -> None:
        def step(tool: str, *words: str | Path, shown: Sequence[Path] = ()) -> None:
            command = [toolchain.cross(tool), *words]
            status, said = self._sandbox.call(command, work, shown)
            if status:
                said = said.replace(f"{command[0]}: ", "").replace(f"{work}/", "")
                raise self._rejected("Your files compile, but do not link", said)

        # Of the student's names, the rest of the kernel sees only those it expects.
        theirs = ["submission.o"] if sources else []
        if sources:
            step("ld", "-r", "-d", "-o", *theirs, *(f"{s}.o" for s in sources))
            keep = [f"--keep-global-symbol={name}" for name in self._exports]
            step("objcopy", *keep, *theirs)
        (work / _FITS).write_text(_FITS_SCRIPT)
        step(
            *("ld", "-T", kernel.LINKER_SCRIPT, "-z", "max-page-size=4096"),
            *(f"--wrap={name}" for name in self._wrapped),
            *("-o", IMAGE, _FITS, "--start-group", str(self._harness), *theirs),
            *(str(self._archive), self._staged.compiler.libgcc, "--end-group"),
            shown=[self._harness, self._archive],
        )

    def build(self, files: Tree, work: Path) -> Built:
        """Build in `work`, an empty folder. Raises Rejected."""
        tree = self.start | files
        trees.write(tree, work)
        changed = [path for path in self.lab.files if tree[path] != self.start[path]]
        if headers := [path for path in changed if is_header(path)]:
            if self._layout(work) != self._trusted_layout:
                raise Rejected(
                    Status.COMPILE_ERROR,
                    f"Your {' or '.join(headers)} moves fields of struct procent, "
                    "which the grader's kernel relies on. Add your fields after its "
                    "last one, keep the line that pads it, and stay within 256 bytes.",
                )
            changed = list(self.lab.files)
        sources = [path for path in changed if not is_header(path)]
        warnings = "".join(self._compile(work, source) for source in sources)
        self._link(work, sources)
        return Built(work / IMAGE, shortened(warnings))
