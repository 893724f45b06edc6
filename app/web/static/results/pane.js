// The result pane, from the first iteration to the report.

import { byId, element } from "../dom.js";
import { isObject, parse } from "../json.js";
import { arrayPlots } from "./arrays.js";
import { landscape } from "./landscape.js";
import { listings } from "./listings.js";
import { localOptima } from "./optima.js";
import { banner, outcome } from "./outcome.js";
import { Progress } from "./progress.js";

// Contours evaluate the problem thousands of times, which is too much to ask for a large one.
const MOST_CONTOURED = { functions: 50, characters: 50_000 };

function download(result) {
  const href = URL.createObjectURL(new Blob([JSON.stringify(result, null, 2)], { type: "application/json" }));
  element("a", { href, download: "result.json" }).click();
  URL.revokeObjectURL(href);
}

function report(text) {
  return element("details", {}, element("summary", {}, "Report"), element("pre", { id: "report", tabindex: 0 }, text));
}

export class ResultPane {
  #text = null;
  #progress = null;

  constructor() {
    this.clear();
  }

  clear() {
    this.#text = this.#progress = null;
    for (const id of ["landscape", "progress", "details"]) byId(id).replaceChildren();
    byId("download").hidden = byId("stale").hidden = true;
    byId("outcome").replaceChildren(
      element("p", { class: "notice" }, "Choose an example or write a problem, then press Solve."),
    );
  }

  begin(text) {
    this.clear();
    this.#text = text;
    byId("outcome").replaceChildren(banner("", "Solving…", element("p", {}, "Stop keeps the best point so far.")));
  }

  addIteration(iteration) {
    if (!this.#progress) {
      this.#progress = new Progress(byId("progress"));
      this.#bringIntoView();
    }
    this.#progress.add(iteration);
  }

  /** Say so when the editor's text is no longer the one that was solved. */
  compareWith(text) {
    byId("stale").hidden = this.#text === null || this.#text === text;
  }

  finish({ result, outline }) {
    const problem = parse(this.#text);
    const hasObjective = !isObject(problem) || Object.keys(problem).some((key) => /^(objective|functions)$/i.test(key));
    this.#progress?.redraw();
    byId("outcome").replaceChildren(outcome(result, hasObjective));
    byId("details").replaceChildren(
      arrayPlots(result.values),
      ...listings({ problem, outline, result, hasObjective }),
      result.local_optima.length > 1 ? localOptima(result) : "",
      result.report ? report(result.report) : "",
    );
    byId("download").hidden = false;
    byId("download").onclick = () => download(result);
    this.#bringIntoView();

    const isSmall = result.g.length <= MOST_CONTOURED.functions && this.#text.length <= MOST_CONTOURED.characters;
    if (result.x.length === 2 && result.inform >= 0 && isObject(problem) && isSmall)
      this.#showLandscape(problem, outline, result);
  }

  fail(error, headline = "Not solved") {
    const message =
      error.faults?.length > 1 ? `${error.faults[0].message} (and ${error.faults.length - 1} more)` : error.message;
    byId("outcome").replaceChildren(banner("bad", headline, element("p", {}, message)));
    this.#bringIntoView();
  }

  async #showLandscape(problem, outline, result) {
    const slot = element("p", { class: "notice" }, "Drawing contours…");
    byId("landscape").replaceChildren(slot);
    const paths = (this.#progress?.starts ?? []).map((events) => events.map(({ x }) => x));
    // If another solve has begun, the slot has left the page and replacing it does nothing.
    try {
      slot.replaceWith(await landscape({ problem, outline, paths, result }));
    } catch (error) {
      slot.textContent = `No contours: ${error.message}`;
    }
  }

  #bringIntoView() {
    const { top } = byId("result").getBoundingClientRect();
    if (top < 0 || top > innerHeight / 2) byId("result").scrollIntoView();
  }
}
