// The Tags view: live values.

import { ask } from "./api.js";
import { dataAt, element, update } from "./dom.js";
import { NOTHING, counted, duration } from "./format.js";
import { LongList } from "./long_list.js";
import { badge, cell, choice, emptyNote, remember, searchBox, valueCell, viewAddress }
  from "./parts.js";

const PERIOD_MS = 1000;

/**
 * @typedef {object} Tag
 * @property {string} tag
 * @property {number | string | boolean | null} value
 * @property {string} [state]
 * @property {number} [decimals]
 * @property {string} unit
 * @property {string} quality
 * @property {number | null} age_ms
 * @property {string} description
 * @property {boolean} writable
 * @property {boolean} logged
 */

/**
 * Words with wildcards are globs, as in the commands; the others are searched for.
 * @param {string} text
 */
export function tagFilter(text) {
  const words = text.split(/\s+/);
  const isGlob = (/** @type {string} */ word) => /[*?]/.test(word);

  return { tag: words.filter(isGlob), search: words.filter((word) => !isGlob(word)).join(" ") };
}

/** @param {Tag} row */
function cells(row) {
  const dot = row.tag.indexOf(".") + 1;
  const name = [element("span", "owner", row.tag.slice(0, dot)), row.tag.slice(dot)];
  const trend = row.logged && viewAddress("trends", { tag: row.tag });

  return [
    cell("name", element(trend ? "a" : "span", { href: trend, title: row.tag }, name),
      row.writable && element("span", "mark", "writable")),
    cell("about", element("span", { title: row.description }, row.description)),
    valueCell(row),
    cell("quality", badge(row.quality)),
    cell("age", row.age_ms === null ? NOTHING : duration(row.age_ms)),
  ];
}

/** @type {import("./main.js").View} */
export function showTags(main, settings, signal) {
  const search = searchBox("Search tags", settings.get("search") ?? "");
  const choices = element("div", "choices");
  const count = element("span", "count");
  let onlyBad = settings.get("bad") === "true";

  /** @type {LongList<Tag>} */
  const list = new LongList({
    kind: "tags",
    columns: [["name", "Tag"], ["about", "Description"], ["reading", "Value"],
              ["quality", "Quality"], ["age", "Age"]],
    async fetch(offset, limit, abort) {
      const query = { ...tagFilter(search.value), bad: onlyBad, offset, limit };
      const { tags, total } = await ask("tags", query, abort);

      return { rows: tags, total };
    },
    cells,
    counted: (total) => update(count, [counted(total, "tag")]),
    whenEmpty: () => onlyBad && !search.value
      ? emptyNote("Every reading is fresh")
      : emptyNote("No tag matches", "Try part of a name or a unit, or a pattern such as meter.*"),
  }, PERIOD_MS, signal);

  function changed() {
    update(choices, [choice("show", "all", "All", !onlyBad),
                     choice("show", "bad", "Not good", onlyBad)]);
    remember("tags", { search: search.value, bad: onlyBad });
    list.restart();
  }

  search.addEventListener("input", changed);
  choices.addEventListener("click", (event) => {
    onlyBad = dataAt(event, "show") === "bad";
    changed();
  });
  main.append(element("div", "toolbar", search, choices, count), list.root);
  changed();
}
