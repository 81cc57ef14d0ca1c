// Drives the HTML trace in a browser. `.ci/browser` runs this, with P4STEP and CHROMIUM set.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, afterEach, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const examples = fileURLToPath(new URL("../../../examples", import.meta.url));
const [router, routerTest] = ["router.p4", "router.stf"].map((name) => join(examples, name));
const folder = mkdtempSync(join(tmpdir(), "p4step-"));
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM });

/** Script errors, and requests for anything but the page. @type {string[]} */
const complaints = [];
let pages = 0;

afterEach(() => assert.deepEqual(complaints.splice(0), []));
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/**
 * Opens the page that p4step writes for `args`.
 * @param {string[]} args
 */
async function open(args, fragment = "") {
  const file = join(folder, `${pages++}.html`);
  execFileSync(process.env.P4STEP ?? "p4step", [...args, "--format", "html", "-o", file]);
  const address = pathToFileURL(file).href;
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 }, offline: true });
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("request", (request) => {
    if (!request.url().startsWith(address)) complaints.push(request.url());
  });
  await page.goto(address + fragment);
  return page;
}

/**
 * Goes to the first step that matches.
 * @param {import("playwright-core").Page} page
 * @param {string} words
 */
async function search(page, words) {
  await page.keyboard.press("/");
  await page.keyboard.insertText(words);
  await page.keyboard.press("Enter");
  await page.keyboard.press("Escape");
}

test("keys step both ways, and the address follows", async () => {
  const page = await open(["trace", router, routerTest], "#step=20");
  for (const key of ["ArrowRight", "ArrowRight", "ArrowLeft"]) await page.keyboard.press(key);
  assert.match(await page.innerText("#position"), /^packet 1, step 21 of/);
  await page.waitForURL(/#step=21$/);
  await page.click("#timeline a[href='#step=23']");
  await page.waitForSelector("#timeline a.current[href='#step=23']");
});

test("a step that is found shows in every view", async () => {
  const page = await open(["trace", router, routerTest]);
  await search(page, "ttl: 64 → 63");
  assert.equal(await page.innerText("#source mark"), "hdr.ipv4.ttl = hdr.ipv4.ttl - 1;");
  assert.match(await page.innerText("#term mark:not(.new)"), /^hdr := /);
  assert.deepEqual(await page.locator("#state mark").allInnerTexts(), ["63"]);
  assert.match(await page.innerText("#calls"), /Route › Route.routes › Route.forward/);
  assert.match(await page.innerText("#packets"), /ttl\s+64[^]*cursor at bit 272\s+cafef00d/);
  const taken = await page.locator("#graph g.taken").allTextContents();
  assert.deepEqual(taken, ["start", "ipv4", "accept"]);
  await page.keyboard.press("End");
  assert.match(await page.innerText("#packets"), /^Out: 38 bytes[^]*ttl\s+63/);
});

test("a packet that is too short goes to reject", async () => {
  const page = await open(["trace", router, "--packet", "0:0102"], "#step=999999");
  assert.deepEqual(await page.locator("#graph g.taken").allTextContents(), ["start", "reject"]);
  assert.equal(await page.locator("#graph .edge.taken").count(), 1);
});

test("of a large parser the graph has the path and the ways off it", async () => {
  const chain = Array.from({ length: 20 }, (_, n) => `state s${n} { transition s${n + 1}; }`);
  const program = readFileSync(router, "utf8")
    .replace("default: accept;", "0: s0; default: accept;")
    .replace("state ipv4", `${chain.join(" ")} state s20 { transition accept; } state ipv4`);
  const file = join(folder, "large.p4");
  writeFileSync(file, program);
  const page = await open(["trace", file, routerTest], "#step=999999");
  const drawn = await page.locator("#graph g").allTextContents();
  assert.deepEqual(drawn.sort(), ["accept", "ipv4", "reject", "s0", "start"]);
});

test("premises stand over the bar, and a click gives the general form", async () => {
  const page = await open(["eval", "(1 + 2) * 3"]);
  const names = page.locator("#tree .bar button");
  assert.deepEqual(await names.allInnerTexts(), ["E_ADD", "E_BINOP1"]);
  const [premise, conclusion] = await page
    .locator("#tree .conclusion")
    .evaluateAll((lines) => lines.map((line) => line.getBoundingClientRect().top));
  assert.ok(premise < conclusion);
  await names.last().click();
  assert.match(await page.innerText("dialog[open]"), /E_BINOP1[^]*\(σ, R\) ⇝/);
});

test("program text stays text", async () => {
  const markup = `</script><!--<script><img src=x onerror="document.title='run'"> &amp; 𝔸`;
  const file = join(folder, "<b>.p4");
  const named = `@name("</script><i>") table routes`;
  const program = readFileSync(router, "utf8").replace("table routes", named);
  writeFileSync(file, program.replace("routes.apply();", `/* ${markup} */ routes.apply();`));
  const packet = "0200000000fe020000000001080045000018000100004011ae27c0a800010a010203cafef00d";
  const page = await open(["trace", file, "--packet", `0:${packet}`]);
  await search(page, "</script><i>");
  assert.ok((await page.innerText("#source .current")).includes(markup));
  assert.equal(await page.innerText("#source mark"), "routes.apply()");
  assert.match(await page.innerText("#summary"), /<\/script><i>/);
  assert.match(await page.title(), /<b>\.p4/);
  assert.equal(await page.locator("img, i, h1 b").count(), 0);
});

test("at 50,000 steps the page holds only what is in view", async () => {
  const page = await open(["eval", "bit<32> n = 0; for (bit<32> i in 1 .. 5000) { n = n + i; } n"]);
  const steps = Number((await page.innerText("#position")).split(" of ")[1]);
  assert.ok(steps >= 50_000, `${steps} steps`);
  await search(page, "→ 0x00bec5e4");
  assert.deepEqual(await page.locator("#state mark").allInnerTexts(), ["0x00bec5e4"]);
  await page.fill("#search", "");
  assert.ok((await page.locator("*").count()) < 1000);
});
