// The book's figures, drawn from the tables. What a step changed has the class "changed",
// which shows as bold text in a heavy outline, and not by colour alone.

const MOST_NODES = 40; // of one queue
const REGISTERS = ["cpsr", "lr", ...Array.from({ length: 12 }, (_, i) => `r${i}`), "pc"];
const STACKMAGIC = 0x0a0aaaa9;

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

const marked = (isChanged, more = "") => `${more} ${isChanged ? "changed" : ""}`.trim();
const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));

function processCells(tables, each) {
  const waits = each.state === "PR_WAIT";
  return [each.name, each.state, `${each.priority}`, waits ? `${each.semaphore}` : "",
          `${each.parent}`, `${each.message ?? ""}`];
}

function drawProcesses(before, after, chosen) {
  const pids = [...new Set([...before.processes.keys(), ...after.processes.keys()])];
  const rows = pids.sort((a, b) => a - b).map((pid) => {
    const old = before.processes.get(pid), now = after.processes.get(pid);
    const was = old ? processCells(before, old) : [];
    const cells = now ? processCells(after, now) : [old.name, "PR_FREE", "", "", "", ""];
    const line = element("tr", pid === chosen ? "chosen" : "", element("td", "", `${pid}`),
      ...cells.map((cell, i) => element("td", marked(cell !== was[i] && cell !== ""), cell)));
    line.onclick = () => choose(pid);
    return line;
  });
  const titles = ["pid", "prname", "prstate", "prprio", "prsem", "prparent", "prmsg"];
  $("processes").replaceChildren(row("th", titles), ...rows);
}

// A head and then boxes, with an arrow before each.
const chain = (head, boxes, last) => element("div", "chain", head,
  ...[...boxes, element("span", "end", last)].map((box) => element("span", "link", box)));
const box = (className, first, second) =>
  element("span", `box ${className}`, element("span", "", first), element("small", "", second));

// A changed kernel may give the keys of the ready list another meaning.
const isByPriority = (members = []) => members.every(({ key, priority }, i) =>
  key === priority && (i === 0 || members[i - 1].key >= key));

function queueChain(before, after, queue, head) {
  const members = after.queues.get(queue) ?? [], isSorted = !semaphoreOn(after, queue);
  const isTimed = queue === after.sleepq && after.differences;
  const boxes = members.slice(0, MOST_NODES).map(({ pid, name, key }) => {
    const old = before.processes.get(pid);
    const detail = isTimed ? `, +${number(key)} ms` : isSorted ? `, key ${key}` : "";
    return box(marked(old?.queue !== queue), name, `pid ${pid}${detail}`);
  });
  const left = members.length - boxes.length;
  return chain(head, boxes, left > 0 ? `${left} more` : "tail");
}

function drawQueues(before, after) {
  const pids = (tables, queue) => `${tables.queues.get(queue)?.map(({ pid }) => pid)}`;
  const plain = (queue, title, detail) => queueChain(before, after, queue,
    box(marked(pids(before, queue) !== pids(after, queue), "head"), title, detail));
  const semaphores = [...after.semaphores.values()].filter(({ isKernels, queue }) =>
    !isKernels || after.queues.has(queue) || before.queues.has(queue));
  const others = [...after.queues.keys()].filter((queue) =>
    queue !== after.readylist && queue !== after.sleepq && !semaphoreOn(after, queue));
  const ready = after.queues.get(after.readylist);
  $("queues").replaceChildren(
    plain(after.readylist, "readylist", isByPriority(ready) ? "by priority" : "other keys"),
    plain(after.sleepq, "sleepq", after.differences ? "differences" : "other keys"),
    ...others.map((queue) => plain(queue, `queue ${queue}`, "from newqueue")),
    ...semaphores.map(({ id, name, count, queue }) => queueChain(before, after, queue,
      box(marked(before.semaphores.get(id)?.count !== count, "head"),
          name ?? `semaphore ${id}`, `${name ? `sem ${id}, ` : ""}count ${count}`))));
}

function drawFreeList(before, after) {
  const isNew = (node) => before.freeBytes !== after.freeBytes && steps[cursor.step].events
    .some(([kind, address, size]) => /^(take|free)$/.test(kind) &&
      node.address <= address + size && address <= node.address + node.length);
  const boxes = after.nodes.map((node) =>
    box(marked(isNew(node)), hex(node.address), `mlength ${number(node.length)}`));
  const skipped = after.firstNode ? [element("span", "end", `${after.firstNode} more`)] : [];
  const left = after.nodeCount - after.firstNode - boxes.length;
  const head = box(marked(before.freeBytes !== after.freeBytes, "head"), "memlist",
                   `${count(after.freeBytes, "byte")} free`);
  $("free").replaceChildren(chain(head, [...skipped, ...boxes], left > 0 ? `${left} more` : "NULL"));
}

function codeAt(address) {
  const [name, line] = run.places[address] ?? [];
  return name ? `${name} (${line})` : "not an address of code";
}

function meaningOfWord(frame, index, isFirst) {
  const word = frame[index];
  if (index === 0) return `interrupts ${word & 0x80 ? "disabled" : "enabled"}`;
  if (index === 1) return isFirst ? `returns to ${codeAt(word)}` : "not needed again";
  if (index < 6) return isFirst ? `argument ${index - 1}: ${word | 0}` : "";
  if (index === 13 && !isFirst) return "the frame pointer";
  if (index < 14) return "";
  if (index === 14) return `${isFirst ? "starts" : "goes on"} at ${codeAt(word)}`;
  if (word === STACKMAGIC) return "STACKMAGIC, at prstkbase";
  return index === frame.length - 2 && word === 0 ? "an argument, or padding"
    : `argument ${index - 10}: ${word | 0}`;
}

function drawFrame(before, after, pid) {
  const now = after.processes.get(pid), old = before.processes.get(pid);
  const isFirst = now?.frame.at(-1) === STACKMAGIC, isSaved = now && pid !== after.currpid;
  $("frame-title").textContent = !now ? "Saved frame"
    : `${isFirst && isSaved ? "First" : "Saved"} frame of ${named(after, pid)}`;
  if (!isSaved) {
    const why = now ? "It is running, so its registers are in the processor." : `Slot ${pid} is free.`;
    $("frame").replaceChildren(row("td", [why]));
    return;
  }
  const rows = now.frame.map((word, i) => {
    const isChanged = old?.frame[i] !== word || old?.pointer !== now.pointer;
    const meaning = after.stockFrames ? meaningOfWord(now.frame, i, isFirst) : "";
    return element("tr", "", element("td", "", hex(now.pointer + 4 * i)),
      element("td", "", after.stockFrames ? REGISTERS[i] ?? "" : ""),
      element("td", marked(isChanged), hex(word)),
      element("td", "meaning", meaning + (i === 0 ? " \u2190 prstkptr" : "")));
  });
  $("frame").replaceChildren(...rows.reverse());
}

function drawSource(step) {
  const [name, line, source] = run.places[step.call] ?? [];
  const isProgram = name && step.call !== step.callee && !isInterrupt(step);
  $("source").replaceChildren(...isProgram
    ? [`${line}, in ${name}:  `, element("code", "", source)] : []);
}

// Unless the reader has chosen one, the live process whose frame was last built or saved.
function processOfInterest(index) {
  const { processes } = tablesAfter(index);
  for (let at = index; at >= 0 && at > index - 200; at--) {
    const event = steps[at].events.find(([kind, pid]) =>
      (kind === "create" || kind === "switch") && processes.has(pid));
    if (event) return event[1];
  }
  return 0;
}

function drawStep() {
  const index = cursor.step, step = steps[index];
  const before = tablesAfter(index - 1), after = tablesAfter(index);
  const pid = cursor.process ?? processOfInterest(index);
  $("position").textContent = `Event ${number(index)} of ${number(steps.length - 1)}, ` +
    `at ${duration(step.time, 100)}`;
  $("sentence").textContent = tellStep(index, before, after);
  $("report").textContent = run.reports.find(([at]) => at === index)?.[1].trimEnd() ?? "";
  $("report").hidden = !$("report").textContent;
  drawSource(step);
  drawProcesses(before, after, pid);
  drawQueues(before, after);
  drawFreeList(before, after);
  drawFrame(before, after, pid);
}
