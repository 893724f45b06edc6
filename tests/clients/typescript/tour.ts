// Calls the service through types generated from its schema, and prints what came back for the test to judge.

import createClient from "openapi-fetch";
import type { components, paths } from "./grg.js";

type Schemas = components["schemas"];

const client = createClient<paths>({
  baseUrl: process.env.GRG_URL,
  headers: { Authorization: `Bearer ${process.env.GRG_API_KEY}` },
});

const fence: Schemas["Problem"] = {
  variables: [{ name: "side", shape: 2, lower: 0, start: 1 }],
  objective: { maximize: "side[0]*side[1]" },
  constraints: [{ name: "fence", expression: "side[0] + 2*side[1]", upper: 20 }],
  options: { epstop: 1e-6 },
};

// @ts-expect-error The types are worth having only if they refuse a slip.
const unknownOption: Schemas["Options"] = { epstp: 1e-6 };
const misspelt: Schemas["Problem"] = { ...fence, objective: { maximize: "sid[0]" } };

const solved = (await client.POST("/v1/solve", { body: fence })).data!;
const checked = (await client.POST("/v1/validate", { body: fence })).data!;
const refused = (await client.POST("/v1/solve", { body: misspelt })).error!;
const options = (await client.GET("/v1/options")).data!;

const headers = { Accept: "application/x-ndjson" };
const stream = (await client.POST("/v1/solve/stream", { body: fence, headers, parseAs: "text" })).data!;
const events: Schemas["StreamEvent"][] = stream
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line));

const path = { id: (await client.POST("/v1/jobs", { body: fence })).data!.id };
const job = (await client.GET("/v1/jobs/{id}", { params: { path, query: { wait: 30 } } })).data!;
const listed = (await client.GET("/v1/jobs")).data!;
const deleted = await client.DELETE("/v1/jobs/{id}", { params: { path } });

console.log(
  JSON.stringify({
    x: solved.x,
    price: solved.multipliers[0],
    hessian: solved.options.hessian,
    variables: checked.n_variables,
    fault: refused.errors![0].pointer,
    has_epstop: options.some(({ name }) => name === "epstop"),
    streamed: events.flatMap((event) => (event.event === "result" ? [event.data.objective] : [])),
    job: [job.state, job.result!.objective],
    listed: listed.jobs.some(({ id }) => id === job.id),
    deleted: deleted.response.status,
  }),
);
