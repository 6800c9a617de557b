"""The comparison as one self-contained web page."""

import base64
import html
import itertools
import math
import struct
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path

from . import compare, schemes, workloads
from .replay import Figures, Result

LIVE, WASTED, FREE = (24, 104, 178), (255, 60, 110), (244, 244, 240)

_FAMILIES = (
    ("hole lists", "#1f5fa8", ("fit",)),
    ("buddy systems", "#1d7f4e", ("buddy", "fibonacci")),
    ("lists by size", "#b4336e", ("lists",)),
    ("other", "#6b6b6b", ("",)),
)

# The plot, in its own units.
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 1100, 480, 70, 30, 16, 56
_LINE = 18

Colour = tuple[int, int, int]
Box = tuple[float, float, float, float]  # left, top, right, bottom


def _palette() -> bytes:
    """A cell is part live and part free. The rest of it is wasted."""
    colours = bytearray()
    for live, free in itertools.product(range(16), repeat=2):
        shares = (live, max(0, 15 - live - free), free)
        for parts in zip(LIVE, WASTED, FREE):
            colours.append(sum(p * s for p, s in zip(parts, shares)) // sum(shares))
    return bytes(colours)


def png(rows: Sequence[bytes]) -> bytes:
    def chunk(kind: bytes, data: bytes) -> bytes:
        body = kind + data
        return struct.pack(">I", len(data)) + body + struct.pack(">I", zlib.crc32(body))

    shape = struct.pack(">IIBBBBB", len(rows[0]), len(rows), 8, 3, 0, 0, 0)
    pixels = zlib.compress(b"".join(b"\0" + row for row in rows), 9)
    parts = {b"IHDR": shape, b"PLTE": _palette(), b"IDAT": pixels, b"IEND": b""}
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, parts, parts.values()))


def _figure(result: Result) -> str:
    name, figures = result.job.scheme.name, result.figures
    data = base64.b64encode(png(result.picture)).decode()
    failed = f" <b>{figures.failures} failed</b>" if figures.failures else ""
    return (
        f'<figure><figcaption title="{schemes.rules()[result.job.scheme.base]}">'
        f"{name} <span>{figures.utilisation:.0%}{failed}</span></figcaption>"
        f'<img alt="memory over time under {name}" src="data:image/png;base64,{data}">'
        "</figure>"
    )


def _colour(name: str) -> str:
    return next(c for _, c, words in _FAMILIES if any(word in name for word in words))


def _overlap(a: Box, b: Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def _label_width(name: str) -> float:
    """Enough for DejaVu Sans, which is wider than most systems' fonts."""
    return sum(6.4 if c in "fijlrt-" else 15 if c in "mw+" else 10.2 for c in name)


def _place_label(x: float, y: float, width: float, taken: list[Box]) -> Box:
    """The nearest place beside a point that is inside the plot, and clear."""
    places = [
        (left, y + (rise - 0.5) * _LINE, left + width, y + (rise + 0.5) * _LINE)
        for rise in sorted((step / 2 for step in range(-40, 41)), key=abs)
        for gap in ((11,) if abs(rise) <= 0.5 else (16, 48))
        for left in (x + gap, x - gap - width)
    ]
    inside = [
        box
        for box in places
        if _LEFT < box[0] and box[2] < _WIDTH and 0 < box[1] < _HEIGHT - _BOTTOM - _LINE
    ]
    clear = (box for box in inside if not any(_overlap(box, t) for t in taken))
    return next(clear, places[0])


def _plot(results: Sequence[Result]) -> str:
    """Utilisation against mean instructions, which are on a scale of powers."""
    costs = [math.log10(max(result.figures.mean_cost, 1)) for result in results]
    low, high = min(costs) - 0.25, max(costs) + 0.25
    floor = min(8, int(10 * min(r.figures.utilisation for r in results) - 0.3)) / 10
    base, right = _HEIGHT - _BOTTOM, _WIDTH - _RIGHT

    def across(cost: float) -> float:
        return _LEFT + (right - _LEFT) * (cost - low) / (high - low)

    def up(share: float) -> float:
        return base - (base - _TOP) * (share - floor) / (1.02 - floor)

    parts = []
    for tenth in range(round(10 * floor), 11):
        y = up(tenth / 10)
        parts.append(
            f'<path class="grid" d="M{_LEFT} {y:.0f}H{right}"/><text class="axis" '
            f'x="{_LEFT - 8}" y="{y + 5:.0f}" text-anchor="end">{tenth * 10}%</text>'
        )
    for tick in (step * 10**power for power in range(10) for step in (1, 2, 5)):
        if low <= math.log10(tick) <= high:
            x = across(math.log10(tick))
            parts.append(
                f'<path class="grid" d="M{x:.0f} {_TOP}V{base}"/><text class="axis" '
                f'x="{x:.0f}" y="{base + 20}" text-anchor="middle">{tick:,}</text>'
            )

    points = [(across(c), up(r.figures.utilisation)) for c, r in zip(costs, results)]
    taken = [(x - 7, y - 7, x + 7, y + 7) for x, y in points]
    for (x, y), result in sorted(zip(points, results), key=lambda pair: pair[0][1]):
        name, colour = result.job.scheme.name, _colour(result.job.scheme.base)
        box = _place_label(x, y, _label_width(name), taken)
        taken.append(box)
        anchor, edge = ("start", box[0]) if box[0] > x else ("end", box[2])
        middle = (box[1] + box[3]) / 2
        fill = "#fff" if result.figures.failures else colour
        parts.append(
            f'<g fill="{colour}" stroke="{colour}">'
            f'<path class="leader" d="M{x:.0f} {y:.0f}L{edge:.0f} {middle:.0f}"/>'
            f'<circle cx="{x:.0f}" cy="{y:.0f}" r="6" fill="{fill}"/><text '
            f'x="{edge:.0f}" y="{middle + 5:.0f}" text-anchor="{anchor}">{name}'
            "</text></g>"
        )
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" '
        f'aria-label="speed against utilisation">{"".join(parts)}'
        f'<text class="axis" x="{(_LEFT + right) // 2}" y="{_HEIGHT - 8}" '
        'text-anchor="middle">mean instructions for one operation</text>'
        f'<text class="axis" transform="translate(16 {base // 2}) rotate(-90)" '
        'text-anchor="middle">utilisation</text></svg>'
    )


def _table(results: Sequence[Result]) -> str:
    columns = compare.columns_for(results, compare.SHOWN + compare.FURTHER[1:])
    head = "".join(f"<th>{'<br>'.join(column.heading)}" for column in columns)
    rows = "".join(
        f"<tr><th>{result.job.scheme.name}"
        + "".join(f"<td>{column.text(result.figures)}" for column in columns)
        for result in results
    )
    return f'<div class="wide"><table><tr><th>scheme{head}{rows}</table></div>'


def _swatch(colour: str, meaning: str) -> str:
    return f'<span class="key"><i style="background:{colour}"></i>{meaning}</span>'


def _blend(one: Colour, other: Colour) -> Colour:
    red, green, blue = ((a + b) // 2 for a, b in zip(one, other))
    return red, green, blue


def _leader(results: Sequence[Result], score: Callable[[Figures], float]) -> Result:
    """A scheme that fails requests has less to do, so it comes last."""
    return max(results, key=lambda r: (not r.figures.failures, score(r.figures)))


def _summary(groups: Sequence[Sequence[Result]]) -> str:
    rows = []
    for number, results in enumerate(groups):
        tight = _leader(results, lambda figures: figures.utilisation)
        quick = _leader(results, lambda figures: -figures.mean_cost)
        failing = [r.job.scheme.name for r in results if r.figures.failures]
        rows.append(
            f'<tr><th><a href="#trace-{number}">{html.escape(tight.job.trace.name)}</a>'
            f"<td>{tight.job.scheme.name}, {tight.figures.utilisation:.0%}"
            f"<td>{quick.job.scheme.name}, {quick.figures.mean_cost:,.0f} instructions"
            f"<td>{len(failing)} of {len(results)}"
        )
    return f"""
<section id="summary">
<h2>Summary</h2>
<p>Each scheme served the same requests on the board. Utilisation is the most bytes that
were asked for at once, as a share of the memory that the scheme needed. Speed is the
mean number of instructions for one operation.</p>
<div class="wide"><table><tr><th>workload<th>best utilisation<th>fastest
<th>schemes that failed a request{"".join(rows)}</table></div>
</section>"""


def _section(number: int, results: Sequence[Result], generated: bool) -> str:
    job = results[0].job
    about = f"{workloads.WORKLOADS[job.trace.name].summary}; " if generated else ""
    meanings = {"asked for": LIVE, "rounding and headers": WASTED, "free": FREE}
    for name, one, other in (("blue", LIVE, FREE), ("pink", WASTED, FREE)):
        meanings[f"{name} and free in one pixel"] = _blend(one, other)
    meanings["blue and pink in one pixel"] = _blend(LIVE, WASTED)
    return f"""
<section id="trace-{number}">
<h2>{html.escape(job.trace.name)}</h2>
<p>{about}{compare.title(job)}.</p>
<h3>Memory over time</h3>
<p>Addresses run across, from 0 to {job.region:,} bytes; operations run down.
The percentage is utilisation.<br>
{"".join(_swatch(f"rgb{colour}", meaning) for meaning, colour in meanings.items())}</p>
<div class="pictures">{"".join(map(_figure, results))}</div>
<h3>Speed against utilisation</h3>
<p>Top left is best. A hollow point failed some requests.
{"".join(_swatch(colour, family) for family, colour, _ in _FAMILIES)}</p>
{_plot(results)}
<p>Means and worst cases are in instructions for one operation.</p>
{_table(results)}
</section>"""


def render(groups: Sequence[Sequence[Result]], generated: bool) -> str:
    links = "".join(
        f'<a href="#trace-{number}">{html.escape(group[0].job.trace.name)}</a>'
        for number, group in enumerate(groups)
    )
    rules = {r.job.scheme.base: schemes.rules()[r.job.scheme.base] for r in groups[0]}
    if any(result.job.scheme.cached for result in groups[0]):
        rules[f"NAME{schemes.CACHE}"] = schemes.CACHE_RULE
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Allocation schemes side by side</title>
<style>{Path(__file__).with_name("page.css").read_text()}</style>
<nav><h1>Allocation schemes</h1>{links}<a href="#key">key</a></nav>
{_summary(groups)}
{"".join(_section(n, group, generated) for n, group in enumerate(groups))}
<section id="key">
<h2>Key</h2>
<dl>{"".join(f"<dt>{name}<dd>{rule}" for name, rule in rules.items())}</dl>
<pre>{compare.KEY}</pre>
</section>
</html>
"""
