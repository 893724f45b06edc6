// A problem in a link. It travels in the fragment, which browsers do not send to any server.

import { serviceUrl } from "./api.js";

const PREFIX = "#problem=";

function through(data, transform) {
  return new Response(new Blob([data]).stream().pipeThrough(transform));
}

export async function linkTo(text) {
  const bytes = new Uint8Array(await through(text, new CompressionStream("deflate")).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return serviceUrl + PREFIX + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export function holdsProblem(fragment) {
  return fragment.startsWith(PREFIX);
}

/** The problem's text; rejects if the link is damaged. */
export async function readLink(fragment) {
  const base64 = fragment.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/");
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return through(bytes, new DecompressionStream("deflate")).text();
}
