// A table that scrolls sideways on a narrow screen.

import { element } from "../dom.js";

export function table(name, labels, body) {
  const head = element(
    "thead",
    {},
    element(
      "tr",
      {},
      labels.map((label) => element("th", { scope: "col" }, label)),
    ),
  );
  const attributes = { class: "scroller", tabindex: 0, role: "region", "aria-label": name };
  return element("div", attributes, element("table", {}, head, body));
}

export function tableRow(name, cells) {
  return element(
    "tr",
    {},
    element("th", { scope: "row", title: name }, name),
    cells.map((cell) => element("td", {}, cell)),
  );
}
