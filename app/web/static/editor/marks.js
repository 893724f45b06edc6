// A formula with the place of an error marked.

import { element } from "../dom.js";

/** Nodes for `text` with the word at the 1-based `column` in a <mark>, and `reach` characters kept on each side. */
export function marked(text, column, reach = Infinity) {
  // The service counts code points, not UTF-16 units.
  const characters = Array.from(text);
  const before = characters.slice(Math.max(0, column - 1 - reach), column - 1).join("");
  const rest = characters.slice(column - 1, column + reach).join("");
  const [word] = rest.match(/^(\p{ID_Continue}+|.|)/u);
  return [before, element("mark", {}, word || " "), rest.slice(word.length)];
}
