// The result pane, from the first iteration to the report.

import { byId, element } from "../dom.js";
import { saveFile } from "../files.js";
import { isObject, parse } from "../json.js";
import { arraysByUse, startingFrom, variablesOf } from "../problem.js";
import { outputs, sensitivities } from "./answers.js";
import { arrayPlots } from "./arrays.js";
import { fitAnswer } from "./fit.js";
import { landscape } from "./landscape.js";
import { listings } from "./listings.js";
import { localOptima } from "./optima.js";
import { banner, outcome, searchState } from "./outcome.js";
import { Progress } from "./progress.js";
import { scenarioAnswer } from "./scenarios.js";

// Contours evaluate the problem thousands of times, which is too much to ask for a large one.
const MOST_CONTOURED = { functions: 50, characters: 50_000 };

function report(text) {
  return element("details", {}, element("summary", {}, "Report"), element("pre", { id: "report", tabindex: 0 }, text));
}

/** What the problem asked for, which comes before how the solver got there. */
function answers({ problem, result, hasObjective }) {
  const labelled = variablesOf(problem).filter(({ labels }) => Array.isArray(labels));
  const labels = new Map(labelled.map(({ name, labels }) => [name, labels]));
  const has = (field) => Object.keys(result[field] ?? {}).length > 0;
  return [
    result.fit && fitAnswer(problem, result),
    has("scenarios") && scenarioAnswer({ problem, result, hasObjective, labels }),
    has("scenarios") && element("h3", { class: "divider" }, "The problem as written"),
    arrayPlots({ ...result.values, ...result.outputs }, labels),
    has("outputs") && outputs(result),
    has("sensitivity") && sensitivities(result),
  ].filter(Boolean);
}

export class ResultPane {
  #draft = null;
  #progress = null;
  #searchState = null;
  #onContinue;

  /** `onContinue(result)` moves the starts of the problem to the result, and says whether it could. */
  constructor(onContinue) {
    this.#onContinue = onContinue;
    this.clear();
  }

  clear() {
    this.#draft = this.#progress = null;
    for (const id of ["answers", "landscape", "progress", "details"]) byId(id).replaceChildren();
    for (const id of ["download", "continue", "stale"]) byId(id).hidden = true;
    byId("outcome").replaceChildren(
      element("p", { class: "notice" }, "Choose an example or write a problem, then press Solve."),
    );
  }

  begin(draft) {
    this.clear();
    this.#draft = draft;
    // It changes too often to be read aloud.
    this.#searchState = element("div", { "aria-live": "off" });
    const advice = element("p", {}, "Stop keeps the best point so far.");
    byId("outcome").replaceChildren(banner("", "Solving…", advice, this.#searchState));
  }

  addIteration(iteration) {
    if (!this.#progress) {
      const slot = this.#searchState;
      this.#progress = new Progress(
        byId("progress"),
        (event) => "nodes" in event && slot.replaceChildren(searchState(event)),
      );
      this.#bringIntoView();
    }
    this.#progress.add(iteration);
  }

  /** Say so when the editor's text is no longer the one that was solved. */
  compareWith({ text }) {
    byId("stale").hidden = this.#draft === null || this.#draft.text === text;
    byId("stale").textContent = "The problem has changed since";
  }

  finish({ result, outline }) {
    const { text, file } = this.#draft;
    const problem = file ? undefined : parse(text);
    const hasObjective = !isObject(problem) || Object.keys(problem).some((key) => /^(objective|functions)$/i.test(key));
    this.#progress?.redraw();
    byId("outcome").replaceChildren(
      outcome(result, hasObjective, isObject(problem) ? arraysByUse(problem).unused : []),
    );
    byId("answers").replaceChildren(...answers({ problem, result, hasObjective }));
    byId("details").replaceChildren(
      ...listings({ problem, outline, result, hasObjective }),
      result.local_optima.length > 1 ? localOptima(result) : "",
      result.report ? report(result.report) : "",
    );
    byId("download").hidden = false;
    byId("download").onclick = () => saveFile("result.json", JSON.stringify(result, null, 2));
    byId("continue").hidden = !startingFrom(problem, result);
    byId("continue").onclick = () => {
      const isDone = this.#onContinue(result);
      byId("stale").hidden = false;
      byId("stale").textContent = isDone
        ? "The starts are now this result"
        : "The problem no longer has these variables";
    };
    this.#bringIntoView();

    const isSmall = result.g.length <= MOST_CONTOURED.functions && text.length <= MOST_CONTOURED.characters;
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
