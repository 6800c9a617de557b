// The cursor, the mouse, the keys and the address bar.

const cursor = { step: 0, process: null };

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

function goTo(index) {
  if (steps.length === 0) return;
  cursor.step = clamp(index, 0, steps.length - 1);
  // Just before the next step, so that the memory map has all of this one's events.
  const { time } = steps[cursor.step], next = steps[cursor.step + 1]?.time ?? time + 1;
  view.moment = Math.min(time, total);
  view.settled = next - 1;
  drawStep();
  drawNames();
  const length = view.to - view.from;
  if (view.moment < view.from || view.moment > view.to) show(time - length / 2, length);
  else drawMoment();
  const process = cursor.process === null ? "" : `&process=${cursor.process}`;
  history.replaceState(null, "", `#event=${cursor.step}${process}`);
}

function choose(pid) {
  cursor.process = pid === cursor.process ? null : pid;
  goTo(cursor.step);
}

function chooseNext(direction) {
  const pids = [...tablesAfter(cursor.step).processes.keys()];
  const at = pids.indexOf(cursor.process ?? processOfInterest(cursor.step));
  cursor.process = pids.at((at + direction) % pids.length);
  goTo(cursor.step);
}

function nextReport() {
  const reports = run.reports.map(([step]) => step);
  if (reports.length) goTo(reports.find((step) => step > cursor.step) ?? reports[0]);
}

function followLink() {
  const words = new URLSearchParams(location.hash.slice(1));
  const given = (name) => /^\d+$/.test(words.get(name)) ? Number(words.get(name)) : null;
  cursor.process = given("process");
  goTo(given("event") ?? run.reports[0]?.[0] ?? 0);
}

function point(event, details) {
  const { offsetX: x, offsetY: y } = event, tip = $("tip");
  if (event.buttons === 1) {
    view.dragged += Math.abs(event.movementX);
    pan(-event.movementX);
  }
  tip.textContent = details(x, y).join("\n");
  tip.hidden = !tip.textContent;
  tip.style.left = "0";
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 8)}px`;
  tip.style.top = `${Math.min(event.clientY + 16, innerHeight - tip.offsetHeight - 8)}px`;
}

// A click just before a mark is meant for that mark.
function click({ offsetX: x }) {
  if (x >= GUTTER && view.dragged < 4) goTo(upTo(steps, timeOf(x + 2)) - 1);
}

function turnWheel(event) {
  if (event.offsetX < GUTTER) return; // over the names, it scrolls the rows
  event.preventDefault();
  const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
  if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX * pixels);
  else zoom(2 ** (event.deltaY * pixels / 200), timeOf(event.offsetX));
}

const KEYS = {
  ArrowLeft: () => goTo(cursor.step - 1), ArrowRight: () => goTo(cursor.step + 1),
  Home: () => goTo(0), End: () => goTo(Infinity), r: nextReport,
  p: () => chooseNext(1), P: () => chooseNext(-1),
  "+": () => zoom(0.5), "=": () => zoom(0.5), "-": () => zoom(2), "0": () => show(0, total),
  ",": () => pan(-view.width / 5), ".": () => pan(view.width / 5),
};

function press(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(KEYS, event.key)) return;
  event.preventDefault();
  KEYS[event.key]();
}

for (const [id, details] of [["axis", () => []], ["lanes", laneDetails], ["memory", blockDetails]]) {
  $(id).addEventListener("pointerdown", () => { view.dragged = 0; });
  $(id).addEventListener("pointermove", (event) => point(event, details));
  $(id).addEventListener("pointerleave", () => { $("tip").hidden = true; });
  $(id).addEventListener("click", click);
  $(id).addEventListener("wheel", turnWheel, { passive: false });
}
for (const button of document.querySelectorAll("button")) button.onclick = KEYS[button.value];
addEventListener("keydown", press);
addEventListener("resize", draw);
addEventListener("hashchange", followLink);
$("scroller").addEventListener("scroll", drawLanes);

document.title = `${run.title} - Vexin timeline`;
$("title").textContent = run.title;
$("summary").textContent = `${number(lanes.length)} processes in ${duration(total)}. ` +
  `The run ${run.ending}.`;
$("warning").textContent = run.warning;
$("warning").hidden = !run.warning;
$("next-report").hidden = run.reports.length === 0;
drawLegend();
draw();
followLink();
draw(); // the first gave the canvases their sizes, which moved the layout
