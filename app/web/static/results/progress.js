// The objective and the infeasibility, plotted as iterations arrive.

import { figure } from "../charts/frame.js";
import { lineChart } from "../charts/lines.js";
import { number } from "../format.js";

const REDRAW_INTERVAL_MS = 100;
const MEASURES = { objective: "Objective", infeasibility: "Infeasibility" };

export class Progress {
  #iterations = [];
  #figures;
  #isDue = false;

  constructor(container) {
    this.#figures = Object.entries(MEASURES).map(([measure, caption]) => {
      const look = { xLabel: "iteration", description: `${caption} by iteration`, tone: measure, allowLogarithm: true };
      return { measure, ...figure(caption, (width) => lineChart(width, this.#series(measure), look)) };
    });
    container.replaceChildren(...this.#figures.map(({ node }) => node));
  }

  add(iteration) {
    this.#iterations.push(iteration);
    if (this.#isDue) return;
    this.#isDue = true;
    setTimeout(() => this.redraw(), REDRAW_INTERVAL_MS);
  }

  redraw() {
    this.#isDue = false;
    for (const { measure, reading, redraw } of this.#figures) {
      reading.textContent = this.#iterations.length ? number(this.#iterations.at(-1)[measure]) : "";
      redraw();
    }
  }

  /** The iterations of each start. With `multistart` they arrive interleaved. */
  get starts() {
    return [...Map.groupBy(this.#iterations, (event) => event.start ?? 0).values()];
  }

  #series(measure) {
    return this.starts.map((events) => events.map((event) => [event.iteration, event[measure]]));
  }
}
