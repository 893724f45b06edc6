// Plots that grow as iterations arrive: the objective and the infeasibility, or the state of a search for integers.

import { figure } from "../charts/frame.js";
import { lineChart, lineLegend } from "../charts/lines.js";
import { number } from "../format.js";

const REDRAW_INTERVAL_MS = 100;

/** `lines(progress)` gives a plot's series, and `measure` is the field of the last event that is written above it. */
const descent = (measure, caption) => ({
  caption,
  measure,
  look: { xLabel: "iteration", tone: measure, allowLogarithm: true },
  lines: ({ starts }) => starts.map((events) => events.map((event) => [event.iteration, event[measure]])),
});
const search = (caption, measures, names) => ({
  caption,
  names,
  look: { xLabel: "node", isNamed: true },
  lines: ({ nodeEvents }) => measures.map((measure) => nodeEvents.map((event) => [event.nodes, event[measure]])),
});
const DESCENT = [descent("objective", "Objective"), descent("infeasibility", "Infeasibility")];
const SEARCH = [
  search("Best point and bound", ["best", "bound"], ["best integer point", "bound"]),
  search("Nodes waiting", ["open_nodes"]),
];

export class Progress {
  #container;
  #onRedraw;
  #iterations = [];
  #plots = null;
  #figures = [];
  #isDue = false;

  /** `onRedraw` gets the latest event, as often as is worth showing. */
  constructor(container, onRedraw) {
    this.#container = container;
    this.#onRedraw = onRedraw;
  }

  add(iteration) {
    this.#iterations.push(iteration);
    // Until its first node, a search is an ordinary descent without the integers.
    this.#show(iteration.nodes > 0 ? SEARCH : DESCENT);
    if (this.#isDue) return;
    this.#isDue = true;
    setTimeout(() => this.redraw(), REDRAW_INTERVAL_MS);
  }

  redraw() {
    this.#isDue = false;
    const latest = this.#iterations.at(-1);
    for (const { measure, reading, redraw } of this.#figures) {
      if (measure) reading.textContent = number(latest[measure]);
      redraw();
    }
    this.#onRedraw(latest);
  }

  /** The iterations of each start. With `multistart` they arrive interleaved. */
  get starts() {
    return [...Map.groupBy(this.#iterations, (event) => event.start ?? 0).values()];
  }

  get nodeEvents() {
    return this.#iterations.filter(({ nodes }) => nodes > 0);
  }

  #show(plots) {
    if (plots === this.#plots) return;
    this.#plots = plots;
    this.#figures = plots.map(({ caption, measure, names, look, lines }) => {
      const draw = (width) => lineChart(width, lines(this), { ...look, description: `${caption} by ${look.xLabel}` });
      return { measure, ...figure(caption, draw, ...(names ? [lineLegend(names)] : [])) };
    });
    this.#container.replaceChildren(...this.#figures.map(({ node }) => node));
  }
}
