// The kernel's tables at one step. They are an array of words, laid out as `sent` in
// checks/trace_tables.c. Each step holds the words that it changes.

const steps = run.steps.map(([time, call, callee, events, changes]) =>
  ({ time, call, callee, events, changes }));

const SLOT = { nproc: 0, nsem: 1, stockFrames: 2, differences: 3, readylist: 4, sleepq: 5,
               currpid: 6, asked: 7, freeBytes: 8, nodeCount: 9, firstNode: 10, nodes: 11,
               semaphores: 35 };
const NODES = 12, PROCESS_WORDS = 33;
const STATE_NAMES = { ..."FREE CURR READY RECV SLEEP SUSP WAIT RECTIM".split(" ")
  .map((name) => `PR_${name}`), ...run.stateNames };

const atBoot = (slot) => steps[0]?.changes.find((_, i, all) => i % 2 && all[i - 1] === slot) ?? 0;
const NPROC = atBoot(SLOT.nproc), NSEM = atBoot(SLOT.nsem);
const FIRST_PROCESS = SLOT.semaphores + 2 * NSEM;

// A copy of the words is kept every so often, so that any step is quickly reached.
const KEPT_EVERY = 512;
const kept = [new Int32Array(FIRST_PROCESS + NPROC * PROCESS_WORDS)];

function replay(words, from, to) {
  for (const { changes } of steps.slice(from, to)) {
    for (let i = 0; i < changes.length; i += 2) words[changes[i]] = changes[i + 1];
  }
  return words;
}

function wordsAfter(index) {
  const copy = Math.floor((index + 1) / KEPT_EVERY);
  for (let n = kept.length; n <= copy; n++) {
    kept.push(replay(kept[n - 1].slice(), (n - 1) * KEPT_EVERY, n * KEPT_EVERY));
  }
  return replay(kept[copy].slice(), copy * KEPT_EVERY, index + 1);
}

// ---- Names. Pids and semaphore IDs are reused, so a name holds from a step onward.

const births = Array.from({ length: NPROC }, () => []);
const semaphoreBirths = Array.from({ length: NSEM }, () => []);
const semcreateCalls = new Map(); // by source line

births[0]?.push({ time: 0, name: "prnull" });
steps.forEach(({ events, changes, call }, index) => {
  for (const [kind, pid, , name] of events) {
    if (kind === "create") births[pid].push({ time: index, name });
  }
  for (let i = 0; i < changes.length; i += 2) {
    const sem = (changes[i] - SLOT.semaphores) / 2;
    if (semaphoreBirths[sem] && changes[i + 1] !== 0) {
      semaphoreBirths[sem].push({ time: index, call, isKernels: !births[1]?.length });
      const line = run.places[call]?.[1];
      semcreateCalls.set(line, (semcreateCalls.get(line) ?? new Set()).add(call));
    }
  }
});

const latest = (list, index) => list?.[upTo(list, index) - 1];
const processName = (pid, index) => latest(births[pid], index)?.name ?? "?";

// The variable that the program stored it in, if its line of source shows one.
function semaphoreName(sem, index) {
  const { call } = latest(semaphoreBirths[sem], index) ?? {};
  const [, line, source = ""] = run.places[call] ?? [];
  const names = [...source.matchAll(/(\w[\w.>-]*(?:\[[^\]]*\])?)\s*=\s*semcreate/g)];
  const calls = [...semcreateCalls.get(line) ?? []].sort((a, b) => a - b);
  const name = names[calls.indexOf(call)]?.[1];
  return name?.includes("[") ? `${name.split("[")[0]}[] #${sem}` : name;
}

// ---- Reading the words.

function readProcess(words, pid, index) {
  const at = FIRST_PROCESS + pid * PROCESS_WORDS;
  const [packed, semaphore, key, before, message, parent, pointer, base, length] =
    words.subarray(at, at + 9);
  const state = packed & 0xff;
  return state === 0 ? null : {
    pid, name: processName(pid, index), state: STATE_NAMES[state] ?? `state ${state}`,
    priority: packed >> 16, message: packed & 0xff00 ? message : null,
    semaphore, key, before: before - 1, parent, pointer: pointer >>> 0, base: base >>> 0,
    frame: [...words.subarray(at + 9, at + 9 + length)].map((word) => word >>> 0),
  };
}

// Each queue, by its ID, as its processes from the head on.
function readQueues(processes) {
  const behind = new Map([...processes.values()].map((each) => [each.before, each]));
  const queues = new Map();
  for (const head of [...behind.keys()].filter((entry) => entry >= NPROC)) {
    const members = [];
    for (let at = behind.get(head); at; at = behind.get(at.pid)) {
      at.queue = head;
      members.push(at);
    }
    queues.set(head, members);
  }
  return queues;
}

function tablesAfter(index) {
  const words = wordsAfter(index), processes = new Map(), semaphores = new Map();
  for (let pid = 0; pid < NPROC; pid++) {
    const entry = readProcess(words, pid, index);
    if (entry) processes.set(pid, entry);
  }
  for (let id = 0; id < NSEM; id++) {
    const [queue, count] = words.subarray(SLOT.semaphores + 2 * id);
    if (queue === 0) continue;
    const { isKernels } = latest(semaphoreBirths[id], index);
    semaphores.set(id, { id, queue, count, isKernels, name: semaphoreName(id, index) });
  }
  const shown = Math.min(NODES, words[SLOT.nodeCount] - words[SLOT.firstNode]);
  const nodes = Array.from({ length: shown }, (_, i) =>
    ({ address: words[SLOT.nodes + 2 * i] >>> 0, length: words[SLOT.nodes + 2 * i + 1] }));
  const scalars = Object.entries(SLOT).map(([name, slot]) => [name, words[slot]]);
  return { ...Object.fromEntries(scalars), processes, semaphores, nodes,
           queues: readQueues(processes) };
}
