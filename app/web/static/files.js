// Opening and saving files.

import { byId, element } from "./dom.js";
import { parse } from "./json.js";

const NL_HEADER = /^(#grg |\s*[gb](\d+\s+\d|\d*[ \t]*(#|\r?\n\s*\d+ +\d+ +\d)))/;

export function saveFile(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  element("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}

export function saveProblem(text) {
  const title = String(parse(text)?.title ?? "").toLowerCase();
  const words = title.match(/[\p{L}\p{N}]+/gu) ?? ["problem"];
  saveFile(`${words.slice(0, 8).join("-")}.json`, text);
}

/** Windows tools save JSON as UTF-16, or in their code page. */
function decode(bytes, isWhole = true) {
  const wide = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2)];
  try {
    return new TextDecoder(wide ?? "utf-8", { fatal: isWhole }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

const bytesOf = async (blob) => new Uint8Array(await blob.arrayBuffer());

/** A .nl file, with the names from the .col and .row files that were chosen along with it. */
async function nlDraft(file, head, beside) {
  async function names(ending) {
    const list = beside.find(({ name }) => name.toLowerCase().endsWith(ending));
    return (await list?.text())?.trim().split(/\r?\n/);
  }
  // A .row file goes on to name the objectives.
  const constraints = head.split("\n")[1]?.match(/\d+/g)?.[1];
  const fields = { x_names: await names(".col"), g_names: (await names(".row"))?.slice(0, constraints) };
  const preface = fields.x_names || fields.g_names ? `#grg ${JSON.stringify(fields)}\n` : "";
  // A copy, since a browser refuses to read a file again once it has changed on the disk.
  return { text: "{}", file: new File([preface, await bytesOf(file)], file.name) };
}

/** {draft} for a problem, or else {table}. */
async function readFiles(files) {
  const file = files.find(({ name }) => !/\.(row|col)$/i.test(name));
  if (!file) throw new Error("A .row or .col file holds only names. Choose it together with its .nl file.");
  const head = decode(await bytesOf(file.slice(0, 1000)), false);
  if (/\.nl(\.gz)?$/i.test(file.name) || NL_HEADER.test(head)) return { draft: await nlDraft(file, head, files) };
  if (/\.json$/i.test(file.name) || /^\s*\{/.test(head)) return { draft: { text: decode(await bytesOf(file)) } };
  return { table: file };
}

/** `onOpen` gets the promise of what a file holds that was chosen, or dropped on the page. */
export function setUpOpening(onOpen) {
  const picker = byId("file");
  byId("open").addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    if (picker.files.length) onOpen(readFiles([...picker.files]));
    // So that choosing the same file again is a change.
    picker.value = "";
  });
  addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    onOpen(readFiles([...event.dataTransfer.files]));
  });
}
