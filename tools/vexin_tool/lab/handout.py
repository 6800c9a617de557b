"""What leaves the instructor's hands: the student's tree, and the Gradescope bundle."""

import io
import os
import re
import zipfile
from pathlib import Path

from ..build import layout
from ..host import paths, text
from ..host.errors import UserError
from . import builder, definition, editions, folders, hints, trees
from .definition import HARNESS, HIDDEN_TESTS, MANIFEST, TEMPLATE, Lab
from .definition import check_name
from .folders import Tree

_FROM_ROOT = ("VERSION", "LICENSE", ".clang-format")
_ALWAYS_SHOWN = ("include", "proc", "config", "labs")
_BESIDE_THE_ZIP = (
    "README.md",
    "LICENSE",
    ".clang-format",
    "tools/setup.sh",
    "tools/packages.txt",
)
_LINK = re.compile(rb"!?\[([^]]*)\]\(([^):#]+)[^):]*\)")
_FOR_DEVELOPERS = tuple(
    f"tools/{name}" for name in ("lint", "line_coverage", "bench/", "install", "debian")
)


def _filled(template: str, lab: Lab, **more: str) -> bytes:
    """A file of labs/harness, with a value in place of each @NAME@."""
    values = {"LAB": lab.name, "FILES": " ".join(lab.files), **more}
    content = (HARNESS / template).read_text(encoding="utf-8")
    return re.sub(r"@([A-Z]+)@", lambda name: values[name[1]], content).encode()


def _manifest(lab: Lab, start: Tree, for_students: bool) -> bytes:
    """All else in the lab's own lab.ini has been applied to the tree already."""
    keys = {
        "version": str(lab.version),
        "title": lab.title,
        "files": " ".join(lab.required),
        "optional": " ".join(lab.optional),
        "new": " ".join(lab.new),
        "given": " ".join(filter(lab.allows_new, start)) or "none" * bool(lab.new),
        "edition1": "" if for_students else lab.edition1,
        "user": "yes" if lab.user_mode else "",
        "watch": "" if lab.watched else "no",
        "milliseconds": str(lab.milliseconds or ""),
        "wrap": " ".join(lab.wrap),
        "fast": "yes" if lab.fast else "",
        "instructions": str(lab.instructions),
        "seed": "" if for_students else str(lab.seed),
    }
    lines = [f"{key} = {value}\n" for key, value in keys.items() if value]
    return "".join(["[lab]\n", *lines]).encode()


def _grading_tree(lab: Lab, for_students: bool) -> Tree:
    """A Vexin that can grade this lab, and lacks its solution."""
    start = trees.start(lab)
    tree = start | builder.test_sources(lab)
    tools = folders.read(paths.ROOT / "tools", "tools/")
    tree |= {p: c for p, c in tools.items() if not p.startswith(_FOR_DEVELOPERS)}
    for name in _FROM_ROOT:
        if (paths.ROOT / name).exists():
            tree[name] = (paths.ROOT / name).read_bytes()
    here = f"labs/{lab.name}"
    tree[f"{here}/{MANIFEST}"] = _manifest(lab, start, for_students)
    if for_students:
        tree.pop(f"{here}/{HIDDEN_TESTS}", None)
        for path in lab.files:
            tree[f"{here}/skeleton/{path}{trees.PRISTINE_SUFFIX}"] = start[path]
    return tree


def _without_giveaways(lab: Lab, tree: Tree) -> Tree:
    """Pages of the manual that quote the solution stay behind. No code may."""
    found = trees.giveaways(lab, tree.items())
    for name in found:
        if not name.startswith("docs/"):
            raise UserError(
                f"{name} holds lines of the solution to {lab.name}; change it, or name "
                f"it under `omit` in {MANIFEST}"
            )
    return {name: content for name, content in tree.items() if name not in found}


def _rubric(lab: Lab) -> str:
    rows = [
        f"| `{t.name}` | {t.points} | {t.title} |" for t in lab.tests if not t.hidden
    ]
    if hidden := sum(test.points for test in lab.tests if test.hidden):
        rows.append(f"| hidden | {hidden} | the same rules, in cases not shown here |")
    return "\n".join([*rows, f"| total | {lab.points} | |"])


def _readme(lab: Lab) -> bytes:
    taken = ", ".join(f"`{path}`" for path in lab.required)
    if lab.optional:
        others = ", ".join(f"`{path}`" for path in lab.optional)
        taken += f", and any changes that you make to {others}"
    if lab.new:
        taken += f", and new files like {', '.join(f'`{each}`' for each in lab.new)}"
    own = text.decode(text.read_bytes(lab.folder / "README.md")).rstrip()
    common = _filled(
        "handout.md",
        lab,
        RUBRIC=_rubric(lab),
        TAKEN=taken,
        RULES=_filled("rules.md", lab).decode() * lab.watched,
        HINTS=_filled("hinting.md", lab).decode() * bool(hints.read(lab)),
        FIRST=lab.tests[0].name,
    )
    return f"{own}\n\n".encode() + common


def _pages_used(readme: bytes) -> Tree:
    """The pages that a handout names, with their pictures, and no link to another."""
    manual = folders.read(paths.ROOT / "docs", "docs/")
    used = {name for name in manual if name.encode() in readme} - {"docs/labs.md"}
    pages = {}

    def link(found: re.Match[bytes]) -> bytes:
        target = f"docs/{found[2].decode()}"
        if found[0].startswith(b"!") and target in manual:
            pages[target] = manual[target]
        return found[0] if target in used or target in pages else found[1]

    for name in sorted(used):
        pages[name] = (
            _LINK.sub(link, manual[name]) if name.endswith(".md") else manual[name]
        )
    return pages


def unpacked_tree(lab: Lab) -> Tree:
    """All that a student gets, before most of it is packed out of sight."""
    readme = _readme(lab)
    tree = _grading_tree(lab, for_students=True) | _pages_used(readme)
    _without_giveaways(lab, {hints.SOURCE: "\n".join(hints.read(lab)).encode()})
    return _without_giveaways(lab, tree | {"README.md": readme}) | hints.packed(lab)


def student_tree(lab: Lab) -> Tree:
    if lab.version == editions.FIRST:
        return dict(editions.frozen("lab.handout").student_tree(lab))
    whole = unpacked_tree(lab)
    named = " ".join([*lab.files, *lab.new, text.decode(whole["README.md"])])
    shown = [
        folder
        for folder in (*layout.SOURCE_FOLDERS, "labs", "docs")
        if folder in _ALWAYS_SHOWN or re.search(rf"(?<![\w/]){folder}/", named)
    ]
    tree = {p: c for p, c in whole.items() if p.partition("/")[0] in shown}
    packed = {path: content for path, content in whole.items() if path not in tree}
    stamp = folders.digest(packed)
    return tree | {
        **{path: whole[path] for path in _BESIDE_THE_ZIP if path in whole},
        ".vexin.zip": zipped(packed),
        "tools/vexin": _filled("launcher", lab, STAMP=stamp, SHOWN=" ".join(shown)),
        "Makefile": _filled("handout.mk", lab),
        ".gitignore": b"/build/\n/.vexin/\n/*-submission.zip\n/%b\n"
        % hints.RECORD.encode(),
        ".gitattributes": b"* text=auto eol=lf\n*.png binary\n*.zip binary\n",
        ".github/workflows/grade.yml": _filled("workflow.yml", lab),
        ".devcontainer/devcontainer.json": _filled("devcontainer.json", lab),
    }


def write_new(tree: Tree, folder: Path) -> None:
    folders.require_empty(folder)
    folders.write(tree, folder)


def zipped(tree: Tree) -> bytes:
    """The same tree always gives the same bytes."""
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, content in sorted(tree.items()):
            member = zipfile.ZipInfo(name)
            mode = 0o100755 if content.startswith(b"#!") else 0o100644
            member.external_attr = mode << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return output.getvalue()


def _first_edition(lab: Lab) -> Tree:
    """Enough of it to build this lab's earlier submissions, without the solution."""
    released = editions.frozen("lab.handout").bundle(
        definition.in_edition(lab, editions.FIRST)
    )
    with zipfile.ZipFile(io.BytesIO(released)) as archive:
        return {
            name.replace("vexin", editions.UNPACKED, 1): archive.read(name)
            for name in archive.namelist()
            if name.startswith("vexin/")
        }


def bundle(lab: Lab) -> bytes:
    if lab.version == editions.FIRST:
        return bytes(editions.frozen("lab.handout").bundle(lab))
    tree = _without_giveaways(lab, _grading_tree(lab, for_students=False))
    tree |= _first_edition(lab) if lab.edition1 else {}
    tree = {f"vexin/{name}": content for name, content in tree.items()}
    for script in ("setup.sh", "run_autograder"):
        tree[script] = _filled(script, lab)
    return zipped(tree)


def new_lab(folder: Path) -> None:
    check_name(Path(os.path.abspath(folder)).name)
    write_new(folders.read(TEMPLATE), folder)
