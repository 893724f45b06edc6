// Asks /v1/validate about a problem, one request at a time.

import { validate } from "../api.js";

export class Checker {
  #latest = null;
  #queue = Promise.resolve();

  /** The promise of {outline} or {error}. It is not abandoned for newer text, since hanging up can cost a worker. */
  check({ text, file }) {
    if (this.#latest?.text !== text || this.#latest.file !== file) {
      this.#queue = this.#queue.then(() => this.#ask(text, file));
      this.#latest = { text, file, answer: this.#queue };
    }
    return this.#latest.answer;
  }

  async #ask(text, file) {
    try {
      return { outline: await validate({ text, file }) };
    } catch (error) {
      // A missing key or a busy service says nothing about the text, so the same text is asked about again.
      if (![400, 422].includes(error.status) && this.#latest?.text === text) this.#latest = null;
      return { error };
    }
  }
}
