"""What the sanitizers cost, in guest instructions. VEXIN_OTHER names a tree to add."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# In counted time an instruction takes 8 ns. None of these programs is ever idle.
TIMED = """#include <xinu.h>
#include <arch/board.h>
#define main measured
%s
#undef main
process main(void) {
    uint32 start = board_counter();
    measured();
    uint64 ticks = board_counter() - start;
    kprintf("\\ninstructions %%u\\n", (uint32)(ticks * 125000000 / BOARD_COUNTER_HZ));
    halt();
}
"""
LOOPS = {
    "a delay loop": "void main(void) { for (int i = 0; i < 1000000; i++); }",
    "sorting an array": """int all[400];
        void sort(int *a, int n) {
            for (int i = 1; i < n; i++)
                for (int j = i; j > 0 && a[j - 1] > a[j]; j--) {
                    int t = a[j]; a[j] = a[j - 1]; a[j - 1] = t;
                }
        }
        void main(void) {
            for (int i = 0; i < 400; i++) all[i] = 400 - i;
            sort(all, 400);
        }""",
    "walking a list": """struct node { struct node *next; int value; } *head;
        void main(void) {
            int sum = 0;
            for (int i = 0; i < 500; i++) {
                struct node *new = (struct node *)getmem(sizeof *new);
                new->next = head; new->value = i; head = new;
            }
            for (int i = 0; i < 200; i++)
                for (struct node *n = head; n != NULL; n = n->next) sum += n->value;
        }""",
    "getmem and freemem": """void main(void) {
            for (int i = 0; i < 5000; i++) freemem(getmem(24), 24);
        }""",
    "wait and signal": """void main(void) {
            sid32 mutex = semcreate(1);
            for (int i = 0; i < 5000; i++) { wait(mutex); signal(mutex); }
        }""",
}


def instructions(tree: Path, source: Path, *words: str) -> int:
    command = [sys.executable, str(tree / "tools/vexin"), "run", str(source), *words]
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True
    )
    return int(done.stdout.rpartition("instructions ")[2])


def main() -> None:
    examples = sorted(ROOT.glob("apps/examples/*.c"))
    programs = {path.name: path.read_text() for path in examples} | LOOPS
    other = os.environ.get("VEXIN_OTHER")
    print(f"{'':20}{'sanitized':>12}{'--no-sanitize':>15}{'ratio':>7}", end="")
    print(f"{'other tree':>13}{'ratio':>7}" if other else "")
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "timed.c"
        for name, program in programs.items():
            source.write_text(TIMED % program)
            ours = instructions(ROOT, source)
            plain = instructions(ROOT, source, "--no-sanitize")
            print(f"{name:20}{ours:12}{plain:15}{ours / plain:7.2f}", end="")
            theirs = instructions(Path(other), source) if other else 0
            print(f"{theirs:13}{ours / theirs:7.2f}" if other else "", flush=True)
