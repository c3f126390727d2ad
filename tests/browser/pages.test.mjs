// Uses the report pages as a reader would. Run it with scripts/test-browser.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { keyed, register } from "./histories.mjs";

/** @typedef {import("playwright-core").Page} Page */

const { PINE = "pine", CHROMIUM, SCREENSHOTS = "screenshots" } = process.env;
const scratch = mkdtempSync(join(tmpdir(), "pine-pages-"));
const browser = await chromium.launch({
  executablePath: CHROMIUM,
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
});

after(async () => {
  await browser.close();
  rmSync(scratch, { recursive: true });
});

/**
 * Checks histories with --report, and returns the report's folder.
 * @param {Record<string, string>} files by path
 * @param {string[]} options
 * @param {number} exitCode
 */
function report(files, options, exitCode) {
  const cwd = mkdtempSync(join(scratch, "run-"));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), text);
  }
  const run = spawnSync(PINE, ["check", ...options, "--report", "out"], { cwd, encoding: "utf8" });
  assert.equal(run.status, exitCode, run.stderr);
  return join(cwd, "out");
}

/**
 * Opens a file and uses it. Any error in the page, and any request for something that is not a file, fails the test.
 * @param {string} file
 * @param {(page: Page) => Promise<void>} use
 */
async function visit(file, use) {
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 }, offline: true });
  /** @type {string[]} */
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("request", (request) => request.url().startsWith("file:") || problems.push(request.url()));
  await page.goto(pathToFileURL(file).href);
  await use(page);
  await page.close();
  assert.deepEqual(problems, []);
}

/** @param {Page} page */
function painted(page) {
  return page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
}

/**
 * @param {Page} page
 * @param {string} name
 */
async function screenshot(page, name) {
  await painted(page);
  await page.screenshot({ path: join(SCREENSHOTS, `${name}.png`) });
}

/**
 * The first and last index in view.
 * @param {Page} page
 */
async function range(page) {
  await painted(page);
  const [, first, last] = (await page.innerText("#range")).match(/Index (\d+) to (\d+)/) ?? assert.fail("no range");
  return { first: Number(first), last: Number(last), span: Number(last) - Number(first) };
}

/**
 * The middle of what the timeline has painted in one of the style sheet's colours, if anything.
 * @param {Page} page
 * @param {string} name
 */
async function findColour(page, name) {
  await painted(page);
  return page.evaluate((name) => {
    const canvas = /** @type {HTMLCanvasElement} */ (document.getElementById("lanes"));
    const wanted = parseInt(getComputedStyle(canvas).getPropertyValue(`--${name}`).slice(1), 16);
    const data = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data ?? [];
    const found = [];
    for (let at = 0; at < data.length; at += 4) {
      if (((data[at] << 16) | (data[at + 1] << 8) | data[at + 2]) === wanted) found.push(at / 4);
    }
    const [middle, { x, y }] = [found[found.length >> 1], canvas.getBoundingClientRect()];
    return found.length > 0 ? { x: x + (middle % canvas.width), y: y + Math.floor(middle / canvas.width) } : null;
  }, name);
}

/**
 * Points at the red bar, and returns what the tooltip says.
 * @param {Page} page
 */
async function hoverCulprit(page) {
  const { x, y } = (await findColour(page, "culprit")) ?? assert.fail("the culprit is not in view");
  await page.mouse.move(x, y);
  return page.innerText("#tooltip");
}

test("a page opens at the failure, with its proof, its order and its hints", async () => {
  const history = register({ operations: 400, clients: 5, staleAt: 300 });
  const out = report({ "history.edn": history }, ["history.edn", "--system", "etcd"], 1);
  await visit(join(out, "report.html"), async (page) => {
    assert.match(await page.innerText("h1"), /invalid\s+not linearizable with etcd hints/);
    assert.ok(await page.isVisible("figure svg"));
    assert.ok(await findColour(page, "arrow"), "an edge is drawn");
    assert.ok(await findColour(page, "band"), "the nemesis is drawn");
    await screenshot(page, "failure");
    assert.match(await hoverCulprit(page), /^read \d+\nprocess 0, ok, index \d+, line \d+\nrevision \d+\nImpossible/);
    await screenshot(page, "hover");

    assert.equal(await page.innerText("#order-heading"), "The longest valid order");
    assert.match(await page.locator("#steps .step").last().innerText(), /impossible/);
    const write = await page.locator("#steps .step", { hasText: "write" }).first().innerText();
    assert.match(write, /write (\d+)\s+\1$/, "the state after a write is its value");
  });
  await visit(join(out, "counterexample.svg"), async (page) => {
    assert.match(await page.locator("text").first().textContent() ?? "", /^Counterexample: not linearizable/);
    await screenshot(page, "picture");
  });
});

test("100,000 operations can be zoomed, panned and stepped through", async () => {
  const history = register({ operations: 100_000, clients: 20, staleAt: 90_000 });
  await visit(join(report({ "history.edn": history }, ["history.edn"], 1), "report.html"), async (page) => {
    const opening = await range(page);
    assert.ok(opening.first > 170_000 && opening.span < 2_000, JSON.stringify(opening));
    assert.match(await hoverCulprit(page), /Impossible/);
    await screenshot(page, "large");

    await page.mouse.wheel(0, 400);
    await page.locator("#range", { hasNotText: `Index ${opening.first}` }).waitFor();
    const wider = await range(page);
    assert.ok(wider.span > 2 * opening.span, "the wheel zooms");

    const { x, y } = (await page.locator("#lanes").boundingBox()) ?? assert.fail("no canvas");
    await page.mouse.move(x + 200, y + 100);
    await page.mouse.down();
    await page.mouse.move(x + 700, y + 100);
    await page.mouse.up();
    assert.ok((await range(page)).first < wider.first - wider.span / 3, "dragging pans");

    await page.click("#show-all");
    assert.ok((await range(page)).span > 199_000);
    assert.ok(await findColour(page, "culprit-edge"), "the failure shows from afar");
    await screenshot(page, "large-all");

    await page.locator("#order").evaluate((pane) => pane.scrollTo(0, 0));
    await page.locator("#steps .step", { hasText: "write 0" }).click();
    assert.ok((await range(page)).last < 2_000, "a step leads to its bar");
    assert.ok((await page.locator("#steps .step").count()) < 100);

    await page.keyboard.press("f");
    assert.deepEqual(await range(page), opening);
  });
});

test("there is a way between keys, failures first", async () => {
  const history = keyed([[":a", "1", "1"], [":b", "2", "7"], [":c", "3", "8"]]);
  await visit(join(report({ "history.edn": history }, ["history.edn"], 1), "report.html"), async (page) => {
    const choices = await page.locator("option").allInnerTexts();
    assert.deepEqual(choices, ["Key :b: invalid", "Key :c: invalid", "Key :a: valid"]);
    assert.match(await hoverCulprit(page), /read \[:b 7\]/);
    await screenshot(page, "keys");
    await page.click("#next-key");
    assert.equal(await page.innerText(".why:visible h2"), "Why key :c is invalid");
    assert.match(await hoverCulprit(page), /read \[:c 8\]/);
    await page.selectOption("#key", { index: 2 });
    assert.equal(await findColour(page, "culprit"), null);
    assert.equal(await page.locator(".why:visible").count(), 0);
    assert.equal(await page.innerText("#order-heading"), "The order found");
  });
});

test("markup and escape codes in keys, values and paths stay text", async () => {
  const hostile = String.raw`"</script><b>\u001b[2J\u202e"`;
  const files = { "store/<b>/1/history.edn": keyed([[hostile, "1", hostile], ["2", "1", "1"]]) };
  const out = report(files, ["store"], 1);
  /** @param {Page} page */
  const assertInert = async (page) => {
    assert.equal(await page.locator("b, parsererror").count(), 0);
    const text = await page.evaluate(() => document.documentElement.textContent ?? "");
    assert.ok(text.includes(String.raw`</script><b>\u001b[2J\u202e`));
    assert.ok(!text.includes("\u001b") && !text.includes("\u202e"));
  };
  await visit(join(out, "index.html"), async (page) => {
    await assertInert(page);
    await page.click("a");
    await page.waitForLoadState();
    assert.ok((await hoverCulprit(page)).includes(hostile));
    await assertInert(page);
    await screenshot(page, "hostile");
  });
  await visit(join(out, "1", "counterexample.svg"), assertInert);
});

test("a store's index leads to each run's page", async () => {
  const files = {
    "store/register/1/history.edn": register({ operations: 60, clients: 4 }),
    "store/register/1/results.edn": "{:linear {:valid? :unknown, :analyzer :wgl, :configs ()}, :valid? :unknown}",
    "store/register/2/history.edn": register({ operations: 60, clients: 4, staleAt: 40 }),
    "store/register/3/history.edn": "{:process 0, :type :invoke]\n",
    "store/register/4/history.edn": "",
  };
  await visit(join(report(files, ["store"], 1), "index.html"), async (page) => {
    assert.deepEqual(await page.locator(".verdict").allInnerTexts(), ["valid", "invalid", "error", "valid"]);
    await screenshot(page, "index");
    await page.click("text=store/register/1");
    await page.waitForLoadState();
    assert.ok(await findColour(page, "point"), "the order is drawn");
    await screenshot(page, "valid");
    await page.goBack();
    await page.click("text=store/register/4");
    await page.waitForLoadState();
    assert.match(await page.innerText("body"), /0 operations/);
  });
});
