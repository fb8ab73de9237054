// Asks the gateway's JSON API.

/** @typedef {Record<string, string | number | boolean | string[] | null | undefined>} Query */

const USUAL_TIMEOUT_MS = 8000;
const SILENCE = { error: "the gateway does not answer", cause: "silence" };

/** The gateway said no, or nothing at all: then the reason is "silence". */
export class Failure extends Error {
  /**
   * @param {string} message
   * @param {string} reason the API's `cause`
   */
  constructor(message, reason) {
    super(message);
    this.reason = reason;
  }
}

/** @param {Query} query empty members are left out, and lists are repeated */
export function queryText(query) {
  const parameters = new URLSearchParams();

  for (const [name, values] of Object.entries(query)) {
    for (const value of [values].flat()) {
      if (value || value === 0) {
        parameters.append(name, String(value));
      }
    }
  }

  const text = parameters.toString();
  return text ? `?${text}` : "";
}

/**
 * @param {string} name
 * @param {Query} query
 */
export function apiAddress(name, query = {}) {
  // Unlike a relative address, this leaves out a password that was typed into the address bar.
  return new URL(`api/v1/${name}${queryText(query)}`, location.origin + location.pathname).href;
}

/**
 * A JavaScript number would round a 64-bit counter, so a long `value` is kept as its digits.
 * @param {string} text
 */
function parse(text) {
  return JSON.parse(text.replace(/([{,])"value":(-?\d{16,})(?=[,}])/g, '$1"value":"$2"'));
}

/**
 * @param {string} name
 * @param {Query} query
 * @param {AbortSignal} signal
 * @returns {Promise<any>}
 */
export async function ask(name, query, signal, timeoutMs = USUAL_TIMEOUT_MS) {
  const askedAt = Date.now();
  const request = new AbortController();
  const giveUp = () => request.abort();
  const timer = setTimeout(giveUp, timeoutMs);

  signal.addEventListener("abort", giveUp);
  const [isOk, answer] = await fetch(apiAddress(name, query), { signal: request.signal })
    .then(async (response) => [response.ok, parse(await response.text())])
    .catch(() => [false, SILENCE]);

  clearTimeout(timer);
  signal.removeEventListener("abort", giveUp);
  signal.throwIfAborted();

  // The timer stands still while the computer sleeps, so this may be an answer of yesterday.
  if (Date.now() - askedAt > timeoutMs) {
    throw new Failure(SILENCE.error, SILENCE.cause);
  }
  if (!isOk) {
    throw new Failure(answer.error, answer.cause);
  }
  return answer;
}
