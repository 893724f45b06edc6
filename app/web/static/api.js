// The service's public routes.

import { parse } from "./json.js";

/** Where the service lives, whatever path prefix a proxy has put it under. */
export const serviceUrl = new URL("..", import.meta.url);

const BYTES = { "Content-Type": "application/octet-stream" };

let key = "";

export function useKey(value) {
  key = value.trim();
}

export function hasKey() {
  return key !== "";
}

/** A refusal, from a problem+json body. `faults` always holds something to show. */
export class ServiceError extends Error {
  constructor({ status, title, detail, errors }) {
    super(detail ?? title);
    this.status = status;
    this.faults = errors?.length ? errors : [{ pointer: "", message: this.message }];
  }
}

async function request(path, options = {}) {
  if (/[^ -~]/.test(key)) throw new ServiceError({ status: 401, detail: "An API key holds only ASCII characters." });
  const headers = {
    ...(options.body !== undefined && { "Content-Type": "application/json" }),
    ...(key && { Authorization: `Bearer ${key}` }),
    ...options.headers,
  };
  const response = await fetch(new URL(path, serviceUrl), { ...options, headers }).catch(() => {
    throw new ServiceError({ detail: "The service cannot be reached. Is it still running?" });
  });
  if (response.ok) return response;
  // A proxy's error page is not JSON.
  const problem = await response.json().catch(() => ({}));
  throw new ServiceError({
    title: `The service answered HTTP ${response.status}.`,
    ...problem,
    status: response.status,
  });
}

async function json(path, options) {
  return (await request(path, options)).json();
}

/** The path and the options that post a draft. A .nl file has no place for options, which go in the query. */
function posting(path, { text, file }, { headers, signal } = {}) {
  if (!file) return [path, { method: "POST", body: text, headers, signal }];
  const problem = parse(text);
  if (!problem || Object.keys(problem).some((key) => key !== "options")) {
    throw new ServiceError({ status: 400, detail: 'Beside a .nl file, the JSON holds only "options".' });
  }
  const query = new URLSearchParams(Object.entries(problem.options ?? {}));
  return [`${path}?${query}`, { method: "POST", body: file, headers: { ...headers, ...BYTES }, signal }];
}

export const listExamples = () => json("playground/examples");
export const readExample = async (name) => (await request(`playground/examples/${name}.json`)).text();
export const listOptions = () => json("v1/options");
export const validate = (draft) => json(...posting("v1/validate", draft));
export const readTable = (body, choices) =>
  json(`playground/table?${new URLSearchParams(choices)}`, { method: "POST", body, headers: BYTES });
export const isWarmingUp = () =>
  request("readyz").then(
    () => false,
    ({ status }) => status === 503,
  );
export const cancelSolve = (id) => request(`v1/solve/${id}/cancel`, { method: "POST" });

/** Start a solve. Gives its `id`, for `cancelSolve`, and its `events` as they happen. */
export async function streamSolve(draft, signal) {
  const headers = { Accept: "application/x-ndjson" };
  const response = await request(...posting("v1/solve/stream", draft, { headers, signal }));
  return { id: response.headers.get("X-Solve-Id"), events: jsonLines(response.body) };
}

async function* jsonLines(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  // A broken connection ends the events; the caller notices that no result came.
  const read = () => reader.read().catch(() => ({ done: true }));
  let unfinished = "";
  for (let chunk = await read(); !chunk.done; chunk = await read()) {
    const lines = chunk.value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    yield* lines.filter((line) => line.trim()).map((line) => JSON.parse(line));
  }
}
