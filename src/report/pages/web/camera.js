// Which part of a scene is in view, and where it falls on the canvas.
/* global firstWhere */
/* exported Camera, GUTTER, AXIS, HEADER, clamp */

/** Pixels for the names of the lanes, for the axis, and for the axis and the nemesis together. */
const [GUTTER, AXIS, HEADER] = [84, 20, 42];
/** Pixels beyond each end of the scene. */
const MARGIN = 16;
/** Pixels for each moment: at the closest zoom, and where labels read comfortably. */
const [CLOSEST, READABLE] = [160, 20];

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
function clamp(value, low, high) {
  return Math.max(low, Math.min(value, high));
}

class Camera {
  /**
   * @param {Scene} scene
   * @param {HTMLCanvasElement} canvas
   */
  constructor(scene, canvas) {
    this.scene = scene;
    this.canvas = canvas;
    /** The moment at the left edge. */
    this.start = 0;
    /** Pixels for each moment. */
    this.scale = READABLE;
    /** Lanes scrolled out above. */
    this.scroll = 0;
  }

  get width() {
    return Math.max(this.canvas.clientWidth - GUTTER, 1);
  }

  get height() {
    return Math.max(this.canvas.clientHeight - HEADER, 1);
  }

  get end() {
    return this.start + this.width / this.scale;
  }

  /** Lanes keep a readable height, and close up to fit as the view zooms out too far to read. */
  get laneHeight() {
    const fitting = Math.min(this.height / Math.max(this.scene.lanes.length, 1), 44);
    const closeness = clamp((this.scale - 0.25) / 1.5, 0, 1);
    return fitting + closeness * Math.max(24 - fitting, 0);
  }

  /** @param {number} moment */
  x(moment) {
    return GUTTER + (moment - this.start) * this.scale;
  }

  /**
   * The middle of a lane.
   * @param {number} lane
   */
  y(lane) {
    return HEADER + (lane + 0.5 - this.scroll) * this.laneHeight;
  }

  /** @param {number} x */
  momentAt(x) {
    return this.start + (x - GUTTER) / this.scale;
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  barAt(x, y) {
    const lane = this.scene.lanes[Math.floor((y - HEADER) / this.laneHeight + this.scroll)];
    if (!lane || x < GUTTER || y < HEADER) return null;
    const bar = lane[firstWhere(lane, (bar) => this.x(bar.end) + 2 >= x)];
    return bar && this.x(bar.start) - 2 <= x ? bar : null;
  }

  /**
   * @param {number} right pixels
   * @param {number} down pixels
   */
  pan(right, down) {
    const farthest = Math.max(this.width - 2 * MARGIN, 1) / this.scene.length;
    this.scale = clamp(this.scale, Math.min(farthest, CLOSEST), CLOSEST);
    const [moments, margin, lanes] = [this.width / this.scale, MARGIN / this.scale, this.height / this.laneHeight];
    this.start = clamp(this.start + right / this.scale, -margin, this.scene.length + margin - moments);
    this.scroll = clamp(this.scroll + down / this.laneHeight, 0, this.scene.lanes.length - lanes);
  }

  /**
   * @param {number} factor
   * @param {number} x the pixel that stays put
   */
  zoom(factor, x = GUTTER + this.width / 2) {
    const anchor = this.momentAt(x);
    this.scale *= factor;
    this.pan(0, 0);
    this.pan(this.x(anchor) - x, 0);
  }

  /** @param {number} moment */
  centre(moment) {
    this.pan(this.x(moment) - GUTTER - this.width / 2, 0);
  }

  showAll() {
    this.scale = 0;
    this.pan(-Infinity, 0);
  }

  /** @param {Bar} bar */
  showBar(bar) {
    this.scale = Math.max(this.scale, this.readableScale());
    this.centre(bar.step?.moment ?? bar.end);
    this.#reveal(bar);
  }

  /** Shows the failure, with as much of its counterexample as stays legible; or else the beginning. */
  showFocus() {
    const { focus, proof } = this.scene;
    this.scale = this.readableScale();
    this.pan(-Infinity, -Infinity);
    if (!focus) return;
    const reach = (3 * this.width) / this.scale;
    const moments = [focus, ...proof].flatMap((bar) => (bar.kind === "ok" ? [bar.start, bar.end] : [bar.start]));
    const near = moments.filter((moment) => Math.abs(moment - focus.end) < reach).sort((a, b) => a - b);
    const [first, last] = [near[0] ?? focus.start, near[near.length - 1] ?? focus.start];
    this.scale = Math.min(this.scale, (0.8 * this.width) / (last - first + 1));
    this.pan(0, 0);
    this.centre((first + last) / 2);
    this.#reveal(focus);
  }

  /** The zoom at which a bar of typical length holds its label. */
  readableScale() {
    const { byEnd } = this.scene;
    const sample = byEnd.filter((_, place) => place % Math.ceil(byEnd.length / 200) === 0);
    const needs = sample.map((bar) => (7.3 * Math.min(bar.action.length, 24) + 24) / (bar.end - bar.start));
    return clamp(needs.sort((a, b) => a - b)[Math.floor(needs.length * 0.7)] ?? READABLE, 2, 60);
  }

  /** @param {Bar} bar */
  #reveal(bar) {
    const y = this.y(bar.lane) - HEADER;
    if (y < 0 || y > this.height - this.laneHeight / 2) this.pan(0, y - this.height / 2);
  }
}
