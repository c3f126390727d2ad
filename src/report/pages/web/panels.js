// The parts of the page around the canvas: the order, step by step, and the tooltip.
// Users' text reaches the document only as text nodes.
/* exported OrderList, byId, describeBar, showTooltip */

const STEP_HEIGHT = 24;

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

/** The order of a scene. Only the rows in view exist, so that a long one scrolls freely. */
class OrderList {
  /**
   * @param {Scene} scene
   * @param {(bar: Bar) => void} onChoose
   */
  constructor(scene, onChoose) {
    this.onChoose = onChoose;
    this.bars = scene.order.map((step) => step.bar);
    if (scene.focus?.role === "culprit" && !scene.focus.step) this.bars.push(scene.focus);
    /** @type {Bar | null} */
    this.selected = null;
    this.pane = byId("order");
    this.pane.onscroll = () => this.render();
    byId("steps").style.height = `${this.bars.length * STEP_HEIGHT}px`;
    const headings = new Map([["valid", "The order found"], ["invalid", "The longest valid order"]]);
    byId("order-heading").textContent = headings.get(scene.verdict) ?? "No order was found in time";
    this.render();
    this.pane.scrollTop = scene.verdict === "invalid" ? this.pane.scrollHeight : 0;
    this.render();
  }

  /** @param {Bar | null} bar */
  select(bar) {
    this.selected = bar;
    const top = bar ? this.bars.indexOf(bar) * STEP_HEIGHT : -1;
    const { scrollTop, clientHeight } = this.pane;
    if (top >= 0 && (top < scrollTop || top + STEP_HEIGHT > scrollTop + clientHeight)) {
      this.pane.scrollTop = top - clientHeight / 2;
    }
    this.render();
  }

  render() {
    const first = Math.min(Math.floor(this.pane.scrollTop / STEP_HEIGHT), this.bars.length);
    const bars = this.bars.slice(first, first + Math.ceil(this.pane.clientHeight / STEP_HEIGHT) + 1);
    byId("steps").style.paddingTop = `${first * STEP_HEIGHT}px`;
    byId("steps").replaceChildren(...bars.map((bar) => this.#row(bar)));
  }

  /** @param {Bar} bar */
  #row(bar) {
    const texts = [String(bar.step?.place ?? "×"), bar.process, bar.action, bar.step?.state ?? "impossible"];
    const classes = ["step", bar.role, bar.kind === "ok" ? "" : "crashed", bar === this.selected ? "selected" : ""];
    const row = element("div", classes.join(" "), ...texts.map((text) => element("span", "", text)));
    row.title = describeBar(bar).join("\n");
    row.onclick = () => this.onChoose(bar);
    return row;
  }
}

/**
 * @param {Bar} bar
 * @returns {string[]}
 */
function describeBar(bar) {
  const outcomes = { ok: "ok", fail: "failed", info: "crashed", invoke: "never completed" };
  const roles = {
    "": "",
    proof: "In the counterexample.",
    culprit: "Impossible.",
    impossible: "Impossible too, whatever the others returned.",
    stuck: "The search got stuck.",
  };
  return [
    bar.action,
    `process ${bar.process}, ${outcomes[bar.kind]}, index ${bar.index}${bar.line === null ? "" : `, line ${bar.line}`}`,
    bar.hints,
    bar.step ? `Step ${bar.step.place} of the order; the state after it is ${bar.step.state}` : "",
    roles[bar.role],
  ].filter((line) => line !== "");
}

/**
 * Shows lines of text, and under them events as the history has them, beside the pointer; hides if there are none.
 * @param {{clientX: number, clientY: number}} pointer
 * @param {string[]} lines
 * @param {string[]} events
 */
function showTooltip({ clientX, clientY }, lines, events) {
  const tooltip = byId("tooltip");
  tooltip.hidden = lines.length === 0;
  tooltip.replaceChildren(
    ...lines.map((line) => element("div", "", line)),
    ...events.map((event) => element("div", "event", event)),
  );
  tooltip.style.left = "0";
  const { width, height } = tooltip.getBoundingClientRect();
  tooltip.style.left = `${Math.max(Math.min(clientX + 14, innerWidth - width - 20), 0)}px`;
  tooltip.style.top = `${clientY + height + 24 < innerHeight ? clientY + 18 : Math.max(clientY - height - 12, 0)}px`;
}
