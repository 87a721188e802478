// What the page has to say: a toast for what has just happened, a banner for what stays so.

import { button, byId, html, withCode } from "./dom.js";

/** @import {Child} from "./dom.js" */
/** @typedef {Record<string, () => void>} Actions */

const TOAST_TIME = 7000;

const toasts = byId("toasts", HTMLElement);
const banners = byId("banners", HTMLElement);
/** @type {Map<string, HTMLElement>} */
const shown = new Map();
let timer = 0;

/** @param {Actions} actions */
function buttons(actions) {
  return Object.entries(actions).map(([caption, action]) => button("", action, caption));
}

/**
 * A failure stays until it is closed, or the next thing happens.
 * @param {"done" | "note" | "failed"} tone
 * @param {string | Child[]} text
 * @param {Actions} actions
 */
export function toast(tone, text, actions = {}) {
  const close = button("close", clearToast, "×");
  close.ariaLabel = "Close";
  const words = html("p", "", ...(typeof text === "string" ? withCode(text) : text));
  toasts.replaceChildren(html("div", `toast ${tone}`, words, ...buttons(actions), close));
  clearTimeout(timer);
  const expire = () => {
    if (toasts.matches(":hover, :focus-within")) timer = setTimeout(expire, TOAST_TIME);
    else clearToast();
  };
  if (tone !== "failed") timer = setTimeout(expire, TOAST_TIME);
}

export function clearToast() {
  clearTimeout(timer);
  toasts.replaceChildren();
}

/**
 * Shows the one banner of a topic or, without a text, takes it away.
 * @param {string} topic
 * @param {string | null} text
 * @param {Actions} actions
 */
export function banner(topic, text, actions = {}) {
  if ((shown.get(topic)?.dataset.text ?? null) === text) return;
  shown.get(topic)?.remove();
  shown.delete(topic);
  if (text === null) return;
  const element = html("div", "banner", html("p", "", ...withCode(text)), ...buttons(actions));
  element.dataset.text = text;
  shown.set(topic, banners.appendChild(element));
}
