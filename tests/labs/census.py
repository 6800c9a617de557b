"""Submissions to the lab that `vexin lab new` makes, which boots only three times."""

import json

from support import vexin

from vexin_tool.lab import definition, folders

SOLUTION = (definition.TEMPLATE / "solution/proc/census.c").read_text()
BODY = "    int32 count = 0;\n"
HEADERS = """#include <arch/board.h>
#include "kernel/boot_options.h"
#include "kernel/host.h"
"""


def misbehaving(code, when="state == PR_SLEEP"):
    """The solution, but for what it does in the first test."""
    return HEADERS + SOLUTION.replace(BODY, f"if ({when}) {{ {code} }}\n{BODY}")


def hand_in(folder, sources):
    for name, source in sources.items():
        folders.write({"census.c": source.encode()}, folder / name)
    return [folder / name for name in sources]


def grade(lab, folder, sources, *more):
    """Each student's results.json, by name."""
    report = folder / "results.json"
    done = vexin(
        "lab", "grade", lab, *hand_in(folder, sources), "--json", report, *more
    )
    assert done.returncode == 0, done.stderr
    results = json.loads(report.read_text())
    return dict(zip(sources, results if len(sources) > 1 else [results]))


def scores(result):
    return [test["score"] for test in result["tests"]]
