"""`make bench`: runs each benchmark in this folder, or those named in ARGS."""

import runpy
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE.parents[1] / "tools"), str(HERE.parent)]


def main():
    known = sorted({path.stem for path in HERE.glob("*.py")} - {"bench"})
    chosen = sys.argv[1:] or sorted(known, key=lambda name: name != "kernel")
    for name in chosen:
        if name not in known:
            sys.exit(f"there is no benchmark named {name}; try {', '.join(known)}")
        print(f"\n==== {name} ====", flush=True)
        sys.argv = [str(HERE / f"{name}.py")]
        runpy.run_path(sys.argv[0])["main"]()


if __name__ == "__main__":
    main()
