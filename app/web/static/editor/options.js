// What GET /v1/options says, for suggestions and hints in the form.

import { listOptions } from "../api.js";
import { byId, element } from "../dom.js";

let options = [];

export async function loadOptions() {
  // The form works without hints, and the check of the problem reports whatever stopped this request.
  options = await listOptions().catch(() => []);
  byId("option-names").replaceChildren(
    ...options.map(({ name, meaning }) => element("option", { value: name }, meaning)),
  );
}

export function describeOption(name = "") {
  const option = options.find((candidate) => candidate.name === name.toLowerCase());
  return option ? `${option.meaning} Default: ${option.derived ?? option.default}.`.replaceAll("`", "") : "";
}
