// Draws the lanes: their names, the axis, the nemesis and the bars.
/* global AXIS, GUTTER, HEADER, firstWhere, paintArrow, paintOrderLine, paintOrderPoints, stepsInView */
/* exported paintLanes */

/** @typedef {CanvasRenderingContext2D} Pen */

const theme = getComputedStyle(document.documentElement);
/** @type {Map<string, string>} */
const colours = new Map();
const FONT = `12px ${theme.getPropertyValue("--mono")}`;
const KIND_COLOURS = { ok: "ok", fail: "failed", info: "crashed", invoke: "crashed" };

/** @param {string} name of a property in style.css */
function colour(name) {
  const value = colours.get(name) ?? theme.getPropertyValue(`--${name}`);
  colours.set(name, value);
  return value;
}

/**
 * Clears a canvas and sizes it for the screen's pixels.
 * @param {HTMLCanvasElement} canvas
 */
function freshPen(canvas) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const pen = /** @type {Pen} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = FONT;
  pen.textBaseline = "middle";
  return pen;
}

/**
 * Writes as much of a text as fits between two pixels.
 * @param {Pen} pen
 * @param {string} text
 * @param {number} left
 * @param {number} right
 * @param {number} y
 */
function write(pen, text, left, right, y) {
  const room = Math.floor((right - left) / pen.measureText("0").width);
  if (room >= text.length) pen.fillText(text, left, y);
  else if (room >= 2) pen.fillText(`${text.slice(0, room - 1)}…`, left, y);
}

/**
 * @param {Camera} view
 * @param {Bar | null} selected
 */
function paintLanes(view, selected) {
  const pen = freshPen(view.canvas);
  const { scene } = view;
  const first = Math.floor(view.scroll);
  const lanes = scene.lanes.slice(first, Math.ceil(view.scroll + view.height / view.laneHeight));
  /** @type {(left: number, top: number, paint: () => void) => void} */
  const clipped = (left, top, paint) => {
    pen.save();
    pen.beginPath();
    pen.rect(left, top, view.canvas.clientWidth, view.canvas.clientHeight);
    pen.clip();
    paint();
    pen.restore();
  };
  clipped(0, HEADER, () => lanes.forEach((lane, offset) => paintLaneName(pen, view, lane, first + offset)));
  clipped(GUTTER, 0, () => {
    paintAxis(pen, view);
    paintNemesis(pen, view);
    pen.fillStyle = colour("impossible-edge");
    for (const { end } of scene.impossible) pen.fillRect(view.x(end) - 1, HEADER - 5, 2, 5);
  });
  clipped(GUTTER, HEADER, () => {
    const steps = stepsInView(view);
    paintOrderLine(pen, view, steps);
    for (const lane of lanes) paintLane(pen, view, lane);
    const marked = [...scene.impossible, ...scene.proof, scene.focus, selected];
    for (const bar of marked) if (bar) paintBar(pen, view, bar, bar === selected);
    paintOrderPoints(pen, view, steps);
    for (const arrow of scene.arrows) paintArrow(pen, view, arrow);
    if (scene.focus?.role === "culprit") paintCallout(pen, view, scene.focus);
  });
  pen.fillStyle = colour("faint");
  pen.fillText("index", 4, AXIS / 2);
  if (scene.marks.length + scene.bands.length > 0) pen.fillText("nemesis", 4, (AXIS + HEADER) / 2);
}

/**
 * A shared lane bears the name of the process with the failure, if that is in view, or else of the one in the middle.
 * @param {Pen} pen
 * @param {Camera} view
 * @param {Bar[]} lane
 * @param {number} number
 */
function paintLaneName(pen, view, lane, number) {
  const y = view.y(number);
  pen.fillStyle = colour("stripe");
  if (number % 2 === 0) pen.fillRect(0, y - view.laneHeight / 2, GUTTER + view.width, view.laneHeight);
  if (view.laneHeight < 11) return;
  const marked = view.scene.proof.find((bar) => bar.lane === number && bar.end > view.start && bar.start < view.end);
  const middle = firstWhere(lane, (bar) => bar.start > (view.start + view.end) / 2);
  const { process } = marked ?? lane[Math.max(middle - 1, 0)];
  pen.fillStyle = colour(marked ? "ink" : "faint");
  write(pen, process.length > 2 ? `proc ${process}` : `process ${process}`, 4, GUTTER, y);
}

/**
 * @param {Pen} pen
 * @param {Camera} view
 */
function paintAxis(pen, view) {
  const { byEnd } = view.scene;
  const stride = 2 ** Math.ceil(Math.log2(90 / view.scale));
  for (let moment = Math.floor(view.start / stride) * stride; moment < view.end; moment += stride) {
    const bar = byEnd[firstWhere(byEnd, (bar) => bar.end >= moment)];
    if (!bar || (bar.end - moment) * view.scale > Math.max(stride * view.scale - 56, 0)) continue;
    pen.fillStyle = colour("rule");
    pen.fillRect(Math.round(view.x(bar.end)), 2, 1, HEADER + view.height);
    pen.fillStyle = colour("faint");
    // Part of a number would read as another number.
    const [label, left] = [String(bar.index), view.x(bar.end) + 4];
    const fits = left > GUTTER && left + pen.measureText(label).width < GUTTER + view.width;
    if (fits) pen.fillText(label, left, AXIS / 2);
  }
}

/**
 * @param {Pen} pen
 * @param {Camera} view
 */
function paintNemesis(pen, view) {
  pen.fillStyle = colour("band");
  let written = GUTTER;
  for (const { name, start, end } of view.scene.bands) {
    if (end < view.start || start > view.end) continue;
    const [left, right] = [Math.max(view.x(start), GUTTER), Math.min(view.x(end), GUTTER + view.width)];
    pen.globalAlpha = 0.06;
    pen.fillRect(left, AXIS, right - left, HEADER + view.height);
    pen.globalAlpha = 0.16;
    pen.fillRect(left, AXIS, right - left, HEADER - AXIS - 2);
    pen.globalAlpha = 1;
    const from = Math.max(left, written) + 6;
    write(pen, name, from, right, (AXIS + HEADER) / 2);
    written = Math.max(written, Math.min(from + pen.measureText(name).width, right));
  }
  for (const { moment } of view.scene.marks) pen.fillRect(view.x(moment) - 1, HEADER - 8, 2, 6);
}

/**
 * @param {Pen} pen
 * @param {Camera} view
 * @param {Bar[]} lane
 */
function paintLane(pen, view, lane) {
  const { start, end } = view;
  let painted = -Infinity;
  for (let place = firstWhere(lane, (bar) => bar.end >= start); lane[place]?.start <= end; place++) {
    const bar = lane[place];
    // Of the bars that share a pixel, one stands for all; a crash is rare enough to be always drawn.
    if (bar.role || (view.x(bar.end) < painted + 1 && KIND_COLOURS[bar.kind] !== "crashed")) continue;
    painted = view.x(bar.end);
    paintBar(pen, view, bar, false);
  }
}

/** @param {Camera} view */
function barHeight(view) {
  return Math.max(Math.min(view.laneHeight * 0.76, 26), 1);
}

/**
 * @param {Pen} pen
 * @param {Camera} view
 * @param {Bar} bar
 * @param {boolean} isSelected
 */
function paintBar(pen, view, bar, isSelected) {
  const height = Math.max(barHeight(view), bar.role ? 6 : 0);
  const [left, y] = [Math.max(view.x(bar.start), 0), view.y(bar.lane)];
  const right = Math.min(Math.max(view.x(bar.end), view.x(bar.start) + (bar.role ? 5 : 1)), 2 * GUTTER + view.width);
  if (right <= left) return;
  const kind = KIND_COLOURS[bar.kind];
  const isFault = bar.role === "culprit" || bar.role === "impossible";
  const shade = isFault ? bar.role : bar.role && kind === "ok" ? "proof" : kind;
  if (right - left < 4 || height < 6) {
    pen.fillStyle = colour(`${shade}-edge`);
    pen.fillRect(left, y - height / 2, right - left, height);
    return;
  }
  pen.fillStyle = colour(shade);
  pen.strokeStyle = colour(isSelected ? "ink" : `${shade}-edge`);
  pen.lineWidth = bar.role || isSelected ? 2 : 1;
  pen.setLineDash(kind === "crashed" ? [4, 3] : []);
  pen.beginPath();
  pen.roundRect(left, y - height / 2, right - left, height, 4);
  pen.fill();
  pen.stroke();
  pen.setLineDash([]);
  pen.fillStyle = bar.role === "culprit" ? "#fff" : colour(kind === "failed" ? "faint" : "ink");
  if (height >= 13 && right - left > 20) write(pen, bar.action, Math.max(left, GUTTER) + 5, right - 2, y + 1);
}

/**
 * Names the culprit beside its bar, if the bar is too short to hold the name.
 * @param {Pen} pen
 * @param {Camera} view
 * @param {Bar} bar
 */
function paintCallout(pen, view, bar) {
  const width = Math.min(pen.measureText(bar.action).width, 240) + 10;
  const [start, end, y] = [view.x(bar.start), view.x(bar.end), view.y(bar.lane)];
  if (end - start >= width || end < GUTTER || start > GUTTER + view.width) return;
  const left = end + 8 + width < GUTTER + view.width ? end + 8 : start - 4 - width;
  pen.fillStyle = "#fff";
  pen.fillRect(left, y - 8, width, 16);
  pen.fillStyle = colour("culprit");
  write(pen, bar.action, left + 4, left + width, y + 1);
}
