// Starts `billhook play` in a scratch folder, and opens its page in headless Chromium.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
export const BILLHOOK = resolve(process.env.BILLHOOK ?? join(ROOT, "target/debug/billhook"));

/** The browser is the one in `CHROMIUM`, or else found on the path. */
export function launch() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const paths = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? paths.find(existsSync);
  assert.ok(executablePath, "install Chromium, or name it in CHROMIUM");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** `files` maps names to texts. `close` fails if the page has thrown, broken its policy or asked another server. */
export async function play(browser, files, words, options = {}) {
  const folder = mkdtempSync(join(tmpdir(), "billhook-play-"));
  const write = (name, text) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  };
  Object.entries(files).forEach(([name, text]) => write(name, text));
  const server = spawn(BILLHOOK, ["play", ...words, "--no-open"], { cwd: folder, stdio: ["ignore", "pipe", "ignore"] });
  const ended = once(server, "exit");
  const [url] = await Promise.race([
    once(createInterface(server.stdout), "line"),
    ended.then(([status]) => assert.fail(`billhook play ended with ${status}`)),
  ]);

  const context = await browser.newContext({ viewport: { width: 1360, height: 760 }, ...options });
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (line) => /Content Security/i.test(line.text()) && faults.push(line.text()));
  page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
  const stop = () => {
    server.kill();
    return ended;
  };
  return {
    page,
    url,
    folder,
    write,
    stop,
    read: (name) => readFileSync(join(folder, name), "utf8"),
    async close() {
      await context.close();
      await stop();
      rmSync(folder, { recursive: true });
      assert.deepEqual(faults, []);
    },
  };
}
