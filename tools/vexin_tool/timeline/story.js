// One step in words. The events say what was done, and the tables say what came of it.

const named = (tables, pid) => `${tables.processes.get(pid)?.name ?? "process"} (pid ${pid})`;
const calleeOf = (step) => run.places[step.callee]?.[0] ?? "the kernel";
const isReturn = (step) => step.call === step.callee && calleeOf(step) === "userret";
const isInterrupt = (step) => calleeOf(step) === "interrupt_dispatch";

function semaphoreTitle(tables, id) {
  const { name, isKernels } = tables.semaphores.get(id) ?? {};
  return name ? `semaphore \u201c${name}\u201d` : `semaphore ${id}${isKernels ? " (the kernel's)" : ""}`;
}

const semaphoreOn = (tables, queue) =>
  [...tables.semaphores.values()].find((each) => each.queue === queue);

function queueTitle(tables, queue) {
  if (queue === tables.readylist) return "the ready list";
  if (queue === tables.sleepq) return "the sleep queue";
  const semaphore = semaphoreOn(tables, queue);
  return semaphore ? semaphoreTitle(tables, semaphore.id) : `queue ${queue}`;
}

function countChange(before, after, id) {
  const old = before.semaphores.get(id)?.count, now = after.semaphores.get(id)?.count;
  return old === now || old === undefined || now === undefined ? "" : `from ${old} to ${now}`;
}

function tellTake(step, address, size, after) {
  const rest = after.nodes.find((node) =>
    node.address === address + size || node.address + node.length === address);
  const isStack = /^(getstk|create)$/.test(calleeOf(step)) || step.call === step.callee;
  const rounded = after.asked === size ? "" : `, rounded up to ${number(size)},`;
  const guard = isStack && calleeOf(step) !== "getstk" ? " (the stack and its guard page)" : "";
  const how = !rest ? "a free block that fits exactly"
    : `the ${rest.address < address ? "top" : "bottom"} of a free block of ` +
      `${number(size + rest.length)}, which is split: ${number(rest.length)} stay free`;
  return `${isStack ? "getstk" : "getmem"} is asked for ${count(after.asked, "byte")}${guard}` +
    `${rounded} and takes ${hex(address)}${after.nodeCount ? `, ${how}` : ""}.`;
}

function tellFree(address, size, after) {
  const node = after.nodes.find((each) => address - each.address >>> 0 < each.length);
  const sides = [node?.address < address && "below",
                 node?.address + node?.length > address + size && "above"].filter(Boolean);
  const how = !node ? "" : sides.length === 0 ? " They have no free neighbour, and become a new node."
    : ` They merge with the free block ${sides.join(" and the one ")}, ` +
      `into one of ${number(node.length)}.`;
  return `${count(size, "byte")} at ${hex(address)} are freed.${how}`;
}

function tellKill(step, pid, before, after) {
  if (isReturn(step)) return `${named(before, pid)} returns into userret, which calls kill(${pid}).`;
  const queue = before.processes.get(pid)?.queue;
  if (queue === undefined || after.processes.get(pid)?.queue === queue) {
    return `kill(${pid}) begins to end ${named(before, pid)}.`;
  }
  const change = countChange(before, after, semaphoreOn(before, queue)?.id);
  return `kill(${pid}) takes ${named(before, pid)} off ${queueTitle(before, queue)}` +
    `${change && `, whose count goes ${change}`}.`;
}

function tellEvent(step, [kind, first, second], before, after) {
  switch (kind) {
    case "create":
      return `create makes ${named(after, first)} at priority ${second | 0}, and builds its first frame.`;
    case "kill": return tellKill(step, first, before, after);
    case "switch":
      return `ctxsw switches from ${named(before, first)} to ${named(after, second)}.`;
    case "wait": case "signal": {
      const change = countChange(before, after, first) || `to ${second | 0}`;
      return `${kind} takes the count of ${semaphoreTitle(after, first)} ${change}.`;
    }
    case "send": return `send gives the message ${second | 0} to ${named(after, first)}.`;
    case "priority": return `chprio sets the priority of ${named(after, first)} to ${second | 0}.`;
    case "take": return tellTake(step, first, second, after);
    case "free": return tellFree(first, second, after);
    case "fault": return `${named(before, first)} faults.`;
    default: return "";
  }
}

// Whoever has joined a queue, left one or gone, unless an event has said so.
function tellMoves(step, before, after) {
  const told = (kind, place) => step.events.filter((e) => e[0] === kind).map((e) => e[place]);
  return [...before.processes.values()].map(({ pid, queue, state }) => {
    const now = after.processes.get(pid), name = named(before, pid);
    if (!now) return `Slot ${pid} of the process table is free.`;
    if ([...told("switch", 2), ...told("kill", 1)].includes(pid)) return "";
    if (now.queue === queue) return now.state === state ? "" : `${name} becomes ${now.state}.`;
    if (now.queue === undefined) return `${name} leaves ${queueTitle(before, queue)}.`;
    const to = queueTitle(after, now.queue);
    if (queue !== undefined) return `${name} moves from ${queueTitle(before, queue)} to ${to}.`;
    return `${name} ${semaphoreOn(after, now.queue) ? "waits on" : "joins"} ${to}.`;
  });
}

function tellStep(index, before, after) {
  const step = steps[index];
  if (index === 0) return "The kernel has booted. Only the null process exists.";
  const made = [...after.semaphores.values()].filter(({ id }) => !before.semaphores.has(id));
  const tell = (isSwitch) => step.events.filter(([kind]) => (kind === "switch") === isSwitch)
    .map((event) => tellEvent(step, event, before, after));
  const sentences = [
    ...made.map(({ id, count }) => `semcreate makes ${semaphoreTitle(after, id)}, with count ${count}.`),
    ...tell(false), ...tellMoves(step, before, after), ...tell(true),
  ].filter(Boolean);
  const more = sentences.length > 6 ? [`And ${sentences.length - 6} more changes.`] : [];
  const opening = isInterrupt(step) ? ["An interrupt arrives."] : [];
  return [...opening, ...sentences.slice(0, 6), ...more].join(" ") ||
    (run.reports.some(([at]) => at === index) ? "The kernel reports:" : "No table changes.");
}
