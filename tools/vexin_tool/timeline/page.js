"use strict";
// Draws the run that page.py put in this page. Times are in nanoseconds. Names reach
// the screen only through textContent and fillText, so they stay text.

const $ = (id) => document.getElementById(id);
const run = JSON.parse($("data").textContent);

const GUTTER = 260, ROW = 38, BAR_TOP = 22, BAR = 14, CLOSEST_ZOOM = 500;
const INK = "#1d2430", FAINT = "#5a6474", GRID = "#e8ebf0", FREE = "#f6f7f9";
const STATES = {
  running: "#0a9e6e", ready: "#f2c94c", waiting: "#dd6b33", receiving: "#c079b8",
  sleeping: "#93c5ec", suspended: "#c5cad3",
};
// For the states that a changed kernel adds, in the order in which they are found.
const ADDED_STATES = ["#b39c7d", "#e58fa0", "#8f9be0", "#b5c96a", "#6cc3c0"];
const OWNERS = ["#c5cad3", "#a9c4f5", "#f5c79a", "#a8dcc0", "#e3b5dd", "#f0e19a", "#9fd8e3"];
// Each mark is a colour and a polygon around its centre.
const MARKS = {
  create: ["#1f5fbf", [-1,-5, 1,-5, 1,-1, 5,-1, 5,1, 1,1, 1,5, -1,5, -1,1, -5,1, -5,-1, -1,-1]],
  kill: [INK, [-3,-5, 0,-2, 3,-5, 5,-3, 2,0, 5,3, 3,5, 0,2, -3,5, -5,3, -2,0, -5,-3]],
  wait: ["#b8460f", [-4,-4, 4,-4, 0,4]],
  signal: ["#06724f", [-4,4, 4,4, 0,-4]],
  send: ["#8c3a84", [0,-5, 4,0, 0,5, -4,0]],
  priority: [FAINT, [-3,-3, 3,-3, 3,3, -3,3]],
  fault: ["#e00020", [2,-7, -5,1, -1,1, -2,7, 5,-2, 1,-2]],
};

const UPPER_MARKS = ["signal", "send", "priority", "fault"]; // these often follow the others

const total = Math.max(run.end, CLOSEST_ZOOM);
const lanes = run.lanes.map((lane) => ({
  ...lane,
  end: lane.end ?? total,
  spans: lane.spans.map(([time, state, semaphore]) => ({ time, state, semaphore })),
  marks: lane.marks.map(([time, kind, other, first, second]) =>
    ({ time, kind, other, first, second })),
}));
[...new Set(lanes.flatMap((lane) => lane.spans.map((span) => span.state)))]
  .filter((state) => !(state in STATES))
  .forEach((state, i) => { STATES[state] = ADDED_STATES[i % ADDED_STATES.length]; });
const blocks = run.blocks.map(([address, size, start, end, lane, isStack]) =>
  ({ address, size, start, end: end ?? Infinity, lane, isStack }));

const view = { from: 0, to: total, width: 1, rows: [], moment: busiestMoment() };
const xOf = (time) => GUTTER + (time - view.from) / (view.to - view.from) * view.width;
const timeOf = (x) => view.from + (x - GUTTER) / view.width * (view.to - view.from);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

// ---- Words ----

const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
const hex = (address) => "0x" + address.toString(16).padStart(8, "0");
const who = (lane) => `${lane.name} (pid ${lane.pid})`;

// With as many decimals as a difference of `step` needs.
function duration(time, step = time / 1000) {
  const [unit, size] = time >= 1e9 ? ["s", 1e9] : time >= 1e6 ? ["ms", 1e6] : ["\u00b5s", 1e3];
  const decimals = Math.ceil(Math.log10(size / Math.max(step, 1)) - 1e-9);
  return `${(time / size).toFixed(clamp(decimals, 0, 9))} ${unit}`;
}

function describeMark(mark, lane) {
  const other = lanes[mark.other];
  const semaphore = `${mark.kind} on semaphore ${mark.first}: its count is now ${mark.second}`;
  switch (mark.kind) {
    case "create": return `create ${who(other)} at priority ${mark.first}`;
    case "kill": return other === lane ? "kill: it ends" : `kill ${who(other)}`;
    case "send": return `send ${mark.first} to ${who(other)}`;
    case "priority": return `chprio ${who(other)} to ${mark.first}`;
    case "fault": return "fault";
    default: return semaphore + (other ? `, and ${who(other)} wakes` : "");
  }
}

const describeBlock = (block) =>
  `${block.isStack ? "stack of" : "heap block of"} ${who(lanes[block.lane])}`;

// ---- Drawing ----

function surface(canvas, width, height) {
  const scale = window.devicePixelRatio;
  Object.assign(canvas, { width: width * scale, height: height * scale });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return pen;
}

function fill(pen, colour, x, y, width, height) {
  pen.fillStyle = colour;
  pen.fillRect(x, y, width, height);
}

function write(pen, text, x, y, room, colour = INK) {
  pen.fillStyle = colour;
  if (pen.measureText(text).width <= room) pen.fillText(text, x, y);
}

function drawMark(pen, kind, x, y) {
  const [colour, points] = MARKS[kind];
  pen.fillStyle = colour;
  pen.beginPath();
  for (let i = 0; i < points.length; i += 2) pen.lineTo(x + points[i], y + points[i + 1]);
  pen.fill();
}

// How many of the items come no later than the time.
function upTo(items, time) {
  let low = 0, high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle].time <= time) low = middle + 1; else high = middle;
  }
  return low;
}

function ticks() {
  const rough = (view.to - view.from) / view.width * 110;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const times = [];
  for (let t = Math.ceil(view.from / step) * step; t <= view.to; t += step) times.push(t);
  return { step, times };
}

// Spans narrower than a pixel share its height, each state by its part of the time.
function drawSpans(pen, lane, top) {
  let column = -1, shares = {};
  const flush = () => {
    const present = Object.keys(STATES).filter((state) => state in shares);
    const sum = present.reduce((all, state) => all + shares[state], 0);
    let y = top;
    for (const state of present) {
      const height = 2 + (BAR - 2 * present.length) * shares[state] / sum;
      fill(pen, STATES[state], column, y, 1, height);
      y += height;
    }
    shares = {};
  };
  const stop = upTo(lane.spans, view.to);
  for (let i = Math.max(0, upTo(lane.spans, view.from) - 1); i < stop; i++) {
    const span = lane.spans[i];
    const left = Math.max(GUTTER, xOf(span.time));
    const right = Math.min(GUTTER + view.width, xOf(lane.spans[i + 1]?.time ?? lane.end));
    if (right - left >= 1) {
      fill(pen, STATES[span.state], left, top, right - left, BAR);
      const label = span.state + (span.semaphore >= 0 ? ` on ${span.semaphore}` : "");
      if (right - left > 40) write(pen, label, left + 4, top + BAR / 2, right - left - 6);
    } else if (right >= left) {
      if (Math.floor(left) !== column) flush();
      column = Math.floor(left);
      shares[span.state] = (shares[span.state] ?? 0) + right - left + 1e-9;
    }
  }
  flush();
}

// A mark is left out if it would cover one of its own kind.
function drawMarks(pen, lane, top, topOf) {
  const last = {};
  const first = upTo(lane.marks, view.from - 1), stop = upTo(lane.marks, view.to);
  for (let i = first; i < stop; i++) {
    const mark = lane.marks[i], x = xOf(mark.time);
    if (x - last[mark.kind] < 9) continue;
    last[mark.kind] = x;
    const y = top + (UPPER_MARKS.includes(mark.kind) ? 7 : 16);
    const there = topOf.get(mark.other);
    if (there !== undefined && there !== top && stop - first < view.width / 12) {
      fill(pen, MARKS[mark.kind][0] + "70", x - 0.5, y, 1, there + BAR_TOP + BAR / 2 - y);
    }
    drawMark(pen, mark.kind, x, y);
  }
}

function nameOf(lane, top) {
  const name = document.createElement("div"), more = document.createElement("span");
  more.textContent = `  pid ${lane.pid}, priority ${lane.priority}`;
  name.append(lane.name, more);
  name.style.top = `${top + BAR_TOP - 3}px`;
  return name;
}

// Only processes that live within the view have a row, and only rows on screen are drawn.
function drawLanes() {
  const scroller = $("scroller");
  view.rows = lanes.filter((lane) => lane.spans[0]?.time <= view.to && lane.end >= view.from);
  $("rows").style.height = `${view.rows.length * ROW}px`;
  view.width = Math.max(100, scroller.clientWidth - GUTTER - 8);

  const axis = surface($("axis"), GUTTER + view.width, 20);
  const pen = surface($("lanes"), scroller.clientWidth, scroller.clientHeight);
  const { step, times } = ticks();
  for (const time of times) {
    fill(axis, FAINT, xOf(time), 4, 1, 16);
    write(axis, duration(time, step), xOf(time) + 4, 10, xOf(view.to) - xOf(time) - 4, FAINT);
    fill(pen, GRID, xOf(time), 0, 1, scroller.clientHeight);
  }
  const scroll = scroller.scrollTop, first = Math.floor(scroll / ROW);
  const shown = view.rows.slice(first, first + scroller.clientHeight / ROW + 2);
  const topOf = new Map(shown.map((lane, i) => [lane.index, (first + i) * ROW - scroll]));
  for (const lane of shown) drawSpans(pen, lane, topOf.get(lane.index) + BAR_TOP);
  for (const lane of shown) drawMarks(pen, lane, topOf.get(lane.index), topOf);
  $("names").replaceChildren(...shown.map((lane, i) => nameOf(lane, (first + i) * ROW)));
}

// ---- Memory: high addresses at the top. The map is on the left, its history beside it.

function busiestMoment() {
  const changes = blocks.flatMap((block) => [[block.start, 1], [block.end, -1]]);
  let live = 0, most = 0, moment = 0;
  for (const [time, change] of changes.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
    live += change;
    if (live > most) [most, moment] = [live, time];
  }
  return moment;
}

// The widest range that no block ever touches. It is drawn as a thin band.
const untouched = (() => {
  let reached = run.heap[0], widest = [reached, reached];
  const sorted = [...blocks, { address: run.heap[1], size: 0 }];
  for (const { address, size } of sorted.sort((a, b) => a.address - b.address)) {
    if (address - reached > widest[1] - widest[0]) widest = [reached, address];
    reached = Math.max(reached, address + size);
  }
  return widest;
})();

const MAP_LEFT = 76, BAND = 26;
const memory = { height: 1, pen: null };

// The stacks' end and the heap's end each have a scale of their own.
function yOf(address) {
  const [bottom, top] = run.heap, [low, high] = untouched;
  const room = memory.height - BAND;
  const above = room * (low === bottom ? 0.9 : high === top ? 0.1 : 0.55);
  if (address >= high) return above * (high === top ? 1 : (top - address) / (top - high));
  return above + BAND + (room - above) * (low === bottom ? 0 : (low - address) / (low - bottom));
}

function drawBlock(pen, block, left, right, labelled) {
  const top = yOf(block.address + block.size), height = yOf(block.address) - top;
  const colour = OWNERS[block.lane && 1 + (block.lane - 1) % (OWNERS.length - 1)];
  const gap = height > 4 ? 1 : 0;
  fill(pen, colour, left, top, Math.max(right - left, 0.7), Math.max(height - gap, 1));
  if (labelled && height >= 11) {
    const name = lanes[block.lane].name, middle = top + height / 2;
    const label = block.isStack ? `stack of ${name}` : `${block.size} bytes, ${name}`;
    write(pen, label, left + 5, middle, right - left - 6);
  }
}

function drawBand(pen, left, width) {
  fill(pen, FREE, left, 0, width, memory.height);
  fill(pen, "#fff", left, yOf(untouched[1]), width, BAND);
}

function drawMemoryHistory() {
  memory.height = $("map").clientHeight;
  const pen = memory.pen = surface($("memory"), GUTTER + view.width, memory.height);
  const band = yOf(untouched[1]), pixel = (view.to - view.from) / view.width;
  const drawnUntil = new Map();
  drawBand(pen, GUTTER, view.width);
  for (const block of blocks) {
    const start = Math.max(block.start, view.from), end = Math.min(block.end, view.to);
    if (start > end || end < drawnUntil.get(block.address) + pixel / 2) continue;
    drawnUntil.set(block.address, end);
    drawBlock(pen, block, xOf(start), xOf(end), false);
  }
  const skipped = `${count(untouched[1] - untouched[0], "byte")} that are never used`;
  write(pen, `${skipped} are left out here`, GUTTER + 5, band + BAND / 2, view.width, FAINT);
  write(pen, hex(run.heap[1] - 1), 0, 6, MAP_LEFT, FAINT);
  write(pen, hex(untouched[1]), 0, band - 6, MAP_LEFT, FAINT);
  write(pen, hex(run.heap[0]), 0, memory.height - 6, MAP_LEFT, FAINT);
  if (untouched[0] > run.heap[0]) write(pen, hex(untouched[0]), 0, band + BAND + 6, MAP_LEFT, FAINT);
}

const liveAt = (time) => blocks.filter((block) => block.start <= time && time < block.end);

function drawMoment() {
  const live = liveAt(view.moment), pen = memory.pen, right = GUTTER - 10;
  drawBand(pen, MAP_LEFT, right - MAP_LEFT);
  for (const block of live) drawBlock(pen, block, MAP_LEFT, right, true);
  const growth = "\u2193 stacks    free    heap \u2191";
  write(pen, growth, MAP_LEFT + 5, yOf(untouched[1]) + BAND / 2, right - MAP_LEFT, FAINT);

  const bytes = (some) => some.reduce((sum, block) => sum + block.size, 0);
  const part = (some, noun) => `${count(some.length, noun)}, ${count(bytes(some), "byte")}`;
  $("moment").textContent = `Memory at ${duration(view.moment, (view.to - view.from) / 1000)}`;
  $("usage").textContent = [
    part(live.filter((block) => block.isStack), "stack"),
    part(live.filter((block) => !block.isStack), "heap block"),
    `${count(run.heap[1] - run.heap[0] - bytes(live), "byte")} free`,
  ].join("  \u00b7  ");

  const top = $("axis").getBoundingClientRect(), bottom = $("map").getBoundingClientRect();
  $("pointer").hidden = view.moment < view.from || view.moment > view.to;
  Object.assign($("pointer").style, {
    left: `${top.left + xOf(view.moment)}px`, top: `${top.top}px`,
    height: `${bottom.bottom - top.top}px`,
  });
}

function draw() {
  drawLanes();
  drawMemoryHistory();
  drawMoment();
}

// ---- Pointing ----

function laneDetails(x, y) {
  const lane = view.rows[Math.floor((y + $("scroller").scrollTop) / ROW)];
  if (!lane) return [];
  const lines = [who(lane)], index = upTo(lane.spans, view.moment) - 1, span = lane.spans[index];
  if (x < GUTTER) return lines;
  if (span && view.moment <= lane.end) {
    const length = (lane.spans[index + 1]?.time ?? lane.end) - span.time;
    const on = span.semaphore >= 0 ? ` on semaphore ${span.semaphore}` : "";
    lines.push(`${span.state}${on} from ${duration(span.time, 1e3)}, for ${duration(length)}`);
  }
  const first = upTo(lane.marks, timeOf(x - 5)), near = upTo(lane.marks, timeOf(x + 5)) - first;
  for (const mark of lane.marks.slice(first, first + Math.min(near, 6))) {
    lines.push(`${duration(mark.time, 100)}  ${describeMark(mark, lane)}`);
  }
  return near > 6 ? [...lines, `and ${near - 6} more: zoom in`] : lines;
}

function blockDetails(_x, y) {
  const block = liveAt(view.moment).find(({ address, size }) =>
    yOf(address + size) - 0.5 <= y && y <= yOf(address) + 0.5);
  if (!block) return [];
  const until = block.end === Infinity ? "never freed" : `until ${duration(block.end, 1e3)}`;
  return [describeBlock(block), `${count(block.size, "byte")} at ${hex(block.address)}`,
          `from ${duration(block.start, 1e3)}, ${until}`];
}

function show(from, length) {
  length = clamp(length, CLOSEST_ZOOM, total);
  view.from = clamp(from, 0, total - length);
  view.to = view.from + length;
  draw();
}

function zoom(factor, around = clamp(view.moment, view.from, view.to)) {
  const old = view.to - view.from, length = clamp(old * factor, CLOSEST_ZOOM, total);
  show(around - (around - view.from) * length / old, length);
}

const pan = (pixels) => show(timeOf(GUTTER + pixels), view.to - view.from);

function point(event, details) {
  const { offsetX: x, offsetY: y } = event, tip = $("tip");
  if (event.buttons === 1) pan(-event.movementX);
  if (x >= GUTTER) view.moment = clamp(timeOf(x), view.from, view.to);
  drawMoment();
  tip.textContent = details(x, y).join("\n");
  tip.hidden = !tip.textContent;
  tip.style.left = "0";
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 8)}px`;
  tip.style.top = `${Math.min(event.clientY + 16, innerHeight - tip.offsetHeight - 8)}px`;
}

function turnWheel(event) {
  if (event.offsetX < GUTTER) return; // over the names, it scrolls the rows
  event.preventDefault();
  const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
  if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX * pixels);
  else zoom(2 ** (event.deltaY * pixels / 200), timeOf(event.offsetX));
}

function drawLegend() {
  const entry = (picture, name) => {
    const item = document.createElement("span");
    item.append(picture, name);
    $("legend").append(item);
  };
  const occurs = (name) => lanes.some((lane) =>
    lane.spans.some((span) => span.state === name) || lane.marks.some((m) => m.kind === name));
  for (const state of Object.keys(STATES).filter(occurs)) {
    const swatch = document.createElement("i");
    swatch.style.background = STATES[state];
    entry(swatch, state);
  }
  for (const kind of Object.keys(MARKS).filter(occurs)) {
    const canvas = document.createElement("canvas");
    drawMark(surface(canvas, 14, 14), kind, 7, 7);
    entry(canvas, kind);
  }
}

for (const [id, details] of [["axis", () => []], ["lanes", laneDetails], ["memory", blockDetails]]) {
  $(id).addEventListener("pointermove", (event) => point(event, details));
  $(id).addEventListener("pointerleave", () => { $("tip").hidden = true; });
  $(id).addEventListener("wheel", turnWheel, { passive: false });
}
const KEYS = {
  "+": () => zoom(0.5), "=": () => zoom(0.5), "-": () => zoom(2), "0": () => show(0, total),
  ArrowLeft: () => pan(-view.width / 5), ArrowRight: () => pan(view.width / 5),
};
addEventListener("keydown", (event) => event.ctrlKey || event.metaKey || KEYS[event.key]?.());
addEventListener("resize", draw);
$("scroller").addEventListener("scroll", drawLanes);
for (const [id, key] of [["in", "+"], ["out", "-"], ["all", "0"]]) $(id).onclick = KEYS[key];

document.title = `${run.title} - Vexin timeline`;
$("title").textContent = run.title;
$("summary").textContent = `${lanes.length.toLocaleString("en")} processes and ` +
  `${count(run.events, "event")} in ${duration(run.end)}. The run ${run.ending}.`;
$("warning").textContent = run.warning;
$("warning").hidden = !run.warning;
drawLegend();
draw();
draw(); // the first gave the canvases their sizes, which moved the layout
