// What there is to draw for one key, or for the whole history: bars in lanes, an order and arrows.
// The horizontal unit is the moment: an event's rank among the scene's events. Clock time plays no part.
/* exported buildScene, listViews, firstWhere */

/**
 * @typedef {"ok" | "fail" | "info" | "invoke"} Kind
 * @typedef {[id: number, invoked: number, completed: number | null, process: number, key: number, kind: Kind,
 *   action: string, hints: string, index: number, line: number | null, events: string[]]} Row
 * @typedef {{key: number | null, verdict: string, focus: number | null,
 *   order: [place: number, id: number, state: string][], proof: number[],
 *   edges: [from: number, to: number, reason: string][]}} Finding
 * @typedef {{processes: string[], keys: string[], operations: Row[], findings: Finding[], impossible: number[],
 *   marks: {at: number, name: string, event: string}[],
 *   bands: {name: string, from: number, to: number | null}[]}} Timeline
 *
 * @typedef {"" | "proof" | "culprit" | "stuck" | "impossible"} Role
 * @typedef {{label: string, key: number | null, finding: number}} View
 * @typedef {{id: number, start: number, end: number, lane: number, process: string, kind: Kind, action: string,
 *   hints: string, index: number, line: number | null, events: string[], role: Role, step: Step | null}} Bar
 * @typedef {{place: number, bar: Bar, state: string, moment: number}} Step
 * @typedef {{verdict: string, length: number, lanes: Bar[][], byEnd: Bar[], order: Step[], proof: Bar[],
 *   impossible: Bar[], focus: Bar | null, arrows: {from: Bar, to: Bar, reason: string, number: number}[],
 *   marks: {moment: number, event: string}[], bands: {name: string, start: number, end: number}[]}} Scene
 */

/** Above this many processes, one that begins after another has ended takes over its lane. */
const OWN_LANES = 32;
/** Moments before a failure that count as near it. */
const NEAR = 30;

/**
 * The first place in a list that passes a test which all later items pass too.
 * @template T
 * @param {ArrayLike<T>} items
 * @param {(item: T) => boolean} test
 */
function firstWhere(items, test) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (test(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/**
 * A view for each finding, failures first, and one for each key that was checked only with the others.
 * @param {Timeline} timeline
 * @returns {View[]}
 */
function listViews({ findings, keys }) {
  const views = findings.map(({ key, verdict }, finding) => {
    return { label: `${key === null ? "All keys" : `Key ${keys[key]}`}: ${verdict}`, key, finding };
  });
  const whole = findings.findIndex((finding) => finding.key === null);
  const covered = new Set(findings.map((finding) => finding.key));
  keys.forEach((name, key) => {
    if (whole >= 0 && !covered.has(key)) views.push({ label: `Key ${name}`, key, finding: whole });
  });
  return views;
}

/**
 * @param {Timeline} timeline
 * @param {View} view
 * @returns {Scene}
 */
function buildScene(timeline, view) {
  const finding = timeline.findings[view.finding];
  const rows = timeline.operations.filter(([, , , , key]) => view.key === null || key === view.key);
  const positions = eventPositions(rows, timeline);
  /** @param {number | null} at */
  const moment = (at) => (at === null ? positions.length : firstWhere(positions, (position) => position >= at));

  /** @type {Map<number, Bar>} */
  const bars = new Map();
  for (const [id, invoked, completed, process, , kind, action, hints, index, line, events] of rows) {
    const place = { start: moment(invoked), end: moment(completed), lane: 0, process: timeline.processes[process] };
    bars.set(id, { id, ...place, kind, action, hints, index, line, events, role: "", step: null });
  }
  const impossible = timeline.impossible.flatMap((id) => bars.get(id) ?? []);
  for (const bar of impossible) bar.role = "impossible";
  const proof = finding.proof.flatMap((id) => bars.get(id) ?? []);
  for (const bar of proof) bar.role = "proof";
  const focus = bars.get(finding.focus ?? -1) ?? null;
  if (focus) focus.role = finding.verdict === "invalid" ? "culprit" : "stuck";

  const [first, last] = [positions[0], positions[positions.length - 1]];
  return {
    verdict: finding.verdict,
    length: Math.max(positions.length, 1),
    lanes: assignLanes([...bars.values()], focus),
    byEnd: [...bars.values()].filter((bar) => bar.kind !== "invoke").sort((a, b) => a.end - b.end),
    order: placeSteps(finding, bars),
    proof,
    impossible,
    focus,
    arrows: finding.edges.flatMap(([fromId, toId, reason], place) => {
      const [from, to] = [bars.get(fromId), bars.get(toId)];
      return from && to ? [{ from, to, reason, number: place + 1 }] : [];
    }),
    marks: timeline.marks
      .filter(({ at }) => first <= at && at <= last)
      .map(({ at, event }) => ({ moment: moment(at), event })),
    bands: timeline.bands
      .filter(({ from, to }) => from <= last && (to ?? last) >= first)
      .map(({ name, from, to }) => ({ name, start: moment(from), end: moment(to) })),
  };
}

/**
 * The positions of the operations' events, and of the nemesis's among them, in order.
 * @param {Row[]} rows
 * @param {Timeline} timeline
 */
function eventPositions(rows, { marks }) {
  const own = rows.flatMap(([, invoked, completed]) => (completed === null ? [invoked] : [invoked, completed]));
  const last = own.reduce((a, b) => Math.max(a, b), 0);
  const among = marks.map(({ at }) => at).filter((at) => own[0] < at && at < last);
  return Uint32Array.from(own.concat(among)).sort();
}

/**
 * Gives each process a lane.
 * Where lanes are many, those of the counterexample come first, and then those that are busy near the failure.
 * @param {Bar[]} bars in order of invocation
 * @param {Bar | null} focus
 */
function assignLanes(bars, focus) {
  /** @type {Map<string, Bar[]>} */
  const processes = new Map();
  for (const bar of bars) {
    if (!processes.get(bar.process)?.push(bar)) processes.set(bar.process, [bar]);
  }
  /** @type {Bar[][]} */
  const lanes = [];
  for (const own of processes.values()) {
    const free = processes.size > OWN_LANES && lanes.find((lane) => lane[lane.length - 1].end < own[0].start);
    if (free) own.forEach((bar) => free.push(bar));
    else lanes.push(own);
  }
  const { compare } = new Intl.Collator("en", { numeric: true });
  /** @param {Bar} bar */
  const isNear = (bar) => focus !== null && bar.end > focus.start - NEAR && bar.start < focus.start + NEAR / 2;
  /** @param {Bar} bar */
  const isNamed = (bar) => bar.role !== "" && bar.role !== "impossible";
  /** @param {Bar[]} lane */
  const tier = (lane) => (lanes.length <= 8 || lane.some(isNamed) ? 0 : lane.some(isNear) ? 1 : 2);
  const tiers = new Map(lanes.map((lane) => [lane, tier(lane)]));
  lanes.sort((a, b) => Number(tiers.get(a)) - Number(tiers.get(b)) || compare(a[0].process, b[0].process));
  lanes.forEach((lane, number) => lane.forEach((bar) => (bar.lane = number)));
  return lanes;
}

/**
 * Gives each step of the order a moment: just after the latest invocation among the steps so far.
 * A level without real time can order an operation after its return; its step then stays on its bar.
 * @param {Finding} finding
 * @param {Map<number, Bar>} bars
 */
function placeSteps(finding, bars) {
  /** @type {Step[]} */
  const steps = [];
  let latest = 0;
  for (const [place, id, state] of finding.order) {
    const bar = bars.get(id);
    if (!bar) continue;
    latest = Math.max(latest, bar.start);
    bar.step = { place, bar, state, moment: latest };
    steps.push(bar.step);
  }
  for (let first = 0, next = 0; first < steps.length; first = next) {
    while (next < steps.length && steps[next].moment === steps[first].moment) next++;
    steps.slice(first, next).forEach((step, rank, tied) => {
      const moment = step.moment + (rank + 1) / (tied.length + 1);
      step.moment = step.bar.kind === "ok" ? Math.min(moment, step.bar.end) : moment;
    });
  }
  return steps;
}
