// The examples, whose titles read "Kind: subject", and above them the user's own problems.

import { listExamples, readExample } from "./api.js";
import { button, byId, element } from "./dom.js";
import { parse, write } from "./json.js";
import { variablesOf } from "./problem.js";

const LONGEST_TITLE = 80;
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

/** The time tells it from the example that it began as. */
function ownTitle({ text, file, at }) {
  const problem = parse(text);
  const names = variablesOf(problem).map(({ name }) => name);
  const title = String(file?.name ?? (problem?.title || `Untitled: ${names.slice(0, 5).join(", ")}`));
  const [kind, subject] = title.slice(0, LONGEST_TITLE).split(/: (.*)/);
  const time = new Date(at).toLocaleTimeString([], { timeStyle: "short" });
  return `${kind}: ${[subject, time].filter(Boolean).join(", ")}`;
}

let shown = [];

export function showOwnProblems(drafts, onChoose) {
  if (drafts.length === shown.length && drafts.every((draft, index) => draft === shown[index])) return;
  shown = drafts;
  byId("own").hidden = drafts.length === 0;
  byId("own-list").replaceChildren(...drafts.map((draft) => card(undefined, ownTitle(draft), () => onChoose(draft))));
}

export function exampleText(name) {
  return name === "new" ? write(BLANK) : readExample(name);
}

export async function setUpGallery(onChoose) {
  const examples = [{ name: "new", title: "New problem: start from one variable" }, ...(await listExamples())];
  byId("gallery").replaceChildren(...examples.map(({ name, title }) => card(name, title, () => onChoose(name))));
}
