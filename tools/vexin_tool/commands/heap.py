"""Run allocation schemes on the board: see where blocks go, and what that costs.

A trace is a text file with one operation a line, and perhaps four numbers as a header:
  a ID BYTES    allocate; a size may end in K or M
  r ID BYTES    reallocate
  f ID          free

Vexin's own traces are found by name: buddy.rep, fits.rep, merging.rep, headers.rep
and alternate.rep.

examples:
  vexin heap replay buddy.rep --scheme buddy --size 1M --map
  vexin heap compare --html schemes.html
  vexin heap compare mine.rep --scheme first-fit,best-fit+cache --csv mine.csv
"""

import argparse
import contextlib
import dataclasses
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from ..heap import compare, maps, page, replay, schemes, trace, workloads
from ..heap.schemes import Partitions, Scheme
from ..host import paths, text
from ..host.errors import COMPLETED, UserError
from ..run import options

_LARGEST = maps.short(trace.LARGEST_REGION)


def _region_size(word: str) -> int:
    size = text.parse_size(word)
    if size is None or not 0 < size <= trace.LARGEST_REGION:
        raise argparse.ArgumentTypeError(
            f"{word}: give bytes from 1 to {_LARGEST}; a size may end in K or M"
        )
    return size


def _add_region_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--size",
        type=_region_size,
        metavar="BYTES",
        help=f"of the region, up to {_LARGEST} (default: a power of two, at least 64K "
        "and four times what the trace has live)",
    )
    parser.add_argument(
        "--partitions",
        metavar="LIST",
        help="for the scheme `fixed`, in address order, as in 4x64K,1M "
        "(default: chosen to suit the trace)",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)

    def action(name: str, summary: str) -> argparse.ArgumentParser:
        subparser = actions.add_parser(name, help=summary, description=summary)
        subparser.set_defaults(action=name)
        return subparser

    action("list", "name each scheme, with its rule")

    one = action("replay", "show where one scheme puts each block of a trace")
    one.add_argument("trace", type=Path, metavar="TRACE")
    one.add_argument(
        "--scheme", required=True, metavar="NAME", help="see `vexin heap list`"
    )
    _add_region_arguments(one)
    one.add_argument(
        "--map",
        action="store_true",
        help="draw the region after each step, and a buddy system's split tree",
    )
    one.add_argument(
        "--last", action="store_true", help="show and draw only the last step"
    )

    many = action("compare", "measure schemes side by side")
    many.add_argument(
        "traces",
        nargs="*",
        type=Path,
        metavar="TRACE",
        help="default: the generated workloads",
    )
    many.add_argument(
        "--scheme",
        action="append",
        metavar="A,B",
        help="default: each scheme, and first-fit+cache; `all` is each with and "
        "without the cache",
    )
    many.add_argument(
        "--workload",
        action="append",
        metavar="A,B",
        help=f"only some of the generated ones: {', '.join(workloads.WORKLOADS)}",
    )
    _add_region_arguments(many)
    many.add_argument("--csv", type=Path, metavar="FILE", help="write every figure")
    many.add_argument(
        "--html", type=Path, metavar="FILE", help="write a page with pictures"
    )

    generate = action("generate", "print a generated workload as a trace file")
    generate.add_argument("workload", choices=workloads.WORKLOADS)


def _list(_args: argparse.Namespace) -> None:
    rules = {**schemes.rules(), f"NAME{schemes.CACHE}": schemes.CACHE_RULE}
    for name, rule in rules.items():
        print(f"{name:16}{rule}")


def _generate(args: argparse.Namespace) -> None:
    print("\n".join(workloads.generate(args.workload).as_file()))


def _partitions(args: argparse.Namespace, chosen: Sequence[Scheme]) -> Partitions:
    if args.partitions is None:
        return ()
    if not any(scheme.base == "fixed" for scheme in chosen):
        raise UserError("--partitions is for the scheme `fixed`")
    partitions = schemes.parse_partitions(args.partitions)
    if schemes.bytes_in(partitions) > trace.LARGEST_REGION:
        raise UserError(f"--partitions: they come to more than {_LARGEST}")
    return partitions


def _read(path: Path) -> trace.Trace:
    """A file, or else the worked example of that name."""
    example = paths.ROOT / "docs/traces" / path.name
    if len(path.parts) == 1 and not os.path.lexists(path) and os.path.isfile(example):
        print(f"# {path} is the example in {example.parent}", file=sys.stderr)
        return trace.read(example)
    return trace.read(path)


def _replay(args: argparse.Namespace) -> None:
    scheme = schemes.named(args.scheme)
    partitions = _partitions(args, [scheme])
    job = replay.job_for(_read(args.trace), scheme, args.size, partitions)
    first = len(job.trace.ids) - 1 if args.last else 0 if args.map else None
    job = dataclasses.replace(job, samples=1, first_mapped=first)
    progress = compare.Progress()
    with options.work_folder() as work:
        result = replay.run(
            replay.build(work),
            job,
            lambda part: progress.show(f"replaying: {part:.0%}"),
        )
    progress.clear()
    if first is not None:
        print(maps.LEGEND, file=sys.stderr)
    sys.stdout.writelines(f"{line}\n" for line in maps.transcript(result))
    sys.stdout.flush()
    sys.stderr.write(compare.summary(result))


def _items(lists: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(w.strip() for each in lists for w in each.split(",")))


def _chosen_schemes(lists: Sequence[str] | None) -> list[Scheme]:
    if lists is None:
        return schemes.usual()
    if _items(lists) == ["all"]:
        return [Scheme(base, c) for base in schemes.rules() for c in (False, True)]
    return list(map(schemes.named, _items(lists)))


def _chosen_traces(args: argparse.Namespace) -> list[trace.Trace]:
    if args.traces and args.workload:
        raise UserError("give traces or --workload, not both")
    if args.traces:
        return list(map(_read, args.traces))
    names = _items(args.workload or list(workloads.WORKLOADS))
    for name in names:
        if name not in workloads.WORKLOADS:
            raise UserError(
                f"there is no workload named {name!r}; "
                f"choose from {', '.join(workloads.WORKLOADS)}"
            )
    return list(map(workloads.generate, names))


def _check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Now, rather than after a long run."""
    taken = [os.path.realpath(path) for path in inputs]
    for path in outputs:
        if os.path.realpath(path) in taken or path.suffix == ".rep":
            raise UserError(f"will not write {path}: it is a trace, or is named twice")
        if path.is_dir():
            raise UserError(f"cannot write {path}: it is a folder")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise UserError(f"cannot write {path}: no such folder, or no permission")
        taken.append(os.path.realpath(path))


def _compare(args: argparse.Namespace) -> None:
    chosen = _chosen_schemes(args.scheme)
    partitions = _partitions(args, chosen)
    _check_outputs(list(filter(None, (args.csv, args.html))), args.traces)
    jobs = [
        [replay.job_for(each, scheme, args.size, partitions) for scheme in chosen]
        for each in _chosen_traces(args)
    ]
    groups = []
    with options.work_folder() as work:
        with contextlib.closing(compare.run_all(replay.build(work), jobs)) as runs:
            for results in runs:
                print(compare.table(results), flush=True)
                groups.append(results)
    if args.csv:
        args.csv.write_bytes(compare.as_csv(groups).encode(errors="replace"))
    if args.html:
        html = page.render(groups, generated=not args.traces)
        args.html.write_bytes(html.encode(errors="replace"))
    print(compare.KEY, end="")


def main(args: argparse.Namespace) -> int:
    actions = {
        "list": _list,
        "replay": _replay,
        "compare": _compare,
        "generate": _generate,
    }
    actions[args.action](args)
    return COMPLETED
