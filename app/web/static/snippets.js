// A problem as a program that solves it. A key is read from GRG_API_KEY and never written into the code.

import { PYTHON_WORDS, write } from "./json.js";

function curl(problem, url, needsKey) {
  // The quoted delimiter keeps the shell from expanding anything, and no line of JSON can equal it.
  return `curl -sS '${url.replaceAll("'", "%27")}' \\
  -H 'Content-Type: application/json' \\${needsKey ? '\n  -H "Authorization: Bearer $GRG_API_KEY" \\' : ""}
  --data-binary @- <<'JSON'
${write(problem)}
JSON
`;
}

function python(problem, url, needsKey) {
  return `import json${needsKey ? "\nimport os" : ""}
from urllib.request import Request, urlopen

problem = ${write(problem, PYTHON_WORDS)}

headers = {"Content-Type": "application/json"${needsKey ? ', "Authorization": "Bearer " + os.environ["GRG_API_KEY"]' : ""}}
request = Request(${JSON.stringify(url)}, json.dumps(problem).encode(), headers)
with urlopen(request) as response:
    result = json.load(response)
print(result["status"], result["objective"], result["values"])
`;
}

function javascript(problem, url, needsKey) {
  return `const problem = ${write(problem)};

const response = await fetch(${JSON.stringify(url)}, {
  method: "POST",
  headers: { "Content-Type": "application/json"${needsKey ? ', Authorization: "Bearer " + process.env.GRG_API_KEY' : ""} },
  body: JSON.stringify(problem),
});
const result = await response.json();
if (!response.ok) throw new Error(result.detail);
console.log(result.status, result.objective, result.values);
`;
}

export const snippets = { curl, python, javascript };
