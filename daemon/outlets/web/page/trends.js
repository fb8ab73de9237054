// The Trends view. The address holds the tags and the range, so that its link can be shared.

import { Failure, apiAddress, ask } from "./api.js";
import { Chart, loadLibrary } from "./chart.js";
import { dataAt, element, update } from "./dom.js";
import { DAY, dayAndTime, duration } from "./format.js";
import { Refresher } from "./live.js";
import { choice, emptyNote, remember } from "./parts.js";
import { TagPicker } from "./tag_picker.js";

/** @typedef {import("./chart.js").Trend} Trend */
/** @typedef {import("./chart.js").Line} Line */

const MOST_TAGS = 8;
const TIMEOUT_MS = 60000;
const SHORTEST_ZOOM_MS = 2000;
const LONGEST_ZOOM_MS = 3660 * DAY;
// A longer range is downloaded in the chart's steps, since its samples may have expired.
const LONGEST_RAW_CSV_MS = 2 * DAY;
const USUAL_RANGE = "-5min";
const RANGES = [["-5min", "5 min"], ["-1h", "1 h"], ["-8h", "8 h"], ["-1d", "Day"],
                ["-7d", "Week"], ["-30d", "Month"], ["-365d", "Year"]];

/** @param {number} timeMs */
const isoTime = (timeMs) => new Date(timeMs).toISOString();

/** @param {string} text */
async function copy(text) {
  if (navigator.clipboard) {
    return navigator.clipboard.writeText(text);
  }

  // Without HTTPS there is only the old way.
  const field = document.body.appendChild(element("input", { value: text }));
  field.select();
  document.execCommand("copy");
  field.remove();
}

class TrendsView {
  /**
   * @param {HTMLElement} main
   * @param {URLSearchParams} settings
   * @param {AbortSignal} signal
   */
  constructor(main, settings, signal) {
    this.tags = [...new Set(settings.getAll("tag"))].filter(Boolean).slice(0, MOST_TAGS);
    this.from = settings.get("from") || USUAL_RANGE;
    this.to = settings.get("to") || "";
    /** @type {Map<string, string>} by tag */
    this.units = new Map();
    /** @type {Map<string, Chart>} by unit */
    this.charts = new Map();
    /** @type {Trend | null} */
    this.trend = null;
    /** @type {number | null} */
    this.step = null;
    this.isCopied = false;

    this.picker = new TagPicker((tag) => this.change({ tags: [...new Set([...this.tags, tag])] }));
    this.ranges = element("div", "choices");
    this.chips = element("div", "chips");
    this.actions = element("div", "actions");
    this.note = element("div");
    this.stack = element("div", "stack");
    main.append(element("div", "toolbar", this.picker.root, this.ranges),
                element("div", "toolbar", this.chips, this.actions), this.stack, this.note);

    this.refresher = new Refresher((abort) => this.refresh(abort), 2000, signal);
    main.addEventListener("click", (event) => this.clicked(event), { signal });
    addEventListener("themechange", () => this.draw(), { signal });
    signal.addEventListener("abort", () => this.charts.forEach((chart) => chart.remove()));
    this.change({});
  }

  /** @param {{tags?: string[], from?: string, to?: string}} changes */
  change(changes) {
    Object.assign(this, changes, { isCopied: false, step: null });
    remember("trends", { tag: this.tags, from: this.from, to: this.to });
    this.stack.setAttribute("aria-busy", "true");
    this.showControls();
    this.refresher.now();
  }

  /**
   * @param {number} fromMs
   * @param {number} toMs
   */
  zoom(fromMs, toMs) {
    const half = Math.min(Math.max(toMs - fromMs, SHORTEST_ZOOM_MS), LONGEST_ZOOM_MS) / 2;
    const middle = (fromMs + toMs) / 2;

    // So that the browser's Back button undoes a zoom.
    history.pushState(null, "", location.hash);
    this.change({ from: isoTime(middle - half), to: isoTime(middle + half) });
  }

  /** @param {Event} event */
  clicked(event) {
    const [range, removed, move] = ["range", "remove", "move"].map((key) => dataAt(event, key));

    if (range) {
      this.change({ from: range, to: "" });
    } else if (removed) {
      this.change({ tags: this.tags.filter((tag) => tag !== removed) });
    } else if (move && this.trend) {
      const { from_ms: from, to_ms: to } = this.trend;
      const [early, late] = { earlier: [-1, -1], later: [1, 1] }[move] ?? [-1, 1];

      this.zoom(from + early * (to - from) / 2, to + late * (to - from) / 2);
    } else if (dataAt(event, "copy")) {
      copy(location.href).then(() => {
        this.isCopied = true;
        this.showControls();
      });
    }
  }

  /** @param {Trend} trend */
  csvAddress(trend) {
    const isLong = trend.to_ms - trend.from_ms > LONGEST_RAW_CSV_MS;

    return apiAddress("history", {
      tag: trend.series.filter((series) => series.logged).map((series) => series.tag),
      from: isoTime(trend.from_ms), to: isoTime(trend.to_ms),
      every: isLong && `${trend.every_ms}ms`, format: "csv",
    });
  }

  showControls() {
    const hasData = this.trend?.series.some((series) => series.logged);
    const mover = (/** @type {string} */ move, /** @type {string} */ label, text = label) =>
      element("button", { type: "button", "data-move": move, "aria-label": label }, text);

    this.picker.input.disabled = this.tags.length >= MOST_TAGS;
    update(this.ranges, RANGES.map(([from, label]) =>
      choice("range", from, label, from === this.from && !this.to)));
    update(this.chips, this.tags.map((tag, hue) => element("span", `chip hue${hue}`,
      element("span", {}, tag),
      element("button", { type: "button", "data-remove": tag, "aria-label": `Remove ${tag}` },
        "×"))));
    update(this.actions, !this.trend ? [] : [
      mover("earlier", "Earlier", "‹"), mover("out", "Zoom out"), mover("later", "Later", "›"),
      element("button", { type: "button", "data-copy": "link" },
        this.isCopied ? "Copied" : "Copy link"),
      hasData && element("a",
        { class: "button", href: this.csvAddress(this.trend), download: "tagway-trend.csv" },
        "CSV"),
    ]);
  }

  /**
   * Anew for each refresh, since a reload of the configuration may change them.
   * @param {string[]} tags
   * @param {AbortSignal} signal
   */
  async learnUnits(tags, signal) {
    /** @type {{tags: import("./tags.js").Tag[]}} */
    const known = await ask("tags", { tag: tags, limit: 1000 }, signal);

    for (const row of known.tags) {
      this.units.set(row.tag, row.unit);
    }
  }

  /** @param {AbortSignal} signal */
  async refresh(signal) {
    const { tags, from, to } = this;
    const steps = Math.min(800, Math.max(100, Math.round(this.stack.clientWidth / 2)));
    let note = null;
    let trend = null;

    try {
      if (tags.length === 0) {
        await ask("tags", { limit: 0 }, signal);
        note = emptyNote("Pick a tag to see its trend", "Then drag across the chart to zoom in.");
      } else {
        // In this order, or a gateway that is gone would pass for a missing library.
        await this.learnUnits(tags, signal);
        await loadLibrary();
        trend = await ask("trend", { tag: tags, from, to, steps }, signal, TIMEOUT_MS);
      }
    } catch (error) {
      if (!(error instanceof Failure && ["usage", "not_found", "failed"].includes(error.reason))) {
        throw error;
      }
      note = emptyNote("There is no trend to show", error.message);
    }

    // Otherwise it has changed meanwhile, and the next refresh is already due.
    if (tags === this.tags && from === this.from && to === this.to) {
      this.trend = trend;
      this.refresher.periodMs = Math.min(60000, Math.max(2000, trend?.every_ms ?? 0));
      update(this.note, [note]);
      this.stack.removeAttribute("aria-busy");
      this.showControls();
      this.draw();
    }
  }

  /** Tags of one unit share a chart. Those with none have nothing in common, and get one each. */
  linesByChart() {
    /** @type {Map<string, Line[]>} */
    const groups = new Map();

    this.trend?.series.forEach((series, hue) => {
      const unit = this.units.get(series.tag) ?? "";
      const key = unit ? `unit ${unit}` : `tag ${series.tag}`;

      groups.set(key, [...groups.get(key) ?? [], { ...series, hue, unit }]);
    });
    return groups;
  }

  draw() {
    const groups = this.linesByChart();

    if ([...groups.keys()].join("\n") !== [...this.charts.keys()].join("\n")) {
      this.charts.forEach((chart) => chart.remove());
      this.charts = new Map([...groups.keys()].map((key) =>
        [key, new Chart((from, to) => this.zoom(from, to), (step) => this.point(step))]));
      this.stack.append(...[...this.charts.values()].map((chart) => chart.root));
    }
    for (const [key, lines] of groups) {
      this.charts.get(key)?.draw(/** @type {Trend} */ (this.trend), lines);
    }
    this.point(this.step);
  }

  /** @param {number | null} step the one under the pointer */
  point(step) {
    if (this.trend) {
      const { from_ms: from, every_ms: every } = this.trend;
      const length = every < 1000 ? `${every} ms` : duration(every);
      const when = step === null ? `steps of ${length}` : dayAndTime(from + step * every);

      this.step = step;
      this.charts.forEach((chart) => chart.point(step, when));
    }
  }
}

/** @type {import("./main.js").View} */
export function showTrends(main, settings, signal) {
  new TrendsView(main, settings, signal);
}
