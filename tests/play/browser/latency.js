// Measures how soon the tree follows a key: `node latency.js GRAMMAR INPUT`, with the binary in `BILLHOOK`.
//
// Each time runs from the key's event to the end of the first frame that has the new result.

import { readFileSync } from "node:fs";
import { basename } from "node:path";

import { launch, play } from "./playground.js";

const KEYS = 40;

const [grammar, input] = process.argv.slice(2);
const files = { [basename(grammar)]: readFileSync(grammar), input: readFileSync(input) };
const browser = await launch();
const { page, url, close } = await play(browser, files, Object.keys(files));

/** Runs in the page. */
function startClock() {
  const result = document.getElementById("result");
  let start = 0;
  addEventListener("keydown", (event) => (start = event.timeStamp), { once: true, capture: true });
  globalThis.elapsed = new Promise((done) => {
    const observer = new MutationObserver(() => {
      if (start === 0 || result.ariaBusy === "true") return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
    });
    observer.observe(result, { attributeFilter: ["aria-busy"] });
  });
}

/** Types `key` at the start of the middle line of a text, and takes it out again, in turn. */
async function measure(title, id, key) {
  await page.locator(id).evaluate((area) => {
    const at = area.value.indexOf("\n", area.value.length / 2) + 1;
    area.setSelectionRange(at, at);
    area.focus();
  });
  const times = [];
  for (let count = 0; count < KEYS; count++) {
    await page.evaluate(startClock);
    await page.keyboard.press(count % 2 ? "Backspace" : key);
    times.push(await page.evaluate(() => globalThis.elapsed));
    await page.waitForTimeout(100);
  }
  times.sort((one, other) => one - other);
  const [median, slowest] = [times[KEYS / 2], times.at(-1)].map(Math.round);
  console.log(`${title}: median ${median} ms, slowest of ${KEYS} ${slowest} ms`);
}

try {
  await page.goto(url);
  await page.locator("#status", { hasText: "One tree" }).waitFor();
  await measure("a space in the input", "#input", "Space");
  await measure("a `)` in the input", "#input", ")");
  await page.click("#drawing-tab");
  await measure("a space in the input, drawn", "#input", "Space");
  await measure("a space in the grammar", "#grammar", "Space");
} finally {
  await close();
  await browser.close();
}
