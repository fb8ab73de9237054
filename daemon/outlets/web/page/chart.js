// One chart: the series that share a unit, drawn by dygraphs.

import { Failure } from "./api.js";
import { element, update } from "./dom.js";
import { NOTHING, clockTime, day, rounded } from "./format.js";

/**
 * @typedef {object} Series
 * @property {string} tag
 * @property {boolean} logged
 * @property {boolean} simulated
 * @property {(number | null)[]} min
 * @property {(number | null)[]} mean
 * @property {(number | null)[]} max
 * @property {number[]} good
 */
/** @typedef {{from_ms: number, to_ms: number, every_ms: number, series: Series[]}} Trend */
/** @typedef {Series & {hue: number, unit: string}} Line */

const HOLE_MARK_PX = 3;

/** @type {Promise<void> | undefined} */
let library;

/** Fetches dygraphs the first time that a chart is wanted. */
export function loadLibrary() {
  library ??= import(new URL("dygraph.min.js", import.meta.url).href).then(() => {
    // Its legend is made of markup and inline styles, which this page forbids.
    const plugins = Dygraph.PLUGINS;
    plugins.splice(plugins.indexOf(Dygraph.Plugins.Legend), 1);
  }, () => {
    throw new Failure("the chart library is missing: install libjs-dygraphs on the gateway, and " +
                      "load this page again", "not_found");
  });
  return library;
}

/** @param {string} name of a colour in frame.css */
function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/**
 * @param {Date | number} time
 * @param {number} granularity
 */
function timeLabel(time, granularity) {
  const clock = clockTime(Number(time));

  if (granularity >= Dygraph.Granularity.MONTHLY) {
    return day(Number(time)).slice(0, 7);
  }
  if (granularity >= Dygraph.Granularity.DAILY || clock === "00:00:00") {
    return new Date(time).toLocaleDateString("en-GB", { day: "numeric", month: "short" });
  }
  return granularity >= Dygraph.Granularity.MINUTELY ? clock.slice(0, 5) : clock;
}

/**
 * Two rows a step. They meet in its middle, but part to reach the edge of a gap, so that the line
 * stops where the gap begins and a step between two gaps is still seen.
 * @param {Trend} trend
 * @param {Line[]} lines
 */
function tableOf(trend, lines) {
  return lines[0].mean.flatMap((_, step) => {
    const start = trend.from_ms + step * trend.every_ms;
    const end = Math.min(start + trend.every_ms, trend.to_ms) - 1;
    const values = lines.map((line) => [line.min[step], line.mean[step], line.max[step]]);
    const endsAt = (/** @type {number} */ neighbour) =>
      lines.some((line) => line.mean[step] !== null && (line.mean[neighbour] ?? null) === null);

    return [[new Date(endsAt(step - 1) ? start : (start + end) / 2), ...values],
            [new Date(endsAt(step + 1) ? end : (start + end) / 2), ...values]];
  });
}

/** @param {Line} line */
function summary(line) {
  const known = (/** @type {(number | null)[]} */ all) => all.filter((value) => value !== null);
  const [lows, highs] = [known(line.min), known(line.max)];

  if (!line.logged) {
    return "not in the history";
  }
  if (lows.length === 0) {
    return line.good.some(Boolean) ? "text is not drawn" : "no data";
  }
  return `${rounded(Math.min(...lows))} to ${rounded(Math.max(...highs))}`;
}

/**
 * @param {Line} line
 * @param {number | null} step the one under the pointer
 */
function legendEntry(line, step) {
  const mean = line.mean[step ?? -1] ?? null;
  const reading = mean === null ? NOTHING : rounded(mean);
  const text = step === null ? summary(line) : reading;

  return element("span", `entry hue${line.hue}`,
    element("span", "name", line.tag), element("span", "figure", text),
    line.simulated && element("span", "mark", "simulated"));
}

export class Chart {
  /**
   * @param {(fromMs: number, toMs: number) => void} zoomed
   * @param {(step: number | null) => void} pointed
   */
  constructor(zoomed, pointed) {
    this.zoomed = zoomed;
    this.legend = element("div", "legend");
    this.plot = element("div");
    this.root = element("section", "card chart", this.legend, element("div", "plot", this.plot));
    /** @type {Line[]} */
    this.lines = [];
    /** @type {Dygraph | null} */
    this.graph = null;
    /** @type {{x: number, timeMs: number} | null} */
    this.drag = null;
    this.selection = element("div", { class: "selection", hidden: true });
    this.plot.after(this.selection);
    /** @type {(timeMs: number) => number} */
    this.stepAt = () => 0;
    this.watchPointer(pointed);
  }

  /**
   * The library's own gestures would keep a finger from scrolling the page.
   * @param {(step: number | null) => void} pointed
   */
  watchPointer(pointed) {
    const place = (/** @type {PointerEvent} */ event) => {
      const x = event.clientX - this.plot.getBoundingClientRect().left;
      const [from, to] = this.graph?.xAxisRange() ?? [0, 0];

      return { x, timeMs: Math.min(to, Math.max(from, this.graph?.toDataXCoord(x) ?? 0)) };
    };
    const endDrag = () => {
      this.drag = null;
      this.selection.hidden = true;
    };

    this.plot.addEventListener("pointerdown", (event) => {
      this.drag = event.button === 0 ? place(event) : null;
      this.plot.setPointerCapture(event.pointerId);
      pointed(this.stepAt(place(event).timeMs));
    });
    this.plot.addEventListener("pointermove", (event) => {
      pointed(this.stepAt(place(event).timeMs));
      this.showDrag(place(event).x);
    });
    this.plot.addEventListener("pointerup", (event) => {
      const [start, end] = [this.drag, place(event)];

      endDrag();
      if (start && Math.abs(end.x - start.x) > 12) {
        this.zoomed(Math.min(start.timeMs, end.timeMs), Math.max(start.timeMs, end.timeMs));
      }
    });
    this.plot.addEventListener("pointercancel", endDrag);
    this.plot.addEventListener("pointerleave",
      (event) => event.pointerType === "mouse" && pointed(null));
  }

  /** @param {number} x */
  showDrag(x) {
    if (this.drag) {
      this.selection.hidden = false;
      this.selection.style.left = `${Math.min(x, this.drag.x)}px`;
      this.selection.style.width = `${Math.abs(x - this.drag.x)}px`;
    }
  }

  /**
   * Marks, along the time axis, the steps that hold a gap too short to see.
   * @param {CanvasRenderingContext2D} canvas
   * @param {{y: number, h: number}} area
   * @param {Dygraph} graph
   * @param {Trend} trend
   */
  markHoles(canvas, area, graph, trend) {
    const xOf = (/** @type {number} */ step) =>
      graph.toDomXCoord(trend.from_ms + step * trend.every_ms);

    canvas.fillStyle = colour("warn");
    for (const line of this.lines) {
      line.good.forEach((share, step) => {
        if (share > 0 && share < 1 && line.good[step - 1] > 0 && line.good[step + 1] > 0) {
          canvas.fillRect(xOf(step), area.y + area.h - HOLE_MARK_PX,
                          Math.max(2, xOf(step + 1) - xOf(step)), HOLE_MARK_PX);
        }
      });
    }
  }

  /**
   * @param {Trend} trend
   * @param {Line[]} lines
   */
  draw(trend, lines) {
    const options = {
      labels: ["time", ...lines.map((line) => `line${line.hue}`)],
      colors: lines.map((line) => colour(`hue${line.hue}`)),
      dateWindow: [trend.from_ms, trend.to_ms],
      customBars: true, fillAlpha: 0.2, strokeWidth: 1.6, yRangePad: 10,
      interactionModel: {}, highlightCircleSize: 3.5,
      gridLineColor: colour("line"), gridLineWidth: 1, axisLineColor: colour("line"),
      axisLabelFontSize: 12,
      axes: {
        x: { axisLabelFormatter: timeLabel, drawGrid: false, pixelsPerLabel: 75 },
        y: { axisLabelFormatter: (/** @type {number} */ value) => rounded(value, 8),
             axisLabelWidth: 52, pixelsPerLabel: 36 },
      },
      /** @type {(canvas: CanvasRenderingContext2D, area: any, graph: Dygraph) => void} */
      underlayCallback: (canvas, area, graph) => this.markHoles(canvas, area, graph, trend),
    };

    this.lines = lines;
    this.stepAt = (timeMs) => Math.min(lines[0].mean.length - 1,
                                       Math.floor((timeMs - trend.from_ms) / trend.every_ms));
    if (this.graph) {
      this.graph.resize();
      this.graph.updateOptions({ ...options, file: tableOf(trend, lines) });
    } else {
      this.graph = new Dygraph(this.plot, tableOf(trend, lines), options);
    }
  }

  /**
   * @param {number | null} step
   * @param {string} when
   */
  point(step, when) {
    this.graph?.setSelection(step === null ? false : 2 * step);
    update(this.legend, [
      this.lines[0].unit && element("span", "unit", this.lines[0].unit),
      ...this.lines.map((line) => legendEntry(line, step)),
      element("span", "when", when),
    ]);
  }

  remove() {
    this.graph?.destroy();
    this.root.remove();
  }
}
