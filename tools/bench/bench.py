"""`make bench`: runs the benchmarks named in ARGS, or else the quick ones."""

import runpy
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE.parent), str(HERE.parents[1] / "tests")]
QUICK = ("kernel", "malloc", "host")


def main() -> None:
    known = sorted({path.stem for path in HERE.glob("*.py")} - {"bench"})
    for name in sys.argv[1:] or QUICK:
        if name not in known:
            sys.exit(f"there is no benchmark named {name}; try {', '.join(known)}")
        print(f"\n==== {name} ====", flush=True)
        sys.argv = [str(HERE / f"{name}.py")]
        runpy.run_path(sys.argv[0])["main"]()


if __name__ == "__main__":
    main()
