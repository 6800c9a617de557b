"""Code that needs no board, compiled for the host under ASan and UBSan."""

import re
import subprocess

from support import HOST_CC, ROOT, run_on_host

HEADERS = ["-Itests/host", "-idirafter", "include"]


def test_the_allocator_makes_the_same_choices_as_a_simple_model(tmp_path):
    names = ("meminit", "getmem", "getstk", "freemem", "freestk")
    objects = compile_ours(tmp_path, [f"mm/{name}.c" for name in names])
    frees = run_on_host(
        tmp_path, ["tests/host/allocator.c", *objects], 1, flags=HEADERS
    )
    assert int(frees) > 1000


def test_the_library_agrees_with_the_hosts(tmp_path):
    headers = "".join(
        (ROOT / f"include/{name}.h").read_text()
        for name in ("stdio", "stdlib", "string", "ctype")
    )
    renames = [
        f"-D{name}=our_{name}" for name in re.findall(r"(?m)^\w.*?(\w+)\(", headers)
    ]
    objects = compile_ours(tmp_path, sorted(ROOT.glob("lib/*.c")), renames)
    flags = ["-Wno-format", "-Wno-stringop-truncation"]
    comparisons = run_on_host(
        tmp_path, ["tests/host/library.c", *objects], 1, flags=flags
    )
    assert int(comparisons) > 500_000


def compile_ours(folder, sources, flags=()):
    """Our sources see our headers; the test beside them sees the host's."""
    subprocess.run(
        [*HOST_CC, "-c", "-g", "-O1", "-ffreestanding", "-fno-strict-aliasing"]
        + ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
        + ["-DVEXIN_CHECKED=0", "-iquote", ROOT, f"-I{ROOT}/tests/host"]
        + [f"-I{ROOT}/include", *flags, *(ROOT / source for source in sources)],
        cwd=folder,
        check=True,
    )
    return sorted(folder.glob("*.o"))
