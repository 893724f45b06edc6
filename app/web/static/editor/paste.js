// The box that takes a table from a spreadsheet or a file.

import { button, byId, element } from "../dom.js";
import { readValue } from "./cells.js";

/** `onTable(text, name)` gets what is pasted into the box, or into a value of `list` that cannot hold it as it is. */
export function pasteBox(list, onTable) {
  const box = element("textarea", {
    class: "paste",
    rows: 1,
    "aria-label": "Paste columns from a spreadsheet",
    placeholder: "Paste spreadsheet columns here",
    oninput: () => (read.hidden = box.value === ""),
  });
  const read = button("Read these columns", () => onTable(box.value), { hidden: true });
  list.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text");
    const isUntidy = /[\t\n]/.test(text.trim()) && !/^\s*[[{]/.test(text) && typeof readValue(text) === "string";
    const row = isUntidy && event.target.closest(".data")?.parentElement;
    if (event.target !== box && !row) return;
    event.preventDefault();
    onTable(text, row ? row.querySelector("input").value.trim() : "");
  });
  const open = button("Open a CSV file", () => byId("file").click());
  return element(
    "div",
    { class: "paste-box" },
    box,
    open,
    read,
    element("p", { class: "hint", role: "status", id: "paste-note" }),
  );
}
