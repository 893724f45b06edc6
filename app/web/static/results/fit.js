// A fit: the model over its data, the residuals, and the estimates with their standard errors.

import { figure } from "../charts/frame.js";
import { scatterChart } from "../charts/scatter.js";
import { element, menu } from "../dom.js";
import { count, number } from "../format.js";
import { namesIn, parametersOf } from "../problem.js";
import { smoothCurve } from "./curve.js";
import { flattened, section } from "./table.js";

const BY_POSITION = "observation number";
const LONGEST_LABEL = 30;

function estimates({ x, x_names: names, values, fit }) {
  const errors = flattened(values, fit.standard_errors);
  const rows = names.map((name, index) => {
    const error = errors[index] ?? null;
    const share = error !== null && x[index] ? `${number((100 * error) / Math.abs(x[index]), 2)}%` : "";
    return [name, number(x[index]), error === null ? "not determined" : `± ${number(error, 3)}`, share];
  });
  const freedom = fit.degrees_of_freedom;
  const note = freedom !== null && element("p", { class: "hint" }, `With ${count(freedom, "degree")} of freedom.`);
  return section("estimates", "Estimates", ["Name", "Value", "Standard error", "Relative"], rows, note);
}

function plots(problem, result) {
  const { fit: model, to, sigma } = problem?.objective ?? {};
  const parameters = parametersOf(problem);
  const [fitted, residuals] = [result.fit.fitted, result.fit.residuals].map((values) => values.flat(Infinity));
  const isColumn = (value) => Array.isArray(value) && value.length === fitted.length && !Array.isArray(value[0]);
  const columns = Object.keys(parameters).filter((name) => isColumn(parameters[name]));
  const inputs = model ? [...namesIn(problem, model)].filter((name) => columns.includes(name)) : [];
  const spread = typeof sigma === "string" ? parameters[sigma.trim()] : sigma;
  const others = columns.filter((name) => name !== to && name !== sigma);
  // A model that reads its own data runs along it, as a time series does.
  const first = inputs.includes(to) ? BY_POSITION : (inputs[0] ?? BY_POSITION);
  const names = [...new Set([first, ...inputs, ...others, BY_POSITION])].map((name) => [name, name]);
  const across = menu(names, first, {
    "aria-label": "Plot against",
    onchange: () => both.forEach(({ redraw }) => redraw()),
  });
  let smooth = null;

  /** Each observation that has a value, in the order of the chosen axis. */
  function along(valueAt, spreadAt = () => 0) {
    const places = parameters[across.value] ?? fitted.map((_, index) => index + 1);
    return places
      .map((at, index) => [at, valueAt(index), spreadAt(index)])
      .filter(([at, value]) => at !== null && value !== null)
      .sort(([a], [b]) => a - b);
  }

  function drawFit(width) {
    const observed = (index) => (residuals[index] === null ? null : fitted[index] + residuals[index]);
    const points = along(observed, (index) => (isColumn(spread) ? spread[index] : Number(spread)));
    const modelled = along((index) => fitted[index]);
    const isOnlyInput = inputs.length === 1 && across.value === inputs[0];
    const isCurve = isOnlyInput || across.value === BY_POSITION;
    const series = isCurve ? { curve: (isOnlyInput && smooth) || modelled } : { marks: modelled };
    const yLabel = typeof to === "string" && to.length <= LONGEST_LABEL ? to : "data";
    const description = `The data and the fitted model against ${across.value}`;
    return scatterChart(width, { points, ...series }, { height: 280, xLabel: across.value, yLabel, description });
  }

  function drawResiduals(width) {
    const points = along((index) => residuals[index]);
    const curve = points.length ? [points[0], points.at(-1)].map(([at]) => [at, 0]) : [];
    const look = { height: 150, xLabel: across.value, yLabel: "data − fit", description: "The residuals" };
    return scatterChart(width, { points, curve }, look);
  }

  const legend = ["data", "fit"].map((key) => element("li", { class: `key-${key}` }, key));
  const both = [figure("Fit", drawFit, element("ul", { class: "legend" }, legend)), figure("Residuals", drawResiduals)];
  both[0].reading.append(element("label", {}, "against ", across));
  if (inputs.length === 1) {
    // Without it, straight lines join the fitted values.
    smoothCurve(problem, result, inputs[0])
      .catch(() => null)
      .then((curve) => {
        smooth = curve;
        both[0].redraw();
      });
  }
  return both.map(({ node }) => node);
}

export function fitAnswer(problem, result) {
  return element("div", { id: "fit" }, plots(problem, result), estimates(result));
}
