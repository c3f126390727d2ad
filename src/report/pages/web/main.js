// Connects the pointer, the keyboard and the buttons to the view.
/* global AXIS, HEADER, OrderList, Camera, buildScene, byId, describeBar, firstWhere, listViews, paintLanes,
   paintOverview, showTooltip */

class App {
  /** @param {Timeline} timeline */
  constructor(timeline) {
    this.timeline = timeline;
    this.views = listViews(timeline);
    this.canvas = /** @type {HTMLCanvasElement} */ (byId("lanes"));
    this.overview = /** @type {HTMLCanvasElement} */ (byId("overview"));
    this.chooser = /** @type {HTMLSelectElement} */ (byId("key"));
    this.isPaintDue = false;
    for (const { label } of this.views) this.chooser.add(new Option(label));
    byId("keys").hidden = this.views.length < 2;
    const [view, order] = this.#open(0);
    this.view = view;
    this.order = order;
    this.#listenToControls();
    this.#listenToCanvas();
    new ResizeObserver(() => {
      this.view.pan(0, 0);
      this.order.render();
      this.#repaint();
    }).observe(this.canvas);
  }

  /**
   * @param {number} place in the list of views
   * @returns {[Camera, OrderList]}
   */
  #open(place) {
    const choice = this.views[place];
    this.chooser.selectedIndex = place;
    document.querySelectorAll(".why").forEach((why, finding) => {
      why.toggleAttribute("hidden", finding !== choice.finding);
    });
    document.querySelector(".why:not([hidden]) .culprit")?.scrollIntoView({ block: "nearest", inline: "center" });
    const scene = buildScene(this.timeline, choice);
    byId("show-focus").textContent = !scene.focus ? "Start" : scene.verdict === "invalid" ? "Failure" : "Stuck at";
    const view = new Camera(scene, this.canvas);
    view.showFocus();
    const order = new OrderList(scene, (bar) => {
      view.showBar(bar);
      this.#select(bar);
    });
    return [view, order];
  }

  /** @param {number} offset from the chosen view */
  #switchView(offset) {
    [this.view, this.order] = this.#open((this.chooser.selectedIndex + offset + this.views.length) % this.views.length);
  }

  /** @param {Bar | null} bar */
  #select(bar) {
    this.order.select(bar);
    this.#repaint();
  }

  #repaint() {
    if (this.isPaintDue) return;
    this.isPaintDue = true;
    requestAnimationFrame(() => {
      this.isPaintDue = false;
      paintLanes(this.view, this.order.selected);
      paintOverview(this.overview, this.view);
      byId("range").textContent = describeRange(this.view);
    });
  }

  #listenToControls() {
    /** @type {[key: string, button: string | null, act: () => void][]} */
    const commands = [
      ["f", "show-focus", () => this.view.showFocus()],
      ["a", "show-all", () => this.view.showAll()],
      ["+", "zoom-in", () => this.view.zoom(2)],
      ["=", null, () => this.view.zoom(2)],
      ["-", "zoom-out", () => this.view.zoom(0.5)],
      ["[", "previous-key", () => this.#switchView(-1)],
      ["]", "next-key", () => this.#switchView(1)],
      ["arrowleft", null, () => this.view.pan(-120, 0)],
      ["arrowright", null, () => this.view.pan(120, 0)],
      ["arrowup", null, () => this.view.pan(0, -60)],
      ["arrowdown", null, () => this.view.pan(0, 60)],
    ];
    /** @param {() => void} act */
    const run = (act) => {
      act();
      this.#repaint();
    };
    for (const [, button, act] of commands) if (button) byId(button).onclick = () => run(act);
    this.chooser.onchange = () => run(() => this.#switchView(0));
    document.onkeydown = (event) => {
      const isTaken = event.ctrlKey || event.metaKey || event.altKey || event.target === this.chooser;
      const scrollsPage = /^Arrow(Up|Down)/.test(event.key) && event.target !== this.canvas;
      const command = commands.find(([key]) => key === event.key.toLowerCase());
      if (!command || isTaken || scrollsPage) return;
      event.preventDefault();
      run(command[2]);
    };
  }

  #listenToCanvas() {
    const { canvas, overview } = this;
    let [last, travelled] = [{ x: 0, y: 0 }, 0];
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      [last, travelled] = [event, 0];
    };
    canvas.onpointermove = (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return this.#hover(event);
      this.view.pan(last.x - event.x, last.y - event.y);
      [last, travelled] = [event, travelled + Math.hypot(last.x - event.x, last.y - event.y)];
      showTooltip(event, [], []);
      this.#repaint();
    };
    canvas.onclick = (event) => {
      if (travelled < 4) this.#select(this.view.barAt(event.offsetX, event.offsetY));
    };
    canvas.onpointerleave = (event) => showTooltip(event, [], []);
    canvas.onwheel = (event) => {
      event.preventDefault();
      const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 20;
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.view.pan(event.deltaX * pixels, 0);
      else this.view.zoom(Math.exp((-event.deltaY * pixels) / 300), event.offsetX);
      this.#hover(event);
      this.#repaint();
    };
    overview.onpointerdown = overview.onpointermove = (event) => {
      if (event.buttons !== 1) return;
      overview.setPointerCapture(event.pointerId);
      this.view.centre((event.offsetX / overview.clientWidth) * this.view.scene.length);
      this.#repaint();
    };
  }

  /** @param {MouseEvent} event */
  #hover(event) {
    const { view } = this;
    const [x, y] = [event.offsetX, event.offsetY];
    if (y >= AXIS && y < HEADER) {
      const moment = view.momentAt(x);
      const bands = view.scene.bands.filter(({ start, end }) => start <= moment && moment <= end);
      const marks = view.scene.marks.filter((mark) => Math.abs(view.x(mark.moment) - x) < 6).slice(0, 4);
      const lines = bands.length + marks.length > 0 ? ["Nemesis", ...bands.map(({ name }) => name)] : [];
      return showTooltip(event, lines, marks.map((mark) => mark.event));
    }
    const bar = view.barAt(x, y);
    if (!bar) return showTooltip(event, [], []);
    const edges = view.scene.arrows.flatMap(({ from, to, reason }) => {
      if (from === bar) return [`Before index ${to.index}: ${reason}`];
      return to === bar ? [`After index ${from.index}: ${reason}`] : [];
    });
    showTooltip(event, [...describeBar(bar), ...edges], bar.events);
  }
}

/** @param {Camera} view */
function describeRange({ scene, start, end, height, laneHeight }) {
  const { byEnd, lanes } = scene;
  if (lanes.length === 0) return "No operations to show";
  const [first, last] = [firstWhere(byEnd, (bar) => bar.end >= start), firstWhere(byEnd, (bar) => bar.end > end) - 1];
  const range = first <= last ? `Index ${byEnd[first].index} to ${byEnd[last].index}` : "Between completions";
  const inView = Math.round(height / laneHeight);
  return inView < lanes.length ? `${range}; ${inView} of ${lanes.length} lanes` : range;
}

/** @type {Timeline} */
const timeline = JSON.parse(byId("data").textContent ?? "");
if (timeline.findings.length > 0) new App(timeline);
else byId("lanes").closest("main")?.remove();
