// The problems that the user has worked on in this tab, and the steps that Undo goes back through.
//
// A draft is {id, text, file, example}. `id` stays the same through edits. `file` is a .nl file, whose options are then
// all that `text` holds. `example` names an example that has not been edited, which needs no keeping. `at` is when it was last shown.

import { parse } from "./json.js";
import { recall, remember } from "./memory.js";

const MOST_STEPS = 200;
// Each step holds the whole text, so a problem with much data gets fewer.
const MOST_CHARACTERS = 50e6;
// Keystrokes closer together than this are one step.
const TYPING_PAUSE_MS = 1000;

export class Drafts {
  #past = [];
  #future = [];
  #own = new Map();
  #lastId = 0;
  #typing = null;
  current = null;

  constructor() {
    const others = parse(recall("others")) ?? [];
    for (const draft of others.reverse()) this.#own.set(++this.#lastId, { ...draft, id: this.#lastId });
  }

  /** What the tab showed before it was reloaded, if anything. */
  get remembered() {
    return recall("problem") ? { text: recall("problem"), example: recall("example") || undefined } : null;
  }

  /** The latest state of each problem but the current one, the last to be set aside first. */
  get others() {
    return [...this.#own.values()].filter(({ id }) => id !== this.current?.id).reverse();
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  get canRedo() {
    return this.#future.length > 0;
  }

  open(draft) {
    this.#step({ id: ++this.#lastId, ...draft });
  }

  /** `field` is where it was typed, if it was. */
  edit(text, field) {
    if (text === this.current?.text) return;
    const draft = { id: this.current?.id ?? ++this.#lastId, text, file: this.current?.file };
    const goesOn = field && this.#typing?.field === field && performance.now() - this.#typing.at < TYPING_PAUSE_MS;
    if (goesOn) this.#show(draft);
    else this.#step(draft);
    this.#typing = { field, at: performance.now() };
  }

  undo() {
    this.#future.push(this.current);
    this.#show(this.#past.pop());
  }

  redo() {
    this.#past.push(this.current);
    this.#show(this.#future.pop());
  }

  #step(draft) {
    const steps = Math.min(MOST_STEPS, Math.ceil(MOST_CHARACTERS / draft.text.length));
    if (this.current) this.#past = [...this.#past, this.current].slice(-steps);
    this.#future = [];
    this.#show(draft);
  }

  #show(draft) {
    const isAnother = draft.id !== this.current?.id;
    this.current = draft;
    this.#typing = null;
    this.#own.delete(draft.id);
    if (!draft.example) this.#own.set(draft.id, { ...draft, at: Date.now() });
    // Storage has no room for files, which are on the user's disk anyway.
    if (isAnother) remember("others", JSON.stringify(this.others.filter(({ file }) => !file)));
    remember("problem", draft.file ? "" : draft.text);
    remember("example", draft.example ?? "");
  }
}
