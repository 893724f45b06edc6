// What all charts share: a captioned figure that redraws at its own width, and axes.

import { element, svg } from "../dom.js";

const MARGIN = { top: 8, right: 12, bottom: 36 };
export const CHARACTER_WIDTH = 6.6;
// Rounding the step may halve this, and one tick is no scale.
const FEWEST_TICKS = 4;
const PIXELS_PER_TICK = { x: 70, y: 45 };

/** `draw(width)` gives the picture. It is drawn at its size on screen, so that its text is never scaled. */
export function figure(caption, draw, ...below) {
  const canvas = element("div", { class: "canvas" });
  const reading = element("span", { class: "reading" });
  let drawnWidth = 0;
  function redraw() {
    drawnWidth = canvas.clientWidth;
    if (drawnWidth > 0) canvas.replaceChildren(draw(drawnWidth));
  }
  // Drawing changes the height, which must not happen inside the observer's own turn.
  new ResizeObserver(() => canvas.clientWidth !== drawnWidth && requestAnimationFrame(redraw)).observe(canvas);
  const node = element("figure", {}, element("figcaption", {}, element("span", {}, caption), reading), canvas, below);
  return { node, reading, redraw };
}

/** Axes for the scales `x` and `y` around what `content(toPixels)` draws. */
export function axes({ width, height, x, y, xLabel, yLabel, description, labelRoom = 2 }, content) {
  const innerHeight = height - MARGIN.top - MARGIN.bottom;
  const yTicks = y.ticks(Math.max(FEWEST_TICKS, innerHeight / PIXELS_PER_TICK.y));
  const left = (yLabel ? 28 : 10) + CHARACTER_WIDTH * Math.max(labelRoom, ...yTicks.map(({ label }) => label.length));
  const innerWidth = Math.max(1, width - left - MARGIN.right);
  const across = (value) => x.share(value) * innerWidth;
  const down = (value) => (1 - y.share(value)) * innerHeight;
  const text = (label, attributes) => svg("text", { "text-anchor": "middle", ...attributes }, label);

  return svg(
    "svg",
    { width, height, role: "img", "aria-label": description },
    svg(
      "g",
      { transform: `translate(${left} ${MARGIN.top})` },
      yTicks.flatMap(({ value, label }) => [
        svg("line", { class: "grid", x2: innerWidth, y1: down(value), y2: down(value) }),
        text(label, { x: -6, y: down(value) + 4, "text-anchor": "end" }),
      ]),
      x
        .ticks(innerWidth / PIXELS_PER_TICK.x)
        .map(({ value, label }) => text(label, { x: across(value), y: innerHeight + 15 })),
      text(xLabel, { class: "label", x: innerWidth / 2, y: innerHeight + 31 }),
      yLabel && text(yLabel, { class: "label", transform: `translate(${12 - left} ${innerHeight / 2}) rotate(-90)` }),
      // A nested svg clips what it holds.
      svg(
        "svg",
        { width: innerWidth, height: innerHeight },
        content(([a, b]) => [across(a), down(b)]),
      ),
      svg("rect", { class: "border", width: innerWidth, height: innerHeight }),
    ),
  );
}

/** The `d` of a path through pixel points, broken where one is undefined. */
export function pathThrough(points) {
  const isDefined = (point) => point?.every(Number.isFinite);
  const step = (point, index) => `${isDefined(points[index - 1]) ? "L" : "M"}${point.map((value) => value.toFixed(1))}`;
  return points.map((point, index) => (isDefined(point) ? step(point, index) : "")).join("");
}

export function dot([cx, cy], radius, className) {
  return Number.isFinite(cx + cy) ? svg("circle", { class: className, cx, cy, r: radius }) : null;
}
