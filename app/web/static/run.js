// One solve, from its first event to its result.

import { ServiceError, cancelSolve, streamSolve } from "./api.js";

export class Run {
  #connection = new AbortController();
  #checked;
  #stream;
  #isStopped = false;

  /** `checked` is the promise of what /v1/validate says of `text`; a problem that it refuses is never sent. */
  constructor(text, checked) {
    this.#checked = checked;
    this.#stream = checked.then(({ error }) => (error ? Promise.reject(error) : streamSolve(text, this.#connection.signal)));
  }

  /** Pass each iteration to `onIteration`, then give the result with the problem's outline, which holds its bounds. */
  async follow(onIteration) {
    for await (const { event, data } of (await this.#stream).events) {
      if (event === "iteration") onIteration(data);
      if (event === "result") return { result: data, outline: (await this.#checked).outline };
      if (event === "error") throw new ServiceError(data);
    }
    const detail = this.#isStopped ? "It was stopped before the service could hand back a point." : "The connection to the service was lost.";
    throw new ServiceError({ detail });
  }

  /** Ask for the best point so far; `follow` receives it. */
  async stop() {
    this.#isStopped = true;
    try {
      await cancelSolve((await this.#stream).id);
    } catch {
      // The request reached another replica, or none. Hanging up always stops a solve.
      this.abandon();
    }
  }

  abandon() {
    this.#connection.abort();
  }
}
