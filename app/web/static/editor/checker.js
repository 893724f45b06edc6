// Asks /v1/validate about a problem, one request at a time.

import { validate } from "../api.js";

export class Checker {
  #latest = null;
  #queue = Promise.resolve();

  /** The promise of {outline} or {error}. It is not abandoned for newer text, since hanging up can cost a worker. */
  check(text) {
    if (this.#latest?.text !== text) {
      this.#queue = this.#queue.then(() => this.#ask(text));
      this.#latest = { text, answer: this.#queue };
    }
    return this.#latest.answer;
  }

  async #ask(text) {
    try {
      return { outline: await validate(text) };
    } catch (error) {
      // A missing key or a busy service says nothing about the text, so the same text is asked about again.
      if (![400, 422].includes(error.status) && this.#latest?.text === text) this.#latest = null;
      return { error };
    }
  }
}
