// The data, and the one tree of it that is on show. Nothing recurses: trees can be very deep.

const data = JSON.parse(document.getElementById("data").textContent);
const { nodes, productions } = data.forest;
const losses = new Map((data.removed ?? []).map((entry) => [entry.node, entry]));

// Spans are offsets in UTF-8, and strings here are UTF-16.
const offsetOf = [];
for (let at = 0; at < data.text.length; ) {
  const code = data.text.codePointAt(at);
  const bytes = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
  for (let byte = 0; byte < bytes; byte++) offsetOf.push(at);
  at += bytes === 4 ? 2 : 1;
}
offsetOf.push(data.text.length);
for (const node of nodes) {
  [node.from, node.to] = node.span.map((byte) => offsetOf[byte]);
  node.readings ??= [];
  node.choice = 0;
  node.omitted = 0;
}
for (const [id, count] of data.omitted.nodes) nodes[id].omitted = count;

const isToken = (node) => node.token !== undefined;
const readingCount = (node) => node.readings.length + node.omitted;
const isAmbiguous = (node) => readingCount(node) > 1;
const showsRemoved = () => document.getElementById("show-removed").checked;
const lossesOf = (node) => (showsRemoved() ? losses.get(node.id) : undefined);
const childrenOf = (reading) => reading.children.map((id) => nodes[id]);

// Where the readings of a node begin to differ. A list's node spans all its items so far, and those
// that every reading has in one shorter list are not in doubt.
function doubtStart(node) {
  if (!node.hidden || !node.symbol.endsWith("+")) return node.from;
  const shorter = (list) => list.readings.map((reading) => nodes[reading.children[0]]);
  const lists = new Set(shorter(node));
  for (;;) {
    const all = [...lists];
    if (!all.length || all.some((list) => list.symbol !== node.symbol)) return node.from;
    const longest = all.reduce((one, other) => (other.to > one.to ? other : one));
    if (all.every((list) => list.to === longest.to)) return itemAfter(node, longest);
    lists.delete(longest);
    for (const list of shorter(longest)) lists.add(list);
  }
}

// Where the item starts that comes after `prefix` in `list`, a longer list.
function itemAfter(list, prefix) {
  for (;;) {
    const [first, ...rest] = childrenOf(list.readings[0]);
    if (list.symbol.startsWith("{") && rest.length > 1) rest.shift(); // the separator
    if (first.to <= prefix.to || !first.readings.length) return (rest.find((child) => child.from < child.to) ?? list).from;
    list = first;
  }
}

for (const node of nodes) node.doubtFrom = isAmbiguous(node) ? doubtStart(node) : node.from;

// Characters that would reorder the text around them, or that cannot be seen, are shown as escapes.
const DISTURBING = /((?![\t\n\r])[\p{Cc}\p{Bidi_Control}\u2028\u2029\ufeff])/gu;
const escaped = (text) => String(text).replace(DISTURBING, (found) => `\\u{${found.codePointAt(0).toString(16)}}`);

function shortened(text, most) {
  const line = (part) => escaped(part).replace(/\s+/g, " ");
  if (text.length <= most) return line(text);
  const half = Math.floor(most / 2);
  const head = text.slice(0, half).replace(/[\ud800-\udbff]$/, "");
  return `${line(head)}…${line(text.slice(-half).replace(/^[\udc00-\udfff]/, ""))}`;
}

const ROW = 58, HEIGHT = 26, GAP = 10, CHARACTER = 7.9, MARGIN = 28;

function captionOf(node, isClosed) {
  if (isToken(node)) return shortened(node.text, 24);
  if (isClosed) return `${shortened(node.symbol, 24)} …`;
  const label = shortened(node.readings[node.choice].label, 24);
  return isAmbiguous(node) ? `${label} ${node.choice + 1}/${readingCount(node)}` : label;
}

// The items of the tree in preorder. An item is a node at one place in the tree.
function unfold() {
  const items = [];
  const isAbove = new Uint8Array(nodes.length);
  // Empty nodes are shared within one tree, which can make it far larger than the forest.
  let room = 4 * nodes.length + 1000;
  const work = nodes.length ? [{ node: nodes[0], parent: null }] : [];
  while (work.length) {
    const { node, parent, leaves } = work.pop();
    if (leaves) {
      isAbove[node.id] = 0;
      continue;
    }
    const isClosed = !isToken(node) && (isAbove[node.id] === 1 || (room-- < 0 && node.from === node.to));
    let item = parent;
    // As in a tree, the children of a list or a hidden rule stand in its parent.
    if (!parent || !node.hidden || isClosed || isAmbiguous(node) || lossesOf(node)) {
      const caption = captionOf(node, isClosed);
      const wide = caption.match(/[\u2e80-\ud7ff\uff00-\uff60]/g)?.length ?? 0;
      const width = Math.max(HEIGHT, (caption.length + wide) * CHARACTER + 18);
      const depth = parent ? parent.depth + 1 : 0;
      item = { node, parent, caption, width, depth, isClosed, children: [], number: items.length };
      parent?.children.push(item);
      items.push(item);
    }
    if (isToken(node) || isClosed) continue;
    isAbove[node.id] = 1;
    work.push({ node, leaves: true });
    for (const child of childrenOf(node.readings[node.choice]).reverse()) work.push({ node: child, parent: item });
  }
  return items;
}

// Gives each item a band of its own from `left`, `band` wide, and a centre within it.
function layOut(items) {
  const upwards = [...items].reverse();
  for (const item of upwards) {
    item.below = item.children.reduce((sum, child) => sum + child.band, 0);
    item.band = Math.max(item.width + GAP, item.below);
  }
  for (const item of items) {
    item.left ??= 0;
    let left = item.left + (item.band - item.below) / 2;
    for (const child of item.children) {
      child.left = left;
      left += child.band;
    }
  }
  for (const item of upwards) {
    const { children, left, band, width } = item;
    const middle = children.length ? (children[0].x + children.at(-1).x) / 2 : left + band / 2;
    item.x = clamp(middle, left + (width + GAP) / 2, left + band - (width + GAP) / 2);
    item.y = item.depth * ROW + HEIGHT / 2;
  }
  return items;
}

function clamp(value, least, most) {
  return Math.max(least, Math.min(most, value));
}

