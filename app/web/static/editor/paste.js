// The box that takes columns from a spreadsheet.

import { button, element } from "../dom.js";
import { count } from "../format.js";
import { readColumns } from "./spreadsheet.js";

export function pasteBox(onColumns) {
  const note = element("p", { class: "hint", role: "status", id: "paste-note" });
  const box = element("textarea", {
    class: "paste",
    rows: 1,
    "aria-label": "Paste columns from a spreadsheet",
    placeholder: "Paste spreadsheet columns here",
    oninput: (event) => (event.inputType === "insertFromPaste" ? take() : (takeButton.hidden = box.value === "")),
  });
  const takeButton = button("Use these columns", take, { hidden: true });

  function take() {
    try {
      const columns = readColumns(box.value);
      onColumns(columns);
      const sizes = columns.map(({ name, value }) => `${name} (${count(value.length ?? 1, "value")})`);
      note.textContent = sizes.length ? `Set ${sizes.join(", ")}.` : "There were no columns in that.";
      box.value = "";
    } catch (error) {
      note.textContent = error.message;
    }
    // What could not be read stays in the box, to be mended there.
    note.classList.toggle("error", box.value !== "");
    box.rows = box.value ? 6 : 1;
    takeButton.hidden = box.value === "";
  }

  return element("div", { class: "paste-box" }, box, takeButton, note);
}
