// Small pieces that several views share.

import { queryText } from "./api.js";
import { element, framePart } from "./dom.js";
import { NOTHING, spaced, withDecimals } from "./format.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {"good" | "note" | "idle" | "warn" | "bad"} Tone */

/** @type {Record<string, Tone>} for qualities, states and results; any other word is bad */
const TONES = {
  good: "good", online: "good", up: "good", ok: "good", connected: "good", alive: "good",
  simulated: "note",
  waiting: "idle", disabled: "idle",
  stale: "warn", invalid: "warn", overloaded: "warn", degraded: "warn", warning: "warn",
  unknown: "warn", cleared: "note",
};

/** @param {string} word */
export const toneOf = (word) => TONES[word] ?? "bad";

/** @param {string} word */
export function badge(word) {
  return element("span", `badge ${toneOf(word)}`, spaced(word));
}

/**
 * @param {string} view
 * @param {import("./api.js").Query} query
 */
export const viewAddress = (view, query = {}) => `#${view}${queryText(query)}`;

/**
 * Puts the view's settings into the address bar, so that the link can be shared, and into its
 * tab, so that they are still there after a look at another view.
 * @param {string} view
 * @param {import("./api.js").Query} query
 */
export function remember(view, query) {
  history.replaceState(null, "", viewAddress(view, query));
  framePart(`nav [href^="#${view}"]`).setAttribute("href", viewAddress(view, query));
}

/** @param {{value: unknown, unit?: string, state?: string, decimals?: number}} row */
export function valueCell(row) {
  const text = row.value === null ? NOTHING : row.state ?? withDecimals(row.value, row.decimals);
  const unit = row.state === undefined ? row.unit : `(${row.value})`;

  return element("span", { class: "reading", role: "cell" },
    element("span", { class: "value", title: text }, text),
    element("span", { class: "unit", title: unit }, unit));
}

/**
 * @param {string} kind
 * @param {...Child} children
 */
export function cell(kind, ...children) {
  return element("span", { class: kind, role: "cell" }, children);
}

/**
 * @param {string} title
 * @param {string} hint
 */
export function emptyNote(title, hint = "") {
  return element("div", "empty", element("strong", {}, title), element("span", {}, hint));
}

/**
 * @param {string} label
 * @param {string} text
 */
export function searchBox(label, text) {
  return element("input", {
    type: "search", placeholder: label, "aria-label": label, value: text, maxlength: "120",
    autocomplete: "off", autocapitalize: "off", spellcheck: "false",
  });
}

/**
 * One of a row of choices. Clicks are found by its `data-` attribute `key`.
 * @param {string} key
 * @param {string} value
 * @param {string} label
 * @param {boolean} isChosen
 */
export function choice(key, value, label, isChosen) {
  return element("button",
    { type: "button", [`data-${key}`]: value, "aria-pressed": String(isChosen) }, label);
}
