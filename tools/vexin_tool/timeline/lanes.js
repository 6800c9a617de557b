"use strict";
// Draws the lanes and the memory map of the run that page.py put in this page.
// Times are in nanoseconds. Names reach the screen only through textContent and fillText, so they stay text.

const $ = (id) => document.getElementById(id);
const run = JSON.parse($("data").textContent);

const GUTTER = 260, ROW = 41, BAR_TOP = 22, BAR = 18, CLOSEST_ZOOM = 500;
const INK = "#1d2430", FAINT = "#4a5363", GRID = "#e8ebf0", FREE = "#1d24300c";
const STATES = {
  running: "#075e43", ready: "#f7dc85", waiting: "#f0a57e", receiving: "#dcaed7",
  sleeping: "#aed4f1", suspended: "#d3d7de", ending: "#8b93a1",
};
// Lines over the colour, each from x, y to x, y in a tile of 8, tell the states apart too.
const HATCHING = {
  waiting: [0,8, 8,0], receiving: [0,0, 8,8], sleeping: [3,4, 5,4], suspended: [4,0, 4,8],
  ending: [0,8, 8,0, 0,0, 8,8],
};
const ADDED_HATCHING = [0,4, 8,4];
// For the states that a changed kernel adds, in the order in which they are found.
const ADDED_STATES = ["#b39c7d", "#e58fa0", "#8f9be0", "#b5c96a", "#6cc3c0"];
const OWNERS = ["#c5cad3", "#a9c4f5", "#f5c79a", "#a8dcc0", "#e3b5dd", "#f0e19a", "#9fd8e3"];
// Each mark is a colour and a polygon around its centre.
const MARKS = {
  create: ["#1f5fbf", [-1,-5, 1,-5, 1,-1, 5,-1, 5,1, 1,1, 1,5, -1,5, -1,1, -5,1, -5,-1, -1,-1]],
  kill: [INK, [-3,-5, 0,-2, 3,-5, 5,-3, 2,0, 5,3, 3,5, 0,2, -3,5, -5,3, -2,0, -5,-3]],
  return: [INK, [-1,-5, 2,-5, 2,5, -1,5, -1,1, -6,1, -6,-1, -1,-1]],
  wait: ["#b8460f", [-4,-4, 4,-4, 0,4]],
  signal: ["#06724f", [-4,4, 4,4, 0,-4]],
  send: ["#8c3a84", [0,-5, 4,0, 0,5, -4,0]],
  priority: [FAINT, [-3,-3, 3,-3, 3,3, -3,3]],
  fault: ["#e00020", [2,-7, -5,1, -1,1, -2,7, 5,-2, 1,-2]],
};

const UPPER_MARKS = ["signal", "send", "priority", "fault"]; // these often follow the others

// Printing a long last report takes the board a while, in which there is nothing to see.
const lastStep = run.steps.at(-1)?.[0] ?? run.end;
const total = Math.max(Math.min(run.end, lastStep * 1.03), CLOSEST_ZOOM);
const lanes = run.lanes.map((lane) => ({
  ...lane,
  end: Math.min(lane.end ?? total, total),
  spans: lane.spans.map(([time, state, semaphore]) => ({ time, state, semaphore })),
  marks: lane.marks.map(([time, kind, other, first, second]) =>
    ({ time, kind, other, first, second })),
}));
// A process that ends itself is still inside kill for a while. Its mark goes at the end.
const returns = new Set(run.steps.filter(([, call, callee]) =>
  call === callee && run.places[call]?.[0] === "userret").map(([time]) => time));
for (const lane of lanes) {
  const mark = lane.marks.find(({ kind, other }) => kind === "kill" && other === lane.index);
  if (!mark) continue;
  lane.spans.splice(upTo(lane.spans, mark.time), 0, { time: mark.time, state: "ending", semaphore: -1 });
  if (returns.has(mark.time)) mark.kind = "return";
  mark.time = lane.end;
  lane.marks.sort((a, b) => a.time - b.time);
}
[...new Set(lanes.flatMap((lane) => lane.spans.map((span) => span.state)))]
  .filter((state) => !(state in STATES))
  .forEach((state, i) => { STATES[state] = ADDED_STATES[i % ADDED_STATES.length]; });
const blocks = run.blocks.map(([address, size, start, end, lane, isStack]) =>
  ({ address, size, start, end: end ?? Infinity, lane, isStack }));

const view = { from: 0, to: total, width: 1, rows: [], shown: [], moment: 0, settled: 0,
               dragged: 0 };
const xOf = (time) => GUTTER + (time - view.from) / (view.to - view.from) * view.width;
const timeOf = (x) => view.from + (x - GUTTER) / view.width * (view.to - view.from);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

// ---- Words ----

const number = (n) => n.toLocaleString("en");
const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
const hex = (address) => "0x" + address.toString(16).padStart(8, "0");
const who = (lane) => `${lane.name} (pid ${lane.pid})`;

// With as many decimals as a difference of `step` needs.
function duration(time, step = time / 1000) {
  const [unit, size] = time >= 1e9 ? ["s", 1e9] : time >= 1e6 ? ["ms", 1e6] : ["\u00b5s", 1e3];
  const decimals = Math.ceil(Math.log10(size / Math.max(step, 1)) - 1e-9);
  return `${(time / size).toFixed(clamp(decimals, 0, 9))} ${unit}`;
}

const semaphoreAt = (id, time) => semaphoreName(id, upTo(steps, time)) ?? `semaphore ${id}`;

function describeMark(mark, lane) {
  const other = lanes[mark.other];
  switch (mark.kind) {
    case "create": return `create ${who(other)} at priority ${mark.first}`;
    case "kill": return other === lane ? "kill: it ends" : `kill ${who(other)}`;
    case "return": return "its function returns, and userret ends it";
    case "send": return `send ${mark.first} to ${who(other)}`;
    case "priority": return `chprio ${who(other)} to ${mark.first}`;
    case "fault": return "fault";
    default: return `${mark.kind} on ${semaphoreAt(mark.first, mark.time)}: its count is now ` +
      mark.second + (other ? `, and ${who(other)} wakes` : "");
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
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return pen;
}

function fill(pen, colour, x, y, width, height) {
  pen.fillStyle = colour;
  pen.fillRect(x, y, width, height);
}

// Returns whether there was room. A backing keeps lines from showing through.
function write(pen, text, x, y, room, colour = INK, backing = "#0000") {
  const { width } = pen.measureText(text);
  if (width > room) return false;
  fill(pen, backing, x - 2, y - 7, width + 4, 14);
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
  return true;
}

const patterns = {};

function patternOf(state) {
  if (state === "running" || state === "ready") return STATES[state];
  if (!patterns[state]) {
    const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 });
    const pen = tile.getContext("2d"), lines = HATCHING[state] ?? ADDED_HATCHING;
    fill(pen, STATES[state], 0, 0, 8, 8);
    for (let i = 0; i < lines.length; i += 4) {
      pen.moveTo(lines[i], lines[i + 1]);
      pen.lineTo(lines[i + 2], lines[i + 3]);
    }
    pen.strokeStyle = `${INK}90`;
    pen.stroke();
    patterns[state] = pen.createPattern(tile, "repeat");
  }
  return patterns[state];
}

function labelSpan(pen, { state, semaphore, time }, x, y, room) {
  const labels = semaphore >= 0 ? [`waiting on ${semaphoreAt(semaphore, time)}`, state] : [state];
  labels.some((label) => write(pen, label, x, y, room, state === "running" ? "#fff" : INK, STATES[state]));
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
      fill(pen, patternOf(span.state), left, top, right - left, BAR);
      if (right - left > 40) labelSpan(pen, span, left + 5, top + BAR / 2, right - left - 8);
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

// The priority at the cursor. Outside its life, a process has the one it was created with.
function priorityOf(lane, tables) {
  const time = steps[cursor.step]?.time, isAlive = lane.spans[0].time <= time && time <= lane.end;
  return (isAlive && tables.processes.get(lane.pid) || lane).priority;
}

function nameOf(lane, top, tables) {
  const name = document.createElement("div"), more = document.createElement("span");
  more.textContent = `  pid ${lane.pid}, priority ${priorityOf(lane, tables)}`;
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
    write(axis, duration(time, step), xOf(time) + 4, 10, xOf(view.to) - xOf(time) - 4, FAINT, "#fff");
    fill(pen, GRID, xOf(time), 0, 1, scroller.clientHeight);
  }
  const scroll = scroller.scrollTop, first = Math.floor(scroll / ROW);
  const shown = view.rows.slice(first, first + scroller.clientHeight / ROW + 2);
  const topOf = new Map(shown.map((lane, i) => [lane.index, (first + i) * ROW - scroll]));
  for (const lane of shown) drawMarks(pen, lane, topOf.get(lane.index), topOf);
  for (const lane of shown) drawSpans(pen, lane, topOf.get(lane.index) + BAR_TOP);
  view.shown = shown.map((lane, i) => [lane, (first + i) * ROW]);
  drawNames();
}

function drawNames() {
  const tables = tablesAfter(cursor.step);
  $("names").replaceChildren(...view.shown.map(([lane, top]) => nameOf(lane, top, tables)));
}

// ---- Memory: high addresses at the top. The map is on the left, its history beside it.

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
const places = new Set(blocks.map((block) => block.address)).size;
const memory = { height: BAND + clamp(20 * places + 20, 60, 260), pen: null };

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
  pen.clearRect(left, 0, width, memory.height);
  fill(pen, FREE, left, 0, width, memory.height);
  fill(pen, "#fff", left, yOf(untouched[1]), width, BAND);
}

function drawMemoryHistory() {
  const pen = memory.pen = surface($("memory"), GUTTER + view.width, memory.height);
  const band = yOf(untouched[1]), pixel = (view.to - view.from) / view.width;
  const drawnUntil = new Map();
  drawBand(pen, GUTTER, view.width);
  for (const block of blocks) {
    const start = Math.max(block.start, view.from), end = Math.min(block.end, view.to);
    if (start > end || end < drawnUntil.get(block.address) + pixel / 2) continue;
    drawnUntil.set(block.address, end);
    pen.globalAlpha = 0.8; // the cursor shows through
    drawBlock(pen, block, xOf(start), xOf(end), false);
  }
  pen.globalAlpha = 1;
  const skipped = `${count(untouched[1] - untouched[0], "byte")} that are never used`;
  write(pen, `${skipped} are left out here`, GUTTER + 5, band + BAND / 2, view.width, FAINT);
  write(pen, hex(run.heap[1] - 1), 0, 6, MAP_LEFT, FAINT);
  write(pen, hex(untouched[1]), 0, band - 6, MAP_LEFT, FAINT);
  write(pen, hex(run.heap[0]), 0, memory.height - 6, MAP_LEFT, FAINT);
  if (untouched[0] > run.heap[0]) write(pen, hex(untouched[0]), 0, band + BAND + 6, MAP_LEFT, FAINT);
}

const liveAt = (time) => blocks.filter((block) => block.start <= time && time < block.end);

function drawMoment() {
  const live = liveAt(view.settled), pen = memory.pen, right = GUTTER - 10;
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

  for (const line of document.querySelectorAll(".cursor")) {
    if (!(line instanceof HTMLElement)) continue;
    line.hidden = view.moment < view.from || view.moment > view.to;
    line.style.left = `${xOf(view.moment)}px`;
  }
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
  const lines = [who(lane)], index = upTo(lane.spans, timeOf(x)) - 1, span = lane.spans[index];
  if (x < GUTTER) return lines;
  if (span && timeOf(x) <= lane.end) {
    const length = (lane.spans[index + 1]?.time ?? lane.end) - span.time;
    const on = span.semaphore >= 0 ? ` on ${semaphoreAt(span.semaphore, span.time)}` : "";
    lines.push(`${span.state}${on} from ${duration(span.time, 1e3)}, for ${duration(length)}`);
  }
  const first = upTo(lane.marks, timeOf(x - 5)), near = upTo(lane.marks, timeOf(x + 5)) - first;
  for (const mark of lane.marks.slice(first, first + Math.min(near, 6))) {
    lines.push(`${duration(mark.time, 100)}  ${describeMark(mark, lane)}`);
  }
  return near > 6 ? [...lines, `and ${near - 6} more: zoom in`] : lines;
}

function blockDetails(x, y) {
  const block = liveAt(x < GUTTER ? view.settled : timeOf(x)).find(({ address, size }) =>
    yOf(address + size) - 0.5 <= y && y <= yOf(address) + 0.5);
  if (!block) return [];
  const until = block.end === Infinity ? "never freed" : `until ${duration(block.end, 1e3)}`;
  return [describeBlock(block), `${count(block.size, "byte")} at ${hex(block.address)}`,
          `from ${duration(block.start, 1e3)}, ${until}`];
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
    const swatch = document.createElement("canvas");
    fill(surface(swatch, 24, 14), patternOf(state), 0, 0, 24, 14);
    entry(swatch, state);
  }
  for (const kind of Object.keys(MARKS).filter(occurs)) {
    const canvas = document.createElement("canvas");
    drawMark(surface(canvas, 14, 14), kind, 7, 7);
    entry(canvas, kind);
  }
}
