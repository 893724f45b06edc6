// The dialog behind Share and Copy as code.

import { hasKey, serviceUrl } from "./api.js";
import { byId, tabs } from "./dom.js";
import { parse } from "./json.js";
import { linkTo } from "./link.js";
import { snippets } from "./snippets.js";

const NOTES = {
  link: "The link holds the whole problem, and never your key.",
  curl: "Paste it into a shell.",
  python: "Needs only the standard library.",
  javascript: "For Node 18 or later; save it as solve.mjs.",
};

async function render(format, text) {
  if (format === "link") return { content: await linkTo(text), note: NOTES.link };
  const problem = parse(text);
  if (problem === undefined) return { content: "", note: "Mend the JSON first." };
  const content = snippets[format](problem, new URL("v1/solve", serviceUrl).href, hasKey());
  return { content, note: NOTES[format] + (hasKey() ? " Put your key in GRG_API_KEY." : "") };
}

async function copy(box) {
  box.select();
  try {
    await navigator.clipboard.writeText(box.value);
    return "Copied.";
  } catch {
    // Browsers offer the clipboard only over HTTPS and on localhost.
    return document.execCommand("copy") ? "Copied." : "Press Ctrl+C to copy the selected text.";
  }
}

export function setUpExport(problemText) {
  const [dialog, box, note] = ["export", "export-text", "export-note"].map(byId);
  const select = tabs(byId("export-formats"), async ({ dataset: { format } }) => {
    box.dataset.format = format;
    const rendered = await render(format, problemText());
    if (box.dataset.format !== format) return;
    box.value = rendered.content;
    note.textContent = rendered.note;
  });
  ["share", "code"].forEach((id, tab) =>
    byId(id).addEventListener("click", () => {
      box.value = "";
      select(tab);
      dialog.showModal();
    }),
  );
  byId("export-copy").addEventListener("click", async () => (note.textContent = await copy(box)));
  byId("export-close").addEventListener("click", () => dialog.close());
}
