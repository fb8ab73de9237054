// Numbers, times and values as people read them.

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export const NOTHING = "–";

/** @param {number} number */
const twoDigits = (number) => String(number).padStart(2, "0");

/** @param {number} count grouped with thin spaces, which no country takes for a decimal mark */
export function grouped(count) {
  return count < 10000 ? String(count) : String(count).replace(/\B(?=(\d{3})+$)/g, "\u202f");
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun, plural = `${noun}s`) {
  return `${grouped(count)} ${count === 1 ? noun : plural}`;
}

/** @param {number} number loses digits after the point only */
export function rounded(number, digits = 6) {
  return String(Math.abs(number) >= 10 ** digits ? Math.round(number)
                                                 : Number(number.toPrecision(digits)));
}

/**
 * @param {unknown} value
 * @param {number} [decimals] a tag's own; without them the value keeps every digit
 */
export function withDecimals(value, decimals) {
  if (decimals === undefined || typeof value !== "number") {
    return String(value);
  }
  return value.toLocaleString("en", {
    useGrouping: false, minimumFractionDigits: decimals, maximumFractionDigits: decimals,
  }).replace(/^-(?=[0.]+$)/, "");
}

/** @param {number} ms */
export function duration(ms) {
  if (ms < 10 * SECOND) {
    return `${Number((ms / SECOND).toFixed(1))} s`;
  }
  if (ms < 2 * MINUTE) {
    return `${Math.floor(ms / SECOND)} s`;
  }
  if (ms < 2 * HOUR) {
    return `${Math.floor(ms / MINUTE)} min`;
  }
  return ms < 2 * DAY ? `${Math.floor(ms / HOUR)} h` : `${Math.floor(ms / DAY)} d`;
}

/** @param {number} count of bytes */
export function size(count) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(count, 1)) / 3));

  return `${rounded(count / 1000 ** power, 3)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/** @param {number | string} time shown in the browser's zone, as all times are */
export function clockTime(time) {
  const date = new Date(time);

  return [date.getHours(), date.getMinutes(), date.getSeconds()].map(twoDigits).join(":");
}

/** @param {number | string} time */
export function day(time) {
  const date = new Date(time);

  return [date.getFullYear(), date.getMonth() + 1, date.getDate()].map(twoDigits).join("-");
}

/** @param {number | string} time */
export const dayAndTime = (time) => `${day(time)} ${clockTime(time)}`;

/** @param {number | string} time without the day if that is today */
export function recentTime(time) {
  return day(time) === day(Date.now()) ? clockTime(time) : dayAndTime(time);
}

/** @param {string} name such as "port_lost" */
export const spaced = (name) => name.replaceAll("_", " ");
