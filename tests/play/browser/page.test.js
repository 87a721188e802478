// The page of `billhook play`, used as a person would use it.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";

import { BILLHOOK, launch, play } from "./playground.js";

const SUMS = `%skip /\\s+/ ;
%token NUM /[0-9]+/ ;
e : e "+" e -> add | e "*" e -> mul | NUM -> num ;
`;
const SETTLED = `${SUMS}%priority left(mul) > left(add) ;\n`;

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

/** Opens the page, to be closed when the test ends. */
async function open(context, files, words, options) {
  const playground = await play(browser, files, words, options);
  context.after(() => playground.close());
  const { page } = playground;
  await page.goto(playground.url);
  const settled = () => page.locator('#result[aria-busy="false"]').waitFor();
  await settled();
  return {
    ...playground,
    settled,
    press: (name) => page.getByRole("button", { name, exact: true }).first().click(),
    sees: (selector, hasText) => page.locator(selector, { hasText }).first().waitFor(),
    texts: (selector) => page.locator(selector).allTextContents(),
    /** The text that has a mark, once the editors have been painted. */
    async marked(text, style) {
      await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => setTimeout(done))));
      return (await page.locator(`#${text}-pane .lines .${style}`).allTextContents()).join("");
    },
  };
}

test("click a reading, save, and go on until no ambiguity is left", async (context) => {
  const { page, press, sees, texts, read, folder } = await open(context, { "sums.bh": SUMS }, ["sums.bh"]);
  await page.locator("#input").pressSequentially("1 + 2 * 3");
  await sees("button.card:enabled", "1 + (2 * 3)");
  const cards = page.locator("button.card:enabled");
  const [first, second] = [await cards.nth(0).boundingBox(), await cards.nth(1).boundingBox()];
  assert.ok(first.y === second.y && first.x + first.width < second.x, "side by side");

  await cards.nth(1).click();
  await sees("#status", "One tree");
  assert.deepEqual(await texts("#drawing text"), ["add", "num", "1", "+", "mul", "num", "2", "*", "num", "3"]);
  assert.equal(read("sums.bh"), SUMS);
  await press("Save");
  await sees(".toast", "Saved sums.bh");
  assert.equal(read("sums.bh"), `${SUMS}\n%priority mul > add ;\n`);

  const found = [];
  const none = page.getByText("No ambiguity was found, and no conflict is left");
  for (;;) {
    await press("Find an ambiguity");
    await cards.or(none).first().waitFor();
    if (await none.isVisible()) break;
    assert.ok(found.push(await page.inputValue("#input")) < 5, `it does not end: ${found}`);
    await cards.first().click();
    await sees("#status", "One tree");
  }
  assert.ok(found.length > 0);
  await press("Save");
  await sees(".toast", "Saved sums.bh");
  assert.match(String(execFileSync(BILLHOOK, ["check", "sums.bh"], { cwd: folder })), /no fault found/);
});

test("undo takes a line back, and redo brings it again", async (context) => {
  const { page, press, sees } = await open(context, {}, []);
  const original = await page.inputValue("#grammar");
  await page.locator("button.card").first().dblclick();
  await sees("#status", "One tree");
  await press("Undo");
  await sees("#status", "2 trees");
  assert.equal(await page.inputValue("#grammar"), original);
  await page.keyboard.press("Control+Shift+Z");
  assert.equal(await page.inputValue("#grammar"), `${original}\n%priority add > mul ;\n`);
});

test("it works by keyboard alone", async (context) => {
  const { page, sees, read, marked } = await open(context, { "g.bh": SUMS, in: "1 + 2 * 3" }, ["g.bh", "in"]);
  const tabTo = async (selector) => {
    for (let presses = 0; (await page.locator(`${selector}:focus`).count()) === 0; presses++) {
      assert.ok(presses < 30, `Tab does not reach ${selector}`);
      await page.keyboard.press("Tab");
    }
  };
  await sees("#status", "2 trees");
  await tabTo(".card:nth-child(2)");
  await page.keyboard.press("Enter");
  await sees("#status", "One tree");
  await page.keyboard.press("Control+S");
  await sees(".toast", "Saved");
  assert.match(read("g.bh"), /mul > add/);

  await tabTo("#drawing");
  for (const key of ["ArrowDown", "ArrowDown", "ArrowRight", "ArrowRight"]) await page.keyboard.press(key);
  assert.equal(await marked("input", "pointed"), "2 * 3");
  for (const key of ["Shift+Tab", "ArrowRight", "Tab", "ArrowLeft"]) await page.keyboard.press(key);
  await sees('.row[aria-selected="true"][aria-expanded="false"]', "mul");
  assert.equal(await page.locator(".row").count(), 4);

  await page.keyboard.press("Control+Enter");
  await page.locator(".card:focus").waitFor();
});

test("a node leads to its text and its production, and the input to the node", async (context) => {
  const { page, sees, marked } = await open(context, { "g.bh": SETTLED, in: "1 + 22 * 3" }, ["g.bh", "in"]);
  for (const view of ["drawing", "outline"]) {
    await page.click(`#${view}-tab`);
    await page.locator(`#${view} [data-node]`, { hasText: "mul" }).hover();
    assert.equal(await marked("input", "pointed"), "22 * 3");
    assert.equal(await marked("grammar", "pointed"), 'e "*" e -> mul');
  }
  await page.click("#input", { position: { x: 10 + 5 * 7.8, y: 20 } });
  await sees('.row[aria-selected="true"]', "22");
  assert.equal(await marked("grammar", "pointed"), "NUM -> num");
});

test("errors are marked in either text, and a broken input has a tree", async (context) => {
  const { page, sees, marked } = await open(context, { "g.bh": `// 🌳\n${SETTLED}` }, ["g.bh"]);
  await page.fill("#input", "1 +\n2 🌳 * 3");
  await sees("#input-problems", "2:3");
  assert.equal(await marked("input", "error"), "🌳");
  await sees("#drawing .error", "%error");
  await sees("#drawing .label", "mul");

  await page.fill("#grammar", `// 🌳\n${SETTLED.replace("| NUM", "| NUMB")}`);
  await sees("#grammar-problems", "did you mean NUM?");
  assert.equal(await marked("grammar", "error"), "NUMB");
});

test("Example fills in a sentence, and Keep as test keeps it", async (context) => {
  const { page, press, sees, folder } = await open(context, { "g.bh": SETTLED }, ["g.bh"]);
  await press("Example");
  await sees("#status", "One tree");
  assert.match(await page.inputValue("#input"), /\d/);
  await press("Keep as test");
  await sees(".toast", "Added a test to g.test");
  assert.match(String(execFileSync(BILLHOOK, ["test", "g.test"], { cwd: folder })), /1 passed/);
});

test("every example on offer parses its input", async (context) => {
  const { page, settled, sees, texts } = await open(context, {}, []);
  const titles = await texts("#examples option");
  assert.ok(["Operators", "JavaScript", "Yacc", "Lark"].every((title) => titles.includes(title)));
  for (const title of titles.reverse()) {
    await page.selectOption("#examples", title);
    await settled();
    await sees("#status", /^(One tree|2 trees)$/);
    assert.deepEqual(await texts(".problems li"), [], title);
  }
});

test("a change on disk shows up, and is never written over", async (context) => {
  const { page, press, sees, read, write } = await open(context, { "g.bh": SUMS, in: "1+2*3" }, ["g.bh", "in"]);
  write("g.bh", SETTLED);
  await sees("#status", "One tree");
  write("in", "41");
  await sees("#drawing", "41");

  const [mine, theirs] = [`${SETTLED}// mine`, `${SETTLED}// theirs`];
  await page.fill("#grammar", mine);
  write("g.bh", theirs);
  await sees(".banner", "g.bh has changed on disk");
  await press("Save");
  await sees(".toast", "it was not saved");
  assert.deepEqual([await page.inputValue("#grammar"), read("g.bh")], [mine, theirs]);
  await press("Load the file");
  assert.equal(await page.inputValue("#grammar"), theirs);
  await press("Undo");
  assert.equal(await page.inputValue("#grammar"), mine);
});

test("markup in a grammar, an input, a label and a file's name stays text", async (context) => {
  const markup = "</textarea><script>document.title='run'</script><img src=x>";
  // A name has no slash, but a path can spell the end tags. A literal is its token's label.
  const name = "<script>x</script></textarea><img src=x>.bh";
  const grammar = `// ${markup}\n%skip " " ;\ns : s s -> two | "${markup}" -> one ;\n`;
  const input = [markup, markup, markup].join(" ");
  const { page, press, sees } = await open(context, { [name]: grammar, [`${name}.in`]: input }, [name, `${name}.in`]);
  const assertInert = async () => {
    assert.deepEqual(
      await Promise.all(["script", "img", "textarea"].map((tag) => page.locator(tag).count())),
      [1, 1, 2],
    );
    assert.match(await page.title(), /<script>x<\/script><\/textarea>/);
  };
  assert.deepEqual([await page.inputValue("#grammar"), await page.inputValue("#input")], [grammar, input]);
  await sees(".card", "</textar");
  await assertInert();
  await page.locator("button.card").first().click();
  await sees("#status", "One tree");
  await page.click("#outline-tab");
  await sees(".row", "</textarea><script>");
  await press("Save");
  await sees(".toast", name);
  await assertInert();
  await page.fill("#input", "");
  await page.fill("#grammar", `s : "a" "${markup}" ;`);
  await page.fill("#input", "a");
  await sees(".row", "missing </textarea><script>");
  await sees("#input-problems", "</textarea><script>");
  await assertInert();
  await page.fill("#grammar", `s : "a" -> ${markup} ;`);
  await sees("#status", "Grammar error");
  await assertInert();
  await assert.rejects(page.evaluate(() => document.createRange().createContextualFragment("<b>")), /TrustedHTML/);
});

test("a newer edit cancels the older parse, and after a limit the next parse works", async (context) => {
  const { page, sees } = await open(context, { "g.bh": SUMS }, ["g.bh", "--timeout", "2"]);
  const endless = `${"1 + ".repeat(3000)}1`;
  await Promise.all([page.waitForRequest(/parse$/), page.fill("#input", endless)]);
  await Promise.all([page.waitForEvent("requestfailed"), page.fill("#input", "1 + 2")]);
  await sees("#status", "One tree");
  await page.fill("#input", endless);
  await sees("#input-problems", "--timeout");
  await page.fill("#input", "7");
  await sees("#status", "One tree");
});

test("a huge tree or forest is shown in part, and says so", async (context) => {
  const files = { "g.bh": SETTLED, in: `${"1+1+1+1+1+1+1+1+1+1+1+1+1+1+1+1+1+1+1+1+\n".repeat(3000)}1` };
  const { page, sees } = await open(context, files, ["g.bh", "in"]);
  await sees("#remark", "only the first 200,000 nodes of 240,002");
  assert.ok((await page.locator(".row").count()) < 100);
  await page.click("#drawing-tab");
  await sees("#remark", /This shows \d+ of 240,002 nodes/);
  await page.fill("#input", `${"1+".repeat(60)}1`);
  await page.fill("#grammar", SUMS);
  await sees("#status", "about 10^33 trees");
  await sees("#readings", "58 more places like it");
});

test("if the server is gone, the page says so and keeps the text", async (context) => {
  const { page, press, sees, stop } = await open(context, { "g.bh": SUMS }, ["g.bh"]);
  await page.fill("#grammar", SETTLED);
  await stop();
  await page.fill("#input", "1 + 2");
  await sees(".banner", "billhook play has stopped");
  assert.equal(await page.inputValue("#input"), "1 + 2");
  const [download] = await Promise.all([page.waitForEvent("download"), press("Download the grammar")]);
  assert.equal(readFileSync(await download.path(), "utf8"), SETTLED);
});

test("a narrow window needs no scrolling sideways, and the dark theme is dark", async (context) => {
  const { page, sees } = await open(context, {}, [], { viewport: { width: 360, height: 740 }, colorScheme: "dark" });
  await sees("#status", "2 trees");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  const background = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  assert.ok(background.match(/\d+/g).every((channel) => channel < 64), background);
});
