// Wires the editor, the service and the result pane together.

import { useKey } from "./api.js";
import { byId } from "./dom.js";
import { Editor } from "./editor/editor.js";
import { loadOptions } from "./editor/options.js";
import { setUpExport } from "./export.js";
import { exampleText, markExample, setUpGallery } from "./gallery.js";
import { holdsProblem, readLink } from "./link.js";
import { recall, remember } from "./memory.js";
import { watchReadiness } from "./readiness.js";
import { ResultPane } from "./results/pane.js";
import { Run } from "./run.js";
import { setUpTheme } from "./theme.js";

const FIRST_EXAMPLE = "rosenbrock";

const pane = new ResultPane();
const editor = new Editor((text) => {
  remember("problem", text);
  markExample(null);
  pane.compareWith(text);
});
let run = null;

function setRun(next) {
  run?.abandon();
  run = next;
  const hadFocus = [byId("solve"), byId("stop")].includes(document.activeElement);
  byId("solve").disabled = run !== null;
  byId("stop").disabled = run === null;
  // A button that is disabled while it has the focus would strand a keyboard user.
  if (hadFocus) byId(run ? "stop" : "solve").focus();
}

async function solve() {
  if (run) return;
  const { text } = editor;
  const thisRun = new Run();
  setRun(thisRun);
  pane.begin(text);
  try {
    const solved = await thisRun.solve(
      text,
      editor.check(),
      (iteration) => run === thisRun && pane.addIteration(iteration),
    );
    if (run === thisRun) pane.finish(solved);
  } catch (error) {
    if (run !== thisRun) return;
    pane.fail(error);
    if (error.status === 401) byId("api-key").focus();
    else editor.revealFault();
  } finally {
    if (run === thisRun) setRun(null);
  }
}

function open(text) {
  setRun(null);
  pane.clear();
  editor.load(text);
}

async function openExample(name) {
  try {
    open(await exampleText(name));
    markExample(name);
  } catch (error) {
    pane.fail(error, "The example could not be opened");
  }
}

async function openLink() {
  const fragment = location.hash;
  if (!holdsProblem(fragment)) return;
  // Left in the address bar, the link would undo later edits at the next reload.
  history.replaceState(null, "", location.pathname);
  try {
    open(await readLink(fragment));
  } catch {
    pane.fail(new Error("It may have been cut short on its way; ask for it again."), "This link is damaged");
  }
}

function setUpKey() {
  const field = byId("api-key");
  field.value = recall("key") ?? "";
  useKey(field.value);
  field.addEventListener("input", () => useKey(field.value));
  field.addEventListener("change", () => {
    remember("key", field.value);
    loadOptions();
    editor.check();
  });
}

setUpTheme();
setUpKey();
setUpExport(() => editor.text);
byId("solve").addEventListener("click", solve);
byId("stop").addEventListener("click", () => run.stop());
addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  solve();
});
addEventListener("hashchange", openLink);

watchReadiness();
loadOptions();
await setUpGallery(openExample);
if (holdsProblem(location.hash)) await openLink();
else if (recall("problem")) open(recall("problem"));
else await openExample(FIRST_EXAMPLE);
