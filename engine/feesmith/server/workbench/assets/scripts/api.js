// Talks to the engine. Addresses are relative, so the page works under any prefix.

import { hideBanner, showBanner } from "./banners.js";

// A rejection or a half-typed value is routine here, and browsers log every 4xx as an error.
const HEADERS = { "Content-Type": "application/json", Prefer: "status=200" };
const UNREACHABLE = "The server did not answer. Your edits are still here.";
const PASSING_FAULTS = new Set(["unreachable", "busy", "too_much_work"]);

let retry = () => {};

/** Sets what the banner's button does after a request has failed for a reason that may pass. */
export function onRetry(action) {
  retry = action;
}

/** Never throws: a failure is {error: {code, message}}, as the server's own are. */
export async function ask(route, body) {
  let answer;
  try {
    const request = { method: body ? "POST" : "GET", headers: HEADERS, body: body && JSON.stringify(body) };
    const response = await fetch(`v1/${route}`, request);
    answer = await response.json();
    if (!response.ok && !answer.error?.message) throw new Error(response.statusText);
  } catch {
    answer = { error: { code: "unreachable", message: UNREACHABLE } };
  }
  if (PASSING_FAULTS.has(answer.error?.code))
    showBanner("server", answer.error.message, { "Try again": retry });
  else hideBanner("server");
  return answer;
}

/** One route whose newest question is the only one that counts. It sends one request at a time. */
export class Channel {
  #route;
  #region;
  #wanted = null;
  #last = {};
  #sending = false;

  /** `region` is marked busy while an answer is awaited. */
  constructor(route, region) {
    this.#route = route;
    this.#region = region;
  }

  async ask(body, show) {
    this.#wanted = { body, show, key: JSON.stringify(body) };
    if (this.#sending) return;
    this.#sending = true;
    this.#region.setAttribute("aria-busy", "true");
    let last = this.#last;
    while (this.#wanted && this.#wanted.key !== last.key) {
      last = { key: this.#wanted.key, answer: await ask(this.#route, this.#wanted.body) };
    }
    this.#last = last.answer?.error ? {} : last;
    this.#sending = false;
    this.#region.removeAttribute("aria-busy");
    this.#wanted?.show(last.answer);
  }

  /** Drops the answer that is on its way. */
  cancel() {
    this.#wanted = null;
  }
}

export function debounced(action, milliseconds) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds);
  };
}
