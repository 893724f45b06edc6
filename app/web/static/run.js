// One solve, from its first event to its result.

import { ServiceError, cancelSolve, streamSolve } from "./api.js";

// A solve that has just ended cannot be cancelled, and its result may still be on the way.
const LAST_EVENTS_MS = 1000;

export class Run {
  #connection = new AbortController();
  #id = null;

  /**
   * Solve `draft`, passing each iteration to `onIteration`. Gives the result and the problem's outline, which holds its
   * bounds. `checked` is the promise of what /v1/validate says; a problem that it refuses is never sent.
   */
  solve(draft, checked, onIteration) {
    const abandoned = new Promise((_, reject) => {
      this.#connection.signal.onabort = () =>
        reject(new Error("It was stopped before there was a point to hand back."));
    });
    return Promise.race([abandoned, this.#follow(draft, checked, onIteration)]);
  }

  async #follow(draft, checked, onIteration) {
    const { outline, error } = await checked;
    if (error) throw error;
    const { id, events } = await streamSolve(draft, this.#connection.signal);
    this.#id = id;
    for await (const { event, data } of events) {
      if (event === "iteration") onIteration(data);
      if (event === "error") throw new ServiceError(data);
      if (event !== "result") continue;
      // A worker that had to be killed leaves no point.
      if (data.x.length === 0) throw new Error(data.message);
      return { result: data, outline };
    }
    throw new Error("The connection to the service was lost.");
  }

  /** Ask for the best point so far. Before the model is built, or if another replica is asked, hang up instead. */
  stop() {
    if (this.#id === null) this.abandon();
    else cancelSolve(this.#id).catch(() => setTimeout(() => this.abandon(), LAST_EVENTS_MS));
  }

  abandon() {
    this.#connection.abort();
  }
}
