// What is drawn over and under the lanes: the order, the arrows, and the overview of the whole scene.
/* global barHeight, clamp, colour, freshPen */
/* exported paintArrow, paintOrderLine, paintOrderPoints, paintOverview, stepsInView */

/**
 * The steps of the order that are in view, with a neighbour at each side; none if they would be too dense to read.
 * @param {Camera} view
 */
function stepsInView(view) {
  const { start, end, scene } = view;
  if (view.scale < 2) return [];
  /** @param {Step | undefined} step */
  const isNear = (step) => step !== undefined && step.moment >= start && step.moment <= end;
  return scene.order.filter((step, place, all) => isNear(step) || isNear(all[place - 1]) || isNear(all[place + 1]));
}

/**
 * @param {Pen} pen
 * @param {Camera} view
 * @param {Step[]} steps
 */
function paintOrderLine(pen, view, steps) {
  pen.strokeStyle = colour("point");
  pen.globalAlpha = 0.3;
  pen.beginPath();
  for (const { moment, bar } of steps) pen.lineTo(view.x(moment), view.y(bar.lane) - barHeight(view) / 2);
  pen.stroke();
  pen.globalAlpha = 1;
}

/**
 * @param {Pen} pen
 * @param {Camera} view
 * @param {Step[]} steps
 */
function paintOrderPoints(pen, view, steps) {
  for (const { moment, bar } of steps) {
    const [x, y] = [view.x(moment), view.y(bar.lane) - barHeight(view) / 2];
    // A crashed operation may take effect after its bar has ended.
    pen.fillStyle = colour("crashed-edge");
    if (moment > bar.end) pen.fillRect(view.x(bar.end), y, x - view.x(bar.end), 1);
    pen.fillStyle = colour("point");
    pen.beginPath();
    pen.arc(x, y, 2.5, 0, 2 * Math.PI);
    pen.fill();
  }
}

/**
 * An arrow with its number in the counterexample's picture. The two of a cycle each bend to their own side.
 * @param {Pen} pen
 * @param {Camera} view
 * @param {Scene["arrows"][number]} arrow
 */
function paintArrow(pen, view, { from, to, number }) {
  const side = Math.sign(to.lane - from.lane || to.start - from.start);
  /** @type {(bar: Bar, other: Bar) => number} */
  const facing = (bar, other) => {
    const inset = Math.min(14, ((bar.end - bar.start) * view.scale) / 2);
    const x = clamp(view.x((other.start + other.end) / 2), view.x(bar.start) + inset, view.x(bar.end) - inset);
    return x + side * inset * 0.6;
  };
  const [x1, x2, edge] = [facing(from, to), facing(to, from), (side * barHeight(view)) / 2];
  const isLevel = from.lane === to.lane;
  const [y1, y2] = [view.y(from.lane) + edge, view.y(to.lane) + (isLevel ? edge : -edge)];
  const bend = (isLevel ? 30 : -34) / Math.max(Math.hypot(x2 - x1, y2 - y1), 1);
  const [cx, cy] = [(x1 + x2) / 2 - bend * (y2 - y1), (y1 + y2) / 2 + bend * (x2 - x1)];
  pen.strokeStyle = pen.fillStyle = colour("arrow");
  pen.lineWidth = 2;
  pen.beginPath();
  pen.moveTo(x1, y1);
  pen.quadraticCurveTo(cx, cy, x2, y2);
  pen.stroke();
  const heading = Math.atan2(y2 - cy, x2 - cx);
  pen.beginPath();
  pen.moveTo(x2, y2);
  for (const turn of [-0.45, 0.45]) pen.lineTo(x2 - 10 * Math.cos(heading + turn), y2 - 10 * Math.sin(heading + turn));
  pen.fill();

  if (Math.hypot(x2 - x1, y2 - y1) < 24) return;
  const [x, y] = [(x1 + 2 * cx + x2) / 4, (y1 + 2 * cy + y2) / 4];
  pen.beginPath();
  pen.arc(x, y, 8, 0, 2 * Math.PI);
  pen.fill();
  pen.fillStyle = "#fff";
  pen.fillText(String(number), x - pen.measureText(String(number)).width / 2, y + 1);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Camera} view
 */
function paintOverview(canvas, view) {
  const pen = freshPen(canvas);
  const { scene } = view;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  /** @type {(start: number, end: number, shade: string, top?: number) => void} */
  const span = (start, end, shade, top = 0) => {
    const left = clamp((start / scene.length) * width, 0, width - 3);
    pen.fillStyle = colour(shade);
    pen.fillRect(left, top, Math.max((end / scene.length) * width - left, 3), height);
  };
  span(0, scene.length, "failed");
  pen.globalAlpha = 0.2;
  for (const { start, end } of scene.bands) span(start, end, "band");
  pen.globalAlpha = 0.3;
  span(view.start, view.end, "proof-edge");
  pen.globalAlpha = 1;
  if (scene.order.length > 0) span(0, scene.order[scene.order.length - 1].moment, "point", height - 3);
  for (const { end } of scene.impossible) span(end, end, "impossible-edge", height / 2);
  for (const { start } of scene.proof) span(start, start, "proof-edge", height / 2);
  if (scene.focus) span(scene.focus.end, scene.focus.end, "culprit");
}
