// Solve a problem file with Node 18 or later, printing each iteration as it happens.
// Usage: node solve.mjs PROBLEM.json

import { readFile } from "node:fs/promises";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";

const { GRG_URL = "http://127.0.0.1:8000", GRG_API_KEY } = process.env;

const response = await fetch(`${GRG_URL}/v1/solve/stream`, {
  method: "POST",
  headers: {
    "Content-Type": "application/json",
    Accept: "application/x-ndjson",
    ...(GRG_API_KEY && { Authorization: `Bearer ${GRG_API_KEY}` }),
  },
  body: await readFile(process.argv[2]),
});
if (!response.ok) throw new Error(`HTTP ${response.status}: ${(await response.json()).detail}`);

process.exitCode = 1;
for await (const line of createInterface({ input: Readable.fromWeb(response.body) })) {
  if (!line) continue;
  const { event, data } = JSON.parse(line);
  if (event === "iteration") console.log(`iteration ${data.iteration}: ${data.objective}`);
  if (event === "error") throw new Error(data.detail);
  if (event === "result") {
    console.log(`${data.status}: objective ${data.objective}`, data.values);
    if (data.inform === 0 || data.inform === 1) process.exitCode = 0;
  }
}
