// Draws only what is in view, so the size of the tree hardly matters.

const [view, sheet, drawing] = ["view", "sheet", "drawing"].map((id) => document.getElementById(id));
let items = [], selected = null, zoom = 1, treeWidth = 0;

function shape(parent, name, attributes, text) {
  const element = parent.appendChild(document.createElementNS(drawing.namespaceURI, name));
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  if (text !== undefined) element.textContent = escaped(text);
  return element;
}

function rebuild() {
  items = layOut(unfold());
  treeWidth = (items[0]?.band ?? 0) + 2 * MARGIN;
  const depth = items.reduce((most, item) => Math.max(most, item.depth), 0);
  sheet.style.width = `max(100%, ${treeWidth * zoom}px)`;
  sheet.style.height = `max(100%, ${(depth * ROW + HEIGHT + 2 * MARGIN) * zoom}px)`;
}

// The part of the tree's plane that is in view. A narrow tree is centred.
function frame() {
  const [width, height] = [view.clientWidth / zoom, view.clientHeight / zoom];
  const left = view.scrollLeft / zoom - MARGIN - Math.max(0, width - treeWidth) / 2;
  return { left, top: view.scrollTop / zoom - MARGIN, width, height };
}

// A node slides along its band to stay in view, so that the ancestors of what is shown are shown.
function centreOf(item, { left, width }) {
  const half = (item.width + GAP) / 2;
  const inView = clamp(item.x, left + half + GAP, left + width - half - GAP);
  return clamp(inView, item.left + half, item.left + item.band - half);
}

function draw() {
  const shown = frame();
  const { left, top, width, height } = shown;
  drawing.replaceChildren();
  drawing.setAttribute("width", view.clientWidth);
  drawing.setAttribute("height", view.clientHeight);
  drawing.setAttribute("viewBox", `0 0 ${width} ${height}`);
  const edges = shape(drawing, "path", {});
  let path = "";
  const across = (item) => clamp(centreOf(item, shown) - left, -width, 2 * width);
  for (const item of items) {
    const y = item.y - top;
    if (y < -ROW || y > height + ROW || item.left > left + width || item.left + item.band < left) continue;
    const x = across(item);
    if (item.children.length) {
      const bar = y + ROW / 2;
      const stems = [...new Set(item.children.map(across))];
      path += `M${x} ${y}V${bar}M${Math.min(x, stems[0])} ${bar}H${Math.max(x, stems.at(-1))}`;
      for (const stem of stems) path += `M${stem} ${bar}V${y + ROW}`;
    }
    drawItem(item, x, y);
  }
  edges.setAttribute("d", path);
}

function drawItem(item, x, y) {
  const { node, width } = item;
  const kind = isToken(node) ? "token" : item.isClosed ? "closed" : isAmbiguous(node) ? "ambiguous" : node.hidden ? "hidden" : "";
  const group = shape(drawing, "g", { class: kind, "data-item": item.number, transform: `translate(${x} ${y})` });
  const box = (grow) => ({
    x: -width / 2 - grow, y: -HEIGHT / 2 - grow, width: width + 2 * grow, height: HEIGHT + 2 * grow,
    rx: (isToken(node) ? 4 : HEIGHT / 2) + grow,
  });
  shape(group, "title", {}, node.token ?? node.symbol);
  shape(group, "rect", box(0));
  shape(group, "text", {}, item.caption);
  if (item === selected) shape(group, "rect", { ...box(3.5), class: "ring" });
  const lost = lossesOf(node);
  if (lost) {
    const badge = shape(group, "g", { class: "lost", transform: `translate(${width / 2 - 3} ${-HEIGHT / 2})` });
    shape(badge, "circle", { r: 8.5 });
    shape(badge, "text", {}, lost.readings.length > 9 ? "9+" : lost.readings.length);
  }
}

// Scrolls so that an item is `x` and `y` from the corner of the view.
function place(item, x, y) {
  view.scrollTo((item.x + MARGIN - x) * zoom, (item.y + MARGIN - y) * zoom);
}

function reveal(item) {
  const { left, top, width, height } = frame();
  const fits = item.left >= left && item.left + item.band <= left + width;
  const isInView = fits && item.y > top + HEIGHT && item.y < top + height - 2 * ROW;
  if (!isInView) place(item, width / 2, Math.min(height / 3, 3 * ROW));
}

// Lays the tree out again, with the selected item staying where it is.
function refresh(change) {
  const before = frame();
  const [x, y] = selected ? [(centreOf(selected, before) - before.left) * zoom, (selected.y - before.top) * zoom] : [];
  change();
  rebuild();
  selected = items.find((item) => item.node === selected?.node) ?? null;
  if (selected) place(selected, x / zoom, y / zoom);
}

let isDrawPending = false;
function drawSoon() {
  if (isDrawPending) return;
  isDrawPending = true;
  requestAnimationFrame(() => {
    isDrawPending = false;
    draw();
  });
}

