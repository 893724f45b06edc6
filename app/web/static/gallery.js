// The list of examples. Their titles read "Kind: subject".

import { listExamples, readExample } from "./api.js";
import { button, byId, element } from "./dom.js";
import { write } from "./json.js";

const BLANK = { variables: [{ name: "x", start: 1 }], objective: { minimize: "(x - 2)^2" } };

function card(name, title, onclick) {
  const [kind, subject = ""] = title.split(/: (.*)/);
  const label = [element("strong", {}, kind), " ", element("span", {}, subject)];
  return element("li", {}, button(label, onclick, { "data-example": name }));
}

export function markExample(name) {
  for (const entry of byId("gallery").querySelectorAll("button")) {
    entry.setAttribute("aria-current", entry.dataset.example === name);
  }
}

export function exampleText(name) {
  return name === "new" ? write(BLANK) : readExample(name);
}

export async function setUpGallery(onChoose) {
  const examples = [...(await listExamples()), { name: "new", title: "New problem: start from one variable" }];
  byId("gallery").replaceChildren(...examples.map(({ name, title }) => card(name, title, () => onChoose(name))));
}
