// The service's public routes.

/** Where the service lives, whatever path prefix a proxy has put it under. */
export const serviceUrl = new URL("..", import.meta.url);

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

export const listExamples = () => json("playground/examples");
export const readExample = async (name) => (await request(`playground/examples/${name}.json`)).text();
export const listOptions = () => json("v1/options");
export const validate = (body) => json("v1/validate", { method: "POST", body });
export const isWarmingUp = () =>
  request("readyz").then(
    () => false,
    ({ status }) => status === 503,
  );
export const cancelSolve = (id) => request(`v1/solve/${id}/cancel`, { method: "POST" });

/** Start a solve. Gives its `id`, for `cancelSolve`, and its `events` as they happen. */
export async function streamSolve(body, signal) {
  const headers = { Accept: "application/x-ndjson" };
  const response = await request("v1/solve/stream", { method: "POST", body, headers, signal });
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
