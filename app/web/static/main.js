// Wires the editor, the service and the result pane together.

import { useKey } from "./api.js";
import { byId } from "./dom.js";
import { Drafts } from "./drafts.js";
import { Editor } from "./editor/editor.js";
import { loadOptions } from "./editor/options.js";
import { setUpExport } from "./export.js";
import { saveProblem, setUpOpening } from "./files.js";
import { exampleText, markExample, setUpGallery, showOwnProblems } from "./gallery.js";
import { isObject, parse, write } from "./json.js";
import { holdsProblem, readLink } from "./link.js";
import { recall, remember } from "./memory.js";
import { startingFrom } from "./problem.js";
import { watchReadiness } from "./readiness.js";
import { ResultPane } from "./results/pane.js";
import { Run } from "./run.js";
import { TablePreview } from "./tables/preview.js";
import { setUpTheme } from "./theme.js";

const FIRST_EXAMPLE = "rosenbrock";

const drafts = new Drafts();
const pane = new ResultPane((result) => {
  const moved = startingFrom(parse(editor.text), result);
  if (moved) rewrite(moved);
  return Boolean(moved);
});
const preview = new TablePreview((problem, description) => {
  rewrite(problem);
  byId("paste-note").textContent = `Set ${description}.`;
});
const editor = new Editor((text) => {
  drafts.edit(text, document.activeElement.matches("input, textarea") && document.activeElement);
  reflect();
}, showTable);
let run = null;

function reflect() {
  const { current } = drafts;
  markExample(current?.example);
  showOwnProblems(drafts.others, open);
  pane.compareWith(editor);
  byId("undo").disabled = !drafts.canUndo;
  byId("redo").disabled = !drafts.canRedo;
  for (const id of ["save", "share", "code"]) byId(id).disabled = Boolean(current?.file);
}

/** Move to another draft. The result stays for as long as that is a state of the same problem. */
function move(step) {
  const before = drafts.current;
  step();
  if (drafts.current.id !== before?.id) {
    setRun(null);
    pane.clear();
  }
  editor.load(drafts.current);
  reflect();
}

function open(draft) {
  move(() => drafts.open(draft));
}

function rewrite(problem) {
  move(() => drafts.edit(write(problem)));
}

const undo = () => drafts.canUndo && move(() => drafts.undo());
const redo = () => drafts.canRedo && move(() => drafts.redo());

function showTable(source, name) {
  const problem = parse(editor.text);
  if (isObject(problem) && !editor.file && !("functions" in problem)) preview.show(source, problem, name);
  else
    pane.fail(
      new Error("Open a problem with named variables, or mend its JSON, first."),
      "The table has nowhere to go",
    );
}

async function openFile(reading) {
  try {
    const { draft, table } = await reading;
    if (draft) open(draft);
    else showTable(table);
  } catch (error) {
    pane.fail(error, "The file could not be opened");
  }
}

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
  const draft = { text: editor.text, file: editor.file };
  const thisRun = new Run();
  setRun(thisRun);
  pane.begin(draft);
  try {
    const solved = await thisRun.solve(
      draft,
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

async function openExample(name) {
  try {
    open({ text: await exampleText(name), example: name });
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
    open({ text: await readLink(fragment) });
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
setUpOpening(openFile);
setUpExport(() => editor.text);
byId("solve").addEventListener("click", solve);
byId("stop").addEventListener("click", () => run.stop());
byId("save").addEventListener("click", () => saveProblem(editor.text));
byId("undo").addEventListener("click", undo);
byId("redo").addEventListener("click", redo);
addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || document.querySelector("dialog[open]")) return;
  // A field that is being typed in has the browser's own undo, which keeps the caret in its place.
  const steps = event.target.matches("input, textarea:not(.paste)") ? {} : { z: event.shiftKey ? redo : undo, y: redo };
  const action = { enter: solve, ...steps }[event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action();
});
addEventListener("hashchange", openLink);

watchReadiness();
loadOptions();
await setUpGallery(openExample);
// What the tab held is opened even under a link, which then sets it aside.
if (drafts.remembered) open(drafts.remembered);
if (holdsProblem(location.hash)) await openLink();
else if (!drafts.current) await openExample(FIRST_EXAMPLE);
