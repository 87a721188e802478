// The source, the readings of the selected node, and what clicks and keys do.

const [source, details] = ["source", "details"].map((id) => document.getElementById(id));
const MOST_LISTED = 200;

function add(parent, name, className, text) {
  const element = parent.appendChild(document.createElement(name));
  if (className) element.className = className;
  if (text !== undefined) element.textContent = escaped(text);
  return element;
}

const plural = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const partsOf = (reading) => childrenOf(reading).map((child) => [child.from, child.to, isToken(child)]);

// The ambiguous spans that hold no other, in order. To underline the rest would be to underline all.
const doubts = [];
const byEnd = nodes.filter((node) => isAmbiguous(node) && node.from < node.to).sort((a, b) => a.to - b.to || b.doubtFrom - a.doubtFrom);
for (const { doubtFrom: from, to } of byEnd) {
  if (from > (doubts.at(-1)?.from ?? -1)) doubts.push({ from, to });
}

// Shows the source with a node's span marked, and its parts in two colours by turns.
function showSource(node, parts) {
  const marks = doubts.map(({ from, to }) => [from, to, "doubt"]);
  if (node) marks.push([node.doubtFrom, node.to, node.from < node.to ? "span" : "caret"]);
  const groups = parts.filter(([from, to, isToken]) => !isToken && Math.max(from, node.doubtFrom) < to);
  groups.forEach(([from, to], index) => marks.push([Math.max(from, node.doubtFrom), to, index % 2 ? "even" : "odd"]));
  const changes = marks.flatMap(([from, to, name]) => [[from, name, 1], [to, name, -1]]);
  changes.sort((a, b) => a[0] - b[0]).push([data.text.length, "", 0]);
  const pieces = document.createDocumentFragment();
  const open = {};
  let at = 0;
  for (const [offset, name, step] of changes) {
    if (offset > at || (name === "caret" && step < 0)) {
      const names = Object.keys(open).filter((name) => open[name] > 0);
      // An escape is longer than its character, so it is a piece of its own, and clicks after it stay true.
      for (const piece of offset > at ? data.text.slice(at, offset).split(DISTURBING).filter(Boolean) : [""]) {
        add(pieces, "span", names.join(" "), piece).dataset.from = at;
        at += piece.length;
      }
    }
    open[name] = (open[name] ?? 0) + step;
    at = offset;
  }
  source.replaceChildren(pieces);
}

function addReading(parts, production, className) {
  const button = add(details, "button", `reading ${className}`);
  const line = add(button, "span");
  let groups = 0;
  for (const [from, to, isToken] of parts) {
    const colour = isToken ? "" : from === to ? "faint" : groups++ % 2 ? "even" : "odd";
    add(line, "span", colour, from < to ? shortened(data.text.slice(from, to), 36) : "ε");
    line.append(" ");
  }
  add(button, "span", "faint", productions[production]);
  return button;
}

function showDetails(node) {
  details.replaceChildren();
  if (!node) {
    const hint = nodes.length ? "Click a node, or a place in the source." : "The filters removed every tree.";
    return add(details, "span", "faint", hint);
  }
  const before = data.text.slice(0, node.doubtFrom).split("\n");
  const count = isAmbiguous(node) ? ` · ${plural(readingCount(node), "reading")}` : "";
  const heading = add(details, "h2", "", node.token ?? node.symbol);
  add(heading, "span", "faint", ` at ${before.length}:${[...before.at(-1)].length + 1}${count}`);
  if (isToken(node)) add(add(details, "div", "reading"), "span", "", shortened(node.text, 2000));
  const first = clamp(node.choice - MOST_LISTED / 2, 0, node.readings.length - MOST_LISTED);
  node.readings.slice(first, first + MOST_LISTED).forEach((reading, index) => {
    const button = addReading(partsOf(reading), reading.production, "");
    if (isAmbiguous(node)) button.setAttribute("aria-pressed", first + index === node.choice);
    button.onclick = () => choose(first + index);
  });
  if (node.readings.length > MOST_LISTED) add(details, "p", "faint", `Readings ${first + 1} to ${first + MOST_LISTED} are listed.`);
  if (node.omitted) add(details, "p", "faint", `This page leaves out ${plural(node.omitted, "more reading")} of this node.`);
  const lost = lossesOf(node);
  if (!lost) return;
  add(details, "h3", "", lost.more ? "Removed, among others" : "Removed");
  for (const reading of lost.readings) {
    const parts = reading.children.map(([from, to, isToken]) => [offsetOf[from], offsetOf[to], isToken]);
    const button = addReading(parts, reading.production, "removed");
    add(button, "span", "by", `by ${reading.by}`);
    button.onclick = () => showSource(node, parts);
  }
}

const isMarked = (item) => !item.isClosed && (isAmbiguous(item.node) || lossesOf(item.node) !== undefined);

function show() {
  const node = selected?.node;
  showSource(node, node && !isToken(node) ? partsOf(node.readings[node.choice]) : []);
  showDetails(node);
  for (const id of ["previous", "next"]) document.getElementById(id).disabled = !items.some(isMarked);
  document.getElementById("next").textContent = showsRemoved() ? "Next marked node ›" : "Next ambiguity ›";
  draw();
}

function select(item) {
  selected = item;
  show();
  const line = source.querySelector(".span, .caret")?.getClientRects()[0];
  const pane = source.getBoundingClientRect();
  if (line && (line.top < pane.top || line.bottom > pane.bottom)) source.scrollBy(0, line.top - pane.top - pane.height / 3);
}

function choose(number) {
  refresh(() => (selected.node.choice = number));
  select(selected);
}

function step(direction) {
  const marked = items.filter(isMarked);
  if (direction < 0) marked.reverse();
  const next = marked.find((item) => (item.number - (selected?.number ?? -1)) * direction > 0) ?? marked[0];
  if (!next) return;
  reveal(next);
  select(next);
}

drawing.onclick = (event) => {
  const item = items[event.target.closest("[data-item]")?.dataset.item];
  if (!item) return;
  selected = item;
  const { choice, readings } = item.node;
  if (readings.length < 2 || item.isClosed) return select(item);
  choose((choice + (event.shiftKey ? readings.length - 1 : 1)) % readings.length);
};

// Selects the lowest ambiguous node under an underline, and elsewhere the node above the token.
source.onclick = (event) => {
  const { isCollapsed, anchorNode, anchorOffset } = getSelection();
  const from = anchorNode?.parentElement?.dataset.from;
  if (!isCollapsed || from === undefined) return;
  const at = Number(from) + anchorOffset;
  const around = items.filter(({ node }) => !isToken(node) && node.from <= at && at <= node.to && node.from < node.to);
  const item = (event.target.matches(".doubt") && around.findLast(isMarked)) || around.at(-1);
  if (!item) return;
  reveal(item);
  selected = item;
  show();
};

const actions = {
  next: () => step(1),
  previous: () => step(-1),
  smaller: () => (refresh(() => (zoom = Math.max(0.2, zoom / 1.25))), draw()),
  larger: () => (refresh(() => (zoom = Math.min(2.5, zoom * 1.25))), draw()),
  "show-removed": () => (refresh(() => {}), show()),
};
for (const [id, action] of Object.entries(actions)) document.getElementById(id).onclick = action;
document.onkeydown = ({ key, ctrlKey, metaKey, altKey }) => {
  const id = { n: "next", p: "previous", "-": "smaller", "+": "larger" }[key];
  if (!ctrlKey && !metaKey && !altKey) actions[id]?.();
};
view.onscroll = drawSoon;
new ResizeObserver(drawSoon).observe(view);

function treesInWords(count) {
  if (count === "infinite") return "endlessly many trees";
  return count.length > 15 ? `over 10^${count.length - 1} trees` : plural(Number(count), "tree");
}

document.title = `${escaped(data.title)} · forest`;
document.getElementById("title").textContent = escaped(data.title);
document.getElementById("summary").textContent = [
  treesInWords(data.forest.trees),
  plural(nodes.filter((node) => !isToken(node)).length, "node"),
  `${nodes.filter(isAmbiguous).length.toLocaleString("en")} ambiguous`,
].join(" · ");
const omissions = [
  data.omitted.readings && `This page leaves out ${plural(data.omitted.readings, "reading")}, and the nodes that only they have. --format forest prints them all.`,
  data.omitted.removed && `Removed readings are listed for only the first ${plural(losses.size, "node")} that lost any.`,
].filter(Boolean);
if (omissions.length) add(document.querySelector("header"), "div", "omitted", omissions.join(" "));
if (!losses.size) {
  document.getElementById("show-removed").disabled = true;
  const why = data.removed ? "No node of this forest lost a reading" : "Removed readings were not kept for this forest";
  document.getElementById("removed-switch").title = why;
  if (!data.removed) document.getElementById("removed-switch").lastChild.textContent = " Removed readings not kept";
}
rebuild();
const start = items.find(({ node }) => isAmbiguous(node) && node.to === doubts[0]?.to && node.doubtFrom === doubts[0].from);
selected = start ?? items.find(isMarked) ?? null;
if (selected) reveal(selected);
select(selected);
