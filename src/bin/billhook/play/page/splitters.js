// Lets the pointer or the arrow keys move the borders between the panes.

const MIN_WIDTH = 280;
const STEP = 32;

/** @param {HTMLElement} panes */
export function enableSplitters(panes) {
  const widths = () => Array.from(panes.querySelectorAll(".pane"), (pane) => pane.clientWidth);
  panes.querySelectorAll(".splitter").forEach((splitter, index) => {
    if (!(splitter instanceof HTMLElement)) return;
    const announce = () => {
      splitter.ariaValueNow = String(Math.round((100 * widths()[index]) / panes.clientWidth));
    };
    const move = (/** @type {number} */ wanted) => {
      const all = widths();
      const by = Math.min(Math.max(wanted, MIN_WIDTH - all[index]), all[index + 1] - MIN_WIDTH);
      all[index] += by;
      all[index + 1] -= by;
      all.forEach((width, own) => panes.style.setProperty(`--share-${own}`, `${width}fr`));
      announce();
    };
    announce();
    splitter.addEventListener("pointerdown", (event) => {
      event.preventDefault();
      splitter.setPointerCapture(event.pointerId);
    });
    splitter.addEventListener("pointermove", ({ pointerId, clientX }) => {
      if (splitter.hasPointerCapture(pointerId)) move(clientX - splitter.getBoundingClientRect().left);
    });
    splitter.addEventListener("keydown", ({ key }) => {
      if (key === "ArrowLeft" || key === "ArrowRight") move(key === "ArrowLeft" ? -STEP : STEP);
    });
  });
}
